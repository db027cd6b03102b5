"""Heights that arrive apart from their gravity."""

import base64

import numpy as np
import pytest
from flask import Flask

from components.actions import perform
from components.cache import start_cache
from components.config import Config
from components.panels.results import draw
from core import Profile, fit, read_profile
from core.base import Caution
from core.project import Run
from tests.cases import closed_form

X = np.arange(0.0, 1001, 50)


def text(values, header=""):
    return header + "\n".join(f"{x},{value}" for x, value in zip(X, values, strict=True))


def sent(name, content):
    encoded = base64.b64encode(content.encode()).decode()
    return {"names": [name], "contents": [f"data:text/csv;base64,{encoded}"]}


GRAVITY = text(closed_form("sphere", X, amplitude=14_400, depth=120, x0=530), "x (m),g (mGal)\n")
HEIGHTS = text(300 + 40 * np.sin(X / 200))


@pytest.fixture
def server_cache():
    server = Flask(__name__)
    start_cache(server, Config.from_environment())
    with server.app_context():
        yield


def test_adding_heights_keeps_the_wells_and_all_ranges_but_those_of_depth(server_cache):
    state = perform({"name": "first_example"})
    state |= perform({"name": "upload", "state": state, "arguments": sent("g.csv", GRAVITY)})
    body = {"kind": "block", "ranges": {"top": [10, 90], "density": [300, 500]}, "strike": 400}
    state["settings"]["fit"] |= {"bodies": [body]}
    state["site"]["wells"] = [{"well": {"x": 500, "top": 40}, "subset": state["subset"]}]
    arguments = {"reader": state["reader"], "part": "heights_from", **sent("topo.csv", HEIGHTS)}
    changes = perform({"name": "add_file", "state": state, "arguments": arguments})
    kept = changes["settings"]["fit"]
    assert changes["profile"]["height"] and "automatic again" in changes["note"]
    assert kept["wells"][0]["top"] == 40 and kept["bodies"][0]["strike"] == 400
    assert kept["bodies"][0]["ranges"] == {"density": [300, 500]}


def test_topography_alone_is_not_taken_for_gravity_in_silence(tmp_path):
    (tmp_path / "line_topography.xz").write_text(HEIGHTS)
    doubts = read_profile(tmp_path / "line_topography.xz", x_unit="m").doubts
    assert any("holds heights" in doubt.message for doubt in doubts)


def test_doubts_about_the_data_do_not_hide_the_fit_s_own_warnings(tmp_path):
    (tmp_path / "g.csv").write_text(GRAVITY)
    profile = read_profile(tmp_path / "g.csv")
    profile.doubts = [Caution(code="unit", message=f"Doubt {n}.") for n in range(3)]
    result = fit(profile, ["vertical-cylinder"], uncertainty=False)
    count, *shown = draw(Run(id="1", name="", result=result))["warnings.children"]
    assert [getattr(warning, "data-code") for warning in shown][:2] == [
        "unit",
        "correlated-residuals",
    ]
    assert "Use a smooth regional" in str(shown) and "Doubt 2." in str(shown[-1])
    assert count.children == f"{len(shown)} warnings"


def test_a_range_that_excludes_the_answer_is_the_first_warning_and_has_its_button():
    x = np.linspace(0, 100, 51)
    profile = Profile(x, 900 * 12 / ((x - 43) ** 2 + 144) ** 1.5, "km")
    result = fit(profile, ranges={"depth": (2, 5)}, uncertainty=False)
    grave = Caution(code="unresolved", message="Measure more stations.")
    run = Run(id="1", name="", result=result.replace(warnings=[*result.warnings, grave]))
    _, first, second, *_ = draw(run)["warnings.children"]
    assert [getattr(shown, "data-code") for shown in (first, second)] == ["at-bound", "unresolved"]
    assert "Widen" in str(first.children[1])
