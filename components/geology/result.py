"""A section as words, tables and figures: as drawn, with fitted densities, or with a horizon."""

import inspect
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import core
from core.base import Array, Caution
from core.bodies import Sites, strike_text
from core.geology import Geology, Section
from core.inversion import HorizonResult, Quantity, SectionResult, listed, number, rounded
from core.reading import counted

from ..basin.result import FloorView
from ..figures.profile import CALCULATED, SECTION, curve, fitted
from ..figures.regional import RegionalCurve, regional_layer
from ..figures.rocks import boundary, darker, density_text, rocks_layer, short_name, tops_layer
from ..figures.style import BLUE, GREY, Figure, Trace, axis, band, figure, legend, line, tint
from ..result_view import Button, ResultView
from ..tables import Table, in_words, to_interval

TALWANI = (
    "Talwani, M., Worzel, J. L. & Landisman, M. (1959). Rapid gravity computations for "
    "two-dimensional bodies with application to the Mendocino submarine fracture zone. Journal of "
    "Geophysical Research 64(1)."
)
# The short table lists no more units than this, and the tab of curves names no more.
MOST_LISTED = 10
LONGEST_HEADLINE = 100
NOT_SETTINGS = ("geology", "task", "wells")

OfUnits = TypeVar("OfUnits", SectionResult, HorizonResult)


class _UnitsView(ResultView[OfUnits]):
    """What a section shows, whatever was fitted in it."""

    @cached_property
    def geology(self) -> Geology:
        return self.result.geology.in_unit(self.result.profile.x_unit)

    @cached_property
    def _section(self) -> Section:
        return self.geology.under(self.result.profile)

    @cached_property
    def _unit_curves(self) -> Array:
        profile = self.result.profile
        return self._section.curves(
            Sites(profile.x, 0 if profile.height is None else profile.height)
        )

    def rocks(self) -> list[Trace]:
        profile, wells = self.result.profile, self.result.settings.wells
        return rocks_layer(profile, self.geology) + tops_layer(profile, self.geology, wells)

    def _fitted(self) -> list[Trace]:
        profile, calculated = self.result.profile, self.result.calculated
        drawn = fitted(profile, calculated, CALCULATED, anomaly=self._section.anomaly)
        regional, used = self.regional(), self.result.settings
        # A level is a convention, and one far from the anomaly would flatten the curves.
        is_level = used.regional == "constant" and not used.own_regional
        return drawn + ([] if is_level else regional_layer(profile, regional))

    def own_curve(self, index: int) -> list[Trace]:
        """One unit's anomaly, moved into view if its level would flatten the other curves."""
        profile, values = self.result.profile, self._unit_curves[index]
        shift = float(np.median(profile.g) - np.median(values))
        is_far = abs(shift) > float(np.ptp(profile.g))
        name = f"{short_name(self.geology.units[index].name)} alone" + ", shifted" * is_far
        look = darker(self.geology.colours[index]), 2, "dot"

        def anomaly(at: Sites) -> Array:
            return np.asarray(self._section.curves(at)[index])

        return [curve(profile, values + shift * is_far, anomaly, *look, name=name)]

    def regional(self) -> RegionalCurve | None:
        return RegionalCurve.fitted(self.result.regional, self.result.settings.base_level)

    def calculated(self) -> list[float]:
        return self.result.calculated

    def outlines(self) -> list[ArrayLike]:
        return [boundary(rock) for rock in self.geology.units if rock.points]

    def _curves_figure(self) -> Figure:
        """Each about its own middle, since a layer's level says nothing and may be large."""
        profile, colours = self.result.profile, self.geology.colours
        values = self._unit_curves - np.median(self._unit_curves, axis=1, keepdims=True)
        named = np.argsort(-np.ptp(values, axis=1), kind="stable")[:MOST_LISTED]
        traces = [
            line(profile.x, own, darker(colours[index]), name=short_name(rock.name))
            | {"showlegend": index in named}
            for index, (rock, own) in enumerate(zip(self.geology.units, values, strict=True))
        ]
        return figure(
            traces,
            xaxis=axis(f"Distance ({profile.x_unit})"),
            yaxis=axis("Less its median (mGal)", zeroline=True, zerolinecolor=GREY),
            legend=legend(y=1, yanchor="bottom", maxheight=0.3),
        )

    def curves(self) -> dict[str, Sequence[float]]:
        units = enumerate(zip(self.geology.units, self._unit_curves, strict=True), start=1)
        own = {
            f"unit {place} {rock.name} (mGal)": values.tolist() for place, (rock, values) in units
        }
        return self.fit_columns() | own | self.regional_columns()

    def _units_table(self) -> Table:
        unit, reference = self.result.profile.x_unit, self.geology.reference_density
        rows = [
            [
                rock.name,
                density_text(rock.density),
                f"{rock.density - reference:+.4g}".replace("-", "−"),
                "Layer" if rock.is_layer else "Body",
                f"{strike_text(rock.strike)} {unit}" if rock.strike else "",
                rounded(float(np.ptp(own)), 2),
            ]
            for rock, own in zip(self.geology.units, self._unit_curves.round(9), strict=True)
        ]
        header = ["Unit", "kg/m³", "Contrast", "Shape", "Strike", "Swing (mGal)"]
        return Table(header, rows, dict(enumerate(self.geology.colours))).without_empty_columns()

    def _unit_limits(self) -> list[str]:
        ending = [rock.name for rock in self.geology.units if rock.strike]
        across = "Every unit runs on unchanged, far to both sides of the line"
        if ending:
            names = listed(ending) if len(ending) <= 3 else counted(len(ending), "unit")
            across = f"The units run on unchanged to both sides of the line; {names} for a given "
            across += "length, and any others without end"
        return [
            f"{across}. Past the ends of the line, layers run on level.",
            f"Rock that belongs to no unit has the reference density of "
            f"{self.geology.reference_density:g} kg/m³.",
        ]

    def settings(self) -> dict[str, Any]:
        used, units = self.result.settings.to_dict(), self.result.settings.geology.units
        own: dict[str, Any] = {"reference density": self.geology.reference_density}
        for place, rock in enumerate(units, start=1):
            is_free = rock.density_range and used["task"] == "densities"
            own[f"unit {place}"] = f"{rock.name}, {counted(len(rock.points), 'point')}"
            own[f"unit {place} density"] = (
                [list(rock.density_range or ())] if is_free else rock.density
            )
        return own | {n: used[n] for n in self._keywords() if n in used and n not in NOT_SETTINGS}

    def _keywords(self) -> list[str]:
        return list(inspect.signature(getattr(core, self.function)).parameters)

    def arguments(self) -> dict[str, Any]:
        """The settings of the other tasks stay on the page, and are left out."""
        keywords = self._keywords()
        return {name: value for name, value in super().arguments().items() if name in keywords}

    def _take_button(self, label: str) -> Button:
        hint = "Go on with this under Model. Undo brings back what you drew."
        return Button(label, "take_into_section", hint, {})


