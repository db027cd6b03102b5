"""A fit whose bodies are listed as targets: their table, their mass, and the detection limit."""

from collections.abc import Iterator
from typing import Any, ClassVar

from core.base import InputError
from core.bodies import BODIES
from core.inversion import FitResult, FittedBody, Quantity, number
from core.kinds import Result, Screen
from core.project import Origin
from core.stations import Map, Raster

from ..figures.limit import limit_curve, limit_map
from ..figures.map_layer import MapLayer
from ..figures.plan import outlined
from ..figures.profile import curve
from ..figures.style import GREY, INK, Figure, Trace
from ..result_view import Button
from ..tables import Table, csv_text, in_words, to_interval
from .layers import body_title
from .result import FitView
from .tables import depths_below_ground

# The columns of the CSV file, by the name of a parameter, a size or a depth below the ground.
COLUMNS = {
    "x0": "easting",
    "y0": "northing",
    "longitude": "longitude",
    "latitude": "latitude",
    "top": "top below ground",
    "centre": "centre below ground",
    "radius": "radius",
    "length": "length",
    "width": "width",
    "thickness": "thickness",
    "azimuth": "azimuth",
    "volume": "volume",
    "excess_mass": "excess mass",
    "tonnage": "tonnage",
    "significance": "significance",
}
# The settings that `find_targets` takes, besides the contrast.
SEARCH_ARGUMENTS = {"host_density", "noise", "stiffness", "own_regional", "excluded"}
SEARCH_ARGUMENTS |= {"geology", "uncertainty", "seed"}
# A block that is this many times as long as it is wide has a direction worth giving.
LONG = 2.0
CHOSEN = (
    "These bodies were chosen and fitted, not searched for, so one that exceeds the detection "
    "limit may have been left off the list."
)


def view_of_fit(result: FitResult, origin: Origin, screen: Screen) -> FitView:
    return (TargetsView if result.targets else FitView)(result, origin, screen)


