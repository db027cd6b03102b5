import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from core.optimisers import SWARMS
from core.optimisers.least_squares import levenberg_marquardt, solve_in_box
from core.optimisers.swarms import gwo, inverse_cost_weights, until_stopped

LOWEST = np.array([0.7, -0.45, 1.0])


def bowl(points):
    return np.linalg.norm(points - LOWEST, axis=-1)


def states(name, cost=bowl, iterations=200):
    rng = np.random.default_rng(0)
    return SWARMS[name](cost, rng.uniform(-1, 1, (8, 20, 3)), iterations, rng)


@pytest.mark.parametrize("name", SWARMS)
def test_every_swarm_finds_an_off_centre_minimum_within_bounds(name):
    history = list(states(name))
    assert len(history) == 201
    assert all(np.abs(state.positions).max() <= 1 for state in history)
    assert (np.diff([state.best_cost for state in history], axis=0) <= 0).all()
    assert history[-1].best_cost == pytest.approx(bowl(history[-1].leaders[:, 0]))
    assert np.median(history[-1].best_cost) < 2e-3
    assert len(set(history[5].best_cost)) == 8


def test_a_wolf_moves_as_the_equation_says():
    wolves = np.random.default_rng(1).uniform(-0.1, 0.1, (1, 5, 3))
    first, second = list(gwo(bowl, wolves, 1, np.random.default_rng(2)))
    r1, r2 = np.random.default_rng(2).random((2, 3, 5, 3))
    leaders = wolves[0, np.argsort(bowl(wolves[0]))[:3], None]
    proposals = leaders - 2 * (2 * r1 - 1) * np.abs(2 * r2 * leaders - wolves[0])
    assert first.leaders[0] == pytest.approx(leaders[:, 0])
    assert second.positions[0] == pytest.approx(proposals.mean(axis=0))


def test_better_leaders_weigh_more_also_at_zero_and_infinite_cost():
    weights = inverse_cost_weights(np.array([[1, 2, 4], [0, 1, 2], [np.inf] * 3]))
    assert weights == pytest.approx(np.array([[4 / 7, 2 / 7, 1 / 7], [1, 0, 0], [1 / 3] * 3]))


@pytest.mark.parametrize("name", SWARMS)
def test_each_run_stops_at_the_target_or_on_stagnation(name):
    costs = np.array([s.best_cost for s in until_stopped(states(name), 0.05, None)])
    assert len(costs) < 201
    at_arrival = costs[(costs <= 0.05).argmax(axis=0), np.arange(8)]
    assert costs[-1].tolist() == at_arrival.tolist()
    flat = states(name, lambda points: np.ones(points.shape[:-1]))
    assert len(list(until_stopped(flat, None, 7))) == 8


@given(seed=st.integers(0, 10_000), size=st.integers(1, 6))
def test_linear_parameters_in_a_box_match_scipy(seed, size):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(12, size)) + 2 * rng.normal(size=(12, 1))
    data, low = 5 * rng.normal(size=12), rng.uniform(-1, 0.5, size)
    found = solve_in_box((matrix.T @ matrix)[None], (matrix.T @ data)[None], low, low + 1)[0]
    assert found == pytest.approx(lsq_linear(matrix, data, (low, low + 1), "bvls").x, abs=1e-7)


@pytest.mark.parametrize(("aim", "expected"), [(0.6, [0.6, 0.36]), (1.5, [1, 1])])
def test_the_polish_follows_a_curved_valley_and_stops_at_a_bound(aim, expected):
    def residuals(points):
        return np.column_stack([10 * (points[:, 1] - points[:, 0] ** 2), aim - points[:, 0]])

    starts = np.random.default_rng(0).uniform(-1, 1, (5, 2))
    *_, (points, _) = levenberg_marquardt(residuals, starts, 200, 1e-12)
    assert points == pytest.approx(np.tile(expected, (5, 1)), abs=1e-6)
