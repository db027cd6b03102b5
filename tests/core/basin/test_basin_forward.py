import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import lsq_linear

from core.bodies.kernels import finite_polygon_anomaly, polygon_anomaly
from core.inversion.basin import BasinSettings, basin_anomaly
from core.inversion.basin.density import Fill
from core.inversion.basin.forward import Forward
from core.optimisers import bounded_step
from core.units import G_MGAL, METRES_PER
from data.papers import FLOORS

CASES = json.loads((Path(__file__).parents[2] / "fixtures" / "forward.json").read_text())["cases"]
FADING = BasinSettings(density=-500, density_law="exponential", decay=0.522, deep_density=-80)
LAWS = {
    "constant": lambda z: -500,
    "exponential": lambda z: -500 * np.exp(-0.4 * z),
    "hyperbolic": lambda z: -500 * 2.5**2 / (z + 2.5) ** 2,  # β = 1/decay
    "parabolic": lambda z: (-500) ** 3 / (-500 - 200 * z) ** 2,  # α = −decay·density
}


def hilly(settings, ends, strike=None):
    """A basin under hills, with its floor above some of the stations."""
    x = np.linspace(0, 9000, 31)
    height = 400 + 250 * np.cos(x / 1400)
    nodes = x[::2]
    depth = -height[::2] + 30 + 1500 * FLOORS["one-trough"](nodes / 9000)
    fill = Fill.of(settings, "m", -400.0)
    return (
        Forward(x, height, nodes, np.column_stack([x, -height]), fill, ends, strike),
        nodes,
        depth,
    )


@pytest.mark.parametrize("unit", ["m", "km", "ft"])
@pytest.mark.parametrize("winding", [1, -1])
def test_a_fading_basin_agrees_with_quadrature(unit, winding):
    case = next(case for case in CASES if "floor" in case)
    floor = np.array(case["floor"])[::winding] / METRES_PER[unit]
    anomaly = basin_anomaly(np.array(case["x"]) / METRES_PER[unit], *floor.T, unit, FADING)
    np.testing.assert_allclose(anomaly, case["g"], rtol=1e-6)


