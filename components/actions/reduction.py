"""Actions that reduce a survey. Each hands its anomalies on as the page's stations."""

from contextlib import suppress
from itertools import count
from pathlib import PurePath
from typing import Any

from core.base import InputError
from core.progress import Progress, Watcher
from core.project import Origin
from core.reading import quoted
from core.reduction import (
    Fieldwork,
    File,
    Reduction,
    ReductionSettings,
    Survey,
    SurveyOptions,
    Terrain,
    Upload,
    guess_warning,
    is_later_copy,
    read_survey,
    reduce,
    station_names,
    stations_to_fit,
    terrain_is_outdated,
    with_terrain,
)
from core.site import Dataset
from core.stations import Stations

from ..reduction.sheet import Refused, reduction_sheet, view
from ..reduction.tables import reduction_csv
from ..state import Changes, Work, action
from ..tables import file_name
from ..uploads import Files, announce, decoded_files, keep, kept, require_worker
from .site import added, new_site, read_again, settings_for_new_data, settings_for_own_data

# A survey with more readings or stations than this is reduced as a job.
LARGE_SURVEY = 3000


def take_survey(
    work: Work, files: Files, onto: Fieldwork | None = None, add: bool = False
) -> Changes:
    """Add files to the survey on show, or start one, which with `add` joins the open site."""
    files = [_named_apart(file, onto.survey) for file in files] if onto else files
    fieldwork, reduction = _up_to_date(_with_files(onto, files))
    if onto:
        changes = _handed_on(work, fieldwork, reduction)
    else:
        stations, names, origin, note = _anomalies(work.stations, fieldwork, reduction)
        dataset = Dataset.of(stations, origin, names=names)
        if dataset.is_waiting:
            dataset = dataset.with_subset(dataset.subsets[0].replace(name=reduction.name[:200]))
        settings = settings_for_own_data(work)
        changes = added(work, dataset, settings) if add else new_site(dataset, settings)
        changes["note"] = note
    return changes | {"sheet": reduction_sheet(fieldwork, reduction)}


def reduced_again(work: Work, settings: ReductionSettings) -> Changes:
    fieldwork = _up_to_date(_fieldwork(work).replace(settings=settings))[0]
    return _changed(work, fieldwork) | survey_sheet(fieldwork)


def survey_sheet(fieldwork: Fieldwork) -> Changes:
    return {"sheet": reduction_sheet(fieldwork, _reduced(fieldwork))}


@action
def add_to_survey(work: Work, names: list[str], contents: list[str]) -> Changes:
    fieldwork = _fieldwork(work)
    files = [_named_apart(file, fieldwork.survey) for file in decoded_files(names, contents)]
    return _changed(work, _with_files(fieldwork, files))


@action
def reread_survey_file(work: Work, index: int, option: str, value: str) -> Changes:
    """Read a table again, with another column for a role or with another unit."""
    fieldwork = _fieldwork(work)
    name = fieldwork.survey.files[index].name
    if (upload := fieldwork.upload_of(name)) is None:
        raise InputError(f"The server does not hold {quoted(name)}; add the file again.")
    options = upload.options
    is_column = option not in SurveyOptions.model_fields
    change = {"columns": options.columns | {option: value}} if is_column else {option: value}
    return _changed(work, _with_files(fieldwork, kept(upload.token), options.replace(**change)))


@action
def confirm_survey_guesses(work: Work) -> Changes:
    fieldwork = _fieldwork(work)
    return _changed(work, fieldwork.replace(survey=fieldwork.survey.confirmed()))


@action
def remove_from_survey(work: Work, name: str) -> Changes:
    fieldwork = _fieldwork(work)
    survey = fieldwork.survey
    files = [file for file in survey.files if file.name != name]
    terrain = None if survey.terrain and survey.terrain.grid == name else survey.terrain
    rest = survey.model_copy(update={"files": files, "terrain": terrain})
    for file in files:
        # Readings that it shares with the removed file are now its own.
        if file.has_copies and (upload := fieldwork.upload_of(file.name)):
            rest = read_survey(kept(upload.token), upload.options, onto=rest)[0]
    uploads = {key: upload for key, upload in fieldwork.uploads.items() if key != name}
    return _changed(work, fieldwork.with_survey(rest.replace()).replace(uploads=uploads))


