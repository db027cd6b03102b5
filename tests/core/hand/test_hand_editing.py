"""Placing bodies, drawing polygons, and the result of a model made by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import InputError, Profile, fit
from core.bodies import BODIES
from core.bodies.polygon import crosses_itself
from core.inversion.bodies.model import Model
from core.inversion.bodies.settings import FitSettings
from core.inversion.fit import solve_fit
from core.inversion.hand import placing, polygons
from core.inversion.hand.polygons import area, with_count
from core.project import Project, open_project, rerun
from tests.cases import closed_form

X = np.linspace(0, 100, 101)
BOX = [(40, 4), (60, 4), (60, 14), (40, 14)]
PLACED = [kind for kind in BODIES if kind != "free-form"]


def disc_anomaly(contrast, radius, depth):
    """2πGΔρR²z/(x² + z²), in mGal for lengths in km."""
    return 2 * np.pi * 6.6743e-3 * contrast * radius**2 * depth / ((X - 50) ** 2 + depth**2)


def ring(count, radius=5, depth=12):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([50 + radius * np.cos(angles), depth + radius * np.sin(angles)])


SPHERE = Profile(X, closed_form("sphere", X, 900, 43, 12), "km")
DISC = Profile(X, disc_anomaly(-200, 5, 12), "km")


def model(*bodies, profile=SPHERE, **more):
    return Model(profile, FitSettings.from_dict({"bodies": bodies or [{}], **more}))


def drawn(points, profile=DISC, **body):
    return Model(profile, polygons.drawn(model(body, profile=profile), 0, points))


def handles(placed, fit=None, body=0):
    placed = Model(placed.profile, fit or placed.settings)
    return np.array(placed.parts[body].body.handles(placing.by_hand(placed).values[body]))


@pytest.mark.parametrize("kind", PLACED)
def test_every_handle_goes_where_it_is_dragged_and_the_ranges_follow(kind):
    before = model({"kind": kind})
    for handle, place in enumerate(handles(before)):
        after = Model(SPHERE, placing.dragged(before, 0, handle, (1, 0.5)))
        assert handles(after)[handle] == pytest.approx(np.add(place, (1, 0.5)))
        values = placing.by_hand(after).values[0]
        ranges = Model(SPHERE, placing.enclosing(after)).parts[0].ranges
        assert all(low <= values[name] <= high for name, (low, high) in ranges.items())


@pytest.mark.parametrize("kind", PLACED)
def test_a_whole_body_moves_rigidly_and_stops_at_the_ground(kind):
    before = model({"kind": kind})
    start = handles(before)
    assert handles(before, placing.moved(before, 0, (7, 2))) == pytest.approx(np.add(start, (7, 2)))
    lifted = handles(before, placing.moved(before, 0, (0, -500)))
    assert 0 <= lifted[:, 1].min() < 0.1
    assert lifted - lifted[0] == pytest.approx(start - start[0], abs=1e-5)


def test_impossible_drags_are_refused_and_fixed_values_stay():
    with pytest.raises(InputError, match="top must lie above"):
        placing.dragged(model({"kind": "dipping-sheet"}), 0, 0, (0, 500))
    with pytest.raises(InputError, match="crosses itself"):
        placing.dragged(drawn(BOX), 0, 0, (40, 5))
    start = placing.dragged(model({"fixed": {"x0": 40}}), 0, 0, (30, -50)).bodies[0].start
    assert start["x0"] == 40
    assert 0 < start["depth"] < 0.1


def test_a_drawn_circle_gets_the_contrast_and_the_anomaly_of_the_cylinder():
    tilted = Profile(X, DISC.g + 3 + 0.05 * X, "km")
    circle = polygons.drawn(model(profile=tilted, regional="linear"), 0, ring(120))
    result = solve_fit(tilted, circle.replace(method="hand"))
    assert result.bodies[0].parameters["density"].value == -200
    assert result.calculated == pytest.approx(tilted.g, abs=0.02)
    assert result.summary.startswith("By hand")
    assert (result.search, result.uncertainty) == (None, None)


def test_a_given_contrast_outlasts_drawing_and_a_second_body_leaves_the_first():
    first = drawn(BOX, density_contrast=-150)
    assert placing.by_hand(first).values[0]["density"] == -150
    both = polygons.drawn(first, 1, [(70, -3), (80, 2), (80, 2), (75, 6)])
    assert handles(first, both) == pytest.approx(np.array(BOX))
    assert handles(first, both, 1) == pytest.approx(np.array([(70, 0), (80, 2), (75, 6)]))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(1, 1), (2, 2), (3, 3)], "not in line"),
        ([], "three vertices"),
        ([(0, 1), (9, 5), (9, 1), (0, 9)], "crosses itself"),
        (ring(201), "3 to 200 vertices"),
    ],
)
def test_an_impossible_drawing_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        drawn(points)


def test_a_polygon_may_crop_out_on_a_hill_and_can_still_be_searched_around():
    hill = Profile(X, DISC.g, "km", height=2 * np.exp(-(((X - 50) / 20) ** 2)))
    placed = drawn([(50, -9), (60, 5), (40, 5)], hill)
    assert handles(placed)[0] == pytest.approx((50, -2))
    assert Model(hill, placing.enclosing(placed)).parts[0].ranges["z1"][0] == placed.scales.ground


def test_an_inserted_vertex_changes_nothing_and_limits_follow_their_vertices():
    box = drawn(BOX)
    body = box.settings.bodies[0].replace(fixed={"z3": 14}, ranges={"x4": (30, 45)})
    box = Model(DISC, box.settings.replace(bodies=[body]))
    five = Model(DISC, polygons.inserted(box, 0, 0))
    assert placing.by_hand(five).calculated == pytest.approx(placing.by_hand(box).calculated)
    assert five.settings.bodies[0].fixed == {"z4": 14}
    assert five.settings.bodies[0].ranges == {"x5": (30, 45)}
    assert polygons.deleted(five, 0, 1) == box.settings
    assert handles(box, polygons.inserted(box, 0, 3, (-2, 1)))[4] == pytest.approx((38, 10))
    with pytest.raises(InputError, match="needs three vertices"):
        polygons.deleted(drawn(BOX[:3]), 0, 0)


def test_more_vertices_and_back_give_the_same_polygon():
    many = Model(DISC, polygons.with_vertices(drawn(BOX), 0, 13))
    assert placing.by_hand(many).calculated == pytest.approx(placing.by_hand(drawn(BOX)).calculated)
    assert handles(many, polygons.with_vertices(many, 0, 4)) == pytest.approx(np.array(BOX))


def test_a_round_body_with_few_vertices_keeps_its_anomaly():
    few = Model(DISC, polygons.with_vertices(drawn(ring(150)), 0, 5))
    assert placing.by_hand(few).calculated == pytest.approx(DISC.g, rel=0.03)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(8, 60), st.integers(4, 16))
def test_any_count_keeps_a_lobed_outline_simple_and_under_its_top(seed, before, after):
    radii = np.random.default_rng(seed).uniform(0.4, 1, (before, 1))
    points = (ring(before) - (50, 12)) * radii + (50, 12)
    changed = with_count(points, after)
    assert len(changed) == after
    assert not crosses_itself(*changed.T)
    assert changed[:, 1].min() >= points[:, 1].min()
    assert area(changed) == pytest.approx(area(points), rel=0.02)


def test_a_search_refuses_more_vertices_than_it_can_move_unless_they_are_fixed():
    body = drawn(ring(40)).settings.bodies[0]
    with pytest.raises(InputError, match="at most 16 vertices"):
        fit(DISC, [body.to_dict()])
    shape = {name: value for name, value in body.start.items() if name != "density"}
    found = fit(DISC, ["polygon"], vertices=40, fixed=shape, uncertainty=False)
    assert found.bodies[0].parameters["density"].value == pytest.approx(-200, rel=0.01)


def test_a_guess_does_not_pass_for_a_model_made_by_hand():
    with pytest.raises(InputError, match="give amplitude, x0"):
        fit(SPHERE, fixed={"depth": 12}, method="hand")


def test_a_hand_model_is_stored_and_rerun_like_any_result():
    few = Profile(X[::20], DISC.g[::20], "km")
    result = solve_fit(few, placing.hand_settings(drawn(ring(30), few)))
    stored = open_project(Project.of(result).to_json().encode())
    assert rerun(stored) == stored.latest().result == result
