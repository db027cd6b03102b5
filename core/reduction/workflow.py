"""The whole reduction: from a survey's files to anomalies, and on to a profile or map to fit."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base import InputError
from ..progress import UNWATCHED, Watcher
from ..reading.read import FilePath, file_content
from ..reading.tables.formats import File
from ..reading.tables.options import counted, listed, quoted
from ..stations import projection
from ..stations.map import Map
from ..stations.profile import Profile
from ..stations.sections import Measurements, along_own_line, distances_along_own_line, profile_of
from ..units import METRES_PER
from .anomalies import column, coordinates, place_of, terrain_key, with_anomalies
from .density import parasnis
from .files import guess_warning, read_elevations, read_survey
from .matching import StationLookup, find_base, merged, on_line, report_unmatched
from .plausibility import check_against_the_earth
from .results import Meter, Reduction, Remarks, Station
from .survey import ReductionSettings, StationEntry, Survey, SurveyOptions
from .terrain import follows_the_ground, terrain_corrections
from .ties import tie_stations


def reduce_survey(
    files: FilePath | Sequence[FilePath],
    *,
    stations: FilePath | None = None,
    dial_table: FilePath | None = None,
    dem: FilePath | None = None,
    **options: Any,
) -> Reduction:
    """Reduce a gravimeter's readings, or observed gravity, to free-air and Bouguer anomalies.

    The tide is Longman's (1959). One least-squares adjustment gives each station's gravity and a
    straight drift for each meter and day. The anomalies follow Hinze et al. (2005).

    Args:
        files: One path or several: CG-5, CG-6 or Burris exports, typed sheets, or a table of
            observed gravity. Station tables, a dial table and a grid may be among them.
        stations: A table of each station's name, position and height (positive up).
        dial_table: A LaCoste & Romberg meter's calibration, from dial units to mGal.
        dem: An elevation grid, for terrain corrections.
        **options: `bases` maps names to known gravity in mGal; without it the anomalies are
            relative to the first station. `density` is the topography's, in kg/m³ (2670).
            `standard` is "2005", or "textbook" for 0.3086 mGal/m and the slab. `utc_offset` is
            the hours that the clock is ahead of UTC. `exclude` and `tares` are reading numbers,
            counted from 1. docs/reduction.md lists the rest.

    Returns:
        A `Reduction`. Each of its `stations` has `gravity`, `free_air`, `bouguer` and every
        correction in mGal, signed so that it is added, and its position in metres. `warnings`
        name what is doubtful, and `notes` say what was done.

    Raises:
        InputError: If a file cannot be read, or an option does not suit the survey.

    Example:
        The base reads 0.04 mGal more after an hour, so half of that is taken from station A.

        >>> from pathlib import Path
        >>> from gravfit.core import reduce_survey
        >>> rows = ["station,time,reading (mGal)", "B,9:00,100", "A,9:30,101.52", "B,10:00,100.04"]
        >>> _ = Path("sheet.csv").write_text("\\n".join(rows))
        >>> result = reduce_survey("sheet.csv", bases={"B": 980000})
        >>> [(station.name, round(station.gravity, 3)) for station in result.stations]
        [('B', 980000.0), ('A', 980001.5)]
    """
    return reduce(*prepare(files, stations, dial_table, dem, options))


def prepare(
    files: FilePath | Sequence[FilePath],
    stations: FilePath | None,
    dial_table: FilePath | None,
    dem: FilePath | None,
    options: dict[str, Any],
    watcher: Watcher = UNWATCHED,
) -> tuple[Survey, ReductionSettings]:
    """The survey and settings that `reduce_survey`'s arguments give, with terrain corrections."""
    how = {name: value for name, value in options.items() if name in SurveyOptions.model_fields}
    settings = ReductionSettings.from_dict({k: v for k, v in options.items() if k not in how})
    paths = files if isinstance(files, Sequence) and not isinstance(files, str) else [files]
    table, dial, grid = (file_content(Path(p)) if p else None for p in (stations, dial_table, dem))
    contents = [file_content(Path(path)) for path in paths]
    survey, dropped_grid = read_survey(contents, SurveyOptions.from_dict(how), table, dial)
    if grid and dropped_grid:
        raise InputError(f"{listed([dropped_grid[0], grid[0]])} are both grids; give one.")
    if grid := grid or dropped_grid:
        survey = with_terrain(survey, settings, grid, watcher)
    return survey, settings


def holds_elevations(survey: Survey, settings: ReductionSettings, grid: File) -> bool:
    """Whether a grid that does not say what it holds has the ground under this survey."""
    try:
        stations = reduce(survey.replace(terrain=None), settings).stations
        return follows_the_ground(read_elevations(*grid), grid[0], stations, survey.unit)
    except InputError:
        return False


def with_terrain(
    survey: Survey, settings: ReductionSettings, grid: File, watcher: Watcher = UNWATCHED
) -> Survey:
    """The survey with terrain corrections from an elevation grid's file."""
    stations = reduce(survey.replace(terrain=None), settings).stations
    terrain = terrain_corrections(read_elevations(*grid), grid[0], stations, survey.unit, watcher)
    return survey.replace(terrain=terrain)


