"""What the repeats and the adjustment show to be wrong: readings, tares, clocks, drifts and bases.

Nothing is left out or corrected here. Each fault is named, and the user decides.
"""

from dataclasses import dataclass

import numpy as np

from ..base import Array, InputError
from ..inversion.noise import MAD_TO_SIGMA
from ..inversion.quantity import Quantity
from ..reading.meters import HOUR
from ..reading.tables.options import counted, listed, quoted
from .adjustment import LEAST_FREEDOM, UNSEEN_DRIFT, AdjustedSurvey, Adjustment, adjust
from .results import Remarks
from .tide import TIME_ZONES, Tides, tide_correction, zone
from .visits import Indices, Readings, Visits

# The false-alarm rate: the share of sound surveys in which a fault is reported.
_FALSE_ALARMS = 0.02
# A fault smaller than this many times the instrument's typical noise is not worth a warning.
_SMALLEST = 4.0
_MOST_FAULTS = 6
# mGal: 2,500 m of height. A day seldom spans it, and a slipped decimal point nearly always does.
_SLIP = 500.0
# The instrument's typical noise counts as this many repeats.
_PRIOR_FREEDOM = 2.0
# The share of a fault that must show in the residuals for it to be looked for.
_VISIBLE = 0.02

_FAST_DRIFT = 0.15  # mGal/h
_ODD_SCALE = 0.002
# Times the instrument's typical noise.
_POOR_REPEATS = 6.0
# mGal. Absolute values are seldom better than this.
_BASE_TOLERANCE = 0.03


@dataclass(frozen=True)
class _FaultCandidates:
    """For a fault at each visit: its size, and by how much it would lessen the misfit."""

    size: Array
    gain: Array


