"""The sheet "Many bodies, one curve".

It holds what each piece of knowledge rules out, and assets/teaching.css shows that as boxes are
ticked, so a class waits for nothing.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.base import InputError
from core.classroom import Ambiguity, Lookalike, many_bodies
from core.inversion import rounded, thin
from core.progress import Progress, Watcher
from core.stations import Profile, Well, along_a_line

from ..controls import graph, sheet
from ..figures.layers import filled, wells_layer
from ..figures.profile import downward, section_panel, source_label
from ..figures.style import INK, Figure, Trace, axis, colour_of, figure, line, points
from ..state import Changes, Work, action
from ..uploads import announce, require_worker

# The curves are drawn at no more than so many stations.
DRAWN_STATIONS = 300
# Plotly makes a class of each trace's `uid`, by which the stylesheet hides or fades it.
WELL = "-well"


class _Announcer(Watcher):
    def show(self, progress: Progress) -> None:
        announce(progress.stage, progress.fraction)


@action
def show_many_bodies(work: Work) -> Changes:
    if work.on_map:
        raise InputError("Many bodies, one curve needs a line of stations; cut a profile first.")
    require_worker()
    found = many_bodies(work.profile, work.settings.fit, _Announcer())
    return {"sheet": ambiguity_sheet(found), "note": "Done."}


def ambiguity_sheet(found: Ambiguity) -> list[Component]:
    profile = along_a_line(found.bodies[0].found.model.profile, "A curve")
    verdicts = [
        html.P(verdict(found, *known), className=f"verdict known-{known[0]:d}{known[1]:d}")
        for known in product((False, True), repeat=2)
    ]
    cards = [_card(found, index, profile) for index in range(len(found.bodies))]
    top = [graph("one-curve", _curves(found)), html.Div([*_knowledge(found, profile), *verdicts])]
    down = "depth" if downward(profile) > 0 else "elevation"
    own = " Each has its own regional." * (found.bodies[0].found.model.settings.regional != "none")
    axes = html.Small(f"At true scale: {down} against distance, in {profile.x_unit}.{own}")
    parts = [html.Div(top, className="one-curve"), html.Div(cards, className="lookalikes"), axes]
    return sheet("Many bodies, one curve", html.Div(parts, id="ambiguity"))


def verdict(found: Ambiguity, by_contrast: bool, by_wells: bool) -> str:
    left, count = found.left(by_contrast, by_wells), len(found.bodies)
    wells = "the well" if len(found.wells) == 1 else "the wells"
    known = " and ".join(["the contrast"] * by_contrast + [wells] * by_wells)
    if not left:
        return f"With {known}, none of these {count} is left. Any shape may find one that agrees."
    unit = left[0].found.model.profile.x_unit
    tops = f"{_span([body.top for body in left])} {unit} down"
    tops = f"tops {tops}" if left[1:] else f"its top {tops}"
    if not known:
        misfits = _span([body.found.rmse for body in left])
        well = "as closely as a survey could tell" if found.is_noise_free else "equally well"
        return f"{count} bodies fit {well} (RMSE {misfits} mGal), with {tops}."
    others = "" if left[1:] else " Others that were not tried may agree too."
    are = "are" if left[1:] else "is"
    return f"With {known}, {len(left)} of these {count} {are} left, with {tops}.{others}"


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(rounded(end, 2) for end in (min(values), max(values))))


def _contrast(value: float) -> str:
    return f"{value:+.0f} kg/m³".replace("-", "−")


def _knowledge(found: Ambiguity, profile: Profile) -> list[Component]:
    def box(name: str, label: str) -> dcc.Checklist:
        return dcc.Checklist({"on": label}, [], id=f"known-{name}")

    contrast: Component = html.Small(
        "Give a density contrast under Model to see what it rules out."
    )
    wells: Component = html.Small("Add a well under Data to see what it rules out.")
    if found.contrast:
        contrast = box("contrast", f"The contrast is {_contrast(found.contrast)}")
    if found.wells:
        first, *others = found.wells
        said = f"{len(found.wells)} wells were drilled" if others else _log(first, profile.x_unit)
        wells = box("wells", said)
    return [contrast, wells]


def _log(well: Well, unit: str) -> str:
    words = {"top": "met the top at", "base": "met the base at", "clear_to": "was barren down to"}
    found = " and ".join(f"{words[name]} {depth:g} {unit}" for name, depth in well.depths.items())
    return f"{well.label(unit)} {found}"


def _card(found: Ambiguity, index: int, profile: Profile) -> html.Figure:
    body, unit = found.bodies[index], profile.x_unit
    part = body.found.model.parts[0]
    is_triangle = part.body.any_outline and part.settings.vertices == 3
    faults = {}
    if found.contrast not in (None, body.contrast):
        faults["by-contrast"] = "wrong contrast"
    if body.missed:
        faults["by-wells"] = _miss(body, unit)
    facts = f"top {rounded(body.top, 2)} {unit} down", f"RMSE {rounded(body.found.rmse, 2)} mGal"
    caption = [
        html.B("Triangle" if is_triangle else part.body.title),
        html.Span(_contrast(body.contrast)),
        *(html.Span(fact, className="fact") for fact in facts),
        *(html.Span(f"✕ {fault}", className=f"fault {name}") for name, fault in faults.items()),
    ]
    drawn = graph(f"lookalike-{index}", _section(found, index, profile))
    return html.Figure([html.Figcaption(caption), drawn], className=" ".join(faults))


def _miss(body: Lookalike, unit: str) -> str:
    well, met = body.missed[0]
    name = well.name or "well"
    if met is None:
        return f"misses {name}"
    depths = " to ".join(rounded(end, 2) for end in met[: 1 if well.base is None else 2])
    return f"{depths} {unit} at {name}"


def _curves(found: Ambiguity) -> Figure:
    model = found.bodies[0].found.model
    kept = thin(model.stations.g, DRAWN_STATIONS)
    x, g = model.stations.x[kept], model.stations.g[kept]
    traces = [
        line(x, g - body.found.residuals[kept], colour_of(index), hoverinfo="skip")
        for index, body in enumerate(found.bodies)
    ]
    return figure(
        [*traces, points(x, g, {"color": INK, "size": 6})],
        xaxis=axis(f"Distance ({model.profile.x_unit})"),
        yaxis=axis("Anomaly (mGal)", nticks=5),
        annotations=[source_label(model.profile.source) | {"y": 1}],
        margin={"l": 56, "r": 24, "t": 16, "b": 36},
    )


def _section(found: Ambiguity, index: int, profile: Profile) -> Figure:
    """At true scale, and with the same axes for every body."""
    outlines = [body.found.outlines[0] for body in found.bodies]
    every = [filled(outline, colour_of(rank)) for rank, outline in enumerate(outlines)]
    drawn = wells_layer(profile, found.wells)
    wells = [trace | {"uid": WELL, "showlegend": False} for trace in drawn]
    depth = section_panel(profile, [*every, *wells], 1)[1]
    traces: list[Trace] = section_panel(profile, [every[index], *wells], 1)[0]
    across = np.clip(np.vstack(outlines)[:, 0], profile.x[0], profile.x[-1])
    ends = [*across, *(well.x for well in found.wells)]
    spare = np.ptp(ends) / 12
    return figure(
        [trace | {"yaxis": "y"} for trace in traces],
        xaxis=axis(range=[min(ends) - spare, max(ends) + spare], nticks=5),
        yaxis=depth | axis(domain=[0, 1], nticks=8),
        margin={"l": 24, "r": 4, "t": 2, "b": 20},
    )
