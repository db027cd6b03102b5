"""What a result gives the page, the report and the terminal.

A kind of model has a `ResultView` for each type of result that it makes. They stand in the kind's
own folder, and kinds.py lists them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from core.base import Caution
from core.kinds import Result, Screen, kind_of
from core.project import MapView, Origin
from core.reading import counted
from core.stations import Map, SectionLine, Well, wells_near

from .figures.layers import Backdrops, backdrop_layer, truth_layer, wells_layer, with_pictures
from .figures.map_layer import MapLayer, anomaly_layers
from .figures.maps import AS_IT_COMES, map_figure, section_line
from .figures.profile import profile_figure
from .figures.regional import RegionalCurve, regional_layer, residual_layer, separation_figure
from .figures.rocks import rocks_layer
from .figures.style import Figure, Trace
from .tables import Table, spelled
from .wording import setting_title

AnyResult = TypeVar("AnyResult", bound=Result)
# Warnings that say that the depth itself cannot be used. They go before the rest.
GRAVE = {"none-fits", "unresolved", "impossible-size", "base-level", "well-conflict"}
GRAVE |= {"short-profile", "multiple-solutions", "background-conflict"}
GRAVE |= {"one-station", "only-regional"}

MOST_WELLS_LISTED = 6
# A model of noise lowers the misfit by far less than this factor.
SHARED_TREND = 2.0


class Button(NamedTuple):
    """`arguments` go to the action of this name."""

    label: str
    action: str
    hint: str
    arguments: dict[str, Any]


class ResultView(ABC, Generic[AnyResult]):
    """A result as words, tables, figures and files. The terminal uses it, so it needs no Dash."""

    # The public function that makes such a result.
    function: str
    # The one of `map_layers` that a map leads with.
    first_layer = "observed"
    # The report's heading for each of `figures`.
    headings: ClassVar[Mapping[str, str]] = {}
    # Those of them that show how the search went, and belong in the report's appendix.
    diagnostics: ClassVar = (
        "convergence",
        "histograms",
        "posterior",
        "correlation",
        "lssd",
        "pareto",
    )

    def __init__(self, result: AnyResult, origin: Origin, screen: Screen) -> None:
        self.result, self.origin, self.screen = result, origin, screen

    @abstractmethod
    def headline(self) -> str:
        """The answer in two lines of the page at most, which is about a hundred characters."""

    @abstractmethod
    def short_table(self) -> Table:
        """What a geologist asks for, rounded to what its interval supports."""

    @abstractmethod
    def full_table(self) -> Table:
        """Every parameter, with all its digits."""

    def wide_table(self) -> Table | None:
        """What the report and the terminal lead with, where there is more room than on the page."""
        return None

    def terminal_table(self) -> Table:
        return self.wide_table() or self.full_table()

    def findings(self) -> Iterable[str]:
        """Sentences that belong to the answer, under its table."""
        return []

    def buttons(self) -> list[Button]:
        """Under those."""
        return []

    def side_tables(self) -> dict[str, Table]:
        """More of the answer, by their names in `headings`. The page has each in `table-<name>`."""
        return {}

    def method_table(self) -> Table | None:
        """The method's own working."""
        return None

    @abstractmethod
    def remarks(self) -> Iterable[str]:
        """How the result was reached."""

    def assumed(self) -> list[str]:
        """With the wells that were used, unless the result names them itself."""
        result = self.result
        kind, wells = kind_of(result), result.settings.wells
        near = wells_near(wells, result.profile, floor=kind.floor_wells, any_rock=kind.unit_wells)
        is_said = any(note.startswith("Wells used") for note in result.notes)
        return result.notes if is_said else [*result.notes, *near.notes[:1]]

    def limits(self) -> list[str]:
        """What this model takes for granted and cannot tell, in sentences for a client."""
        return []

    def row_buttons(self) -> list[Button]:
        """One for each row of the short table, or none."""
        return []

    def warnings(self) -> list[Caution]:
        """The data's doubts, and then the fit's, with causes before their effects.

        The causes are the wrong regional, and then a range that shuts out the answer.
        """
        doubts = self.result.profile.doubts
        # A fit puts such a range at the head of its own warnings.
        leading = [it for it in self.result.warnings if it not in doubts][:1]

        def rank(it: Caution) -> list[bool]:
            is_cause = it in leading and bool(it.suggested_range)
            return [it in doubts, it.code == "regional", is_cause, it.code in GRAVE]

        return sorted(self.result.warnings, key=rank, reverse=True)

    @abstractmethod
    def remedies(self, warning: Caution) -> Iterable[Button]:
        """What the user can press to answer a warning."""

    def smooth_regional_button(self) -> Button:
        hint = "Estimate a smooth regional with the model, and fit again."
        task = "compare" if self.function == "compare" else "run"
        return Button("Use a smooth regional", "use_smooth_regional", hint, {"task": task})

    def alternatives(self) -> "list[ResultView[Any]]":
        """Other models that fit as well."""
        return []

    def regional(self) -> RegionalCurve | None:
        """The background that goes with the model."""
        return RegionalCurve.fitted(getattr(self.result, "regional", None))

    @abstractmethod
    def outcomes(self) -> dict[str, str]:
        """The findings by which runs are compared."""

    def settings(self) -> dict[str, Any]:
        """Those that bore on the result, by name."""
        return self.result.settings.to_dict()

    def settings_text(self) -> dict[str, str]:
        named: dict[str, Any] = {"data": self.result.profile.name, **self.settings()}
        used = self.result.settings
        marked = len(used.background_stations)
        named["stiffness"] = used.stiffness if used.regional == "smooth" else None
        named["background_stations"] = f"{marked:,} marked" if marked else None
        named["wells"] = "; ".join(map(self._well_text, used.wells[:MOST_WELLS_LISTED])) or None
        if len(used.wells) > MOST_WELLS_LISTED:
            named["wells"] = f"{len(used.wells):,} used"
        # Their numbers count from 0, and mean nothing to a reader.
        named["excluded"] = counted(len(used.excluded), "station") if used.excluded else None
        if named.get("geology") and used.geology:
            named["geology"] = [f"{rock.name} {rock.density:g}" for rock in used.geology.units]
        named["own_regional"] = used.own_regional and used.own_regional.name
        return {setting_title(n): spelled(v) for n, v in named.items() if v not in (None, [])}

    def _well_text(self, well: Well) -> str:
        unit = self.result.profile.x_unit
        found = (f"{setting_title(it)} {depth:g} {unit}" for it, depth in well.depths.items())
        return f"{well.label(unit)}: {', '.join(found)}"

    @abstractmethod
    def calculated(self) -> list[float]:
        """The model's anomaly at every station."""

    @abstractmethod
    def outlines(self) -> Sequence[ArrayLike]:
        """Its shapes in section, as rows of (distance, depth)."""

    def plans(self) -> Sequence[ArrayLike]:
        """Its shapes on a map, as rows of (easting, northing)."""
        return []

    def map_layers(self) -> dict[str, MapLayer]:
        """What its map can be coloured by, by name."""
        stations, regional = self.result.profile, self.regional()
        if not isinstance(stations, Map):
            return {}
        separation = regional.map_layers(stations) if regional else {}
        return separation | anomaly_layers(stations, self.calculated())

    def section_line(self) -> SectionLine | None:
        """Where the section crosses a map until the user moves it, if there is one to show."""
        stations = self.result.profile
        if not isinstance(stations, Map):
            return None
        return SectionLine.through(stations, stations.x.mean(), stations.y.mean())

    def section(self, line: SectionLine) -> list[Trace]:
        """What lies under a line on a map, by distance along it, besides the `solid` layers."""
        return []

    def section_under(self, view: MapView) -> tuple[SectionLine, list[Trace]] | None:
        """The line as the user has put it, and `section` there."""
        stations, usual = self.result.profile, self.section_line()
        if usual is None or not isinstance(stations, Map):
            return None
        line = section_line(stations, view, usual)
        return line, self.section(line)

    @abstractmethod
    def layers(self) -> list[Trace]:
        """What is drawn on the main figure. On a map, each trace is in plan or is a `solid`."""

    def rocks(self) -> list[Trace]:
        """The rock units on the main figure. Most kinds have them only as a known background."""
        return rocks_layer(self.result.profile, self.result.settings.geology, faint=True)

    def truth(self) -> list[Trace]:
        """The true model, where it is known."""
        return truth_layer(self.result.profile, self.origin, None)

    def constraints(self) -> list[Trace]:
        """The wells and marks that the model was held to."""
        return wells_layer(self.result.profile, self.result.settings.wells)

    def main_figure(self, backdrops: Backdrops = (), *more: Trace) -> Figure:
        """The result by itself, apart from the page's present settings."""
        profile, excluded = self.result.profile, self.result.settings.excluded
        if isinstance(profile, Map):
            return self.map_figure(self.first_layer, AS_IT_COMES, *more, with_section=True)
        layers = [*self.layers(), *self.truth(), *self.constraints(), *more]
        layers += self.rocks() + backdrop_layer(backdrops)
        main = profile_figure(profile, excluded, layers)
        return with_pictures(main, backdrops)

    def map_figure(
        self, name: str, view: MapView = AS_IT_COMES, *more: Trace, with_section: bool = False
    ) -> Figure:
        """One of `map_layers` as a still figure, with the model over it."""
        stations, used = self.result.profile, self.result.settings
        assert isinstance(stations, Map)
        traces = [*self.layers(), *self.truth(), *self.constraints(), *more]
        layer, section = self.map_layers()[name], self.section_under(view) if with_section else None
        return map_figure(stations, used.excluded, traces, layer, section, view, wells=used.wells)

    def separation_figure(self) -> Figure | None:
        if (regional := self.regional()) is None:
            return None
        used = self.result.settings
        marked = used.background_stations
        return separation_figure(self.result.profile, regional, used.excluded, marked)

    def figures(self) -> dict[str, Figure]:
        """By name. The page shows each in the graph with the id `graph-<name>`."""
        return {}

    @abstractmethod
    def curves(self) -> dict[str, Sequence[float]]:
        """Columns with a value for each station, by their headers."""

    def fit_columns(self) -> dict[str, Sequence[float]]:
        """The two that most kinds' `curves` start with."""
        residuals = (self.result.profile.g - self.calculated()).tolist()
        return {"calculated (mGal)": self.calculated(), "residual (mGal)": residuals}

    def regional_columns(self) -> dict[str, Sequence[float]]:
        """For `curves`: the regional that was solved, and its band."""
        regional = getattr(self.result, "regional", None)
        parts = {"regional": "curve", "regional 95% low": "low", "regional 95% high": "high"}
        columns = {f"{name} (mGal)": getattr(regional, it, None) for name, it in parts.items()}
        return {name: values for name, values in columns.items() if values}

    @abstractmethod
    def parameters(self) -> Sequence[Sequence[Any]]:
        """The rows of a CSV file, with the header first."""

    def arguments(self) -> dict[str, Any]:
        """The keywords with which `function` makes the result again."""
        used = self.result.settings
        return used.model_dump(mode="json", exclude_defaults=True) | {"seed": used.seed}

    def closing_lines(self) -> list[str]:
        """For the end of the Python script."""
        return []

    @abstractmethod
    def papers(self) -> list[str]:
        """The sources of the method, to cite."""


