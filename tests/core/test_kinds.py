from typing import get_args

import numpy as np
import pytest

from core import InputError, Map, Profile
from core.kinds import KINDS, ModelSettings, Result, Screen, Settings, check, kind_of, solve

X = np.linspace(0, 40, 21)
LOW = Profile(X, -8 * np.exp(-(((X - 20) / 7) ** 2)), "km")
QUICK = {
    "bodies": {"uncertainty": False},
    "basin": {"density": -400, "nodes": 8, "population": 20, "archive": 8, "iterations": 5},
    "geology": {"geology": {"units": [{"name": "Clay", "density": 2300, "top": [(0, 1)]}]}},
}


def test_the_table_and_the_stored_form_name_the_same_kinds():
    fields = {name: field.annotation for name, field in Settings.model_fields.items()}
    shared = {"mode": str, "screen": Screen}
    assert fields == shared | {kind.field: kind.settings for kind in KINDS.values()}
    assert set(get_args(ModelSettings)) == {kind.settings for kind in KINDS.values()}
    assert set(get_args(Result)) == {each for kind in KINDS.values() for each in kind.results}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kind_is_checked_solved_resumed_and_run_again_through_its_row(kind):
    settings = Settings().using(kind.settings(**QUICK[kind.mode])).excluding([3])
    assert settings.kind is kind
    assert all(settings.of(other).excluded == (3,) for other in KINDS.values())
    check(LOW, settings)
    result = solve(LOW, settings)
    assert kind_of(result) is kind
    assert Settings().after(result).active == settings.active
    assert kind.rerun(result) == result


def test_a_kind_refuses_stations_that_it_cannot_take():
    stations = Map([0, 1, 0, 1], [0, 0, 1, 1], [1, 2, 3, 4], "km")
    with pytest.raises(InputError, match="needs at least 20 stations"):
        check(stations, Settings(mode="basin", basin={"density": -400}))


def test_an_unknown_mode_is_refused_with_the_choices():
    with pytest.raises(InputError, match="mode cannot be 'salt': choose 'bodies' or 'basin' or"):
        Settings.from_dict({"mode": "salt"})
