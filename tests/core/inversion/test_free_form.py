"""Any shape, and the polygon's intervals, on outlines that gravfit's prior did not make."""

import json

import numpy as np
import pytest

from core import InputError, Map, Profile, fit, read_profile
from core.inversion.bodies.model import Model
from core.inversion.bodies.results import FitResult
from core.inversion.bodies.settings import FitSettings
from core.inversion.bodies.start import starting_values
from core.inversion.fit import solve_fit
from core.stations.wells import Pick
from tests import geology
from tests.cases import closed_form
from tests.geology import measured
from tests.watching import Recorder

X = np.linspace(0, 1000, 61)
PLUTON = np.array([[400, 40], [600, 40], [640, 140], [380, 140.0]])
CLEAN = geology.anomaly(PLUTON, 400, X)
NOISE = 0.02 * CLEAN.max() * np.random.default_rng(0).standard_normal(X.size)
PROFILE = Profile(X, CLEAN + NOISE, "m")
TRUTH = {"depth_to_top": 40, "depth_to_centre": 92.17, "depth_to_base": 140, "excess_mass": 9.2e6}


def any_shape(profile=PROFILE, **settings):
    return fit(profile, ["free-form"], **{"density_contrast": 400} | settings)


def holds(body, truth=TRUTH):
    return all(
        body.sizes[name].low <= true <= body.sizes[name].high for name, true in truth.items()
    )


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def watched():
    watcher = Recorder()
    settings = {"bodies": [{"kind": "free-form", "density_contrast": 400}], "uncertainty": False}
    return solve_fit(PROFILE, FitSettings.from_dict(settings), watcher), watcher


@pytest.mark.long
def test_intervals_hold_ordinary_bodies():
    found = measured(range(10_000, 10_012), (*geology.USUAL, *geology.OTHER[:2]))
    assert found["held"].mean(axis=0).min() >= 0.75
    assert np.median(np.abs(found["error"][:, 0])) < 0.15
    assert np.median(np.abs(found["error"][:, 1])) < 0.05
    assert np.median(found["width"]) < 0.6


@pytest.mark.long
@pytest.mark.parametrize(("families", "count"), [(geology.FOLDS, 15), (geology.DYKES, 8)])
def test_intervals_hold_folded_layers_and_thin_dykes(families, count):
    # The rates are in the validation tables. So few cases can only show that they have collapsed.
    held = measured(range(10_000, 10_000 + count), families)["held"]
    assert held[:, [0, 2]].mean(axis=0).min() >= 0.6


def test_a_thin_syncline_is_drawn_as_one_and_not_as_a_deep_lens():
    x = np.linspace(400, 600, 31)
    roof = 30 + 100 * (1 - ((x - 500) / 100) ** 2)
    g = geology.anomaly(np.column_stack([[*x, *x[::-1]], [*roof, *(roof[::-1] + 25)]]), 400, X)
    body = any_shape(Profile(X, g + NOISE * g.max() / CLEAN.max() / 2, "m")).bodies[0]
    assert body.sizes["depth_to_top"].value == pytest.approx(30, abs=15)
    x, depth, chance = (np.array(v) for v in dict(body.presence).values())
    core, hinge = chance[np.abs(depth - [[80], [142]]).argmin(axis=1), np.abs(x - 500).argmin()]
    assert core < 0.1 < hinge


@pytest.mark.long
def test_the_result_is_a_posterior_whatever_the_settings_say(watched):
    result, _ = watched
    body, spread = result.bodies[0], result.uncertainty
    assert holds(body) and spread.converged and not result.warnings
    assert body.sizes["depth_to_top"].value == pytest.approx(np.median(spread.samples["top"]), 0.02)
    assert spread.noise == pytest.approx(NOISE.std(), rel=0.25)


def test_the_curve_is_that_of_the_outline(watched):
    result, _ = watched
    body = result.bodies[0]
    own = geology.anomaly(body.outline[:-1], body.outline_contrast, X)
    assert result.calculated == pytest.approx(own, abs=1e-3)


def test_the_shading_is_dark_inside_the_body_and_adds_up_to_its_area(watched):
    body = watched[0].bodies[0]
    x, depth, chance = (np.array(v) for v in dict(body.presence).values())
    assert chance[np.abs(depth - 85).argmin(), np.abs(x - 510).argmin()] > 0.95
    assert chance[0].max() < 0.05 and chance[:, 0].max() < 0.05
    area = chance.sum() * (x[1] - x[0]) * (depth[1] - depth[0])
    assert area == pytest.approx(23_000, rel=0.06)


def test_the_shading_sharpens_while_it_runs_and_a_seed_repeats_it(watched):
    result, watcher = watched
    shown = [progress.presence[0] for progress in watcher.seen if progress.presence]
    assert np.ptp(shown[-1].depth) < np.ptp(shown[0].depth) / 2
    assert not any(progress.result for progress in watcher.seen)
    assert any_shape(uncertainty=False) == result
    assert FitResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result


@pytest.mark.long
def test_heights_errors_a_regional_and_another_body_all_at_once():
    height, error = 30 + 25 * np.sin(X / 130), np.where(np.arange(X.size) % 3, 0.016, 0.05)
    g = geology.anomaly(PLUTON, 400, X, height) + NOISE / NOISE.std() * error - 50 + X / 1000
    g += closed_form("sphere", X, amplitude=-1500, x0=830, depth=20 + height)
    bodies = [{"kind": "free-form", "ranges": {"density": (350, 450)}}, "sphere"]
    result = fit(Profile(X, g, "m", height=height, error=error), bodies, regional="linear")
    shape, sphere = result.bodies
    assert holds(shape)
    assert sphere.parameters["depth"].low < 20 < sphere.parameters["depth"].high
    slope = result.regional.parameters["slope"]
    assert slope.low < 1e-3 < slope.high
    assert shape.sizes["below_ground"].low > 0


