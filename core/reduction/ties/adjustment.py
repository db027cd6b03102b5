"""One adjustment for ties, drift, tares and scale, and the noise that its repeats show."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError
from ...reading.meters.log import HOUR
from .network import Network, Solution
from .readings import Indices
from .visits import Visits

Z95 = 1.959964
# mGal/h, one standard deviation: what a day with no repeat is allowed, around no drift.
UNSEEN_DRIFT = 0.02
# mGal. Over less, a scale factor could not be told from noise.
SCALE_RANGE = 5.0
# With fewer degrees of freedom, the instrument's typical noise makes up the rest.
LEAST_FREEDOM = 2.0
# Priors that only keep the matrix invertible: mGal for a drift or tare, a fraction for a scale.
_LOOSE, _LOOSE_SCALE = 100.0, 0.05
# A term that is this many times less certain than one visit has not been measured.
_UNMEASURED = 15.0
_MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class Adjustment:
    """The terms are each day's zero, each day's drift, the scales and the tares, in that order."""

    network: Network
    solution: Solution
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
        return np.asarray(np.sqrt(np.diag(self.network.covariance)))

    def effect(self, terms: slice) -> Array:
        """What some of the terms add to each visit."""
        return self.network.design[:, terms] @ self.solution.terms[terms]

    def weighed(self, noise: Array) -> "Adjustment":
        old = self.network
        network = Network(old.station, old.held, old.design, old.prior, noise)
        solution = network.solve(self.values)
        return replace(self, network=network, solution=solution)


def adjust(
    visits: Visits, values: Array, bases: Array, steps: list[Array], solve_scale: bool
) -> Adjustment:
    """With each instrument's typical noise.

    `bases` has each station's known gravity, or NaN. `steps` are further terms, as 1 where they
    apply. Stations that no base reaches are measured from the first of their group.
    """
    days = len(visits.days)
    if len(visits) * 2 * days > _MOST_CELLS:
        raise InputError(
            f"{len(visits):,} visits on {days:,} meter-days are too many to adjust at once; "
            "reduce the survey in parts that share a base."
        )
    groups = untied_groups(visits, bases.size)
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
        [np.inf, _LOOSE, _LOOSE_SCALE, _LOOSE], [days, days, len(scaled), len(steps)]
    )
    prior = np.diag(spreads**-2.0)
    if not anchored:
        # Meters can be compared only with each other, so their mean scale is taken to be right.
        among = slice(2 * days, 2 * days + len(scaled))
        prior[among, among] += 1e14
    network = Network(visits.station, held, design, prior, visits.noise)
    drifts = np.arange(days, 2 * days)
    typical = visits.noise[[day[0] for day in visits.days]]
    measured = np.sqrt(network.covariance[drifts, drifts]) < _UNMEASURED * typical
    if not measured.all():
        prior[drifts[~measured], drifts[~measured]] = (UNSEEN_DRIFT * hours[~measured]) ** -2.0
        network = Network(visits.station, held, design, prior, visits.noise)
    solution = network.solve(values)
    return Adjustment(network, solution, values, hours, measured, np.array(scaled, dtype=np.intp))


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
    """Weigh each meter by its own repeats. Also returns each one's noise and degrees of freedom.

    Few repeats measure the noise poorly, so the errors are widened by Student's t: twice an
    error is then still a 95% interval. `floor` is the least noise that each meter can have.
    """
    from scipy.special import stdtrit

    def by_meter(values: Array) -> Array:
        return np.bincount(visits.meter, values, floor.size).astype(float)

    typical = by_meter(visits.noise) / np.maximum(by_meter(np.ones(len(visits))), 1)
    for _ in range(1 if floor.size == 1 else 4):
        freedom = by_meter(adjustment.network.redundancy())
        borrowed = np.maximum(LEAST_FREEDOM - freedom, 0)
        squares = by_meter(adjustment.solution.residuals**2) + borrowed * typical**2
        noise = np.sqrt(squares / (freedom + borrowed))
        widening = np.where(freedom > 0.5, stdtrit(freedom + borrowed, 0.975) / Z95, 1)
        widened = np.maximum(noise * widening, floor)
        adjustment = adjustment.weighed(widened[visits.meter])
    return adjustment, np.maximum(noise, floor), freedom


def untied_groups(visits: Visits, stations: int) -> Indices:
    """A number for each station, shared by those that some chain of days connects."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = stations + len(visits.days)
    links = (np.ones(len(visits)), (visits.station, stations + visits.day))
    labels = connected_components(coo_array(links, shape=(size, size)), directed=False)[1]
    return np.asarray(labels[:stations], dtype=np.intp)
