"""Actions on the regional: its stiffness, the stations that read it, and the user's own."""

from typing import Any

import numpy as np
from dash import dcc, html
from numpy.typing import NDArray

from core.base import Array, InputError
from core.inversion import number, own_regional_of
from core.kinds import Settings, kind_of
from core.reading import (
    JoinedTable,
    ReadResult,
    interpret,
    quoted,
    read_regional,
)
from core.stations import Map, Stations

from ..controls import button, choice, sheet
from ..state import Changes, Work, action, toggled
from ..uploads import decoded
from .site import Points, files_of, picked_on_map, table_of

LOOSEST, STIFFEST = 0.25, 4.0
# A regional is kept at no more of a map's stations than this, since every run stores it.
MOST_OWN_POINTS = 10_000


def _changed(settings: Settings, note: str) -> Changes:
    return {"settings": settings.to_dict(), "note": note}


def _smooth(settings: Settings) -> Settings:
    return settings.using(settings.active.replace(regional="smooth"))


@action
def use_smooth_regional(work: Work) -> Changes:
    """Take a warning's advice, for the kind of model that it was about."""
    own = work.settings.of(kind_of(work.shown().result))
    return _changed(_smooth(work.settings.using(own)), "The regional is now smooth.")


@action
def stiffen(work: Work, factor: float) -> Changes:
    own = work.settings.active
    if own.regional != "smooth":
        note = "Only a smooth regional has a stiffness, so the regional is now smooth."
        return _changed(_smooth(work.settings), note)
    stiffness = min(max(own.stiffness * factor, LOOSEST), STIFFEST)
    if stiffness == own.stiffness:
        if factor > 1:
            return {"note": "The regional is as stiff as it goes; Quadratic and Linear bend less."}
        return {"note": "The regional is as loose as it goes; mark stations for it to follow."}
    note = f"Stiffness {stiffness:g}, where 1 is usual."
    return _changed(work.settings.for_all_kinds(stiffness=stiffness), note)


@action
def mark_background(work: Work, **where: Any) -> Changes:
    return _toggle_marks(work, work.picked(**where))


@action
def mark_background_area(work: Work, points: Points, typed: bool = False) -> Changes:
    return _toggle_marks(work, picked_on_map(work.map, points, typed))


@action
def unmark_background(work: Work) -> Changes:
    return _with_marks(work.settings, [])


def _toggle_marks(work: Work, picked: NDArray[np.bool_]) -> Changes:
    before = np.isin(np.arange(len(work.stations)), work.settings.active.background_stations)
    marked = toggled(before, picked)
    if marked.all():
        raise InputError("That would leave no station for the anomaly; mark those away from it.")
    return _with_marks(work.settings, np.flatnonzero(marked).tolist())


def _with_marks(settings: Settings, marked: list[int]) -> Changes:
    note = f"Stations marked as background: {len(marked)}."
    if marked and settings.active.regional == "none":
        settings, note = _smooth(settings), f"{note} The regional is now smooth, to follow them."
    return _changed(settings.for_all_kinds(background_stations=marked), note)


@action
def own_regional_sheet(work: Work) -> Changes:
    read = _read_again(work)
    columns = _spare_columns(*read) if read else {}
    drop = html.Button("Choose a file", className="drop")
    parts: list[Any] = [
        html.P(
            "It is taken off the anomaly as it is, so its doubt is not in the intervals. A file "
            "holds positions and values, or a grid, in the stations' coordinates."
        )
    ]
    if columns:
        label, hint = "From a column", "Of the file that holds the stations."
        parts.append(choice("page.regional_column", label, None, columns, hint))
    parts.append(dcc.Upload(drop, id="regional-upload", className_active="dropping"))
    if own := work.settings.active.own_regional:
        parts.append(button(f"Stop using {own.name}", "remove_own_regional"))
    return {"sheet": sheet("A regional of your own", *parts)}


def _read_again(work: Work) -> tuple[JoinedTable, ReadResult] | None:
    """The stations' own file, if they came from one and the project still holds it."""
    if (source := work.dataset.source) is None:
        return None
    options = source.options
    try:
        table = table_of(files_of(source), source.token, options)
    except InputError:
        return None
    if options.regional_column not in (None, "none") or "regional" in table.parts:
        raise InputError(
            "A regional was already subtracted in reading the file. Under Columns and units, "
            "choose none for it first."
        )
    return table, interpret(table, options)


def _spare_columns(table: JoinedTable, reading: ReadResult) -> dict[str, str]:
    """By their keys, the columns of numbers that the stations do not already use."""
    roles = ("x", "easting", "northing", "g", "height", "error")
    used = {str(getattr(reading.options, role)) for role in roles}
    return {
        str(index): column.name
        for index, column in enumerate(table.data, start=1)
        if column.is_numeric and not used & {str(index), column.name}
    }


@action
def regional_from_column(work: Work, column: str) -> Changes:
    """The reader gives it the anomaly's unit, unless its header names another."""
    if (read := _read_again(work)) is None:
        raise InputError("Drop the file again to take a column from it.")
    table, reading = read
    name = _spare_columns(table, reading)[column]
    less = interpret(table, reading.options.replace(regional_column=column))
    whole, rest = reading.profile or reading.map, less.profile or less.map
    assert whole is not None and rest is not None
    if missing := len(whole) - len(rest):
        raise InputError(f"{quoted(name)} has no value at {missing} of the stations; fill it in.")
    return _with_own(work, _on_show(work, whole, whole.g - rest.g), name, [])


@action
def regional_from_file(work: Work, name: str, contents: str) -> Changes:
    content = decoded(contents)
    unit = read[1].options.g_unit if (read := _read_again(work)) else None
    try:
        values, notes = read_regional(name, content, work.stations, unit)
    except InputError:
        if not work.origin.excerpt or work.on_map:
            raise
        # A regional over a map gives a line its values only through the map's stations.
        values, notes = read_regional(name, content, stations := work.dataset.map, unit)
        values = _on_show(work, stations, values)
    return _with_own(work, values, name, notes)


def _on_show(work: Work, whole: Stations, values: Array) -> Array:
    """From values at all the stations that were read, those of the line or area on show."""
    if (excerpt := work.origin.excerpt) and isinstance(whole, Map):
        return excerpt.taken_from(whole.less(whole.g - values), work.dataset.excluded).g
    return values


def _with_own(work: Work, values: Array, name: str, notes: list[str]) -> Changes:
    own = own_regional_of(values, work.stations)
    assert own is not None
    if isinstance(own, Map) and len(own) > MOST_OWN_POINTS:
        own = own.take(np.random.default_rng(0).choice(len(own), MOST_OWN_POINTS, replace=False))
        notes = [*notes, f"It is kept at {MOST_OWN_POINTS:,} stations, and interpolated between."]
    own.name = name
    settings = work.settings.for_all_kinds(own_regional=own, regional="none")
    span = f"{number(values.min(), 3)} to {number(values.max(), 3)} mGal"
    note = " ".join([f"The regional is now {quoted(name)}, {span}.", *notes])
    return _changed(settings, note) | {"sheet": None}


@action
def remove_own_regional(work: Work) -> Changes:
    settings = work.settings.for_all_kinds(own_regional=None, regional="smooth")
    return _changed(settings, "The regional is smooth again.") | {"sheet": None}