@action
def change_reduction(work: Work, name: str, value: Any = None) -> Changes:
    """An empty box leaves a setting to its default."""
    settings = {key: it for key, it in dict(_fieldwork(work).settings).items() if key != name}
    if value is not None:
        settings[name] = _bases(value) if name == "bases" else value
    return _with_settings(work, settings)


@action
def mend_readings(work: Work, exclude: list[int], tares: list[int]) -> Changes:
    old = _fieldwork(work).settings
    mended = {"exclude": sorted({*old.exclude, *exclude}), "tares": sorted({*old.tares, *tares})}
    return _with_settings(work, dict(old) | mended)


@action
def toggle_readings(work: Work, numbers: list[int]) -> Changes:
    """Exclude them, or take them back if they all are excluded."""
    old = _fieldwork(work).settings
    before, chosen = set(old.exclude), set(numbers)
    exclude = before - chosen if chosen <= before else before | chosen
    return _with_settings(work, dict(old) | {"exclude": sorted(exclude)})


@action
def restore_readings(work: Work) -> Changes:
    return _with_settings(work, dict(_fieldwork(work).settings) | {"exclude": (), "tares": ()})


@action
def show_reduction(work: Work) -> Changes:
    return survey_sheet(_fieldwork(work))


@action
def view_reduction(work: Work, day: int, refused: Refused | None = None) -> Changes:
    fieldwork = _fieldwork(work)
    return {"view": view(fieldwork, _reduced(fieldwork), day, refused or {})}


@action
def export_reduction(work: Work) -> Changes:
    reduction = _reduced(_fieldwork(work))
    name = file_name(reduction.name, "reduced.csv")
    return {
        "download": {"name": name, "text": reduction_csv(reduction, _excluded(work, reduction))}
    }


def _excluded(work: Work, reduction: Reduction) -> list[str]:
    """The names of the stations that the fit leaves out."""
    if not _fieldwork(work).is_fitted:
        return []
    names = station_names(reduction)
    return [names[index] for index in work.dataset.excluded]


def _fieldwork(work: Work) -> Fieldwork:
    if work.origin.fieldwork is None:
        raise InputError("These stations did not come from a survey; drop a meter's file first.")
    return work.origin.fieldwork


def _bases(text: object) -> dict[str, str]:
    entries = [entry.rpartition("=") for entry in str(text).split(";") if entry.strip()]
    if not all(name.strip() for name, _, _ in entries):
        raise InputError("Give each base as its name, =, and its gravity in mGal: B1=979656.12.")
    return {name.strip(): value.strip().replace(",", ".") for name, _, value in entries}


class _Announcer(Watcher):
    def __init__(self) -> None:
        self._calls = 0

    def due(self) -> bool:
        self._calls += 1
        return self._calls % 50 == 1

    def show(self, progress: Progress) -> None:
        announce(progress.stage, progress.fraction)


def _named_apart(file: File, survey: Survey) -> File:
    """A file takes the place of one of its name, so it keeps that only as a later copy of it.

    Some meters give every dump the same name, and so do pasted cells.
    """
    name, content = file
    ending = PurePath(name).suffix
    stem = name.removesuffix(ending)
    for number in count(2):
        earlier = [it for it in survey.files if name in (it.name, it.name.rpartition(", ")[0])]
        if not earlier or is_later_copy((name, content), earlier):
            break
        name = f"{stem} ({number}){ending}"
    return name, content


