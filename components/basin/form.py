"""The Model and Search panels for a basin."""

from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from core.bodies import strike_text
from core.inversion import BasinRegional, BasinSettings, stretches_text

from ..controls import (
    REDRAWS,
    Options,
    button,
    choice,
    field_id,
    folded,
    labelled,
    number,
    number_box,
    numbers_of,
    pair,
    switch,
)
from ..regional import regional_field

LAWS = {"constant": "None"}
LAWS |= {name: name.capitalize() for name in ("exponential", "hyperbolic", "parabolic")}
ROUGHNESS = {"slope": "Slope (keeps faults)", "curvature": "Curvature (smooth floors)"}
ENDS = {
    "auto": "Whichever fits better",
    "closed": "Closed: the fill stops",
    "open": "Open: the fill runs on",
}


def model_form(basin: BasinSettings, unit: str, on_map: bool) -> list[Component]:
    box = numbers_of(basin, "basin")

    def menu(name: str, label: str, options: Options, hint: str, **more: Any) -> html.Div:
        return choice(f"basin.{name}", label, getattr(basin, name), options, hint, **more)

    def limit(end: int, label: str, empty: str) -> html.Div:
        value = basin.depth_range and basin.depth_range[end]
        typed = number_box(field_id(f"basin.depth_range.{end}", "end"), value, empty)
        return labelled(f"{label} ({unit})", typed, "Below the ground.")

    error, hint = basin.density_error or None, "One standard deviation. Wells then correct it."
    fading = pair(
        box("decay", "Decay (per km)", "How fast the contrast fades.", "0.5"),
        box("deep_density", "At depth (kg/m³)", "The contrast that it fades to.", "0"),
    )
    hint_of_marks = "Distances with no fill, as 0:5; 42. Or use Mark basement."
    marks = stretches_text(basin.on_basement)
    anchors = number("basin.on_basement", f"On basement ({unit})", marks, hint_of_marks, "nowhere")
    hint_of_strike = "The basin's length across the line, or its two ends, as -5:20."
    strike = strike_text(basin.strike)
    more = [
        menu("roughness", "Roughness", ROUGHNESS, "What is traded against the misfit."),
        menu("ends", "Ends", ENDS, "What lies beyond the last stations."),
        box("base_level", "Base level (mGal)", "The anomaly over bare basement, if known.", "0"),
    ]
    if not on_map:
        more.append(number("basin.strike", f"Strike ({unit})", strike, hint_of_strike, "endless"))
    is_set = bool(basin.base_level or basin.ends != "auto" or (strike and not on_map))
    return [
        regional_field("basin", basin, get_args(BasinRegional)),
        box("density", "Density contrast (kg/m³)", "Fill minus basement, such as -400.", "needed"),
        number("basin.density_error", "Its uncertainty (kg/m³)", error, hint, "none"),
        menu("density_law", "Fading with depth", LAWS, "As the fill compacts.", **REDRAWS),
        *([] if basin.density_law == "constant" else [fading]),
        *([anchors] if not on_map and (basin.regional != "none" or basin.on_basement) else []),
        pair(limit(0, "Shallowest", "0"), limit(1, "Deepest", "automatic")),
        folded("Roughness, ends and base level", *more, is_open=is_set),
    ]


def search_form(basin: BasinSettings, on_map: bool) -> list[Component]:
    box = numbers_of(basin, "basin")
    along = "the map's longer side" if on_map else "the floor"
    common = [
        box("nodes", "Nodes", f"Points along {along}."),
        box("noise", "Noise (mGal)", "How closely the floor is fitted.", "estimated"),
        box("seed", "Seed", "Repeats a run exactly.", "0"),
    ]
    if on_map:
        return [folded("More settings", pair(*common))]
    presets = [
        button("Synthetic", "preset", "Its search for test basins.", name="synthetic"),
        button("Recôncavo", "preset", "Its longer search, for field data.", name="reconcavo"),
    ]
    search = [
        box("population", "Population", "New floors each time.", "200"),
        box("archive", "Archive", "Best floors kept.", "100"),
        box("iterations", "Iterations", "Generations of SPEA2.", "200"),
        box("delta", "Delta", "Crossover's overshoot.", "0.05"),
        box("beta", "Beta", "First mutation step.", "0.05"),
    ]
    hint, title = "SPEA2 alone, with no least-squares refinement.", "The paper's searches:"
    return [
        switch("basin.refine", "As published", basin.refine, hint, inverted=True),
        folded("More settings", html.Small(title), pair(*presets), pair(*search, *common)),
    ]
