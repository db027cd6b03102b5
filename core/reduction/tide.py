"""The Earth tide by Longman (1959), and the choice between it and a meter's own tide column.

Longman's is used where the time and position can be trusted. No reading gets both.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..base import Array
from ..reading.meters import HOUR, Log
from ..units import MGAL_PER_SI
from .matching import StationLookup
from .results import Remarks
from .survey import ReductionSettings
from .visits import Readings

# The Earth yields, which adds this much to the tide of a rigid one.
GRAVIMETRIC_FACTOR = 1.16
# Longman's constants, in SI units, which the meters use too.
_GM_MOON, _GM_SUN = 6.67e-11 * 7.3537e22, 6.67e-11 * 1.993e30
_MOON_DISTANCE, _SUN_DISTANCE, _EQUATORIAL_RADIUS = 3.84402e8, 1.495e11, 6.37827e6
_MOON_ECCENTRICITY = 0.05490
_MOTION_RATIO = 0.074804  # the Sun's mean motion over the Moon's
_INCLINATION, _OBLIQUITY = np.radians([5.145, 23.452])
# Polynomials in Julian centuries from noon on 31 December 1899; the angles are in radians.
_MOON_LONGITUDE = (4.72000889397, 8399.70927456, 3.45575191895e-5, 3.49065850399e-8)
_MOON_PERIGEE = (5.83515162814, 71.0180412089, 1.80108282532e-4, 1.74532925199e-7)
_MOON_NODE = (4.52360161181, -33.757146295, 3.6264063347e-5, 3.39369576777e-8)
_SUN_LONGITUDE = (4.88162798259, 628.331950894, 5.23598775598e-6)
_SUN_PERIGEE = (4.90822941839, 0.0300025492114, 7.85398163397e-6, 5.3329504922e-8)
_EARTH_ECCENTRICITY = (0.01675104, -4.180e-5, -1.26e-7)
_DAYS_TO_1970 = 25567.5

# RMS, in mGal. The meters' own columns are within 0.002 of Longman's.
AGREEMENT = 0.004
TIME_ZONES = np.arange(-12, 14.5, 0.5)


def tide_correction(utc: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> Array:
    """What to add to a reading, in mGal, at `utc` seconds since 1970. Longitude is east.

    With r the station's distance from the Earth's centre, d and D those of the Moon and Sun, and
    θ and ψ their zenith angles, it is 1.16 times

        GMm·r/d³·(3cos²θ − 1) + 1.5·GMm·r²/d⁴·(5cos³θ − 3cos θ) + GMs·r/D³·(3cos²ψ − 1).

    A station's height changes it by less than 0.2 µGal, and is left out.
    """
    days = np.asarray(utc, dtype=float) / 86400 + _DAYS_TO_1970
    centuries = days / 36525
    north = np.radians(latitude)
    # The right ascension of the station's meridian.
    meridian = 2 * np.pi * (days % 1) + np.radians(longitude) + polyval(centuries, _SUN_LONGITUDE)
    r = _EQUATORIAL_RADIUS / np.sqrt(1 + 0.006738 * np.sin(north) ** 2)
    moon, d = _moon(centuries, north, meridian)
    sun, sun_distance = _sun(centuries, north, meridian)
    pull = _GM_MOON * r / d**3 * (3 * moon**2 - 1 + 1.5 * r / d * (5 * moon**3 - 3 * moon))
    pull = pull + _GM_SUN * r / sun_distance**3 * (3 * sun**2 - 1)
    return np.asarray(GRAVIMETRIC_FACTOR * MGAL_PER_SI * pull)


def _moon(centuries: Array, north: Array, meridian: Array) -> tuple[Array, Array]:
    """The cosine of its zenith angle, and its distance. The letters are Longman's."""
    s, p, node, h = (
        polyval(centuries, terms)
        for terms in (_MOON_LONGITUDE, _MOON_PERIGEE, _MOON_NODE, _SUN_LONGITUDE)
    )
    e, m, i, omega = _MOON_ECCENTRICITY, _MOTION_RATIO, _INCLINATION, _OBLIQUITY
    # The orbit's tilt to the equator, and where it crosses it.
    tilt = np.arccos(np.cos(omega) * np.cos(i) - np.sin(omega) * np.sin(i) * np.cos(node))
    nu = np.arcsin(np.sin(i) * np.sin(node) / np.sin(tilt))
    alpha = np.arctan2(
        np.sin(omega) * np.sin(node) / np.sin(tilt),
        np.cos(node) * np.cos(nu) + np.sin(node) * np.sin(nu) * np.cos(omega),
    )
    # The ellipse's two terms, the evection and the variation.
    angles = (s - p, 2 * (s - p), s - 2 * h + p, 2 * (s - h))
    ahead = (2 * e, 1.25 * e**2, 3.75 * m * e, 1.375 * m**2)
    nearer = (e, e**2, 1.875 * m * e, m**2)
    longitude = s - node + alpha + sum(a * np.sin(b) for a, b in zip(ahead, angles, strict=True))
    closeness = 1 + sum(a * np.cos(b) for a, b in zip(nearer, angles, strict=True)) / (1 - e**2)
    return _cos_zenith(north, tilt, longitude, meridian - nu), np.divide(_MOON_DISTANCE, closeness)


