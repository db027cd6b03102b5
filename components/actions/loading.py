"""Actions that bring in data: the first visit, examples, links, projects and the builder."""

import base64
import binascii
import json
from typing import Any

from core.base import InputError, Record
from core.classroom.synthetic import Synthetic, TrueBody
from core.inversion.fitting.manual import by_hand
from core.project import FORMAT_VERSION, Origin, Project, Settings, check_version, project_from
from core.project import open_project as read_project
from core.reading.read import ReadOptions
from core.stations.profile import Profile
from data.catalogue import FIRST_EXAMPLE, find_example
from data.field import FIELD_EXAMPLES

from ..cache import recall, remember
from ..help.sheet import help_sheet
from ..panels import sheets
from ..state import Work
from ..uploads import decoded
from .reading import field_example, settings_for_new_data
from .registry import Changes, action


class Link(Record):
    """What a link holds. It shares the project's format version."""

    version: int = FORMAT_VERSION
    example: str | None = None
    synthetic: Synthetic | None = None
    reading: ReadOptions | None = None
    settings: Settings


def _new_data(profile: Profile, origin: Origin, settings: Settings) -> Changes:
    data = {"profile": profile.to_dict(), "origin": origin.to_dict()}
    return {**data, "settings": settings.to_dict(), "current": None, "reader": None, "sheet": None}


@action
def first_example(work: Work) -> Changes:
    return example(work, FIRST_EXAMPLE) | {"note": "Ready. Press Run."}


@action
def reopen(work: Work, saved: dict[str, Any]) -> Changes:
    """Open what the browser stored."""
    return _project(project_from(saved)) | {"note": "Ready. Your work is as you left it."}


@action
def open_project(work: Work, contents: str) -> Changes:
    return _project(read_project(decoded(contents))) | {
        "note": "Project opened. Undo brings back what was here."
    }


def _project(project: Project) -> Changes:
    fields = project.to_dict()
    kept = {name: fields[name] for name in ("profile", "origin", "settings", "runs", "current")}
    return kept | {"reader": None, "sheet": None}


@action
def example(work: Work, key: str) -> Changes:
    if key in FIELD_EXAMPLES:
        return field_example(key)
    chosen = find_example(key)
    if (loaded := recall(f"example:{key}")) is None:
        remember(f"example:{key}", loaded := chosen.load())
    profile, origin = loaded
    return _new_data(profile, origin, chosen.settings) | {"note": "Example loaded. Press Run."}


@action
def link(work: Work, address: str) -> Changes:
    origin = work.origin
    if not (origin.example or origin.synthetic):
        raise InputError(
            "A link can reopen an example or a synthetic profile. For your own data, use Save."
        )
    held = Link(
        example=origin.example,
        synthetic=origin.synthetic,
        reading=origin.reading,
        settings=work.settings,
    )
    # Defaults are written out, so that a link means the same if a default changes.
    text = json.dumps(held.to_dict(), separators=(",", ":"))
    code = base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")
    return {"sheet": sheets.link_sheet(f"{address}#link={code}")}


@action
def follow_link(work: Work, code: str) -> Changes:
    try:
        fields = json.loads(base64.urlsafe_b64decode(code + "=="))
        version = fields["version"]
    except (ValueError, binascii.Error, KeyError, TypeError, RecursionError):
        raise InputError("The link is damaged; it may have been cut short in copying.") from None
    check_version(version, "link")
    held = Link.from_dict(fields)
    if held.synthetic:
        changes = _synthetic(held.synthetic, held.settings)
    elif held.example in FIELD_EXAMPLES:
        changes = field_example(held.example, held.reading)
    else:
        changes = example(work, held.example or "")
    return changes | {"settings": held.settings.to_dict(), "note": "Link opened. Press Run."}


@action
def builder(work: Work) -> Changes:
    profile = work.profile
    spacing = float(f"{profile.span / (len(profile) - 1):.3g}")
    line = {"start": float(profile.x[0]), "length": profile.span, "spacing": spacing}
    recipe = work.origin.synthetic.to_dict() if work.origin.synthetic else line
    usual = {"x_unit": profile.x_unit, "noise": "normal", "level": 0.02, "seed": 0}
    return {"sheet": sheets.builder_sheet(usual | recipe), "builder": usual | recipe}


@action
def build(work: Work, recipe: dict[str, Any]) -> Changes:
    """A profile from the bodies as they stand in the Model panel."""
    bodies = [
        TrueBody(kind=part.body.kind, values=values, side=part.settings.side)
        for part, values in zip(work.model.parts, by_hand(work.model).values, strict=True)
    ]
    made = Synthetic.from_dict({**recipe, "bodies": bodies})
    return _synthetic(made, settings_for_new_data(work)) | {"note": "Profile built. Press Run."}


def _synthetic(recipe: Synthetic, settings: Settings) -> Changes:
    return _new_data(recipe.profile(), Origin(synthetic=recipe, bodies=recipe.bodies), settings)


@action
def sheet(work: Work, name: str) -> Changes:
    return {"sheet": {"help": help_sheet, "paste": sheets.paste_sheet}[name]()}
