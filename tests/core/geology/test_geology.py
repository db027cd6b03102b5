"""The anomaly and the outlines of a section, and the section as a background."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from core import (
    Geology,
    InputError,
    Map,
    Profile,
    compare,
    find_targets,
    fit,
    fit_basin,
    fit_densities,
    separate,
)
from core.project import Project, open_project, rerun
from tests.gmt import run_gmt
from tests.sections import G, quadrature, tangled

X = np.linspace(0, 9000, 41)
FLAT = Profile(X, 0 * X, "m")
SEDIMENTS = {"name": "Sediments", "density": 2350, "top": "ground"}
BASEMENT = {"name": "Basement", "density": 2700, "top": [(0, 300), (9000, 800)]}
GRANITE = {"name": "Granite", "density": 2600, "outline": [(3000, 900), (6000, 900), (4500, 2500)]}
ROCKS = Geology(unit="m", units=[SEDIMENTS, BASEMENT, GRANITE])
STRIKES = ["none", "one", "mixed"]
SEEDS = st.integers(0, 10**6)


def invented(seed, strikes):
    units, x, height = tangled(np.random.default_rng(seed), strikes)
    return units, Profile(x, 0 * x, "m", height=height)


@pytest.mark.parametrize("reference", [2670, 2000, 0])
def test_a_level_layer_pulls_as_a_slab_against_the_lowest_one(reference):
    rocks = Geology(units=[SEDIMENTS, BASEMENT | {"top": [(0, 400)]}], reference_density=reference)
    assert rocks.anomaly(FLAT) == pytest.approx(2 * np.pi * G * -350 * 400, abs=1e-4)


def test_rock_above_height_zero_counts_against_the_reference():
    plateau = Profile(X, 0 * X, "m", height=np.full(X.size, 500))
    assert Geology(units=[SEDIMENTS]).anomaly(plateau) == pytest.approx(
        2 * np.pi * G * -320 * 500, abs=1e-3
    )


@pytest.mark.parametrize("strikes", STRIKES)
def test_the_anomaly_is_that_of_painted_prisms(strikes):
    units, line = invented(0, strikes)
    line = line.take(np.arange(0, 61, 6))
    truth = quadrature(units, line.x, line.height, columns=4000)
    assert Geology(units=units).anomaly(line) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize("strikes", [*STRIKES[:2], pytest.param("mixed", marks=pytest.mark.long)])
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in (1, 2))])
def test_gmt_reproduces_the_export(seed, strikes, tmp_path):
    units, line = invented(seed, strikes)
    rocks = Geology(units=units)
    theirs = run_gmt(rocks.to_talwani2d(line, "my section.txt"), "my section.txt", tmp_path)
    assert theirs == pytest.approx(rocks.anomaly(line), abs=0.001)


@pytest.mark.long
@pytest.mark.parametrize("strike", [(-2, 3), (0, 4000), (-9000, -500), 1e7])
def test_gmt_reproduces_layers_of_any_strike_in_any_unit(strike, tmp_path):
    rocks = Geology(unit="m", units=[SEDIMENTS | {"strike": strike}, BASEMENT, GRANITE])
    line = Profile(X / 1000, 0 * X, "km", height=-0.1 * np.sin(X / 900))
    theirs = run_gmt(rocks.to_talwani2d(line), "section.txt", tmp_path)
    assert theirs == pytest.approx(rocks.anomaly(line), abs=0.01)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from(STRIKES), st.floats(0.05, 0.95))
def test_splitting_a_unit_changes_nothing(seed, strikes, share):
    units, line = invented(seed, strikes)
    index = seed % len(units)
    whole = units[index]
    if "outline" in whole:
        shape = shapely.Polygon(whole["outline"])
        cut = np.interp(share, [0, 1], shape.bounds[::2])
        halves = shapely.intersection(shape, shapely.box([-1e6, cut], -1e6, [cut, 1e6], 1e6))
        outlines = map(shapely.get_coordinates, shapely.get_parts(halves))
        parts = [whole | {"outline": outline} for outline in outlines]
    else:
        lower = [(0, 400)] if whole["top"] == "ground" else np.add(whole["top"], [0, 900 * share])
        parts = [whole, whole | {"top": lower}]
    split = Geology(units=[*units[:index], *parts, *units[index + 1 :]])
    assert split.anomaly(line) == pytest.approx(Geology(units=units).anomaly(line), abs=1e-4)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([None, 700, (300, 5000)]), st.floats(100, 30_000))
def test_a_unit_of_its_hosts_density_changes_nothing(seed, strike, depth):
    """It goes straight after its host, and so under whatever replaces that."""
    units, line = invented(seed, "mixed")
    index = max(i for i, unit in enumerate(units) if "top" in unit)
    host = units[index] = units[index] | {"strike": None}
    top = np.max(host["top"], axis=0)[1] + depth
    guest = {"name": "Guest", "density": host["density"], "strike": strike}
    guest["outline"] = [(2000, top), (15_000, top + 50), (8000, top + 4000)]
    added = Geology(units=[*units[: index + 1], guest, *units[index + 1 :]])
    assert added.anomaly(line) == pytest.approx(Geology(units=units).anomaly(line), abs=1e-4)


def test_beyond_its_strike_a_unit_leaves_what_it_replaced():
    short = Geology(units=[SEDIMENTS, BASEMENT, GRANITE | {"strike": (-500, 2000)}])
    contrast = GRANITE | {"density": -100, "strike": (-500, 2000)}
    parts = Geology(units=[SEDIMENTS, BASEMENT]), Geology(units=[contrast], reference_density=0)
    assert short.anomaly(FLAT) == pytest.approx(sum(it.anomaly(FLAT) for it in parts), abs=1e-5)


def test_each_unit_has_its_own_curve_and_a_hidden_one_has_none():
    rocks = Geology(units=[GRANITE | {"name": "Hidden"}, SEDIMENTS, BASEMENT, GRANITE])
    curves = rocks.unit_anomalies(FLAT)
    assert not curves[0].any()
    assert curves[3] == pytest.approx(Geology(units=[GRANITE]).anomaly(FLAT))
    assert curves.sum(axis=0) == pytest.approx(ROCKS.anomaly(FLAT))


def test_lengths_are_converted_to_the_stations_unit():
    rocks = ROCKS.with_unit(2, ROCKS.units[2].replace(strike=3000))
    in_feet = Profile(X / 0.3048, 0 * X, "ft")
    assert rocks.anomaly(in_feet) == pytest.approx(rocks.anomaly(FLAT), abs=1e-5)


def test_outlines_show_what_is_left_and_a_hole_meets_it():
    section = ROCKS.under(FLAT)
    sediments, (basement, hole), granite = section.outlines(0, 9000, 3000)
    areas = [shapely.Polygon(ring).area for ring in (*sediments, basement, hole, *granite)]
    assert areas == pytest.approx([9000 * 550, 9000 * 2450, 2.4e6, 2.4e6])
    assert shapely.LinearRing(basement).is_ccw != shapely.LinearRing(hole).is_ccw
    assert section.met_at(4500)[:3] == [(0, 0, 550), (1, 550, 900), (2, 900, 2500)]


def test_a_unit_to_one_side_is_drawn_but_not_drilled():
    section = Geology(units=[SEDIMENTS, BASEMENT, GRANITE | {"strike": (200, 900)}]).under(FLAT)
    assert [len(rings) for rings in section.outlines(0, 9000, 3000)] == [1, 1, 1]
    assert [unit for unit, *_ in section.met_at(4500)] == [0, 1]


def test_an_outline_may_pinch_out_and_a_horizon_may_overhang():
    lenses = [(1000, 500), (2000, 300), (3000, 500), (5000, 500), (6000, 300), (7000, 500)]
    apart = [GRANITE | {"outline": lenses[:3]}, GRANITE | {"outline": lenses[3:]}]
    joined = Geology(units=[GRANITE | {"outline": lenses}])
    assert joined.anomaly(FLAT) == pytest.approx(Geology(units=apart).anomaly(FLAT))
    thrust = BASEMENT | {"top": [(0, 700), (5000, 700), (4000, 200), (9000, 200)]}
    wedge = BASEMENT | {"top": None, "outline": [(5000, 700), (4000, 200), (5000, 200)]}
    step = BASEMENT | {"top": [(5000, 700), (5000, 200)]}
    assert Geology(units=[SEDIMENTS, thrust]).anomaly(FLAT) == pytest.approx(
        Geology(units=[SEDIMENTS, step, wedge]).anomaly(FLAT)
    )


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"outline": [(0, 100), (800, 500), (800, 100), (0, 500)]}, "Odd .* 400, 300 below"),
        ({"top": [(0, 100), (800, 500), (800, 100), (0, 500), (900, 900)]}, "top of Odd crosses"),
        ({"outline": [(0, 1), (9, 1), (9, 9)] * 2}, "outline of Odd crosses itself"),
    ],
)
def test_a_unit_that_crosses_itself_is_kept_and_drawn_but_not_computed(shape, message):
    rocks = Geology(units=[SEDIMENTS, {"name": "Odd", "density": 2500, **shape}])
    assert Geology.from_dict(rocks.to_dict()) == rocks
    assert list(rocks.faults()) == [1]
    assert rocks.under(FLAT, checked=False).outlines(0, 9000, 3000)[1]
    with pytest.raises(InputError, match=message):
        rocks.anomaly(FLAT)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"units": [{"name": "A", "density": 2000}]}, "A needs either a top"),
        ({"units": [GRANITE | {"top": "ground"}]}, "either a top"),
        ({"units": [SEDIMENTS | {"top": []}]}, "has no points"),
        ({"units": [SEDIMENTS | {"top": "surface"}]}, "top"),
        ({"units": [GRANITE | {"outline": [(0, 1), (1, 1)]}]}, "three vertices"),
        ({"units": [BASEMENT | {"top": [(0, np.nan)]}]}, "top"),
        ({"units": [SEDIMENTS | {"density": 2.35}]}, "in g/cm³. Give it in kg/m³: 2350"),
        ({"units": [SEDIMENTS | {"density": -320}]}, "is a contrast"),
        ({"units": [SEDIMENTS | {"density_range": (2500, 2300)}]}, "reversed"),
        ({"units": [SEDIMENTS | {"colour": "url(x)"}]}, "written like #"),
        ({"reference_density": 2.67}, "2670"),
        ({"ground": [(5, 0), (1, 0)]}, "in order of distance"),
        ({"units": [SEDIMENTS] * 501}, "501 units"),
        ({"units": [BASEMENT | {"top": np.ones((20_001, 2))}]}, "20,001 vertices"),
    ],
)
def test_a_bad_section_is_refused_by_its_cause(fields, message):
    with pytest.raises(InputError, match=message):
        Geology(**fields)


def test_fifty_crossing_layers_of_a_hundred_vertices():
    rng, x = np.random.default_rng(0), np.linspace(0, 9000, 100)
    tops = [60 * n + 300 * np.sin(x / rng.uniform(400, 2000) + n) for n in range(50)]
    units = [
        {"name": f"L{n}", "density": rng.uniform(2200, 2900), "top": np.column_stack([x, top])}
        for n, top in enumerate(tops)
    ]
    line = FLAT.take(np.arange(0, 41, 10))
    truth = quadrature(units, line.x, 0 * line.x, columns=1500)
    assert Geology(units=units).anomaly(line) == pytest.approx(truth, abs=0.02)


def test_the_ground_of_a_dense_line_is_simplified_without_harm():
    x = np.linspace(0, 9000, 2500)
    line = Profile(x, 0 * x, "m", height=80 * np.sin(x / 700))
    section, whole = ROCKS.under(line), ROCKS.replace(ground=np.column_stack([x, -line.height]))
    some = line.take(np.arange(0, 2500, 250))
    assert len(section.ground) <= 1000
    assert ROCKS.replace(ground=section.ground).anomaly(some) == pytest.approx(
        whole.anomaly(some), abs=1e-3
    )


def with_a_pipe():
    pipe = 2 * np.pi * G * -400 * 200**2 * 600 / ((X - 2000) ** 2 + 600**2)
    return Profile(X, quadrature([SEDIMENTS, BASEMENT, GRANITE], X, 0 * X) + pipe, "m"), pipe


def test_a_body_is_found_through_known_rock_and_runs_again_from_a_project():
    result = fit(with_a_pipe()[0], ["horizontal-cylinder"], geology=ROCKS, uncertainty=False)
    assert result.bodies[0].parameters["depth"].value == pytest.approx(600, rel=0.002)
    assert result.regional.curve == pytest.approx(ROCKS.anomaly(FLAT))
    assert rerun(open_project(Project.of(result).to_json().encode())) == result


def test_separate_takes_it_off():
    line, pipe = with_a_pipe()
    assert separate(line, regional="none", geology=ROCKS).residual == pytest.approx(pipe, abs=0.002)


@pytest.mark.long
def test_compare_any_shape_targets_and_a_basin_see_only_what_is_left():
    line = with_a_pipe()[0]
    line.g += np.random.default_rng(0).normal(0, 0.01, X.size)
    ranked = compare(line, kinds=["sphere", "horizontal-cylinder", "fault"], geology=ROCKS)
    assert ranked.ranking[0].kind == "horizontal-cylinder"
    shape = fit(line, ["free-form"], density_contrast=-400, geology=ROCKS.to_dict())
    assert shape.bodies[0].sizes["depth_to_centre"].value == pytest.approx(600, rel=0.1)
    targets = find_targets(line, density_contrast=-400, geology=ROCKS).bodies
    assert [it.parameters["x0"].value for it in targets] == pytest.approx([2000], abs=100)
    quick = {"density_contrast": -300, "iterations": 5, "nodes": 15}
    alone = fit_basin(line.less(ROCKS.anomaly(line)), **quick)
    assert fit_basin(line, geology=ROCKS, **quick).depth == pytest.approx(alone.depth, abs=1)


def test_a_map_takes_no_section():
    east, north = np.mgrid[:6, :6].reshape(2, -1)
    with pytest.raises(InputError, match="section of rock units needs stations along a line"):
        fit(Map(east, north, east * north, "m"), geology=ROCKS)


CAVE = {"name": "Cave", "density": 0, "outline": [(40, 5), (60, 5), (60, 15), (40, 15)]}


def over_the_cave():
    x = np.linspace(0, 100, 21)
    return Profile(x, quadrature([CAVE], x, 0 * x), "m")


def test_a_void_can_be_fitted_down_to_air():
    result = fit_densities(over_the_cave(), Geology(units=[CAVE]), {"Cave": (0, 400)}, noise=0.001)
    assert 0 < result.density("Cave").value < 10
    assert result.geology.units[0].density == 0
    with pytest.raises(InputError, match="each unit with its range"):
        fit_densities(over_the_cave(), result.geology, ["Cave"])


def test_a_unit_whose_depths_have_the_wrong_sign_is_named():
    upturned = CAVE | {"name": "Sky", "outline": [(x, -z) for x, z in CAVE["outline"]]}
    notes = fit_densities(over_the_cave(), Geology(units=[CAVE, upturned])).notes
    assert notes == ["Every vertex of Sky is above the ground; check their sign and unit."]
