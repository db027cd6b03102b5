"""Tide, normal gravity, the cap and terrain, against values that gravfit did not make."""

import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from core.reduction import standard
from core.reduction.terrain import Relief
from core.reduction.tide import tide_correction
from core.units import G_MGAL
from tests.surveys import rough_ground

REFERENCE = json.loads((Path(__file__).parents[2] / "fixtures" / "three-d.json").read_text())


def columns(section, *names):
    return (np.array([row[name] for row in REFERENCE[section]["rows"]]) for name in names)


def test_the_tide_agrees_with_the_meters_own_columns():
    times, north, east, meter, longman, instrument = columns(
        "tides", "utc", "lat", "lon_east", "meter", "longman_1_16", "instrument"
    )
    seconds = [datetime.fromisoformat(time).replace(tzinfo=UTC).timestamp() for time in times]
    ours = tide_correction(seconds, north, east)
    assert np.all(np.abs(ours - meter) <= np.where(instrument == "CG-5", 0.002, 0.0005))
    assert ours == pytest.approx(longman, abs=2e-4)


def test_normal_gravity_agrees_with_the_closed_form():
    north, height, series, exact = columns("normal_gravity", "lat", "h", "hinze_series", "grs80")
    ours = standard.normal_gravity(north) - standard.free_air_correction(north, height)
    assert ours == pytest.approx(series, abs=1e-6)
    assert ours[height <= 1000] == pytest.approx(exact[height <= 1000], abs=0.0105)


def test_slab_cap_and_atmosphere():
    height, slab, cap, air = columns("bouguer", "h", "slab", "cap", "atmosphere_hinze")
    height = height.astype(float)
    assert 2670 * standard.slab(height) == pytest.approx(slab, abs=1e-9)
    assert 2670 * standard.spherical_cap(height) == pytest.approx(cap, abs=1e-6)
    assert standard.atmospheric_correction(height) == pytest.approx(air, abs=1e-9)
    assert standard.spherical_cap(np.array([0.0, -10.0])) * 2670 == pytest.approx([0, -cap[0]])


@pytest.mark.parametrize(("cell", "offset"), [(30, 0), (10, 0), (30, 0.5), (10, 0.3)])
def test_terrain_on_the_apex_of_a_cone(cell, offset):
    half = 1200 // cell
    axis = (np.arange(-half, half + 1) - offset) * cell
    ground = -np.minimum(np.hypot(*np.meshgrid(axis, axis)), 1000) * np.tan(np.radians(20))
    # The exact value is for the cone alone.
    ground[np.hypot(*np.meshgrid(axis, axis)) > 1000] = np.nan
    found = 2670 * Relief(ground).correction(half + offset, half + offset, 0, (cell, cell))
    assert found == pytest.approx(REFERENCE["terrain_cone"]["exact"], rel=0.01)


def every_prism(ground, row, column, cell):
    """Nagy's formula, in its usual logarithmic form."""
    rows, columns = np.indices(ground.shape)
    total = 0
    for i, j, k in np.ndindex(2, 2, 2):
        y, x = (rows - row + i - 0.5) * cell[0], (columns - column + j - 0.5) * cell[1]
        z = k * np.abs(ground - ground[row, column])
        r = np.sqrt(x**2 + y**2 + z**2)
        term = x * np.log(y + r) + y * np.log(x + r) - z * np.arctan(x * y / (z * r + 1e-30))
        total += (-1) ** (i + j + k) * term.sum()
    return G_MGAL * 2670 * total


@pytest.mark.parametrize(
    ("shape", "cell", "relief"),
    [((301, 277), (30, 30), 250), ((150, 333), (30, 12), 200), ((200, 200), (5, 5), 100)],
)
def test_terrain_agrees_with_every_prism_on_rough_ground(shape, cell, relief):
    rng = np.random.default_rng(0)
    ground = rough_ground(shape, relief, rng)
    terrain = Relief(ground)
    corners = [(0, 0), (shape[0] - 1, shape[1] - 2)]
    for row, column in [*corners, *rng.integers(0, shape, (4, 2))]:
        exact = every_prism(ground, row, column, cell)
        found = 2670 * terrain.correction(row, column, ground[row, column], cell)
        assert exact > 0.5
        assert found == pytest.approx(exact, rel=0.004)


def test_a_station_between_nodes_has_no_false_step_under_it():
    slope = np.tile(np.arange(201) * 30 * np.tan(np.radians(15)), (201, 1))
    on_node, between = (
        Relief(slope).correction(100, column, np.interp(column, range(201), slope[0]), (30, 30))
        for column in (100, 100.45)
    )
    assert 2670 * abs(between - on_node) < 0.005


def test_level_ground_needs_no_correction_even_where_the_earth_curves():
    assert Relief(np.full((400, 400), 900.0)).correction(
        200, 200, 900, (900, 900)
    ) == pytest.approx(0, abs=1e-12)


def test_a_tower_above_the_sea_cancels_the_cap():
    """With no land, the terrain correction must give back the cap, and not the flat disc."""
    found = 2670 * Relief(np.zeros((801, 801))).correction(400, 400, 2000, (450, 450))
    # The station's own cell is taken to be level with it, and that tower stays.
    radius = 450 / np.sqrt(np.pi)
    tower = 2670 * standard.slab(2000 + radius - np.hypot(2000, radius))
    cap = 2670 * standard.spherical_cap(np.array(2000.0))
    assert found + tower == pytest.approx(cap, abs=0.7)
