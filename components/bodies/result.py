"""The two results that bodies have: a fit, and Compare's ranking."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from core.base import Caution
from core.bodies import BODIES
from core.inversion import (
    BodySettings,
    Comparison,
    FitResult,
    FittedBody,
    LssdDetails,
    Model,
    comparable_depth,
    measured,
    number,
    rounded,
    titles_of,
)
from core.stations import Map, SectionLine, Stations, along_a_line

from ..figures.layers import edge, filled, truth_layer
from ..figures.plan import outlined, solid
from ..figures.profile import UNRANGED, anomaly_of, curve, fitted
from ..figures.regional import RegionalCurve, regional_layer
from ..figures.style import GREY, Figure, Trace, colour_of, tint
from ..result_view import Button, ResultView
from ..tables import Table
from . import readable, tables
from .charts import MISFIT_TITLES, fit_figures
from .layers import body_colours, body_name, fit_layer, fit_layer_on_map

IGWO = (
    "Ahmadi, M., Akbari Dehkharghani, A. & Kalateh, A. N. (2025). Interpretation of residual "
    "gravity anomalies caused by simple geometrical shapes using the improved Grey Wolf "
    "Optimisation algorithm. doi:10.4430/bgo00499"
)
GWO = (
    "Ahmadi, M., Nejati Kalateh, A. & Akbari Dehkharghani, A. Using the grey wolf optimization "
    "algorithm for estimating parameters of buried geometric objects with gravity data: a case "
    "study, Humble salt dome (in Persian)."
)
PSO = (
    "Elhussein, M. & Anderson, N. (2022). An efficient inversion algorithm for interpreting "
    "gravity data: different cases for mineral resources development. Journal of Applied "
    "Geophysics (Cairo)."
)
CYLINDER = (
    "Eshaghzadeh, A., Seyedi Sahebari, S. & Kalantari, R. A. (2019). Inverse modeling of gravity "
    "field data due to finite vertical cylinder using modular neural network and least-squares "
    "standard deviation method. Iranian Journal of Earth Sciences 11(4), 267–276."
)
BY_METHOD = {"igwo": IGWO, "gwo": GWO, "pso": PSO, "lssd": CYLINDER, "mnn": CYLINDER}
METHOD_NAMES = {"mnn": "neural network", "hand": "by hand"}
BY_BODY = {"dipping-sheet": PSO, "finite-cylinder": CYLINDER}
OF_A_SEARCH = {"misfit", "runs", "agents", "iterations", "target_misfit", "stagnation", "refine"}
OF_A_SEARCH |= {"uncertainty", "noise", "seed", "windows", "bottoms"}
# More of Compare's bodies than this would make a tangle of the section.
COLOURED_RANKS = 3
# The section is not deepened for a body with less weight than this.
UNLIKELY = 0.01

OfBodies = TypeVar("OfBodies", FitResult, Comparison)


class _BodiesResult(ResultView[OfBodies]):
    @abstractmethod
    def bodies(self) -> list[FittedBody]:
        """Those that stand for the result."""

    def remedies(self, warning: Caution) -> Iterator[Button]:
        if wider := warning.suggested_range:
            arguments: dict[str, Any] = {
                "parameter": warning.parameter,
                "low": wider[0],
                "high": wider[1],
            }
            yield Button("Widen and rerun", "widen", "", arguments)
        if warning.code == "one-station" and (station := self._followed_station()) is not None:
            task = {"compare": "compare", "find_targets": "targets"}.get(self.function, "run")
            arguments = {"station": station, "task": task}
            yield Button("Exclude it and rerun", "exclude_and_rerun", "", arguments)
        if warning.code == "none-fits" and not isinstance(self.result.profile, Map):
            hint = "Fit a body of unknown outline, at the density contrast given."
            yield Button("Fit Any shape", "use_body", hint, {"kind": "free-form"})
        is_patterned = warning.code in ("none-fits", "correlated-residuals")
        advising = [it for it in self.result.warnings if it.code == "regional"]
        may_help = is_patterned and self.result.settings.regional != "smooth" and not advising
        if warning in advising or may_help:
            yield self.smooth_regional_button()
        if warning.code == "multiple-solutions" and self.alternatives():
            hint = "See the other arrangement beside this one."
            yield Button("Show it", "show_alternatives", hint, {})

    def _followed_station(self) -> int | None:
        """The one at which a lone body's anomaly is largest."""
        if len(self.bodies()) > 1:
            return None
        anomaly = np.abs(self.bodies()[0].curve)
        anomaly[list(self.result.settings.excluded)] = 0
        return int(anomaly.argmax())

    def outlines(self) -> list[ArrayLike]:
        return [body.outline for body in self.bodies()]

    def plans(self) -> list[ArrayLike]:
        return [body.plan for body in self.bodies() if body.plan]

    def section_line(self) -> SectionLine | None:
        """From west to east through the first body."""
        stations, bodies = self.result.profile, self.bodies()
        if not (bodies and isinstance(stations, Map)):
            return None
        return SectionLine.through(stations, *(bodies[0].parameters[n].value for n in ("x0", "y0")))

    def truth(self) -> list[Trace]:
        contrast = self.result.settings.bodies[0].density_contrast
        return truth_layer(self.result.profile, self.origin, contrast)

    def _papers(self, kinds: Iterable[str]) -> list[str]:
        papers = [BY_METHOD.get(self.result.settings.method), *map(BY_BODY.get, kinds)]
        return list(dict.fromkeys(filter(None, papers)))