def _with_files(
    old: Fieldwork | None, files: list[File], options: SurveyOptions | None = None
) -> Fieldwork:
    options = options or SurveyOptions()
    # A browser hands files over in the order that it finished reading them.
    survey, grid = read_survey(sorted(files), options, onto=old.survey if old else None)
    fieldwork = old.with_survey(survey) if old else Fieldwork(survey=survey)
    if grid:
        # `_up_to_date` reads it, as soon as stations have heights.
        survey = survey.replace(terrain=Terrain(grid=grid[0], corrections={}))
    wanted = [file.name for file in survey.files if file.headers or file.has_copies] + (
        [grid[0]] if grid else []
    )
    uploads = {
        name: Upload(token=keep([(name, content)]), options=options)
        for name, content in files
        if any(table.startswith(name) for table in wanted)
    }
    return fieldwork.replace(survey=survey, uploads=fieldwork.uploads | uploads)


def _up_to_date(fieldwork: Fieldwork) -> tuple[Fieldwork, Reduction]:
    """Terrain corrections are computed again for stations that have come or moved."""
    survey, reduction = fieldwork.survey, _reduced(fieldwork)
    upload = fieldwork.uploads.get(survey.terrain.grid) if survey.terrain else None
    if upload is None or not terrain_is_outdated(survey, reduction):
        return fieldwork, reduction
    require_worker()
    announce("Reading the elevation grid")
    try:
        (grid,) = kept(upload.token)
    except InputError:
        # The change still holds, and a warning asks for the grid again.
        return fieldwork, reduction
    survey = with_terrain(survey, fieldwork.settings, grid, _Announcer())
    fieldwork = fieldwork.replace(survey=survey)
    return fieldwork, _reduced(fieldwork)


def _reduced(fieldwork: Fieldwork) -> Reduction:
    if fieldwork.survey.size > LARGE_SURVEY:
        require_worker(slow=fieldwork.survey.size > 3 * LARGE_SURVEY)
        announce("Reducing the survey")
    reduction = reduce(fieldwork.survey, fieldwork.settings)
    if guessed := guess_warning(fieldwork.survey, with_flags=False):
        # The list of guesses comes first, and the page has no flags to name.
        return reduction.model_copy(update={"warnings": (guessed, *reduction.warnings[1:])})
    return reduction


def _with_settings(work: Work, settings: dict[str, Any]) -> Changes:
    old = _fieldwork(work)
    new = old.replace(settings=settings)
    return {} if new.settings == old.settings else _changed(work, new)


def _changed(work: Work, fieldwork: Fieldwork) -> Changes:
    return _handed_on(work, *_up_to_date(fieldwork))


def _handed_on(work: Work, fieldwork: Fieldwork, reduction: Reduction) -> Changes:
    """The dataset on show takes the survey's anomalies. Excluded stations are known by name."""
    old, dataset = _fieldwork(work), work.dataset
    if dataset.excluded and not dataset.names:
        # An example, or a project of an earlier release.
        with suppress(InputError):
            named = dataset.replace(names=station_names(_reduced(old)))
            work = Work(work.state | {"site": work.site.with_dataset(named)})
    stations, names, origin, note = _anomalies(dataset.stations, fieldwork, reduction)
    # An example's lesson and truth hold for as long as its files are those of the survey.
    if old.is_fitted and names and old.survey.files == fieldwork.survey.files:
        origin = dataset.origin.replace(fieldwork=origin.fieldwork)
    settings = work.settings
    if names and dataset.is_waiting and not dataset.names:
        settings = settings_for_new_data(work)
    changes = read_again(work, stations, settings, names or work.dataset.names, origin=origin)
    return changes | {"note": note}


def _anomalies(
    earlier: Stations, fieldwork: Fieldwork, reduction: Reduction
) -> tuple[Stations, list[str], Origin, str]:
    """Stations, their names, their origin and a message.

    Until the survey has anomalies the `earlier` stations stand in, and Run refuses to fit them.
    """
    try:
        stations = stations_to_fit(reduction)
    except InputError as error:
        return earlier, [], Origin(fieldwork=fieldwork.replace(is_fitted=False)), str(error)
    note = f"Reduced {len(stations):,} stations. Check the drift and the density, then press Run."
    origin = Origin(fieldwork=fieldwork.replace(is_fitted=True))
    return stations, list(station_names(reduction)), origin, note
