import base64
import json

import numpy as np
import pytest

from components.actions import perform
from core import Profile
from core.project import Origin, Settings
from data.catalogue import EXAMPLES


def act(name, state=None, **arguments):
    return perform({"name": name, "state": state or {}, "arguments": arguments})


def state_of(profile, origin, settings):
    return {
        "profile": profile.to_dict(),
        "origin": origin.to_dict(),
        "settings": settings.to_dict(),
    }


def blind_code(state):
    return act("change_link", state, address="", blind=True)["made"]["address"].split("=")[1]


def contents(code):
    return json.loads(base64.urlsafe_b64decode(code + "=="))


@pytest.mark.parametrize("key", EXAMPLES)
def test_a_blind_link_differs_between_examples_only_in_its_stations(key):
    example = EXAMPLES[key]
    profile, origin = example.load()
    if not isinstance(profile, Profile):
        return
    code = blind_code(state_of(profile, origin, example.settings))
    held = contents(code)
    stations = held.pop("stations")
    if example.settings.mode == "basin":
        assert held["settings"]["basin"]["density"] == example.settings.basin.density
        held["settings"]["basin"]["density"] = None
    held["settings"] |= {"mode": "bodies"}
    assert held.pop("settings") == Settings().to_dict()
    assert [name for name, value in held.items() if value] == ["version"]
    assert (stations["name"], stations["notes"]) == ("Exercise", [])
    assert stations["source"] == "Synthetic: computed for this exercise, not measured."
    opened = act("follow_link", code=code)
    assert opened["origin"] == Origin().to_dict()
    assert opened["profile"]["g"] == pytest.approx(profile.g, rel=1e-7)


def test_own_data_travel_blind_without_their_name_up_to_a_limit():
    def state(count):
        x = np.arange(count)
        profile = Profile(x, np.sin(x), "m", height=x / 7, name="cave-12m.csv", source="cave-12m")
        return state_of(profile, Origin(), Settings())

    held = contents(blind_code(state(50)))
    assert "cave" not in json.dumps(held)
    assert held["stations"]["height"] == pytest.approx(np.arange(50) / 7)
    assert "at most 1,000 stations" in act("link", state(1001), address="")["error"]
    assert "use Save" in act("change_link", state(50), address="", blind=False)["error"]
