"""The background and the noise that every kind of fit shares."""

import numpy as np
import pytest
from scipy import stats

from core import Map, Profile, compare, fit
from core.inversion.background import Background, sites

X = np.linspace(1000, 1400, 41)


def test_a_regional_is_solved_by_weighted_least_squares():
    rng = np.random.default_rng(0)
    profile = Profile(X, rng.normal(size=41), error=rng.uniform(0.5, 2, 41))
    background = Background.of(profile, "quadratic")
    expected = np.polyfit(X - 1200, profile.g, 2, w=1 / profile.error)
    fitted = background.report(background.solve(profile.g), None, profile)
    assert [term.value for term in fitted.parameters.values()] == pytest.approx(expected[::-1])
    left = (profile.g - np.polyval(expected, X - 1200)) * background.weight
    assert background.whiten(profile.g) == pytest.approx(left)


def test_known_parts_are_in_the_curve_and_not_solved_for():
    east, north = np.random.default_rng(0).uniform(0, 90, (2, 30))
    stations = Map(east, north, 5 + east - 2 * north + np.sin(east))
    background = Background.of(stations, "linear", known=(lambda at: np.sin(at.x),))
    coefficients = background.solve(stations.g - background.known_at(sites(stations)))
    assert background.curve(coefficients, sites(stations)) == pytest.approx(stations.g)


@pytest.mark.parametrize("count", [5, 8, 41])
def test_an_estimated_noise_widens_the_intervals_by_student_s_t(count):
    x = np.linspace(-20, 20, count)
    g = 1000 / (x**2 + 100) ** 1.5 + 0.01 * (-1) ** np.arange(count)
    widening = fit(Profile(x, g)).uncertainty.widening
    assert widening == pytest.approx(stats.t.ppf(0.975, count - 3) / 1.96)


def test_a_released_script_may_pass_and_read_the_page_s_own_keys():
    body = {"kind": "sphere", "colour": 2, "spare_ranges": {"x0": (1100, 1300)}}
    profile = Profile(X, 1e5 / ((X - 1200) ** 2 + 2500) ** 1.5)
    result = fit(profile, [body], uncertainty=False)
    assert result.bodies[0].values()["depth"] == pytest.approx(50)
    for made in (result, compare(profile, kinds=["sphere"])):
        stored, used = made.to_dict()["settings"]["bodies"][0], made.settings.bodies[0]
        assert (stored["colour"], stored["spare_ranges"]) == (None, {})
        assert (used.colour, used.spare_ranges) == (None, {})
