"""Actions that read files or a field example as stations, and again with other options."""

from functools import partial
from typing import Any, Self

import numpy as np

from core.base import InputError
from core.inversion import FitSettings
from core.kinds import Settings
from core.reading import EXTRA_FILES, ReadOptions, ReadResult, Unreduced, draft
from core.site import Dataset, FileSource, Origin
from core.stations import Excerpt, Stations
from data.field import FIELD_EXAMPLES, fetch

from ..panels.reader import reader_sheet
from ..state import Changes, Work, action, asking
from ..uploads import decoded_files, keep, kept
from ..wording import CONTROLS, on_page
from .outcrops import add_wells_and_outcrops
from .site import (
    added,
    files_of,
    new_site,
    read_again,
    settings_for_new_data,
    settings_for_own_data,
    settings_for_same_places,
    table_of,
)


class Reader(FileSource):
    """The files that the reader's sheet is about, which the page holds while that is open."""

    # "replace" for a new site, "add" for one more dataset, or the id of the dataset that they are.
    into: str = "replace"
    wells: str | None = None  # the token of wells and outcrops that wait for the stations

    @classmethod
    def of(cls, work: Work) -> Self:
        """That of the stations on show."""
        if work.dataset.source is None:
            raise InputError("Drop the file again to change how it is read.")
        return cls.from_dict(dict(work.dataset.source) | {"into": work.dataset.id})

    @property
    def source(self) -> FileSource:
        return FileSource.from_dict(self.model_dump(include=set(FileSource.model_fields)))


@action
def preview(work: Work) -> Changes:
    changes = read(work, Reader.of(work))
    return {"sheet": changes["sheet"], "reader": changes["reader"]}


@action
def reread(work: Work, reader: dict[str, Any], confirmed: bool = False) -> Changes:
    """Confirm closes the sheet, unless that leaves something to ask."""
    changes = read(work, Reader.from_dict(reader))
    is_settled = confirmed and "profile" in changes and not Work(changes).stations.guesses
    return changes | ({"sheet": None} if is_settled else {})


@action
def add_file(
    work: Work, reader: dict[str, Any], part: str, names: list[str], contents: list[str]
) -> Changes:
    if len(names) != 1:
        raise InputError("Add one file at a time.")
    return with_extra_file(work, Reader.from_dict(reader), part, decoded_files(names, contents)[0])


def with_extra_file(work: Work, reader: Reader, part: str, file: tuple[str, bytes]) -> Changes:
    """Read the open files again, with one of heights or of the regional."""
    # The files that are open keep their parts, and any that had this one gives way.
    opened = files_of(reader)
    parts = table_of(opened, reader.token, reader.options).parts
    others = {option: parts.get(role) for option, role in EXTRA_FILES.items()}
    files = [*(old for old in opened if old[0] != others[part]), file]
    options = reader.options.replace(**others | {part: str(len(files)), f"{part}_column": None})
    return read(work, reader.replace(token=keep(files), options=options))


def field_example(work: Work, key: str, options: ReadOptions | None = None) -> Changes:
    options = options or FIELD_EXAMPLES[key].options
    return read(work, Reader(token=keep([fetch(key)]), options=options, example=key))


def read(work: Work, reader: Reader) -> Changes:
    """The reader's sheet and, unless it has a question or a refusal, the stations."""
    # The site keeps the whole map, and cuts it apart from reading it.
    options, excerpt = reader.options.reset("section", "width"), None
    if section := reader.options.section:
        excerpt = Excerpt(section=section, width=reader.options.width)
    reader = reader.replace(options=options)
    files = files_of(reader)
    found = draft(partial(table_of, files, reader.token), options)
    error, table, reading = found.error, found.table, found.result
    if error and not (table or found.questions):
        raise error
    # With a table, other columns or another line may put an error right.
    shown = {"sheet": reader_sheet(" and ".join(name for name, _ in files), options, found)}
    pending: Changes = {"reader": reader.to_dict(), "pending": True, **shown}
    if found.questions:
        note = "The file can be read in several ways; choose, or confirm."
        return pending | asking(shown["sheet"], note)
    if isinstance(error, Unreduced):
        advice = "These are unreduced data; to use a column as it is, choose it under"
        return pending | {"error": f"{error.cause} {advice} “{CONTROLS['g']}”.", "unreduced": True}
    if error:
        return pending | {"error": on_page(error)}
    assert table and reading
    try:
        changes = _placed(work, reader.replace(companions=bool(table.companions)), reading, excerpt)
    except InputError as refusal:
        return pending | {"error": on_page(refusal)}
    count = f"a map of {len(reading.map):,}" if reading.map else f"{len(reading.profile or ()):,}"
    stations = reading.profile or reading.map
    step = "Confirm the guesses, then press Run" if stations and stations.guesses else "Press Run"
    return changes | shown | {"note": f"Read {count} stations. {step}.{changes['note']}"}


def _placed(work: Work, reader: Reader, reading: ReadResult, excerpt: Excerpt | None) -> Changes:
    """The stations in their site. The note is what to add to the message."""
    stations, origin, note = reading.profile or reading.map, Origin(), ""
    assert stations is not None
    if key := reader.example:
        example = FIELD_EXAMPLES[key]
        stations.name, stations.source = example.title, f"Field data: {example.credit}."
        origin = Origin(example=key, lesson=example.lesson, reading=reader.options)
    if reader.into in ("add", "replace"):
        dataset = Dataset.of(stations, origin, source=reader.source, names=reading.labels)
        if key:
            changes = new_site(
                dataset, Settings(fit=FitSettings(regional=example.regional)), excerpt
            )
        elif reader.into == "add":
            changes = added(work, dataset, settings_for_own_data(work))
        else:
            changes = new_site(dataset, settings_for_own_data(work))
        if not key and work.holds_own_work:
            note = " The contrast is kept; the strike, the ranges and the regional start afresh."
    elif reader.into == work.dataset.id:
        settings, note = _settings_after(work, stations)
        fields = {"origin": origin, "source": reader.source}
        changes = read_again(work, stations, settings, reading.labels, **fields)
    else:
        raise InputError("That file is not the one on show; choose it under Data first.")
    after = Work(work.state | changes)
    if reader.wells:
        changes |= add_wells_and_outcrops(after, kept(reader.wells), with_stations=True)
        note += changes["note"]
    return changes | {"reader": Reader.of(after).to_dict(), "note": note}


def _settings_after(work: Work, new: Stations) -> tuple[Settings, str]:
    """Confirming a unit or adding heights, say, leaves the stations where they were."""
    old = work.dataset.stations
    changed = {
        name
        for name in ("x", "y", "x_unit", "g", "height")
        if not np.array_equal(getattr(old, name, None), getattr(new, name, None))  # type: ignore[arg-type]
    }
    is_moved = changed - {"g", "height"}
    own = Work(work.state | {"origin": {}})
    settings = settings_for_new_data(own) if is_moved else settings_for_same_places(work, changed)
    same = settings.excluding(()) == work.settings.excluding(())
    return settings, "" if same or is_moved else " Ranges that no longer apply are automatic again."
