import numpy as np
import pytest

from core import InputError
from core.inversion import BasinSettings, FitSettings
from core.stations import Well

SPELLINGS = [
    (12, 3),
    [12, 3],
    np.array([12.0, 3]),
    {"x": 12, "depth": 3},
    {"x": 12, "depth": 3, "minimum": False},
    {"x": 12, "top": 3, "base": None, "clear_to": None},
    Well(x=12, top=3),
]


@pytest.mark.parametrize("well", SPELLINGS)
def test_each_kind_of_model_takes_every_spelling_and_stores_its_released_one(well):
    bodies, basin = (kind.from_dict({"wells": [well]}) for kind in (FitSettings, BasinSettings))
    assert bodies.wells == basin.wells == (Well(x=12, top=3),)
    assert bodies.to_dict()["wells"] == [{"x": 12, "top": 3, "base": None, "clear_to": None}]
    assert basin.to_dict()["wells"] == [{"x": 12, "depth": 3, "minimum": False}]


@pytest.mark.parametrize("kind", [FitSettings, BasinSettings])
def test_a_barren_well_keeps_its_name_and_place_when_stored(kind):
    given = {"x": 5, "y": 0, "name": "W1", "surface": "Granite", "depth": 3, "minimum": True}
    settings = kind.from_dict({"wells": [given]})
    assert kind.from_dict(settings.to_dict()) == settings
    assert settings.wells == (Well(x=5, y=0, name="W1", surface="Granite", clear_to=3),)


def test_the_base_of_the_fill_is_the_floor():
    assert BasinSettings(wells=[{"x": 1, "base": 4}]).wells == (Well(x=1, top=4),)


@pytest.mark.parametrize(
    ("well", "words"),
    [
        ((1, -2), "depth cannot be -2"),
        ({"x": 1}, "The well at 1 needs one depth"),
        ({"x": 1, "minimum": True}, "depth is missing"),
        ({"x": 1, "name": "W1", "top": 1, "base": 2}, "Well W1 needs one depth"),
        ({"x": 1, "top": 1, "depth": 2}, "either depth, or top"),
        ({"x": 1, "top": 3, "base": 2}, "base above its top"),
    ],
)
def test_a_well_that_makes_no_sense_for_a_basin_is_refused(well, words):
    with pytest.raises(InputError, match=words):
        BasinSettings.from_dict({"wells": [well]})
