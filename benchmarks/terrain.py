"""Terrain corrections, against harmonica's sum of every prism."""

import time

import harmonica
import numpy as np

from benchmarks.timing import Row, peak_megabytes, ratio_row, seconds
from core.reading.grids import Grid
from core.reduction.results import Station
from core.reduction.terrain import terrain_corrections
from tests.surveys import rough_ground

NODES, CELL, STATIONS, DENSITY = 1000, 30.0, 200, 2670
# The full sum costs the same at every station, so it is timed on some and multiplied.
SUMMED = 20


def measure() -> list[Row]:
    rng = np.random.default_rng(0)
    axis = np.arange(NODES) * CELL
    grid = Grid(axis, axis, rough_ground((NODES, NODES), 300, rng), "m")
    stations = [
        Station(name=f"{j} {i}", easting=axis[i], northing=axis[j], height=grid.values[j, i])
        for j, i in rng.integers(100, NODES - 100, (STATIONS, 2))
    ]

    def ours():
        return DENSITY * np.array(
            [*terrain_corrections(grid, "", stations, "m").corrections.values()]
        )

    _every_prism(Grid(axis[:2], axis[:2], grid.values[:2, :2]), stations[0])
    summed, times = np.transpose([_every_prism(grid, station) for station in stations[:SUMMED]])
    miss = np.abs(ours()[:SUMMED] / summed - 1).max()
    memory = peak_megabytes(ours)
    work = f"Terrain for {STATIONS} stations on a {NODES} × {NODES} grid"
    against = f"harmonica's full sum, timed on {SUMMED} of the stations"
    return [
        ratio_row(work, against, 20, seconds(ours), times.mean() * STATIONS),
        Row("Its largest difference", "the same", "under 1%", f"{miss:.2%}", miss < 0.01),
        Row("Its memory", "", "under 500 MB", f"{memory:.0f} MB", memory < 500),
    ]


def _every_prism(grid: Grid, station: Station) -> tuple[float, float]:
    """The correction, and the seconds that harmonica itself took."""
    (east, north), ground = grid.nodes(), grid.values.ravel()
    sides = [middle + side * CELL / 2 for middle in (east, north) for side in (-1, 1)]
    ends = np.minimum(ground, station.height), np.maximum(ground, station.height)
    prisms = np.column_stack([*sides, *ends])
    densities = np.where(ground > station.height, -DENSITY, DENSITY).astype(float)
    at = station.easting, station.northing, station.height
    start = time.perf_counter()
    found = harmonica.prism_gravity(
        at, prisms, densities, "g_z", parallel=False, disable_checks=True
    )
    return float(found), time.perf_counter() - start
