"""The site, under Data: which stations are on show, the coordinate system, wells and outcrops."""

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from core.base import InputError
from core.reading import counted
from core.site import Site
from core.stations import Map, Outcrops, Stations

from ..controls import (
    aria,
    button,
    choice,
    field_id,
    folded,
    labelled,
    number,
    numbers_of,
    pair,
    sheet,
    tick_box,
    unseen_label,
)
from ..state import Work
from ..uploads import Files
from ..wording import CONTROLS

# A table with more wells than this is used or left out whole.
MOST_LISTED = 30
FOUND = {"top": "The top", "base": "The base", "clear_to": "Nothing: barren down to there"}


def site_form(work: Work) -> list[Component]:
    """Nothing, for one profile with no wells."""
    return [*_subsets(work), *_system(work), *_wells(work), *_outcrops(work)]


def _subsets(work: Work) -> list[Component]:
    names = {subset.id: subset.name for dataset in work.site.datasets for subset in dataset.subsets}
    if len(names) == 1:
        return []
    shown = work.subset
    row: list[Component] = [
        html.Span("Name", className="label"),
        _text("site.name", shown.name, 200),
    ]
    parts: list[Component] = [html.Label(row, className="row grow")]
    if shown.excerpt or len(work.site.datasets) > 1:
        label = aria(label=f"Remove {shown.name}")
        parts.append(button("✕", "remove_subset", "Remove it from the site.", label))
    return [
        choice("site.subset", "On show", shown.id, names, ""),
        html.Div(parts, className="row"),
    ]


def _system(work: Work) -> list[Component]:
    whole = work.stations
    if not isinstance(whole, Map) or whole.geographic:
        return []
    box = _text("site.crs", whole.crs or "", 20_000, "such as EPSG:32719")
    return [labelled(CONTROLS["crs"], box)]


def _text(path: str, value: str, longest: int, empty: str = "") -> dcc.Input:
    id_ = field_id(path, "text")
    return dcc.Input(value, id=id_, placeholder=empty, debounce=True, maxLength=longest)


def well_groups(site: Site) -> list[list[int]]:
    """The indices of each typed well alone, and of a table's wells for each surface."""
    groups: dict[object, list[int]] = {}
    for index, entry in enumerate(site.wells):
        well = entry.well
        groups.setdefault((well.source, well.surface) if well.source else index, []).append(index)
    return list(groups.values())


def _wells(work: Work) -> list[Component]:
    cards = [
        _table_card(work, group)
        if work.site.wells[group[0]].well.source
        else _well_card(work, group[0])
        for group in well_groups(work.site)
    ]
    return [*cards, html.Div(wells_note(work), id="wells-note")] if cards else []


def wells_note(work: Work) -> list[Component]:
    """Which wells the model uses, and why it leaves out the others."""
    notes = work.site.wells_for(work.settings.kind, work.subset.id, work.stations).notes
    return [html.Small(note) for note in notes]


def _well_card(work: Work, index: int) -> html.Div:
    entry, unit, path = work.site.wells[index], work.stations.x_unit, f"well.{index}"
    well, box = entry.well, numbers_of(entry.well, path)
    unit = well.depth_unit or (
        work.site.find(entry.subset)[0].stations.unit if entry.subset else unit
    )
    if well.y is None:
        line = work.site.find(entry.subset or work.subset.id)[1]
        along = "the profile" if line.id == work.subset.id else line.name
        place = [box("x", f"Distance ({unit})", f"Along {along}.", "")]
    else:
        labels = (
            ("Longitude", "Latitude")
            if well.degrees
            else (f"Easting ({unit})", f"Northing ({unit})")
        )
        place = [box(name, label, "", "") for name, label in zip("xy", labels, strict=True)]
    heading = [
        unseen_label("Name of the well", _text(f"{path}.name", well.name, 60, "Well"), "grow"),
        *_use_and_remove(path, index, entry.used, well.label(unit)),
    ]
    surface = _text(f"{path}.surface", well.surface, 60, "what is modelled")
    findings = [
        labelled("Surface", surface, "Such as basement, or a rock unit's name."),
        box("top", f"Top ({unit})", "Depth below the ground.", ""),
        box("base", f"Base ({unit})", "If it went through.", ""),
        box("clear_to", f"Barren down to ({unit})", "If it met nothing.", ""),
    ]
    return html.Div(
        [html.Div(heading, className="row"), pair(*place, *findings)], className="body-card"
    )


