"""The bodies against reference values, closed forms and their physical limits."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from core.bodies import BODIES, Fault, Polygon
from core.bodies.body import Sites
from core.bodies.polygon import crosses_itself
from tests.cases import closed_form

G = 6.6743e-11 * 1e5  # for mGal
X = np.linspace(-400.0, 600, 41)
REFERENCE = json.loads((Path(__file__).parents[2] / "fixtures" / "forward.json").read_text())


def anomaly(kind, x=X, height=0.0, unit="m", **values):
    body = BODIES[kind](unit) if isinstance(kind, str) else kind
    held = {p.name: p.held_at for p in body.parameters if p.held_at}
    return body.anomaly(Sites(np.asarray(x, float), height), held | values)


def polygon(vertices, density, x=X, unit="m"):
    values = {
        f"{a}{n}": v for n, pair in enumerate(vertices, 1) for a, v in zip("xz", pair, strict=True)
    }
    return anomaly(Polygon(unit, len(vertices)), x, density=density, **values)


@pytest.mark.parametrize("case", [case for case in REFERENCE["cases"] if "dip" in case])
def test_sheet_and_fault_agree_with_quadrature(case):
    values = {name: value for name, value in case.items() if isinstance(value, int | float)}
    kind = "fault" if "density" in case else "dipping-sheet"
    assert anomaly(kind, case["x"], **values) == pytest.approx(case["g"], rel=1e-7)


def test_a_polygon_in_kilometres_agrees_with_gmt():
    case = REFERENCE["cases"][0]
    calculated = polygon(np.divide(case["vertices"], 1000), 400, np.divide(case["x"], 1000), "km")
    assert calculated == pytest.approx(case["g"], rel=1e-6)


def test_a_horizontal_cylinder_is_a_line_of_spheres():
    def sphere(y, x):
        return anomaly("sphere", [np.hypot(x, y)], amplitude=0.5, depth=70.0, x0=0.0)[0]

    line = [quad(sphere, -np.inf, np.inf, args=(x,))[0] for x in X[::8]]
    assert anomaly("horizontal-cylinder", X[::8], amplitude=1, depth=70, x0=0) == pytest.approx(
        line
    )


def test_limits_of_the_finite_cylinder_and_the_sheet():
    endless = anomaly("finite-cylinder", amplitude=3, top=50, bottom=1e12, x0=9)
    assert endless == pytest.approx(anomaly("vertical-cylinder", amplitude=3, depth=50, x0=9))
    stub = anomaly("finite-cylinder", amplitude=1e3, top=49.9995, bottom=50.0005, x0=9)
    assert stub == pytest.approx(anomaly("sphere", amplitude=1, depth=50, x0=9), rel=1e-6)
    strip = anomaly("dipping-sheet", amplitude=1e3, top=49.9995, bottom=50.0005, dip=90, x0=9)
    line = anomaly("horizontal-cylinder", amplitude=1, depth=50, x0=9)
    assert strip == pytest.approx(line, rel=1e-6)


@given(
    top=st.floats(0, 200),
    thickness=st.floats(1, 500),
    dip=st.floats(5, 175),
    height=st.floats(-300, 50),
)
def test_a_fault_is_a_very_long_polygon_and_its_two_sides_make_a_slab(top, thickness, dip, height):
    values = {"density": 300, "top": top, "bottom": top + thickness, "dip": dip, "x0": 25.0}
    right = anomaly("fault", height=height, **values)
    lower = 25 + thickness / np.tan(np.radians(dip))
    corners = np.array([(25, top), (1e8, top), (1e8, top + thickness), (lower, top + thickness)])
    assert right == pytest.approx(polygon(corners + np.array([0, height]), 300), abs=1e-4)
    if top + height >= 0:
        left = anomaly(Fault("m", "left"), height=height, **values)
        assert left + right == pytest.approx(2 * np.pi * G * 300 * thickness)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("sphere", {"depth": 60.0}),
        ("horizontal-cylinder", {"depth": 60.0}),
        ("vertical-cylinder", {"depth": 60.0}),
        ("finite-cylinder", {"top": 60.0, "bottom": 200.0}),
        ("dipping-sheet", {"top": 60.0, "bottom": 200.0, "dip": 130.0}),
    ],
)
def test_a_station_above_the_datum_adds_its_height_to_every_depth(kind, values):
    height = 20 + 15 * np.sin(X / 90)
    deeper = {name: value + height * (name != "dip") for name, value in values.items()}
    expected = closed_form(kind, X, -7, 30, **deeper)
    assert anomaly(kind, height=height, amplitude=-7, x0=30, **values) == pytest.approx(expected)


def test_any_shape_factor():
    expected = 5 * 60 / ((X - 30) ** 2 + 60**2) ** 1.23
    assert anomaly("sphere", amplitude=5, depth=60, x0=30, q=1.23) == pytest.approx(expected)


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000), ("ft", 0.3048)])
def test_sizes_invert_the_amplitudes(unit, metres):
    rho, radius, area = -400, 30.0, np.pi * 30.0**2
    cases = {  # amplitude in SI lengths, its power of length, and the excess mass
        "sphere": (G * rho * area * radius * 4 / 3, 2, rho * area * radius * 4 / 3),
        "horizontal-cylinder": (2 * G * rho * area, 1, rho * area),
        "vertical-cylinder": (G * rho * area, 1, rho * area),
        "finite-cylinder": (G * rho * area, 1, rho * area * 200),
        "dipping-sheet": (2 * G * rho * radius, 0, rho * radius * 400),
    }
    for kind, (amplitude, power, mass) in cases.items():
        values = {"amplitude": amplitude / metres**power, "dip": 30}
        values |= {"depth": 100 / metres, "top": 100 / metres, "bottom": 300 / metres}
        sizes = BODIES[kind](unit).sizes(values, rho)
        assert (sizes.get("radius") or sizes["thickness"]).value * metres == pytest.approx(radius)
        assert sizes["excess_mass"].value == pytest.approx(mass)


def test_crossing_edges_are_found():
    x = np.array([[0, 2, 2, 0], [0, 2, 0, 2], [0, 1, 2, 1]], float)
    z = np.array([[0, 0, 2, 2], [0, 0, 2, 2], [0, 1, 0, 3]], float)
    assert crosses_itself(x, z).tolist() == [False, True, False]
