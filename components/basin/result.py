"""A basin's floor as words, tables and figures."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array, Caution
from core.bodies import strike_ends
from core.inversion import BasinResult, BasinSettings, Quantity, interval, number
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
from ..kind import Button, ResultView
from ..tables import Row, Table, answer_table, in_words

SPEA2 = (
    "Reshadati, M. et al. (2022), on a modified SPEA2 for depth to basement. Iranian Journal of "
    "Geophysics 15(4)."
)


class FloorView(ResultView[BasinResult]):
    function = "fit_basin"
    headings: ClassVar = {"pareto": "Pareto front", "histograms": "Histograms"}

    def headline(self) -> str:
        depth = self._greatest_depth()
        words = f"Basin floor, deepest {in_words(depth, 'down')}"
        if depth.low is None or depth.high is None or depth.low <= depth.value <= depth.high:
            return words
        return f"{words}; the chosen floor is outside that interval"

    def short_table(self) -> Table:
        result = self.result
        true_depth = max((depth for _, depth in self.origin.floor), default=None)
        entries: list[Row] = [("Greatest depth", self._greatest_depth(), true_depth)]
        if result.fitted_density and not result.fitted_density.fixed:
            entries.append(("Fitted contrast", result.fitted_density, None))
        # A few terms say nothing of a smooth regional, which the figure shows.
        is_plain = result.settings.regional != "smooth"
        terms = result.regional.parameters if result.regional and is_plain else {}
        entries += [(f"Regional {name}", term, None) for name, term in terms.items()]
        misfit = Quantity(value=float(f"{result.rmse:.2g}"), unit="mGal")
        return answer_table([*entries, ("Misfit (RMSE)", misfit, None)])

    def full_table(self) -> Table:
        rows = [
            [name, number(q.value, 7 if name == "at distance" else 4), interval(q), "", q.unit]
            for name, q in self._quantities().items()
        ]
        if self.origin.floor:
            error = number(np.sqrt(np.mean(self._depth_errors() ** 2)), 3)
            rows[0][3] = number(max(depth for _, depth in self.origin.floor))
            rows.append(["RMS depth error", error, "", "", self.result.profile.x_unit])
        return Table(["Quantity", "Value", "95%", "Truth", "Unit"], rows).without_empty_columns()

    def remarks(self) -> list[str]:
        return [self.result.rule]

    def limits(self) -> list[str]:
        used, unit = self.result.settings, self.result.profile.unit
        doubt = f" ± {used.density_error:g} kg/m³" if used.density_error else " kg/m³, exactly"
        change = "does not change" if used.density_law == "constant" else "fades"
        length = "runs on unchanged, far to both sides of the line"
        if ends := strike_ends(used.strike):
            length = f"runs on unchanged for {ends[1] - ends[0]:g} {unit} across the line"
        return [
            "All of the residual anomaly is put down to the fill. Lighter or denser rock within "
            "the basement would be mistaken for a deeper or shallower floor.",
            f"The fill's density contrast was given as {used.density:g}{doubt}, and {change} with "
            "depth. A weaker contrast would mean a deeper floor.",
            f"The basin {length}.",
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

    def outcomes(self) -> dict[str, str]:
        rows = FloorView(self.result, Origin(), self.screen).full_table().rows
        return {row[0]: " ".join(row[1:]) for row in rows}

    def calculated(self) -> list[float]:
        return self.result.calculated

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

    def regional(self) -> RegionalCurve | None:
        return RegionalCurve.fitted(self.result.regional, self.result.settings.base_level)

    def constraints(self) -> list[Trace]:
        return super().constraints() + basement_layer(self.result.profile, self.result.settings)

    def figures(self) -> dict[str, Figure]:
        result, unit = self.result, self.result.profile.x_unit
        front = np.array([[point.rmse, point.roughness] for point in result.front])
        misfit = np.delete(result.profile.g - result.calculated, list(result.settings.excluded))
        columns = {"Misfit (mGal)": misfit}
        if self.origin.floor:
            columns[f"Depth error ({unit})"] = self._depth_errors()
        return {
            "pareto": front_figure(front, unit, result.chosen),
            "histograms": histogram_grid(columns, "Count"),
        }

    def curves(self) -> dict[str, Sequence[float]]:
        return self.fit_columns() | self.regional_columns()

    def parameters(self) -> list[list[Any]]:
        rows = [[name, q.value, q.unit, q.low, q.high] for name, q in self._quantities().items()]
        return [["Quantity", "Value", "Unit", "95% low", "95% high"], *rows]

    def closing_lines(self) -> list[str]:
        return [f"floor = result.front[{self.result.chosen}]  # the one that was on show"]

    def papers(self) -> list[str]:
        return [SPEA2]

    def _greatest_depth(self) -> Quantity:
        deepest = np.subtract(self.result.depth, self.result.ground).max()
        bare = Quantity(value=float(f"{deepest:.3g}"), unit=self.result.profile.x_unit)
        return self.result.greatest_depth or bare

    def _quantities(self) -> dict[str, Quantity]:
        result = self.result
        unit, thickness = result.profile.x_unit, np.subtract(result.depth, result.ground)
        roughness = result.front[result.chosen].roughness
        named = {
            "greatest depth": self._greatest_depth().replace(value=thickness.max()),
            "at distance": Quantity(value=result.x[thickness.argmax()], unit=unit),
            "RMSE": Quantity(value=result.rmse, unit="mGal"),
            "noise": Quantity(value=float(f"{result.noise:.2g}"), unit="mGal"),
            f"roughness ({result.settings.roughness})": Quantity(value=roughness, unit=unit),
        }
        if result.fitted_density:
            named["contrast"] = result.fitted_density
        terms = result.regional.parameters if result.regional else {}
        return named | {f"regional {name}": term for name, term in terms.items()}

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
