"""The block and the thick cylinder, and the strike of the simple bodies."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from core.bodies import BODIES, Fault, Polygon
from core.bodies.body import Sites
from tests import solids

REFERENCE = json.loads((Path(__file__).parents[2] / "fixtures" / "three-d.json").read_text())
X = np.linspace(-400.0, 600, 21)
BLOCK = {"density": 300.0, "top": 40.0, "bottom": 190.0, "width": 120.0, "dip": 60.0, "x0": 25.0}


def stations(case):
    x, y, z = np.array(case["stations"], float).T
    return Sites(x, -z, y)


def name(case):
    return case["name"][:20]


@pytest.mark.parametrize("case", REFERENCE["prisms"], ids=name)
def test_a_block_on_a_map_agrees_with_the_reference(case):
    values = {key: case[key] for key in ("density", "top", "bottom")}
    values |= {"width": case["width_x"], "length": case["length_y"], "azimuth": case["azimuth_deg"]}
    values["x0"], values["y0"] = case["centre"]
    block = BODIES["block"]("m").on_map()
    assert block.anomaly(stations(case), values) == pytest.approx(case["g"], abs=1e-9)
    assert block.plan(values, None, None)[:4] == pytest.approx(np.array(case["corners"]))


def test_a_block_with_a_strike_is_the_reference_prism():
    case = REFERENCE["finite_strike_polygons"][0]
    values = {"density": 500, "top": 50, "bottom": 250, "width": 200, "dip": 90, "x0": 0}
    block = BODIES["block"]("m", 400.0)
    assert block.anomaly(stations(case), values) == pytest.approx(case["g"], abs=1e-9)
    mass = block.sizes(values, None)["excess_mass"]
    assert (mass.value, mass.unit) == (pytest.approx(500 * 200 * 200 * 400), "kg")


@pytest.mark.parametrize("case", REFERENCE["vertical_cylinders"], ids=name)
def test_a_thick_cylinder_agrees_with_the_reference(case):
    values = {key: case[key] / 1000 for key in ("top", "bottom", "radius")}
    at = Sites(stations(case).x / 1000)
    found = BODIES["thick-cylinder"]("km").anomaly(
        at, values | {"density": case["density"], "x0": 0}
    )
    assert found == pytest.approx(case["g"], abs=1e-9)


@given(radius=st.floats(0.5, 900), top=st.floats(0.01, 300), height=st.floats(0, 80))
def test_a_thick_cylinder_agrees_with_carlson_s_integrals(radius, top, height):
    values = {"density": 300, "top": top, "bottom": top + 90, "radius": radius}
    found = BODIES["thick-cylinder"]("m").anomaly(Sites(X, height), values | {"x0": 0.137})
    expected = solids.cylinder(np.abs(X - 0.137), 300, top + height, top + height + 90, radius)
    assert found == pytest.approx(expected, abs=1e-10)


def test_a_dipping_block_agrees_with_quadrature_and_has_its_sizes():
    block = BODIES["block"]("m")
    assert block.anomaly(Sites(X), BLOCK) == pytest.approx(solids.dipping_block(X, **BLOCK))
    sizes = {name: size.value for name, size in block.sizes(BLOCK, None).items()}
    depths = {"depth_to_top": 40, "depth_to_centre": 115, "depth_to_base": 190}
    assert sizes == pytest.approx(depths | {"area": 18_000, "excess_mass": 5.4e6})


def test_the_centre_of_a_triangle_is_a_third_of_the_way_down():
    values = {"density": 1, "x1": 6e5, "z1": 10, "x2": 6e5 + 9, "z2": 10, "x3": 6e5, "z3": 40}
    assert Polygon("m", 3).sizes(values, None)["depth_to_centre"].value == pytest.approx(20)


@pytest.mark.parametrize("kind", solids.SIZED)
def test_a_large_batch_equals_its_members(kind):
    rng, body = np.random.default_rng(0), BODIES[kind]("m").on_map()
    at = Sites(rng.uniform(0, 500, 7000), rng.uniform(0, 9, 7000), rng.uniform(0, 500, 7000))
    values = solids.random_body(kind, rng, 500, True) | {"x0": 200.0, "y0": 300.0}
    batch = body.anomaly(at, values | {"y0": np.array([[100.0], [300.0]])})
    assert batch[1, -5:] == pytest.approx(body.anomaly(at.take(slice(-5, None)), values))


@pytest.mark.parametrize("strike", [300.0, (-60.0, 500.0), (80.0, 500.0)])
def test_a_short_horizontal_cylinder_is_a_line_of_spheres(strike):
    body = BODIES["horizontal-cylinder"]("m", strike)
    found = body.anomaly(Sites(X), {"amplitude": 2.0, "depth": 70.0, "x0": 0.0, "q": 1.0})
    line = [quad(lambda y, x=x: 70 / (x * x + y * y + 4900) ** 1.5, *body.ends)[0] for x in X]
    assert found == pytest.approx(line)


@pytest.mark.parametrize("strike", [300.0, (-60.0, 500.0)])
def test_a_short_sheet_is_a_thin_block_and_a_short_fault_a_wide_one(strike):
    block, at = BODIES["block"]("m", strike), Sites(X, 5.0)
    amplitude = 2 * solids.G * 300 * 0.01 * np.sin(np.radians(60))
    sheet = BODIES["dipping-sheet"]("m", strike).anomaly(at, BLOCK | {"amplitude": amplitude})
    assert sheet == pytest.approx(block.anomaly(at, BLOCK | {"width": 0.01}), rel=1e-6)
    for side, way in (("right", 1), ("left", -1)):
        wide = block.anomaly(at, BLOCK | {"width": 2e6, "x0": 25 + way * 1e6})
        assert Fault("m", side, strike).anomaly(at, BLOCK) == pytest.approx(wide, abs=1e-7)
