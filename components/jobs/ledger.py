"""What the web server and the Celery workers both keep in Redis."""

from typing import Any

import redis
from plotly.io.json import to_json_plotly

from ..config import REDIS_TIMEOUTS, Config
from .managers import KEEP_SECONDS
from .work import Message

PULSE_SECONDS, PULSE_MISSED = 1.0, 6.0
RUNNING = "gravfit:running"
# Each is indexed by whether its lane is the slow one.
LANES = ("quick", "slow")
QUEUES = tuple(f"gravfit:queue:{lane}" for lane in LANES)
WORKERS = tuple(f"gravfit:workers:{lane}" for lane in LANES)


class Ledger:
    def __init__(self, config: Config) -> None:
        assert config.redis_url
        self.redis: Any = redis.Redis.from_url(
            config.redis_url, decode_responses=True, **REDIS_TIMEOUTS
        )

    def now(self) -> float:
        """Redis's clock, the one that all machines share."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)

    def finish(self, key: str, outcome: Message) -> Message:
        """The first outcome stands."""
        batch = self.redis.pipeline()
        batch.set(f"{key}:outcome", to_json_plotly(outcome), ex=KEEP_SECONDS, nx=True)
        out_of_queue(batch.delete(f"{key}:lease").zrem(RUNNING, key), key)
        return outcome


def with_place(batch: Any, key: str) -> tuple[list[Any], tuple[int, int] | None]:
    """A batch's answers and, at the same instant, a waiting run's lane and how many are ahead."""
    for queue in QUEUES:
        batch.zrank(queue, key)
    answers = batch.execute()
    ranks = enumerate(answers[-len(QUEUES) :])
    return answers[: -len(QUEUES)], next((it for it in ranks if it[1] is not None), None)


def out_of_queue(batch: Any, key: str) -> None:
    for queue in QUEUES:
        batch.zrem(queue, key)
    batch.execute()
