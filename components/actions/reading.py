"""Actions that read a file, pasted cells or a field example, and reread with other options."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

from core.base import InputError
from core.inversion import FitSettings
from core.packing import compact
from core.project import Origin, Project, Settings, open_project
from core.reading import (
    EXTRA_FILES,
    PARSING_OPTIONS,
    JoinedTable,
    ReadOptions,
    ReadResult,
    Unreduced,
    draft,
    interpret,
    load_table,
    require_profile,
)
from core.stations import Excerpt, Stations
from data.field import FIELD_EXAMPLES, fetch

from ..cache import recall, remember
from ..panels.reader import reader_sheet
from ..state import Changes, Work, action
from ..uploads import Files, decoded, keep, kept
from ..wording import CONTROLS, on_page
from .reduction import take_survey
from .regional import smooth_by_default
from .stations import new_stations, settings_for_new_data, settings_for_same_places

PLACES = ("x", "y", "x_unit")


@action
def upload(work: Work, names: list[str], contents: list[str]) -> Changes:
    """Data or a project, from the upload box or from Open."""
    files = _files(names, contents)
    if not any(_is_project(*file) for file in files):
        return _dropped(work, files)
    if len(files) > 1:
        raise InputError("A saved project opens alone; choose it without the other files.")
    note = "Project opened. Undo brings back what was here."
    return new_project(open_project(files[0][1])) | {"note": note}


def new_project(project: Project) -> Changes:
    fields = compact(project)
    del fields["format"], fields["version"]
    return fields | {"reader": None, "sheet": None}


def _files(names: list[str], contents: list[str]) -> Files:
    return [(name, decoded(content)) for name, content in zip(names, contents, strict=True)]


def _is_project(name: str, content: bytes) -> bool:
    return name.endswith(".gravfit.json") or re.match(rb'\W{0,9}\{\s*"', content) is not None


@action
def add_file(
    work: Work, reader: dict[str, Any], part: str, names: list[str], contents: list[str]
) -> Changes:
    """Read the open file again, with one of heights or of the regional."""
    if reader.get("example") or len(names) != 1:
        raise InputError("Add one file at a time, to data from a file of your own.")
    files, options = kept(reader["token"]), reader["options"]
    # The files that are open keep their parts, and any that had this one gives way.
    parts = _table(files, reader["token"], ReadOptions.from_dict(options)).parts
    others = {option: parts.get(role) for option, role in EXTRA_FILES.items()}
    files = [file for file in files if file[0] != others[part]] + _files(names, contents)
    options = options | others | {part: str(len(files))}
    return reread(work, {"token": keep(files), "options": options})


@action
def paste(work: Work, text: str) -> Changes:
    return _dropped(work, [("pasted cells", text.encode(errors="replace"))])


def _dropped(work: Work, files: Files) -> Changes:
    """Anomalies are read, and a survey is reduced. One that waits for its stations takes them."""
    fieldwork = work.origin.fieldwork
    waiting = fieldwork if fieldwork and not fieldwork.is_fitted else None
    try:
        changes = _first_reading(files, smooth_by_default(settings_for_new_data(work)))
    except Unreduced:
        return take_survey(work, files)
    except InputError:
        if waiting is None:
            raise
        return take_survey(work, files, waiting)
    if "profile" in changes or not (waiting or "unreduced" in changes):
        return changes
    # If the reduction cannot use them either, the reader's sheet offers the columns as they are.
    with suppress(InputError):
        return take_survey(work, files, None if "unreduced" in changes else waiting)
    return changes


def field_example(key: str, options: ReadOptions | None = None) -> Changes:
    options = options or FIELD_EXAMPLES[key].options
    settings = Settings(fit=FitSettings(regional=FIELD_EXAMPLES[key].regional))
    return _first_reading([fetch(key)], settings, options, key) | {"sheet": None}


@action
def reread(work: Work, reader: dict[str, Any], preview_only: bool = False) -> Changes:
    example = reader.get("example")
    files = [fetch(example)] if example else kept(reader["token"])
    options = ReadOptions.from_dict(reader["options"])
    # After a file that could not be read, the data on show are still those of the one before.
    excerpt = work.origin.excerpt if example or files[0][0] in work.stations.source else None
    changes = _read(files, reader["token"], options, settings_for_new_data(work), example, excerpt)
    if preview_only:
        return {"sheet": changes["sheet"]}
    new, old = changes.get("profile"), work.state["profile"]
    if not new or any(new.get(name) != old.get(name) for name in PLACES):
        return changes
    # Confirming a unit or adding heights, say, leaves the stations and the wells where they were.
    changed = {name for name in ("g", "height") if new.get(name) != old.get(name)}
    settings = settings_for_same_places(work, changed)
    if settings != work.settings:
        changes["note"] += " Ranges that no longer apply are automatic again."
    return changes | {"settings": settings.to_dict()}


def _first_reading(
    files: Files, settings: Settings, options: ReadOptions | None = None, example: str | None = None
) -> Changes:
    return _read(files, keep(files), options or ReadOptions(), settings, example)


def _read(
    files: Files,
    token: str,
    options: ReadOptions,
    settings: Settings,
    example: str | None,
    excerpt: Excerpt | None = None,
) -> Changes:
    # The page keeps the whole map, and cuts it apart from reading it.
    if options.section:
        excerpt = Excerpt(section=options.section, width=options.width)
        options = options.replace(section=None, width=None)
    changes: Changes = {
        "reader": {"token": token, "options": options.to_dict(), "example": example}
    }
    found = draft(partial(_table, files, token), options)
    error, table, reading = found.error, found.table, found.result
    if error and not (table or found.questions):
        raise error
    # With a table, other columns or another line may put an error right.
    changes["sheet"] = reader_sheet(" and ".join(name for name, _ in files), options, found)
    if found.questions:
        return changes | {"note": "The file can be read in several ways; choose, or confirm."}
    if isinstance(error, Unreduced):
        advice = "These are unreduced data; to use a column as it is, choose it under"
        return changes | {"error": f"{error.cause} {advice} “{CONTROLS['g']}”.", "unreduced": True}
    if error:
        return changes | {"error": on_page(error)}
    assert table and reading
    changes |= _stations(table, reading, options, _origin(example, options), settings, excerpt)
    changes["reader"]["companions"] = bool(table.companions)
    count = f"a map of {len(reading.map):,}" if reading.map else f"{len(reading.profile or ()):,}"
    stations = reading.profile or reading.map
    step = "Confirm the guesses, then press Run" if stations and stations.guesses else "Press Run"
    return changes | {"note": f"Read {count} stations. {step}."}


def _table(files: Files, token: str, options: ReadOptions) -> JoinedTable:
    key = f"table:{token}:{options.model_dump_json(include=PARSING_OPTIONS)}"
    table: JoinedTable | None = recall(key)
    if table is None:
        remember(key, table := load_table(files, options))
    return table


def _stations(
    table: JoinedTable,
    reading: ReadResult,
    options: ReadOptions,
    origin: Origin,
    settings: Settings,
    excerpt: Excerpt | None,
) -> Changes:
    """What was read, or the part of its map that was on show if that still holds stations."""
    stations = reading.profile or reading.map
    assert stations is not None
    if origin.example:
        _credit(stations, origin.example)
    with suppress(InputError):
        changes = new_stations(stations, origin, settings, excerpt)
        # Heights or a regional along a line can join only a section.
        if table.companions and reading.map and excerpt and excerpt.section:
            line = options.replace(section=excerpt.section, width=excerpt.width)
            changes["profile"] = require_profile(interpret(table, line)).to_dict()
        return changes
    return new_stations(stations, origin, settings)


def _origin(example: str | None, options: ReadOptions) -> Origin:
    if example is None:
        return Origin()
    return Origin(example=example, lesson=FIELD_EXAMPLES[example].lesson, reading=options)


def _credit(stations: Stations, key: str) -> None:
    example = FIELD_EXAMPLES[key]
    stations.name, stations.source = example.title, f"Field data: {example.credit}."
