"""What is taken away from a model made by hand."""

import base64

import pytest

import core
from components.actions import perform
from core import InputError
from core.project import Project, Run, project_from
from data.catalogue import EXAMPLES

WEDGE = [(-4, 2), (5, 2.5), (0, 7)]
PLACE = {"left": -10, "right": 10, "top": 0, "bottom": 8}


def act(name, state, **arguments):
    return perform({"name": name, "state": state, "arguments": arguments})


@pytest.fixture
def state():
    """The Humble dome, with a drawn polygon on show, under a well that misses it."""
    profile, origin = EXAMPLES["humble-dome"].load()
    settings = {"fit": {"regional": "constant", "wells": [{"x": 0, "top": 0.5}]}}
    state = {"profile": profile.to_dict(), "origin": origin.to_dict(), "settings": settings}
    state |= act("make_edit", state, edit={"kind": "draw", "body": 0, "points": WEDGE})
    result = act("hand_result", state)["hand"]
    return state | {"run": {"id": "1", "name": "By hand 1", "result": result}}


def test_the_script_reproduces_it(state):
    script, names = act("export", state, what="reproduce.py")["download"]["text"], {}
    exec(script.replace("gravfit.core", core.__name__), names)
    assert names["result"].calculated == state["run"]["result"]["calculated"]


def test_the_report_says_how_it_was_made_and_claims_no_search(state):
    report = act("write_report", state, runs=[state["run"]])["download"]["text"].split("<body>")[1]
    assert "placed by hand" in report
    assert "The well at 0 km" in report
    assert not any(word in report for word in ("Grey Wolf", "<td>seed", " range</td>"))


def test_a_new_result_is_made_only_when_the_model_has_changed(state):
    assert act("hand_result", state) == {}
    state |= act("make_edit", state, edit={"kind": "move", "body": 0, "shift": (1, 0)})
    assert act("hand_result", state)["hand"]["bodies"][0]["outline"][0] == [-3, 2]
    gone = act("make_edit", state, edit={"kind": "drag", "body": 0, "index": 3})
    assert "no longer there" in gone["error"]


@pytest.mark.parametrize(
    "image",
    [
        "https://example.invalid/section.png",
        "data:image/svg+xml;base64,AAAA",
        "data:image/png;base64,AAA",
        "data:image/png;base64," + base64.b64encode(bytes(5_001_000)).decode(),
    ],
    ids=["address", "svg", "cut short", "too large"],
)
def test_a_project_holds_only_a_picture_of_its_own_within_the_limit(state, image):
    today = Project.of(Run.from_dict(state["run"]).result).to_dict()
    old = {"format": "gravfit-project", "version": 2, "profile": state["profile"]}
    backdrop = {"place": PLACE, "profile": "Humble dome", "x_unit": "km", "extent": (-15, 15)}
    largest = "data:image/png;base64," + base64.b64encode(bytes(5_000_000)).decode()
    assert project_from(old | {"backdrop": backdrop | {"image": largest}}).files
    assert project_from(today | {"files": {"picture": largest}}).files
    with pytest.raises(InputError, match="backdrop image"):
        project_from(old | {"backdrop": backdrop | {"image": image}})
    with pytest.raises(InputError, match="files picture"):
        project_from(today | {"files": {"picture": image}})
