import numpy as np
import pytest

from core.bodies.kernels import arctan2


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float32, 1.2e-6), (np.float64, 1e-15)])
@pytest.mark.parametrize("lowest", [-1, 0])
def test_agrees_with_numpy_in_every_quadrant_and_on_the_axes(precision, tolerance, lowest):
    rng = np.random.default_rng(0)
    across, down = rng.uniform([[-1], [lowest]], 1, (2, 5000)) * 10 ** rng.uniform(-6, 6, (2, 5000))
    across[:20], down[10:30] = 0, 0
    across, down = across.astype(precision), down.astype(precision)
    angle = arctan2(across, down)
    assert angle.dtype == precision
    np.testing.assert_allclose(angle, np.arctan2(across, down, dtype=float), atol=tolerance)
