"""The warnings that an adjustment as a whole calls for."""

import numpy as np

from ...base import Array, InputError
from ...inversion.quantity import Quantity
from ...reading.options import counted, listed, quoted
from ..results import Remarks
from .adjustment import LEAST_FREEDOM, UNSEEN_DRIFT, Adjustment
from .describe import Outcome

_FAST_DRIFT = 0.15  # mGal/h
_ODD_SCALE = 0.002
# Times the instrument's typical noise.
_POOR_REPEATS = 6.0
# mGal. Absolute values are seldom better than this.
_BASE_TOLERANCE = 0.03


def check_adjustment(
    outcome: Outcome,
    free: Adjustment,
    noise: Array,
    freedom: Array,
    tares: tuple[int, ...],
    remarks: Remarks,
) -> None:
    """`free` is the adjustment without the bases. `noise` and `freedom` are each meter's."""
    _check_tares(outcome, remarks, sorted(set(tares)))
    _check_ties(outcome, remarks)
    _check_drifts(outcome, remarks)
    _check_scales(outcome, remarks)
    conflict = _check_bases(outcome, remarks, free)
    for meter in np.unique(outcome.visits.meter):
        _check_noise(outcome, remarks, meter, noise[meter], freedom[meter], explained=conflict)


def _check_tares(outcome: Outcome, remarks: Remarks, tares: list[int]) -> None:
    fitted = outcome.fitted
    sizes, errors = fitted.solution.terms[fitted.tares], fitted.errors[fitted.tares]
    for number, size, error in zip(tares, sizes, errors, strict=True):
        if error > 10:
            raise InputError(
                f"The tare at reading {number} cannot be measured, because no station ties "
                "the readings after it to those before; take it out."
            )
        remarks.note(
            f"A tare of {size:+.3f} ± {error:.3f} mGal was allowed for at reading {number}."
        )


def _check_ties(outcome: Outcome, remarks: Remarks) -> None:
    read = np.unique(outcome.visits.station)
    if untied := [outcome.names[index] for index in read[~outcome.is_tied[read]]]:
        days = [
            day
            for day in outcome.visits.days
            if not outcome.is_tied[outcome.visits.station[day[0]]]
        ]
        when = [outcome.day_name(outcome.visits.readings[day[0]][0]) for day in days]
        remarks.warn(
            "not-tied",
            f"No gravity could be given to {counted(len(untied), 'station')}: "
            f"{listed(untied, 30)}. They are not tied to a base, because {listed(when, 4)} "
            "shares no station with a day that is. Check the names, or make one a base.",
        )


def _check_drifts(outcome: Outcome, remarks: Remarks) -> None:
    unmeasured, fast = [], []
    for number, day in enumerate(outcome.visits.days):
        name, drift = outcome.day_name(outcome.visits.readings[day[0]][0]), outcome.drift(number)
        if drift is None:
            unmeasured += [name] * (np.unique(outcome.visits.station[day]).size > 1)
        elif _is_beyond(drift, 0, _FAST_DRIFT):
            fast.append(f"{drift.value:+.2f} ({name})")
    if unmeasured:
        remarks.warn(
            "no-repeat",
            f"No repeat measures the drift of {listed(unmeasured)}, so none was removed, and "
            f"the errors allow for {UNSEEN_DRIFT} mGal an hour. Read the base again at the "
            "end of each day.",
        )
    if fast:
        more = f" and {len(fast) - 3} more" * (len(fast) > 3)
        remarks.warn(
            "fast-drift",
            f"The drift is faster than a sound meter's: in mGal an hour, {', '.join(fast[:3])}"
            f"{more}. It was removed as a straight line; look for a tare, or a misread or "
            "misnamed repeat.",
        )


def _check_scales(outcome: Outcome, remarks: Remarks) -> None:
    for meter, scale in outcome.scales.items():
        name = outcome.readings.meters[meter]
        remarks.note(f"The scale of {name} was solved: {scale.value:.6f}.")
        if _is_beyond(scale, 1, _ODD_SCALE):
            remarks.warn(
                "scale",
                f"{name} is {abs(scale.value - 1):.2%} off scale, which was corrected. That is "
                "much for a calibrated meter; check the bases' values and the meter's factor.",
            )


def _check_bases(outcome: Outcome, remarks: Remarks, free: Adjustment) -> bool:
    """Whether the known values contradict the readings, which they are then forced on."""
    known = np.flatnonzero(np.isfinite(outcome.bases))
    forced, unforced = (np.sum(it.solution.residuals**2) for it in (outcome.fitted, free))
    spare = max(free.network.redundancy().sum(), 1)
    if known.size < 2 or forced - unforced < 4 * known.size * unforced / spare:
        return False
    if forced - unforced < _BASE_TOLERANCE**2:
        return False
    misses = free.solution.gravity[known] - outcome.bases[known]
    misses -= np.median(misses)
    worst = int(np.argmax(np.abs(misses)))
    if np.ptp(misses) < _BASE_TOLERANCE:
        return False
    remarks.warn(
        "base-conflict",
        f"The known bases disagree with the readings by up to {np.ptp(misses):.3f} mGal, most "
        f"of all {quoted(outcome.names[known[worst]])}, and the errors are larger for it. Check "
        "their values, and that each is for the mark and not for a height above it.",
    )
    return True


def _check_noise(
    outcome: Outcome, remarks: Remarks, meter: int, noise: float, freedom: float, explained: bool
) -> None:
    name = outcome.readings.meters[meter]
    typical = outcome.visits.noise[outcome.visits.meter == meter].mean()
    if freedom < LEAST_FREEDOM - 0.5:
        remarks.warn(
            "few-repeats",
            f"{name} has {counted(round(freedom), 'spare repeat')}, too few to measure its "
            f"noise or to show a tare, so its errors assume {typical:g} mGal a visit. "
            "Read more stations twice.",
        )
    elif noise > _POOR_REPEATS * typical and not explained and not remarks.suspects:
        remarks.warn(
            "poor-repeats",
            f"The repeats of {name} scatter by {noise:.3f} mGal, where {typical:g} is usual, "
            "and the errors say so. Look on the drift plot for tares or misnamed stations.",
        )


def _is_beyond(quantity: Quantity, usual: float, margin: float) -> bool:
    """Whether its whole interval lies further than the margin from the usual value."""
    assert quantity.low is not None and quantity.high is not None
    return max(quantity.low - usual, usual - quantity.high) > margin
