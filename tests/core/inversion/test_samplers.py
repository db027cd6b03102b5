"""The pieces of the outline sampler, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.bodies.polygon import crosses_itself
from core.inversion.free_form.describe import presence_of
from core.inversion.free_form.prior import Polygons, Rocks, with_moments
from core.samplers import Particles
from tests import geology


def test_particles_reach_a_narrow_gaussian_posterior():
    rng = np.random.default_rng(0)
    design, data = rng.normal(0, 30, (4, 10)), rng.normal(0, 30, 4)
    covariance = np.linalg.inv(np.eye(10) + design.T @ design)

    def terms(points):
        return -0.5 * np.sum((points @ design.T - data) ** 2, axis=1, keepdims=True)

    cloud = Particles(terms, rng.standard_normal((2000, 10)), rng)
    list(cloud.anneal(np.ones(1)))
    whitened = (cloud.points - covariance @ design.T @ data) @ np.linalg.cholesky(
        np.linalg.inv(covariance)
    )
    assert cloud.tempered
    assert whitened.mean(axis=0) == pytest.approx(0, abs=0.12)
    assert np.cov(whitened.T) == pytest.approx(np.eye(10), abs=0.15)


@given(st.integers(0, 10**6), st.integers(2, 12), st.floats(-3, 3), st.floats(-2, 2))
def test_a_shape_gets_the_moments_that_are_asked_for(seed, vertices, flatness, lean):
    family = Polygons(vertices) if vertices > 2 else Rocks()
    ring = family.ring(np.random.default_rng(seed).standard_normal((1, family.size)))
    x, z = (rows[0] for rows in with_moments(ring, flatness, lean))
    depth, thickness, left, right = geology.sheets(np.column_stack([x, z]))
    area, first, second = (thickness * (right**n - left**n) / n for n in (1, 2, 3))
    found = area.sum(), first.sum(), area @ depth, second.sum() - area @ depth**2, first @ depth
    assert found == pytest.approx((1, 0, 0, np.sinh(flatness) / 6, lean / 12), abs=0.01)


@pytest.mark.parametrize("family", [Rocks(), Polygons(3), Polygons(9)])
def test_the_prior_gives_level_roofs_a_share_and_seldom_crosses_itself(family):
    x, z = family.ring(np.random.default_rng(0).standard_normal((4000, family.size)))
    level = np.sum(z < z.min(axis=1, keepdims=True) + 1e-9, axis=1) > 1
    assert level.mean() > 0.02
    assert crosses_itself(x, z).mean() < 0.01


@pytest.mark.parametrize("winding", [1, -1])
def test_presence_is_the_share_of_outlines_that_hold_a_point(winding):
    bases = np.linspace(1, 2, 1000)[:, None]
    x, z = np.tile([0.0, 1, 1, 0], (1000, 1)), bases * [0, 0, 1, 1]
    presence = presence_of(x[:, ::winding], z[:, ::winding])
    expected = np.clip(2 - np.array(presence.depth), 0, 1)
    assert pytest.approx(np.tile(expected, (72, 1)), abs=0.01) == np.array(presence.probability).T
