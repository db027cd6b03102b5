import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.bodies.kernels import BLOCK, polygon_anomaly
from core.units import G_MGAL

CASES = json.loads((Path(__file__).parents[2] / "fixtures" / "forward.json").read_text())["cases"]
POLYGONS = [case for case in CASES if "vertices" in case]
BOX_X, BOX_Z = np.array([-300.0, 500, 500, -300]), np.array([0.0, 0, 400, 400])


@pytest.mark.parametrize("winding", [1, -1])
@pytest.mark.parametrize("case", POLYGONS, ids=lambda case: case["case"])
def test_agrees_with_gmt(case, winding):
    vertices = np.array(case["vertices"])[::winding]
    anomaly = polygon_anomaly(np.array(case["x"]), case.get("height", 0), *vertices.T)
    np.testing.assert_allclose(case["density"] * anomaly, case["g"], rtol=1e-6)


def test_a_wide_prism_is_the_infinite_slab():
    slab = next(case for case in CASES if case["case"] == "infinite slab")
    corners = np.array([-1e11, 1e11, 1e11, -1e11]), np.array([0, 0, 1, 1]) * slab["thickness"]
    anomaly = slab["density"] * polygon_anomaly(np.zeros(1), 0.0, *corners)
    np.testing.assert_allclose(anomaly, slab["g"], rtol=1e-6)


def test_inside_a_cylinder_gravity_grows_with_the_distance_from_its_axis():
    angle = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    height = np.array([-60.0, 0, 25, 70])
    anomaly = polygon_anomaly(np.full(4, 10.0), height, 100 * np.cos(angle), 100 * np.sin(angle))
    np.testing.assert_allclose(anomaly, 2 * np.pi * G_MGAL * height, atol=1e-10)


def test_is_continuous_across_edges_and_vertices():
    x, height = np.array([-300.0, 0, 500, 500, 0]), np.array([0.0, 0, -100, -400, -400])
    on = polygon_anomaly(x, height, BOX_X, BOX_Z)
    for nudge in (1e-7, -1e-7):
        np.testing.assert_allclose(
            polygon_anomaly(x + nudge, height + nudge, BOX_X, BOX_Z), on, 1e-6
        )


@given(st.floats(-1e6, 1e6), st.integers(0, 3), st.integers(1, 3))
def test_ignores_the_origin_the_first_vertex_and_repeats(offset, first, repeats):
    x = np.linspace(-900, 900, 19)
    vertex_x, vertex_z = (np.roll(corner, first).repeat(repeats) for corner in (BOX_X, BOX_Z))
    moved = polygon_anomaly(x + offset, 0.0, vertex_x + offset, vertex_z)
    np.testing.assert_allclose(moved, polygon_anomaly(x, 0.0, BOX_X, BOX_Z), rtol=1e-7)


@pytest.mark.parametrize("stations", [7, BLOCK // 8])
def test_a_batch_equals_its_members(stations):
    x = np.linspace(-900, 900, stations)
    depths = BOX_Z + np.random.default_rng(0).uniform(0, 100, (2, 3, 4))
    batch = polygon_anomaly(x, x / 50, BOX_X, depths)
    assert batch.shape == (2, 3, stations)
    alone = polygon_anomaly(x[-3:], x[-3:] / 50, BOX_X, depths[1, 2])
    np.testing.assert_allclose(batch[1, 2, -3:], alone)


def test_a_polygon_without_area_has_no_anomaly():
    assert not polygon_anomaly(np.arange(3.0), 0.0, np.ones(4), np.zeros(4)).any()
