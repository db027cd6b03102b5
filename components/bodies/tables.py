"""A fit of bodies in words and tables: first as a geologist asks for it, and then in full."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from core.bodies import BODIES
from core.inversion import (
    FitResult,
    FittedBody,
    LssdDetails,
    NetworkDetails,
    Quantity,
    interval,
    is_thin,
    measured,
    number,
    rounded,
    titles_of,
    with_doubt,
)
from core.project import Origin

from ..tables import Heading, Row, Table, answer_table, in_words, to_interval
from . import readable
from .charts import misfit_title
from .layers import body_name, body_title
from .readable import below_ground, ground_over

HEADLINE_CHARACTERS = 96
# Each depth, and the sizes or parameters that give it, in order of preference.
DEPTHS = {
    "top": ("depth_to_top", "top"),
    "centre": ("depth_to_centre",),
    "base": ("depth_to_base", "bottom"),
}
NETWORK_DEPTHS = {"top": "top", "base": "bottom"}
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
    doubts = result.warnings, result.settings.regional, len(result.bodies)
    wordings = [with_doubt(text, *doubts).removesuffix(".") for text in wordings]
    return next((text for text in wordings if len(text) <= HEADLINE_CHARACTERS), wordings[-1])


def short_table(result: FitResult, origin: Origin, colours: list[str]) -> Table:
    truths, rows = true_values(result, origin), list[Row | Heading]()
    for index in range(len(result.bodies)):
        if len(result.bodies) > 1:
            rows.append(Heading(body_name(result.settings, index), colours[index]))
        rows += _rows(result, index, truths.get(index, {}))
    misfit = 0 if result.rmse < 1e-6 else float(f"{result.rmse:.3g}")
    table = answer_table([*rows, ("Misfit (RMSE)", Quantity(value=misfit, unit="mGal"), None)])
    return _with_typical_errors(table, result)


def depths_below_ground(body: FittedBody) -> dict[str, Quantity]:
    """Those of top, centre and base that the body has, below the ground."""
    return {word: below_ground(body, name) for word, name in _depth_sources(body).items()}


def _depth_sources(body: FittedBody) -> dict[str, str]:
    known, kind = body.parameters | body.sizes, BODIES[body.kind]
    named = {word: [name for name in names if name in known] for word, names in DEPTHS.items()}
    named.setdefault(kind.depth_word, []).insert(0, kind.depth_name)
    return {word: names[0] for word, names in named.items() if names}


def _rows(result: FitResult, index: int, truth: dict[str, float]) -> list[Row]:
    body = result.bodies[index]
    known, sources, ground = body.parameters | body.sizes, _depth_sources(body), ground_over(body)
    rows: list[Row] = []
    for word, depth in depths_below_ground(body).items():
        true = next((truth[n] for n in (sources[word], *DEPTHS.get(word, ())) if n in truth), None)
        rows.append((f"Depth to {word}", depth, None if true is None else true - ground))
    # The survey's size says how many digits a position without an interval needs.
    span = result.profile.span
    for name in known.keys() & {"x0", "y0"}:
        if known[name].fixed:
            known[name] = known[name].replace(searched=(0, span))
        elif known[name].low is None:
            decimals = 3 - math.floor(math.log10(span))
            known[name] = known[name].replace(value=round(known[name].value, decimals))
    labels = ROWS | ({"x0": "Easting"} if "y0" in known else {})
    rows += [
        (label, known[name], truth.get(name)) for name, label in labels.items() if name in known
    ]
    return rows


def _with_typical_errors(table: Table, result: FitResult) -> Table:
    """The network has no intervals, but knows how far it misses bodies that it has not seen."""
    if not (errors := _typical_errors(result)):
        return table
    rows = [
        [row[0], *errors.get(row[0].removeprefix("Depth to "), (row[1], "")), *row[2:]]
        for row in table.rows
    ]
    return Table([*table.header[:2], "Typical error", *table.header[2:]], rows)


def _typical_errors(result: FitResult) -> dict[str, tuple[str, str]]:
    """Each of the network's depths, rounded to its error, and that error.

    It is a median, which half of all answers exceed. With a ± it would pass for an interval.
    """
    if not isinstance(result.details, NetworkDetails):
        return {}
    depths, shares = depths_below_ground(result.bodies[0]), result.details.held_out_error
    errors = {word: shares[name] * depths[word].value for word, name in NETWORK_DEPTHS.items()}
    errors["centre"] = (errors["top"] + errors["base"]) / 2
    found = {}
    for word, depth in depths.items():
        if not depth.fixed:
            spread = {"low": depth.value - errors[word], "high": depth.value + errors[word]}
            value, unit, _ = to_interval(depth.replace(**spread))
            percent = 100 * errors[word] / depth.value
            found[word] = f"{value} {unit}", f"{number(percent, 1 if percent < 10 else 2)}%"
    return found


def _depth_in_words(result: FitResult, index: int, word: str, after: str = "") -> str:
    """With its interval, or else with what stands in for one."""
    body = result.bodies[index]
    depth = depths_below_ground(body)[word]
    if typical := _typical_errors(result).get(word):
        value = f"about {typical[0]} {after}".rstrip()
        return f"{value} (often over {typical[1]} off)"
    label = result.settings.label(index, _depth_sources(body)[word])
    bounds = [it for it in result.warnings if it.code == "at-bound" and it.suggested_range]
    if any(warning.parameter == label for warning in bounds):
        return f"{in_words(depth.reset('low', 'high'), after)} (stopped by its range)"
    return in_words(depth, after)


def _leading(body: FittedBody) -> tuple[str, Quantity]:
    """The depth that answers "how deep?"."""
    word = BODIES[body.kind].depth_word
    return word, depths_below_ground(body)[word]


def _one_body(result: FitResult, with_base: bool) -> str:
    body = result.bodies[0]
    word = BODIES[body.kind].depth_word
    depth = _depth_in_words(result, 0, word, "down")
    text = f"{word} {'at most ' * is_thin(body)}{depth}"
    if with_base and word == "top" and "base" in _depth_sources(body):
        text += f", base {_depth_in_words(result, 0, 'base')}"
    if body.nearest_shape:
        nearest = BODIES[body.nearest_shape]
        shape = f"Nearest a {nearest.title.lower()} (q {body.values()['q']:.3g})"
        return f"{shape}, {nearest.depth_word} {depth}"
    if body.kind == "free-form" and not result.settings.bodies[0].name:
        return text[0].upper() + text[1:]
    return f"{body_title(result.settings, 0)}, {text}"


def _by_hand(result: FitResult) -> str:
    """One line, led by the misfit, which is what the hand is trying to bring down."""
    word, depth = _leading(result.bodies[0])
    count = len(result.bodies)
    found = (
        f"{word} {in_words(depth.replace(fixed=False), 'down')}"
        if count == 1
        else f"{count} bodies"
    )
    misfit = "0" if result.rmse < 1e-6 else rounded(result.rmse)
    return f"By hand: RMSE {misfit} mGal; {found}"


def _each_body(result: FitResult, named: bool) -> str:
    said = []
    for index, body in enumerate(result.bodies):
        word = BODIES[body.kind].depth_word
        name = f"{body_title(result.settings, index)}," if named else f"{index + 1}:"
        said.append(
            f"{name} {word} {_depth_in_words(result, index, word, '' if index else 'down')}"
        )
    return "; ".join(said)


def _span(result: FitResult) -> str:
    found = [_leading(body)[1] for body in result.bodies]
    order = np.argsort([depth.value for depth in found])
    first, last = to_interval(found[order[0]]), to_interval(found[order[-1]])
    return f"{len(found)} bodies, from {first.value} to {last.value} {last.unit} down"


def full_table(result: FitResult, origin: Origin) -> Table:
    true = {
        result.settings.label(index, name): [value]
        for index, values in true_values(result, origin).items()
        for name, value in values.items()
    }
    truth = {label: number(it[0], 7) for label, it in readable.columns(result, true).items()}
    return _parameter_table(result, readable.quantities(result), titles_of(result), truth)


def terminal_table(result: FitResult) -> Table:
    """With the names and depths that --range and --fix take, and that scripts look for."""
    quantities = result.quantities()
    names = {label: label.replace("_", " ") for label in quantities}
    return _parameter_table(result, quantities, names, {})


def _parameter_table(
    result: FitResult,
    quantities: dict[str, Quantity],
    titles: dict[str, str],
    truth: dict[str, str],
) -> Table:
    held_out = result.details.held_out_error if isinstance(result.details, NetworkDetails) else {}
    rows = [
        [
            titles[label],
            measured(quantity),
            truth.get(label, ""),
            "" if interval(quantity) in ("fixed", "exact") else interval(quantity, 68),
            interval(quantity),
            f"{held_out[label]:.1%}" if label in held_out else "",
            quantity.unit,
        ]
        for label, quantity in quantities.items()
    ]
    rows.append(["RMSE", number(result.rmse, 5), "", "", "", "", "mGal"])
    header = ["Parameter", "Value", "Truth", "68%", "95%", "Typical error", "Unit"]
    return Table(header, rows).without_empty_columns()


def true_values(result: FitResult, origin: Origin) -> dict[int, dict[str, float]]:
    """Pairs each true body with one fitted body of its kind at most, the nearest pairs first."""
    if result.settings.method == "hand":
        return {}  # In view while the body is dragged, it would leave nothing to find.
    pairs = []
    for (index, body), true in product(enumerate(result.bodies), origin.bodies):
        if true.kind == body.kind and true.values.keys() <= body.parameters.keys():
            shape = true.settings().build("m")
            held = {p.name: p.held_at for p in shape.parameters if p.held_at}
            apart = math.dist(shape.locate(true.values), shape.locate(body.values()))
            pairs.append((apart, index, held | true.values))
    matched: dict[int, dict[str, float]] = {}
    for _, index, values in sorted(pairs, key=lambda pair: pair[0]):
        if index not in matched and values not in matched.values():
            matched[index] = values
    return matched


def tops_table(details: LssdDetails, unit: str, ground: float) -> Table:
    header = [f"Bottom ({unit})", *(f"Top, window {window:.3g}" for window in details.windows)]
    rows = [
        [
            number(bottom - ground) + (" (chosen)" if index == details.best else ""),
            *(number(top - ground) for top in details.tops[index]),
            number(details.deviations[index], 2),
        ]
        for index, bottom in enumerate(details.bottoms)
    ]
    return Table([*header, "Deviation"], rows)


def remarks(result: FitResult) -> Iterator[str]:
    """How the result was reached."""
    if result.profile.height is not None:
        yield (
            "Depths are below the ground on the page and in a report. In a command's table and "
            "ranges, and in CSV and JSON files, they count from height zero."
        )
    if result.settings.method == "hand":
        yield (
            "The bodies were placed by hand, and only a regional was fitted. There are no "
            "intervals: other models fit as well."
        )
    if search := result.search:
        name = misfit_title(result.settings.misfit, result.profile)
        budget = f"{search.runs} × {search.agents} agents, {search.iterations} iterations"
        after = "as published, with no refinement"
        if result.settings.refine:
            after = f"least squares took it to {rounded(result.misfit, 4)}"
        yield (
            f"{result.settings.method.upper()} ({budget}) brought the {name} down to "
            f"{rounded(search.misfit, 4)}; {after}."
        )
    if (spread := result.uncertainty) and spread.noise < 1e-7 * np.ptp(result.profile.g):
        yield "The data hold no noise, so the intervals have no width."
    elif spread:
        how = "as given" if result.settings.noise else "from the station errors"
        how = "estimated from the misfit" if spread.noise_estimated else how
        wider = f", and are widened {spread.widening:.1f} times" if spread.widening > 1.15 else ""
        noise = f"noise of {number(spread.noise, 2)} mGal"
        yield f"The intervals assume this model and {noise}, {how}{wider}."
    round_bodies = [
        body for body in result.bodies if "q" in body.parameters and len(body.outline) > 5
    ]
    if any("radius" not in body.sizes for body in round_bodies):
        yield "The circle's size is nominal: a radius needs a fixed q and a contrast of its sign."
