"""The unit of each chosen column: as the user says, else as the file says, else assumed."""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from ...units import METRES_PER, MGAL_PER, GravityUnit, LengthUnit
from ..options import Ambiguous, quoted
from ..table import Column
from .names import DEGREES, METRES, MILLIGALS, UNCLEAR

# In mGal/m. A slab of 3,000 kg/m³ adds 0.126 mGal for each metre of its thickness, and no
# geology keeps up a steeper change than that along the ground.
STEEPEST_GRADIENT = 0.15
# In mGal: more than the range of Bouguer anomalies across a mountain belt.
WIDEST_ANOMALY = 1000.0
_GRADIENT_BINS = 20


@dataclass(frozen=True)
class LengthScale:
    """Multiplying a column by `factor` gives lengths in `unit`."""

    unit: LengthUnit
    factor: float = 1.0
    is_assumed: bool = False

    @property
    def option(self) -> LengthUnit | None:
        """The option that repeats this reading; a converted unit has none."""
        return self.unit if self.factor == 1 else None


def gravity_scale(
    column: Column, given: GravityUnit | None, stated: str | None, notes: list[str]
) -> tuple[float, GravityUnit | None]:
    """The mGal in one of the column's units, and the option that repeats this reading."""
    unit = _unit(column, given, stated, MILLIGALS, "g_unit", notes)
    if unit is None:
        notes.append("The anomaly's unit is not stated; mGal was assumed.")
    elif unit != "mGal":
        notes.append(f"Converted the anomaly from {unit.replace('uGal', 'µGal')} to mGal.")
    unit = unit or "mGal"
    return MILLIGALS[unit], next((known for known in MGAL_PER if known == unit), None)


def length_scale(
    column: Column, given: LengthUnit | None, stated: str | None, option: str, notes: list[str]
) -> LengthScale | None:
    """None where neither the user nor the file gives a unit."""
    unit = _unit(column, given, stated, METRES, option, notes)
    if unit is None:
        return None
    for known in METRES_PER:
        if known == unit:
            return LengthScale(known)
    target: LengthUnit = "km" if METRES[unit] > 1000 else "m"
    notes.append(f"Converted {quoted(column.name)} from {unit} to {target}.")
    return LengthScale(target, METRES[unit] / METRES[target])


def assumed_scale(coordinates: list[Array], g: Array, notes: list[str]) -> LengthScale:
    """Metres, unless the anomaly would then change faster than any rock can make it."""
    is_far = any(np.abs(values).max() > 40_000 for values in coordinates)
    gradient = max(_steepest_gradient(values, g) for values in coordinates)
    if is_far or gradient <= STEEPEST_GRADIENT:
        notes.append("The distance unit is not stated; m was assumed.")
        return LengthScale("m", is_assumed=True)
    notes.append(
        "The distance unit is not stated; km was assumed, because in m the anomaly would change "
        f"by {gradient:.2g} mGal per metre, which no rock can cause."
    )
    return LengthScale("km", is_assumed=True)


def is_absolute(values: Array) -> bool:
    """Whether the values are about the Earth's whole gravity, in mGal, gu or µGal."""
    middle = np.sort(values)[values.size // 2] if values.size else 0.0
    return any(970_000 / size < middle < 985_000 / size for size in MGAL_PER.values())


def anomaly_cautions(column: Column, g: Array) -> list[str]:
    if is_absolute(g):
        return [
            f"{quoted(column.name)} looks like absolute gravity, not an anomaly, and was used as "
            "it is. Reduce it to a Bouguer or residual anomaly before trusting a fit."
        ]
    if np.ptp(g) > WIDEST_ANOMALY:
        return [
            f"The anomaly spans {np.ptp(g):,.0f} mGal, more than geology causes. "
            "Check whether its unit is µGal, or a value is wrong."
        ]
    return []


def _unit(
    column: Column,
    given: str | None,
    stated: str | None,
    known: dict[str, float],
    option: str,
    notes: list[str],
) -> str | None:
    own = column.meaning.unit
    name = quoted(column.name)
    if given:
        if own and own != given:
            notes.append(f"{name} was read in {given}, as asked, and not in its header's unit.")
        return given
    if own in (UNCLEAR, DEGREES):
        choices = list(MGAL_PER) if option == "g_unit" else list(METRES_PER)
        raise Ambiguous(f"The unit of {name} is not one that can be used here.", option, choices)
    if own in known:
        return own
    if stated:
        notes.append(f"Took the unit of {name}, {stated}, from elsewhere in the file.")
    return stated


def _steepest_gradient(x: Array, g: Array) -> float:
    """Measured between the means of bins, so that noise at close stations does not count."""
    if np.ptp(x) < 1e-12:
        return 0.0
    bins = np.round((x - x.min()) / np.ptp(x) * _GRADIENT_BINS).astype(np.intp)
    counts = np.bincount(bins)
    mean_x, mean_g = (np.bincount(bins, it)[counts > 0] / counts[counts > 0] for it in (x, g))
    steps = np.maximum(np.diff(mean_x), np.ptp(x) / _GRADIENT_BINS)
    return float(np.max(np.abs(np.diff(mean_g)) / steps))