def _sun(centuries: Array, north: Array, meridian: Array) -> tuple[Array, Array]:
    h, e = polyval(centuries, _SUN_LONGITUDE), polyval(centuries, _EARTH_ECCENTRICITY)
    anomaly = h - polyval(centuries, _SUN_PERIGEE)
    closeness = 1 + e * np.cos(anomaly) / (1 - e**2)
    longitude = h + 2 * e * np.sin(anomaly)
    return _cos_zenith(north, _OBLIQUITY, longitude, meridian), _SUN_DISTANCE / closeness


def _cos_zenith(north: Array, tilt: Array, longitude: Array, meridian: Array) -> Array:
    """For a body at `longitude` in an orbit; both angles start where that crosses the equator."""
    along = np.cos(longitude) * np.cos(meridian)
    along = along + np.cos(tilt) * np.sin(longitude) * np.sin(meridian)
    return np.asarray(np.sin(north) * np.sin(tilt) * np.sin(longitude) + np.cos(north) * along)


@dataclass
class Tides:
    """For each reading, in mGal."""

    removed: Array  # what the meter had added
    added: Array
    # Latitude and longitude, where `added` is Longman's, and NaN elsewhere.
    place: Array
    # Whether a meter's column contradicts its file's time and place.
    disputed: bool = False


@dataclass(frozen=True)
class _TideInputs:
    """When and where one log's readings were taken."""

    log: Log
    time: Array
    column: Array | None  # the meter's own tide
    applied: Array
    typed: Array | None  # where the meter believed that it was
    actual: Array | None

    def longman(self, offset: float, place: Array) -> Array:
        return tide_correction(self.time - offset * HOUR, *place.T)

    def misfit(self, offset: float) -> float:
        """Between the meter's column and what it should have computed, with this clock."""
        place = self.actual if self.typed is None else self.typed
        assert place is not None and self.column is not None
        return _rms(self.longman(offset, place) - self.column)


def choose_tides(
    readings: Readings,
    logs: list[Log],
    lookup: StationLookup,
    settings: ReductionSettings,
    remarks: Remarks,
) -> Tides:
    count = len(readings.rows)
    tides = Tides(np.zeros(count), np.zeros(count), np.full((count, 2), np.nan))
    ends = np.cumsum([len(log.readings) for log in logs])
    for log, end in zip(logs, ends, strict=True):
        part = slice(end - len(log.readings), end)
        inputs = _tide_inputs(log, [row.station for row in readings.rows[part]], lookup, settings)
        if inputs.column is None and inputs.applied.any():
            remarks.note(f"{log.meter} does not list its tide, so its readings keep the meter's.")
            continue
        column = np.zeros(inputs.time.size) if inputs.column is None else inputs.column
        tides.removed[part] = column * inputs.applied
        offset, disputed = _clock(inputs, settings, remarks)
        tides.disputed |= disputed
        if settings.tide == "none":
            remarks.note("No tide correction was made, and any that a meter had made was undone.")
        elif offset is None or inputs.actual is None:
            tides.added[part] = column
            _explain_column(inputs, remarks)
        else:
            tides.added[part] = inputs.longman(offset, inputs.actual)
            tides.place[part] = inputs.actual
            _explain_longman(inputs, offset, tides.added[part], remarks)
    return tides


def _tide_inputs(
    log: Log, names: list[str], lookup: StationLookup, settings: ReductionSettings
) -> _TideInputs:
    rows = log.readings
    time = np.array([row.time for row in rows])
    column = np.array([row.tide for row in rows], dtype=float)
    applied = np.array([row.tide_applied for row in rows], dtype=float)
    typed = _filled(np.array([(row.latitude, row.longitude) for row in rows], dtype=float))
    visited = [(row.line, name) for row, name in zip(rows, names, strict=True)]
    entries = {key: lookup.find(*key) for key in set(visited)}
    listed = np.array(
        [(entries[key].latitude, entries[key].longitude) for key in visited], dtype=float
    )
    gps = np.array([(row.gps_latitude, row.gps_longitude) for row in rows], dtype=float)
    gps[~gps.any(axis=1)] = np.nan
    actual = _filled(np.where(np.isnan(listed), gps, listed))
    if actual is None and settings.latitude is not None and settings.longitude is not None:
        actual = np.tile([settings.latitude, settings.longitude], (len(rows), 1))
    # A meter that was never told where it is says 0°, 0°.
    if actual is None and typed is not None and typed.any():
        actual = typed
    is_filled = np.isfinite(column).all() and column.any()
    # A column of zeros adds nothing, whatever the option says.
    applied *= np.isnan(column).any() or is_filled
    return _TideInputs(log, time, column if is_filled else None, applied, typed, actual)


def _filled(places: Array) -> Array | None:
    """Positions, with the last one known in place of each that is missing."""
    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    if not known.size:
        return None
    before = np.searchsorted(known, np.arange(len(places)), side="right") - 1
    return np.asarray(places[known[np.maximum(before, 0)]])


