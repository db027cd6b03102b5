"""Checks for every kind of model: of the misfit (observed less calculated), and of the anomaly.

Each check returns a list with its warning, or an empty one. What to try next depends on the kind
of model, so the caller supplies that as `advice`: whole sentences, which end the message.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from ..base import Array, Caution
from ..stations import Map, Stations
from .background import REGIONAL_TERMS, Background, Regional
from .noise import autocorrelation, robust_sigma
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

NO_ANOMALY = "No anomaly stands out from the noise, so there is no depth to give."
ONE_STATION, ONLY_REGIONAL = "one-station", "only-regional"
# The chance that noise alone has a bump that passes for an anomaly. On simulated lines and maps
# the search for bumps counts as so many independent trials for each station and coordinate.
FALSE_ALARM, TRIALS = 0.015, 1.5
# Neighbours in noise correlate by this many standard errors once in 300 times.
SIGNAL_SIGMAS = 2.7
# At each width, bumps are tried at so many of the likeliest places.
BUMPS = 6
# A model that leaves under this share of the scatter has found something, however few the
# stations. With fewer than `FEWEST_SPARE` beyond the regional's terms, noise cannot be judged.
EXPLAINED, FEWEST_SPARE = 0.3, 6
# A cubic that cuts the scatter by this factor is a regional, and not a faint, broad anomaly.
PLAIN_CUBIC = 2.0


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
    others = f" (one of {count} that stand out)" if count > 1 else ""
    message = (
        f"The station at {', '.join(number(axis[worst], 7) for axis in axes)} {stations.x_unit} "
        f"lies {number(abs(misfit[worst]), 3)} mGal off the fit{others}. {advice}"
    )
    return [Caution(code="outlier", message=message)]


def too_short(stations: Stations, doubt: float, what: str = "body") -> list[Caution]:
    """`doubt` is the width of the regional's band at an anomaly's peak, over that peak."""
    short = "map is too small" if isinstance(stations, Map) else "line is too short"
    message = (
        f"The {short} to tell the {what} from the background: much of the anomaly could belong to "
        "either. Extend it until the anomaly has died out on every side, mark stations as "
        "background, or bring a regional from a wider survey."
    )
    return [Caution(code="short-profile", message=message)] if doubt > WIDEST_BAND else []


def not_converged(converged: bool, advice: str) -> list[Caution]:
    message = "The sampler has not converged, so the intervals are rough and may be too narrow."
    return [] if converged else [Caution(code="not-converged", message=f"{message} {advice}")]


def depends_on_regional(regional: Regional, effect: str) -> Caution:
    """`effect` is a clause that says how the smooth regional would move the answer."""
    chosen = "no regional" if regional == "none" else f"a {regional} regional"
    message = (
        f"The answer depends on the regional. With a smooth one in place of {chosen}, {effect}. "
        "Use the smooth regional, unless you know that the background has been removed."
    )
    return Caution(code="regional", message=message, suggested_settings={"regional": "smooth"})


def no_anomaly(stations: Stations, background: Background, rmse: float) -> list[Caution]:
    """For stations that each follow a neighbour, less the known parts of their background.

    `rmse` is that of the fitted model. With this warning, a result's summary is `NO_ANOMALY`.
    """
    scatter = noise_alone(stations, background)
    if scatter is None or rmse < EXPLAINED * scatter:
        return []
    advice = "Check the anomaly column, or measure more precisely or more closely."
    is_curved = REGIONAL_TERMS[background.regional] > REGIONAL_TERMS["linear"]
    if is_curved and noise_alone(stations, replace(background, regional="linear")) is None:
        advice = (
            f"The broad curve counts as regional. If that is your target, the {stations.noun} "
            "does not reach far enough to tell: extend it, or use a linear regional."
        )
    message = (
        f"Apart from any regional, the stations scatter by {number(scatter, 2)} mGal, and nothing "
        "stands out from that. The model has been fitted to noise, so its depth and size mean "
        f"nothing. {advice}"
    )
    return [Caution(code="no-anomaly", message=message)]


def with_doubt(
    answer: str, warnings: Iterable[Caution], regional: Regional, bodies: int = 1
) -> str:
    """The answer in one line, for those who read no further. It must not outrun these warnings."""
    codes = {warning.code for warning in warnings}
    # A body's name may start with initials, as "NW dyke" does.
    lowered = answer[:1].lower() + answer[1:] if answer[1:2].islower() else answer
    if "no-anomaly" in codes:
        return answer
    if ONE_STATION in codes:
        alone = "No depth is given: the fit follows one station, which may be a bad reading."
        return alone if bodies == 1 else f"A body follows one station: {lowered}"
    if codes & {"short-profile", ONLY_REGIONAL} and regional == "smooth":
        return f"This may be the regional: {lowered}"
    return answer


def has_no_anomaly(warnings: Iterable[Caution]) -> bool:
    """Whether a result's warnings say that its model was fitted to noise alone."""
    return any(warning.code == "no-anomaly" for warning in warnings)


