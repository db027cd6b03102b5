import numpy as np
import pytest
from numpy.testing import assert_allclose

from core import InputError, Map
from core.stations.sections import Excerpt, inside

X, Y = np.random.default_rng(0).uniform(-2, 2, (2, 3000))


@pytest.mark.parametrize("turns", [1, -1, 2])
def test_a_lasso_holds_what_it_goes_around_either_way_and_twice(turns):
    angle = np.linspace(0, 2 * np.pi * turns, 400, endpoint=False)
    held = inside(X, Y, np.column_stack([np.cos(angle), np.sin(angle)]))
    clear = abs(np.hypot(X, Y) - 1) > 1e-3
    assert np.array_equal(held[clear], (np.hypot(X, Y) < 1)[clear])


def test_a_hollow_outline_leaves_its_hollow_out():
    ell = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
    assert np.array_equal(inside(X, Y, ell), (X > 0) & (Y > 0) & ((X < 1) | (Y < 1)))


def test_an_area_of_a_map_in_degrees_keeps_the_projection():
    whole = Map.from_degrees(20 + X / 10, 45 + Y / 10, X, "km")
    part = Excerpt(area=[(20, 45), (21, 45), (21, 46), (20, 46)]).taken_from(whole)
    kept = (X > 0) & (Y > 0)
    assert_allclose([part.x, part.longitude], [whole.x[kept], whole.longitude[kept]])
    assert f"{kept.sum()} of 3,000" in part.notes[-1] and whole.notes == []


def test_an_empty_area_is_refused():
    with pytest.raises(InputError, match="fewer than three stations"):
        Excerpt(area=[(5, 5), (6, 5), (6, 6)]).taken_from(Map(X, Y, X))
