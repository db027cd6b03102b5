"""Actions that bring in data: examples, what the browser stored, and the builder."""

import threading
from functools import cache
from typing import Any

from core.classroom import Synthetic, TrueBody
from core.inversion import Model, by_hand
from core.kinds import Result, Settings, solve
from core.packing import compact
from core.project import Origin, Run, checked
from core.site import Dataset
from data.catalogue import FIRST_EXAMPLE, find_example
from data.field import FIELD_EXAMPLES

from ..help import help_sheet
from ..panels.sidebar import builder_sheet, paste_sheet
from ..state import Changes, Work, action
from .reading import field_example
from .reduction import survey_sheet
from .site import new_site, settings_for_new_data

# The run that a first visit opens on. assets/runs.js drops it once the user has moved on.
OPENING_RUN = {"id": "opening", "name": "Example"}
# A class arrives together, and its first member solves for all, without a place in the queue.
_solving = threading.Lock()


@action
def first_example(work: Work) -> Changes:
    changes = example(work, FIRST_EXAMPLE)
    opened = Work(changes)
    with _solving:
        result = _solved(FIRST_EXAMPLE)
    used = {"site": opened.site.id, "subset": opened.subset.id, "origin": opened.origin}
    used["dataset"] = opened.dataset.reset("subsets")
    run = Run.from_dict({**OPENING_RUN, **used, "result": result})
    note = "Ready. This is an example: change a range and press Run, or drop your own file."
    return changes | {"runs": [compact(run)], "current": run.id, "note": note}


@cache
def _solved(key: str) -> Result:
    chosen = find_example(key)
    return solve(chosen.load()[0], chosen.settings)


@action
def reopen(work: Work, saved: dict[str, Any], reader: dict[str, Any] | None = None) -> Changes:
    """Open what the browser stored."""
    return {"project": checked(saved, reader), "note": "Ready. Your work is as you left it."}


@action
def example(work: Work, key: str) -> Changes:
    if key in FIELD_EXAMPLES:
        return field_example(work, key) | {"sheet": None}
    chosen = find_example(key)
    profile, origin = chosen.load()
    changes = new_site(Dataset.of(profile, origin), chosen.settings) | {
        "note": "Example loaded. Press Run."
    }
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
        TrueBody(kind=body.kind, values=values, side=body.side, strike=body.strike)
        for body, values in zip(model.settings.bodies, by_hand(model).values, strict=True)
    ]
    made = Synthetic.from_dict({**recipe, "bodies": bodies})
    settings = settings_for_new_data(work)
    # The strike is known and not searched for, so the fit needs the one that made the profile.
    pairs = zip(settings.fit.bodies, bodies, strict=False)
    fit = settings.fit.replace(bodies=[own.replace(strike=true.strike) for own, true in pairs])
    note = "Profile built, and the ranges are automatic again. Press Run."
    return synthetic(made, settings.replace(fit=fit)) | {"note": note}


def synthetic(recipe: Synthetic, settings: Settings) -> Changes:
    return new_site(
        Dataset.of(recipe.profile(), Origin(synthetic=recipe, bodies=recipe.bodies)), settings
    )


@action
def sheet(work: Work, name: str) -> Changes:
    return {"sheet": {"help": help_sheet, "paste": paste_sheet}[name]()}
