"""What the repeats show to be wrong: bad readings, tares, and a clock in the wrong time zone.

Nothing is left out or corrected here. Each fault is named, and the user decides.
"""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from ...inversion.noise import MAD_TO_SIGMA
from ...reading.meters.log import HOUR
from ...reading.options import counted, quoted
from ..results import Remarks
from ..tide import tide_correction
from .adjustment import Adjustment, adjust
from .readings import Indices, Readings
from .tides import TIME_ZONES, Tides, zone
from .visits import Visits

# Of a survey with no fault, the share that is told of one.
_FALSE_ALARMS = 0.02
# A fault smaller than this many times the instrument's typical noise is not worth a warning.
_SMALLEST = 4.0
_MOST_FAULTS = 6
# The instrument's typical noise counts as this many repeats.
_BORROWED = 2.0
# The share of a fault that must show in the residuals for it to be looked for.
_VISIBLE = 0.02


@dataclass(frozen=True)
class _Candidates:
    """For a fault at each visit: its size, and by how much it would lessen the misfit."""

    size: Array
    gain: Array


@dataclass(frozen=True)
class Screen:
    readings: Readings
    visits: Visits
    names: list[str]
    remarks: Remarks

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
            spikes, tares = _spikes(fitted), _tares(fitted, self.visits)
            best = max(spikes.gain.max(), tares.gain.max())
            if not found and self._wrong_clock(fitted, tides, best):
                return
            is_tare = tares.gain.max() > 1.001 * spikes.gain.max()
            chosen = tares if is_tare else spikes
            at = int(np.argmax(chosen.gain))
            tried = 2 * int(np.count_nonzero(spikes.gain))
            scatter = _significant(fitted, best, tried)
            if scatter is None or abs(chosen.size[at]) < _SMALLEST * self.visits.noise[at]:
                return
            # Faults that explain nearly as much cannot be told from it.
            like_spikes, like_tares = (
                np.flatnonzero(kind.gain > best - scatter) for kind in (spikes, tares)
            )
            if is_tare:
                self._tare(like_tares[self.visits.day[like_tares] == self.visits.day[at]], tares)
                steps = [*steps, step_from(at, self.visits)]
            else:
                self._spike(at, like_spikes, spikes.size[at], or_tare=like_tares.size > 0)
                steps = [*steps, (np.arange(len(self.visits)) == at).astype(float)]
            held, solve_scale = fitted.network.held, fitted.scaled.size > 0
            fitted = adjust(self.visits, fitted.values, held, steps, solve_scale)

    def _spike(self, at: int, alike: Indices, size: float, or_tare: bool) -> None:
        rivals = [f"{self._numbers(i)} at {self._visit(i)}" for i in alike[alike != at][:3]]
        others = f" The fault could as well be in {', or '.join(rivals)}." if rivals else ""
        others += " A tare beside it would look the same." * or_tare
        self.remarks.suspect(
            "reading",
            (self.visits.readings[at] + 1).tolist(),
            f"Bad reading: the visit to {self._visit(at)} is {size:+.3f} mGal from what the other "
            f"repeats give.{others} If it is wrong, exclude {self._numbers(at)}.",
        )

    def _tare(self, alike: Indices, tares: _Candidates) -> None:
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

    def _wrong_clock(self, fitted: Adjustment, tides: Tides, rival_gain: float) -> bool:
        """A clock set to another time zone agrees with its own tide, and only the repeats tell."""
        visits, network = self.visits, fitted.network
        place = tides.place[[part[0] for part in visits.readings]]
        ours = np.flatnonzero(np.isfinite(place[:, 0]))
        if not ours.size:
            return False
        untided = fitted.values.copy()
        untided[ours] -= visits.medians(tides.added)[ours]

        def misfit(offset: float) -> float:
            values = untided.copy()
            values[ours] += tide_correction(visits.time[ours] - offset * HOUR, *place[ours].T)
            return network.misfit(values)

        now, misfits = network.misfit(fitted.values), np.array([*map(misfit, TIME_ZONES)])
        gain, freedom = now - misfits.min(), network.redundancy().sum()
        scatter = _significant(fitted, gain, tried=3)
        if scatter is None or gain < max(rival_gain, now / 2) or now < 2 * freedom:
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


def _spikes(fitted: Adjustment) -> _Candidates:
    network = fitted.network
    pull = network.weight * fitted.solution.residuals
    return _candidates(pull, network.weight * network.redundancy(), network.weight)


def _tares(fitted: Adjustment, visits: Visits) -> _Candidates:
    network = fitted.network
    pull = network.weight * fitted.solution.residuals
    after = np.concatenate([np.cumsum(pull[day][::-1])[::-1] for day in visits.days])
    weights = np.concatenate([network.step_weights(day) for day in visits.days])
    return _candidates(after, weights, network.weight)


def _candidates(pull: Array, weight: Array, visit_weight: Array) -> _Candidates:
    visible = weight > _VISIBLE * visit_weight
    size = np.where(visible, pull, 0) / np.where(visible, weight, 1)
    return _Candidates(size, size * pull)


def _significant(fitted: Adjustment, gain: float, tried: int) -> float | None:
    """If chance cannot explain the best gain of several, the gain that chance could."""
    from scipy.special import fdtrc

    freedom = float(fitted.network.redundancy().sum())
    if freedom < 0.5 or gain <= 0:
        return None
    left = freedom - 1 + _BORROWED
    variance = (max(fitted.network.misfit(fitted.values) - gain, 0) + _BORROWED) / left
    return 4 * variance if fdtrc(1, left, gain / variance) * tried < _FALSE_ALARMS else None
