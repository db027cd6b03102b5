import io
import re

import numpy as np
import pytest

from core.inversion.basin import fit_basin, floor_csv, talwani2d_model
from core.stations.profile import Profile
from tests.gmt import run_gmt


def test_the_table_names_its_units(solved):
    table = floor_csv(solved)
    assert table.startswith("x (km),depth (km),")
    columns = np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1).T
    np.testing.assert_allclose(columns[:2], [solved.x, solved.depth])
    np.testing.assert_allclose(columns[-2:], [solved.depth_low, solved.depth_high])


@pytest.mark.parametrize("ends", ["closed", "open"])
@pytest.mark.parametrize("hills", [0, 0.4])
@pytest.mark.parametrize("law", ["constant", "exponential", "hyperbolic"])
def test_gmt_gives_the_calculated_anomaly(make_basin, ends, hills, law, tmp_path):
    basin = make_basin("two-trough", depth=6, rim=0.2, stations=25, density_law=law, decay=0.2)
    x = basin.profile.x
    profile = Profile(x, basin.profile.g, "km", height=hills * (1 + np.sin(x / 5)))
    result = fit_basin(profile, **basin.settings, ends=ends, noise=1, population=20, iterations=3)
    anomaly = run_gmt(talwani2d_model(result, "floor.txt"), "floor.txt", tmp_path)
    np.testing.assert_allclose(anomaly, result.calculated, atol=0.01, rtol=0)


@pytest.mark.parametrize("law", ["constant", "exponential"])
def test_the_gmt_model_has_the_strike_regional_and_fitted_contrast(make_basin, law, tmp_path):
    shape = {"unit": "ft", "length": 6e4, "depth": 4000, "start": 9000, "stations": 25}
    basin = make_basin(**shape, density_law=law, strike=(-9000, 30_000))
    x = basin.profile.x
    basin.profile = Profile(x, basin.profile.g + 7 + x / 1e4, "ft")
    doubts = {"density": -500, "density_error": 100, "wells": [(34_200, 4000)]}
    result = basin.solve(**doubts, regional="linear", base_level=2)
    assert result.fitted_density.value == pytest.approx(-600, rel=0.03)
    model = talwani2d_model(result, "floor.txt")
    level, slope = map(float, re.search(r"anomaly: (\S+) \+ (\S+) \* x", model).groups())
    anomaly = run_gmt(model, "floor.txt", tmp_path) + level + slope * 0.3048 * x
    np.testing.assert_allclose(anomaly, result.calculated, atol=0.01, rtol=0)