@dataclass(frozen=True)
class FaultSearch:
    """Tests of the repeats for bad readings, tares and a clock in the wrong time zone."""

    readings: Readings
    visits: Visits
    names: list[str]
    remarks: Remarks

    def slipped_readings(self, medians: Array) -> None:
        """Visits far from all the rest of their day. No repeat is needed to show them."""
        for day in (day for day in self.visits.days if day.size > 2):
            apart = medians[day] - (middle := np.median(medians[day]))
            usual = np.quantile(np.abs(apart), 0.75, method="lower")
            for at in day[np.abs(apart) > max(_SLIP, 10 * usual)][:_MOST_FAULTS]:
                self.remarks.suspect(
                    "reading",
                    (self.visits.readings[at] + 1).tolist(),
                    f"Bad reading: {self._visit(at)} reads {medians[at]:,.1f} mGal, and the rest "
                    f"of that day about {middle:,.1f}. Look for a slipped decimal point or digit, "
                    f"or exclude {self._numbers(at)}.",
                )

    def stray_readings(self, values: Array) -> None:
        """Those far from the others of their visit."""
        parts = self.visits.readings
        index = np.concatenate(parts)
        visit = np.repeat(np.arange(len(parts)), [part.size for part in parts])
        apart = np.abs(values[index] - self.visits.medians(values)[visit])
        limit = _SMALLEST * self.readings.noise[index]
        for meter in np.unique(self.visits.meter):
            own = self.readings.meter[index] == meter
            # The middle reading of a visit is its median, and says nothing of the scatter.
            if (scatter := apart[own & (apart > 0)]).size > 5:
                limit[own] = np.maximum(limit[own], 6 * MAD_TO_SIGMA * np.median(scatter))
        stray = np.flatnonzero(apart > limit)
        if not stray.size:
            return
        stray = stray[np.argsort(-apart[stray], kind="stable")]
        worst = "; ".join(
            f"reading {index[i] + 1} at {self._visit(visit[i], index[i])}, by {apart[i]:.3f} mGal"
            for i in stray[:4]
        )
        # The median of two readings is their mean, so neither can be told from the other.
        outvoted = [i for i in stray if parts[visit[i]].size > 2]
        advice = "A visit's median outvotes them" if len(outvoted) == stray.size else ""
        self.remarks.suspect(
            "reading",
            sorted(int(index[i]) + 1 for i in outvoted),
            f"Bad readings: {counted(stray.size, 'reading')} far from the others of the same visit "
            f"({worst}). {advice or 'Where a visit has only two, exclude the wrong one'}.",
        )

    def repeats(self, fitted: Adjustment, steps: list[Array], tides: Tides) -> None:
        """Name the fault that explains the most, allow for it, and look again."""
        for found in range(_MOST_FAULTS):
            outliers, tares = _outliers(fitted), _tares(fitted, self.visits)
            best = max(outliers.gain.max(), tares.gain.max())
            if not found and self._wrong_clock(fitted, tides, best):
                return
            is_tare = tares.gain.max() > 1.001 * outliers.gain.max()
            chosen = tares if is_tare else outliers
            at = int(np.argmax(chosen.gain))
            tried = 2 * int(np.count_nonzero(outliers.gain))
            scatter = _significant(fitted, best, tried)
            if scatter is None or abs(chosen.size[at]) < _SMALLEST * self.visits.noise[at]:
                return
            # Faults that explain nearly as much cannot be told from it.
            like_outliers, like_tares = (
                np.flatnonzero(kind.gain > best - scatter) for kind in (outliers, tares)
            )
            if is_tare:
                self._tare(like_tares[self.visits.day[like_tares] == self.visits.day[at]], tares)
                steps = [*steps, step_from(at, self.visits)]
            else:
                self._outlier(at, like_outliers, outliers.size[at], or_tare=like_tares.size > 0)
                steps = [*steps, (np.arange(len(self.visits)) == at).astype(float)]
            held, solve_scale = fitted.equations.held, fitted.scaled.size > 0
            fitted = adjust(self.visits, fitted.values, held, steps, solve_scale)

    def _outlier(self, at: int, alike: Indices, size: float, or_tare: bool) -> None:
        alternatives = [f"{self._numbers(i)} at {self._visit(i)}" for i in alike[alike != at][:3]]
        others = (
            f" The fault could as well be in {', or '.join(alternatives)}." if alternatives else ""
        )
        others += " A tare beside it would look the same." * or_tare
        self.remarks.suspect(
            "reading",
            (self.visits.readings[at] + 1).tolist(),
            f"Bad reading: the visit to {self._visit(at)} is {size:+.3f} mGal from what the other "
            f"repeats give.{others} If it is wrong, exclude {self._numbers(at)}.",
        )

    def _tare(self, alike: Indices, tares: _FaultCandidates) -> None:
        first, last = int(alike[0]), int(alike[-1])
        between = [int(i) + 1 for part in self.visits.readings[first:last] for i in part]
        after = int(self.visits.readings[last][0]) + 1
        rest = f", and exclude the {counted(last - first, 'visit')} between" if between else ""
        self.remarks.suspect(
            "tare",
            [*between, after],
            f"A tare: {self.readings.meters[self.visits.meter[last]]} jumped by "
            f"{tares.size[last]:+.3f} mGal between {self._visit(first - 1)} and "
            f"{self._visit(last)}, which bends that whole day. Allow for a tare at reading "
            f"{after}{rest}.",
        )

    def _wrong_clock(self, fitted: Adjustment, tides: Tides, other_gain: float) -> bool:
        """A clock set to another time zone agrees with its own tide, and only the repeats tell."""
        visits, equations = self.visits, fitted.equations
        place = tides.place[[part[0] for part in visits.readings]]
        ours = np.flatnonzero(np.isfinite(place[:, 0]))
        if not ours.size:
            return False
        untided = fitted.values.copy()
        untided[ours] -= visits.medians(tides.added)[ours]

        def misfit(offset: float) -> float:
            values = untided.copy()
            values[ours] += tide_correction(visits.time[ours] - offset * HOUR, *place[ours].T)
            return equations.misfit(values)

        now, misfits = equations.misfit(fitted.values), np.array([*map(misfit, TIME_ZONES)])
        gain, freedom = now - misfits.min(), equations.redundancy().sum()
        scatter = _significant(fitted, gain, tried=3)
        if scatter is None or gain < max(other_gain, now / 2) or now < 2 * freedom:
            return False
        # The tide nearly repeats after twelve hours, so the zone nearest the longitude is named.
        fitting = TIME_ZONES[misfits <= misfits.min() + scatter]
        solar = ((place[ours[0], 1] + 180) % 360 - 180) / 15
        likely = float(fitting[np.argmin(np.abs(fitting - round(solar)))])
        self.remarks.warn(
            "tide-clock",
            f"The clock seems to be in another time zone than the tide assumed: with it near "
            f"{zone(likely)}, the repeats agree {np.sqrt(now / max(misfits.min(), 1)):.1f} times "
            "better. Give the clock's offset from UTC.",
        )
        return True

    def _visit(self, visit: int, reading: int | None = None) -> str:
        reading = self.visits.readings[visit][0] if reading is None else reading
        return f"{quoted(self.names[self.visits.station[visit]])} ({self.readings.when(reading)})"

    def _numbers(self, visit: int) -> str:
        first, last = self.visits.readings[visit][[0, -1]] + 1
        return f"reading {first}" if first == last else f"readings {first}–{last}"


def step_from(visit: int, visits: Visits) -> Array:
    """One from a visit to the end of its day."""
    return np.where(visits.day == visits.day[visit], np.arange(len(visits)) >= visit, 0.0)


def _outliers(fitted: Adjustment) -> _FaultCandidates:
    equations = fitted.equations
    pull = equations.weight * fitted.solution.residuals
    return _candidates(pull, equations.weight * equations.redundancy(), equations.weight)


def _tares(fitted: Adjustment, visits: Visits) -> _FaultCandidates:
    equations = fitted.equations
    pull = equations.weight * fitted.solution.residuals
    after = np.concatenate([np.cumsum(pull[day][::-1])[::-1] for day in visits.days])
    weights = np.concatenate([equations.step_weights(day) for day in visits.days])
    return _candidates(after, weights, equations.weight)


