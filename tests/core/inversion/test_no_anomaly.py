from pathlib import Path

import numpy as np
import pytest

from core import Map, Profile, compare, fit, fit_basin, read_profile
from core.inversion import choose_floor
from core.inversion.cautions import NO_ANOMALY
from tests.basins import SHORT
from tests.faint import LAYOUTS, share_flagged

AWKWARD = Path(__file__).parents[2] / "fixtures" / "awkward"
METHODS = {
    "sphere": lambda line: fit(line, regional="linear"),
    "smooth": lambda line: fit(line, regional="smooth", uncertainty=False),
    "any shape": lambda line: fit(line, ["free-form"], density_contrast=-400),
    "compare": lambda line: compare(line, kinds=["sphere", "dipping-sheet"]),
    "lssd": lambda line: fit(line, ["finite-cylinder"], method="lssd"),
    "network": lambda line: fit(line, ["finite-cylinder"], method="mnn"),
}


def says_so(result):
    return result.warnings[0].code == "no-anomaly" and result.summary == NO_ANOMALY


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_no_anomaly_in_noise(method):
    assert says_so(METHODS[method](read_profile(AWKWARD / "noise.csv")))


@pytest.mark.parametrize("density", [-400, 400])
@pytest.mark.parametrize("regional", ["none", "constant", "linear", "smooth"])
def test_noise_holds_no_basin_whichever_floor_is_chosen(regional, density):
    line = read_profile(AWKWARD / "noise-basin.csv")
    result = fit_basin(line, density_contrast=density, regional=regional, **SHORT)
    assert says_so(result) and says_so(choose_floor(result, len(result.front) - 1))


def test_noise_on_a_map_s_regional_is_no_anomaly():
    x, y, noise = np.random.default_rng(0).normal(size=(3, 150))
    stations = Map(300 * x, 300 * y, 40 + 3 * x - y + 0.05 * noise, "m")
    assert says_so(fit(stations, regional="linear", uncertainty=False))


def test_a_strong_cubic_alone_is_no_anomaly_under_a_smooth_regional():
    x = np.linspace(-1, 1, 61)
    line = Profile(500 * x, 5 * x**3 + np.random.default_rng(0).normal(0, 0.05, 61), "m")
    assert says_so(METHODS["smooth"](line))


def test_a_few_clean_stations_and_a_model_by_hand_are_not_called_noise():
    x = np.linspace(0, 100, 9)
    line = Profile(x, 1 / (1 + ((x - 30) / 6) ** 2) - 1 / (1 + ((x - 70) / 6) ** 2), "m")
    assert fit(line, ["horizontal-cylinder"] * 2, uncertainty=False).summary != NO_ANOMALY
    placed = {"amplitude": 5, "depth": 80, "x0": 500}
    by_hand = fit(read_profile(AWKWARD / "noise.csv"), method="hand", fixed=placed)
    assert by_hand.summary.startswith("By hand: sphere")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("regional", ["constant", "smooth"])
def test_noise_is_flagged_and_a_body_five_times_the_noise_is_not(layout, regional):
    assert share_flagged(layout, regional, peak=0, count=250) >= 0.95
    assert share_flagged(layout, regional, peak=5, count=250) < 0.02
