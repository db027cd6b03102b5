"""The Model and Search panels for a basin."""

from dash import html
from dash.development.base_component import Component

from core.bodies import strike_text
from core.inversion import BasinSettings, stretches_text
from core.stations import Well

from ..controls import (
    REDRAWS,
    button,
    choice,
    field_id,
    folded,
    labelled,
    number,
    number_box,
    pair,
    switch,
    well_card,
)

LAWS = {name: name.capitalize() for name in ("constant", "exponential", "hyperbolic", "parabolic")}
REGIONALS = {"none": "None", "constant": "Constant", "linear": "Linear"}
ROUGHNESS = {"slope": "Slope (keeps faults)", "curvature": "Curvature (smooth floors)"}
ENDS = {
    "auto": "Whichever fits better",
    "closed": "Closed at the ends",
    "open": "Runs on past them",
}


def model_form(basin: BasinSettings, unit: str) -> list[Component]:
    low, high = basin.depth_range or (None, None)
    return [
        number(
            "basin.density",
            "Density contrast (kg/m³)",
            basin.density,
            "Fill minus basement, at the surface.",
            "such as -600",
        ),
        pair(
            number(
                "basin.density_error",
                "Its error (kg/m³)",
                basin.density_error or None,
                "With one, wells correct it.",
                "exact",
            ),
            number(
                "basin.strike",
                f"Strike ({unit})",
                strike_text(basin.strike),
                "Across the line, or ends as -5:20.",
                "endless",
            ),
        ),
        choice(
            "basin.density_law",
            "Density law",
            basin.density_law,
            LAWS,
            "How the contrast fades with depth.",
            **REDRAWS,
        ),
        *_law_settings(basin),
        *_regional_settings(basin, unit),
        choice(
            "basin.roughness",
            "Roughness",
            basin.roughness,
            ROUGHNESS,
            "What is traded against the misfit.",
        ),
        pair(
            labelled(
                f"Shallowest ({unit})",
                number_box(field_id("basin.depth_range.0", "end"), low, "0"),
                "Below the ground.",
            ),
            labelled(
                f"Deepest ({unit})",
                number_box(field_id("basin.depth_range.1", "end"), high),
                "Below the ground.",
            ),
        ),
        choice("basin.ends", "Ends", basin.ends, ENDS, "Whether the basin stops with the profile."),
        *(_well(index, well, unit) for index, well in enumerate(basin.wells)),
        button(
            "+ Add a well",
            "add_well",
            "It pins the depth or gives a minimum, and tests the contrast.",
        ),
    ]


def _regional_settings(basin: BasinSettings, unit: str) -> list[Component]:
    hint = "Solved with the floor."
    regional = choice("basin.regional", "Regional", basin.regional, REGIONALS, hint, **REDRAWS)
    level = number(
        "basin.base_level", "Base level (mGal)", basin.base_level, "Subtracted first.", "0"
    )
    if basin.regional == "none" and not basin.on_basement:
        return [pair(regional, level)]
    hint = "Anchors the regional. Type distances, or use Mark basement."
    marks = stretches_text(basin.on_basement)
    return [
        pair(regional, level),
        number("basin.on_basement", f"On basement ({unit})", marks, hint, "such as 0:5; 42"),
    ]


def _law_settings(basin: BasinSettings) -> list[Component]:
    if basin.density_law == "constant":
        return []
    decay = number("basin.decay", "Decay (per km)", basin.decay, "How fast it fades.", "0.5")
    deep = number(
        "basin.deep_density", "Deep (kg/m³)", basin.deep_density, "What it fades to.", "0"
    )
    return [pair(decay, deep)]


def _well(index: int, well: Well, unit: str) -> html.Div:
    path = f"basin.wells.{index}"
    hint = "If not, the depth is a minimum."
    return well_card(
        index,
        pair(
            number(f"{path}.x", f"Distance ({unit})", well.x, "Along the profile.", ""),
            number(f"{path}.depth", f"Depth ({unit})", well.depth, "Below the ground.", ""),
        ),
        switch(f"{path}.minimum", "Met the basement", well.minimum, hint, inverted=True),
    )


def search_form(basin: BasinSettings) -> list[Component]:
    return [
        switch(
            "basin.refine",
            "As published",
            basin.refine,
            "SPEA2 alone, with no Gauss-Newton.",
            inverted=True,
        ),
        folded(
            "More settings",
            html.Small("The paper's presets:"),
            pair(
                button(
                    "Synthetic",
                    "preset",
                    "The paper's contrast and budget.",
                    name="synthetic",
                ),
                button("Recôncavo", "preset", "The paper's field settings.", name="reconcavo"),
            ),
            pair(
                number(
                    "basin.population",
                    "Population",
                    basin.population,
                    "New floors each time.",
                    "200",
                ),
                number("basin.archive", "Archive", basin.archive, "Best floors kept.", "100"),
            ),
            pair(
                number(
                    "basin.iterations",
                    "Iterations",
                    basin.iterations,
                    "Generations of SPEA2.",
                    "200",
                ),
                number("basin.nodes", "Nodes", basin.nodes, "Points along the floor."),
            ),
            pair(
                number("basin.delta", "Delta", basin.delta, "Crossover's overshoot.", "0.05"),
                number("basin.beta", "Beta", basin.beta, "First mutation step.", "0.05"),
            ),
            pair(
                number(
                    "basin.noise",
                    "Noise (mGal)",
                    basin.noise,
                    "Picks the default floor.",
                    "estimated",
                ),
                number("basin.seed", "Seed", basin.seed, "Repeats a run exactly.", "0"),
            ),
        ),
    ]
