import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.optimisers.spea2 import dominance, fitness, front_indices, hypervolume, spea2, thin

points = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=25).map(
    lambda rows: np.array(rows, dtype=float)
)


def two_centres(positions):
    """Distances to two points 2 apart: the front is the line on which they add up to 2."""
    distances = [np.linalg.norm(positions - centre, axis=1) for centre in (2.0, 3.0)]
    return np.column_stack(distances), 2.0 - positions


def run(seed=0, lower=(0.0,) * 4, upper=(9.0,) * 4, evaluate=two_centres, **budget):
    budget = {"population": 60, "archive": 30, "iterations": 60, **budget}
    random = np.random.default_rng(seed)
    return list(spea2(evaluate, np.array(lower), np.array(upper), random, **budget))


def test_fitness_of_four_points_worked_out_on_paper():
    # Strengths are 1, 2, 1, 0. The third is beaten by the second, and the last by all.
    objectives = np.array([[0.0, 3], [1, 0], [3, 1], [4, 4]])
    second_neighbour = np.sqrt([13, 10, 10, 17]) / 4
    expected = np.array([0, 0, 2, 4]) + 1 / (second_neighbour + 2)
    np.testing.assert_allclose(fitness(objectives), expected, rtol=1e-6)
    np.testing.assert_allclose(fitness(objectives * [1e6, 1e-3]), expected, rtol=1e-6)


@given(points)
def test_the_front_is_what_nothing_dominates(objectives):
    unbeaten = objectives[~dominance(objectives).any(axis=0)]
    np.testing.assert_array_equal(
        objectives[front_indices(objectives)], np.unique(unbeaten, axis=0)
    )


@given(points)
def test_hypervolume_counts_the_dominated_cells(objectives):
    cells = sum((objectives <= [i, j]).all(axis=1).any() for i in range(8) for j in range(8))
    assert hypervolume(objectives, np.array([8.0, 8])) == cells


@given(st.integers(2, 60))
def test_thinning_keeps_both_ends_and_leaves_no_wide_gap(size):
    first = np.linspace(0, 1, 60)
    kept = thin(np.column_stack([first, 1 - first]), size)
    assert (kept.size, kept[0], kept[-1]) == (size, 0, 59)
    assert np.diff(kept).max() <= 3 * 59 / (size - 1)


@pytest.mark.parametrize("seed", range(3))
def test_finds_a_known_front(seed):
    objectives = run(seed)[-1].objectives
    assert np.median(objectives.sum(axis=1)) < 2.05
    # The mutations work on the end with the least first objective, and the other end lags.
    assert np.all(objectives.min(axis=0) < [0.05, 0.5])


def test_never_loses_either_end():
    ends = np.array([archive.objectives.min(axis=0) for archive in run(archive=4)])
    assert np.all(np.diff(ends, axis=0) <= 0)


@pytest.mark.parametrize("population", [10, 33])
def test_keeps_to_its_bounds_and_its_budget(population):
    seen = []

    def evaluate(positions):
        seen.append(positions)
        return two_centres(positions)

    lower, upper = (2.5, 0, 1, 0), (9, 1, 1, 9)
    archives = run(lower=lower, upper=upper, evaluate=evaluate, population=population, delta=1.0)
    assert len(archives) == 60
    assert np.shape(seen) == (60, population, 4)
    assert np.all((np.array(seen) >= lower) & (np.array(seen) <= upper))


def test_the_seed_decides_the_result():
    first, again, other = (run(seed, iterations=5)[-1].positions for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