@pytest.mark.long
def test_a_short_body_needs_its_strike():
    # Thin vertical rods, 4 m apart, fill a box 200 by 160 in plan and from 40 to 140 down.
    east, north = (a.reshape(-1, 1) for a in np.meshgrid(range(402, 600, 4), range(-38, 120, 4)))
    squared = (X - east) ** 2 + north**2
    g = (
        6.6743e-6
        * 400
        * 16
        * np.sum((squared + 40**2) ** -0.5 - (squared + 140**2) ** -0.5, axis=0)
    )
    body = any_shape(Profile(X, g + NOISE / 2, "m"), strike=(-40, 120)).bodies[0]
    assert holds(body, {"depth_to_top": 40, "depth_to_centre": 90, "excess_mass": 1.28e9})


def test_ranges_and_fixed_values_hold_every_sample():
    result = any_shape(fixed={"top": 40}, ranges={"bottom": (130, 150), "x0": (505, 600)})
    outlines = np.array(result.uncertainty.outlines)
    assert outlines[..., 1].min(axis=1) == pytest.approx(40)
    samples = result.uncertainty.samples
    assert 130 <= min(samples["bottom"]) < max(samples["bottom"]) <= 150 + 1e-9
    assert min(samples["x0"]) >= 505 - 1e-9


@pytest.mark.parametrize("kind", ["free-form", "polygon"])
def test_every_outline_passes_through_the_wells(kind):
    wells = [{"x": 500, "top": 40, "base": 140}, {"x": 650, "clear_to": 300}]
    result = fit(PROFILE, [kind], density_contrast=400, wells=wells)
    x, z = np.array(result.uncertainty.outlines)[:, :-1].transpose(2, 0, 1)
    assert Pick(500, "top", 0).crossing(x, z)[1] == pytest.approx(40, abs=1.5)
    assert Pick(500, "base", 0).crossing(x, z)[1] == pytest.approx(140, abs=1.5)
    assert x.max() < 652
    assert "well-conflict" not in codes(result)


def test_a_well_holds_a_polygon_s_best_fit_and_counts_from_the_ground():
    hill = Profile(X, geology.anomaly(PLUTON, 400, X, 25) + NOISE, "m", height=np.full(X.size, 25))
    wells = [{"x": 500, "top": 60}]
    body = fit(hill, ["polygon"], density_contrast=400, wells=wells, uncertainty=False).bodies[0]
    assert Pick(500, "top", 0).crossing(*np.array(body.outline).T)[1] == pytest.approx(35, abs=1)


def test_a_body_that_ignores_a_well_says_so():
    settings = {"density_contrast": 400, "uncertainty": False}
    assert "well-conflict" in codes(
        fit(PROFILE, ["block"], wells=[{"x": 500, "top": 5}], **settings)
    )
    agreed = fit(PROFILE, ["block"], wells=[{"x": 500, "top": 41}], **settings)
    assert "well-conflict" not in codes(agreed)


def test_a_contrast_of_the_wrong_sign_is_named():
    assert any("opposite sign" in w.message for w in any_shape(density_contrast=-400).warnings)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"density_contrast": None}, "needs a density contrast"),
        ({"density_contrast": None, "ranges": {"density": (-100, 100)}}, "of one sign"),
        ({"wells": [{"x": 5}]}, "needs a depth"),
        ({"wells": [{"x": 5, "top": 9, "base": 3}]}, "base above its top"),
        ({"wells": [{"x": 5, "top": 9, "clear_to": 3}]}, "one of the two"),
        ({"profile": Map(X, X % 70, CLEAN, "m")}, "needs a line"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        any_shape(**settings)


@pytest.mark.parametrize("vertices", [4, 7])
def test_a_polygon_converges_and_lies_within_its_intervals(vertices):
    result = fit(PROFILE, ["polygon"], density_contrast=400, vertices=vertices)
    assert result.uncertainty.converged and holds(result.bodies[0])
    assert result.bodies[0].sizes["depth_to_top"].low > 20
    assert all(q.low <= q.value <= q.high for q in result.quantities().values())


@pytest.mark.parametrize("contrast", [None, -400])
def test_the_starting_polygon_lies_under_a_broad_anomaly_and_has_its_sign(contrast):
    g = geology.anomaly([[150, 30], [750, 30], [750, 90], [150, 90]], -400, X) + 20 + X / 500
    body = {"kind": "polygon", "density_contrast": contrast}
    model = Model(
        Profile(X, g, "m"), FitSettings.from_dict({"bodies": [body], "regional": "linear"})
    )
    values = starting_values(model)[0]
    assert 200 < model.parts[0].body.locate(values)[0] < 700
    curve = model.curves([values], model.profile)[0]
    assert curve.min() == pytest.approx(-0.9, rel=0.3)


def test_weardale_agrees_with_its_borehole_and_its_seismic_picks(field):
    profile = read_profile(field / "weardale" / "bott_residual_bouguer.xg", x_unit="km")
    result = fit(profile, ["free-form"], ranges={"density": (-180, -120)}, regional="linear")
    top, base = (result.bodies[0].sizes[f"depth_to_{name}"] for name in ("top", "base"))
    assert result.uncertainty.converged
    assert top.low <= 0.39 < top.high < 3
    assert base.low < 6.6 < 7.8 < base.high
