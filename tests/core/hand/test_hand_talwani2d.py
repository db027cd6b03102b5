"""Polygons to real GMT."""

import numpy as np
import pytest

from core import InputError, Profile, fit
from core.inversion import polygons_text
from tests.gmt import run_gmt

X = np.linspace(0, 40, 41)
FLAT = Profile(X, -np.exp(-(((X - 20) / 8) ** 2)), "km")
HILLY = Profile(X, FLAT.g, "km", height=0.8 * np.sin(X * np.pi / 40))


def polygon(density, *points):
    start = {f"{a}{n}": v for n, it in enumerate(points, 1) for a, v in zip("xz", it, strict=True)}
    return {"kind": "polygon", "vertices": len(points), "start": start | {"density": density}}


# The first crops out at (0, 0) and under a station, both of which trip GMT.
MODEL = [polygon(-150, (0, 0), (12, 0), (15, 6), (3, 4)), polygon(300, (22, 0.5), (30, 1), (26, 3))]
IN_A_HILL = polygon(400, (15, -0.6), (25, -0.6), (22, 2))


@pytest.mark.parametrize(
    ("profile", "bodies", "strike"),
    [(FLAT, MODEL, None), (HILLY, [*MODEL, IN_A_HILL], None), (FLAT, MODEL, (-2, 9))],
    ids=["flat", "hilly", "finite"],
)
def test_gmt_reproduces_an_export(profile, bodies, strike, tmp_path):
    result = fit(profile, bodies, strike=strike, method="hand")
    written = polygons_text(result, "my model.txt")
    assert run_gmt(written, "my model.txt", tmp_path) == pytest.approx(result.calculated, abs=0.01)


def test_gmt_reproduces_a_dipping_block(tmp_path):
    values = {"density": 250, "top": 1, "bottom": 5, "width": 4, "dip": 60, "x0": 18}
    result = fit(FLAT, ["block"], fixed=values, strike=30, method="hand")
    written = polygons_text(result, "block.txt")
    assert run_gmt(written, "block.txt", tmp_path) == pytest.approx(result.calculated, abs=0.01)


def test_a_model_that_gmt_cannot_hold_is_not_written_in_part():
    first, second = MODEL
    sphere = {"fixed": {"amplitude": 9, "depth": 3, "x0": 5}}
    with pytest.raises(InputError, match="has a sphere"):
        polygons_text(fit(FLAT, [first, sphere], method="hand"), "model.txt")
    with pytest.raises(InputError, match="one strike"):
        polygons_text(fit(FLAT, [first, second | {"strike": 5}], method="hand"), "model.txt")
