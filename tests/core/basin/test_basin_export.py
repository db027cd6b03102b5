import io

import numpy as np
import pytest

from core.bodies.talwani import polygon_anomaly
from core.inversion.basin import fit_basin, floor_csv, talwani2d_model
from core.stations.profile import Profile


def read_back(model, x, height):
    """The anomaly of a model, read by talwani2d's rules."""
    total = 0
    for segment in model.split("\n>")[1:]:
        header, vertices = segment.split("\n", 1)
        contrast = float(header) * (1000 if abs(float(header)) < 10 else 1)
        total += contrast * polygon_anomaly(x, height, *np.loadtxt(io.StringIO(vertices)).T)
    return total


def test_the_table_names_its_units(solved):
    table = floor_csv(solved)
    assert table.startswith("x (km),depth (km),")
    columns = np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1).T
    np.testing.assert_allclose(columns[:2], [solved.x, solved.depth])


@pytest.mark.parametrize("ends", ["closed", "open"])
@pytest.mark.parametrize("hills", [0, 0.1])
@pytest.mark.parametrize(("law", "tolerance"), [("constant", 1e-4), ("exponential", 1e-3)])
def test_the_gmt_model_gives_the_calculated_anomaly(make_basin, ends, hills, law, tolerance):
    basin = make_basin("two-trough", depth=1.5, length=20, rim=0.2, stations=25, density_law=law)
    x, height = basin.profile.x + 600, hills * (3 + np.sin(basin.profile.x / 2))
    profile = Profile(x, basin.profile.g + 7, "km", height=height)
    result = fit_basin(
        profile, **basin.settings, ends=ends, base_level=7, noise=0.5, population=20, iterations=3
    )
    anomaly = read_back(talwani2d_model(result), 1000 * x, 1000 * height) + 7
    np.testing.assert_allclose(anomaly, result.calculated, atol=tolerance * np.ptp(anomaly))