class SectionView(_UnitsView[SectionResult]):
    function = "fit_densities"
    headings: ClassVar = {"units": "Each unit's own anomaly"}

    @property
    def _free(self) -> dict[int, Quantity]:
        return {index: it for index, it in enumerate(self.result.densities) if not it.fixed}

    def headline(self) -> str:
        units, misfit = self.geology.units, f"RMSE {rounded(self.result.rmse)} mGal"
        if not self._free:
            return f"Section of {counted(len(units), 'unit')}, as drawn: {misfit}"
        each = "; ".join(f"{units[index].name} {in_words(it)}" for index, it in self._free.items())
        count = f"The densities of {counted(len(self._free), 'unit')} fitted: {misfit}"
        return each if len(each) <= LONGEST_HEADLINE else count

    def short_table(self) -> Table:
        """The fitted units, and as many others as there is room for."""
        indices = range(len(self.geology.units))
        shown = sorted(indices, key=lambda index: index not in self._free)[:MOST_LISTED]
        return self._densities(sorted(shown))

    def wide_table(self) -> Table:
        return self._densities(range(len(self.geology.units)))

    def _densities(self, shown: Sequence[int]) -> Table:
        rows = []
        for index in shown:
            rock = self.geology.units[index]
            value, unit, spread = to_interval(self.result.densities[index])
            value = value if index in self._free else density_text(rock.density)
            rows.append([rock.name, f"{value} {unit}", spread if self._free else ""])
        if rest := len(self.geology.units) - len(shown):
            rows.append([f"{rest} more, under Details", "", ""])
        rows.append(["Misfit (RMSE)", f"{rounded(self.result.rmse, 2)} mGal", ""])
        colours = {row: self.geology.colours[index] for row, index in enumerate(shown)}
        title = "Density" if self.geology.reference_density else "Contrast"
        return Table(["Unit", title, "95% interval"], rows, colours).without_empty_columns()

    def full_table(self) -> Table:
        rows = [
            [name, number(it.value, 6), to_interval(it).spread, it.unit]
            for name, it in self._quantities()
        ]
        return Table(["Quantity", "Value", "95%", "Unit"], rows).without_empty_columns()

    def method_table(self) -> Table:
        return self._units_table()

    def _quantities(self) -> list[tuple[str, Quantity]]:
        result, names = self.result, [rock.name for rock in self.geology.units]
        terms = result.regional.parameters if result.regional else {}
        return [
            *zip(names, result.densities, strict=True),
            *((f"regional {name}", term) for name, term in terms.items()),
            ("RMSE", Quantity(value=result.rmse, unit="mGal")),
        ]

    def buttons(self) -> list[Button]:
        return [self._take_button("Take these densities")] if self._free else []

    def remarks(self) -> Iterator[str]:
        if not self._free:
            yield "Nothing but the regional was fitted, so there are no intervals."
            return
        yield "Each fitted density was equally likely anywhere in its range."
        yield f"The intervals allow for a noise of {rounded(self.result.noise or 0, 2)} mGal."

    def limits(self) -> list[str]:
        drawn = "The section was drawn by hand. A good fit shows that it is possible, and not that "
        drawn += "it is right: other shapes and densities would fit as well."
        return [drawn, *self._unit_limits()]

    def remedies(self, warning: Caution) -> list[Button]:
        return []

    def outcomes(self) -> dict[str, str]:
        units = self.geology.units
        found = {f"{units[index].name} density": in_words(it) for index, it in self._free.items()}
        return found | {"RMSE": f"{number(self.result.rmse)} mGal"}

    def layers(self) -> list[Trace]:
        return self._fitted()

    def figures(self) -> dict[str, Figure]:
        return {"units": self._curves_figure()}

    def parameters(self) -> list[list[Any]]:
        rows = [[name, it.value, it.unit, it.low, it.high] for name, it in self._quantities()]
        return [["Quantity", "Value", "Unit", "95% low", "95% high"], *rows]

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | ({} if self._free else {"ranges": {}})

    def papers(self) -> list[str]:
        return [TALWANI]


