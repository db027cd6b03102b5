"""A survey and its settings to a reduction. The page, the command line and the API share this."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base import InputError
from ..progress import UNWATCHED, Watcher
from ..reading.meters.files import File, SurveyOptions, read_elevations, read_survey
from ..reading.meters.survey import Site, Survey
from ..reading.options import counted, listed
from ..reading.read import FilePath, file_content
from ..stations import projection
from .anomalies import column, with_anomalies
from .density import parasnis
from .elevation import terrain_from
from .results import Meter, Reduction, Remarks, Station
from .settings import ReductionSettings
from .sites import Directory, find_base, merged, on_line, report_unmatched
from .ties.tie import tie


def reduce_survey(
    files: FilePath | Sequence[FilePath],
    *,
    stations: FilePath | None = None,
    dial_table: FilePath | None = None,
    dem: FilePath | None = None,
    **options: Any,
) -> Reduction:
    """Reduce meters' files, typed sheets or tables of observed gravity to anomalies.

    `stations` is a table of positions and heights, `dial_table` a LaCoste & Romberg's
    calibration, and `dem` an elevation grid. The other keywords are those of
    `ReductionSettings` and `SurveyOptions`, such as `bases={"B1": 979656.12}` and `density`.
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
    """Read the files, and do the long work."""
    how = {name: value for name, value in options.items() if name in SurveyOptions.model_fields}
    settings = ReductionSettings.from_dict({k: v for k, v in options.items() if k not in how})
    paths = files if isinstance(files, Sequence) and not isinstance(files, str) else [files]
    table, dial, grid = (file_content(Path(p)) if p else None for p in (stations, dial_table, dem))
    contents = [file_content(Path(path)) for path in paths]
    survey, dropped_grid = read_survey(contents, SurveyOptions.from_dict(how), table, dial)
    if grid := grid or dropped_grid:
        survey = with_terrain(survey, settings, grid, watcher)
    return survey, settings


def with_terrain(
    survey: Survey, settings: ReductionSettings, grid: File, watcher: Watcher = UNWATCHED
) -> Survey:
    stations = reduce(survey.replace(terrain=None), settings).stations
    terrain = terrain_from(read_elevations(*grid), grid[0], stations, survey.unit, watcher)
    return survey.replace(terrain=terrain)


def reduce(survey: Survey, settings: ReductionSettings) -> Reduction:
    remarks = Remarks(
        list(dict.fromkeys(note for file in survey.files for note in file.notes)),
        list(dict.fromkeys(warning for file in survey.files for warning in file.warnings)),
    )
    survey = _with_degrees(survey, settings.crs)
    ties = tie(survey, settings) if survey.logs else None
    if ties:
        remarks.extend(ties.remarks)
    tied, sites = (ties.stations, ties.sites) if ties else _observed(survey, settings, remarks)
    stations, absolute = with_anomalies(tied, sites, survey, settings, remarks)
    meters = ties.meters if ties else []
    files = listed([file.name for file in survey.measured], 2)
    return Reduction(
        name=survey.name,
        source=f"{survey.credit} Reduced from {files}.".strip(),
        summary=_summary(survey, stations, meters, absolute, settings),
        settings=settings,
        stations=tuple(stations),
        absolute=absolute,
        unit=survey.unit,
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

    def placed(site: Site) -> Site:
        if site.latitude is not None or site.easting is None or site.northing is None:
            return site
        longitude, latitude = projection.unproject(crs, "m", site.easting, site.northing)
        return site._replace(latitude=float(latitude), longitude=float(longitude))

    files = (it.model_copy(update={"sites": tuple(map(placed, it.sites))}) for it in survey.files)
    return survey.model_copy(update={"files": tuple(files)})


def _observed(
    survey: Survey, settings: ReductionSettings, remarks: Remarks
) -> tuple[list[Station], list[Site]]:
    """A table of observed gravity, whose every row is a station."""
    directory, uses = Directory(survey), Counter(site.name for site in survey.sites)
    own = [site for site in survey.sites if site.gravity is not None]
    if not own:
        raise InputError("The survey has neither readings nor observed gravity.")
    rows = [directory.listed(site.line, site.name) for site in own]
    names = [on_line(site.line, site.name) if uses[site.name] > 1 else site.name for site in own]
    report_unmatched(survey, names, rows, remarks)
    sites = [
        merged(filter(None, [row, site]))._replace(name=name)
        for row, site, name in zip(rows, own, names, strict=True)
    ]
    gravity = column(own, "gravity")
    if shifts := [
        value - gravity[find_base(name, names)] for name, value in settings.bases.items()
    ]:
        gravity += np.mean(shifts)
        remarks.note(
            f"The observed values were shifted by {np.mean(shifts):+.3f} mGal to the base."
        )
    stations = [
        Station(name=name, gravity=value, error=site.error or None)
        for name, value, site in zip(names, gravity, own, strict=True)
    ]
    return stations, sites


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
