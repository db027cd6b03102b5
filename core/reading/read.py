"""Read a profile or a map from a file. The dashboard, the command line and the API share this."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ..base import InputError
from ..limits import MAX_FILE_BYTES, check_file_size
from ..stations.map import Map
from ..stations.profile import Profile
from ..stations.sections import default_width
from ..units import GravityUnit, LengthUnit
from .columns.interpret import Reading, interpret
from .columns.lookup import is_off
from .files import load_table
from .options import (
    Ambiguous,
    ColumnKey,
    Coordinates,
    DecimalMark,
    ReadOptions,
    Section,
    Unreduced,
    quoted,
)
from .several import PARTS
from .table import Table
from .text.segments import ALL_LINES

__all__ = [
    "Ambiguous",
    "ReadOptions",
    "Reading",
    "Table",
    "Unreduced",
    "interpret",
    "load_table",
    "read_file",
    "read_map",
    "read_profile",
    "require_map",
    "require_profile",
]

FilePath = str | PathLike[str]


def read_profile(
    path: FilePath,
    anomaly_path: FilePath | None = None,
    *,
    x: ColumnKey | None = None,
    g: ColumnKey | None = None,
    height: ColumnKey | None = None,
    error: ColumnKey | None = None,
    easting: ColumnKey | None = None,
    northing: ColumnKey | None = None,
    x_unit: LengthUnit | None = None,
    g_unit: GravityUnit | None = None,
    height_unit: LengthUnit | None = None,
    line: str | int | None = None,
    sheet: str | int | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    section: Section | None = None,
    width: float | None = None,
    coordinates: Coordinates | None = None,
    heights_from: FilePath | None = None,
    regional_from: FilePath | None = None,
    regional_column: ColumnKey | None = None,
) -> Profile:
    """Read a text file, workbook or grid, or distances and anomalies from a file each.

       The keywords are those of `ReadOptions`. The profile's `notes` list what was assumed or
       changed, and its `doubts` those assumptions that would change a depth.
    Raises `InputError` if the file cannot be read, and its subclass `Ambiguous` if it
       can be read in several ways.
    """
    options = _options(
        x=x,
        g=g,
        height=height,
        error=error,
        easting=easting,
        northing=northing,
        x_unit=x_unit,
        g_unit=g_unit,
        height_unit=height_unit,
        line=line,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        section=section,
        width=width,
        coordinates=coordinates,
        heights_from=heights_from,
        regional_from=regional_from,
        regional_column=regional_column,
    )
    paths = [path] if anomaly_path is None else [path, anomaly_path]
    return require_profile(read_file(paths, options))


def read_map(path: FilePath, **options: Any) -> Map:
    """Read scattered stations or a grid, with the keywords and errors of `read_profile`."""
    if options.get("section") is not None:
        raise InputError("A section is a profile; read it with read_profile.")
    given = _options(**options)
    try:
        return require_map(read_file([path], given, as_map=True))
    except Ambiguous as question:
        if question.option != "line" or ALL_LINES not in question.choices:
            raise
    return require_map(read_file([path], given.replace(line=ALL_LINES), as_map=True))


def read_file(
    paths: Sequence[FilePath], options: ReadOptions | None = None, as_map: bool = False
) -> Reading:
    """`heights_from` and `regional_from` are paths here, which need not be among `paths`."""
    options, files = options or ReadOptions(), [Path(path) for path in paths]
    for option in PARTS:
        if (key := getattr(options, option)) and not is_off(key):
            known = [n for n, path in enumerate(files, 1) if key in (path.name, str(path), str(n))]
            files += [] if known else [Path(key)]
            options = options.replace(**{option: str(known[0] if known else len(files))})
    return interpret(load_table([file_content(path) for path in files], options), options, as_map)


def require_profile(reading: Reading) -> Profile:
    """The reading's profile, or an error that says how to cut one from its map."""
    if reading.profile is not None:
        return reading.profile
    stations = reading.map
    assert stations is not None
    raise InputError(
        f"The file is a map of {stations.g.size:,} stations ({stations.extent}); choose a line "
        f"across it with --section X1,Y1,X2,Y2 and a corridor with --width "
        f"(default {default_width(stations):g} {stations.unit})."
    )


def require_map(reading: Reading) -> Map:
    if reading.map is None:
        raise InputError("The file's stations lie along one line; read it as a profile.")
    return reading.map


def _options(**given: Any) -> ReadOptions:
    texts = ("line", "sheet", *PARTS)
    names = {name: str(given[name]) for name in texts if given.get(name) is not None}
    return ReadOptions.from_dict(given | names)


def file_content(path: Path) -> tuple[str, bytes]:
    try:
        size = path.stat().st_size
        check_file_size(quoted(path.name), size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            return _as_text(path.name), file.read(-1 if size else MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {quoted(path, 200)}: {error.strerror}.") from None


def _as_text(name: str) -> str:
    """A file's name need not be UTF-8, but all that repeats it is."""
    return name.encode(errors="replace").decode()
