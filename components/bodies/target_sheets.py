"""The sheets for targets: the contrast to look for, their table, and the detection limit.

assets/targets.js keeps what is typed in them, and sends it along as `typed`.
"""

from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.inversion import FitSettings, LimitSettings, check_targets, solve_limit
from core.stations import Map

from ..controls import button, graph, number, sheet, table
from ..figures.limit import limit_curve, limit_map
from ..figures.style import Figure
from ..state import Changes, Work, action
from ..uploads import announce, require_worker
from .targets import TargetsView, listed_fit

Typed = dict[str, Any]

CONTRAST = "Contrast (kg/m³)", "About −2000 for a void."
# A plan starts from a survey for voids under a building site.
USUAL_PLAN = {"contrast": -2000, "noise": 0.005, "width": 60, "length": 40, "spacing": 2.5}


def _box(typed: Typed, name: str, label: str, hint: str, empty: str = "") -> html.Div:
    return number(f"targets.{name}", label, typed.get(name), hint, empty)


@action
def ask_for_contrast(work: Work) -> Changes:
    typed = {"host_density": work.settings.fit.host_density}
    boxes = [
        _box(typed, "contrast", *CONTRAST),
        _box(typed, "host_density", "Host density (kg/m³)", "Gives a tonnage.", "optional"),
    ]
    go = button("Find targets", "find_typed", props={"id": "find-typed", "className": "primary"})
    said = html.P("Every body of this sign that stands out from the background will be listed.")
    parts = [said, html.Div(boxes, className="choices"), go]
    return {"sheet": sheet("Find targets", *parts), "typed": typed}


@action
def take_contrast(work: Work, typed: Typed) -> Changes:
    fit = work.settings.fit
    first = fit.bodies[0].replace(density_contrast=typed.get("contrast"))
    fit = fit.replace(bodies=[first, *fit.bodies[1:]], host_density=typed.get("host_density"))
    check_targets(work.stations, fit)
    return {"settings": work.settings.using(fit).to_dict()}


def _shown(work: Work) -> TargetsView:
    run = work.shown()
    return TargetsView(listed_fit(run.result), run.origin, run.screen)


@action
def show_targets(work: Work) -> Changes:
    view = _shown(work)
    listed, files = view.wide_table(), [button("CSV", "export", what="targets.csv")]
    if isinstance(view.result.profile, Map):
        files.append(button("GeoJSON", "export", what="bodies.geojson"))
    return {
        "sheet": sheet(
            "Targets",
            html.Div(table(listed) if listed else None, id="target-table", tabIndex=0),
            html.Small("Depths are below the ground. Under each value is its 95% interval."),
            *map(html.P, view.findings()),
            html.Div(files, className="row"),
        )
    }


@action
def show_limit(work: Work) -> Changes:
    """That of the run on show, which needs no more work."""
    view = _shown(work)
    limit = view.report.limit
    typed = {"contrast": limit.density_contrast, "depth": limit.maps[0].depth}
    return _limit_sheet(work, typed, view.limit_figures(), [limit.summary, *limit.notes])


@action
def plan_survey(work: Work) -> Changes:
    return work_out_limit(work, USUAL_PLAN)


@action
def work_out_limit(work: Work, typed: Typed) -> Changes:
    """For a planned area if one is typed, and otherwise for these stations."""
    require_worker()
    area = [typed[side] for side in ("width", "length") if typed.get(side) is not None]
    own = {name: typed.get(name) for name in ("spacing", "undulation")}
    settings = LimitSettings.from_dict(own | {"area": area or None, "mapped": typed.get("depth")})
    given = {"bodies": [{"density_contrast": typed.get("contrast")}], "noise": typed.get("noise")}
    check_in = partial(announce, "Estimating the background")
    stations = None if area else work.stations
    fit = FitSettings() if area else work.settings.fit
    limit = solve_limit(stations, fit.replace(**given), settings, False, check_in)
    figures = {"limit": limit_curve(limit), "limit-map": limit_map(limit, stations)}
    shown = _limit_sheet(work, typed, figures, [limit.summary, *limit.notes])
    return shown | {"note": "The limit is worked out."}


def _limit_sheet(work: Work, typed: Typed, figures: dict[str, Figure], said: list[str]) -> Changes:
    is_plan = typed.get("width") is not None or typed.get("length") is not None
    unit = "m" if is_plan else work.stations.x_unit
    boxes = [
        _box(typed, "contrast", *CONTRAST),
        _box(typed, "noise", "Noise (mGal)", "One standard deviation.", "as read"),
        _box(
            typed,
            "undulation",
            "Undulation (mGal)",
            "Background RMS.",
            "none" if is_plan else "as read",
        ),
        _box(typed, "depth", f"Depth of the map ({unit})", "To the centre.", "automatic"),
        _box(typed, "width", "Plan: width (m)", "Empty for these stations."),
        _box(typed, "length", "Plan: length (m)", "Empty for one line."),
        _box(typed, "spacing", "Plan: spacing (m)", "Between stations."),
        button("Work out", "limit_typed", props={"id": "limit-typed", "className": "primary"}),
    ]
    parts: list[Component] = [
        html.P(" ".join(said), id="limit-summary"),
        html.Div([graph(name, drawn) for name, drawn in figures.items()], className="limits"),
        html.Div(boxes, className="choices"),
    ]
    title = "What a planned survey could see" if is_plan else "What could have been missed"
    return {"sheet": sheet(title, *parts), "typed": typed}