class FitView(_BodiesResult[FitResult]):
    function = "fit"
    headings: ClassVar = {
        "convergence": "Convergence",
        "histograms": "The optimiser's repeatability (not an uncertainty)",
        "posterior": "Posterior",
        "correlation": "Correlation between parameters",
        "lssd": "Moving-average residuals and the spread of the tops",
    }

    def bodies(self) -> list[FittedBody]:
        return self.result.bodies

    def headline(self) -> str:
        return tables.headline(self.result)

    def short_table(self) -> Table:
        return tables.short_table(self.result, self.origin, self._colours())

    def full_table(self) -> Table:
        return tables.full_table(self.result, self.origin)

    def terminal_table(self) -> Table:
        return self.wide_table() or tables.terminal_table(self.result)

    def method_table(self) -> Table | None:
        details, unit = self.result.details, self.result.profile.x_unit
        if not isinstance(details, LssdDetails):
            return None
        return tables.tops_table(details, unit, readable.ground_over(self.result.bodies[0]))

    def remarks(self) -> Iterator[str]:
        return tables.remarks(self.result)

    def limits(self) -> list[str]:
        used, stations = self.result.settings, self.result.profile
        return [
            sentence
            for index, body in enumerate(used.bodies[: len(self.result.bodies)])
            for sentence in _limits_of(body, body_name(used, index), stations)
        ]

    def outcomes(self) -> dict[str, str]:
        titles, known = titles_of(self.result), readable.quantities(self.result)
        found = {titles[label]: f"{measured(q, digits=4)} {q.unit}" for label, q in known.items()}
        return found | {"RMSE": f"{number(self.result.rmse)} mGal"}

    def settings(self) -> dict[str, Any]:
        fields, used = super().settings(), self.result.settings
        shown: dict[str, Any] = {}
        is_by_hand, several = used.method == "hand", len(used.bodies) > 1
        model = Model(self.result.profile, used, checked=False)
        for index, (body, part) in enumerate(zip(fields.pop("bodies"), model.parts, strict=True)):
            own: dict[str, Any] = {
                "body": part.body.title,
                "density contrast": part.settings.density_contrast,
            }
            own["strike"] = body["strike"]
            own |= {"side": body["side"]} if body["kind"] == "fault" else {}
            searched = {} if is_by_hand else self.result.bodies[index].parameters
            for name, quantity in searched.items():
                ends, words = list(quantity.searched or ()), "range"
                if part.reads_as_elevation(name):
                    ends, words = [0.0 - end for end in ends[::-1]], "range, as elevation"
                text = " to ".join(dict.fromkeys(number(end, 7) for end in ends))
                text = f"{'fixed at ' * quantity.fixed}{text} {quantity.unit}".strip()
                own[f"{part.parameter(name).label.lower()} {words}"] = text
            if "density contrast range" in own:
                del own["density contrast"]
            whose = f"body {index + 1}: " * several
            shown |= {whose + name: value for name, value in own.items() if value}
        fields["method"] = METHOD_NAMES.get(used.method, used.method.upper())
        fields["misfit"] = MISFIT_TITLES[used.misfit]
        return shown | {n: v for n, v in fields.items() if not (is_by_hand and n in OF_A_SEARCH)}

    def calculated(self) -> list[float]:
        return self.result.calculated

    def layers(self) -> list[Trace]:
        draw = fit_layer_on_map if isinstance(self.result.profile, Map) else fit_layer
        return draw(self.result, self._colours())

    def alternatives(self) -> list[ResultView[Any]]:
        blank = self.result.reset("alternatives", "uncertainty", "search", "details")
        fits = [
            blank.replace(bodies=it.bodies, calculated=it.calculated, rmse=it.rmse, regional=None)
            for it in self.result.alternatives
        ]
        return [FitView(fit, self.origin, self.screen) for fit in fits]

    def figures(self) -> dict[str, Figure]:
        return fit_figures(self.result)

    def curves(self) -> dict[str, Sequence[float]]:
        result, columns = self.result, self.fit_columns()
        for index, body in enumerate(result.bodies, start=1):
            columns[f"body {index} {body.kind} (mGal)"] = body.curve
        regional = self.regional_columns()
        # The regional's band comes last, so that the columns of earlier releases keep their places.
        columns |= dict(list(regional.items())[:1])
        if (spread := result.uncertainty) and spread.band_low:
            columns |= {"95% low (mGal)": spread.band_low, "95% high (mGal)": spread.band_high}
        return columns | regional

    def parameters(self) -> list[list[Any]]:
        rows = [
            [label, q.value, q.unit, q.low68, q.high68, q.low, q.high]
            for label, q in self.result.quantities().items()
        ]
        header = ["parameter", "value", "unit", "68% low", "68% high", "95% low", "95% high"]
        return [header, *rows, ["RMSE", self.result.rmse, "mGal", None, None, None, None]]

    def arguments(self) -> dict[str, Any]:
        bodies = [
            {"kind": body.kind} | body.model_dump(mode="json", exclude_defaults=True)
            for body in self.result.settings.bodies
        ]
        return super().arguments() | {"bodies": bodies}

    def papers(self) -> list[str]:
        return self._papers(body.kind for body in self.result.bodies)

    def _colours(self) -> list[str]:
        return body_colours(self.result.settings, self.screen)


