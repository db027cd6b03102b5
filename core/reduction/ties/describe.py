"""An adjustment as stations, meters and days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...base import Array
from ...inversion.quantity import Quantity
from ...reading.meters.log import DAY, HOUR
from ..results import Day, Meter, Station, Visit
from .adjustment import Z95, Adjustment
from .readings import Indices, Readings
from .visits import Visits


@dataclass(frozen=True)
class Outcome:
    readings: Readings
    visits: Visits
    names: list[str]
    values: Array  # each reading, with its tide and instrument height
    fitted: Adjustment
    is_tied: NDArray[np.bool_]
    bases: Array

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
        scales = self.scales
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
            name=self.day_name(stays[0][0]),
            meter=self.readings.logs[stays[0][0]].meter,
            drift=self.drift(self.visits.day[used[0]]) if used.size else None,
            visits=tuple(visits),
        )

    def _level(self, visit: int, station: int) -> float:
        """What the meter would have read at a station on a visit's day, had it not drifted."""
        day = self.visits.day[visit]
        own = self.visits.days[day]
        mean = self.fitted.values[own].mean()
        level = self.fitted.solution.gravity[station] + self.fitted.solution.terms[day]
        scale = self.scales.get(int(self.visits.meter[own[0]]))
        return float(mean + (level - mean) / (scale.value if scale else 1))

    def day_name(self, reading: int) -> str:
        log = self.readings.logs[reading]
        if log.dated:
            return f"{log.meter} on {self.readings.date(reading)}"
        first, last = (log.readings[end].time // DAY for end in (0, -1))
        return log.file + f", day {self.readings.time[reading] // DAY - first + 1:.0f}" * (
            last > first
        )

    def drift(self, day: int) -> Quantity | None:
        fitted = self.fitted
        if not fitted.drift_is_measured[day]:
            return None
        term, hours = fitted.drifts.start + day, fitted.hours[day]
        return _quantity(fitted.solution.terms[term] / hours, fitted.errors[term] / hours, "mGal/h")

    @cached_property
    def scales(self) -> dict[int, Quantity]:
        fitted = self.fitted
        terms, errors = fitted.solution.terms[fitted.scales], fitted.errors[fitted.scales]
        solved = zip(fitted.scaled.tolist(), terms, errors, strict=True)
        return {meter: _quantity(1 + term, error, "") for meter, term, error in solved}


def _quantity(value: float, error: float, unit: str) -> Quantity:
    return Quantity(value=value, unit=unit, low=value - Z95 * error, high=value + Z95 * error)
