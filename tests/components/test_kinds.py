"""The table of kinds, and what the page remembers of bodies outside their settings."""

import json
import re
from pathlib import Path

import core.kinds
from components.actions import perform
from components.kinds import KINDS, model_views
from core.project import project_from
from data.catalogue import EXAMPLES

ROOT = Path(__file__).parents[2]


def act(name, state, **arguments):
    return state | perform({"name": name, "state": state, "arguments": arguments})


def state_with(bodies, screen):
    settings = {"fit": {"bodies": bodies}, "screen": {"bodies": screen}}
    return {"profile": EXAMPLES["humble-dome"].load()[0].to_dict(), "settings": settings}


def test_every_kind_and_result_of_the_core_has_a_view():
    assert {mode: set(kind.results) for mode, kind in KINDS.items()} == {
        mode: set(kind.results) for mode, kind in core.kinds.KINDS.items()
    }
    assert model_views().keys() == KINDS.keys()


def test_shared_code_does_not_ask_which_kind_it_has():
    asks = re.compile(rf"""(mode|kind) [=!]==? "({"|".join(KINDS)}|fit|compare)"|BasinResult""")
    shared = [
        path
        for path in (*ROOT.glob("components/**/*.py"), *ROOT.glob("assets/*.js"))
        if not {path.parent.name, path.stem} & {*KINDS, "kinds"}
    ]
    assert len(shared) > 40
    assert [path.name for path in shared if asks.search(path.read_text("utf-8"))] == []


def test_bodies_keep_their_colours_and_spare_ranges_when_one_is_removed():
    third = {"kind": "sphere", "fixed": {"depth": 4}}
    state = state_with([{}, {}, third], {2: {"spare_ranges": {"depth": [3, 5]}}})
    assert act("remove_body", state, body=0)["settings"]["screen"]["bodies"] == {
        "0": {"colour": 1, "spare_ranges": {}},
        "1": {"colour": 2, "spare_ranges": {"depth": [3, 5]}},
    }


def test_a_spare_range_follows_its_vertex():
    start = {"x1": -4, "z1": 2, "x2": 4, "z2": 2, "x3": 4, "x4": -4, "z4": 6, "density": -200}
    body = {"kind": "polygon", "vertices": 4, "start": start, "fixed": {"z3": 6}}
    state = state_with([body], {0: {"spare_ranges": {"z3": [5, 7]}}})
    for kind, index, name in (("insert", 0, "z4"), ("insert", 3, "z4"), ("delete", 1, "z3")):
        state = act("make_edit", state, edit={"kind": kind, "body": 0, "index": index})
        assert state["settings"]["fit"]["bodies"][0]["fixed"] == {name: 6}
        assert state["settings"]["screen"]["bodies"]["0"]["spare_ranges"] == {name: [5, 7]}


def test_version_2_gives_up_its_colours_and_spare_ranges_to_the_screen():
    fields = json.loads((ROOT / "tests/fixtures/version-2.gravfit.json").read_bytes())
    held = {"colour": 3, "spare_ranges": {"density": [-900, -100]}}
    for fit in (fields["settings"]["fit"], fields["runs"][0]["result"]["settings"]):
        fit["bodies"][0] |= held
    project = project_from(fields)
    for screen in (project.settings.screen, project.runs[0].screen):
        assert screen.of_body(0).to_dict() == held
