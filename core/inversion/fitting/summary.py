"""A fit in one sentence."""

from collections.abc import Sequence

from ...bodies import BODIES
from ..quantity import interval, justified_digits, measured, number, rounded
from .results import FittedBody


def summary(bodies: Sequence[FittedBody], rmse: float) -> str:
    described = "; ".join(_body(body) for body in bodies)
    described += depth_caveat(bodies[0]) if len(bodies) == 1 else ""
    misfit = "under 0.000001" if rmse < 1e-6 else rounded(rmse)
    return f"{described[0].upper()}{described[1:]}. RMSE {misfit} mGal."


def _body(fitted: FittedBody) -> str:
    body = BODIES[fitted.kind]
    has_heights = "below_ground" in fitted.sizes
    depth = (fitted.parameters | fitted.sizes)["below_ground" if has_heights else body.depth_name]
    name = body.title.lower()
    if fitted.nearest_shape:
        nearest = BODIES[fitted.nearest_shape]
        name = f"nearest a {nearest.title.lower()} (q {number(fitted.values()['q'], 3)})"
        body = nearest
    value = measured(depth, digits=justified_digits(depth))
    words = f"{name}, {body.depth_word} {value} {depth_words(fitted)}"
    spread = interval(depth)
    if spread == "fixed":
        return f"{words} (fixed)"
    cut = ", cut off by its range" if depth.cut_off else ""
    return words if spread in ("", "exact") else f"{words} (95%: {spread}{cut})"


def depth_words(fitted: FittedBody) -> str:
    """What follows the number."""
    unit = (fitted.parameters | fitted.sizes)[BODIES[fitted.kind].depth_name].unit
    return f"{unit} below the ground" if "below_ground" in fitted.sizes else f"{unit} deep"


def is_thin(fitted: FittedBody) -> bool:
    """Whether it is a rod or a sheet with no known width."""
    body = BODIES[fitted.nearest_shape or fitted.kind]
    return body.depth_word == "top" and "depth_to_top" not in fitted.sizes


def depth_caveat(fitted: FittedBody) -> str:
    """The assumption that bears most on the depth, for those who read only the headline."""
    body = BODIES[fitted.nearest_shape or fitted.kind]
    if is_thin(fitted):
        return ", the deepest that it can be"
    compact = "amplitude" in fitted.parameters and not body.takes_strike
    return ", or a slant distance if off the line" if compact and not fitted.plan else ""


def comparable_depth(fitted: FittedBody) -> tuple[str, float]:
    """The word for it and the depth below the ground: of the top, wherever the body has one."""
    body, known = BODIES[fitted.kind], fitted.parameters | fitted.sizes
    own = known[body.depth_name].value
    ground = own - known["below_ground"].value if "below_ground" in known else 0.0
    if "depth_to_top" in known:
        return "top", known["depth_to_top"].value - ground
    return body.depth_word, own - ground
