"""Real meters' files, against absolute values and published answers."""

import numpy as np
import pytest

from core import Map, reduce_survey
from core.reduction.workflow import stations_to_fit
from tests import real_surveys
from tests.surveys import codes


def test_cape_town_matches_its_answers(meters):
    misses = real_surveys.cape_town(meters)
    assert misses.size == 91
    assert np.abs(misses).max() < 0.01


@pytest.mark.parametrize("files", ["B108*", "B*"])
def test_burris_matches_the_absolute_differences(meters, files):
    assert np.abs(real_surveys.burris(meters, files)).max() < 0.015


def test_almaty_matches_once_its_scales_are_solved(meters, tmp_path):
    misses, scales = real_surveys.almaty(meters, tmp_path)
    assert np.abs(misses).max() < 0.03
    assert scales == pytest.approx([1.000232, 0.999655, 0.999652], abs=2e-5)


def test_clear_lakes_free_air_anomaly(field, tmp_path):
    misses, _ = real_surveys.clear_lake(field, tmp_path)
    assert misses.std() < 0.03
    assert misses.mean() == pytest.approx(-0.87, abs=0.02)


def test_clear_lake_as_it_is_published_becomes_a_map(field):
    reduction = reduce_survey(next((field / "clear-lake").glob("*.csv")))
    first = reduction.stations[0]
    assert (first.gravity, first.height, first.terrain) == (
        979999.22,
        137.03739,
        pytest.approx(2.76),
    )
    assert isinstance(stations_to_fit(reduction), Map)


@pytest.mark.parametrize(
    ("meter", "tie"), [("0443", -26.399), ("1262", -26.496), ("0368", -26.521), ("0374", -26.495)]
)
def test_moscows_first_tie(meters, meter, tie):
    reduction = reduce_survey(next((meters / "moscow").glob(f"*_{meter}_*")))
    assert reduction.stations[1].gravity == pytest.approx(tie, abs=0.004)
    assert reduction.stations[1].free_air is None
    assert not codes(reduction) & {"tide-clock", "tide-position", "tare"}


def test_meters_on_their_own_spots_are_not_tied(meters):
    reduction = reduce_survey(sorted((meters / "moscow").glob("CG-5*")))
    assert [it.name for it in reduction.stations if it.gravity is None] == ["10", "30", "40"]
    assert "not-tied" in codes(reduction)


def test_a_cg6_in_the_west_without_gps(meters):
    reduction = reduce_survey(meters / "usgs-cg6" / "CG-6_TestData.dat")
    assert [it.gravity for it in reduction.stations] == pytest.approx([0] * 4, abs=0.003)
    assert not codes(reduction) & {"tide-clock", "tide-position"}
