"""Which tide each reading gets: Longman's where time and place can be trusted, never two."""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from ...reading.meters.log import HOUR, Log
from ..results import Remarks
from ..settings import ReductionSettings
from ..sites import Directory
from ..tide import tide_correction
from .readings import Readings

# RMS, in mGal. The meters' own columns are within 0.002 of Longman's.
AGREEMENT = 0.004
TIME_ZONES = np.arange(-12, 14.5, 0.5)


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
class _Setting:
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
    directory: Directory,
    settings: ReductionSettings,
    remarks: Remarks,
) -> Tides:
    count = len(readings.rows)
    tides = Tides(np.zeros(count), np.zeros(count), np.full((count, 2), np.nan))
    ends = np.cumsum([len(log.readings) for log in logs])
    for log, end in zip(logs, ends, strict=True):
        part = slice(end - len(log.readings), end)
        setting = _setting(log, [row.station for row in readings.rows[part]], directory, settings)
        if setting.column is None and setting.applied.any():
            remarks.note(f"{log.meter} does not list its tide, so its readings keep the meter's.")
            continue
        column = np.zeros(setting.time.size) if setting.column is None else setting.column
        tides.removed[part] = column * setting.applied
        offset, disputed = _clock(setting, settings, remarks)
        tides.disputed |= disputed
        if settings.tide == "none":
            remarks.note("No tide correction was made, and any that a meter had made was undone.")
        elif offset is None or setting.actual is None:
            tides.added[part] = column
            _explain_column(setting, remarks)
        else:
            tides.added[part] = setting.longman(offset, setting.actual)
            tides.place[part] = setting.actual
            _explain_longman(setting, offset, tides.added[part], remarks)
    return tides


def _setting(
    log: Log, names: list[str], directory: Directory, settings: ReductionSettings
) -> _Setting:
    rows = log.readings
    time = np.array([row.time for row in rows])
    column = np.array([row.tide for row in rows], dtype=float)
    applied = np.array([row.tide_applied for row in rows], dtype=float)
    typed = _filled(np.array([(row.latitude, row.longitude) for row in rows], dtype=float))
    visited = [(row.line, name) for row, name in zip(rows, names, strict=True)]
    sites = {key: directory.find(*key) for key in set(visited)}
    listed = np.array([(sites[key].latitude, sites[key].longitude) for key in visited], dtype=float)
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
    return _Setting(log, time, column if is_filled else None, applied, typed, actual)


def _filled(places: Array) -> Array | None:
    """Positions, with the last one known in place of each that is missing."""
    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    if not known.size:
        return None
    before = np.searchsorted(known, np.arange(len(places)), side="right") - 1
    return np.asarray(places[known[np.maximum(before, 0)]])


def _clock(
    setting: _Setting, settings: ReductionSettings, remarks: Remarks
) -> tuple[float | None, bool]:
    """The hours that the clock is ahead of UTC, and whether the meter's column disputes it.

    None stands for "do not compute the tide".
    """
    log = setting.log
    if settings.tide in ("meter", "none") or not log.dated or setting.actual is None:
        return None, False
    if settings.utc_offset is not None:
        return settings.utc_offset, False
    stated = log.utc_offset or 0.0
    if setting.column is None:
        _check_time_zone(setting, stated, remarks)
        return stated, False
    # Programs differ on the sign of a CG-5's GMT DIFF., so the meter's own column decides.
    offset = min((stated, 0.0 - stated), key=setting.misfit)
    if setting.misfit(offset) <= AGREEMENT:
        _check_time_zone(setting, offset, remarks)
        return offset, False
    _warn_of_dispute(setting, stated, settings.tide == "auto", remarks)
    return (None if settings.tide == "auto" else stated), True


def _check_time_zone(setting: _Setting, offset: float, remarks: Remarks) -> None:
    assert setting.actual is not None
    solar = ((setting.actual[0, 1] + 180) % 360 - 180) / 15
    if setting.log.utc_offset is None and setting.column is None:
        remarks.warn(
            "tide-clock",
            f"The sheet's times were taken for UTC in computing the tide. If they are local, give "
            f"the clock's offset from UTC (near {solar:+.0f} h at this longitude); 0 confirms UTC.",
        )
    elif offset and abs(offset - solar) > 3.5 and abs(-offset - solar) < 2.5:
        remarks.warn(
            "tide-clock",
            f"{setting.log.meter} has its clock at {zone(offset)}, and the survey lies near "
            f"{zone(round(solar))}: its GMT DIFF. may have the wrong sign (east is negative). If "
            f"so the tide is wrong; give {-offset:+g} h as the clock's offset from UTC.",
        )


def _warn_of_dispute(setting: _Setting, offset: float, kept: bool, remarks: Remarks) -> None:
    best = float(min(TIME_ZONES, key=setting.misfit))
    cause = (
        f"It fits a clock at {zone(best)}, and the file says {zone(offset)}."
        if setting.misfit(best) <= AGREEMENT
        else "Its date, its clock or its position is wrong."
    )
    remarks.warn(
        "tide-clock",
        f"The tide column of {setting.log.meter} is {setting.misfit(offset):.3f} mGal (RMS) from "
        f"Longman's for the file's time and place. {cause} "
        f"{'The column was kept' if kept else 'Longman’s was used'}; give the survey's position "
        "and the clock's offset from UTC to settle it.",
    )


def _explain_column(setting: _Setting, remarks: Remarks) -> None:
    log = setting.log
    if setting.column is None:
        if log.dated and setting.actual is not None:
            cause, cure = "list no tide", "choose Longman's tide"
        elif log.dated:
            cause, cure = "have no latitude and longitude", "give the survey's position"
        else:
            cause, cure = "have no date", "add a column of dates"
        remarks.warn(
            "tide-in-drift",
            f"The readings {cause}, so the tide is left in the drift. That can leave 0.05 mGal "
            f"where repeats are three hours apart; {cure} to correct it.",
        )
        return
    remarks.note(f"The tide of {log.meter} is its own column, applied once.")
    if setting.actual is None and setting.typed is not None:
        remarks.warn(
            "tide-position",
            f"{log.meter} computed its tide for 0°, 0°, so it was never given its position, and "
            "the tide may be 0.2 mGal out. Give the survey's latitude and longitude.",
        )


def _explain_longman(setting: _Setting, offset: float, ours: Array, remarks: Remarks) -> None:
    meter = setting.log.meter
    how = "in place of the meter's" if setting.applied.any() else "which the readings lacked"
    note = f"{meter} has Longman's tide, {how}, with its clock at {zone(offset)}."
    if setting.column is None:
        remarks.note(note)
        return
    remarks.note(f"{note} Its own column differs by {1000 * _rms(ours - setting.column):.1f} µGal.")
    if setting.typed is None or setting.actual is None:
        return
    misplaced = setting.longman(offset, setting.typed) - ours
    if _rms(misplaced) > AGREEMENT:
        worst = int(np.argmax(np.abs(misplaced)))
        remarks.warn(
            "tide-position",
            f"{meter} computed its tide for the position {_place(setting.typed[worst])}, but stood "
            f"at {_place(setting.actual[worst])}, which put it up to {abs(misplaced[worst]):.3f} "
            "mGal out. The tide was computed afresh; correct the meter's position.",
        )


def zone(offset: float) -> str:
    return f"UTC{offset:+g}" if offset else "UTC"


def _place(point: Array) -> str:
    north, east = point
    return f"{abs(north):.2f}°{'NS'[bool(north < 0)]} {abs(east):.2f}°{'EW'[bool(east < 0)]}"


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
