"""The History tab."""

from typing import Any

from dash import dcc, html

from core.project import Run

from ..takeaway.tables.settings import differences
from .controls import button, field_id, table, tick_box, unseen_label


def history(listing: dict[str, Any]) -> tuple[Any, Any]:
    """The list of runs, newest first, and the differences between those that are overlaid."""
    rows = [_history_row(**entry) for entry in reversed(listing["runs"])]
    overlaid = [Run.from_dict(fields) for fields in listing["overlays"]]
    compared = table(differences(overlaid)) if len(overlaid) > 1 else None
    hint = html.Small("Overlay two or more runs to see a table of their differences.")
    return rows or html.P("Every run is kept here."), compared or (hint if rows else None)


def _history_row(id: str, name: str, summary: str, overlaid: bool, current: bool) -> html.Div:
    name_box = dcc.Input(id=field_id(f"run.{id}", "name"), value=name, debounce=True, maxLength=200)
    controls = [
        unseen_label("Name of the run", name_box, "grow"),
        tick_box(field_id(f"run.{id}", "overlay"), "Overlay", overlaid),
        button("Restore", "restore", "Bring back its data, settings and result.", id=id),
        button("Delete", "forget", "Undo brings it back.", id=id),
    ]
    return html.Div(
        [html.Div(controls, className="row"), html.Small(summary)],
        className="run current" if current else "run",
    )
