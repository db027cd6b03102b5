"""The anomaly of a floor under a map, and the algebra that solves for one."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from core.inversion.basin.density import Fill
from core.inversion.basin.map.banded import BandedRoot
from core.inversion.basin.map.forward import Forward
from core.inversion.basin.map.gaussian import LinearModel
from core.inversion.basin.map.mesh import Mesh
from core.inversion.basin.settings import BasinSettings
from tests import basin_maps as maps

# From harmonica 0.7.0's prism_gravity, at stations on the ground. Prisms 25 m wide follow `ground`
# and the bilinear floor through `thickness` at the mesh's nodes. A fading fill is cut in 24 layers.
HARMONICA = json.loads((Path(__file__).parents[2] / "fixtures/harmonica-basin.json").read_text())
X, Y = np.array([HARMONICA["x"], HARMONICA["y"]])
MESH = Mesh(*[np.linspace(0, 10_000, 41)] * 2)


def thickness(x, y):
    return 700 * np.maximum(1 - ((x - 5000) / 4000) ** 2 - ((y - 5000) / 3000) ** 2, 0) ** 2


def ground(x, y):
    return 900 + 150 * np.sin(x / 1500) * np.cos(y / 2000)


def fill_of(law):
    return Fill.of(BasinSettings(density=-450, density_law=law, decay=2, deep_density=-80), "m")


def forward_of(hills, pooling=None):
    places = np.array([X, Y, hills * ground(X, Y)])
    return Forward(MESH, hills * ground(*MESH.nodes), places, pooling)


@pytest.mark.parametrize(
    ("name", "hills", "law"),
    [
        ("level", False, "constant"),
        ("hills", True, "constant"),
        ("exponential", True, "exponential"),
        ("hyperbolic", False, "hyperbolic"),
    ],
)
def test_the_anomaly_is_within_a_fifth_of_a_percent_of_harmonicas(name, hills, law):
    expected = np.array(HARMONICA[name])
    found = forward_of(hills).anomaly(fill_of(law), thickness(*MESH.nodes))
    assert found == pytest.approx(expected, abs=0.002 * np.abs(expected).max())


def test_the_prisms_that_make_the_invented_basins_agree_with_harmonica():
    def floor(x, y):
        between = MESH.interpolation(x.ravel(), y.ravel())
        return np.reshape(between @ thickness(*MESH.nodes), x.shape)

    prisms = maps.prisms_of(floor, ground, np.linspace(0, 10_000, 401))
    found = maps.prism_anomaly(X[:3], Y[:3], ground(X, Y)[:3], prisms, -450)
    assert found == pytest.approx(HARMONICA["hills"][:3], abs=1e-3)


@pytest.mark.parametrize("law", ["constant", "exponential"])
def test_a_wide_layer_gives_the_anomaly_of_a_slab(law):
    found = forward_of(hills=False).anomaly(fill_of(law), np.full(MESH.size, 60.0))
    mean = -450 if law == "constant" else -80 - 370 * (1 - np.exp(-0.12)) / 0.12
    assert found == pytest.approx(2 * np.pi * maps.G_MGAL * mean * 60, rel=0.003)


@pytest.mark.parametrize("law", ["constant", "hyperbolic"])
def test_the_derivatives_are_those_of_the_patches_anomalies(law):
    forward = forward_of(True, sparse.csr_array(np.kron(np.eye(8), [0.3, 0.7])))
    fill, floor = fill_of(law), thickness(*MESH.nodes) + 30
    change = np.random.default_rng(0).uniform(0, 4, MESH.size)
    expected = (forward.pooled(fill, floor + change) - forward.pooled(fill, floor - change)) / 2
    assert forward.derivatives(fill, floor) @ change == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("shape", [(3, 9), (9, 3)])
@pytest.mark.parametrize("held", [False, True])
def test_the_banded_solution_and_its_covariance_are_those_of_dense_algebra(shape, held):
    mesh, rng = Mesh(*(np.arange(float(count)) for count in shape)), np.random.default_rng(1)
    precision = sparse.eye_array(mesh.size) + sum(own.T @ own for own in mesh.differences)
    slopes, terms = rng.standard_normal((12, mesh.size)), rng.standard_normal((12, 3))
    noise, readings = rng.uniform(0.5, 2, 12), rng.standard_normal(12)
    model = LinearModel(slopes, BandedRoot(precision, mesh.bandwidth), terms, noise, held)

    prior, others = np.linalg.inv(precision.toarray()), np.diag(noise) + terms @ terms.T
    allowed_for = np.diag(noise) if held else others
    gain = prior @ slopes.T @ np.linalg.inv(slopes @ prior @ slopes.T + allowed_for)
    missed = np.eye(mesh.size) - gain @ slopes
    covariance = missed @ prior @ missed.T + gain @ others @ gain.T
    assert model.split(model.unknowns(model.weights(readings)))[0] == pytest.approx(gain @ readings)
    picking = model.picking(np.eye(mesh.size)[:5])
    assert model.split(model.covariance_times(picking))[0] == pytest.approx(covariance[:, :5])