def test_a_level_floor_with_open_ends_is_the_infinite_slab():
    slab = next(case for case in CASES if case["case"] == "infinite slab")
    settings = BasinSettings(density=slab["density"], ends="open", base_level=3)
    anomaly = basin_anomaly([0, 40, 100], [0, 100], [slab["thickness"]] * 2, "m", settings)
    np.testing.assert_allclose(anomaly - 3, slab["g"][0], rtol=1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_each_law_in_a_box_agrees_with_its_published_form(law):
    def sheets(z, x):
        return LAWS[law](z) * (np.arctan((5 - x) / z) + np.arctan(x / z))

    x = [-2.0, 0.0, 1.0]
    expected = [2e3 * G_MGAL * quad(sheets, 0, 3, args=(each,))[0] for each in x]
    settings = BasinSettings(density=-500, density_law=law, decay=0.4)
    np.testing.assert_allclose(basin_anomaly(x, [0, 5], [3, 3], "km", settings), expected, 1e-6)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("strike", [(-10, 10), (-0.1, 4)])
def test_each_law_in_a_box_of_finite_strike_agrees_with_quadrature(law, strike):
    def sheets(z, x):
        corners = [(u, abs(y)) for u in (5 - x, x) for y in strike]
        angles = [np.arctan(u * y / (z * np.sqrt(u * u + y * y + z * z))) for u, y in corners]
        return LAWS[law](z) * sum(angles)

    x = [-2.0, 0.0, 1.0]
    expected = [1e3 * G_MGAL * quad(sheets, 0, 3, args=(each,))[0] for each in x]
    settings = BasinSettings(density=-500, density_law=law, decay=0.4, strike=strike)
    np.testing.assert_allclose(basin_anomaly(x, [0, 5], [3, 3], "km", settings), expected, 1e-4)


@pytest.mark.parametrize("ends", ["closed", "open"])
def test_a_finite_strike_under_hills_agrees_with_the_polygon_kernel(ends):
    strike = (-400.0, 3000.0)
    forward, nodes, depth = hilly(BasinSettings(density=300), ends, strike)
    x, far = forward.x + 4500, 1e7 * (ends == "open")
    outline_x = np.r_[-far, x, 9000 + far, 9000 + far, nodes[::-1], -far]
    outline_z = np.r_[np.pad(-forward.height, 1, "edge"), np.pad(depth[::-1], 1, "edge")]
    expected = 300 * finite_polygon_anomaly(x, forward.height, outline_x, outline_z, strike)
    np.testing.assert_allclose(forward.anomaly(depth), expected, atol=1e-4)


def test_the_top_follows_the_ground():
    forward, nodes, depth = hilly(BasinSettings(density=300), "closed")
    x = forward.x + 4500
    outline = np.r_[x, nodes[::-1]], np.r_[-forward.height, depth[::-1]]
    expected = 300 * polygon_anomaly(x, forward.height, *outline)
    np.testing.assert_allclose(forward.anomaly(depth), expected, atol=1e-9)


@pytest.mark.parametrize("ends", ["closed", "open"])
@pytest.mark.parametrize("settings", [BasinSettings(density=300), FADING], ids=["even", "fading"])
class TestUnderHills:
    @pytest.mark.parametrize("strike", [None, (-400.0, 3000.0)])
    def test_derivatives_agree_with_finite_differences(self, settings, ends, strike):
        forward, _, depth = hilly(settings, ends, strike)
        nudges = 0.01 * np.eye(depth.size)
        rises = [forward.anomaly(depth + each) - forward.anomaly(depth - each) for each in nudges]
        jacobian = forward.linearised(depth)[1]
        # A fading contrast has a corner at its level, which a polynomial rounds off.
        tolerance = (5e-3 if forward.fill.fades else 1e-6) * np.abs(jacobian).max()
        np.testing.assert_allclose(jacobian, np.transpose(rises) / 0.02, atol=tolerance)

    def test_the_fast_batch_is_close_to_the_exact_anomaly(self, settings, ends):
        forward, _, depth = hilly(settings, ends)
        floors = np.array([depth, depth + 200, np.full_like(depth, 900)])
        exact = np.array([forward.anomaly(floor) for floor in floors])
        tolerance = (0.02 if forward.fill.fades else 2e-5) * np.abs(exact).max()
        np.testing.assert_allclose(forward.rough_anomalies(floors), exact, atol=tolerance)


def test_an_empty_basin_gains_a_slab_as_it_deepens():
    x = np.linspace(0, 1000, 11)
    fill = Fill.of(BasinSettings(density=-400), "m")
    forward = Forward(x, 0 * x, x, np.array([[0.0, 0], [1000, 0]]), fill, "open")
    anomaly, jacobian = forward.linearised(0 * x)
    np.testing.assert_allclose(anomaly, 0, atol=1e-8)
    np.testing.assert_allclose(jacobian.sum(axis=1), 2 * np.pi * G_MGAL * -400, rtol=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_the_bounded_step_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    matrix, wanted = random.normal(size=(30, 12)), 3 * random.normal(size=30)
    lower, upper = -random.integers(0, 2, 12) / 3, np.full(12, 0.4)
    expected = lsq_linear(matrix, wanted, (lower, upper), method="bvls").x
    step = bounded_step(matrix.T @ matrix, -wanted @ matrix, lower, upper)
    np.testing.assert_allclose(step, expected, atol=1e-9)


@pytest.mark.parametrize("name", FLOORS)
def test_example_floors_run_from_the_surface_to_full_depth(name):
    depth = FLOORS[name](np.linspace(0, 1, 1001))
    assert (depth[0], depth[-1], depth.min()) == (0, 0, 0)
    assert depth.max() == pytest.approx(1, abs=1e-3)
