"""A lecture hall presses Run together, on Redis with two workers, all on loopback."""

from statistics import median
from tempfile import TemporaryDirectory

from tests.load import own_and_correct, press_run_together
from tests.servers import Server, redis_server, wait_for, worker

from .timing import Row, spelled

CLIENTS, MISTAKEN, WORKERS = 300, 5, 2


def measure():
    with (
        TemporaryDirectory() as folder,
        redis_server(folder) as redis,
        worker(folder, redis.url, jobs=1),
        worker(folder, redis.url, jobs=1),
        Server(folder, redis_url=redis.url) as server,
    ):
        wait_for(lambda: server.health()["workers"] == WORKERS)
        load = press_run_together(server, CLIENTS, runs=1, wrong=MISTAKEN)
    right = sum(own_and_correct(*answer) for answer in load.answers)
    work = f"{CLIENTS} clients on Redis with {WORKERS} workers"
    refused, slowest = max(load.wrong_waits), max(load.waits)
    return [
        Row(
            f"{work}: their own result, from one click",
            "",
            "all",
            f"{right} of {CLIENTS}; {len(load.refusals)} found the queue full",
            right == CLIENTS,
        ),
        Row(
            f"{work}: refusal of a reversed range, sent at the same moment",
            "the wait for the last result",
            "under a quarter",
            f"slowest of {MISTAKEN}, {spelled(refused)}; results took "
            f"{spelled(median(load.waits))} (median) to {spelled(slowest)}",
            refused < slowest / 4,
        ),
    ]
