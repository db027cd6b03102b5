"""Read a profile or a map from a file. The dashboard, the command line and the API share this."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ..base import InputError, Option
from ..limits import MAX_FILE_BYTES, check_file_size
from ..stations.map import Map
from ..stations.profile import Profile, one_unit
from ..stations.sections import default_width
from .files import EXTRA_FILES, load_table
from .interpret import ReadResult, draft
from .tables.columns import is_off
from .tables.formats import is_definition
from .tables.options import (
    ColumnKey,
    Coordinates,
    DecimalMark,
    Direction,
    Edge,
    ReadOptions,
    Section,
    quoted,
)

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
    unit: str | None = None,
    x_unit: str | None = None,
    g_unit: str | None = None,
    height_unit: str | None = None,
    line: str | int | None = None,
    sheet: str | int | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    section: Section | None = None,
    width: float | None = None,
    coordinates: Coordinates | None = None,
    crs: str | None = None,
    height_direction: Direction | None = None,
    spacing: float | tuple[float, float] | None = None,
    first_row: Edge | None = None,
    heights_from: FilePath | None = None,
    regional_from: FilePath | None = None,
    regional_column: ColumnKey | None = None,
    heights_from_column: ColumnKey | None = None,
    regional_from_column: ColumnKey | None = None,
) -> Profile:
    """Read a gravity profile from a text file, a workbook or a grid.

    Whatever is not given is found from the file's headers and values; docs/formats.md lists the
    formats and the rules. A column is given by its header, in any case, or its number from 1.

    Args:
        path: The file of stations, or of their distances alone.
        anomaly_path: A second file: the anomalies, or heights or a regional.
        x, g: The columns of distance and of anomaly.
        height, error: The columns of elevation (positive up) and of the anomaly's standard
            deviation. "none" leaves one out.
        easting, northing: The columns of coordinates, for stations that have no distances.
        unit, x_unit: Two names for the unit of the positions. "m", "km" and "ft" are kept, and
            any other length, such as "dm" or "10 m", is converted.
        g_unit, height_unit: The units in the file of the anomaly ("mGal", "uGal", "gu", "m/s2",
            "0.01 mGal" and so on) and of the heights. Like `unit`, they overrule the header.
        height_direction: "down" if the height column counts downward, as z does in many models.
        spacing, first_row: For a bare matrix: the distance between its nodes, or those east and
            north, and whether its first row is the "north" or the "south" edge.
        line, sheet: The survey line, and the worksheet or grid layer, if there are several.
        decimal, encoding: The decimal mark ("." or ",") and the text encoding, such as "cp1251".
        section, width: Cut the profile from a map, along (x1, y1, x2, y2) in the map's
            coordinates, from a corridor of this full width in the profile's unit.
        coordinates, crs: Whether the coordinates are "degrees" or "lengths", and for lengths
            their system, such as "EPSG:32719".
        heights_from, regional_from: A file of heights, and one of a regional to subtract.
        regional_column: A column of the file to subtract as the regional.
        heights_from_column, regional_from_column: The columns of values in those two files.

    Returns:
        The stations in order of distance, with heights in the unit of the distances and anomalies
        in mGal. Their `notes` list all that was assumed or changed, and their `doubts` are
        warnings, which every result repeats. `guesses` holds each role and unit that nothing
        stated, as the keywords that would confirm it.

    Raises:
        InputError: The file cannot be read, can be read in several ways, or is not yet reduced.

    >>> from pathlib import Path
    >>> from gravfit.core import read_profile
    >>> _ = Path("line.csv").write_text("distance,Bouguer (uGal)\\n0,120\\n2,450\\n4,130\\n")
    >>> profile = read_profile("line.csv", unit="km")
    >>> profile.x.tolist(), profile.x_unit, profile.g.round(3).tolist()
    ([0.0, 2.0, 4.0], 'km', [0.12, 0.45, 0.13])
    """
    options = {name: value for name, value in locals().items() if "path" not in name}
    paths = [path] if anomaly_path is None else [path, anomaly_path]
    return require_profile(read_file(paths, _options(**options)))


def read_map(path: FilePath, **options: Any) -> Map:
    """Read scattered stations or a grid as a map. All the survey lines of a file are taken.

    Args:
        path: A text file or workbook with two coordinates for each station, or a grid.
        **options: The keywords of `read_profile`, except `section`.

    Returns:
        The stations in the file's order, with positions and heights (positive up) in the map's
        `unit` and anomalies in mGal. Longitudes and latitudes are projected about their centre.
        `notes`, `doubts` and `guesses` are as for a profile.

    Raises:
        InputError: As for `read_profile`, or if the stations lie along one line.

    >>> from pathlib import Path
    >>> from gravfit.core import read_map
    >>> _ = Path("survey.csv").write_text("x,y,CBA (mGal)\\n0,0,1.2\\n500,0,1.9\\n0,400,1.4\\n")
    >>> stations = read_map("survey.csv", unit="m")
    >>> stations.extent, stations.g.tolist()
    ('easting 0 to 500, northing 0 to 400', [1.2, 1.9, 1.4])
    """
    if options.get("section") is not None:
        raise InputError("A section is a profile; read it with read_profile.")
    return require_map(read_file([path], _options(**options), as_map=True))


def read_file(
    paths: Sequence[FilePath], options: ReadOptions | None = None, as_map: bool = False
) -> ReadResult:
    """`heights_from` and `regional_from` are paths here, which need not be among `paths`."""
    options, files = options or ReadOptions(), [Path(path) for path in paths]
    for option in EXTRA_FILES:
        if (key := getattr(options, option)) and not is_off(key):
            known = [n for n, path in enumerate(files, 1) if key in (path.name, str(path), str(n))]
            files += [] if known else [Path(key)]
            options = options.replace(**{option: str(known[0] if known else len(files))})
    contents = [file_content(path) for path in files]
    if not any(is_definition(content) for _, content in contents):
        # An ASEG-GDF2 data file's columns are defined in the file of the same name beside it.
        data = (path for path in files if path.suffix.casefold() == ".dat")
        beside = (path.with_suffix(".DFN" if path.suffix.isupper() else ".dfn") for path in data)
        found = (file_content(path) for path in beside if path.is_file())
        contents += [file for file in found if is_definition(file[1])]
    return draft(partial(load_table, contents), options, as_map).settled()


def require_profile(reading: ReadResult) -> Profile:
    """The reading's profile, or an error that says how to cut one from its map."""
    if reading.profile is not None:
        return reading.profile
    stations = reading.map
    assert stations is not None
    raise InputError(
        f"The file is a map of {stations.g.size:,} stations ({stations.extent}); choose a line "
        "across it with ",
        Option("section"),
        " X1,Y1,X2,Y2 and a corridor with ",
        Option("width"),
        f" (default {default_width(stations):g} {stations.unit}).",
    )


def require_map(reading: ReadResult) -> Map:
    if reading.map is None:
        raise InputError("The file's stations lie along one line; read it as a profile.")
    return reading.map


def _options(unit: Any = None, **given: Any) -> ReadOptions:
    given["x_unit"] = one_unit(unit, given.get("x_unit"))
    texts = ("line", "sheet", *EXTRA_FILES)
    names = {name: str(given[name]) for name in texts if given.get(name) is not None}
    return ReadOptions.from_dict(given | names)


def file_content(path: Path) -> tuple[str, bytes]:
    try:
        size = path.stat().st_size
        check_file_size(quoted(path.name), size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            content = file.read(-1 if size else MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {quoted(path, 200)}: {error.strerror}.") from None
    # A file's name need not be UTF-8, but the messages and results that repeat it are.
    return path.name.encode(errors="replace").decode(), content
