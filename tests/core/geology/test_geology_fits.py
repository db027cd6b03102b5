"""Fitted densities and a freed horizon."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cli
from core import Geology, InputError, Profile, fit_densities, fit_horizon, read_wells
from core.inversion import SectionSettings, choose_floor, solve_section
from core.inversion.section.horizon import check_horizon
from core.inversion.section.wells import on_horizon
from core.project import Project, open_project, rerun
from core.stations import Well
from tests.sections import SETTINGS, HorizonCase, density_scores, horizon_cases, quadrature
from tests.watching import Recorder

X = np.linspace(0, 9000, 31)
UNITS = [
    {"name": "Sediments", "density": 2350, "top": "ground"},
    {"name": "Basement", "density": 2700, "top": [(0, 300), (3000, 900), (9000, 400)]},
    {"name": "Granite", "density": 2600, "outline": [(5000, 900), (8000, 900), (6500, 2500)]},
]
ROCKS = Geology(unit="m", units=UNITS)
NOISE = np.random.default_rng(0).normal(0, 0.05, X.size)
LINE = Profile(X, quadrature(UNITS, X, 0 * X) + 12 + NOISE, "m")
QUICK = {"iterations": 5, "population": 20, "archive": 8, "nodes": 13}
WELL = {"x": 3000, "depth": 900}


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_section_as_drawn_solves_only_its_level():
    result = fit_densities(LINE, ROCKS)
    assert result.geology == ROCKS
    assert result.regional.parameters["level"].value == pytest.approx(12 + NOISE.mean(), abs=0.002)
    assert result.rmse == pytest.approx(NOISE.std(), rel=0.01)


def test_densities_far_from_their_limits_are_those_of_least_squares():
    ranges = {"Sediments": (2000, 2600), "granite": (2300, 2900)}
    result = fit_densities(LINE, ROCKS, ranges, noise=0.06)
    slopes = [
        quadrature([it | {"density": it["density"] + (it is own)} for it in UNITS], X, 0 * X)
        - quadrature(UNITS, X, 0 * X)
        for own in UNITS[::2]
    ]
    design = np.column_stack([*slopes, np.ones(X.size)])
    best = np.linalg.lstsq(design, NOISE)[0][:2] + np.array([2350, 2600])
    sigmas = 0.06 * np.sqrt(np.linalg.inv(design.T @ design).diagonal())
    for name, value, sigma in zip(ranges, best, sigmas, strict=False):
        found = result.density(name)
        assert found.value == pytest.approx(value, abs=0.1 * sigma)
        assert found.high - found.low == pytest.approx(3.92 * sigma, rel=0.08)
    assert result.density("Basement").fixed
    assert result.geology.anomaly(LINE) + result.regional.curve == pytest.approx(result.calculated)
    assert (result.inseparable, codes(result)) == ([], [])


def test_two_layers_with_one_boundary_cannot_be_told_apart():
    """Under a level regional, only the difference across the boundary shows."""
    ranges = {"Sediments": (2200, 2500), "Basement": (2600, 2900)}
    line = Profile(X, quadrature(UNITS[:2], X, 0 * X) + NOISE, "m")
    result = fit_densities(line, Geology(units=UNITS[:2]), ranges)
    assert (result.inseparable, codes(result)) == ([["Sediments", "Basement"]], ["inseparable"])
    light, dense = result.densities
    assert dense.value - light.value == pytest.approx(350, abs=5)
    # An even spread from 2250 to 2500 is all that keeps both in their ranges.
    assert (light.low, light.high) == pytest.approx((2256, 2494), abs=6)


def test_a_hidden_unit_and_a_range_that_is_too_narrow_are_reported():
    hidden = UNITS[2] | {"name": "Hidden"}
    ranges = {"Hidden": (2000, 3000), "Sediments": (2400, 2500)}
    result = fit_densities(LINE, Geology(units=[hidden, *UNITS]), ranges)
    assert codes(result) == ["at-bound", "unresolved", "correlated-residuals"]
    assert "Sediments is held at the end of its range, 2400 kg/m³" in result.warnings[0].message
    assert result.density("Sediments").low >= 2400
    assert result.density("Hidden").high == pytest.approx(2975, abs=15)


def test_excluded_stations_and_an_own_regional_are_left_out():
    line = Profile(X, LINE.g + 1e-7 * X**2 + 50 * (X[7] == X), "m")
    given = {"ranges": {"Granite": (2400, 2800)}, "excluded": [7]}
    result = fit_densities(line, ROCKS, own_regional=1e-7 * X**2, **given)
    plain = fit_densities(LINE, ROCKS, **given)
    assert result.density("Granite").value == pytest.approx(plain.density("Granite").value)


def test_wells_that_the_section_misses_are_named():
    wells = [
        {"x": 3000, "name": "A", "surface": "bedrock", "top": 910},
        {"x": 6500, "name": "B", "surface": "granite", "top": 900, "base": 1500},
        {"x": 1000, "name": "C", "surface": "Granite", "top": 500},
        {"x": 1000, "name": "C", "surface": "Salt", "top": 50},
    ]
    result = fit_densities(LINE, ROCKS, wells=wells)
    assert result.warnings[0].message == (
        "Well B has the base of granite at 1500 m, and the section has it at 2500 m. Well C has "
        "the top of Granite at 500 m, and the section has none. Redraw the unit, or check the well."
    )
    assert "No unit is called Salt" in result.notes[0]


@pytest.mark.long
def test_densities_are_held_about_95_times_in_100():
    held = np.vstack([density_scores([7, seed]) for seed in range(60)])[:, 0]
    assert 0.88 <= held.mean() <= 0.99


def problem_of(case):
    settings = SectionSettings(geology=case.drawn, task="horizon", horizon="Sought", nodes=15)
    return check_horizon(case.profile, settings)


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_moving_horizon_has_the_sections_anomaly_and_its_slopes(setting):
    case = HorizonCase.of(3, setting, "none", 0)
    problem, index = problem_of(case), case.drawn.index("Sought")
    depth = np.clip(case.truth(problem.nodes), problem.surface + 60, problem.deepest - 200)
    moved = case.drawn.units[index].with_points(np.column_stack([problem.nodes, depth]))
    whole = case.drawn.with_unit(index, moved).anomaly(case.profile)
    anomaly, slopes = problem.forward.linearised(depth)
    assert anomaly + case.profile.g - problem.less_known.g == pytest.approx(whole, abs=1e-5)
    steps = [problem.forward.anomaly(depth + step) - anomaly for step in 0.1 * np.eye(depth.size)]
    assert slopes == pytest.approx(np.transpose(steps) / 0.1, abs=0.01 * np.abs(slopes).max())


def test_which_wells_bear_on_a_horizon():
    rocks = Geology(units=[UNITS[0], UNITS[1] | {"name": "Shale"}, *UNITS[1:]])
    wells = [
        Well(x=1, top=10),
        Well(x=2, surface="BASEMENT", top=20, base=90),
        Well(x=2, surface="Shale", top=5),
        Well(x=3, surface="Shale", base=30),
        Well(x=4, surface="Shale", top=40),
        Well(x=5, clear_to=50),
        Well(x=6, surface="Granite", top=60),
    ]
    used, others = on_horizon(wells, rocks, 2)
    found = [(well.x, well.depth, well.minimum) for well in used]
    assert found == [(1, 10, False), (2, 20, False), (3, 30, False), (4, 40, True), (5, 50, True)]
    assert others == wells[-1:]


@pytest.fixture(scope="module")
def freed():
    """The section is in km and the line in m, and the horizon is drawn level."""
    drawn = ROCKS.with_unit(1, ROCKS.units[1].replace(top=[(0, 200)])).in_unit("km")
    wells = [WELL, {"x": 6500, "surface": "Granite", "top": 900}]
    settings = SectionSettings(geology=drawn, task="horizon", horizon="Basement", wells=wells)
    return solve_section(LINE, settings.replace(**QUICK), watcher := Recorder()), watcher.seen


def test_a_horizon_is_found_through_its_well_and_taken_into_the_section(freed):
    result = freed[0]
    truth = np.interp(result.x, *np.transpose(UNITS[1]["top"]))
    assert result.depth == pytest.approx(truth, abs=60)
    assert np.interp(3000, result.x, result.depth) == pytest.approx(900)
    assert (result.anchor, codes(result)) == ("wells", [])
    assert any("none checks it" in note for note in result.notes)
    assert result.summary.startswith("Top of Basement, up to 900")
    for one in (result, choose_floor(result, 0)):
        assert one.geology.unit == "km"
        assert one.geology.anomaly(LINE) + one.regional.curve == pytest.approx(one.calculated)


def test_the_front_and_the_curve_are_shown_as_they_come(freed):
    result, seen = freed
    assert any(it.stage == "Searching" and it.front is not None for it in seen)
    assert seen[-1].calculated == pytest.approx(LINE.g, abs=0.3)
    assert seen[-1].outlines[0][:, 0] == pytest.approx(result.x)


def test_results_are_stored_and_run_again(freed, tmp_path, capsys):
    densities = fit_densities(LINE, ROCKS, {"Granite": (2400, 2800)}, seed=4)
    assert rerun(open_project(Project.of(densities).to_json().encode())) == densities
    chosen, path = choose_floor(freed[0], 1), tmp_path / "section.json"
    path.write_text(Project.of(chosen).to_json(), "utf-8")
    assert open_project(path.read_bytes()).settings.active == chosen.settings
    cli.run(["rerun", str(path), "--json"])
    assert json.loads(capsys.readouterr().out) == chosen.to_dict()


@pytest.mark.long
def test_with_no_well_the_drawing_sets_the_level_and_the_result_says_so():
    result = fit_horizon(LINE, ROCKS, "Basement", **QUICK)
    assert (result.anchor, codes(result)) == ("drawing", ["base-level"])
    assert np.min(np.subtract(result.depth_high, result.depth_low)) > 300


@pytest.mark.long
def test_a_level_that_is_not_solved_for_is_doubted():
    line = Profile(X, LINE.g - 25, "m")
    warning = fit_horizon(line, ROCKS, "Basement", regional="none", **QUICK).warnings[0]
    assert (warning.code, warning.suggested_settings) == ("base-level", {"regional": "constant"})


@pytest.mark.long
@pytest.mark.parametrize("top", [[(1000, 0), (2000, 200), (7000, 200), (8000, 0)], "ground"])
def test_an_outcrop_in_the_drawing_sets_the_level(top):
    truth = [UNITS[0], UNITS[1] | {"top": [(1000, 0), (4000, 700), (8000, 0)]}]
    line = Profile(X, quadrature(truth, X, 0 * X) + 30 + NOISE, "m")
    result = fit_horizon(line, Geology(units=[truth[0], truth[1] | {"top": top}]), "Basement")
    assert result.greatest_depth.value == pytest.approx(700, rel=0.15)
    assert codes(result) == (["base-level"] if top == "ground" else [])


@pytest.mark.long
def test_wells_correct_an_uncertain_density_and_a_wrong_well_is_reported():
    wells = [{"x": 0, "depth": 300}, WELL, {"x": 7800, "depth": 500}]
    wrong = ROCKS.with_unit(0, ROCKS.units[0].replace(density=2270))
    result = fit_horizon(LINE, wrong, "Basement", wells=wells, density_error=80, iterations=20)
    assert result.geology.units[0].density == pytest.approx(2350, abs=40)
    calculated = result.geology.anomaly(LINE) + result.regional.curve
    assert calculated == pytest.approx(result.calculated)
    wells[2]["depth"] = 850
    assert "well-conflict" in codes(fit_horizon(LINE, ROCKS, "Basement", wells=wells, **QUICK))


@pytest.mark.long
def test_bands_hold_horizons_and_stay_above_later_layers():
    scores = []
    for _, case in horizon_cases(5, 7):
        result, problem = case.solve(iterations=30), problem_of(case)
        scores.append(case.scores(result))
        assert np.all(
            result.depth_high <= replace(problem, nodes=np.array(result.x)).deepest + 1e-6
        )
    held, error, _ = np.transpose(scores)
    assert held.mean() >= 0.85
    assert np.median(error) < 0.06


@pytest.mark.long
@pytest.mark.parametrize("top", [[(0, 1)], [(0, 7), (12, 3), (18, 0.1), (28, 0.1), (40, 7)]])
def test_weardales_granite_is_not_caught_in_the_lighter_cover(top, field):
    folder = field / "weardale"
    x, g = np.loadtxt(folder / "bott_residual_bouguer.xg")[::4].T
    hills = np.loadtxt((folder / "Weardale_topography.xz").read_text().splitlines())
    line = Profile(x, g, "km", height=np.interp(x, *hills.T) / 1000)
    layers = ("Cover", 2550, "ground"), ("Slate", 2750, [(0, 0.2)]), ("Granite", 2600, top)
    layers += (("Floor", 2750, [(0, 7.4)]),)
    rocks = Geology(units=[{"name": n, "density": d, "top": t} for n, d, t in layers])
    wells = read_wells(folder / "Rookhope_well_horizon_tops.txt")
    result = fit_horizon(line, rocks, "Granite", wells=wells, iterations=20, nodes=41)
    assert result.rmse < 1
    assert np.interp(21.789, result.x, np.subtract(result.depth, result.ground)) == pytest.approx(
        0.39
    )


@pytest.mark.parametrize(
    ("units", "name", "more", "message"),
    [
        (UNITS, "Salt", {}, "No unit is called 'Salt'; the section has Sediments, Basement"),
        (UNITS, "Granite", {}, "closed body"),
        ([*UNITS, UNITS[1]], "Basement", {}, "2 units are called Basement"),
        ([UNITS[0], UNITS[1] | {"density": 2350}], "Basement", {}, "no contrast"),
        ([UNITS[1], UNITS[0]], "Basement", {}, "Later layers hide Basement"),
        (UNITS, "Basement", {"regional": "smooth"}, "imitate any smooth regional"),
        (UNITS, "Basement", {"wells": [{"x": 9500, "depth": 5}]}, "off the profile"),
        (
            [*UNITS, {"name": "Floor", "density": 2900, "top": [(0, 850)]}],
            "Basement",
            {"wells": [WELL]},
            "a later layer starts at 850 m",
        ),
    ],
)
def test_a_horizon_that_cannot_be_fitted_is_refused(units, name, more, message):
    with pytest.raises(InputError, match=message):
        fit_horizon(LINE, Geology(units=units), name, **more)


def test_densities_that_cannot_be_fitted_are_refused():
    with pytest.raises(InputError, match="No units have a range"):
        solve_section(LINE, SectionSettings(geology=ROCKS, task="densities"))
    with pytest.raises(InputError, match="at least 4 stations"):
        fit_densities(LINE.take(np.arange(3)), ROCKS, {"Granite": (2400, 2800)})
    with pytest.raises(InputError, match="in g/cm³"):
        fit_densities(LINE, ROCKS, {"Granite": (2.4, 2.8)})


@pytest.mark.long
@pytest.mark.parametrize("number", [19, 52, 61])
def test_a_horizon_does_not_rise_and_meet_its_one_well_with_a_slot(number):
    """These three once came out a fifth too shallow, with under 6% of their nodes held."""
    setting = list(SETTINGS)[number % len(SETTINGS)]
    case = HorizonCase.of([101, number], setting, "constant", 1)
    held, error, _ = case.scores(case.solve())
    assert held > 0.4
    assert error < 0.15
