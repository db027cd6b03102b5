"""Help: the conventions, a sketch of each body, and three exercises."""

from urllib.parse import quote

from dash import html
from dash.development.base_component import Component

from core.bodies import BODIES

from .controls import button
from .sheets import sheet

CONVENTIONS = [
    "Depth is positive down, and a body denser than its host gives a positive anomaly.",
    "Lengths are in the profile's unit, anomalies in mGal, densities in kg/m³ (1 g/cm³ is 1000).",
    "Dip is measured from the +x direction: under 90° the body descends to the right.",
    "With station heights, depth counts from height zero, and is negative inside a mountain.",
    "An interval holds for the body that you chose. Compare says whether another fits as well.",
]
EXERCISES = {
    "gwo-horizontal-cylinder-clean": (
        "Depth from half-width",
        "Read off the distance from the peak to where the anomaly is half as large. For a "
        "horizontal cylinder that is the depth; for a sphere, multiply by 1.305. Run to check.",
    ),
    "network-cylinder-10": (
        "Non-uniqueness",
        "Press Compare. Which bodies fit about equally well, and how far apart are their depths? "
        "What single fact from a borehole would decide between them?",
    ),
    "humble-dome": (
        "A range that excludes the truth",
        "The dome lies at 4.54 km. Set the depth range to 1 to 3 km and run. The search "
        "converges all the same. What gives it away? Then press Widen and rerun.",
    ),
}


def _measure(x: int, depth: int, name: str) -> str:
    arrow = f'<path d="M{x} 20V{depth}m-4 0h8" class="m"/>'
    return f'{arrow}<text x="{x + 4}" y="{depth - 4}">{name}</text>'


ROUND = '<circle cx="50" cy="66" r="18"/>' + _measure(84, 66, "depth")
TWO_DEPTHS = _measure(8, 44, "top") + _measure(104, 96, "bottom")
DIP = '<path d="M50 44h34m-14 0a20 20 0 0 1-7 15" class="m"/><text x="72" y="60">dip</text>'
SKETCHES = {
    "sphere": ROUND,
    "horizontal-cylinder": '<path d="M37 53l14-11a18 18 0 0 1 24 26L62 80"/>' + ROUND,
    "vertical-cylinder": '<path d="M43 112V48h14v64"/>' + _measure(84, 48, "depth"),
    "finite-cylinder": '<path d="M43 44h14v52H43z"/>' + TWO_DEPTHS,
    "dipping-sheet": '<path d="M47 46l6-4 42 52-6 4z"/>' + DIP + TWO_DEPTHS,
    "fault": '<path d="M152 44H50l42 52h60"/>' + DIP + TWO_DEPTHS,
    "polygon": '<path d="M50 44l56 8-14 44-56-10z"/>'
    '<text x="8" y="42">x1, z1</text><text x="104" y="46">x2, z2</text>',
}


def _sketch(kind: str) -> html.Figure:
    position = '<path d="M50 16v8" class="m"/><text x="44" y="13">x0</text>' * (kind != "polygon")
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 150 110">'
        "<style>*{fill:#b3d5e8;stroke:#0072B2}.m{fill:none;stroke:#4a5663}"
        "text{font:12px sans-serif;fill:#1c2733;stroke:none}</style>"
        f'<path d="M0 20h150" style="stroke:#8a6d3b;stroke-width:2"/>'
        f"{position}{SKETCHES[kind]}</svg>"
    )
    body = BODIES[kind]
    image = html.Img(
        src=f"data:image/svg+xml,{quote(drawing)}", alt=f"A {body.title.lower()} in section"
    )
    names = ", ".join(parameter.name for parameter in body("m").parameters)
    return html.Figure([image, html.Figcaption([html.B(body.title), html.Br(), html.Small(names)])])


def help_sheet() -> list[Component]:
    exercises = [
        html.Div(
            [
                html.B(title),
                html.P(task),
                button("Load its profile", "exercise", key=key, task=task),
            ]
        )
        for key, (title, task) in EXERCISES.items()
    ]
    return sheet(
        "Help",
        html.P("Drop in a profile or pick an example, choose a body, and press Run (Ctrl+Enter)."),
        html.H3("Signs and units"),
        html.Ul([html.Li(line) for line in CONVENTIONS]),
        html.H3("The bodies"),
        html.Div([_sketch(kind) for kind in BODIES if kind in SKETCHES], className="sketches"),
        html.H3("Three exercises"),
        html.Div(exercises, className="exercises"),
    )
