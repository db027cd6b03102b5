"""Actions that read a file, pasted cells or a field example, and reread with other options."""

from contextlib import suppress
from typing import Any

from core.base import InputError
from core.bodies.polygon import MAX_SEARCHED_VERTICES
from core.inversion.basin import BasinSettings
from core.inversion.fitting.fit import check_station_count
from core.inversion.fitting.settings import BodySettings, FitSettings
from core.project import Origin, Settings
from core.reading.read import Ambiguous, Reading, ReadOptions, Table, interpret, load_table
from core.stations.profile import Profile
from data.field import FIELD_EXAMPLES, fetch

from ..cache import recall, remember
from ..panels.reader import reader_sheet
from ..state import Work
from ..uploads import Files, decoded, keep, kept
from .registry import Changes, action

PARSING_OPTIONS = {"line", "sheet", "decimal", "encoding"}
SAME = ("x", "g", "x_unit", "height")


def settings_for_new_data(work: Work) -> Settings:
    """The same kind of model, with automatic ranges. An example's own search is left behind."""
    old = work.settings
    own = {"kind", "side", "vertices"} | (set() if work.origin.example else {"density_contrast"})
    bodies = tuple(
        BodySettings(
            **body.model_dump(include=own) | {"vertices": min(body.vertices, MAX_SEARCHED_VERTICES)}
        )
        for body in old.fit.bodies
    )
    if work.origin.example:
        fit = FitSettings(bodies=bodies, regional=old.fit.regional, method=old.fit.method)
        basin = BasinSettings(density=old.basin.density, roughness=old.basin.roughness)
        return Settings(mode=old.mode, fit=fit, basin=basin)
    forgotten: dict[str, Any] = {"excluded": (), "noise": None}
    return old.replace(
        fit=old.fit.replace(bodies=bodies, windows=None, bottoms=None, **forgotten),
        basin=old.basin.replace(depth_range=None, wells=(), base_level=0, nodes=None, **forgotten),
    )


@action
def upload(work: Work, names: list[str], contents: list[str]) -> Changes:
    if len(names) > 2:
        raise InputError("Drop one file, or one of distances and one of anomalies.")
    files = [(name, decoded(content)) for name, content in zip(names, contents, strict=True)]
    if b'"gravfit-project"' in files[0][1][:100]:
        raise InputError("That is a saved project; use Open, at the top of the page.")
    return _first_reading(files, settings_for_new_data(work))


@action
def paste(work: Work, text: str) -> Changes:
    return _first_reading(
        [("pasted cells", text.encode(errors="replace"))], settings_for_new_data(work)
    )


def field_example(key: str, options: ReadOptions | None = None) -> Changes:
    options = options or FIELD_EXAMPLES[key].options
    changes = _first_reading([fetch(key)], Settings(), options, key)
    return changes if options.section else changes | {"sheet": None}


@action
def reread(work: Work, reader: dict[str, Any], preview_only: bool = False) -> Changes:
    example = reader.get("example")
    files = [fetch(example)] if example else kept(reader["token"])
    options = ReadOptions.from_dict(reader["options"])
    changes = _read(files, reader["token"], options, settings_for_new_data(work), example)
    if preview_only:
        return {"sheet": changes["sheet"]}
    # Confirming a unit, say, gives the same stations, and the ranges and wells still apply.
    if (new := changes.get("profile")) and all(new[k] == work.state["profile"][k] for k in SAME):
        changes["settings"] = work.settings.to_dict()
    return changes


def _first_reading(
    files: Files, settings: Settings, options: ReadOptions | None = None, example: str | None = None
) -> Changes:
    return _read(files, keep(files), options or ReadOptions(), settings, example)


def _read(
    files: Files, token: str, options: ReadOptions, settings: Settings, example: str | None
) -> Changes:
    name, table = " and ".join(name for name, _ in files), None
    changes: Changes = {
        "reader": {"token": token, "options": options.to_dict(), "example": example}
    }
    try:
        table = _table(files, token, options)
        reading = interpret(table, options)
        if reading.profile is not None:
            check_station_count(reading.profile)
    except Ambiguous as question:
        shown = reader_sheet(name, options, table, None, question)
        return changes | {"sheet": shown, "note": question.question}
    except InputError as error:
        if table is None:
            raise
        # The table could be read, so other columns or another line may put it right.
        shown = reader_sheet(name, options, table, _without_section(table, options), None)
        return changes | {"sheet": shown, "error": str(error)}
    changes["sheet"] = reader_sheet(name, options, table, reading, None)
    if (profile := reading.profile) is None:
        return changes | {"note": "This is a map. Draw a line across it to cut a profile."}
    origin = _credit(profile, example, options) if example else Origin()
    changes |= {"profile": profile.to_dict(), "origin": origin.to_dict(), "current": None}
    note = f"Read {len(profile):,} stations. Check the columns and units, then press Run."
    return changes | {"settings": settings.to_dict(), "note": note}


def _table(files: Files, token: str, options: ReadOptions) -> Table:
    key = f"table:{token}:{options.model_dump_json(include=PARSING_OPTIONS)}"
    table: Table | None = recall(key)
    if table is None:
        remember(key, table := load_table(files, options))
    return table


def _without_section(table: Table, options: ReadOptions) -> Reading | None:
    """The bare map, to draw another line on."""
    if options.section:
        with suppress(InputError):
            return interpret(table, options.replace(section=None, width=None))
    return None


def _credit(profile: Profile, key: str, options: ReadOptions) -> Origin:
    example = FIELD_EXAMPLES[key]
    profile.name, profile.source = example.title, f"Field data: {example.credit}."
    return Origin(example=key, lesson=example.lesson, reading=options)
