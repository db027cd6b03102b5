"""A class presses Run together. Bounded in count and time, and on loopback only."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import psutil

from tests.cases import SIMPLE_BODIES, random_case
from tests.servers import Tab, loopback


@dataclass
class Load:
    waits: list = field(default_factory=list)
    page_seconds: list = field(default_factory=list)
    megabytes: list = field(default_factory=list)
    answers: list = field(default_factory=list)  # (profile, kind, seed, outcome)


def press_run_together(server, clients, runs, others=()):
    load, together, done = Load(), threading.Barrier(clients), threading.Event()

    def student(number):
        kind = SIMPLE_BODIES[number % len(SIMPLE_BODIES)]
        profile, _ = random_case(kind, np.random.default_rng(number), noise=0.01)
        tab = Tab(server.url)
        together.wait(60)
        for seed in range(runs):
            start = time.perf_counter()
            outcome = tab.run(profile, fit={"bodies": [{"kind": kind}], "seed": seed})
            load.waits.append(time.perf_counter() - start)
            load.answers.append((profile, kind, seed, outcome))

    def observer():
        while True:
            start = time.perf_counter()
            loopback().get(f"{server.url}_dash-layout", timeout=60).raise_for_status()
            load.page_seconds.append(time.perf_counter() - start)
            with suppress(psutil.NoSuchProcess):
                members = [member for process in (server, *others) for member in process.family()]
                load.megabytes.append(sum(member.memory_info().rss for member in members) / 1e6)
            if done.wait(0.5):
                return

    with ThreadPoolExecutor(clients + 1) as pool:
        watching = pool.submit(observer)
        try:
            list(pool.map(student, range(clients)))
        finally:
            done.set()
        watching.result()
    return load


def own_and_correct(profile, kind, seed, outcome):
    """Whether an outcome is the fit of this very request, as computed here."""
    from core import fit

    result = outcome.get("result")
    expected = fit(profile, [kind], seed=seed, uncertainty=False)
    return bool(
        result
        and result["profile"] == profile.to_dict()
        and result["settings"]["seed"] == seed
        and result["uncertainty"]
        and np.allclose(result["calculated"], expected.calculated, rtol=1e-6, atol=0)
    )
