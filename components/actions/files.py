"""What becomes of dropped files: a project opens, and other files join the site or start one.

A file joins when its role is clear. Otherwise the user is asked, unless the open site is only an
example.
"""

import re
from contextlib import suppress

from core.base import InputError
from core.project import checked, parsed
from core.reading import (
    EXTRA_FILES,
    Ambiguous,
    ReadOptions,
    Unreduced,
    holds_outcrops,
    holds_wells,
    is_geojson,
    load_table,
)
from core.reduction import Survey, SurveyOptions, file_role, holds_elevations, read_survey

from ..panels.site import add_or_replace_sheet, replace_sheet
from ..state import Changes, Work, action, asking
from ..uploads import Files, decoded_files, keep, kept
from .models import model_files, open_model
from .outcrops import add_wells_and_outcrops
from .reading import Reader, read, with_extra_file
from .reduction import take_survey
from .site import files_of, show_subset, table_of

# A day that shares a station with a survey, and is within this many days of it, is part of it.
SAME_SURVEY_DAYS = 366


@action
def upload(
    work: Work, names: list[str], contents: list[str], opened: bool = False, has_runs: bool = False
) -> Changes:
    """From the upload box or, if `opened`, from Open. `has_runs` is for anything in History."""
    files = decoded_files(names, contents)
    if not any(_is_project(*file) for file in files):
        return _dropped(work, files)
    if len(files) > 1:
        raise InputError("A saved project opens alone; choose it without the other files.")
    project = checked(parsed(files[0][1]))
    if not opened and (has_runs or work.holds_own_work):
        shown = replace_sheet(names, contents)
        return asking(shown, "Open it in place of this project?")
    return {
        "project": project,
        "sheet": None,
        "note": "Project opened. Undo brings back what was here.",
    }


def _is_project(name: str, content: bytes) -> bool:
    is_json = re.match(rb'\W{0,9}\{\s*"', content) is not None
    return name.endswith(".gravfit.json") or (is_json and not is_geojson(content))


@action
def paste(work: Work, text: str) -> Changes:
    return _dropped(work, [("pasted cells", text.encode(errors="replace"))])


def _dropped(work: Work, files: Files) -> Changes:
    if model := model_files(files):
        return open_model(work, model)
    wells, others = _wells_apart(files)
    if not work.state.get("profile"):
        return _opened(work, files, "replace")
    if not others:
        return add_wells_and_outcrops(work, wells)
    if joined := _joining_a_survey(work, others) or _as_heights(work, others):
        return _with_wells(work, joined, wells)
    if not work.holds_own_work:
        return _opened(work, files, "replace")
    if (source := work.dataset.source) and source.token == keep(others):
        return _with_wells(work, read(work, Reader.of(work)), wells)
    uses = _further_uses(work, others)
    shown = add_or_replace_sheet(work, files, keep(files), uses)
    return asking(shown, "Add it to this site, or replace the site?")


@action
def place_files(work: Work, token: str, how: str) -> Changes:
    """The answer to "Add or replace?"."""
    files = kept(token)
    if model_files(files):
        return open_model(work, files, how)
    wells, others = _wells_apart(files)
    if how in EXTRA_FILES:
        return _with_wells(work, with_extra_file(work, Reader.of(work), how, others[0]), wells)
    if how == "survey":
        return _with_wells(work, take_survey(work, others, work.origin.fieldwork), wells)
    if how != "update":
        return _opened(work, files, how)
    source = work.dataset.source
    options = source.options if source and not source.companions else ReadOptions()
    reader = Reader(token=keep(others), options=options, into=work.dataset.id)
    return _with_wells(work, read(work, reader), wells)


def _wells_apart(files: Files) -> tuple[Files, Files]:
    """Outcrops go with the wells, here and in a `Reader`."""
    wells = [file for file in files if holds_wells(*file) or holds_outcrops(*file)]
    return wells, [file for file in files if file not in wells]


def _with_wells(work: Work, changes: Changes, wells: Files) -> Changes:
    """Wells that came with stations wait for those, if the reader has a question."""
    if not wells:
        return changes
    if "site" not in changes:
        return changes | {"reader": changes["reader"] | {"wells": keep(wells)}}
    joined = add_wells_and_outcrops(Work(work.state | changes), wells, with_stations=True)
    return changes | joined | {"note": changes["note"] + joined["note"]}


