"""The least-squares adjustment of a survey: visit = station's gravity + the meter's terms.

The meter's terms are a zero and a drift for each day, and any tares and scale factors. Each
station's gravity is the mean of its corrected visits, so it is eliminated beforehand, and the
matrix to invert grows with the days and not with the stations.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from ..inversion.quantity import Quantity
from ..reading.meters import DAY, HOUR
from .results import Day, Meter, Station, Visit
from .visits import Indices, Readings, Visits

Z95 = 1.959964  # standard deviations to each side of a 95% interval
# mGal/h, one standard deviation: what a day with no repeat is allowed, around no drift.
UNSEEN_DRIFT = 0.02
# mGal. Over less, a scale factor could not be told from noise.
SCALE_RANGE = 5.0
# With fewer degrees of freedom, the instrument's typical noise makes up the rest.
LEAST_FREEDOM = 2.0
# Priors that only keep the matrix invertible: mGal for a drift or tare, a fraction for a scale.
_WEAK_PRIOR, _WEAK_SCALE_PRIOR = 100.0, 0.05
# A term that is this many times less certain than one visit has not been measured.
_UNMEASURED = 15.0


@dataclass(frozen=True)
class TieSolution:
    terms: Array
    gravity: Array
    residuals: Array


class TieEquations:
    """The normal equations for the meter's terms, with the stations' gravity eliminated."""

    def __init__(
        self, station: Indices, held: Array, design: Array, prior: Array, noise: Array
    ) -> None:
        """`held` has each station's known gravity, or NaN. `prior` is the terms' precision."""
        self.station, self.held, self.design, self.prior = station, held, design, prior
        self.weight = noise**-2.0
        self.is_free = np.isnan(held)
        # A station whose readings are all excluded would divide by zero.
        self.station_weight = np.maximum(np.bincount(station, self.weight, held.size), 1e-30)
        self._station_design = self.means(design) * self.is_free[:, None]
        self._reduced = design - self._station_design[station]
        self._weighted = self._reduced * self.weight[:, None]
        self.covariance = np.linalg.inv(self._reduced.T @ self._weighted + prior)

    def solve(self, values: Array) -> TieSolution:
        gravity = np.where(self.is_free, self.means(values[:, None])[:, 0], self.held)
        departures = values - gravity[self.station]
        terms = self.covariance @ (departures @ self._weighted)
        residuals = departures - self._reduced @ terms
        return TieSolution(terms, gravity - self._station_design @ terms, residuals)

    def misfit(self, values: Array) -> float:
        """The weighted sum of squares."""
        return float(self.weight @ self.solve(values).residuals ** 2)

    def station_variance(self) -> Array:
        """A base gets the variance of its own visits, since a fit needs an error for it."""
        carried = np.sum(self._station_design @ self.covariance * self._station_design, axis=1)
        return np.asarray(1 / self.station_weight + carried)

    def redundancy(self) -> Array:
        """Each visit's redundancy number. Their sum is the degrees of freedom."""
        own = self.is_free[self.station] / self.station_weight[self.station]
        shared = np.sum(self._reduced @ self.covariance * self._reduced, axis=1)
        return np.asarray(np.maximum(1 - self.weight * (own + shared), 0))

    def step_weights(self, visits: Indices) -> Array:
        """The weight with which a step would be measured, from each of these visits to the last."""
        backwards = visits[::-1]
        weight, station = self.weight[backwards], self.station[backwards]
        taken = np.zeros(self.held.size)
        absorbed = np.empty(visits.size)
        # A free station takes up the square of the weight that it has within the step.
        for place, (index, added) in enumerate(zip(station, weight, strict=True)):
            growth = added * (2 * taken[index] + added) / self.station_weight[index]
            absorbed[place] = growth * self.is_free[index]
            taken[index] += added
        overlap = np.cumsum(self._weighted[backwards], axis=0)
        shared = np.sum(overlap @ self.covariance * overlap, axis=1)
        return np.asarray(np.cumsum(weight - absorbed) - shared)[::-1]

    def means(self, columns: Array) -> Array:
        """Weighted, over each station's visits."""
        sums = np.zeros((self.held.size, columns.shape[1]))
        np.add.at(sums, self.station, columns * self.weight[:, None])
        return np.asarray(sums / self.station_weight[:, None])