def _candidates(pull: Array, weight: Array, visit_weight: Array) -> _FaultCandidates:
    visible = weight > _VISIBLE * visit_weight
    size = np.where(visible, pull, 0) / np.where(visible, weight, 1)
    return _FaultCandidates(size, size * pull)


def _significant(fitted: Adjustment, gain: float, tried: int) -> float | None:
    """An F-test of the best of `tried` gains. If it is significant: the gain that noise gives."""
    from scipy.special import fdtrc

    freedom = float(fitted.equations.redundancy().sum())
    if freedom < 0.5 or gain <= 0:
        return None
    left = freedom - 1 + _PRIOR_FREEDOM
    variance = (max(fitted.equations.misfit(fitted.values) - gain, 0) + _PRIOR_FREEDOM) / left
    return 4 * variance if fdtrc(1, left, gain / variance) * tried < _FALSE_ALARMS else None


def check_adjustment(
    adjusted: AdjustedSurvey,
    free: Adjustment,
    noise: Array,
    freedom: Array,
    tares: tuple[int, ...],
    remarks: Remarks,
) -> None:
    """`free` is the adjustment without the bases. `noise` and `freedom` are each meter's."""
    _check_tares(adjusted, remarks, sorted(set(tares)))
    _check_ties(adjusted, remarks)
    _check_drifts(adjusted, remarks)
    _check_scales(adjusted, remarks)
    conflict = _check_bases(adjusted, remarks, free)
    for meter in np.unique(adjusted.visits.meter):
        _check_noise(adjusted, remarks, meter, noise[meter], freedom[meter], explained=conflict)


def _check_tares(adjusted: AdjustedSurvey, remarks: Remarks, tares: list[int]) -> None:
    fitted = adjusted.fitted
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


def _check_ties(adjusted: AdjustedSurvey, remarks: Remarks) -> None:
    read = np.unique(adjusted.visits.station)
    if untied := [adjusted.names[index] for index in read[~adjusted.is_tied[read]]]:
        days = [
            day
            for day in adjusted.visits.days
            if not adjusted.is_tied[adjusted.visits.station[day[0]]]
        ]
        when = [adjusted.day_name(adjusted.visits.readings[day[0]][0]) for day in days]
        remarks.warn(
            "not-tied",
            f"No gravity could be given to {counted(len(untied), 'station')}: "
            f"{listed(untied, 30)}. They are not tied to a base, because {listed(when, 4)} "
            "shares no station with a day that is. Check the names, or make one a base.",
        )


def _check_drifts(adjusted: AdjustedSurvey, remarks: Remarks) -> None:
    unmeasured, fast = [], []
    for number, day in enumerate(adjusted.visits.days):
        name, drift = adjusted.day_name(adjusted.visits.readings[day[0]][0]), adjusted.drift(number)
        if drift is None:
            unmeasured += [name] * (np.unique(adjusted.visits.station[day]).size > 1)
        elif _is_beyond(drift, 0, _FAST_DRIFT):
            stations, visits = np.unique(adjusted.visits.station[day], return_counts=True)
            most_read = quoted(adjusted.names[stations[np.argmax(visits)]])
            fast.append(f"{drift.value:+.2f} at {most_read} ({name})")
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


def _check_scales(adjusted: AdjustedSurvey, remarks: Remarks) -> None:
    for meter, scale in adjusted.scales.items():
        name = adjusted.readings.meters[meter]
        remarks.note(f"The scale of {name} was solved: {scale.value:.6f}.")
        if _is_beyond(scale, 1, _ODD_SCALE):
            remarks.warn(
                "scale",
                f"{name} is {abs(scale.value - 1):.2%} off scale, which was corrected. That is "
                "much for a calibrated meter; check the bases' values and the meter's factor.",
            )


def _check_bases(adjusted: AdjustedSurvey, remarks: Remarks, free: Adjustment) -> bool:
    """Whether the known values contradict the readings, which they are then forced on."""
    known = np.flatnonzero(np.isfinite(adjusted.bases))
    forced, unforced = (np.sum(it.solution.residuals**2) for it in (adjusted.fitted, free))
    spare = max(free.equations.redundancy().sum(), 1)
    if known.size < 2 or forced - unforced < 4 * known.size * unforced / spare:
        return False
    if forced - unforced < _BASE_TOLERANCE**2:
        return False
    misses = free.solution.gravity[known] - adjusted.bases[known]
    misses -= np.median(misses)
    worst = int(np.argmax(np.abs(misses)))
    if np.ptp(misses) < _BASE_TOLERANCE:
        return False
    remarks.warn(
        "base-conflict",
        f"The known bases disagree with the readings by up to {np.ptp(misses):.3f} mGal, most "
        f"of all {quoted(adjusted.names[known[worst]])}, and the errors are larger for it. Check "
        "their values, and that each is for the mark and not for a height above it.",
    )
    return True


def _check_noise(
    adjusted: AdjustedSurvey,
    remarks: Remarks,
    meter: int,
    noise: float,
    freedom: float,
    explained: bool,
) -> None:
    name = adjusted.readings.meters[meter]
    typical = adjusted.visits.noise[adjusted.visits.meter == meter].mean()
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
