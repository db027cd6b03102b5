"""A basin's floor under a map, as words, tables, layers and files."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array, InputError
from core.inversion import (
    BasinMapResult,
    Quantity,
    WellPrediction,
    in_plain_unit,
    number,
    plain_unit,
)
from core.reading import counted, geotiff_of
from core.stations import Map, Outcrops, Raster, SectionLine

from ..figures.maps import MapLayer
from ..figures.plan import PLAN
from ..figures.profile import SECTION
from ..figures.style import BLUE, INK, ORANGE, VERMILION, Trace, band, line, points, tint
from ..tables import Table, answer_table, csv_text, in_words, to_interval
from .result import AnyFloorView

Grid = Literal["thickness", "thickness_low", "thickness_high", "bedrock"]
# What each grid adds to the name of its file.
GRID_FILES: dict[Grid, str] = {
    "thickness": "",
    "thickness_low": "-low",
    "thickness_high": "-high",
    "bedrock": "-elevation",
}
SECTION_POINTS = 200
# The valley's direction is judged within this share of the map's span from its deepest point.
VALLEY_REACH = 0.25
# A line's settings, which a map does not use.
OF_A_LINE = ("strike", "on_basement", "population", "archive", "iterations", "delta", "beta")


class FloorMapView(AnyFloorView[BasinMapResult]):
    first_layer = "thickness"
    headings: ClassVar = {
        **AnyFloorView.headings,
        "wells": "Each well, predicted when it is left out",
    }

    def headline(self) -> str:
        depth, volume = self.result.greatest_depth, self._volume()
        words = f"Basin floor, deepest {in_words(depth, 'down')}; {in_words(volume, 'of fill')}"
        is_inside = all((q.low or 0) <= q.value <= (q.high or 0) for q in (depth, volume))
        return words if is_inside else f"{words}; the chosen floor is outside that"

    def short_table(self) -> Table:
        depth = "Greatest depth", self.result.greatest_depth, None
        return answer_table([depth, ("Volume of fill", self._volume(), None), *self._fit_rows()])

    def findings(self) -> Iterator[str]:
        result = self.result
        factor, unit = plain_unit(result.area, result.profile.unit, 2)
        area = f"{float(f'{factor * result.area:.3g}'):,.12g} {unit}²"
        yield f"The volume is of the fill under the {area} that the stations cover."
        if wells := result.wells:
            held = sum(it.held for it in wells)
            yield f"Left out in turn, the band held {held} of {counted(len(wells), 'well')}."

    def side_tables(self) -> dict[str, Table]:
        unit = self.result.profile.unit
        header = ["Well", f"Drilled ({unit})", "Predicted (95%)", "Held"]
        rows = [_well_row(it, unit) for it in self.result.wells]
        return {"wells": Table(header, rows)} if rows else {}

    def limits(self) -> list[str]:
        return [*super().limits(), "The map is blank, and its fill uncounted, far from stations."]

    def settings(self) -> dict[str, Any]:
        used = {n: v for n, v in super().settings().items() if n not in (*OF_A_LINE, "refine")}
        return used | {"outcrops": Outcrops(shapes=self.result.settings.outcrops).counted or None}

    def outlines(self) -> list[ArrayLike]:
        return []

    def layers(self) -> list[Trace]:
        x, y = self.result.deepest_at
        mark = {"symbol": "cross", "size": 9, "color": "white", "line": {"color": INK, "width": 1}}
        return [points([x], [y], mark, **PLAN) | {"hoverinfo": "text", "hovertext": "Deepest"}]

    def constraints(self) -> list[Trace]:
        return super().constraints() + outcrops_layer(self.result.settings.outcrops)

    def map_layers(self) -> dict[str, MapLayer]:
        result, unit = self.result, self.result.profile.unit

        def raster(rows: Array) -> Raster:
            return Raster(result.easting, result.northing, rows)

        low, high = result.grid("thickness_low"), result.grid("thickness_high")
        return {
            "thickness": thickness_layer(raster(result.grid("thickness")), unit),
            "bedrock": MapLayer(
                "Bedrock elevation", raster(result.grid("bedrock")), unit, "relief"
            ),
            "thickness-low": MapLayer("Least thickness", raster(low), unit, "amount"),
            "thickness-high": MapLayer("Most thickness", raster(high), unit, "amount"),
            "band": MapLayer("Width of the band", raster(high - low), unit, "amount"),
        } | super().map_layers()

    def section_line(self) -> SectionLine:
        """Through the deepest point, and across the valley there."""
        result = self.result
        places = np.reshape(np.meshgrid(result.easting, result.northing), (2, -1))
        apart = np.hypot(*(places.T - result.deepest_at).T) / (VALLEY_REACH * result.profile.span)
        weights = (
            np.nan_to_num(result.grid("thickness")).ravel() ** 2 / (1 + apart**4) ** 2 + 1e-300
        )
        east, north = np.linalg.eigh(np.cov(places, aweights=weights, ddof=0))[1][:, 0]
        azimuth = round(np.degrees(np.arctan2(east, north))) % 180
        return SectionLine.through(result.profile, *result.deepest_at, azimuth)

    def section(self, where: SectionLine) -> list[Trace]:
        distance, x, y = where.points(SECTION_POINTS)
        ground = self.result.at("ground", x, y)
        names: tuple[Grid, ...] = "thickness", "thickness_low", "thickness_high"
        floor, shallow, deep = (self.result.at(name, x, y) - ground for name in names)
        traces = []
        known = np.flatnonzero(np.diff(np.isfinite(floor), prepend=False, append=False))
        for index, part in enumerate(slice(*ends) for ends in known.reshape(-1, 2)):
            named: Trace = {} if index else {"name": "95% band"}
            traces += [
                band(distance[part], 0 - ground[part], floor[part], ORANGE, **SECTION),
                band(distance[part], shallow[part], deep[part], BLUE, **named, **SECTION),
            ]
        return [*traces, line(distance, floor, BLUE, 2.5, name="Floor", **SECTION)]

    def papers(self) -> list[str]:
        return []

    def _volume(self) -> Quantity:
        return in_plain_unit(self.result.volume, self.result.profile.unit)

    def _quantities(self) -> dict[str, Quantity]:
        result, unit = self.result, self.result.profile.unit
        named = {"greatest depth": result.greatest_depth}
        for axis, value in zip(("easting", "northing"), result.deepest_at, strict=True):
            named[f"at {axis}"] = Quantity(value=value, unit=unit)
        if result.profile.crs:
            degrees = result.profile.to_degrees(*result.deepest_at)
            for axis, angle in zip(("longitude", "latitude"), degrees, strict=True):
                named[f"at {axis}"] = Quantity(value=float(angle), unit="°")
        return named | {"volume": self._volume()} | self._fit_quantities()


def _well_row(found: WellPrediction, unit: str) -> list[str]:
    well = found.well
    value, _, spread = to_interval(
        Quantity(value=found.predicted, unit=unit, low=found.low, high=found.high)
    )
    drilled = f"{'over ' * well.minimum}{number(well.depth, 4)}"
    name = well.name or f"{well.x:.7g}, {well.y:.8g}"
    return [name, drilled, f"{value} ({spread})", "yes" if found.held else "no"]


def thickness_layer(raster: Raster, unit: str) -> MapLayer:
    return MapLayer("Thickness of fill", raster, unit, "amount")


def outcrops_layer(shapes: Sequence[Sequence[tuple[float, float]]]) -> list[Trace]:
    """Points as triangles, and outlines shaded."""
    style: Trace = {"meta": "backdrop", "legendgroup": "outcrops", **PLAN}
    traces = []
    if places := [shape[0] for shape in shapes if len(shape) == 1]:
        mark = {"symbol": "triangle-up", "size": 7, "color": VERMILION}
        east, north = np.transpose(places)
        traces.append(points(east, north, mark, **style))
    if corners := [xy for it in shapes if len(it) > 1 for xy in (*it, it[0], (None, None))]:
        style |= {"fill": "toself", "fillcolor": tint(VERMILION, 0.2), "hoverinfo": "skip"}
        x, y = np.array(corners, dtype=object).T
        traces.append(line(x, y, VERMILION, 1, **style))
    return [it | {"name": "Outcrops", "showlegend": not at} for at, it in enumerate(traces)]


def floor_nodes_csv(result: BasinMapResult) -> str:
    """A row for each node that is not blank."""
    stations, shown = result.profile, np.isfinite(result.grid("thickness"))
    east, north = (own[shown] for own in np.meshgrid(result.easting, result.northing))
    lengths = {
        "thickness": result.grid("thickness")[shown],
        "thickness 95% low": result.grid("thickness_low")[shown],
        "thickness 95% high": result.grid("thickness_high")[shown],
        "ground elevation": result.grid("ground")[shown],
        "bedrock elevation": result.grid("bedrock")[shown],
    }
    columns = _lengths(stations, east, north, lengths)
    return csv_text(stations, list(columns), zip(*columns.values(), strict=True))


def wells_csv(result: BasinMapResult) -> str:
    if not (found := result.wells):
        raise InputError("This run had no wells; drop a table of them, and press Run.")
    wells = [it.well for it in found]
    lengths = {
        "drilled": [well.depth for well in wells],
        "predicted": [it.predicted for it in found],
        "95% low": [it.low for it in found],
        "95% high": [it.high for it in found],
    }
    columns: dict[str, list[Any]] = {"well": [well.name for well in wells]}
    columns |= _lengths(
        result.profile, [it.x for it in wells], [it.y or 0 for it in wells], lengths
    )
    columns["met bedrock"] = ["no" if well.minimum else "yes" for well in wells]
    columns["held"] = ["yes" if it.held else "no" for it in found]
    return csv_text(result.profile, list(columns), zip(*columns.values(), strict=True))


def _lengths(
    stations: Map,
    east: ArrayLike,
    north: ArrayLike,
    more: Mapping[str, ArrayLike],
) -> dict[str, list[Any]]:
    """Columns of places and `more` lengths by their headers, with degrees where they are known."""
    lengths = {"easting": east, "northing": north, **more}
    columns = {f"{name} ({stations.unit})": values for name, values in lengths.items()}
    if stations.crs:
        columns["longitude (°)"], columns["latitude (°)"] = stations.to_degrees(east, north)
    return {name: np.asarray(values, float).round(7).tolist() for name, values in columns.items()}


def floor_geotiff(result: BasinMapResult, name: Grid) -> bytes:
    raster = Raster(result.easting, result.northing, result.grid(name))
    return geotiff_of(result.profile, raster, result.profile.unit)


def floor_geotiffs_zip(result: BasinMapResult) -> bytes:
    """A browser lets a click save only one file."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, ending in GRID_FILES.items():
            stem = "bedrock" if name == "bedrock" else "thickness"
            archive.writestr(f"{stem}{ending}.tif", floor_geotiff(result, name))
    return content.getvalue()
