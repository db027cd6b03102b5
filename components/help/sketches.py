"""A sketch of each body, with its parameters."""

from urllib.parse import quote

from dash import html

from core.bodies import BODIES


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
    "block": '<path d="M28 44h44l26 52H54z"/><text x="34" y="57">width</text>' + TWO_DEPTHS,
    "thick-cylinder": '<path d="M24 46v46a26 5 0 0 0 52 0V46"/>'
    '<ellipse cx="50" cy="46" rx="26" ry="5"/><path d="M50 46h26" class="m"/>'
    '<text x="79" y="49">radius</text>' + TWO_DEPTHS,
    "polygon": '<path d="M50 44l56 8-14 44-56-10z"/>'
    '<text x="8" y="42">x1, z1</text><text x="104" y="46">x2, z2</text>',
    "free-form": '<path d="M24 62q-4-18 22-18t34 14-6 32-34 4-16-32z"/>'
    '<path d="M20 52h58l10 34-58 12z" class="m"/>' + TWO_DEPTHS,
}


def sketches() -> html.Div:
    return html.Div([_sketch(kind) for kind in BODIES if kind in SKETCHES], className="sketches")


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
