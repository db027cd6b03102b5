"""Actions that bring in data or earlier work: examples, stored projects, runs and the builder."""

from typing import Any

from core.classroom import Synthetic, TrueBody
from core.inversion import Model, by_hand
from core.kinds import Settings
from core.project import Origin, project_from
from core.stations import Stations
from data.catalogue import FIRST_EXAMPLE, find_example
from data.field import FIELD_EXAMPLES

from ..help import help_sheet
from ..panels.sidebar import builder_sheet, paste_sheet
from ..state import Changes, Work, action
from .reading import field_example, new_project
from .reduction import survey_sheet
from .stations import new_stations, settings_for_new_data


def new_data(stations: Stations, origin: Origin, settings: Settings) -> Changes:
    return new_stations(stations, origin, settings) | {"reader": None, "sheet": None}


@action
def first_example(work: Work) -> Changes:
    return example(work, FIRST_EXAMPLE) | {"note": "Ready. Press Run."}


@action
def reopen(work: Work, saved: dict[str, Any]) -> Changes:
    """Open what the browser stored."""
    return new_project(project_from(saved)) | {"note": "Ready. Your work is as you left it."}


@action
def example(work: Work, key: str) -> Changes:
    if key in FIELD_EXAMPLES:
        return field_example(key)
    chosen = find_example(key)
    profile, origin = chosen.load()
    changes = new_data(profile, origin, chosen.settings) | {"note": "Example loaded. Press Run."}
    if origin.fieldwork:
        note = "Example loaded. Check the drift and the density, then press Run."
        changes |= survey_sheet(origin.fieldwork) | {"note": note}
    return changes


@action
def builder(work: Work) -> Changes:
    profile = work.profile
    spacing = float(f"{profile.span / (len(profile) - 1):.3g}")
    line = {"start": float(profile.x[0]), "length": profile.span, "spacing": spacing}
    recipe = work.origin.synthetic.to_dict() if work.origin.synthetic else line
    usual = {"x_unit": profile.x_unit, "noise": "normal", "level": 0.02, "seed": 0}
    return {"sheet": builder_sheet(usual | recipe), "builder": usual | recipe}


@action
def build(work: Work, recipe: dict[str, Any]) -> Changes:
    """A profile from the bodies as they stand in the Model panel."""
    model = Model(work.stations, work.settings.fit)
    bodies = [
        TrueBody(kind=part.body.kind, values=values, side=part.settings.side)
        for part, values in zip(model.parts, by_hand(model).values, strict=True)
    ]
    made = Synthetic.from_dict({**recipe, "bodies": bodies})
    return synthetic(made, settings_for_new_data(work)) | {"note": "Profile built. Press Run."}


def synthetic(recipe: Synthetic, settings: Settings) -> Changes:
    return new_data(recipe.profile(), Origin(synthetic=recipe, bodies=recipe.bodies), settings)


@action
def sheet(work: Work, name: str) -> Changes:
    return {"sheet": {"help": help_sheet, "paste": paste_sheet}[name]()}


@action
def restore(work: Work) -> Changes:
    """The settings that go on from the run that was sent."""
    run, settings = work.shown(), work.settings
    if run.result.profile != work.stations:
        settings = settings.excluding(())
    return {"restored": settings.after(run.result).replace(screen=run.screen).to_dict()}
