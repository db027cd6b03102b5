"""The background callback: one request in, progress and one outcome out.

It runs in a worker process, so it takes and returns plain JSON and imports no web library.
"""

import logging
import time
from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field

from core.base import InputError, Record
from core.classroom import RaceProgress, check_race, check_replay, race, replay
from core.inversion import (
    Model,
    check_comparison,
    convergence,
    solve_comparison,
)
from core.kinds import Settings, check, solve
from core.packing import compact
from core.progress import Progress, Watcher
from core.stations import Map, Stations

from ..figures.classroom import race_figure, replay_figure, replay_film
from ..figures.layers.bodies import search_boxes
from ..figures.layers.results import live_layer
from ..figures.maps.layers import live_figure
from ..figures.methods import front_figure
from ..figures.profile import profile_figure
from ..figures.search import (
    convergence_figure,
    loss_figure,
    misfit_title,
)
from ..figures.style import Figure

Message = dict[str, Any]
# Publishes progress; with None it only checks in. Either way it raises `Stopped` when it is time.
Report = Callable[[Message | None], None]
Job = Callable[[Report, Message], Message]

SECONDS_BETWEEN_REPORTS = 0.15

log = logging.getLogger("gravfit")


class Stopped(BaseException):
    """The run is no longer wanted. Not an `Exception`, so that nothing on the way swallows it."""


class Request(Record):
    """`number` rises with each request of a page, so that a late answer can be told from a new."""

    number: int = Field(ge=0, lt=2**53)
    task: Literal["run", "compare", "race", "replay"] = "run"
    profile: Stations
    settings: Settings
    axes: tuple[str, str] = ("", "")

    def check(self) -> None:
        """Raise `InputError` for whatever can be refused without doing the work."""
        fit = self.settings.fit
        if self.task == "compare":
            check_comparison(self.profile, fit)
        elif self.task == "race":
            check_race(self.profile, fit)
        elif self.task == "replay":
            check_replay(self.profile, fit, self.axes)
        else:
            check(self.profile, self.settings)


def run_job(report: Report, fields: Message) -> Message:
    try:
        request = Request.from_dict(fields)
        outcome = _perform(request, _Publisher(request, report))
    except InputError as error:
        outcome = {"error": str(error)}
    except Exception as error:
        log.exception("A run failed")
        outcome = {
            "error": f"The run failed on the server ({type(error).__name__}); its log has the "
            "details. Your data and last result are unchanged."
        }
    return {"number": fields["number"], **outcome}


def _perform(request: Request, watcher: Watcher) -> Message:
    profile, fit = request.profile, request.settings.fit
    misfit = misfit_title(fit.misfit, profile)
    if request.task == "race":
        ended = race(profile, fit, watcher)
        return {"figures": {"race": race_figure(ended, misfit)}, "verdict": ended.verdict}
    if request.task == "replay":
        recorded = replay(profile, fit, request.axes, watcher)
        return {
            "figures": {"replay": replay_figure(recorded, misfit)},
            "film": replay_film(recorded),
        }
    if request.task == "compare":
        return {"result": compact(solve_comparison(profile, fit, watcher))}
    return {"result": compact(solve(profile, request.settings, watcher))}


class _Publisher(Watcher):
    """Progress is one slot that each report overwrites, so every report is complete in itself."""

    def __init__(self, request: Request, report: Report) -> None:
        self._request, self._report = request, report
        self._last = time.monotonic()
        self._holding_result = False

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
            message["result"] = compact(progress.result)
            self._holding_result = True
        self._report(message)
        self._last = time.monotonic()

    def _figures(self, progress: Progress) -> dict[str, Figure]:
        profile, settings = self._request.profile, self._request.settings
        if isinstance(progress, RaceProgress):
            return {"race": race_figure(progress.race, misfit_title(settings.fit.misfit, profile))}
        figures = {}
        if isinstance(profile, Map):
            if progress.plans:
                figures["fit"] = live_figure(profile, settings.fit, progress)
        elif layers := live_layer(profile, progress):
            if settings.mode == "bodies":
                layers += search_boxes(Model(profile, settings.fit))
            figures["fit"] = profile_figure(profile, settings.active.excluded, layers)
        if progress.front is not None:
            figures["pareto"] = front_figure(progress.front, profile.x_unit)
        if (history := progress.history) is not None:
            figures["convergence"] = (
                loss_figure(history[:, 0], len(history))
                if settings.fit.method == "mnn"
                else convergence_figure(
                    convergence(history), misfit_title(settings.fit.misfit, profile)
                )
            )
        return figures
