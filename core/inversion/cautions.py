"""The checks of a misfit, which is observed less calculated, for every kind of model.

Each check returns a list with its warning, or an empty one. What to try next depends on the kind
of model, so the caller supplies that as `advice`: whole sentences, which end the message.
"""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from ..base import Array, Caution
from ..stations import Map, Stations
from .noise import robust_sigma
from .quantity import number

# The correlation of neighbours that white noise passes once in 100 times, in standard errors,
# which are 1/√n on a line. It is kept between a correlation that is too weak to matter and one
# that is plain to see.
PATTERN_SIGMAS, WEAKEST_PATTERN, PLAIN_PATTERN = 2.33, 0.15, 0.5
# A map's stations are compared with the mean of three neighbours, which scatters less.
MAP_SCATTER = 0.75
# Gaussian noise passes this about once in 150,000 stations.
OUTLIER_SIGMAS = 4.5
FEWEST_FOR_OUTLIERS = 12
# The width of the regional's 95% band, over an anomaly's peak, that leaves the two confounded.
WIDEST_BAND = 0.7


def _after_doubts(warnings: list[Caution], info: ValidationInfo) -> list[Caution]:
    doubts: list[Caution] = info.data["profile"].doubts if "profile" in info.data else []
    return [*doubts, *(warning for warning in warnings if warning not in doubts)]


# A result's warnings, which start with those from reading its stations. The field must come
# after the result's `profile`.
Warnings = Annotated[list[Caution], AfterValidator(_after_doubts)]


def has_pattern(stations: Stations, correlation: float) -> bool:
    """Whether the weighted misfits of neighbours correlate more than white noise would."""
    scatter = (MAP_SCATTER if isinstance(stations, Map) else 1) / np.sqrt(len(stations))
    return bool(correlation > np.clip(PATTERN_SIGMAS * scatter, WEAKEST_PATTERN, PLAIN_PATTERN))


def correlated_residuals(stations: Stations, correlation: float, advice: str) -> list[Caution]:
    """For a misfit that is large enough to matter."""
    if not has_pattern(stations, correlation):
        return []
    message = (
        f"The misfit follows a pattern (neighbours correlate at {correlation:.2f}), so the model "
        f"leaves part of the anomaly unexplained. {advice}"
    )
    return [Caution(code="correlated-residuals", message=message)]


def outliers(
    stations: Stations,
    misfit: Array,
    weight: Array,
    advice: str = "Check the reading, or exclude it.",
) -> list[Caution]:
    """For a misfit that is large enough to matter, at stations that each follow a neighbour."""
    if misfit.size < FEWEST_FOR_OUTLIERS:
        return []
    weighted = misfit * weight
    # Against its neighbours, so that a smooth misfit neither hides a spike nor passes for one.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(weighted, 3, "reflect"), 7)
    spike = np.abs(weighted - np.sort(windows, axis=1)[:, 3])
    sigma = max(robust_sigma(weighted), float(np.quantile(np.abs(weighted), 0.9)) / 1.645)
    count = int(np.sum(np.minimum(spike, np.abs(weighted)) > OUTLIER_SIGMAS * sigma))
    if not count:
        return []
    worst = int(spike.argmax())
    axes = (stations.x, stations.y) if isinstance(stations, Map) else (stations.x,)
    others = f" ({count - 1} more stand out too)" if count > 1 else ""
    message = (
        f"The station at {', '.join(number(axis[worst], 7) for axis in axes)} {stations.x_unit} "
        f"lies {number(abs(misfit[worst]), 3)} mGal off the fit{others}. {advice}"
    )
    return [Caution(code="outlier", message=message)]


def too_short(stations: Stations, doubt: float) -> list[Caution]:
    """`doubt` is the width of the regional's band at an anomaly's peak, over that peak."""
    short = "map is too small" if isinstance(stations, Map) else "line is too short"
    message = (
        f"The {short} to tell the body from the background: much of the anomaly could belong to "
        "either. Extend it until the anomaly has died out on every side, mark stations as "
        "background, or bring a regional from a wider survey."
    )
    return [Caution(code="short-profile", message=message)] if doubt > WIDEST_BAND else []


def not_converged(converged: bool, advice: str) -> list[Caution]:
    message = "The sampler has not converged, so the intervals are rough and may be too narrow."
    return [] if converged else [Caution(code="not-converged", message=f"{message} {advice}")]
