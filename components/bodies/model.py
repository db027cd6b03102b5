"""The settings of bodies on the page."""

from functools import cached_property
from typing import Any, ClassVar

from dash import html
from dash.development.base_component import Component

from core.bodies import MAP_BODIES, MAX_SEARCHED_VERTICES
from core.geology import Geology
from core.inversion import (
    MAX_BODIES,
    BackgroundSettings,
    BodySettings,
    Comparison,
    FitResult,
    FitSettings,
    Model,
    convergence,
    hand_settings,
    solve_fit,
)
from core.optimisers import SWARMS
from core.progress import Progress
from data.catalogue import EXAMPLES

from ..controls import button, graph, only_for
from ..figures.style import Figure, Trace
from ..geology.units import known_field
from ..model_view import OF_THE_STATIONS, Export, HandModel, ModelView, Tool
from ..state import Changes
from . import ambiguity, target_sheets
from .charts import convergence_figure, loss_figure, misfit_title
from .classroom import draw_posterior, posterior_pane, race_pane, replay_axes, replay_pane
from .editing import fitted_values, model_of, with_contrast_of
from .files import bodies_geojson, polygons_file, samples_csv
from .form import model_form, search_form
from .hand import Edit, after_edit, as_polygons, taken_in_hand
from .layers import (
    body_colours,
    fit_layer,
    grips,
    handles_layer,
    live_figure,
    search_boxes,
    search_layer,
    start_layer,
)
from .targets import targets_csv

__all__ = ["BodiesView", "ambiguity", "target_sheets"]  # whose actions are registered with it