class ComparisonView(_BodiesResult[Comparison]):
    function = "compare"

    def bodies(self) -> list[FittedBody]:
        return [self.result.ranking[0].body]

    def headline(self) -> str:
        return self._sentences()[0]

    def short_table(self) -> Table:
        """The ranking, without its statistics."""
        full = self.full_table()
        header, *rows = ([row[0], row[-1], row[1]] for row in (full.header, *full.rows))
        return Table(header, rows, {index: _rank_colour(index) for index in range(len(rows))})

    def full_table(self) -> Table:
        rows = [
            [
                BODIES[entry.kind].title + (f" ({entry.side})" if entry.side else ""),
                f"{entry.weight:.0%}",
                f"{entry.bic - self.result.ranking[0].bic:.1f}",
                rounded(entry.rmse),
                f"{word} {number(depth, 3)}",
            ]
            for entry in self.result.ranking
            for word, depth in [comparable_depth(entry.body)]
        ]
        depth_title = f"Depth ({self.result.profile.x_unit})"
        return Table(["Body", "Probability", "ΔBIC", "RMSE (mGal)", depth_title], rows)

    def remarks(self) -> list[str]:
        return [f"{sentence}." for sentence in self._sentences()[1:]]

    def limits(self) -> list[str]:
        return [
            "The ranking compares only the simple shapes that are listed. The best of them may "
            "still be unlike the real body.",
            "Its depths have no intervals. A fit of the chosen body gives them.",
        ]

    def assumed(self) -> list[str]:
        aside = [
            f"{BODIES[it.kind].title}, set aside: {it.reason}." for it in self.result.set_aside
        ]
        return [*self.result.notes, *aside]

    def buttons(self) -> list[Button]:
        hint = "Set unlike bodies that fit equally well side by side."
        offered = self.result.ranking[0].adequate and not isinstance(self.result.profile, Map)
        return [Button("Many bodies, one curve", "many_bodies", hint, {})] * offered

    def row_buttons(self) -> list[Button]:
        hint = "Fit this body, with intervals."
        return [
            Button("Use", "use_body", hint, {"kind": it.kind, "side": it.side})
            for it in self.result.ranking
        ]

    def outcomes(self) -> dict[str, str]:
        return {
            f"{BODIES[it.kind].title}: probability": f"{it.weight:.0%}"
            for it in self.result.ranking
        }

    def settings(self) -> dict[str, Any]:
        fields = super().settings()
        known = {name: fields["bodies"][0][name] for name in ("density_contrast", "strike")}
        kinds = {"bodies": [BODIES[kind].title for kind in self.result.kinds or ()]}
        return {name: fields[name] for name in ("regional", "seed", "excluded")} | known | kinds

    def calculated(self) -> list[float]:
        return self.result.ranking[0].calculated

    def layers(self) -> list[Trace]:
        on_map = isinstance(self.result.profile, Map)
        drawn = (_ranking_on_map if on_map else _ranking_layer)(self.result)
        return drawn + regional_layer(
            self.result.profile, self.regional(), self.result.settings.geology
        )

    def regional(self) -> RegionalCurve | None:
        """That of the best body. Compare samples no intervals, so it has no band."""
        best, used = self.result.ranking[0], self.result.settings
        if used.regional == "none" and used.own_regional is None and used.geology is None:
            return None
        return RegionalCurve.of(np.subtract(best.calculated, best.body.curve), None, None)

    def curves(self) -> dict[str, Sequence[float]]:
        return {f"{entry.kind} (mGal)": entry.calculated for entry in self.result.ranking}

    def parameters(self) -> list[list[Any]]:
        rows = [[entry.kind, entry.weight, entry.bic, entry.rmse] for entry in self.result.ranking]
        return [["body", "weight", "BIC", "RMSE (mGal)"], *rows]

    def arguments(self) -> dict[str, Any]:
        arguments, kinds = super().arguments(), self.result.kinds
        arguments.pop("uncertainty", None)
        (known,) = arguments.pop("bodies", [{}])
        return dict(arguments | known | ({"kinds": list(kinds)} if kinds else {}))

    def papers(self) -> list[str]:
        return self._papers(entry.kind for entry in self.result.ranking)

    def _sentences(self) -> list[str]:
        return self.result.summary.removesuffix(".").split(". ")