class TargetsView(FitView):
    first_layer = "residual"  # a slope hides the targets in the observed anomaly
    headings: ClassVar = {
        **FitView.headings,
        "limit": "What could have been missed",
        "limit-map": "Where it could have been missed",
    }

    def __init__(self, result: FitResult, origin: Origin, screen: Screen) -> None:
        super().__init__(result, origin, screen)
        assert result.targets
        self.report = result.targets
        self.function = "find_targets" if self.report.searched else "fit"

    def headline(self) -> str:
        bodies = self.result.bodies
        if not bodies:
            return "No target stands out from the background and the noise"
        listed = dict(enumerate(map(_known, bodies), 1))
        clear = {
            i: k for i, k in listed.items() if k["significance"].value >= self.report.threshold
        }
        if not (self.report.searched or clear == listed):
            return f"Bodies that stand out from the noise: {len(clear)} of {len(listed)}"
        tops = [(index, known["top"]) for index, known in listed.items() if "top" in known]
        count = f"{len(bodies)} target{'s' * (len(bodies) > 1)}"
        if not tops:
            return count
        index, top = min(tops, key=lambda pair: pair[1].value)
        which = f"the shallowest, number {index}, has its" if len(bodies) > 1 else "with its"
        return f"{count}{';' if len(bodies) > 1 else ','} {which} top {in_words(top, 'down')}"

    def short_table(self) -> Table:
        if not self.result.bodies:
            return Table(["Quantity", "Value"], [["Targets", "none found"]])
        # A void's tonnage is only that of whatever fills it.
        is_dense = self.report.limit.density_contrast > 0
        amount = "tonnage" if self.report.tonnage and is_dense else "volume"
        rows = [
            [str(index), *(_in_words(known.get(name)) for name in ("top", amount)), _clarity(known)]
            for index, known in enumerate(map(_known, self.result.bodies), 1)
        ]
        header = ["Target", "Top (95%)", f"{amount.capitalize()} (95%)", "Stands out"]
        return Table(header, rows, dict(enumerate(self._colours())))

    def wide_table(self) -> Table | None:
        """Under each target's values, their 95% intervals."""
        stations, labels = self.result.profile, {"x0": "Distance"}
        if isinstance(stations, Map):
            labels = {"x0": "Easting", "y0": "Northing"}
            if stations.geographic:
                labels = {"longitude": "Longitude", "latitude": "Latitude"}
        labels |= {"top": "Top", "centre": "Centre", "volume": "Volume"}
        labels |= {"excess_mass": "Excess mass", "tonnage": "Tonnage"}
        rows = []
        for index, known in enumerate(map(_known, self.result.bodies)):
            cells = [to_interval(known[name]) if name in known else ("", "", "") for name in labels]
            shape = _shape(known, body_title(self.result.settings, index))
            values = [f"{value} {unit}".strip() for value, unit, _ in cells]
            rows.append([str(index + 1), shape[0], *values, _clarity(known)])
            below = ["", shape[1], *(spread for *_, spread in cells), ""]
            rows += [below] * any(below)
        colours = zip((i for i, row in enumerate(rows) if row[0]), self._colours(), strict=False)
        table = Table(["No.", "Shape", *labels.values(), "Stands out"], rows, dict(colours))
        return table.without_empty_columns() if rows else None

    def findings(self) -> Iterator[str]:
        report = self.report
        if report.modelled_mass:
            said = f"Excess mass: {in_words(report.modelled_mass)} in the models"
            if report.gauss_mass and report.gauss_share:
                said += (
                    f"; {in_words(report.gauss_mass)} by Gauss's theorem, corrected for the "
                    f"{max(1 - report.gauss_share, 0):.0%} of the flux that the sum misses"
                )
            yield f"{said}."
        if report.tonnage:
            yield f"Tonnage: {in_words(report.tonnage)} in all."
        yield report.limit.summary

    def buttons(self) -> list[Button]:
        table = Button("Table of targets", "show_targets", "Places, sizes and masses.", {})
        limit = Button("What could be missed", "show_limit", "The detection limit.", {})
        return [table, limit] if self.result.bodies else [limit]

    def remarks(self) -> Iterator[str]:
        yield (
            f"A target must stand out by {self.report.threshold:.1f} standard deviations, and a "
            "deep or very shallow one by more. Depths to the top and the centre "
            "in the table of targets count from the ground."
        )
        if not self.report.searched:
            yield CHOSEN
        elif self.result.uncertainty:
            yield (
                "The intervals of place, depth and mass allow for the other shapes that fit. The "
                "histograms, and a refit, assume the shape shown."
            )
        yield from super().remarks()

    def limits(self) -> list[str]:
        limit, stations = self.report.limit, self.result.profile
        said = [
            "Gravity finds a difference in mass, and cannot say what it is. Check each target by "
            "drilling or another method before acting on it.",
            "A body smaller than the detection limit may be present anywhere, and nothing is known "
            f"outside the stations or below about {number(max(limit.depths), 2)} {limit.unit}. The "
            f"limit is for a round body of {limit.density_contrast:g} kg/m³; a weaker contrast, as "
            "of a flooded void, needs a larger one.",
        ]
        if not self.report.searched:
            return [*said, CHOSEN, *super().limits()]
        if self.result.bodies:
            said.append(
                "The sizes assume that contrast exactly, and simple shapes. A flat room lies "
                "shallower than the sphere that stands for it, and a shaft's centre deeper."
            )
        if not isinstance(stations, Map):
            said.append("Bodies are taken to lie under the line. One beside it is shallower.")
        return said

    def map_layers(self) -> dict[str, MapLayer]:
        limit, layers = self.report.limit, super().map_layers()
        if limit.northing:
            shown = limit.maps[0]
            title = f"Least radius seen at {number(shown.depth, 3)} {limit.unit} down"
            radii = Raster(limit.easting, limit.northing, shown.radius)
            layers["limit"] = MapLayer(title, radii, limit.unit, "amount")
        return layers

    def layers(self) -> list[Trace]:
        profile = self.result.profile
        if not (self.result.bodies or isinstance(profile, Map)):
            return [curve(profile, self.calculated(), None, GREY, 1.5, "dashdot", name="Regional")]
        traces = super().layers()
        for index, body in enumerate(self.result.bodies, 1):
            if body.plan:
                corner = max(body.plan, key=sum)
                label = {"mode": "text", "text": [f"<b>{index}</b>"], "textposition": "top right"}
                look = {"textfont": {"color": INK, "size": 14}, "hoverinfo": "skip"}
                traces.append(outlined([corner], INK)[-1] | label | look)
        return traces

    def figures(self) -> dict[str, Figure]:
        own = self.limit_figures()
        if self.report.limit.northing:
            del own["limit-map"]  # it is one of the map's layers
        return own | super().figures()

    def limit_figures(self) -> dict[str, Figure]:
        found = {}
        for index, known in enumerate(map(_known, self.result.bodies), 1):
            if "centre" in known and "volume" in known and known["volume"].unit == "m³":
                found[index] = known["centre"].value, known["volume"].value
        limit = self.report.limit
        return {
            "limit": limit_curve(limit, found),
            "limit-map": limit_map(limit, self.result.profile),
        }

    def outcomes(self) -> dict[str, str]:
        return {"targets": str(len(self.result.bodies))} | super().outcomes()

    def settings(self) -> dict[str, Any]:
        if not self.report.searched:
            return super().settings()
        return {"regional": "smooth"} | self.arguments()

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        if not self.report.searched:
            return arguments
        own = {name: value for name, value in arguments.items() if name in SEARCH_ARGUMENTS}
        return {"density_contrast": self.report.limit.density_contrast} | own

    def closing_lines(self) -> list[str]:
        return ["print(result.targets.limit.summary)"]

    def papers(self) -> list[str]:
        return [] if self.report.searched else super().papers()


