import numpy as np
import pytest

from core.bodies.gmt import Segment, model_text
from core.bodies.kernels import polygon_anomaly
from core.stations.profile import Profile
from tests.gmt import run_gmt

# With a vertex at the origin, and stations on vertices, on edges, inside and below the top.
WEDGE = np.array([[-300.0, -150], [0, 0], [1000, 0], [700, 500], [-200, 400]])
X, HEIGHT = np.transpose([[-600, -90], [-300, 150], [-150, 75], [0, 0], [400, 0], [500, -100]])


@pytest.mark.parametrize("contrast", [-500, 4])
@pytest.mark.parametrize("name", ["model.txt", "-my model's.txt"])
def test_gmt_computes_what_gravfit_does(contrast, name, tmp_path):
    profile = Profile(X / 1000, 0 * X, "km", height=HEIGHT / 1000)
    model = model_text([Segment(contrast, WEDGE)], profile, name, comments=["two\nlines"])
    expected = contrast * polygon_anomaly(X, HEIGHT, *WEDGE.T)
    np.testing.assert_allclose(run_gmt(model, name, tmp_path), expected, atol=1e-4)