def _limits_of(given: BodySettings, name: str, stations: Stations) -> Iterator[str]:
    body = given.build(stations.unit, isinstance(stations, Map))
    shape = "is of one density throughout"
    if not body.any_outline:
        shape += ", and has the ideal shape that it is named for"
    yield f"{name}: it is assumed that the body {shape}."
    if ends := given.ranges.get("density"):
        yield f"{name}: the density contrast was given as {ends[0]:g} to {ends[1]:g} kg/m³."
    elif given.contrast:
        yield (
            f"{name}: the density contrast was given as exactly {given.contrast:g} kg/m³. A weaker "
            "one would mean a larger body, with a shallower top."
        )
    else:
        yield f"{name}: no density contrast was given, so its size is far less sure than its mass."
    if isinstance(stations, Map):
        return
    if body.ends:
        length = body.ends[1] - body.ends[0]
        yield f"{name}: it runs on unchanged for {length:g} {stations.unit} across the line."
    elif body.takes_strike:
        yield f"{name}: it runs on unchanged, far to both sides of the line."
    else:
        yield f"{name}: it lies under the line. If it is off to one side, it is shallower."


def _rank_colour(rank: int) -> str:
    return colour_of(rank) if rank < COLOURED_RANKS else GREY


def _ranking_layer(result: Comparison) -> list[Trace]:
    profile, traces = along_a_line(result.profile, "A curve"), []
    for index, entry in enumerate(result.ranking):
        colour, name = _rank_colour(index), BODIES[entry.kind].title
        body = result.settings.bodies[0].replace(kind=entry.kind, side=entry.side or "right")
        anomaly = anomaly_of([(body.build(profile.x_unit), entry.body.values())])
        if index == 0:
            drawn = fitted(profile, entry.calculated, colour, name, anomaly)
            drawn.append(filled(entry.body.outline, colour))
        else:
            listed = index < COLOURED_RANKS
            look = (colour, 1.5, "dash") if listed else (tint(colour, 0.5), 1, "dot")
            drawn = [curve(profile, entry.calculated, anomaly, *look, name=name, showlegend=listed)]
            drawn += [edge(entry.body.outline, colour, "dash")] if listed else []
            # A body that fits badly may end at the far end of its range.
            drawn[-1] |= UNRANGED if listed and entry.weight < UNLIKELY else {}
        traces += [trace | {"legendgroup": entry.kind} for trace in drawn]
    return traces


def _ranking_on_map(result: Comparison) -> list[Trace]:
    best = result.ranking[0]
    traces = outlined(best.body.plan or (), _rank_colour(0))
    drawn = filled(best.body.outline, _rank_colour(0), name=BODIES[best.kind].title)
    traces.append(solid(drawn, best.body.plan or ()))
    for index, entry in enumerate(result.ranking[1:COLOURED_RANKS], start=1):
        drawn = edge(entry.body.outline, _rank_colour(index), "dash", name=BODIES[entry.kind].title)
        # A body that fits badly may end at the far end of its range.
        drawn |= UNRANGED if entry.weight < UNLIKELY else {}
        traces.append(solid(drawn, entry.body.plan or ()))
    return traces
