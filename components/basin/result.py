"""A basin's floor as words, tables and figures."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array, Caution
from core.bodies import strike_ends
from core.inversion import BasinMapResult, BasinResult, BasinSettings, Quantity, interval, number
from core.project import Origin
from core.stations import Profile

from ..figures.histograms import histogram_grid
from ..figures.profile import SECTION, fitted
from ..figures.regional import RegionalCurve, regional_layer
from ..figures.style import (
    BLUE,
    ORANGE,
    RING,
    VERMILION,
    Figure,
    Trace,
    axis,
    band,
    figure,
    line,
    log_axis,
    points,
)
from ..result_view import Button, ResultView
from ..tables import Row, Table, answer_table, in_words

SPEA2 = (
    "Reshadati, M. et al. (2022), on a modified SPEA2 for depth to basement. Iranian Journal of "
    "Geophysics 15(4)."
)
FULL_HEADER = ["Quantity", "Value", "95%", "Truth", "Unit"]

Floor = TypeVar("Floor", bound=BasinResult | BasinMapResult)


class AnyFloorView(ResultView[Floor]):
    """What a floor under a line and one under a map have in common."""

    function = "fit_basin"
    headings: ClassVar[Mapping[str, str]] = {"pareto": "Pareto front", "histograms": "Histograms"}

    @abstractmethod
    def _quantities(self) -> dict[str, Quantity]:
        """Those of the full table, by name."""

    def _fit_quantities(self) -> dict[str, Quantity]:
        result = self.result
        roughness = Quantity(value=result.front[result.chosen].roughness, unit=result.profile.unit)
        named = {
            "RMSE": Quantity(value=result.rmse, unit="mGal"),
            "noise": Quantity(value=float(f"{result.noise:.2g}"), unit="mGal"),
            f"roughness ({result.settings.roughness})": roughness,
        }
        if result.fitted_density:
            named["contrast"] = result.fitted_density
        terms = result.regional.parameters if result.regional else {}
        return named | {f"regional {name.replace('_', ' ')}": it for name, it in terms.items()}

    def _fit_rows(self) -> list[Row]:
        """The end of the short table."""
        result, rows = self.result, list[Row]()
        if result.fitted_density and not result.fitted_density.fixed:
            rows.append(("Fitted contrast", result.fitted_density, None))
        # A few terms say nothing of a smooth regional, which the figure shows.
        is_plain = result.settings.regional != "smooth"
        terms = result.regional.parameters if result.regional and is_plain else {}
        rows += [(f"Regional {name.replace('_', ' ')}", it, None) for name, it in terms.items()]
        misfit = Quantity(value=float(f"{result.rmse:.2g}"), unit="mGal")
        return [*rows, ("Misfit (RMSE)", misfit, None)]

    def _full_rows(self) -> list[list[str]]:
        """With an empty cell for the truth. A position needs more digits than a size."""
        return [
            [name, number(q.value, 7 if name.startswith("at ") else 4), interval(q), "", q.unit]
            for name, q in self._quantities().items()
        ]

    def full_table(self) -> Table:
        return Table(FULL_HEADER, self._full_rows()).without_empty_columns()

    def outcomes(self) -> dict[str, str]:
        rows = type(self)(self.result, Origin(), self.screen).full_table().rows
        return {row[0]: " ".join(row[1:]) for row in rows}

    def remarks(self) -> list[str]:
        return [self.result.rule]

    def limits(self) -> list[str]:
        used = self.result.settings
        doubt = f" ± {used.density_error:g} kg/m³" if used.density_error else " kg/m³, exactly"
        change = "does not change" if used.density_law == "constant" else "fades"
        return [
            "All of the residual anomaly is put down to the fill. Lighter or denser rock within "
            "the basement would be mistaken for a deeper or shallower floor.",
            f"The fill's density contrast was given as {used.density:g}{doubt}, and {change} with "
            "depth. A weaker contrast would mean a deeper floor.",
            "The floor is smoothed, so faults appear as slopes, and narrow troughs too shallow.",
        ]

    def remedies(self, warning: Caution) -> Iterator[Button]:
        hint = "Change the setting, and run."
        if wider := warning.suggested_range:
            yield Button("Widen and rerun", "amend_basin", hint, {"depth_range": wider})
        if (changes := warning.suggested_settings) == {"regional": "smooth"}:
            yield self.smooth_regional_button()
        elif changes == {"ends": "open"}:
            yield Button("Let the fill run on", "amend_basin", hint, changes)
        elif changes:
            regional = changes.get("regional")
            label = (
                f"Apply a {regional} regional" if regional else f"Use {changes['density']:g} kg/m³"
            )
            yield Button(label, "amend_basin", hint, changes)

    def calculated(self) -> list[float]:
        return list(self.result.calculated)

    def regional(self) -> RegionalCurve | None:
        return RegionalCurve.fitted(self.result.regional, self.result.settings.base_level)

    def _histograms(self) -> dict[str, Array]:
        result = self.result
        misfit = np.delete(result.profile.g - result.calculated, list(result.settings.excluded))
        return {"Misfit (mGal)": misfit}

    def figures(self) -> dict[str, Figure]:
        result = self.result
        front = np.array([[point.rmse, point.roughness] for point in result.front])
        return {
            "pareto": front_figure(front, result.profile.unit, result.chosen),
            "histograms": histogram_grid(self._histograms(), "Count"),
        }

    def curves(self) -> dict[str, Sequence[float]]:
        return self.fit_columns() | self.regional_columns()

    def parameters(self) -> list[list[Any]]:
        rows = [[name, q.value, q.unit, q.low, q.high] for name, q in self._quantities().items()]
        return [["Quantity", "Value", "Unit", "95% low", "95% high"], *rows]

    def closing_lines(self) -> list[str]:
        return [f"floor = result.front[{self.result.chosen}]  # the one that was on show"]


class FloorView(AnyFloorView[BasinResult]):
    """Under a line."""

    def headline(self) -> str:
        depth = self._greatest_depth()
        words = f"Basin floor, deepest {in_words(depth, 'down')}"
        if depth.low is None or depth.high is None or depth.low <= depth.value <= depth.high:
            return words
        return f"{words}; the chosen floor is outside that interval"

    def short_table(self) -> Table:
        greatest = "Greatest depth", self._greatest_depth(), self._true_greatest_depth()
        return answer_table([greatest, *self._fit_rows()])

    def _true_greatest_depth(self) -> float | None:
        """Below the ground, as the fitted one is."""
        along, ground = self.result.x, self.result.ground
        below = (depth - float(np.interp(x, along, ground)) for x, depth in self.origin.floor)
        return max(below, default=None)

    def _full_rows(self) -> list[list[str]]:
        rows = super()._full_rows()
        if self.origin.floor:
            error = number(np.sqrt(np.mean(self._depth_errors() ** 2)), 3)
            rows[0][3] = number(self._true_greatest_depth() or 0)
            rows.append(["RMS depth error", error, "", "", self.result.profile.x_unit])
        return rows

    def limits(self) -> list[str]:
        length = "far to both sides of the line"
        if ends := strike_ends(self.result.settings.strike):
            length = f"for {ends[1] - ends[0]:g} {self.result.profile.unit} across the line"
        return [*super().limits(), f"The basin runs on unchanged, {length}."]

    def _histograms(self) -> dict[str, Array]:
        columns = super()._histograms()
        if self.origin.floor:
            columns[f"Depth error ({self.result.profile.unit})"] = self._depth_errors()
        return columns

    def outlines(self) -> list[ArrayLike]:
        return [np.column_stack([self.result.x, self.result.depth])]

    def layers(self) -> list[Trace]:
        result = self.result
        # A run of the first release has only the envelope.
        low = result.depth_low or result.envelope_low
        high = result.depth_high or result.envelope_high
        name = "95% band" if result.depth_low else "Floors that fit alike"
        traces = [
            *fitted(result.profile, result.calculated, BLUE),
            band(result.x, result.ground, result.depth, ORANGE, **SECTION),
            band(result.x, low, high, BLUE, name=name, **SECTION),
            line(result.x, result.depth, BLUE, 2.5, name="Floor", **SECTION),
        ]
        return traces + regional_layer(result.profile, self.regional())

    def constraints(self) -> list[Trace]:
        return super().constraints() + basement_layer(self.result.profile, self.result.settings)

    def papers(self) -> list[str]:
        return [SPEA2]

    def _greatest_depth(self) -> Quantity:
        deepest = np.subtract(self.result.depth, self.result.ground).max()
        bare = Quantity(value=float(f"{deepest:.3g}"), unit=self.result.profile.x_unit)
        return self.result.greatest_depth or bare

    def _quantities(self) -> dict[str, Quantity]:
        result = self.result
        unit, thickness = result.profile.x_unit, np.subtract(result.depth, result.ground)
        return {
            "greatest depth": self._greatest_depth().replace(value=thickness.max()),
            "at distance": Quantity(value=result.x[thickness.argmax()], unit=unit),
        } | self._fit_quantities()

    def _depth_errors(self) -> Array:
        true = np.interp(self.result.x, *np.transpose(self.origin.floor))
        return np.asarray(self.result.depth - true)


def basement_layer(profile: Profile, settings: BasinSettings) -> list[Trace]:
    """Rings round the stations that are marked."""
    if not (marked := settings.is_on_basement(profile.x)).any():
        return []
    ring = {"color": VERMILION, "size": 11, "symbol": "circle-open"}
    return [points(profile.x[marked], profile.g[marked], ring, name="On basement")]


def front_figure(front: Array, unit: str, chosen: int | None = None) -> Figure:
    """`front` has rows of (rmse, roughness)."""
    rmse, roughness = front.T
    dots: Trace = {"mode": "lines+markers", "marker": {"size": 8}, "name": "Floors"}
    traces = [line(roughness, rmse, BLUE, 1, **dots)]
    if chosen is not None:
        traces.append(points(roughness[[chosen]], rmse[[chosen]], RING, name="Shown"))
        traces[-1]["hoverinfo"] = "skip"
    return figure(traces, xaxis=axis(f"Roughness ({unit})"), yaxis=log_axis("RMSE (mGal)", traces))
