"""The action that turns the run on show into a file."""

import re
from collections.abc import Callable
from typing import Any

from core.base import InputError
from core.inversion import (
    Backdrop,
    BasinResult,
    FitResult,
    floor_csv,
    polygons_text,
    talwani2d_model,
)
from core.project import Run

from ..state import Work
from ..takeaway.geojson import bodies_geojson
from ..takeaway.report import html_report
from ..takeaway.script import python_script
from ..takeaway.spreadsheets import curves_csv, parameters_csv, samples_csv
from .registry import Changes, action


def _basin(run: Run) -> BasinResult:
    if not isinstance(run.result, BasinResult):
        raise InputError("This run has no basin floor; choose Basin under Model and press Run.")
    return run.result


def _polygons(run: Run) -> str:
    if not isinstance(run.result, FitResult):
        raise InputError("This run has no polygons; fit one, or draw one under Model by hand.")
    return polygons_text(run.result, _file_name(run, "polygons.txt"))


def _file_name(run: Run, ending: str) -> str:
    stem = re.sub(r"\W+", "-", run.name).strip("-").lower()[:40] or "run"
    return f"{stem}-{ending}"


# By the end of the file's name.
EXPORTS: dict[str, Callable[[Run], str]] = {
    "report.html": html_report,
    "curves.csv": lambda run: curves_csv(run.result),
    "residuals.csv": lambda run: curves_csv(run.result),
    "bodies.geojson": lambda run: bodies_geojson(run.result),
    "parameters.csv": lambda run: parameters_csv(run.result),
    "samples.csv": lambda run: samples_csv(run.result),
    "polygons.txt": _polygons,
    "floor.csv": lambda run: floor_csv(_basin(run)),
    "talwani2d.txt": lambda run: talwani2d_model(_basin(run), _file_name(run, "talwani2d.txt")),
    "reproduce.py": lambda run: python_script(run.result),
}


@action
def export(work: Work, what: str, backdrop: dict[str, Any] | None = None) -> Changes:
    """The page sends its backdrop only for the report."""
    run = work.shown()
    text = html_report(run, Backdrop.from_dict(backdrop)) if backdrop else EXPORTS[what](run)
    return {"download": {"name": _file_name(run, what), "text": text}}
