"""A fit of bodies as a geologist asks for it: depth below the ground, size and mass."""

import numpy as np

from core.bodies import BODIES
from core.inversion import FitResult, FittedBody, Quantity, is_thin, rounded
from core.project import Origin

from ...figures.naming import body_colour, body_name, body_title
from .bodies import true_values
from .rounding import Heading, Row, answer_table, in_words, scaled, to_interval
from .table import Table

HEADLINE_CHARACTERS = 96
# Each depth, and the sizes or parameters that give it, in order of preference.
DEPTHS = {
    "top": ("depth_to_top", "top"),
    "centre": ("depth_to_centre",),
    "base": ("depth_to_base", "bottom"),
}
# The rows that follow the depths, by the name of a size or parameter. The rest are details.
ROWS = {
    "radius": "Radius",
    "width": "Width",
    "length": "Length",
    "thickness": "Thickness",
    "area": "Area in section",
    "dip": "Dip",
    "azimuth": "Azimuth",
    "excess_mass": "Excess mass",
    "density": "Density contrast",
    "x0": "Position",
    "y0": "Northing",
    "longitude": "Longitude",
    "latitude": "Latitude",
}


def headline(result: FitResult) -> str:
    """The fullest wording that fits."""
    if result.settings.method == "hand":
        return _by_hand(result)
    if len(result.bodies) == 1:
        wordings = [_one_body(result, with_base) for with_base in (True, False)]
    else:
        wordings = [_each_body(result, named) for named in (True, False)] + [_span(result)]
    return next((text for text in wordings if len(text) <= HEADLINE_CHARACTERS), wordings[-1])


def short_table(result: FitResult, origin: Origin) -> Table:
    truths, rows = true_values(result, origin), list[Row | Heading]()
    for index, body in enumerate(result.bodies):
        if len(result.bodies) > 1:
            settings = result.settings
            rows.append(Heading(body_name(settings, index), body_colour(settings, index)))
        rows += _rows(body, truths.get(index, {}))
    misfit = 0 if result.rmse < 1e-6 else float(f"{result.rmse:.3g}")
    return answer_table([*rows, ("Misfit (RMSE)", Quantity(value=misfit, unit="mGal"), None)])


def _depths(body: FittedBody) -> dict[str, Quantity]:
    """Those of top, centre and base that the body has, below the ground."""
    known, ground = body.parameters | body.sizes, _ground(body)
    sources = _depth_sources(body)
    found = {
        word: scaled(known[name], 1, known[name].unit, -ground) for word, name in sources.items()
    }
    if "below_ground" in known and (word := BODIES[body.kind].depth_word) in found:
        # Its interval also allows for the ground's slope where the position is in doubt.
        found[word] = known["below_ground"]
    return found


def _depth_sources(body: FittedBody) -> dict[str, str]:
    known, kind = body.parameters | body.sizes, BODIES[body.kind]
    named = {word: [name for name in names if name in known] for word, names in DEPTHS.items()}
    named.setdefault(kind.depth_word, []).insert(0, kind.depth_name)
    return {word: names[0] for word, names in named.items() if names}


def _ground(body: FittedBody) -> float:
    """The depth of the ground over a body, which is negative on a hill."""
    if "below_ground" not in body.sizes:
        return 0.0
    leading = (body.parameters | body.sizes)[BODIES[body.kind].depth_name]
    return leading.value - body.sizes["below_ground"].value


def _rows(body: FittedBody, truth: dict[str, float]) -> list[Row]:
    known, sources, ground = body.parameters | body.sizes, _depth_sources(body), _ground(body)
    rows: list[Row] = []
    for word, depth in _depths(body).items():
        true = next((truth[n] for n in (sources[word], *DEPTHS.get(word, ())) if n in truth), None)
        rows.append((f"Depth to {word}", depth, None if true is None else true - ground))
    labels = ROWS | ({"x0": "Easting"} if "y0" in known else {})
    rows += [
        (label, known[name], truth.get(name)) for name, label in labels.items() if name in known
    ]
    return rows


def _leading(body: FittedBody) -> tuple[str, Quantity]:
    """The depth that answers "how deep?"."""
    word = BODIES[body.kind].depth_word
    return word, _depths(body)[word]


def _one_body(result: FitResult, with_base: bool) -> str:
    body = result.bodies[0]
    word, depth = _leading(body)
    text = f"{word} {'at most ' * is_thin(body)}{in_words(depth, 'down')}"
    if with_base and word == "top" and (base := _depths(body).get("base")):
        text += f", base {in_words(base)}"
    if body.nearest_shape:
        nearest = BODIES[body.nearest_shape]
        shape = f"Nearest a {nearest.title.lower()} (q {body.values()['q']:.3g})"
        return f"{shape}, {nearest.depth_word} {in_words(depth, 'down')}"
    if body.kind == "free-form" and not result.settings.bodies[0].name:
        return text[0].upper() + text[1:]
    return f"{body_title(result.settings, 0)}, {text}"


def _by_hand(result: FitResult) -> str:
    """One line, led by the misfit, which is what the hand is trying to bring down."""
    word, depth = _leading(result.bodies[0])
    count = len(result.bodies)
    found = f"{word} {in_words(depth, 'down')}" if count == 1 else f"{count} bodies"
    misfit = "0" if result.rmse < 1e-6 else rounded(result.rmse)
    return f"By hand: RMSE {misfit} mGal; {found}"


def _each_body(result: FitResult, named: bool) -> str:
    said = []
    for index, body in enumerate(result.bodies):
        word, depth = _leading(body)
        name = f"{body_title(result.settings, index)}," if named else f"{index + 1}:"
        said.append(f"{name} {word} {in_words(depth, '' if index else 'down')}")
    return "; ".join(said)


def _span(result: FitResult) -> str:
    found = [_leading(body)[1] for body in result.bodies]
    order = np.argsort([depth.value for depth in found])
    first, last = to_interval(found[order[0]]), to_interval(found[order[-1]])
    return f"{len(found)} bodies, from {first.value} to {last.value} {last.unit} down"
