"""Homework: its sheet, and the action that makes a blind link for each student, and the key.

The server keeps nothing of either. assets/homework.js stores them in the lecturer's browser.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.base import InputError
from core.bodies import BODIES, Body, Parameter
from core.classroom import (
    HOMEWORK_BODIES,
    MAX_NAME_CHARACTERS,
    Assignment,
    Homework,
    class_list,
    homework_parameters,
    usual_ranges,
)
from core.reading import counted
from core.site import MAX_QUESTION_CHARACTERS, Origin
from core.units import METRES_PER

from ..controls import button, choice, labelled, number_box, sheet, unseen_label
from ..figures.style import titled
from ..state import Changes, Work, action
from ..tables import inert
from ..uploads import announce, require_worker
from .sharing import change_link

QUESTION = "What is buried here, how deep is it, and how sure can you be?"
# The student's name goes before it.
MOST_CHARACTERS = MAX_QUESTION_CHARACTERS - MAX_NAME_CHARACTERS - 10
# By the field of `Homework`.
LINE = {"start": "First station", "length": "Length", "spacing": "Spacing"}
NOISE = "Noise (% of peak)"
# More links than this take over a second to make.
QUICK_STUDENTS = 60
OWN_COMPUTER = re.compile(r"https?://(localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\])(:|/|$)", re.I)

# What has been typed, by the end of each box's id.
Typed = dict[str, Any]


@action
def homework(work: Work, typed: Typed, length: float | None = None, start: float = 0) -> Changes:
    """The sheet. The ranges that have not been typed suit a line of this `length`."""
    usual = {name: field.default for name, field in Homework.model_fields.items()}
    usual |= homework_ranges(work, typed, length, start)["offered"]
    return {"sheet": _sheet(_body(typed), usual | {"names": "", "question": QUESTION} | typed)}


@action
def homework_ranges(
    work: Work, typed: Typed, length: float | None = None, start: float = 0
) -> Changes:
    """Those that suit a line, by the end of each box's id."""
    length = length if length and length > 0 else Homework.model_fields["length"].default
    offered: dict[str, float] = {}
    for name, (low, high) in usual_ranges(_body(typed), start, length).items():
        offered |= {f"{name}-low": low, f"{name}-high": high}
    return {"offered": offered}


def _body(typed: Typed) -> Body:
    kind, unit = typed.get("kind"), typed.get("x_unit")
    body = BODIES[kind if kind in HOMEWORK_BODIES else "sphere"]
    return body(unit if unit in METRES_PER else "m")


def _sheet(body: Body, values: Typed) -> list[Component]:
    def box(name: str) -> dcc.Input:
        return number_box(f"homework-{name}", values[name], "")

    def words(name: str) -> dcc.Input:
        return dcc.Input(id=f"homework-{name}", value=values[name], debounce=True)

    def ends(parameter: Parameter) -> html.Div:
        label, name = titled(_label(parameter), body.unit_of(parameter)), parameter.name
        low = unseen_label(f"{label}, from", box(f"{name}-low"))
        high = unseen_label(f"{label}, to", box(f"{name}-high"))
        return html.Div([html.Span(label, className="label"), low, "to", high], className="ends")

    names = dcc.Textarea(id="homework-names", value=values["names"], rows=11, spellCheck=False)
    kinds = {kind: BODIES[kind].title for kind in HOMEWORK_BODIES}
    truth = [
        choice("homework.kind", "True body", body.kind, kinds, ""),
        *map(ends, homework_parameters(body)),
        html.Small("Each student's values are drawn within these. Equal ends fix a value."),
    ]
    line = [
        *(labelled(label, box(name)) for name, label in LINE.items()),
        choice("homework.x_unit", "Unit", body.unit, {unit: unit for unit in METRES_PER}, ""),
        labelled(NOISE, box("noise")),
    ]
    form = [
        labelled("Names, one on each line", names),
        html.Div(truth),
        html.Div(line, className="choices"),
        labelled("Question", words("question"), "Put here what the class may know."),
        labelled("Address", words("address"), "Where your students open gravfit."),
    ]
    make = button("Make the links", "make_homework", props={"className": "primary"})
    return sheet(
        "Homework",
        html.Div(form, id="homework-form"),
        html.Div([make, html.Span(id="homework-note", role="status")], className="row"),
        html.Div(id="homework-sets"),
    )