class BodiesView(ModelView):
    title = "Bodies"
    tools: ClassVar = {"hand": Tool("Model by hand", ("line",))}
    exports: ClassVar = {
        "bodies.geojson": Export(
            "Bodies (GeoJSON)", lambda run, _: bodies_geojson(run.result), ("map",)
        ),
        "targets.csv": Export("Targets (CSV)", lambda run, _: targets_csv(run.result)),
        "samples.csv": Export("Posterior samples (CSV)", lambda run, _: samples_csv(run.result)),
        "polygons.txt": Export("Polygons (GMT talwani2d)", polygons_file, ("line",)),
    }
    tabs: ClassVar = {
        "lssd": "Method",
        "posterior": "Uncertainty",
        "race": "Race",
        "replay": "Replay",
    }
    graphs: ClassVar = {
        "lssd": "LSSD shows its residuals and trial bottoms here.",
        "correlation": "",
    }
    form_ids = ("replay-axes",)
    drawings: ClassVar = {"spread": draw_posterior}

    @staticmethod
    def controls() -> dict[str, list[Component]]:
        own = only_for("bodies")
        repeatability: list[Any] = [
            "The optimiser's repeatability: where each run ended, before refinement. "
            "It is not the uncertainty. ",
            button("Set beside the posterior", "set_beside_posterior"),
        ]
        hint = "Fit every kind of body and rank them."
        compare = button("Compare", "compare", hint, {"id": "compare", "disabled": True, **own})
        hint = "Find every body that stands out from the background, such as voids."
        targets = button("Targets", "targets", hint, {"id": "targets", "disabled": True, **own})
        hint = "Run a search that also sets out from this model."
        props = {"id": "search-from-here", **own}
        search = button("Search from here", "search_from_here", hint, props)
        return {
            "lssd": [graph("lssd"), html.Div(id="method-table")],
            "histograms": [html.Small(repeatability, **own)],
            "posterior": posterior_pane(),
            "race": race_pane(),
            "replay": replay_pane(),
            "hand": [button("Import", "import_model", "A GMT talwani2d model.", own)],
            "beside-run": [compare, targets],
            "under-run": [search],
        }

    @cached_property
    def _colours(self) -> list[str]:
        return body_colours(self.work.settings.fit, self.work.settings.screen)

    def forms(self) -> dict[str, list[Component]]:
        model = Model(self.work.stations, self.work.settings.fit, checked=False)
        return {
            "model-form": [*known_field(self.work), *model_form(model, self.work.settings.screen)],
            "search-form": search_form(model),
            "replay-axes": replay_axes(model),
        }

    def open_tabs(self) -> list[str]:
        method, run = self.work.settings.fit.method, self.work.run
        if method in ("lssd", "mnn"):
            return ["lssd" if method == "lssd" else "convergence"]
        searched = []
        if run and isinstance(run.result, FitResult) and self.work.state.get("tool") != "hand":
            used = run.result.settings
            searched = ["histograms", *["posterior"] * used.uncertainty] * (used.method != "hand")
        return ["convergence", *searched, "race", "replay"]

    def layers(self) -> list[Trace]:
        model = model_of(self.work)
        result = self.work.run.result if self.work.run else None
        # Until the user changes one, the targets' ranges would only hide the targets.
        if isinstance(result, FitResult) and result.targets and self.is_current(result):
            return []
        drawn = search_layer(model, self._colours)
        is_placed = not model.on_map or model.settings.bodies[-1].start
        if len(model.parts) > 1 and is_placed and not fitted_values(self.work):
            drawn += start_layer(model)
        return drawn

    def taken_in_hand(self, truth: bool) -> Changes:
        return taken_in_hand(self.work, truth)

    def hand_result(self) -> FitResult:
        return solve_fit(self.work.profile, hand_settings(model_of(self.work)))

    def by_hand(self) -> HandModel:
        model = model_of(self.work)
        result = solve_fit(self.work.profile, hand_settings(model))
        drawn = [
            # The edge of an automatic range would pass for a horizon.
            *search_boxes(model, self._colours, automatic=False),
            *fit_layer(result, self._colours),
            *handles_layer(result, self._colours),
        ]
        return HandModel(result, drawn, grips(result), len(result.bodies) < MAX_BODIES)

    def edited(self, edit: dict[str, Any]) -> FitSettings:
        return Edit.from_dict(edit).applied(model_of(self.work))

    def after_edit(self, edit: dict[str, Any]) -> Changes:
        return after_edit(self.work, edit)

    def imported(self, geology: Geology) -> Changes:
        return as_polygons(self.work, geology)

    def live_figures(self, progress: Progress) -> dict[str, Figure]:
        work, figures = self.work, {}
        if progress.calculated is not None and (progress.plans or not work.on_map):
            figures["fit"] = live_figure(model_of(work), self._colours, progress, work.map_view)
        if (history := progress.history) is not None:
            title = misfit_title(work.settings.fit.misfit, work.stations)
            figures["convergence"] = (
                loss_figure(history[:, 0], len(history))
                if work.settings.fit.method == "mnn"
                else convergence_figure(convergence(history), title)
            )
        return figures

    def is_current(self, result: FitResult | Comparison) -> bool:
        used, now = result.settings, self.work.settings.fit
        if used.method == "hand":
            return used == hand_settings(model_of(self.work))

        def bearing(fit: FitSettings) -> object:
            if isinstance(result, FitResult) and not result.bodies:
                contrast = next((body.contrast for body in fit.bodies if body.contrast), None)
                return contrast, fit.excluded, fit.noise, fit.stiffness, fit.own_regional
            if isinstance(result, Comparison):
                background = [getattr(fit, name) for name in BackgroundSettings.model_fields]
                return fit.bodies[0].contrast, fit.bodies[0].strike, background, fit.excluded
            return fit.model_dump(exclude={"bodies": {"__all__": {"start"}}})

        return bearing(used) == bearing(now)

    def for_a_map(self) -> FitSettings:
        """With a sphere in place of each body that needs a line."""
        fit = self.work.settings.fit
        bodies = [
            body.reset("strike")
            if body.kind in MAP_BODIES
            else BodySettings(density_contrast=body.contrast)
            for body in fit.bodies
        ]
        method = fit.method if fit.method in SWARMS else "igwo"
        return fit.replace(bodies=bodies, method=method, geology=None)

    def for_new_stations(self, after_example: bool) -> FitSettings:
        old = self.work.settings.fit
        if old.targets:
            sphere = BodySettings(density_contrast=old.bodies[0].contrast)
            old = old.reset("host_density").replace(bodies=[sphere], targets=False)
        # An example's contrast is left behind with it, but one that the user typed is not.
        example = EXAMPLES.get(self.work.origin.example or "") if after_example else None
        its_own = [body.contrast for body in example.settings.fit.bodies] if example else []

        def renewed(body: BodySettings) -> BodySettings:
            vertices = min(body.vertices, MAX_SEARCHED_VERTICES)
            new = BodySettings(kind=body.kind, side=body.side, vertices=vertices, name=body.name)
            return new if body.contrast in its_own else with_contrast_of(body, new)

        bodies = tuple(map(renewed, old.bodies))
        if after_example:
            return FitSettings(bodies=bodies, regional=old.regional, method=old.method)
        return old.reset(
            "excluded", "noise", "wells", "windows", "bottoms", *OF_THE_STATIONS
        ).replace(bodies=bodies)

    def for_new_columns(self, changed: set[str]) -> FitSettings:
        """Other heights move the zero of depth, and another anomaly has other levels and noise."""
        work, roles = self.work, {{"height": "depth", "g": "amplitude"}[name] for name in changed}

        def without_stale(body: BodySettings) -> BodySettings:
            parameters = body.build(work.stations.x_unit, work.on_map).parameters
            gone = {parameter.name for parameter in parameters if parameter.role in roles}
            kept = {
                part: {
                    name: value for name, value in getattr(body, part).items() if name not in gone
                }
                for part in ("ranges", "fixed", "start")
            }
            return body.replace(**kept)

        fit = work.settings.fit.replace(bodies=[*map(without_stale, work.settings.fit.bodies)])
        return fit.reset("noise", "own_regional") if "g" in changed else fit
