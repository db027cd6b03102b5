"""Wells and seismic picks, from a table or from gmg's file of one well."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..limits import MEGABYTE
from ..stations.wells import BASEMENT, Well
from ..units import METRES_PER, LengthUnit
from .read import FilePath, file_content
from .sheets import load_sheet
from .tables.cells import cell_text
from .tables.options import ReadOptions, listed, quoted
from .tables.roles import Roles
from .tables.table import Column, without_missing_codes
from .tables.text import decode_lines
from .tables.units import UNCLEAR, metres_in, plain_words, unit_named

MOST_WELLS = 5000
_POSITIONS = (("easting", "northing"), ("longitude", "latitude"), ("distance",))
_DEPTHS = ("depth", "top", "base", "clear_to")
# A table with any of these holds gravity stations.
_OF_STATIONS = ("anomaly", "gravity", "reading")
_ROLES = (*sum(_POSITIONS, ()), *_DEPTHS, *_OF_STATIONS, "station", "surface", "minimum")

_BARREN = re.compile(
    r"(?i)^(?:barren|not (?:reached|met|found|encountered)|no (?:bedrock|basement))"
)
_AT_LEAST = re.compile(r"(?i)(?:>=?|≥|barren\D*)\s*(\d+(?:\.\d+)?)")
_REACHED = re.compile(r"\b(?:reached|reach|met|hit|penetrated|encountered)\b")
_YES = ("y", "yes", "true", "t", "1", "x")
# Words in the header of a column of depths that do not name a rock.
_PLAIN = re.compile(
    r"\b(?:depth|to|of|the|top|roof|base|bottom|below|ground|surface|bgl|bgs|md|tvd|drilled"
    r"|tiefe|teufe|prof[ou]nd\w*)\b"
)


def read_wells(
    path: FilePath | bytes,
    *,
    surface: str | None = None,
    unit: LengthUnit | None = None,
    datum: float | None = None,
    name: str = "wells",
) -> list[Well]:
    """Read boreholes or seismic picks, for the `wells` of `fit` and `fit_basin`.

    A table has a position (a distance, or two coordinates), and a depth, a top, a base, or how far
    down the hole was barren. It may also name the well and the surface that it met. Bare columns
    are a position and then a depth. docs/wells.md has the headers and the rules.

    Args:
        path: A text file, a workbook, or gmg's file of one well; or the bytes of one.
        surface: The one to keep, if the table has the depths of several.
        unit: Of the positions and depths whose headers state none: "m", "km" or "ft". By default
            they are in the unit of the stations that they are used with, and the result warns so.
        datum: The height from which the depths count, in their unit, such as 0 for picks below sea
            level. By default they are below the ground.
        name: What to call the file in messages, if `path` holds bytes.

    Returns:
        A well for each hole and surface, with its `name`, `x`, `y` (on a map), `surface`, and a
        `top`, a `base` or `clear_to`, positive down. `depth` is the first of those, and `minimum`
        says whether the hole was barren.

    Raises:
        InputError: The file has no positions or no depths, or a row makes no sense.

    >>> from pathlib import Path
    >>> from gravfit.core import read_wells
    >>> table = "Well,Distance (m),Depth to bedrock (m)\\nW1,1200,85\\nW2,2600,>140\\n"
    >>> _ = Path("wells.csv").write_text(table)
    >>> [(well.name, well.x, well.depth, well.minimum) for well in read_wells("wells.csv")]
    [('W1', 1200.0, 85.0, False), ('W2', 2600.0, 140.0, True)]
    """
    name, content = (name, path) if isinstance(path, bytes) else file_content(Path(path))
    if len(content) > 5 * MEGABYTE:
        raise InputError(f"{quoted(name)} is too large for a table of wells; keep those nearby.")
    rows = _gmg_well(name, content) if _is_gmg_well(content) else _rows(_roles(name, content), unit)
    wells = []
    for place, fields in rows:
        try:
            wells.append(Well.from_dict({"source": name[:300], "datum": datum} | fields))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    surfaces = list(dict.fromkeys(well.surface for well in wells if well.surface))
    if surface is not None and surfaces:
        if surface.casefold() not in map(str.casefold, surfaces):
            raise InputError(
                f"{quoted(name)} has no surface {quoted(surface)}; it has {listed(surfaces)}."
            )
        wells = [well for well in wells if well.surface.casefold() in (surface.casefold(), "")]
    if not 0 < len(wells) <= MOST_WELLS:
        raise InputError(
            f"{quoted(name)} has {len(wells):,} wells with a depth; give from 1 to {MOST_WELLS:,}."
        )
    return wells


def holds_wells(name: str, content: bytes) -> bool:
    """Whether a file is plainly one of wells. Bare columns count only if its name says so."""
    if len(content) > MEGABYTE:
        return False
    try:
        if _is_gmg_well(content):
            return True
        roles = _roles(name, content)
    except InputError:
        return False
    if any(role in roles for role in _OF_STATIONS) or not any(role in roles for role in _DEPTHS):
        return False
    named = re.search(r"\b(?:wells?|picks?|bore ?holes?|horizons?)\b", plain_words(name))
    return bool(named) or any(column.has_header for column in roles.table.data)


def _roles(name: str, content: bytes) -> Roles:
    try:
        table = load_sheet(name, content, ReadOptions())
    except InputError as error:
        error.prefix(f"In {quoted(name)}: ")
        raise
    roles = Roles(replace(table, data=[_with_least_depths(it) for it in table.data]), _ROLES)
    numbers = [column for column in roles.table.data if column.is_numeric]
    if len(numbers) in (2, 3) and not any(column.has_header for column in numbers):
        position = ("distance",) if len(numbers) == 2 else ("easting", "northing")
        depth = "base" if re.search(r"\b(?:base|bottom)\b", plain_words(name)) else "depth"
        bare = dict(zip((*position, depth), numbers, strict=True))
        for role in set(_ROLES) - {"station"}:
            roles.assign(role, [bare[role]] if role in bare else [])
    return roles


def _rows(roles: Roles, unit: LengthUnit | None) -> Iterator[tuple[str, dict[str, Any]]]:
    """For each row and surface: where it stands in the file, and the fields of its well."""
    table, blank = roles.table, [""] * len(roles)
    axes = next((axes for axes in _POSITIONS if all(axis in roles for axis in axes)), None)
    reached = [column for column in table.data if _is_yes_or_no(column)]
    depths = [
        (role, column)
        for role in _DEPTHS
        for column in roles.candidates(role)
        if not any(column is it for it in reached) and "water" not in plain_words(column.name)
    ]
    if axes is None or not depths:
        wanted = "depths" if axes else "positions"
        raise InputError(
            f"{quoted(table.name)} has no column of {wanted}. Head the columns like "
            '"Well, Easting (m), Northing (m), Depth to bedrock (m)", or with "Distance (m)".'
        )
    degrees = axes[0] == "longitude"
    along, down = (
        None if name in table.stated.guessed else getattr(table.stated, name)
        for name in ("position", "depth")
    )
    x_unit = None if degrees else _unit(roles.use(axes[0]), along) or unit
    places = [_lengths(roles.use(it), roles.numbers(it), along, x_unit) for it in axes]
    depth_unit = next(filter(None, (_unit(it, down) for _, it in depths)), unit)
    values = [_lengths(it, _depths(roles, it), down, depth_unit) for _, it in depths]
    shared = {"x_unit": x_unit, "depth_unit": depth_unit, "degrees": degrees}
    names, surfaces = roles.texts("station") or blank, roles.texts("surface") or blank
    minimum = roles.texts("minimum") or blank
    for row in range(len(roles)):
        barren = (
            minimum[row].casefold() in _YES
            or any(cell_text(column.cells[row]).casefold() not in _YES for column in reached)
            or any(_BARREN.match(cell_text(column.cells[row])) for column in table.data)
        )
        found: dict[str, dict[str, float]] = {}
        for (role, column), depth in zip(depths, np.transpose(values)[row], strict=True):
            # A total depth counts only for a hole that met nothing.
            if np.isfinite(depth) and not (role == "clear_to" and found):
                is_least = barren or _AT_LEAST.fullmatch(cell_text(column.cells[row]))
                kind = "clear_to" if is_least and role != "base" else role.replace("depth", "top")
                named = "" if _BARREN.match(surfaces[row]) else surfaces[row]
                rock = named or ("" if role == "clear_to" else _surface_of(column))
                found.setdefault(rock, {}).setdefault(kind, float(depth))
        position = dict(zip("xy", (float(place[row]) for place in places), strict=False))
        if found and not np.isfinite(list(position.values())).all():
            raise InputError(f"{roles.place(row)} has a depth but no position; fill it in.")
        for rock, own in found.items():
            labels = {"name": names[row][:60], "surface": rock[:60]}
            yield roles.place(row), shared | position | labels | own


def _is_yes_or_no(column: Column) -> bool:
    """Whether a column says if each hole reached the rock."""
    return bool(_REACHED.search(plain_words(column.name)) and np.isin(column.numbers, (0, 1)).all())


def _with_least_depths(column: Column) -> Column:
    """A cell such as ">140" holds the depth of a barren hole, and one such as "barren" none."""
    cells = [cell_text(cell) for cell in column.cells]
    least = [float(found[1]) if (found := _AT_LEAST.fullmatch(it)) else np.nan for it in cells]
    barren = sum(bool(_AT_LEAST.fullmatch(cell) or _BARREN.match(cell)) for cell in cells)
    if not barren:
        return column
    values = np.where(np.isnan(least), column.values, least)
    return replace(column, values=values, word_count=max(column.word_count - barren, 0))


def _depths(roles: Roles, column: Column) -> Array:
    values = without_missing_codes(column.values)
    for row, cell in enumerate(map(cell_text, column.cells)):
        if values[row] < 0 or (np.isnan(column.values[row]) and re.search(r"\d", cell)):
            raise InputError(
                f"{roles.place(row)} has {quoted(cell)} under {quoted(column.name)}; give a depth, "
                "which is positive down."
            )
    return values


def _unit(column: Column, stated: str | None) -> LengthUnit | None:
    """A unit that gravfit does not keep, such as cm, is converted to metres."""
    if column.meaning.unit == UNCLEAR:
        raise InputError(
            f"The unit of {quoted(column.name)} is not understood; write m, km or ft in the "
            "header's brackets, with any factor before it."
        )
    said = column.meaning.unit if column.meaning.metres else stated
    return next((unit for unit in METRES_PER if unit == said), "m" if said else None)


def _lengths(column: Column, values: Array, stated: str | None, unit: LengthUnit | None) -> Array:
    metres = column.meaning.metres or metres_in(stated)
    return values * (metres / METRES_PER[unit]) if metres and unit else values


def _surface_of(column: Column) -> str:
    """The rock that a header names: "granite" in "Depth to top of granite (m)"."""
    if named := BASEMENT.search(column.name):
        return named[0].lower()
    words = _PLAIN.sub("", plain_words(column.name)).split() if column.has_header else []
    return " ".join(word for word in words if not unit_named(word))


def _is_gmg_well(content: bytes) -> bool:
    return re.search(rb"(?m)^x_position:", content[:5000]) is not None


def _gmg_well(name: str, content: bytes) -> Iterator[tuple[str, dict[str, Any]]]:
    """Lines of a label and a number, in km. Its `elevation` and its tops are below sea level."""
    entries: dict[str, float] = {}
    for number, line in enumerate(decode_lines(content, None)[0], 1):
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                label, value = line.rsplit(maxsplit=1)
                entries[label.strip()] = float(value)
            except ValueError:
                raise InputError(
                    f"Line {number} of {quoted(name)} is not a label and a number; correct it."
                ) from None
    ground = entries.pop("elevation:", 0.0)
    well = {"x": entries.pop("x_position:", None), "x_unit": "km", "depth_unit": "km"}
    well |= {"name": re.split(r"(?i)[_ -]well|\.", name)[0][:60], "datum": None}
    ends = [label for label in entries if re.search(r"(?i)bottom|^td$", label)]
    tops = [label for label in entries if label not in ends]
    for label in tops or ends[:1]:
        depth = round(entries[label] - ground, 9)
        found = {"top": depth, "surface": label[:60]} if tops else {"clear_to": depth}
        yield f"{quoted(label)} in {quoted(name)}", well | found