def _table_card(work: Work, group: list[int]) -> html.Div:
    entries, path = [work.site.wells[index] for index in group], f"wells.{group[0]}"
    first, is_used = entries[0].well, any(entry.used for entry in entries)
    title = f"{first.source}: {counted(len(group), 'well')}" + f", {first.surface}" * bool(
        first.surface
    )
    heading = [
        html.Small(title, className="grow"),
        *_use_and_remove(path, group[0], is_used, title, table=True),
    ]
    more: list[Component] = []
    if (
        len(kinds := {tuple(entry.well.depths) for entry in entries}) == 1
        and len(first.depths) == 1
    ):
        more.append(choice(f"{path}.found", "Met", kinds.pop()[0], FOUND, ""))
    surface = _text(f"{path}.surface", first.surface, 60, "what is modelled")
    hint = "The height that depths count from: 0 for sea level."
    more += [
        labelled("Surface", surface, "Such as basement, or a rock unit's name."),
        number(f"{path}.datum", "Datum", first.datum, hint, "the ground"),
    ]
    for index, entry in zip(group, entries, strict=True) if len(group) <= MOST_LISTED else ():
        label = f"{entry.well.label()}: {entry.well.depth:g} {entry.well.depth_unit or ''} down"
        more.append(tick_box(field_id(f"well.{index}.used", "switch"), label, entry.used))
    parts = [html.Div(heading, className="row"), folded("Each well", *more)]
    return html.Div(parts, className="body-card")


def _use_and_remove(
    path: str, index: int, used: bool, title: str, table: bool = False
) -> list[Component]:
    label = aria(label=f"Remove {title}")
    remove = button("✕", "remove_well", "Remove it from the site.", label, index=index, table=table)
    return [tick_box(field_id(f"{path}.used", "switch"), "Use", used), remove]


def _outcrops(work: Work) -> list[Component]:
    cards: list[Component] = []
    for index, outcrops in enumerate(work.site.outcrops):
        title = f"Outcrops, {outcrops.counted}: {outcrops.name or 'drawn'}"
        label, hint = aria(label=f"Remove {title}"), "Remove them from the site."
        heading = [
            html.Small(title, className="grow"),
            tick_box(field_id(f"outcrops.{index}", "switch"), "Use", outcrops.used),
            button("✕", "remove_outcrops", hint, label, index=index),
        ]
        fault = [html.Small(it) for it in filter(None, [_left_out(outcrops, work.stations)])]
        cards.append(html.Div([html.Div(heading, className="row"), *fault], className="body-card"))
    return cards


def _left_out(outcrops: Outcrops, stations: Stations) -> str:
    if not isinstance(stations, Map):
        return ""
    try:
        missing = len(outcrops.shapes) - len(outcrops.on(stations))
    except InputError as error:
        return str(error)
    return f"Left out, as off this map: {missing:,}." if missing else ""


def add_or_replace_sheet(
    work: Work, files: Files, token: str, uses: Mapping[str, str]
) -> list[Component]:
    """`uses` has the label of each further answer, by its name."""
    dropped, site = " and ".join(name for name, _ in files), work.site.datasets[0].subsets[0].name
    answers = {"add": "Add", "replace": "Replace", **uses}
    buttons = [button(label, "place_files", token=token, how=how) for how, label in answers.items()]
    return sheet(
        "Add or replace?",
        html.P(
            f"Add keeps {site} open with its lines, wells and exclusions, and puts {dropped} "
            "beside it. Replace starts a new site. The old one and its runs stay under History."
        ),
        html.Div(buttons, className="row uses"),
    )


def replace_sheet(names: list[str], contents: list[str]) -> list[Component]:
    again = button("Replace", "upload", names=names, contents=contents, opened=True)
    return sheet(
        "Replace this project?",
        html.P(f"{names[0]} is a saved project. It takes the place of this site and its runs."),
        html.Div(again, className="row uses"),
    )