@dataclass(frozen=True)
class Adjustment:
    """The terms are each day's zero, each day's drift, the scales and the tares, in that order."""

    equations: TieEquations
    solution: TieSolution
    values: Array
    hours: Array  # that each day lasts
    drift_is_measured: NDArray[np.bool_]
    scaled: Indices  # the meters whose scale is solved

    @property
    def drifts(self) -> slice:
        return slice(self.hours.size, 2 * self.hours.size)

    @property
    def scales(self) -> slice:
        return slice(self.drifts.stop, self.drifts.stop + self.scaled.size)

    @property
    def tares(self) -> slice:
        return slice(self.scales.stop, None)

    @property
    def errors(self) -> Array:
        return np.asarray(np.sqrt(np.diag(self.equations.covariance)))

    def effect(self, terms: slice) -> Array:
        """What some of the terms add to each visit."""
        return self.equations.design[:, terms] @ self.solution.terms[terms]

    def weighted(self, noise: Array) -> "Adjustment":
        old = self.equations
        equations = TieEquations(old.station, old.held, old.design, old.prior, noise)
        solution = equations.solve(self.values)
        return replace(self, equations=equations, solution=solution)


def adjust(
    visits: Visits, values: Array, bases: Array, steps: list[Array], solve_scale: bool
) -> Adjustment:
    """With each instrument's typical noise.

    `bases` has each station's known gravity, or NaN. `steps` are further terms, as 1 where they
    apply. Stations that no base reaches are measured from the first of their group.
    """
    days = len(visits.days)
    groups = connected_groups(visits, bases.size)
    first = np.isin(np.arange(bases.size), np.unique(groups, return_index=True)[1])
    held = np.where(first & ~np.isin(groups, groups[np.isfinite(bases)]), 0.0, bases)
    of_day = (visits.day[:, None] == np.arange(days)).astype(float)
    start = visits.time[[day[0] for day in visits.days]]
    hours = np.maximum((visits.time[[day[-1] for day in visits.days]] - start) / HOUR, 1e-3)
    elapsed = (visits.time - start[visits.day]) / HOUR / hours[visits.day]
    level = values - (values @ of_day / of_day.sum(axis=0))[visits.day]
    scaled, anchored = _scaled_meters(visits, values, bases, groups) if solve_scale else ([], True)
    scales = [-level * (visits.meter == meter) for meter in scaled]
    design = np.column_stack([of_day, of_day * elapsed[:, None], *scales, *steps])
    spreads = np.repeat(
        [np.inf, _WEAK_PRIOR, _WEAK_SCALE_PRIOR, _WEAK_PRIOR], [days, days, len(scaled), len(steps)]
    )
    prior = np.diag(spreads**-2.0)
    if not anchored:
        # Meters can be compared only with each other, so their mean scale is taken to be right.
        among = slice(2 * days, 2 * days + len(scaled))
        prior[among, among] += 1e14
    equations = TieEquations(visits.station, held, design, prior, visits.noise)
    drifts = np.arange(days, 2 * days)
    typical = visits.noise[[day[0] for day in visits.days]]
    measured = np.sqrt(equations.covariance[drifts, drifts]) < _UNMEASURED * typical
    if not measured.all():
        prior[drifts[~measured], drifts[~measured]] = (UNSEEN_DRIFT * hours[~measured]) ** -2.0
        equations = TieEquations(visits.station, held, design, prior, visits.noise)
    solution = equations.solve(values)
    return Adjustment(equations, solution, values, hours, measured, np.array(scaled, dtype=np.intp))


def _scaled_meters(
    visits: Visits, values: Array, bases: Array, groups: Indices
) -> tuple[list[int], bool]:
    """The meters whose scale the survey can tell, and whether known bases fix it."""
    pairs = np.unique(np.column_stack([visits.station, visits.meter]), axis=0)
    is_shared = np.bincount(pairs[:, 0], minlength=bases.size) > 1
    known = np.isfinite(bases)
    anchored = any(np.ptp(bases[known & (groups == one)]) >= SCALE_RANGE for one in groups[known])
    is_check = (is_shared | (known & anchored))[visits.station]
    scaled = {
        int(visits.meter[day[0]])
        for day in visits.days
        if np.unique(visits.station[checks := day[is_check[day]]]).size > 1
        and np.ptp(values[checks]) >= SCALE_RANGE
    }
    return sorted(scaled), anchored