def _label(parameter: Parameter) -> str:
    return "Position" if parameter.role == "position" else parameter.label


@action
def make_homework(work: Work, typed: Typed) -> Changes:
    names, repeated = class_list(str(typed.get("names", "")))
    question, address = (str(typed.get(name, "")).strip() for name in ("question", "address"))
    if len(question) > MOST_CHARACTERS:
        raise InputError(f"The question has {len(question)} characters; keep to {MOST_CHARACTERS}.")
    if not re.fullmatch(r"https?://[^\s#;/][^\s#;]{0,300}", address, re.I):
        raise InputError("The address must be a web address, such as http://192.168.0.5:8050/.")
    plan = _plan(typed)
    if len(names) > QUICK_STUDENTS:
        require_worker()
    # With no seed it is the system's randomness, which nobody can run again.
    rng, made, links = np.random.default_rng(), [], []
    for done, name in enumerate(names):
        announce("Making the links", done / len(names))
        made.append(own := plan.assignment(rng))
        theirs = Work({"profile": own.profile, "origin": Origin(synthetic=own.recipe)})
        link = change_link(theirs, address, f"For {name}. {question}", blind=True)
        links.append(link["made"]["address"])
    notes = [f"Made {counted(len(names), 'link')}. Save the key."]
    if repeated:
        notes.append(
            f"Repeated names are numbered: {', '.join(repeated[:5])}{'…' * (len(repeated) > 5)}."
        )
    if any(own.values.get("depth", own.values.get("top", 0)) < plan.spacing / 2 for own in made):
        notes.append("Some bodies are too shallow for this spacing to give their depth.")
    if OWN_COMPUTER.match(address):
        notes.append("At this address they open only on this computer.")
    truths = [_truth(plan, own) for own in made]
    rows = [
        [name, *truth.values(), link]
        for name, truth, link in zip(names, truths, links, strict=True)
    ]
    students = list(zip(names, links, strict=True))
    held = {
        "title": counted(len(names), "student"),
        "students": students,
        "key": _csv(["name", *truths[0], "link"], rows),
        "links": _csv(["name", "link"], students),
    }
    return {"homework": held, "note": " ".join(notes)}


def _plan(typed: Typed) -> Homework:
    def value(name: str, label: str) -> float:
        if isinstance(given := typed.get(name), int | float):
            return given
        raise InputError(f"{label} needs a number" + (f", not “{given!s:.30}”." if given else "."))

    kind = typed.get("kind", "sphere")
    parameters = homework_parameters(BODIES[kind]("m")) if kind in HOMEWORK_BODIES else []
    ranges = {
        p.name: [value(f"{p.name}-{end}", _label(p)) for end in ("low", "high")] for p in parameters
    }
    line = {name: value(name, label) for name, label in (LINE | {"noise": "Noise"}).items()}
    chosen = {"kind": kind, "x_unit": typed.get("x_unit", "m")}
    return Homework.from_dict({**chosen, **line, "ranges": ranges})


def _truth(plan: Homework, own: Assignment) -> dict[str, Any]:
    """A row of the key: what was drawn, and then what follows from it."""
    body = plan.body
    row: dict[str, Any] = {"body": body.noun}
    for parameter in homework_parameters(body):
        row[titled(_label(parameter).lower(), body.unit_of(parameter))] = own.values[parameter.name]
    for name in ("depth_to_top", "excess_mass"):
        if size := own.sizes.get(name):
            row[titled(name.replace("_", " "), size.unit)] = float(f"{size.value:.6g}")
    return row | {"noise (mGal)": float(f"{own.noise:.3g}")}


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A name such as 00123 or 3/4 is marked as text too, or a spreadsheet would change it."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(header)
    for name, *rest in rows:
        safe = inert(name)
        writer.writerow([safe if safe[0].isalpha() or safe[0] == "'" else f"'{safe}", *rest])
    return text.getvalue()
