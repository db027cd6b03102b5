"""Actions that hand work on: exported files, links for a class, and exercises."""

import base64
import binascii
import json
from collections import ChainMap

from dash import dcc, html
from dash.development.base_component import Component
from pydantic import Field

from core.base import InputError, Record
from core.classroom import Synthetic
from core.kinds import Settings
from core.project import FORMAT_VERSION, Origin, check_version, with_screen
from core.reading import ReadOptions
from core.reduction import ReductionSettings
from core.site import MAX_QUESTION_CHARACTERS, Dataset
from core.stations import Excerpt, Stations, stations_from
from data.catalogue import EXERCISES
from data.field import FIELD_EXAMPLES

from ..controls import button, field_id, labelled, sheet, tick_box
from ..kinds import model_view, model_views
from ..panels.header import EXPORTS
from ..state import Changes, Work, action, download
from ..tables import file_name
from .loading import example, synthetic
from .reading import field_example
from .reduction import reduced_again
from .site import located, new_site

# About 25 characters each. Mail and course pages cut a much longer address.
MAX_LINK_STATIONS = 1000
TITLE = "Exercise"
HOLDS = {
    False: "It holds the example or the recipe, with the true bodies, and all your settings.",
    True: "It holds the stations and your question, and for a basin the density of its fill. It "
    "names no example, and has none of your bodies, ranges or wells.",
}


@action
def export(work: Work, what: str) -> Changes:
    """`what` is the end of the file's name."""
    run = located(work.site, work.shown())
    name = file_name(run.name, what)
    offered = ChainMap(EXPORTS, *(dict(view.exports) for view in model_views().values()))
    return download(name, offered[what].write(run, name))


class Link(Record):
    """What a link holds. It shares the project's format version. A blind one has `stations`."""

    version: int = FORMAT_VERSION
    example: str | None = None
    synthetic: Synthetic | None = None
    reading: ReadOptions | None = None
    excerpt: Excerpt | None = None
    excluded: tuple[int, ...] = ()  # of the whole map, where the settings have those of an excerpt
    reduction: ReductionSettings | None = None
    stations: Stations | None = None
    question: str = Field("", max_length=MAX_QUESTION_CHARACTERS)
    settings: Settings


@action
def link(work: Work, address: str, question: str = "") -> Changes:
    made = change_link(work, address, question)["made"]
    shown = link_sheet(made["address"], made["blind"], question)
    return {"sheet": shown, "made": made}


@action
def change_link(work: Work, address: str, question: str = "", blind: bool | None = None) -> Changes:
    blind = not _has_recipe(work.origin) if blind is None else blind
    held = (_blind(work) if blind else _open(work)).replace(question=question.strip())
    # Defaults are written out, so that a link means the same if a default changes.
    text = json.dumps(held.to_dict(), separators=(",", ":"))
    code = base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")
    return {"made": {"address": f"{address}#link={code}", "holds": HOLDS[blind], "blind": blind}}


def _has_recipe(origin: Origin) -> bool:
    return bool(origin.example or origin.synthetic)


def _open(work: Work) -> Link:
    origin = work.origin
    if not _has_recipe(origin) or (
        origin.reading and work.dataset.source and work.dataset.source.companions
    ):
        raise InputError("A link to your own data is blind. To pass on settings too, use Save.")
    return Link(
        example=origin.example,
        synthetic=origin.synthetic,
        reading=origin.reading,
        excerpt=origin.excerpt,
        excluded=work.dataset.excluded if origin.excerpt else (),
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
    given = old.active.model_dump(include=set(model_view(work).given_to_a_class))
    settings = Settings().using(old.kind.settings.from_dict(given)).excluding(old.active.excluded)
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
    held = Link.from_dict(with_screen(fields) if version < 3 else fields)
    if held.stations:
        changes = new_site(Dataset.of(held.stations, Origin()), held.settings)
    elif held.synthetic:
        changes = synthetic(held.synthetic, Settings())
    elif held.example in FIELD_EXAMPLES:
        changes = field_example(work, held.example, held.reading) | {"sheet": None}
    else:
        changes = example(work, held.example or "")
    if held.reduction and changes.get("origin", {}).get("fieldwork"):
        changes |= reduced_again(Work(changes), held.reduction)
    if "site" in changes:
        changes |= _posed(Work(changes), held)
    return changes | {"note": "Link opened. Press Run."}


@action
def exercise(work: Work, number: int) -> Changes:
    chosen = EXERCISES[number]
    changes = example(work, chosen.example)
    posed = _posed(Work(changes), Link(question=chosen.question, settings=chosen.settings))
    return changes | posed | {"note": "The question is above the figure."}


def _posed(work: Work, held: Link) -> Changes:
    """With a question, an example loses its title and its lesson, which would answer it."""
    stations, origin = work.dataset.stations, work.dataset.origin
    if held.question:
        stations.name, origin = TITLE, origin.replace(lesson="", question=held.question)
    dataset = Dataset.of(stations, origin, source=work.dataset.source, excluded=held.excluded)
    changes = new_site(dataset, held.settings, held.excerpt or work.subset.excerpt)
    return {name: value for name, value in changes.items() if name != "sheet"}


def link_sheet(address: str, blind: bool, question: str) -> list[Component]:
    asked = dcc.Input(id=field_id("link.question", "text"), value=question, debounce=True)
    box = dcc.Input(id="link", value=address, readOnly=True)
    return sheet(
        "Link for a class",
        labelled("Question", asked, "Optional. It stays above the figure while the class works."),
        tick_box(field_id("link.blind", "switch"), "Blind", blind),
        html.Small(HOLDS[blind], id="link-holds"),
        labelled(
            "Link", box, "Open gravfit at the address that your class uses before you copy it."
        ),
        button("Copy", "copy_link", props={"className": "primary"}),
    )
