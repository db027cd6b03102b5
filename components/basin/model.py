"""A basin's settings on the page, and the actions that change them."""

from typing import Any, ClassVar

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.base import InputError
from core.inversion import (
    PRESETS,
    BasinResult,
    BasinSettings,
    SeparationSettings,
    choose_floor,
    floor_csv,
    own_regional_of,
    talwani2d_model,
)
from core.progress import Progress
from core.project import Run

from ..controls import aria, field_id, graph, step_slider
from ..figures.layers import best_so_far
from ..figures.profile import profile_figure
from ..figures.style import Figure, Trace
from ..kind import OF_THE_STATIONS, Export, ModelView, Tool
from ..state import Changes, Work, action, toggled
from .form import model_form, search_form
from .result import basement_layer, front_figure


def _floor(run: Run) -> BasinResult:
    if not isinstance(run.result, BasinResult):
        raise InputError("This run has no basin floor; choose Basin under Model and press Run.")
    return run.result


class BasinView(ModelView):
    title = "Basin floor"
    on = ("line",)
    tools: ClassVar = {"basement": Tool("Mark basement", ("line",), "mark_basement")}
    exports: ClassVar = {
        "floor.csv": Export("Floor (CSV)", lambda run, _: floor_csv(_floor(run))),
        "talwani2d.txt": Export(
            "Floor (GMT talwani2d)", lambda run, name: talwani2d_model(_floor(run), name)
        ),
    }
    tabs: ClassVar = {"pareto": "Pareto front"}
    graphs: ClassVar = {"pareto": "A basin run draws its front here as it goes."}
    given_to_a_class = frozenset(
        {"density", "density_law", "decay", "deep_density", "density_error", "strike"}
    )

    @staticmethod
    def controls() -> dict[str, list[Component]]:
        slider = step_slider(field_id("page.floor", "choice"))
        row = [html.Small("Smoother"), slider, html.Small("Closer fit")]
        label = aria(label="Floor on the front")
        return {
            "pareto": [graph("pareto"), html.Div(row, className="row floor", role="group", **label)]
        }

    def forms(self) -> dict[str, list[Component]]:
        basin, on_map = self.work.settings.basin, self.work.on_map
        return {
            "model-form": model_form(basin, self.work.stations.unit, on_map),
            "search-form": search_form(basin, on_map),
        }

    def open_tabs(self) -> list[str]:
        return ["pareto", "histograms"]

    def layers(self) -> list[Trace]:
        return basement_layer(self.work.profile, self.work.settings.basin)

    def separation(self) -> SeparationSettings:
        """Stations on basement read the regional, and a base level is a regional already known."""
        basin, profile, settings = self.work.settings.basin, self.work.profile, super().separation()
        marked = {*basin.background_stations, *np.flatnonzero(basin.is_on_basement(profile.x))}
        own = basin.own_regional
        if basin.base_level and basin.regional == "none":
            own = own or own_regional_of(np.zeros(len(profile)), profile)
            own = own and own.less(np.full(len(own), -basin.base_level))
        return settings.replace(background_stations=sorted(map(int, marked)), own_regional=own)

    def live_figures(self, progress: Progress) -> dict[str, Figure]:
        profile, figures = self.work.profile, {}
        if layers := best_so_far(profile, progress):
            figures["fit"] = profile_figure(profile, self.work.settings.basin.excluded, layers)
        if progress.front is not None:
            figures["pareto"] = front_figure(progress.front, profile.x_unit)
        return figures

    def for_new_stations(self, after_example: bool) -> BasinSettings:
        old = self.work.settings.basin
        if after_example:
            return BasinSettings(density=old.density, roughness=old.roughness)
        return old.reset(
            "excluded",
            "noise",
            "wells",
            "depth_range",
            "base_level",
            "on_basement",
            "outcrops",
            "strike",
            "nodes",
            *OF_THE_STATIONS,
        )

    def for_new_columns(self, changed: set[str]) -> BasinSettings:
        old = self.work.settings.basin
        return old.reset("base_level", "noise", "own_regional") if "g" in changed else old


def _with_basin(work: Work, **changes: Any) -> Changes:
    return {"settings": work.settings.using(work.settings.basin.replace(**changes)).to_dict()}


@action
def preset(work: Work, name: str) -> Changes:
    """The paper's contrast fills the box only if that is empty."""
    paper, own = PRESETS[name], work.settings.basin.density
    density = paper["density"] if own is None else own
    note = f"The paper's search is set. Its contrast was {paper['density']:g} kg/m³"
    note += "." if density == paper["density"] else f"; yours stays at {density:g}."
    return _with_basin(work, **paper | {"density": density}) | {"note": note}


@action
def amend_basin(work: Work, **changes: Any) -> Changes:
    """Take a warning's advice."""
    return _with_basin(work, **changes) | {"run": True}


@action
def pick_floor(work: Work, index: int) -> Changes:
    run = work.shown()
    return {"floor": {"id": run.id, "result": choose_floor(_floor(run), index).to_dict()}}


@action
def mark_basement(work: Work, **where: Any) -> Changes:
    x = work.profile.x
    marked = toggled(work.settings.basin.is_on_basement(x), work.picked(**where))
    runs = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    # Rounded outward, by less than the way to the next station, so that they read well.
    digits = 1 - int(np.floor(np.log10(np.diff(np.unique(x)).min())))
    ends = np.column_stack([x[runs[:, 0]], x[runs[:, 1] - 1]])
    rounded = ends.round(digits)
    rounded += np.array([-1, 1]) * 10.0**-digits * ((rounded - ends) * [-1, 1] < 0)
    stretches = rounded.round(digits).tolist()
    note = f"Stations on basement: {marked.sum()}."
    return _with_basin(work, on_basement=stretches) | {"note": note}