class NoAnomalyView(ResultView[Any]):
    """Stands in for the view of any model that was fitted to noise, and shows nothing of it.

    Its numbers stay in the files that hold every parameter, and in the project.
    """

    def __init__(self, fitted: ResultView[Any]) -> None:
        super().__init__(fitted.result, fitted.origin, fitted.screen)
        self._fitted, self.function = fitted, fitted.function

    def headline(self) -> str:
        if self.result.settings.regional in ("quadratic", "smooth"):  # It may hold a broad one.
            return "No anomaly stands out from the regional and the noise"
        return "No anomaly stands out from the noise"

    def short_table(self) -> Table:
        return Table(["Quantity", "Value"], [["Anomaly", "none found"]])

    def full_table(self) -> Table:
        used = len(self.result.profile) - len(set(self.result.settings.excluded))
        return Table(["Quantity", "Value"], [["Stations used", f"{used:,}"]])

    def remarks(self) -> list[str]:
        return ["The model is not shown, since it was fitted to noise alone."]

    def assumed(self) -> list[str]:
        return []

    def warnings(self) -> list[Caution]:
        doubts = self.result.profile.doubts
        return [it for it in self.result.warnings if it in doubts or it.code == "no-anomaly"]

    def remedies(self, warning: Caution) -> list[Button]:
        return []

    def regional(self) -> RegionalCurve | None:
        """With the model's own curve, if the two have shared one broad trend between them."""
        regional, stations = self._fitted.regional(), self.result.profile
        if regional is None:
            return None
        both, excluded = np.asarray(self._fitted.calculated()), list(self.result.settings.excluded)
        alone, together = (
            np.linalg.norm(np.delete(stations.g - it, excluded)) for it in (regional.values, both)
        )
        return regional if alone <= SHARED_TREND * together else RegionalCurve(both, None)

    def outcomes(self) -> dict[str, str]:
        return {"anomaly": "none found"}

    def settings(self) -> dict[str, Any]:
        return {n: v for n, v in self._fitted.settings().items() if "range" not in n}

    def calculated(self) -> list[float]:
        regional = self.regional()
        return regional.values.tolist() if regional else [0.0] * len(self.result.profile)

    def outlines(self) -> list[ArrayLike]:
        return []

    def section_line(self) -> None:
        """There is nothing to cut."""

    def layers(self) -> list[Trace]:
        profile, regional = self.result.profile, self.regional()
        if regional is None or isinstance(profile, Map):
            return []
        residual = residual_layer(profile, regional, self.result.settings.excluded)
        return regional_layer(profile, regional, self.result.settings.geology) + residual

    def truth(self) -> list[Trace]:
        return self._fitted.truth()

    def constraints(self) -> list[Trace]:
        return self._fitted.constraints()

    def main_figure(self, backdrops: Backdrops = (), *more: Trace) -> Figure:
        regional = self.regional() or RegionalCurve.of(self.calculated(), None, None)
        return separation_figure(self.result.profile, regional, self.result.settings.excluded, ())

    def separation_figure(self) -> None:
        """The main figure is that."""

    def curves(self) -> dict[str, Sequence[float]]:
        return self._fitted.curves()

    def parameters(self) -> Sequence[Sequence[Any]]:
        return self._fitted.parameters()

    def arguments(self) -> dict[str, Any]:
        return self._fitted.arguments()

    def papers(self) -> list[str]:
        return self._fitted.papers()
