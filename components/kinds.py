"""The kinds of model that the page offers, as a table. Shared code looks its kind up here."""

from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import Any, NamedTuple

from core.inversion import (
    BasinMapResult,
    BasinResult,
    Comparison,
    FitResult,
    HorizonResult,
    SectionResult,
    has_no_anomaly,
)
from core.kinds import Result, kind_of
from core.project import Run

from .basin.map_result import FloorMapView
from .basin.result import FloorView
from .bodies.result import ComparisonView
from .bodies.targets import view_of_fit
from .geology.result import HorizonView, SectionView
from .model_view import ModelView
from .result_view import NoAnomalyView, ResultView
from .state import Work


class Kind(NamedTuple):
    # The `ModelView`, by name: it imports Dash, which the terminal should not wait for.
    model: str
    results: Mapping[type, Callable[..., ResultView[Any]]]


# By the names that they have in `core.kinds`.
KINDS = {
    "bodies": Kind(
        "components.bodies.model:BodiesView", {FitResult: view_of_fit, Comparison: ComparisonView}
    ),
    "basin": Kind(
        "components.basin.model:BasinView", {BasinResult: FloorView, BasinMapResult: FloorMapView}
    ),
    "geology": Kind(
        "components.geology.model:UnitsView",
        {SectionResult: SectionView, HorizonResult: HorizonView},
    ),
}


def model_views() -> dict[str, type[ModelView]]:
    """Importing them also registers their actions."""
    return {mode: resolve_name(kind.model) for mode, kind in KINDS.items()}


def model_view(work: Work) -> ModelView:
    """That of the kind in use."""
    return model_views()[work.settings.mode](work)


def controls_at(place: str) -> list[Any]:
    """What all the kinds add to one place on the page."""
    return [part for view in model_views().values() for part in view.controls().get(place, [])]


def view_of(shown: Run | Result) -> ResultView[Any]:
    run = shown if isinstance(shown, Run) else Run(id="1", name="", result=shown)
    view = KINDS[kind_of(run.result).mode].results[type(run.result)]
    fitted = view(run.result, run.origin, run.screen)
    return NoAnomalyView(fitted) if has_no_anomaly(run.result.warnings) else fitted
