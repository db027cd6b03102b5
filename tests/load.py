"""A class presses Run together. Bounded in count and time, and on loopback only."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import psutil

from tests import geology
from tests.cases import SIMPLE_BODIES, random_case
from tests.servers import PATIENCE, Tab, loopback


@dataclass
class Load:
    waits: list = field(default_factory=list)
    page_seconds: list = field(default_factory=list)
    megabytes: list = field(default_factory=list)
    answers: list = field(default_factory=list)  # (profile, kind, seed, outcome)
    slow_waits: list = field(default_factory=list)
    slow_answers: list = field(default_factory=list)
    refusals: list = field(default_factory=list)  # for each client that found the queue full
    wrong_waits: list = field(default_factory=list)


@contextmanager
def watched(server, others=()):
    """Meanwhile, time the page's layout and weigh the processes."""
    load, done = Load(), threading.Event()

    def observer():
        while True:
            start = time.perf_counter()
            loopback().get(f"{server.url}_dash-layout", timeout=PATIENCE).raise_for_status()
            load.page_seconds.append(time.perf_counter() - start)
            with suppress(psutil.NoSuchProcess):
                members = [member for process in (server, *others) for member in process.family()]
                load.megabytes.append(sum(member.memory_info().rss for member in members) / 1e6)
            if done.wait(0.5):
                return

    with ThreadPoolExecutor(1) as pool:
        watching = pool.submit(observer)
        try:
            yield load
        finally:
            done.set()
        watching.result()


def press_run_together(server, clients, runs, others=(), any_shape=0, wrong=0):
    """The first `any_shape` clients run that, and the rest a simple body.

    `wrong` more clients send a reversed range at the same moment.
    """
    together = threading.Barrier(clients + wrong)

    def mistaken(number):
        profile, _ = random_case("sphere", np.random.default_rng(number))
        tab = Tab(server.url)
        together.wait(PATIENCE)
        start = time.perf_counter()
        outcome = tab.run(profile, fit={"bodies": [{"ranges": {"depth": [9, 1]}}]})
        load.wrong_waits.append(time.perf_counter() - start)
        assert "reversed" in outcome["error"]

    def student(number):
        kind = SIMPLE_BODIES[number % len(SIMPLE_BODIES)]
        profile, _ = random_case(kind, np.random.default_rng(number), noise=0.01)
        body = {"kind": kind}
        if is_slow := number < any_shape:
            case = geology.case(number)
            profile, body = case.profile, {"kind": "free-form", "density_contrast": case.contrast}
        tab = Tab(server.url)
        together.wait(PATIENCE)
        for seed in range(runs):
            start = time.perf_counter()
            outcome = tab.run(profile, fit={"bodies": [body], "seed": seed})
            (load.slow_waits if is_slow else load.waits).append(time.perf_counter() - start)
            (load.slow_answers if is_slow else load.answers).append((profile, kind, seed, outcome))
        load.refusals += [tab.refusals] * bool(tab.refusals)

    with watched(server, others) as load, ThreadPoolExecutor(clients + wrong) as pool:
        list(chain(pool.map(student, range(clients)), pool.map(mistaken, range(wrong))))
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
