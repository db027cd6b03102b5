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

LAWS = {name: name.capitalize() for name in ("constant", "exponential", "hyperbolic", "parabolic")}
ROUGHNESS = {"slope": "Slope (keeps faults)", "curvature": "Curvature (smooth floors)"}
ENDS = {
    "auto": "Whichever fits better",
    "closed": "Closed at the ends",
    "open": "Runs on past them",
}


def model_form(basin: BasinSettings, unit: str) -> list[Component]:
    box = numbers_of(basin, "basin")

    def menu(name: str, label: str, options: Options, hint: str, **more: Any) -> html.Div:
        return choice(f"basin.{name}", label, getattr(basin, name), options, hint, **more)

    def limit(end: int, label: str, empty: str) -> html.Div:
        value = basin.depth_range and basin.depth_range[end]
        typed = number_box(field_id(f"basin.depth_range.{end}", "end"), value, empty)
        return labelled(f"{label} ({unit})", typed, "Below the ground.")

    error, hint = basin.density_error or None, "With one, wells correct it."
    doubt = number("basin.density_error", "Its error (kg/m³)", error, hint, "exact")
    hint = "Across the line, or ends as -5:20."
    strike = number("basin.strike", f"Strike ({unit})", strike_text(basin.strike), hint, "endless")
    fading = pair(
        box("decay", "Decay (per km)", "How fast it fades.", "0.5"),
        box("deep_density", "Deep (kg/m³)", "What it fades to.", "0"),
    )
    marks, hint = (
        stretches_text(basin.on_basement),
        "Anchors the regional. Type distances, or use Mark basement.",
    )
    anchors = number("basin.on_basement", f"On basement ({unit})", marks, hint, "such as 0:5; 42")
    level = box("base_level", "Base level (mGal)", "Subtracted first.", "0")
    return [
        box(
            "density",
            "Density contrast (kg/m³)",
            "Fill minus basement, at the surface.",
            "such as -600",
        ),
        pair(doubt, strike),
        menu("density_law", "Density law", LAWS, "How the contrast fades with depth.", **REDRAWS),
        *([] if basin.density_law == "constant" else [fading]),
        regional_field("basin", basin, get_args(BasinRegional)),
        *([anchors] if basin.regional != "none" or basin.on_basement else []),
        level,
        menu("roughness", "Roughness", ROUGHNESS, "What is traded against the misfit."),
        pair(limit(0, "Shallowest", "0"), limit(1, "Deepest", "automatic")),
        menu("ends", "Ends", ENDS, "Whether the basin stops with the profile."),
    ]


def search_form(basin: BasinSettings) -> list[Component]:
    box, hint = numbers_of(basin, "basin"), "SPEA2 alone, with no Gauss-Newton."
    presets = [
        button("Synthetic", "preset", "The paper's contrast and budget.", name="synthetic"),
        button("Recôncavo", "preset", "The paper's field settings.", name="reconcavo"),
    ]
    tuning = [
        box("population", "Population", "New floors each time.", "200"),
        box("archive", "Archive", "Best floors kept.", "100"),
        box("iterations", "Iterations", "Generations of SPEA2.", "200"),
        box("nodes", "Nodes", "Points along the floor."),
        box("delta", "Delta", "Crossover's overshoot.", "0.05"),
        box("beta", "Beta", "First mutation step.", "0.05"),
        box("noise", "Noise (mGal)", "Picks the default floor.", "estimated"),
        box("seed", "Seed", "Repeats a run exactly.", "0"),
    ]
    return [
        switch("basin.refine", "As published", basin.refine, hint, inverted=True),
        folded("More settings", html.Small("The paper's presets:"), pair(*presets), pair(*tuning)),
    ]