class HorizonView(_UnitsView[HorizonResult], FloorView):
    function = "fit_horizon"
    headings: ClassVar = {**FloorView.headings, **SectionView.headings}

    def headline(self) -> str:
        return super().headline().replace("Basin floor", f"Top of {self.result.settings.horizon}")

    def method_table(self) -> Table:
        return self._units_table()

    def buttons(self) -> list[Button]:
        return [self._take_button("Take this horizon")]

    def limits(self) -> list[str]:
        used = self.result.settings
        doubt = f", but for ± {used.density_error:g} kg/m³ over it" if used.density_error else ""
        return [
            f"All that the drawn section leaves unexplained is put down to the top of "
            f"{used.horizon}. The other shapes and all densities were taken as exact{doubt}.",
            "The horizon is smoothed, so faults appear as slopes, and narrow troughs too shallow.",
            *self._unit_limits(),
        ]

    def remedies(self, warning: Caution) -> Iterator[Button]:
        hint = "Change the setting, and run."
        if wider := warning.suggested_range:
            yield Button("Widen and rerun", "amend_section", hint, {"depth_range": wider})
        regional = (warning.suggested_settings or {}).get("regional")
        if regional in ("constant", "linear"):
            yield Button(
                f"Apply a {regional} regional", "amend_section", hint, {"regional": regional}
            )

    def layers(self) -> list[Trace]:
        result = self.result
        low, high = result.depth_low or result.depth, result.depth_high or result.depth
        doubt = band(result.x, low, high, BLUE, name="95% band", **SECTION)
        return [
            *self._fitted(),
            doubt | {"fillcolor": tint(BLUE, 0.35)},
            line(result.x, result.depth, BLUE, 2.5, name="Fitted horizon", **SECTION),
        ]

    def figures(self) -> dict[str, Figure]:
        return {"units": self._curves_figure(), **super().figures()}

    def papers(self) -> list[str]:
        return [*super().papers(), TALWANI]
