"""What a worker process does: a run, or an action that is too heavy for the web process.

A job takes one request, reports its progress and returns one outcome, all as plain JSON.
"""

import importlib
import json
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, cast

from flask import Flask
from pydantic import Field
from threadpoolctl import threadpool_limits

from core.base import Array, InputError, Record
from core.classroom import RaceProgress, check_race, check_replay, race, replay
from core.inversion import (
    check_comparison,
    check_targets,
    solve_comparison,
    solve_targets,
)
from core.kinds import Result, Settings, check, solve
from core.progress import Progress, Watcher
from core.project import MapView, stored_result
from core.stations import Stations

from ..actions import answer
from ..bodies.charts import misfit_title
from ..bodies.classroom import race_figure, replay_figure, replay_film
from ..cache import read_blob, start_cache, store_blob
from ..config import Config
from ..figures.style import Figure
from ..kinds import model_view, view_of
from ..state import Work
from ..uploads import action_context, announce
from ..wording import on_page

Message = dict[str, Any]
# Publishes progress; with None it only checks in. Either way it raises `Stopped` when it is time.
Report = Callable[[Message | None], None]
Job = Callable[[Report, Message], Message]

SECONDS_BETWEEN_REPORTS = 0.15
LATE_IMPORTS = ("scipy.linalg", "scipy.optimize", "scipy.special", "scipy.interpolate")

log = logging.getLogger("gravfit")


class Stopped(BaseException):
    """The run is no longer wanted. Not an `Exception`, so that nothing on the way swallows it."""


class Request(Record):
    """`number` rises with each request of a page, so that a late answer can be told from a new."""

    number: int = Field(ge=0, lt=2**53)
    task: Literal["run", "compare", "targets", "race", "replay"] = "run"
    profile: Stations
    settings: Settings
    axes: tuple[str, str] = ("", "")
    map_view: MapView = MapView()
    baselines: bool = False  # whether random search and least squares join a race

    def check(self) -> None:
        """Raise `InputError` for whatever can be refused without doing the work."""
        fit = self.settings.fit
        if self.task == "compare":
            check_comparison(self.profile, fit)
        elif self.task == "targets":
            check_targets(self.profile, fit)
        elif self.task == "race":
            check_race(self.profile, fit, self.baselines)
        elif self.task == "replay":
            check_replay(self.profile, fit, self.axes)
        else:
            check(self.profile, self.settings)

    def is_slow(self) -> bool:
        """Whether a run is likely to take more than about a second."""
        return self.task != "run" or self.settings.kind.is_slow(self.profile, self.settings.active)


def prepare_process(config: Config) -> None:
    """Load now what the first job would otherwise wait for."""
    for module in LATE_IMPORTS:
        importlib.import_module(module)
    # One core for each job: the workers already fill the machine.
    threadpool_limits(1)
    start_cache(Flask(__name__), config)


def run_action(report: Report, order: Message) -> Message:
    """Both the action and its reply lie in the cache, under the job's key."""
    try:
        with action_context(report):
            request = read_blob(f"action:{order['key']}")
            reply = answer(request, json.loads(request))
            announce("Sending the result", 1)
        store_blob(f"reply:{order['key']}", [reply])
    except InputError as error:
        return {"error": str(error)}
    return {"number": order["number"]}


def run_job(report: Report, fields: Message) -> Message:
    """Dash's background callback. `fields` are those of a `Request`."""
    try:
        request = Request.from_dict(fields)
        outcome = _compute(request, _Publisher(request, report))
    except InputError as error:
        outcome = {"error": on_page(error)}
    except Exception as error:
        log.exception("A run failed")
        outcome = {
            "error": f"The run failed on the server ({type(error).__name__}); its log has the "
            "details. Your data and last result are unchanged."
        }
    return {"number": fields["number"], **outcome}


def _compute(request: Request, watcher: Watcher) -> Message:
    profile, fit = request.profile, request.settings.fit
    misfit = misfit_title(fit.misfit, profile)
    if request.task == "race":
        ended = race(profile, fit, watcher, request.baselines)
        return {"figures": {"race": race_figure(ended, misfit)}, "verdict": ended.verdict}
    if request.task == "replay":
        recorded = replay(profile, fit, request.axes, watcher)
        return {
            "figures": {"replay": replay_figure(recorded, misfit)},
            "film": replay_film(recorded, request.settings.screen),
        }
    if request.task == "targets":
        result: Result = solve_targets(profile, fit, watcher)
    elif request.task == "compare":
        result = solve_comparison(profile, fit, watcher)
    else:
        result = solve(profile, request.settings, watcher)
    return {"result": stored_result(result), "warnings": len(view_of(result).warnings())}


class _Publisher(Watcher):
    """Progress is one slot that each report overwrites, so every report is complete in itself."""

    def __init__(self, request: Request, report: Report) -> None:
        self._request, self._report = request, report
        self._last = time.monotonic()
        self._holding_result = False
        self._history: Array | None = None

    def searched(self, history: Array) -> None:
        self._history = history

    def due(self) -> bool:
        if time.monotonic() - self._last < SECONDS_BETWEEN_REPORTS:
            return False
        self._last = time.monotonic()
        self._report(None)
        return not self._holding_result

    def show(self, progress: Progress) -> None:
        message = {"stage": progress.stage, "fraction": progress.fraction}
        message |= {"number": self._request.number, "figures": self._figures(progress)}
        if progress.result:
            message["result"] = stored_result(cast("Result", progress.result))
            self._holding_result = True
        self._report(message)
        self._last = time.monotonic()

    def _figures(self, progress: Progress) -> dict[str, Figure]:
        profile, settings = self._request.profile, self._request.settings
        if isinstance(progress, RaceProgress):
            return {"race": race_figure(progress.race, misfit_title(settings.fit.misfit, profile))}
        if progress.history is None and progress.result is None:
            progress = replace(progress, history=self._history)
        work = Work({"profile": profile, "settings": settings, "map_view": self._request.map_view})
        return model_view(work).live_figures(progress)
