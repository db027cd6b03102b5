"""Read a gravity profile from a file. The dashboard, the command line and the API share this."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ..base import InputError
from ..limits import MAX_FILE_BYTES, check_file_size
from ..stations.profile import Profile
from ..units import GravityUnit, LengthUnit
from .columns.interpret import Reading, interpret
from .files import load_table
from .options import Ambiguous, ColumnKey, DecimalMark, ReadOptions, Section, quoted
from .sections import StationMap
from .table import Table

__all__ = [
    "Ambiguous",
    "ReadOptions",
    "Reading",
    "StationMap",
    "Table",
    "interpret",
    "load_table",
    "read_file",
    "read_profile",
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
) -> Profile:
    """Read a text file, workbook or grid, or distances and anomalies from a file each.

    The keywords are those of `ReadOptions`. The profile's `notes` list what was assumed or
    changed. Raises `InputError` if the file cannot be read, and its subclass `Ambiguous` if it
    can be read in several ways.
    """
    options = ReadOptions.from_dict(
        {
            "x": x,
            "g": g,
            "height": height,
            "error": error,
            "easting": easting,
            "northing": northing,
            "x_unit": x_unit,
            "g_unit": g_unit,
            "height_unit": height_unit,
            "line": None if line is None else str(line),
            "sheet": None if sheet is None else str(sheet),
            "decimal": decimal,
            "encoding": encoding,
            "section": section,
            "width": width,
        }
    )
    paths = [path] if anomaly_path is None else [path, anomaly_path]
    return require_profile(read_file(paths, options))


def read_file(paths: Sequence[FilePath], options: ReadOptions | None = None) -> Reading:
    return interpret(load_table([_content(Path(path)) for path in paths], options), options)


def require_profile(reading: Reading) -> Profile:
    """The reading's profile, or an error that says how to cut one from its map."""
    if reading.profile is not None:
        return reading.profile
    stations = reading.map
    assert stations is not None
    raise InputError(
        f"The file is a map of {stations.g.size:,} stations ({stations.extent}); choose a line "
        f"across it with --section X1,Y1,X2,Y2 and a corridor with --width "
        f"(default {stations.default_width:g} {stations.unit})."
    )


def _content(path: Path) -> tuple[str, bytes]:
    try:
        size = path.stat().st_size
        check_file_size(quoted(path.name), size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            return path.name, file.read(-1 if size else MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {quoted(path, 200)}: {error.strerror}.") from None
