"""A fit in one sentence."""

from collections.abc import Sequence

from ...bodies import BODIES
from ..wording import interval, justified_digits, measured, number, rounded
from .results import FittedBody


def summary(bodies: Sequence[FittedBody], rmse: float) -> str:
    described = "; ".join(_body(body) for body in bodies)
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
    words = f"{name}, {body.depth_word} {value} {depth.unit} "
    words += "below the ground" if has_heights else "deep"
    spread = interval(depth)
    if spread == "fixed":
        return f"{words} (fixed)"
    return words if spread in ("", "exact") else f"{words} (95%: {spread})"
