"""A section's settings on the page."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.base import InputError
from core.geology import MAX_UNITS, Geology
from core.inversion import (
    HorizonResult,
    SectionResult,
    SectionSettings,
    SeparationSettings,
    floor_csv,
    solve_section,
)
from core.kinds import Screen
from core.progress import Progress
from core.project import Origin, Run

from ..basin.result import front_figure
from ..controls import button, graph, only_for, tick_box
from ..figures.layers import best_so_far
from ..figures.profile import profile_figure
from ..figures.rocks import deepest_in_view, drawn_frame, rocks_layer, tops_layer, well_tops
from ..figures.style import Figure, Trace
from ..model_view import Export, HandModel, ModelView, Tool
from ..state import Changes
from ..tables import csv_text
from .editing import Edit, shape_of
from .form import model_form, search_form
from .result import SectionView
from .units import geology_of, with_geology


def _of_units(run: Run) -> SectionResult | HorizonResult:
    if not isinstance(run.result, SectionResult | HorizonResult):
        raise InputError("This run has no section; choose Rock units under Model and press Run.")
    return run.result


def _section_file(run: Run, name: str) -> str:
    result = _of_units(run)
    return result.geology.to_talwani2d(result.profile, name)


def _units_csv(run: Run, _: str) -> str:
    """A row for each vertex, or one for a layer from the ground."""
    result = _of_units(run)
    unit = result.profile.x_unit
    header = ["order", "unit", "density (kg/m³)", "shape", f"distance ({unit})"]
    header.append(f"depth below height 0 ({unit})")
    rows = [
        [place, rock.name, rock.density, shape_of(rock), *point]
        for place, rock in enumerate(result.geology.in_unit(unit).units, start=1)
        for point in rock.points or [(None, None)]
    ]
    return csv_text(result.profile, header, rows)


def _horizon_csv(run: Run, _: str) -> str:
    if not isinstance(run.result, HorizonResult):
        raise InputError("This run has no fitted horizon; press Fit this horizon on a layer.")
    return floor_csv(run.result)


class UnitsView(ModelView):
    title = "Rock units"
    on = ("line",)
    tools: ClassVar = {"hand": Tool("Model by hand", ("line",))}
    exports: ClassVar = {
        "units.csv": Export("Units and their vertices (CSV)", _units_csv),
        "horizon.csv": Export("Fitted horizon (CSV)", _horizon_csv),
        "section.txt": Export("Section (GMT talwani2d)", _section_file),
    }
    # A smooth one would take up much of what the layers are drawn to explain.
    first_regional = "constant"
    tabs: ClassVar = {"units": "Each unit"}
    graphs: ClassVar = {"units": "Each unit's own anomaly appears here."}

    @staticmethod
    def controls() -> dict[str, list[Component]]:
        own: dict[str, Any] = only_for("geology") | {"hidden": True}
        hint = "Solve the densities that are ticked, within their ranges."
        densities = button("Fit densities", "fit_the_densities", hint, own)
        hint = "Vertices jump to others and to picks, and move as one once they meet. Alt frees."
        snap = html.Div(tick_box("snap", "Snap", True), title=hint, **own)
        return {"units": [graph("units")], "hand": [snap], "beside-run": [densities]}

    @cached_property
    def _geology(self) -> Geology:
        return geology_of(self.work)

    @property
    def _picked(self) -> int:
        return min(int(self.work.state.get("picked") or 0), len(self._geology.units) - 1)

    def forms(self) -> dict[str, list[Component]]:
        profile, section = self.work.profile, self.work.settings.section
        return {
            "model-form": model_form(profile, section, self._picked),
            "search-form": search_form(section, profile.x_unit),
        }

    def open_tabs(self) -> list[str]:
        has_horizon = any(shape_of(rock) == "layer" for rock in self._geology.units)
        is_fitted = self.work.run and isinstance(self.work.run.result, HorizonResult)
        return ["units", *["pareto"] * bool(has_horizon or is_fitted)]

    def rocks(self) -> list[Trace]:
        profile, wells = self.work.profile, self.work.settings.section.wells
        return rocks_layer(profile, self._geology) + tops_layer(profile, self._geology, wells)

    def layers(self) -> list[Trace]:
        return []

    def separation(self) -> SeparationSettings:
        """The units are the model here, and no part of the background."""
        return super().separation().reset("geology")

    def taken_in_hand(self, truth: bool) -> Changes:
        return {"settings": self.work.settings.to_dict(), "tool": "hand"}

    def hand_result(self) -> SectionResult:
        if not self._geology.units:
            raise InputError("The section is empty; add a layer or a body under Model.")
        result = solve_section(
            self.work.profile, self.work.settings.section.reset("task", "horizon")
        )
        assert isinstance(result, SectionResult)
        return result

    def by_hand(self) -> HandModel:
        """Whatever keeps the curve from being computed, the drawing can still be changed."""
        grips = self._grips()
        model = HandModel(None, [], grips, len(grips) < MAX_UNITS)
        if not grips:
            return model
        try:
            view = SectionView(self.hand_result(), Origin(), Screen())
        except InputError as problem:
            return model._replace(problem=problem)
        return model._replace(
            result=view.result, layers=view.layers() + view.own_curve(self._picked)
        )

    def _grips(self) -> list[dict[str, Any]]:
        profile = self.work.profile
        left, right, bottom = drawn_frame(profile, deepest_in_view(profile, self._geology))
        ground = -float(np.max(0 if profile.height is None else profile.height))
        grips = []
        for rock in self._geology.units:
            outline = list(rock.points)
            if rock.is_layer:
                top = sorted(outline) or [(left, ground)]
                outline = [(left, top[0][1]), *top, (right, top[-1][1]), (right, bottom)]
                outline.append((left, bottom))
            shape = {"horizon" if rock.is_layer else "polygon": True}
            grips.append({"name": rock.name, "handles": rock.points, "outline": outline, **shape})
        return grips

    def _after(self, edit: Edit) -> Geology:
        profile, wells = self.work.profile, self.work.settings.section.wells
        picks = [(well.x, depth) for well, depth in well_tops(profile, self._geology, wells)]
        return edit.applied(profile, self._geology, picks)

    def edited(self, edit: dict[str, Any]) -> SectionSettings:
        return self.work.settings.section.replace(geology=self._after(Edit.from_dict(edit)))

    def after_edit(self, edit: dict[str, Any]) -> Changes:
        gesture = Edit.from_dict(edit)
        if (geology := self._after(gesture)) == self._geology:
            return self.after_pick(gesture.body)
        return with_geology(self.work, geology, gesture.body, "Changed by hand.")

    def after_pick(self, body: int) -> Changes:
        return {"picked": body}

    def live_figures(self, progress: Progress) -> dict[str, Figure]:
        profile, figures = self.work.profile, {}
        if layers := best_so_far(profile, progress):
            excluded = self.work.settings.section.excluded
            figures["fit"] = profile_figure(profile, excluded, self.rocks() + layers)
        if progress.front is not None:
            figures["pareto"] = front_figure(progress.front, profile.x_unit)
        return figures

    def is_current(self, result: SectionResult | HorizonResult) -> bool:
        """What Run would do next has no bearing on what was found."""
        used = result.settings
        return used == self.work.settings.section.replace(task=used.task, horizon=used.horizon)

    def for_new_stations(self, after_example: bool) -> SectionSettings:
        return SectionSettings()

    def for_new_columns(self, changed: set[str]) -> SectionSettings:
        """The drawing stays. Its depths count from height zero, and the ground cuts it anew."""
        old = self.work.settings.section
        return old.reset("base_level", "noise", "own_regional") if "g" in changed else old
