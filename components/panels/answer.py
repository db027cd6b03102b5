"""The card with the warnings and the result table."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from core.base import Caution
from core.inversion import BasinResult, Comparison
from core.project import Result, Run
from core.stations import Map

from ..takeaway.tables import Table, assumed, remarks, result_table, short_table
from ..wording import CONTROLS
from .controls import button, card, folded, table

# Those that say that the depth itself cannot be used. They go before the rest.
GRAVE = {"none-fits", "unresolved", "impossible-size", "base-level", "well-conflict"}


def layout() -> html.Section:
    return card("answer", "Result", html.Div(id="warnings"), html.Div(id="result-table"))


def draw(run: Run | None) -> dict[str, Any]:
    waiting = html.P("Depth, size and mass will appear here, each with its interval.")
    return {
        "result-table.children": _tables(run) if run else waiting,
        "warnings.children": _warnings(run.result) if run else [],
    }


def _tables(run: Run) -> list[Component]:
    result, said = run.result, assumed(run.result)
    details = folded(
        "Details",
        html.Div(table(_narrow(result_table(result, run.origin))), id="parameters", tabIndex=0),
        html.Div(
            [html.P(remark) for remark in remarks(result) if remark not in said], id="remarks"
        ),
    )
    notes = html.Div([html.P(html.Small(note)) for note in said], id="assumed")
    short = table(short_table(result, run.origin), _use_buttons(result))
    return [html.Div(short, id="short-table"), notes, details]


def _narrow(wide: Table) -> Table:
    """With the two intervals in one column, the 95% above the 68%."""
    if "68%" not in wide.header:
        return wide
    at = wide.header.index("68%")
    header, *rows = (
        [*row[:at], f"{row[at + 1]}\n{row[at]}".strip(), *row[at + 2 :]]
        for row in (wide.header, *wide.rows)
    )
    return Table([cell.replace("\n", " / ") for cell in header], rows)


def _use_buttons(result: Result) -> list[Component]:
    ranking = result.ranking if isinstance(result, Comparison) else []
    return [
        button(
            "Use",
            "use_body",
            f"Fit a {entry.kind}, with intervals.",
            kind=entry.kind,
            side=entry.side,
        )
        for entry in ranking
    ]


def _warnings(result: Result) -> list[Component]:
    """Most are folded, to leave the table in view; the data's never hide all of the fit's."""
    doubts = [warning for warning in result.warnings if warning in result.profile.doubts]
    own = [warning for warning in result.warnings if warning not in doubts]
    own.sort(key=lambda warning: warning.code not in GRAVE)
    first = [*doubts[:1], *own[:2]] if own else doubts[:2]
    rest = [_warning(warning, result) for warning in (*doubts, *own) if warning not in first]
    shown: list[Component] = [_warning(warning, result) for warning in first]
    return [*shown, folded(f"More warnings ({len(rest)})", *rest)] if rest else shown


def _warning(warning: Caution, result: Result) -> html.Div:
    parts: list[Any] = [html.Span(warning.message)]
    if warning.suggested_range:
        low, high = warning.suggested_range
        action = "widen_basin" if isinstance(result, BasinResult) else "widen"
        parts.append(
            button("Widen and rerun", action, parameter=warning.parameter, low=low, high=high)
        )
    if isinstance(result, BasinResult) and (changes := warning.suggested_settings):
        regional = changes.get("regional")
        label = f"Apply a {regional} regional" if regional else f"Use {changes['density']:g} kg/m³"
        parts.append(button(label, "amend_basin", "Change the setting, and run.", changes=changes))
    if warning.code == "none-fits" and not isinstance(result.profile, Map):
        hint = "Fit a body of unknown outline, at the density contrast given."
        parts.append(button("Fit Any shape", "use_body", hint, kind="free-form"))
    patterned = warning.code in ("none-fits", "correlated-residuals")
    if patterned and not isinstance(result, BasinResult) and result.settings.regional == "none":
        hint = "Fit a linear regional with the body."
        parts.append(button("Add a regional", "add_regional", hint))
    if warning in result.profile.doubts and warning.parameter in CONTROLS:
        parts.append(button("Columns and units", "settle", "Change how the file is read."))
    code: dict[str, Any] = {"data-code": warning.code}
    return html.Div(parts, className="warning", **code)
