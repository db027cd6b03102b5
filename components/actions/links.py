"""Actions that hand work to a class: links, blind or not, and exercises."""

import base64
import binascii
import json

from pydantic import Field

from core.base import InputError, Record
from core.classroom import Synthetic
from core.inversion import BasinSettings, FitSettings
from core.project import FORMAT_VERSION, MAX_QUESTION_CHARACTERS, Origin, Settings, check_version
from core.reading import ReadOptions
from core.reduction import ReductionSettings
from core.stations import Excerpt, Stations, stations_from
from data.catalogue import EXERCISES
from data.field import FIELD_EXAMPLES

from ..panels.workbench.links import HOLDS, link_sheet
from ..state import Work
from .fresh import new_stations
from .loading import example, new_data, synthetic
from .reading import field_example
from .reduction import reduced_again
from .registry import Changes, action

# About 25 characters each. Mail and course pages cut a much longer address.
MAX_LINK_STATIONS = 1000
# What a class is told about a basin, since no floor can be found without it.
FILL = {"density", "density_law", "decay", "deep_density", "density_error", "strike"}
TITLE = "Exercise"


class Link(Record):
    """What a link holds. It shares the project's format version. A blind one has `stations`."""

    version: int = FORMAT_VERSION
    example: str | None = None
    synthetic: Synthetic | None = None
    reading: ReadOptions | None = None
    excerpt: Excerpt | None = None
    reduction: ReductionSettings | None = None
    stations: Stations | None = None
    question: str = Field("", max_length=MAX_QUESTION_CHARACTERS)
    settings: Settings


@action
def link(work: Work, address: str, question: str = "") -> Changes:
    made = change_link(work, address, question)["made"]
    return {"sheet": link_sheet(made["address"], not _has_recipe(work.origin), question)}


@action
def change_link(work: Work, address: str, question: str = "", blind: bool | None = None) -> Changes:
    blind = not _has_recipe(work.origin) if blind is None else blind
    held = (_blind(work) if blind else _open(work)).replace(question=question.strip())
    # Defaults are written out, so that a link means the same if a default changes.
    text = json.dumps(held.to_dict(), separators=(",", ":"))
    code = base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")
    return {"made": {"address": f"{address}#link={code}", "holds": HOLDS[blind]}}


def _has_recipe(origin: Origin) -> bool:
    return bool(origin.example or origin.synthetic)


def _open(work: Work) -> Link:
    origin = work.origin
    if not _has_recipe(origin):
        raise InputError("A link to your own data is blind. To pass on settings too, use Save.")
    return Link(
        example=origin.example,
        synthetic=origin.synthetic,
        reading=origin.reading,
        excerpt=origin.excerpt,
        reduction=origin.fieldwork.settings if origin.fieldwork else None,
        settings=work.settings,
    )


def _blind(work: Work) -> Link:
    """Built from nothing, by a list of what may go in: a range or a title can give a body away."""
    profile, old = work.stations, work.settings
    if len(profile) > MAX_LINK_STATIONS:
        raise InputError(
            f"A link holds at most {MAX_LINK_STATIONS:,} stations, and this {profile.noun} has "
            f"{len(profile):,}. Use Save, or hand out the stations from an exported CSV."
        )
    columns = {
        name: [float(f"{value:.{digits}g}") for value in column]
        for name, digits in (("x", 12), ("y", 12), ("g", 8), ("height", 8), ("error", 4))
        if (column := getattr(profile, name, None)) is not None
    }
    units = {"x_unit": profile.x_unit, "x_unit_assumed": profile.x_unit_assumed}
    stations = stations_from({**columns, **units, "name": TITLE, "source": _source(work)})
    excluded = old.active.excluded
    fill = old.basin.model_dump(include=FILL) if old.mode == "basin" else {}
    settings = Settings(
        mode=old.mode,
        fit=FitSettings(excluded=excluded),
        basin=BasinSettings(excluded=excluded, **fill),
    )
    return Link(stations=stations, settings=settings)


def _source(work: Work) -> str:
    """Measurements keep their credit, and a computed curve stays marked as one."""
    if work.origin.example in FIELD_EXAMPLES or not _has_recipe(work.origin):
        is_named = work.origin.example or work.stations.name == TITLE
        return work.stations.source if is_named else "Handed out in a link."
    return "Synthetic: computed for this exercise, not measured."


@action
def follow_link(work: Work, code: str) -> Changes:
    try:
        fields = json.loads(base64.urlsafe_b64decode(code + "=="))
        version = fields["version"]
    except (ValueError, binascii.Error, KeyError, TypeError, RecursionError):
        raise InputError("The link is damaged; it may have been cut short in copying.") from None
    check_version(version, "link")
    held = Link.from_dict(fields)
    if held.stations:
        changes = new_data(held.stations, Origin(), held.settings)
    elif held.synthetic:
        changes = synthetic(held.synthetic, held.settings)
    elif held.example in FIELD_EXAMPLES:
        changes = field_example(held.example, held.reading)
    else:
        changes = example(work, held.example or "")
    if held.reduction and changes.get("origin", {}).get("fieldwork"):
        changes |= reduced_again(Work(changes), held.reduction)
    if held.excerpt and "profile" in changes:
        whole, origin = stations_from(changes["profile"]), Origin.from_dict(changes["origin"])
        changes |= new_stations(whole, origin, held.settings, held.excerpt)
    return _posed(changes, held.question, held.settings) | {"note": "Link opened. Press Run."}


@action
def exercise(work: Work, number: int) -> Changes:
    chosen = EXERCISES[number]
    posed = _posed(example(work, chosen.example), chosen.question, chosen.settings)
    return posed | {"note": "The question is above the figure."}


def _posed(changes: Changes, question: str, settings: Settings) -> Changes:
    """With a question, an example loses its title and its lesson, which would answer it."""
    changes = changes | {"settings": settings.to_dict()}
    if not (question and "profile" in changes):
        return changes
    origin = changes["origin"] | {"lesson": "", "question": question}
    return changes | {"profile": changes["profile"] | {"name": TITLE}, "origin": origin}