def _opened(work: Work, files: Files, into: str) -> Changes:
    """Anomalies are read, and a survey is reduced. `into` is as a `Reader` has it."""
    wells, others = _wells_apart(files)
    try:
        changes = read(work, Reader(token=keep(others), into=into))
    except Unreduced:
        changes = take_survey(work, others, add=into == "add")
    if "unreduced" in changes:
        # If the reduction cannot use them either, the reader offers the columns as they are.
        with suppress(InputError):
            changes = take_survey(work, others, add=into == "add")
    return _with_wells(work, changes, wells)


def _further_uses(work: Work, files: Files) -> dict[str, str]:
    """Raises `InputError` for what cannot be read at all, which is not worth a question."""
    source, uses = work.dataset.source, {}
    if all(file_role(*file) for file in files):
        terrain = (fieldwork := work.origin.fieldwork) and fieldwork.survey.terrain
        is_grid = all(file_role(*file) in ("grid", "elevation grid") for file in files)
        label = f"Use in place of {terrain.grid}" if terrain and is_grid else "Join the survey"
        uses = {"survey": label} if fieldwork else {}
    else:
        with suppress(Ambiguous, Unreduced):
            table_of(files, keep(files), ReadOptions())
    if not work.origin.fieldwork and all(name in work.stations.source for name, _ in files):
        return {"update": "Read it in place of the earlier copy"}
    if source and len(files) == 1:
        uses = {"heights_from": "Use as heights", "regional_from": "Subtract as the regional"}
    return uses


def _joining_a_survey(work: Work, files: Files) -> Changes | None:
    surveys = [it for it in (work.dataset, *work.site.datasets) if it.origin.fieldwork]
    if not surveys:
        return None
    dataset, fieldwork = surveys[0], surveys[0].origin.fieldwork
    assert fieldwork
    roles = [file_role(*file) for file in files]
    grids = [file for file, role in zip(files, roles, strict=True) if role == "grid"]
    if not all(roles) or not all(
        holds_elevations(fieldwork.survey, fieldwork.settings, grid) for grid in grids
    ):
        return None
    if (terrain := fieldwork.survey.terrain) and any(
        role in ("grid", "elevation grid") and name != terrain.grid
        for (name, _), role in zip(files, roles, strict=True)
    ):
        return None  # It would take the place of the survey's grid.
    days = [
        file
        for file, role in zip(files, roles, strict=True)
        if role in ("readings", "observed gravity")
    ]
    if days and (dataset.origin.example or not _continues(fieldwork.survey, days)):
        return None
    if dataset.id != work.dataset.id:
        work = Work(work.state | show_subset(work, dataset.id))
    return take_survey(work, files, fieldwork)


def _continues(survey: Survey, files: Files) -> bool:
    """Meters number their stations alike on every job, so the dates count too."""

    def stations_and_times(of: Survey) -> tuple[set[str], list[float]]:
        names = {row.station for log in of.logs for row in log.readings}
        names = names or {entry.name for entry in of.entries}
        return names, [log.readings[0].time for log in of.logs if log.dated]

    try:
        new = read_survey(sorted(files), SurveyOptions())[0]
    except InputError:
        return False
    (names, times), (new_names, new_times) = map(stations_and_times, (survey, new))
    gap = min((abs(one - other) for one in times for other in new_times), default=0)
    return bool(names & new_names) and gap < SAME_SURVEY_DAYS * 86_400


def _as_heights(work: Work, files: Files) -> Changes | None:
    """A file that says that it holds heights joins stations that have none, if it covers them."""
    source = work.dataset.source
    if not source or len(files) > 1 or work.dataset.stations.height is not None:
        return None
    with suppress(InputError):
        both = load_table([*files_of(source), *files], source.options.reset("heights_from"))
        if both.parts.get("height") == files[0][0]:
            changes = with_extra_file(work, Reader.of(work), "heights_from", files[0])
            return changes if "site" in changes else None
    return None