def with_measured_noise(
    adjustment: Adjustment, visits: Visits, floor: Array
) -> tuple[Adjustment, Array, Array]:
    """Weight each meter by its own repeats. Also returns each one's noise and degrees of freedom.

    Few repeats measure the noise poorly, so the errors are widened by Student's t: twice an
    error is then still a 95% interval. `floor` is the least noise that each meter can have.
    """
    from scipy.special import stdtrit

    def by_meter(values: Array) -> Array:
        return np.bincount(visits.meter, values, floor.size).astype(float)

    typical = by_meter(visits.noise) / np.maximum(by_meter(np.ones(len(visits))), 1)
    for _ in range(1 if floor.size == 1 else 4):
        freedom = by_meter(adjustment.equations.redundancy())
        prior_freedom = np.maximum(LEAST_FREEDOM - freedom, 0)
        squares = by_meter(adjustment.solution.residuals**2) + prior_freedom * typical**2
        noise = np.sqrt(squares / (freedom + prior_freedom))
        widening = np.where(freedom > 0.5, stdtrit(freedom + prior_freedom, 0.975) / Z95, 1)
        widened = np.maximum(noise * widening, floor)
        adjustment = adjustment.weighted(widened[visits.meter])
    return adjustment, np.maximum(noise, floor), freedom


def connected_groups(visits: Visits, stations: int) -> Indices:
    """A number for each station, shared by those that some chain of days connects."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = stations + len(visits.days)
    links = (np.ones(len(visits)), (visits.station, stations + visits.day))
    labels = connected_components(coo_array(links, shape=(size, size)), directed=False)[1]
    return np.asarray(labels[:stations], dtype=np.intp)


@dataclass(frozen=True)
class AdjustedSurvey:
    """An adjustment with its readings, which it turns into stations, meters and days."""

    readings: Readings
    visits: Visits
    names: list[str]
    values: Array  # each reading, with its tide and instrument height
    fitted: Adjustment
    is_tied: NDArray[np.bool_]
    bases: Array

    def stations(self, tide: Array, to_mark: Array) -> list[Station]:
        visits, fitted = self.visits, self.fitted
        tides, to_marks = visits.medians(tide), visits.medians(to_mark)
        parts = {
            "reading": fitted.values - tides - to_marks,
            "tide": tides,
            "instrument_height": to_marks,
            "scale": -fitted.effect(fitted.scales),
            "drift": -self._drifted,
        }
        equations, gravity = fitted.equations, fitted.solution.gravity
        means = {name: equations.means(part[:, None])[:, 0] for name, part in parts.items()}
        known = {
            "gravity": gravity,
            "error": np.sqrt(equations.station_variance()),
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

    def days(self, occupations: list[list[Indices]], station: Indices) -> list[Day]:
        """With the visits that are excluded, so that they can be seen and taken back."""
        visit_of = np.full(station.size, -1)
        for visit, part in enumerate(self.visits.readings):
            visit_of[part] = visit
        return [self._day(day, station, visit_of) for day in occupations]

    @cached_property
    def _drifted(self) -> Array:
        """What drift and tares have added to each visit."""
        return self.fitted.effect(self.fitted.drifts) + self.fitted.effect(self.fitted.tares)

    @cached_property
    def _visit_counts(self) -> Indices:
        return np.bincount(self.visits.station, minlength=len(self.names))

    def _day(self, occupations: list[Indices], station: Indices, visit_of: Indices) -> Day:
        members = np.array([visit_of[occupation].max() for occupation in occupations])
        used, time = members[members >= 0], self.readings.time
        middles = [time[occupation].mean() for occupation in occupations]
        drifts = np.zeros(len(occupations))
        if used.size:
            drifts = np.interp(middles, self.visits.time[used], self._drifted[used])
        midnight = time[occupations[0][0]] // DAY * DAY
        visits = []
        for occupation, visit, drift in zip(occupations, members, drifts, strict=True):
            at = station[occupation[0]]
            others = self._visit_counts[at] - (visit >= 0)
            is_known = used.size and self._visit_counts[at]
            level = (
                self._level(used[0], at) if is_known else np.median(self.values[occupation]) - drift
            )
            visits.append(
                Visit(
                    station=self.names[at],
                    readings=(occupation + 1).tolist(),
                    times=((time[occupation] - midnight) / HOUR).round(4).tolist(),
                    departures=(self.values[occupation] - level).round(5).tolist(),
                    drift=drift,
                    residual=self.fitted.solution.residuals[visit] if visit >= 0 else None,
                    is_repeat=bool(others or np.isfinite(self.bases[at])),
                )
            )
        return Day(
            name=self.day_name(occupations[0][0]),
            meter=self.readings.logs[occupations[0][0]].meter,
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
