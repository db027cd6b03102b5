"""Where the doubt in the greatest depth comes from."""

import numpy as np

from ....base import Array
from ..result import Cause
from .floors import Floors


def error_budget(floors: Floors, at_contrast: Array, whole: Array) -> dict[Cause, float]:
    """Shares of the variance where the band reaches deepest, largest first.

    `at_contrast` holds the thicknesses before the contrast is varied, and `whole` those after.
    Each share is what would go if its cause, and those before it here, were known.
    """
    node = int(np.argmax(np.quantile(whole, 0.975, axis=0)))
    known = np.column_stack([np.ones(len(whole)), floors.regional - floors.regional.mean(axis=0)])
    drawn = np.column_stack([floors.thickness[:, node], floors.noise[:, node]])
    rest, noise = np.var(drawn - known @ np.linalg.lstsq(known, drawn)[0], axis=0)
    variances: dict[Cause, float] = {
        "contrast": _variance(whole[:, node] - at_contrast[:, node]),
        "regional": np.var(at_contrast[:, node]) - rest,
        "noise": min(noise, rest),
        "smoothing": rest - noise,
    }
    total = sum(max(each, 0) for each in variances.values()) or 1.0
    shares = {name: round(float(max(each, 0) / total), 3) for name, each in variances.items()}
    return dict(sorted(shares.items(), key=lambda share: -share[1]))


def _variance(values: Array) -> float:
    """From the 95% interval, because a weak contrast gives depth a tail without end."""
    return float(np.ptp(np.quantile(values, [0.025, 0.975])) / 3.92) ** 2
