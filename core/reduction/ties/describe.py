"""An adjustment as stations, meters and days, and the warnings that it calls for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError
from ...inversion.quantity import Quantity
from ...reading.meters.log import DAY, HOUR
from ...reading.options import counted, listed, quoted
from ..results import Day, Meter, Remarks, Station, Visit
from .adjustment import LEAST_FREEDOM, UNSEEN_DRIFT, Z95, Adjustment
from .readings import Indices, Readings
from .visits import Visits

_FAST_DRIFT = 0.15  # mGal/h
_ODD_SCALE = 0.002
# Times the instrument's typical noise.
_POOR_REPEATS = 6.0
# mGal. Absolute values are seldom better than this.
_BASE_TOLERANCE = 0.03


@dataclass(frozen=True)
class Outcome:
    readings: Readings
    visits: Visits
    names: list[str]
    values: Array  # each reading, with its tide and instrument height
    fitted: Adjustment
    is_tied: NDArray[np.bool_]
    bases: Array
    remarks: Remarks

    def stations(self, tide: Array, lift: Array) -> list[Station]:
        visits, fitted = self.visits, self.fitted
        tides, lifts = visits.medians(tide), visits.medians(lift)
        parts = {
            "reading": fitted.values - tides - lifts,
            "tide": tides,
            "instrument_height": lifts,
            "scale": -fitted.effect(fitted.scales),
            "drift": -self._drifted,
        }
        network, gravity = fitted.network, fitted.solution.gravity
        means = {name: network.means(part[:, None])[:, 0] for name, part in parts.items()}
        known = {
            "gravity": gravity,
            "error": np.sqrt(network.station_variance()),
            "tie": gravity - sum(means.values()),
        }
        return [
            Station(
                name=name,
                visits=self._visit_counts[index],
                is_base=np.isfinite(self.bases[index]),
                **{key: column[index] + 0.0 for key, column in means.items()},
                **{key: column[index] for key, column in known.items() if self.is_tied[index]},
            )
            for index, name in enumerate(self.names)
        ]

    def meters(self, noise: Array) -> list[Meter]:
        scales = self._scales
        return [
            Meter(name=self.readings.meters[i], repeatability=noise[i], scale=scales.get(i))
            for i in np.unique(self.visits.meter)
        ]

    def days(self, stays: list[list[Indices]], station: Indices) -> list[Day]:
        """With the visits that are excluded, so that they can be seen and taken back."""
        visit_of = np.full(station.size, -1)
        for visit, part in enumerate(self.visits.readings):
            visit_of[part] = visit
        return [self._day(day, station, visit_of) for day in stays]

    def check(self, free: Adjustment, noise: Array, freedom: Array, tares: tuple[int, ...]) -> None:
        self._check_tares(sorted(set(tares)))
        self._check_ties()
        self._check_drifts()
        self._check_scales()
        conflict = self._check_bases(free)
        for meter in np.unique(self.visits.meter):
            self._check_noise(meter, noise[meter], freedom[meter], explained=conflict)

    @cached_property
    def _drifted(self) -> Array:
        """What drift and tares have added to each visit."""
        return self.fitted.effect(self.fitted.drifts) + self.fitted.effect(self.fitted.tares)

    @cached_property
    def _visit_counts(self) -> Indices:
        return np.bincount(self.visits.station, minlength=len(self.names))

    def _day(self, stays: list[Indices], station: Indices, visit_of: Indices) -> Day:
        members = np.array([visit_of[stay].max() for stay in stays])
        used, time = members[members >= 0], self.readings.time
        middles = [time[stay].mean() for stay in stays]
        drifts = np.zeros(len(stays))
        if used.size:
            drifts = np.interp(middles, self.visits.time[used], self._drifted[used])
        midnight = time[stays[0][0]] // DAY * DAY
        visits = []
        for stay, visit, drift in zip(stays, members, drifts, strict=True):
            at = station[stay[0]]
            others = self._visit_counts[at] - (visit >= 0)
            is_known = used.size and self._visit_counts[at]
            level = self._level(used[0], at) if is_known else np.median(self.values[stay]) - drift
            visits.append(
                Visit(
                    station=self.names[at],
                    readings=(stay + 1).tolist(),
                    times=((time[stay] - midnight) / HOUR).round(4).tolist(),
                    departures=(self.values[stay] - level).round(5).tolist(),
                    drift=drift,
                    residual=self.fitted.solution.residuals[visit] if visit >= 0 else None,
                    is_repeat=bool(others or np.isfinite(self.bases[at])),
                )
            )
        return Day(
            name=self._day_name(stays[0][0]),
            meter=self.readings.logs[stays[0][0]].meter,
            drift=self._drift(self.visits.day[used[0]]) if used.size else None,
            visits=tuple(visits),
        )

    def _level(self, visit: int, station: int) -> float:
        """What the meter would have read at a station on a visit's day, had it not drifted."""
        day = self.visits.day[visit]
        own = self.visits.days[day]
        mean = self.fitted.values[own].mean()
        level = self.fitted.solution.gravity[station] + self.fitted.solution.terms[day]
        scale = self._scales.get(int(self.visits.meter[own[0]]))
        return float(mean + (level - mean) / (scale.value if scale else 1))

    def _day_name(self, reading: int) -> str:
        log = self.readings.logs[reading]
        if log.dated:
            return f"{log.meter} on {self.readings.date(reading)}"
        first, last = (log.readings[end].time // DAY for end in (0, -1))
        return log.file + f", day {self.readings.time[reading] // DAY - first + 1:.0f}" * (
            last > first
        )

    def _drift(self, day: int) -> Quantity | None:
        fitted = self.fitted
        if not fitted.drift_is_measured[day]:
            return None
        term, hours = fitted.drifts.start + day, fitted.hours[day]
        return _quantity(fitted.solution.terms[term] / hours, fitted.errors[term] / hours, "mGal/h")

    @cached_property
    def _scales(self) -> dict[int, Quantity]:
        fitted = self.fitted
        terms, errors = fitted.solution.terms[fitted.scales], fitted.errors[fitted.scales]
        solved = zip(fitted.scaled.tolist(), terms, errors, strict=True)
        return {meter: _quantity(1 + term, error, "") for meter, term, error in solved}

    def _check_tares(self, tares: list[int]) -> None:
        fitted = self.fitted
        sizes, errors = fitted.solution.terms[fitted.tares], fitted.errors[fitted.tares]
        for number, size, error in zip(tares, sizes, errors, strict=True):
            if error > 10:
                raise InputError(
                    f"The tare at reading {number} cannot be measured, because no station ties "
                    "the readings after it to those before; take it out."
                )
            self.remarks.note(
                f"A tare of {size:+.3f} ± {error:.3f} mGal was allowed for at reading {number}."
            )

    def _check_ties(self) -> None:
        read = np.unique(self.visits.station)
        if untied := [self.names[index] for index in read[~self.is_tied[read]]]:
            days = [
                day for day in self.visits.days if not self.is_tied[self.visits.station[day[0]]]
            ]
            when = [self._day_name(self.visits.readings[day[0]][0]) for day in days]
            self.remarks.warn(
                "not-tied",
                f"No gravity could be given to {counted(len(untied), 'station')}: "
                f"{listed(untied, 30)}. They are not tied to a base, because {listed(when, 4)} "
                "shares no station with a day that is. Check the names, or make one a base.",
            )

    def _check_drifts(self) -> None:
        unmeasured, fast = [], []
        for number, day in enumerate(self.visits.days):
            name, drift = self._day_name(self.visits.readings[day[0]][0]), self._drift(number)
            if drift is None:
                unmeasured += [name] * (np.unique(self.visits.station[day]).size > 1)
            elif _is_beyond(drift, 0, _FAST_DRIFT):
                fast.append(f"{drift.value:+.2f} ({name})")
        if unmeasured:
            self.remarks.warn(
                "no-repeat",
                f"No repeat measures the drift of {listed(unmeasured)}, so none was removed, and "
                f"the errors allow for {UNSEEN_DRIFT} mGal an hour. Read the base again at the "
                "end of each day.",
            )
        if fast:
            more = f" and {len(fast) - 3} more" * (len(fast) > 3)
            self.remarks.warn(
                "fast-drift",
                f"The drift is faster than a sound meter's: in mGal an hour, {', '.join(fast[:3])}"
                f"{more}. It was removed as a straight line; look for a tare, or a misread or "
                "misnamed repeat.",
            )

    def _check_scales(self) -> None:
        for meter, scale in self._scales.items():
            name = self.readings.meters[meter]
            self.remarks.note(f"The scale of {name} was solved: {scale.value:.6f}.")
            if _is_beyond(scale, 1, _ODD_SCALE):
                self.remarks.warn(
                    "scale",
                    f"{name} is {abs(scale.value - 1):.2%} off scale, which was corrected. That is "
                    "much for a calibrated meter; check the bases' values and the meter's factor.",
                )

    def _check_bases(self, free: Adjustment) -> bool:
        """Whether the known values contradict the readings, which they are then forced on."""
        known = np.flatnonzero(np.isfinite(self.bases))
        forced, unforced = (np.sum(it.solution.residuals**2) for it in (self.fitted, free))
        spare = max(free.network.redundancy().sum(), 1)
        if known.size < 2 or forced - unforced < 4 * known.size * unforced / spare:
            return False
        if forced - unforced < _BASE_TOLERANCE**2:
            return False
        misses = free.solution.gravity[known] - self.bases[known]
        misses -= np.median(misses)
        worst = int(np.argmax(np.abs(misses)))
        if np.ptp(misses) < _BASE_TOLERANCE:
            return False
        self.remarks.warn(
            "base-conflict",
            f"The known bases disagree with the readings by up to {np.ptp(misses):.3f} mGal, most "
            f"of all {quoted(self.names[known[worst]])}, and the errors are larger for it. Check "
            "their values, and that each is for the mark and not for a height above it.",
        )
        return True

    def _check_noise(self, meter: int, noise: float, freedom: float, explained: bool) -> None:
        name = self.readings.meters[meter]
        typical = self.visits.noise[self.visits.meter == meter].mean()
        if freedom < LEAST_FREEDOM - 0.5:
            self.remarks.warn(
                "few-repeats",
                f"{name} has {counted(round(freedom), 'spare repeat')}, too few to measure its "
                f"noise or to show a tare, so its errors assume {typical:g} mGal a visit. "
                "Read more stations twice.",
            )
        elif noise > _POOR_REPEATS * typical and not explained and not self.remarks.suspects:
            self.remarks.warn(
                "poor-repeats",
                f"The repeats of {name} scatter by {noise:.3f} mGal, where {typical:g} is usual, "
                "and the errors say so. Look on the drift plot for tares or misnamed stations.",
            )


def _quantity(value: float, error: float, unit: str) -> Quantity:
    return Quantity(value=value, unit=unit, low=value - Z95 * error, high=value + Z95 * error)


def _is_beyond(quantity: Quantity, usual: float, margin: float) -> bool:
    """Whether its whole interval lies further than the margin from the usual value."""
    assert quantity.low is not None and quantity.high is not None
    return max(quantity.low - usual, usual - quantity.high) > margin