def listed_fit(result: Result) -> FitResult:
    if not (isinstance(result, FitResult) and result.targets):
        raise InputError("This run has no list of targets; press Targets first.")
    return result


def targets_csv(result: Result) -> str:
    """A row for each target. On a line, an endless body has its volume and mass for each metre."""
    result = listed_fit(result)
    listed = [_known(body) for body in result.bodies]
    titles = COLUMNS | ({} if isinstance(result.profile, Map) else {"x0": "distance"})
    used = [(n, known[n].unit) for n in COLUMNS for known in listed if n in known]
    header, rows = ["number", "kind"], [[i, b.kind] for i, b in enumerate(result.bodies, 1)]
    for name, unit in dict.fromkeys(used):
        own = [k[name] if name in k and k[name].unit == unit else None for k in listed]
        ends = {"value": "", "low": " 95% low", "high": " 95% high"}
        for end, words in ends.items():
            cells = [quantity and getattr(quantity, end) for quantity in own]
            if any(cell is not None for cell in cells):
                header.append(f"{titles[name]}{words} ({unit})")
                rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
    return csv_text(result.profile, header, rows) if rows else ",".join(header) + "\n"


def _known(body: FittedBody) -> dict[str, Quantity]:
    """Its parameters and sizes, with "top" and "centre" below the ground."""
    known = {n: own for n, own in (body.parameters | body.sizes).items() if n != "top"}
    known |= depths_below_ground(body)
    if BODIES[body.kind].depth_name == "top" and "bottom" in known and "width" in known:
        thickness = known["bottom"].value - body.parameters["top"].value
        known.setdefault("thickness", Quantity(value=thickness, unit=known["bottom"].unit))
    return known


def _in_words(quantity: Quantity | None) -> str:
    if quantity is None:
        return ""
    value, unit, spread = to_interval(quantity)
    return f"{value} {unit}\n{spread}".strip()


def _clarity(known: dict[str, Quantity]) -> str:
    return f"{number(known['significance'].value, 2)} σ"


def _shape(known: dict[str, Quantity], title: str) -> tuple[str, str]:
    """Its kind and direction, and then its size."""
    sides = [known[name] for name in ("length", "width", "thickness") if name in known]
    if "length" in known and "azimuth" in known and sides[0].value > LONG * sides[1].value:
        title += f" toward {in_words(known['azimuth'])}"
    if "radius" in known:
        return title, f"radius {in_words(known['radius'])}"
    size = " × ".join(number(side.value, 2) for side in sides)
    return title, f"{size} {sides[0].unit}" if sides else ""
