"""The smooth regional: its algebra, its accuracy under other backgrounds, and its warnings."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from core import InputError, Map, Profile, compare, fit, read_profile
from core.inversion import FitResult, smooth
from core.inversion.background import Background, sites
from tests import backgrounds, geology
from tests.cases import closed_form, random_case
from tests.solids import anomaly

X = np.linspace(0, 1000, 81)
CYLINDER = closed_form("horizontal-cylinder", X, 60, 450, 60)  # 1 mGal at its peak
DEEP = 900 / (600 + (X - 800) ** 2 / 600)
NOISE = 0.01 * np.random.default_rng(0).standard_normal(X.size)
KIND = ["horizontal-cylinder"]


def line(g, **more):
    return Profile(X, g + NOISE, "m", **more)


def codes(result):
    return [warning.code for warning in result.warnings]


def holds(quantity, truth):
    return quantity.low <= truth <= quantity.high


def estimated_background(on_map):
    """With its covariance written out, in which a huge variance stands for no prior."""
    rng = np.random.default_rng(1)
    x, y, g, error = rng.uniform(1, 2, (4, 70))
    stations = Map(x, y, g, error=error) if on_map else Profile(x, g, error=error)
    background = Background.of(stations, "smooth")
    background = background.estimated(background.variances + 0.01, background)
    columns = np.hstack(
        [
            background.basis(background.at),
            smooth.overburden_basis(background.coordinates(background.at)),
        ]
    )
    prior = np.concatenate([np.full(background.free_terms, 1e8), background.variances])
    covariance = columns * prior @ columns.T + np.diag(background.weight**-2)
    return stations, background, columns * prior, covariance, prior


@pytest.mark.parametrize("on_map", [False, True])
def test_whitening_solving_and_drawing_are_those_of_the_full_covariance(on_map):
    stations, background, cross, covariance, prior = estimated_background(on_map)
    g, terms = stations.g, background.terms
    assert np.sum(background.whiten(g) ** 2) == pytest.approx(
        g @ np.linalg.solve(covariance, g), rel=1e-4
    )
    mean = (cross.T @ np.linalg.solve(covariance, g))[:terms]
    assert background.solve(g) == pytest.approx(mean, abs=1e-3)
    variances = (prior - np.sum(cross * np.linalg.solve(covariance, cross), axis=0))[:terms]
    draws = background.draw(np.tile(g, (4000, 1)), 2.0, np.random.default_rng(2))
    curved = slice(background.free_terms, None)
    assert draws.std(axis=0)[curved] == pytest.approx(2 * np.sqrt(variances[curved]), rel=0.06)


def test_the_evidence_is_close_to_that_of_the_full_covariances():
    background = Background.of(line(DEEP), "smooth")
    basis, rough = background.basis(background.at), smooth.overburden_basis([X / 500 - 1])
    contrasts = np.linalg.qr(basis[:, :2], mode="complete")[0][:, 2:]
    columns = contrasts.T @ np.hstack([basis[:, 2:], rough])
    curves = np.array([NOISE, DEEP + NOISE, 0.05 * np.sin(X / 50) + NOISE])
    logs = []
    for variances, prior in zip(*smooth._grid(1, 1.0), strict=True):
        covariance = columns * variances @ columns.T + np.eye(79)
        squares = np.sum(
            curves @ contrasts * np.linalg.solve(covariance, (curves @ contrasts).T).T, 1
        )
        logs.append(prior - np.linalg.slogdet(covariance)[1] / 2 - 79 / 2 * np.log(squares))
    exact, found = logsumexp(logs, axis=0), background.evidence(1e-6).log_likelihood(curves)
    assert found - found[0] == pytest.approx(exact - exact[0], abs=1, rel=0.15)


@pytest.mark.long
@pytest.mark.parametrize("name", backgrounds.BACKGROUNDS)
def test_simple_bodies_are_held_under_each_background(name):
    found = backgrounds.simple_bodies(name, range(10))
    assert found["held"].mean() >= 0.75
    assert found["band"].mean() >= 0.7
    assert np.median(np.abs(found["error"])) < (0.35 if "overburden" in name else 0.12)


@pytest.mark.long
@pytest.mark.parametrize("on_map", [False, True])
def test_simple_bodies_are_held_about_as_often_as_stated(on_map):
    seeds = range(100, 112 if on_map else 120)
    found = [
        backgrounds.simple_bodies(name, seeds, on_map=on_map) for name in backgrounds.BACKGROUNDS
    ]
    assert 0.86 <= np.mean([own["held"] for own in found]) <= 0.995


@pytest.mark.long
def test_irregular_bodies_are_held_under_backgrounds():
    found = [
        backgrounds.irregular_bodies(name, range(4 * number, 4 * number + 4))
        for number, name in enumerate(backgrounds.BACKGROUNDS)
    ]
    held, error = (np.concatenate([own[key] for own in found]) for key in ("held", "error"))
    assert held.mean(axis=0).min() >= 0.75
    assert np.median(np.abs(error), axis=0)[:2].max() < 0.17


def test_any_shape_is_right_under_a_deep_source_and_so_is_its_regional():
    found = backgrounds.irregular_bodies("deep source", [0])
    assert abs(found["error"][0, 1]) < 0.2
    assert found["width"][0] < 1
    assert found["band"][0] > 0.5


def test_the_doubt_of_the_regional_enters_the_intervals():
    known, unknown = (
        fit(line(CYLINDER + DEEP), KIND, **how).bodies[0].parameters["depth"]
        for how in ({"own_regional": DEEP}, {"regional": "smooth"})
    )
    assert holds(known, 60)
    assert holds(unknown, 60)
    assert unknown.high - unknown.low > 1.5 * (known.high - known.low)


@settings(max_examples=8, deadline=None)
@given(st.floats(-1e3, 1e3), st.floats(-0.05, 0.05), st.floats(-3, 3), st.floats(-1e6, 1e6))
def test_a_plane_and_the_units_change_nothing(level, slope, power, origin):
    def depth(x, g):
        result = fit(Profile(x, g), KIND, regional="smooth", uncertainty=False)
        return result.bodies[0].values()["depth"]

    g, scale = CYLINDER + DEEP + NOISE, 10**power
    moved = depth(scale * (X + origin), (g + level + slope * X) * scale)
    assert moved / scale == pytest.approx(depth(X, g), rel=0.02)


def test_clean_data_with_no_background_come_back_exactly():
    result = fit(Profile(X, CYLINDER, "m"), KIND, regional="smooth")
    assert result.bodies[0].values()["depth"] == pytest.approx(60, rel=1e-4)
    assert codes(result) == []


@pytest.mark.parametrize(
    "how",
    [
        {"refine": False, "method": "pso"},
        {"misfit": "santos"},
        {"method": "gwo", "noise": 0.01},
        {"fixed": {"amplitude": 60, "x0": 450}},
        {"excluded": [0, 1, 2, 40], "stiffness": 2},
    ],
    ids=str,
)
def test_it_works_with_the_other_settings(how):
    result = fit(line(CYLINDER + DEEP), KIND, regional="smooth", **how)
    assert result.bodies[0].values()["depth"] == pytest.approx(60, rel=0.1)
    assert result.regional.curve == pytest.approx(DEEP, abs=0.12)


def test_a_robust_misfit_ignores_outliers_under_it():
    spikes = np.where(np.isin(np.arange(X.size), [10, 34, 41]), 0.6, 0)
    result = fit(line(CYLINDER + DEEP + spikes), KIND, regional="smooth", misfit="l1")
    assert result.bodies[0].values()["depth"] == pytest.approx(60, rel=0.1)


def test_two_bodies_are_found_under_it():
    second = closed_form("sphere", X, -1000, 750, 40)
    result = fit(line(CYLINDER + second + DEEP), [*KIND, "sphere"], regional="smooth")
    assert [body.values()["depth"] for body in result.bodies] == pytest.approx([60, 40], rel=0.12)


def test_bodies_that_could_change_places_are_told_of_under_it():
    profile = read_profile(Path(__file__).parents[2] / "fixtures/awkward/bodies-change-places.csv")
    result = fit(profile, ["sphere", *KIND], regional="smooth", uncertainty=False)
    assert "multiple-solutions" in codes(result)
    spheres = [own.bodies[0].values()["x0"] for own in (result, *result.alternatives)]
    assert sorted(spheres) == pytest.approx([600, 1400], abs=40)


def test_a_dense_map_is_fitted_from_pooled_stations_and_stored_in_few_numbers():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1000, (2, 30_000))
    under = backgrounds.distant_contact(x, 1.0, rng, y)
    g = anomaly("sphere", x, y, amplitude=6400, depth=80, x0=430, y0=560) + under
    result = fit(Map(x, y, g + rng.normal(0, 0.02, x.size), "m"), regional="smooth")
    assert result.bodies[0].values()["depth"] == pytest.approx(80, rel=0.03)
    assert np.abs(result.regional.curve - under).mean() < 0.01
    assert np.add(result.bodies[0].curve, result.regional.curve) == pytest.approx(result.calculated)
    again = result.regional.columns_at(sites(result.profile))
    assert again == {name: getattr(result.regional, name) for name in ("curve", "low", "high")}


def test_a_damaged_regional_is_refused():
    stored = fit(line(CYLINDER + DEEP), KIND, regional="smooth").to_dict()
    assert FitResult.from_dict(stored).to_dict() == stored
    stored["regional"]["series"].pop()
    with pytest.raises(InputError, match="regional"):
        FitResult.from_dict(stored)


@pytest.mark.parametrize("kind", ["sphere", "horizontal-cylinder"])
def test_compare_finds_the_body_under_a_curved_background(kind):
    g = closed_form(kind, X, 1, 450, 60)
    profile = Profile(X, g / g.max() + DEEP + NOISE / 4, "m")
    best = compare(
        profile, regional="smooth", kinds=["sphere", *KIND, "vertical-cylinder"]
    ).ranking[0]
    assert (best.kind, best.adequate) == (kind, True)
    assert best.body.values()["depth"] == pytest.approx(60, rel=0.05)


def test_a_broad_low_is_not_said_to_have_the_wrong_sign():
    outline = [(250, 10), (700, 10), (750, 130), (200, 130)]
    profile = Profile(X, geology.anomaly(outline, -150, X) + 2 + NOISE / 5, "m")
    for contrast, wrong in ((-150, False), (150, True)):
        result = fit(profile, KIND, density_contrast=contrast, regional="smooth", uncertainty=False)
        assert any("opposite sign" in warning.message for warning in result.warnings) == wrong


def test_a_forgotten_level_that_spoils_the_depth_is_blamed_on_the_regional():
    missed = blamed = mended = 0
    for seed in range(25):
        clean, truth = random_case("sphere", np.random.default_rng(seed), noise=0.02)
        profile = Profile(clean.x, clean.g + 0.015 * np.abs(clean.g).max(), "m")
        result = fit(profile)
        if holds(result.bodies[0].parameters["depth"], truth["depth"]):
            continue
        missed += 1
        for warning in (own for own in result.warnings if own.code == "regional"):
            again = fit(profile, **warning.suggested_settings)
            blamed += 1
            mended += holds(again.bodies[0].parameters["depth"], truth["depth"])
    assert missed >= 4
    assert blamed >= missed / 2
    assert mended >= 0.7 * blamed


def test_compare_blames_the_regional_too():
    (warning,) = compare(line(CYLINDER + 0.1), kinds=KIND).warnings[:1]
    assert (warning.code, warning.suggested_settings) == ("regional", {"regional": "smooth"})
    assert "shallower" in warning.message


def test_the_regional_is_seldom_blamed_where_there_is_none():
    found = backgrounds.simple_bodies("none", range(15), regional="none")
    assert sum("regional" in own for own in found["codes"]) <= 1


@pytest.mark.parametrize(("level", "blamed"), [(0.0, False), (0.1, True)])
def test_any_shape_is_told_of_a_forgotten_level(level, blamed):
    case = geology.case(0, noise=0.01)
    g = case.profile.g + level * np.abs(case.profile.g).max()
    result = fit(Profile(case.profile.x, g, "m"), ["free-form"], density_contrast=case.contrast)
    assert ("regional" in codes(result)) == blamed


@pytest.mark.parametrize(("depth", "short"), [(60, False), (280, True)])
def test_a_line_too_short_for_the_body_says_so(depth, short):
    g = closed_form("horizontal-cylinder", X, depth, 500, depth) + DEEP
    warnings = fit(line(g), KIND, regional="smooth").warnings
    messages = [warning.message for warning in warnings if warning.code == "short-profile"]
    assert len(messages) == short
    assert all("too short to tell the body from the background" in own for own in messages)


@pytest.mark.long
def test_marked_stations_choose_which_anomaly_is_the_body():
    g = 0.7 * closed_form("horizontal-cylinder", X, 30, 250, 30)
    g += closed_form("horizontal-cylinder", X, 60, 750, 60)
    places = [
        fit(line(g), KIND, regional="smooth", background_stations=marks).bodies[0].values()["x0"]
        for marks in (range(40, 81), range(40))
    ]
    assert places == pytest.approx([250, 750], abs=10)


def test_marks_on_an_anomaly_s_tails_do_no_harm_and_on_its_flanks_are_questioned():
    def marked_beyond(distance):
        marks = np.flatnonzero(np.abs(X - 450) > distance)
        return fit(line(CYLINDER + DEEP), KIND, regional="smooth", background_stations=marks)

    far = marked_beyond(250)
    assert holds(far.bodies[0].parameters["depth"], 60)
    assert codes(far) == []
    assert "background-conflict" in codes(marked_beyond(70))


def test_the_user_s_regional_is_interpolated_and_reported():
    wider = np.linspace(-0.2, 1.4, 200)
    own = Profile(wider, 900 / (600 + (1000 * wider - 800) ** 2 / 600), "km")
    result = fit(Profile(X, CYLINDER + DEEP, "m"), KIND, own_regional=own)
    assert result.bodies[0].values()["depth"] == pytest.approx(60, rel=1e-3)
    assert result.regional.curve == pytest.approx(DEEP, abs=1e-3)
    assert result.calculated == pytest.approx(CYLINDER + DEEP, abs=1e-3)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"own_regional": [1, 2, 3]}, "3 values for 81 stations"),
        ({"own_regional": np.full(81, np.nan)}, "regional"),
        ({"own_regional": Profile([0, 600], [1, 2], "m")}, "stops 400 m short"),
        ({"own_regional": Map([0, 1, 0], [0, 0, 1], [1, 2, 3])}, "is a map"),
        ({"background_stations": [81]}, "not among the profile's 81"),
        ({"background_stations": [-1]}, "not among"),
        ({"background_stations": range(81)}, "Every station"),
        ({"stiffness": 0}, "stiffness"),
    ],
)
def test_a_bad_background_is_refused_by_name(how, words):
    with pytest.raises(InputError, match=words):
        fit(line(CYLINDER), regional="smooth", **how)


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1])
def test_weardale_s_granite_is_found_in_the_raw_anomaly(field, seed):
    profile = read_profile(field / "weardale" / "bott_bouguer.xg", x_unit="km")
    granite = {"ranges": {"density": (-180, -120)}, "regional": "smooth", "seed": seed}
    sizes = fit(profile, ["free-form"], **granite).bodies[0].sizes
    assert holds(sizes["depth_to_top"], 0.39)  # the Rookhope borehole
    assert holds(sizes["depth_to_base"], 7.0)  # the seismic picks


def test_a_body_that_is_fitted_to_one_bad_reading_names_it_first():
    spiked = line(CYLINDER + DEEP + 3 * (X == 200))
    first = fit(spiked, KIND, regional="smooth").warnings[0]
    assert first.code == "one-station" and "station at 200 m" in first.message
    mended = fit(spiked, KIND, regional="smooth", excluded=[16])
    assert holds(mended.bodies[0].parameters["depth"], 60) and "one-station" not in codes(mended)


@pytest.mark.parametrize("bulge", [0, 1])
def test_a_broad_anomaly_that_counts_as_regional_is_not_blamed_on_the_column(bulge):
    result = fit(line(bulge * (X / 500 - 1) ** 2), KIND, regional="smooth", uncertainty=False)
    assert result.warnings[0].code == "no-anomaly"
    assert ("broad curve" in result.warnings[0].message) == bool(bulge)