def _clock(
    inputs: _TideInputs, settings: ReductionSettings, remarks: Remarks
) -> tuple[float | None, bool]:
    """The hours that the clock is ahead of UTC, and whether the meter's column disputes it.

    None stands for "do not compute the tide".
    """
    log = inputs.log
    if settings.tide in ("meter", "none") or not log.dated or inputs.actual is None:
        return None, False
    if settings.utc_offset is not None:
        return settings.utc_offset, False
    stated = log.utc_offset or 0.0
    if inputs.column is None:
        _check_time_zone(inputs, stated, remarks)
        return stated, False
    # Programs differ on the sign of a CG-5's GMT DIFF., so the meter's own column decides.
    offset = min((stated, 0.0 - stated), key=inputs.misfit)
    if inputs.misfit(offset) <= AGREEMENT:
        _check_time_zone(inputs, offset, remarks)
        return offset, False
    _warn_of_dispute(inputs, stated, settings.tide == "auto", remarks)
    return (None if settings.tide == "auto" else stated), True


def _check_time_zone(inputs: _TideInputs, offset: float, remarks: Remarks) -> None:
    assert inputs.actual is not None
    solar = ((inputs.actual[0, 1] + 180) % 360 - 180) / 15
    if inputs.log.utc_offset is None and inputs.column is None:
        remarks.warn(
            "tide-clock",
            f"The sheet's times were taken for UTC in computing the tide. If they are local, give "
            f"the clock's offset from UTC (near {solar:+.0f} h at this longitude); 0 confirms UTC.",
        )
    elif offset and abs(offset - solar) > 3.5 and abs(-offset - solar) < 2.5:
        remarks.warn(
            "tide-clock",
            f"{inputs.log.meter} has its clock at {zone(offset)}, and the survey lies near "
            f"{zone(round(solar))}: its GMT DIFF. may have the wrong sign (east is negative). If "
            f"so the tide is wrong; give {-offset:+g} h as the clock's offset from UTC.",
        )


def _warn_of_dispute(inputs: _TideInputs, offset: float, kept: bool, remarks: Remarks) -> None:
    best = float(min(TIME_ZONES, key=inputs.misfit))
    cause = (
        f"It fits a clock at {zone(best)}, and the file says {zone(offset)}."
        if inputs.misfit(best) <= AGREEMENT
        else "Its date, its clock or its position is wrong."
    )
    remarks.warn(
        "tide-clock",
        f"The tide column of {inputs.log.meter} is {inputs.misfit(offset):.3f} mGal (RMS) from "
        f"Longman's for the file's time and place. {cause} "
        f"{'The column was kept' if kept else 'Longman’s was used'}; give the survey's position "
        "and the clock's offset from UTC to settle it.",
    )


def _explain_column(inputs: _TideInputs, remarks: Remarks) -> None:
    log = inputs.log
    if inputs.column is None:
        if log.dated and inputs.actual is not None:
            cause, remedy = "list no tide", "choose Longman's tide"
        elif log.dated:
            cause, remedy = "have no latitude and longitude", "give the survey's position"
        else:
            cause, remedy = "have no date", "add a column of dates"
        remarks.warn(
            "tide-in-drift",
            f"The readings {cause}, so the tide is left in the drift. That can leave 0.05 mGal "
            f"where repeats are three hours apart; {remedy} to correct it.",
        )
        return
    remarks.note(f"The tide of {log.meter} is its own column, applied once.")
    if inputs.actual is None and inputs.typed is not None:
        remarks.warn(
            "tide-position",
            f"{log.meter} computed its tide for 0°, 0°, so it was never given its position, and "
            "the tide may be 0.2 mGal out. Give the survey's latitude and longitude.",
        )


def _explain_longman(inputs: _TideInputs, offset: float, ours: Array, remarks: Remarks) -> None:
    meter = inputs.log.meter
    how = "in place of the meter's" if inputs.applied.any() else "which the readings lacked"
    note = f"{meter} has Longman's tide, {how}, with its clock at {zone(offset)}."
    if inputs.column is None:
        remarks.note(note)
        return
    remarks.note(f"{note} Its own column differs by {1000 * _rms(ours - inputs.column):.1f} µGal.")
    if inputs.typed is None or inputs.actual is None:
        return
    misplaced = inputs.longman(offset, inputs.typed) - ours
    if _rms(misplaced) > AGREEMENT:
        worst = int(np.argmax(np.abs(misplaced)))
        remarks.warn(
            "tide-position",
            f"{meter} computed its tide for the position {_place(inputs.typed[worst])}, but stood "
            f"at {_place(inputs.actual[worst])}, which put it up to {abs(misplaced[worst]):.3f} "
            "mGal out. The tide was computed afresh; correct the meter's position.",
        )


def zone(offset: float) -> str:
    return f"UTC{offset:+g}" if offset else "UTC"


def _place(point: Array) -> str:
    north, east = point
    return f"{abs(north):.2f}°{'NS'[bool(north < 0)]} {abs(east):.2f}°{'EW'[bool(east < 0)]}"


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