def terrain_is_outdated(survey: Survey, reduction: Reduction) -> bool:
    """Whether stations have come or moved since the survey's elevation grid was read."""
    keys = (terrain_key(it) for it in reduction.stations if it.height is not None)
    return survey.terrain is not None and survey.terrain.lacks(keys)


def reduce(survey: Survey, settings: ReductionSettings) -> Reduction:
    """Reduce a survey that has been read: tide, ties and drift, then the anomalies."""
    remarks = Remarks(
        list(dict.fromkeys(note for file in survey.files for note in file.notes)),
        list(dict.fromkeys(warning for file in survey.files for warning in file.warnings)),
    )
    if guessed := guess_warning(survey):
        remarks.warnings.insert(0, guessed)
    if survey.dial_table and all(log.in_milligals for log in survey.logs):
        name = next(file.name for file in survey.files if file.dial_table)
        remarks.warn(
            "dial-units",
            f"The dial table {quoted(name)} was not used, because the files say that their values "
            "are in mGal already. If they are dial units, take the unit out of their header.",
        )
    survey = _with_degrees(survey, settings.crs)
    ties = tie_stations(survey, settings) if survey.logs else None
    if ties:
        remarks.extend(ties.remarks)
    tied, entries = (ties.stations, ties.entries) if ties else _observed(survey, settings, remarks)
    stations, absolute = with_anomalies(tied, entries, survey, settings, remarks)
    check_against_the_earth(survey, stations, remarks)
    meters = ties.meters if ties else []
    files = listed([file.name for file in survey.measured], 2)
    return Reduction(
        name=survey.name,
        source=f"{survey.credit} Reduced from {files}.".strip(),
        summary=_summary(survey, stations, meters, absolute, settings),
        settings=settings,
        stations=tuple(stations),
        absolute=absolute,
        excluded=tuple(Station(name=it.name, **place_of(it)) for it in ties.excluded)
        if ties
        else (),
        unit=survey.unit,
        crs=settings.crs or survey.crs,
        parasnis_density=parasnis(stations, settings.density),
        meters=tuple(meters),
        days=tuple(ties.days if ties else ()),
        suspects=tuple(remarks.suspects),
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def _with_degrees(survey: Survey, crs: str | None) -> Survey:
    """Latitudes and longitudes for the stations that have only eastings and northings."""
    if crs is None:
        return survey
    projection.check_projected(crs)

    def placed(entry: StationEntry) -> StationEntry:
        if entry.latitude is not None or entry.easting is None or entry.northing is None:
            return entry
        longitude, latitude = projection.unproject(crs, "m", entry.easting, entry.northing)
        return entry._replace(latitude=float(latitude), longitude=float(longitude))

    files = (
        it.model_copy(update={"entries": tuple(map(placed, it.entries))}) for it in survey.files
    )
    return survey.model_copy(update={"files": tuple(files)})


def _observed(
    survey: Survey, settings: ReductionSettings, remarks: Remarks
) -> tuple[list[Station], list[StationEntry]]:
    """A table of observed gravity, whose every row is a station."""
    lookup, uses = StationLookup(survey), Counter(entry.name for entry in survey.entries)
    files = [file for file in survey.measured for it in file.entries if it.gravity is not None]
    own = [entry for entry in survey.entries if entry.gravity is not None]
    if lacking := [entry.name for entry in survey.entries if entry.gravity is None]:
        remarks.note(f"Left out {counted(len(lacking), 'row')} with no gravity: {listed(lacking)}.")
    if not own:
        raise InputError("The survey has neither readings nor observed gravity.")
    rows = [lookup.listed(entry.line, entry.name) for entry in own]
    names = [
        on_line(it.line if file.has_names else file.name, it.name) if uses[it.name] > 1 else it.name
        for file, it in zip(files, own, strict=True)
    ]
    report_unmatched(survey, names, rows, remarks)
    entries = [
        merged(filter(None, [row, entry]))._replace(name=name)
        for row, entry, name in zip(rows, own, names, strict=True)
    ]
    gravity = column(own, "gravity")
    bases = {i: entry.known for i, entry in enumerate(entries) if entry.known is not None}
    bases |= {find_base(name, names): value for name, value in settings.bases.items()}
    if shifts := [value - gravity[index] for index, value in bases.items()]:
        gravity += np.mean(shifts)
        remarks.note(
            f"The observed values were shifted by {np.mean(shifts):+.3f} mGal, to agree with "
            f"{listed([names[index] for index in bases])}."
        )
    stations = [
        Station(name=name, gravity=gravity[i], error=own[i].error or None, is_base=i in bases)
        for i, name in enumerate(names)
    ]
    return stations, entries


def _summary(
    survey: Survey,
    stations: list[Station],
    meters: list[Meter],
    absolute: bool,
    settings: ReductionSettings,
) -> str:
    tied = [station for station in stations if station.gravity is not None]
    text = f"{len(tied):,} of " * (len(tied) < len(stations)) + counted(len(stations), "station")
    if meters:
        readings = counted(survey.size, "reading")
        error = 1000 * float(np.median(column(tied, "error")))
        text += f" from {readings}, typically good to {error:.{int(error < 10)}f} µGal"
    anomalies = [station.bouguer for station in stations if station.bouguer is not None]
    if not anomalies:
        return f"{text}."
    digits = 3 if max(anomalies) - min(anomalies) < 1 else 2
    return (
        f"{text}. {'The' if absolute else 'The relative'} Bouguer anomaly at {settings.density:g} "
        f"kg/m³ runs from {min(anomalies):.{digits}f} to {max(anomalies):.{digits}f} mGal."
    )


def stations_to_fit(reduction: Reduction) -> Profile | Map:
    """The Bouguer anomaly of a reduced survey, ready for `fit`, `compare` or `fit_basin`.

    Stations with no anomaly or no position are left out, and so is a base beside a line.

    Args:
        reduction: What `reduce_survey` returned.

    Returns:
        A `Profile` if the stations lie along a line, and otherwise a `Map`. The anomaly and its
        errors are in mGal, and positions and heights (positive up) in the station table's unit.
        The reduction's notes and warnings go with it, into the fit and its report.

    Raises:
        InputError: If fewer than two stations have both a height and a position.

    Example:
        The middle station is 10 m higher, which is worth 1.966 mGal at 2670 kg/m³.

        >>> from pathlib import Path
        >>> from gravfit.core import reduce_survey, stations_to_fit
        >>> header = "station,distance (m),height (m),gravity (mGal)"
        >>> rows = [header, "A,0,0,50", "B,80,10,49", "C,160,0,50"]
        >>> _ = Path("observed.csv").write_text("\\n".join(rows))
        >>> profile = stations_to_fit(reduce_survey("observed.csv"))
        >>> profile.g.round(3).tolist()
        [0.0, 0.966, 0.0]
    """
    return _to_fit(reduction)[1]


def station_names(reduction: Reduction) -> list[str]:
    """The name of each station of `stations_to_fit`, in its order.

    Stations at one place have become one, which has the name of the first.
    """
    return _to_fit(reduction)[0]


def _to_fit(reduction: Reduction) -> tuple[list[str], Profile | Map]:
    stations = [station for station in reduction.stations if station.bouguer is not None]
    if len(stations) < 2:
        raise InputError(
            "There are no anomalies to fit yet. Give a station table with each station's name, "
            "position and height."
        )
    is_placed = np.isfinite(coordinates(stations)[1].sum(axis=1))
    if is_placed.sum() < 2:
        raise InputError("The stations have no positions; give them in a station table.")
    notes = list(reduction.notes)
    if lost := [one.name for one, placed in zip(stations, is_placed, strict=True) if not placed]:
        notes.append(f"Left out {counted(len(lost), 'station')} with no position: {listed(lost)}.")
    stations = [one for one, placed in zip(stations, is_placed, strict=True) if placed]
    whole = _laid_out(stations, reduction, notes)
    bases = [station for station in stations if station.is_base]
    if isinstance(whole[1], Map) and len(bases) == 1 and len(stations) > 4:
        # A base beside the line does not make the survey a map.
        notes.append(f"Left out the base {quoted(bases[0].name)}, which is off the line.")
        line = _laid_out([one for one in stations if not one.is_base], reduction, notes)
        return line if isinstance(line[1], Profile) else whole
    return whole


def _laid_out(
    stations: list[Station], reduction: Reduction, notes: list[str]
) -> tuple[list[str], Profile | Map]:
    """A profile or a map, after the name of each of its stations."""
    unit, metres = reduction.unit, METRES_PER[reduction.unit]
    names, points = coordinates(stations)
    g, height, error = (column(stations, name) for name in ("bouguer", "height", "anomaly_error"))
    measured = Measurements(g, height / metres, None if np.isnan(error).any() else error)
    provenance: dict[str, Any] = {
        "name": reduction.name,
        "source": f"{reduction.source} Bouguer anomaly at {reduction.settings.density:g} kg/m³.",
        "notes": notes,
        "doubts": reduction.warnings,
    }
    if names[0] == "distance":
        distances = points[:, 0] / metres
        line = profile_of(distances, measured, unit, provenance)
    else:
        more = {"height": measured.height, "error": measured.error, **provenance}
        if names[0] == "easting":
            east, north = points.T / metres
            scattered = Map(east, north, g, unit, crs=reduction.crs, **more)
        else:
            scattered = Map.from_degrees(points[:, 0], points[:, 1], g, unit, **more)
        own_line, along = along_own_line(scattered), distances_along_own_line(scattered)
        if own_line is None or along is None:
            return [station.name for station in stations], scattered
        line, distances = own_line, along
    return [stations[i].name for i in np.unique(distances, return_index=True)[1]], line
