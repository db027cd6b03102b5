"""Numbers and sentences, worded once for the terminal, the page and the report."""

import math
from collections.abc import Sequence

from ..bodies import BODIES
from .results import FittedBody, Quantity


def number(value: float, digits: int = 4) -> str:
    """Plain digits over the range that people read at a glance, and an exponent beyond it."""
    if value != 0 and not 1e-4 <= abs(value) < 1e8:
        return f"{value:.{min(digits, 4)}g}"
    if abs(value) >= 10**digits:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def measured(quantity: Quantity, value: float | None = None) -> str:
    """The value, or an end of its interval, with the digits that the interval justifies."""
    value = quantity.value if value is None else value
    if quantity.low is not None and quantity.high is not None and not quantity.fixed:
        resolution = (quantity.high - quantity.low) / 10
    else:
        resolution = math.inf
    if quantity.searched and not quantity.fixed:
        # A position such as 600,123.4 needs more digits than a depth does.
        extent = quantity.searched[1] - quantity.searched[0]
        if abs(value) < 1e-9 * extent and resolution < 1e-6 * extent:
            return "0"
        if abs(value) > extent:
            return number(value, 4 + math.ceil(math.log10(abs(value) / extent)))
    if value == 0 or resolution in (0, math.inf):
        return number(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution)) + 1
    return number(value, min(max(digits, 3), 5))


def interval(quantity: Quantity, level: int = 95) -> str:
    low, high = (quantity.low, quantity.high) if level == 95 else (quantity.low68, quantity.high68)
    if quantity.fixed:
        return "fixed"
    if low is None or high is None:
        return ""
    return f"{measured(quantity, low)} to {measured(quantity, high)}"


def summary(bodies: Sequence[FittedBody], rmse: float, has_heights: bool) -> str:
    described = "; ".join(_body(body, has_heights) for body in bodies)
    return f"{described[0].upper()}{described[1:]}. RMSE {number(rmse, 3)} mGal."


def _body(fitted: FittedBody, has_heights: bool) -> str:
    body = BODIES[fitted.kind]
    depth = (fitted.parameters | fitted.sizes)[body.depth_name]
    name = body.title.lower()
    if fitted.nearest_shape:
        nearest = BODIES[fitted.nearest_shape]
        name = f"nearest a {nearest.title.lower()} (q {number(fitted.parameters['q'].value, 3)})"
        body = nearest
    words = f"{name}, {body.depth_word} {measured(depth)} {depth.unit} "
    words += "below height zero" if has_heights else "deep"
    spread = interval(depth)
    if spread == "fixed":
        return f"{words} (fixed)"
    informative = spread and len(set(spread.split(" to "))) > 1
    return f"{words} (95%: {spread})" if informative else words
