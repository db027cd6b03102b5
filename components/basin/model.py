"""A basin's settings on the page, and the actions that change them."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import numpy as np
from dash import html
from dash.development.base_component import Component
from numpy.typing import NDArray

from core.base import InputError
from core.inversion import (
    PRESETS,
    BasinMapResult,
    BasinResult,
    BasinSettings,
    SeparationSettings,
    choose_floor,
    floor_csv,
    own_regional_of,
    talwani2d_model,
)
from core.progress import Progress
from core.project import Run, stored_result
from core.stations import Map, Raster, Stations, inside

from ..controls import aria, field_id, graph, step_slider
from ..figures.layers import best_so_far, wells_layer
from ..figures.maps import map_figure
from ..figures.profile import profile_figure
from ..figures.style import Figure, Trace
from ..model_view import OF_THE_STATIONS, Export, ModelView, Tool
from ..state import Changes, Work, action, toggled
from .form import model_form, search_form
from .map_result import (
    floor_geotiffs_zip,
    floor_nodes_csv,
    outcrops_layer,
    thickness_layer,
    wells_csv,
)
from .result import basement_layer, front_figure

Floor = TypeVar("Floor", BasinResult, BasinMapResult)
# A station within this share of the map's span of an outcrop stands on it.
ON_AN_OUTCROP = 0.002


def _floor(run: Run, kind: type[Floor]) -> Floor:
    if not isinstance(run.result, kind):
        raise InputError("This run has no such floor; choose Basin floor and press Run.")
    return run.result


def _of_a_line(title: str, write: Callable[[BasinResult, str], str]) -> Export:
    return Export(title, lambda run, name: write(_floor(run, BasinResult), name), ("line",))


def _of_a_map(title: str, write: Callable[[BasinMapResult], str | bytes]) -> Export:
    return Export(title, lambda run, _: write(_floor(run, BasinMapResult)), ("map",))


class BasinView(ModelView):
    title = "Basin floor"
    tools: ClassVar = {
        "basement": Tool("Mark basement", ("line",), "mark_basement"),
        "outcrops": Tool("Outcrops", ("map",), lasso="draw_outcrop"),
    }
    exports: ClassVar = {
        "floor.csv": _of_a_line("Floor (CSV)", lambda result, _: floor_csv(result)),
        "talwani2d.txt": _of_a_line("Floor (GMT talwani2d)", talwani2d_model),
        "grids.zip": _of_a_map("Thickness, band and elevation (GeoTIFF)", floor_geotiffs_zip),
        "thickness.csv": _of_a_map("Thickness, band and elevation (CSV)", floor_nodes_csv),
        "wells.csv": _of_a_map("Wells and their predictions (CSV)", wells_csv),
    }
    tabs: ClassVar = {"pareto": "Pareto front", "wells": "Wells"}
    graphs: ClassVar = {"pareto": "The fit of a floor or a horizon draws its front here."}
    side_tables: ClassVar = {"wells": "After a run, each well is compared with the floor here."}
    given_to_a_class = frozenset(
        {"density", "density_law", "decay", "deep_density", "density_error", "strike"}
    )

    @staticmethod
    def controls() -> dict[str, list[Component]]:
        slider = step_slider(field_id("page.floor", "choice"))
        row = [html.Small("Smoother"), slider, html.Small("Closer fit")]
        label = aria(label="Floor on the front")
        along = html.Div(row, className="row floor", role="group", **label)
        return {"pareto": [graph("pareto"), along], "wells": [html.Div(id="table-wells")]}

    def forms(self) -> dict[str, list[Component]]:
        basin, on_map = self.work.settings.basin, self.work.on_map
        return {
            "model-form": model_form(basin, self.work.stations.unit, on_map),
            "search-form": search_form(basin, on_map),
        }

    def open_tabs(self) -> list[str]:
        has_table = self.work.on_map and self.work.settings.basin.wells
        return ["pareto", *(["wells"] if has_table else []), "histograms"]

    def layers(self) -> list[Trace]:
        basin = self.work.settings.basin
        if self.work.on_map:
            return outcrops_layer(basin.outcrops)
        return basement_layer(self.work.profile, basin)

    def separation(self) -> SeparationSettings:
        """Stations on basement read the regional, and a base level is a regional already known."""
        basin, profile, settings = (
            self.work.settings.basin,
            self.work.stations,
            super().separation(),
        )
        marked = {*basin.background_stations, *np.flatnonzero(_on_basement(profile, basin))}
        own = basin.own_regional
        if basin.base_level and basin.regional == "none":
            own = own or own_regional_of(np.zeros(len(profile)), profile)
            own = own and own.less(np.full(len(own), -basin.base_level))
        return settings.replace(background_stations=sorted(map(int, marked)), own_regional=own)

    def live_figures(self, progress: Progress) -> dict[str, Figure]:
        work, basin, figures = self.work, self.work.settings.basin, {}
        if progress.floor:
            layer = thickness_layer(Raster(*progress.floor), work.map.unit)
            drawn = self.layers() + wells_layer(work.map, basin.wells)
            figures["fit"] = map_figure(work.map, basin.excluded, drawn, layer, view=work.map_view)
        elif not work.on_map and (layers := best_so_far(work.profile, progress)):
            figures["fit"] = profile_figure(work.profile, basin.excluded, layers)
        if progress.front is not None:
            figures["pareto"] = front_figure(progress.front, work.stations.unit)
        return figures

    def for_a_map(self) -> BasinSettings:
        return self.work.settings.basin.reset("strike", "on_basement", "geology")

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


def _on_basement(stations: Stations, basin: BasinSettings) -> NDArray[np.bool_]:
    if not isinstance(stations, Map):
        return basin.is_on_basement(stations.x)
    bare, reach = np.zeros(len(stations), dtype=bool), ON_AN_OUTCROP * stations.span
    for outline in (shape for shape in basin.outcrops if len(shape) > 1):
        bare |= inside(stations.x, stations.y, outline)
    if places := [shape[0] for shape in basin.outcrops if len(shape) == 1]:
        from scipy.spatial import KDTree

        bare |= KDTree(places).query(np.column_stack([stations.x, stations.y]))[0] <= reach
    return bare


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
    if not isinstance(run.result, BasinResult | BasinMapResult):
        raise InputError("This run has no front of floors.")
    return {"floor": {"id": run.id, "result": stored_result(choose_floor(run.result, index))}}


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
