"""Finite strike, against quadrature and its limits."""

import json
from pathlib import Path

import numpy as np
import pytest

from core import InputError
from core.bodies import strike_ends, strike_text
from core.bodies.kernels import finite_polygon_anomaly, polygon_anomaly
from core.inversion.bodies.settings import BodySettings

REFERENCE = json.loads((Path(__file__).parents[2] / "fixtures" / "three-d.json").read_text())
X = np.linspace(-900, 900, 31)
BOX_X, BOX_Z = np.array([-300.0, 500, 400, -300]), np.array([0.0, 0, 400, 300])


@pytest.mark.parametrize(("precision", "error"), [(np.float64, 1e-10), (np.float32, 2e-5)])
@pytest.mark.parametrize("case", REFERENCE["finite_strike_polygons"], ids=lambda case: case["name"])
def test_agrees_with_quadrature(case, precision, error):
    x, _, z = np.array(case["stations"], float).T
    corners, ends = np.array(case["vertices_xz"]).T, (case["y_min"], case["y_max"])
    anomaly = case["density"] * finite_polygon_anomaly(x, -z, *corners, ends, precision)
    assert anomaly.dtype == precision
    assert anomaly == pytest.approx(case["g"], abs=error * np.abs(case["g"]).max())


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_very_long_body_is_the_endless_one_wherever_it_lies(precision):
    far = 6e5
    anomaly = finite_polygon_anomaly(X + far, 0.0, BOX_X + far, BOX_Z, (-1e8, 1e8), precision)
    assert anomaly == pytest.approx(polygon_anomaly(X, 0.0, BOX_X, BOX_Z), rel=2e-4)


def test_a_batch_equals_its_members_and_repeated_vertices_count_once():
    depths = BOX_Z + np.random.default_rng(0).uniform(0, 100, (2, 300, 4))
    batch = finite_polygon_anomaly(X, X / 50, BOX_X, depths, (-60, 500))
    alone = finite_polygon_anomaly(X, X / 50, BOX_X.repeat(2), depths[1, 299].repeat(2), (-60, 500))
    assert batch.shape == (2, 300, X.size)
    assert batch[1, 299] == pytest.approx(alone)


@pytest.mark.parametrize(
    ("given", "ends"),
    [(300, (-150, 150)), ("300", (-150, 150)), ([-60, 500], (-60, 500)), ("−60 to 5", (-60, 5))],
)
def test_a_strike_is_a_length_or_two_ends(given, ends):
    settings = BodySettings.from_dict({"kind": "polygon", "strike": given})
    assert strike_ends(settings.strike) == ends
    assert settings.replace(strike=strike_text(settings.strike)) == settings
    assert BodySettings.from_dict(settings.to_dict()) == settings


@pytest.mark.parametrize("given", [0, -5, (500, -60), (3, 3), (1, 2, 3), "long", np.inf, {}, ""])
def test_a_strike_that_is_no_length_is_refused_by_name(given):
    with pytest.raises(InputError, match="strike"):
        BodySettings.from_dict({"kind": "polygon", "strike": given})