def noise_alone(stations: Stations, background: Background) -> float | None:
    """The scatter in mGal about the regional if that is all there is, or else None.

    An anomaly shows as neighbours that agree, or as a bump of some width that passes Student's t
    test, allowing for the number of places tried. The test needs no model, so it cannot be misled
    by one that is free enough to fit noise.
    """
    axes = np.array([stations.x, stations.y] if isinstance(stations, Map) else [stations.x])
    axes = (axes - axes.mean(axis=1, keepdims=True)) / stations.span
    # A smooth regional could take up a broad anomaly whole, so its quadratic part stands in for it.
    degree = REGIONAL_TERMS[background.regional] - 1
    scatter, is_noise = _scatter(axes, stations.g, background, degree)
    if not is_noise and background.regional == "smooth":
        about_quadratic, (scatter, is_noise) = scatter, _scatter(axes, stations.g, background, 3)
        is_noise &= about_quadratic > PLAIN_CUBIC * scatter
    return scatter if is_noise else None


def _scatter(axes: Array, g: Array, background: Background, degree: int) -> tuple[float, bool]:
    """About a polynomial, and whether it is noise alone."""
    count, weight = g.size, background.weight
    powers = [own for own in product(range(degree + 1), repeat=len(axes)) if sum(own) <= degree]
    terms = np.reshape([np.prod(axes.T**own, axis=1) * weight for own in powers], (-1, count))
    if (spare := count - len(terms) - 1) < FEWEST_SPARE:
        return 0.0, False
    modes = np.linalg.qr(terms.T)[0]
    left = g * weight - modes @ (g * weight @ modes)
    scatter = float(np.sqrt(left @ left / (spare + 1)))
    # Taking out the regional makes neighbours in noise disagree a little.
    if autocorrelation(left) + len(terms) / count > SIGNAL_SIGMAS / np.sqrt(count):
        return scatter, False
    from scipy.special import ndtri, stdtrit

    bump, chance = _best_bump(axes, left, weight, modes), FALSE_ALARM / (2 * TRIALS * axes.size)
    rest = np.sqrt(max(left @ left - bump, 0) / spare)
    limit = rest * stdtrit(spare, chance)
    # A stated noise that the scatter bears out need not be estimated.
    if (stated := background.stated_noise) and rest < 1.2 * stated.level:
        limit = max(limit, max(rest, stated.level) * ndtri(chance))
    return scatter, bool(bump <= limit**2)


def _best_bump(axes: Array, left: Array, weight: Array, modes: Array) -> float:
    """The most that the anomaly of one sphere takes from the sum of squares of `left`."""
    count, best = left.size, 0.0
    sums = np.concatenate([[0], np.cumsum(left * weight)])
    for run in np.unique(np.geomspace(1, count / 2, count.bit_length() + 1).astype(int)):
        # The runs of stations with the largest sums say where to look, and how widely.
        totals = np.abs(sums[run:] - sums[:-run])
        for _ in range(BUMPS):
            first = int(totals.argmax())
            totals[max(first - run // 4, 0) : first + run // 4 + 1] = 0
            centre = axes[:, first : first + run].mean(axis=1, keepdims=True)
            squared = np.sum((axes - centre) ** 2, axis=0)
            depth_squared = 0.5 * np.partition(squared, run)[run] + 1e-12
            bump = weight * (1 + squared / depth_squared) ** -1.5
            size = bump @ bump - np.sum((bump @ modes) ** 2)
            best = max(best, (bump @ left) ** 2 / max(size, 1e-9 * bump @ bump))
    return best
