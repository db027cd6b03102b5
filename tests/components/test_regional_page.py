"""What the page and the report say of the regional, of noise, and of a rival arrangement."""

import base64
import re

import numpy as np
import pytest

from components.actions import perform
from components.exports.files import curves_csv, python_script
from components.exports.report import html_report
from components.kinds import view_of
from components.panels import results, stage
from core import Map, Profile, compare, fit, fit_basin
from core.base import Caution
from core.kinds import Settings, solve
from core.project import Run
from tests.cases import closed_form

X = np.arange(0.0, 1001, 20)
NOISE = np.random.default_rng(0).normal(0, 0.005, X.size)
REGIONAL = 20 + np.sin(X / 500)
LINE = Profile(
    X, closed_form("sphere", X, amplitude=3600, depth=60, x0=430) + REGIONAL + NOISE, "m"
)
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(*[np.arange(0.0, 150, 10)] * 2))
QUICK_BASIN = {"density": -400, "iterations": 5, "population": 20, "archive": 10}


def act(action, stations=LINE, state=None, **arguments):
    state = {"profile": stations.to_dict(), "settings": {}} | (state or {})
    return perform({"name": action, "state": state, "arguments": arguments})


def sent(text):
    return f"data:text/csv;base64,{base64.b64encode(text.encode()).decode()}"


def prose(result):
    """The report's words, without its scripts."""
    report = html_report(Run(id="1", name="Run", result=result))
    return re.sub(r"<(script|style)>.*?</\1>", "", report, flags=re.DOTALL), report


def noise_on_a_map():
    return Map(EAST, NORTH, np.random.default_rng(1).normal(0, 0.005, EAST.size), "m")


@pytest.mark.parametrize(
    "make",
    [
        lambda: fit(Profile(X, NOISE, "m"), ["sphere"], regional="smooth"),
        lambda: fit(Profile(X, NOISE, "m"), ["sphere", "sphere"], uncertainty=False),
        lambda: fit(noise_on_a_map(), ["sphere"], uncertainty=False),
        lambda: compare(Profile(X, NOISE, "m"), kinds=["sphere", "horizontal-cylinder"]),
        lambda: fit_basin(Profile(X, NOISE, "m"), **QUICK_BASIN),
    ],
    ids=["body", "bodies", "map", "compare", "basin"],
)
def test_noise_leaves_no_depth_on_the_page_or_in_the_report(make):
    result = make()
    run = Run(id="1", name="Run", result=result).to_dict()
    settings = Settings().using(result.settings).to_dict()
    scene = {"profile": run["result"]["profile"], "settings": settings, "run": run}
    _, headline, *_ = stage.draw(scene | {"tool": "zoom", "revision": 1})
    besides = "the regional and " * (result.settings.regional == "smooth")
    assert headline == [f"No anomaly stands out from {besides}the noise"]
    assert not re.search("(?i)depth|deepest", str(results.draw(run)["result-table.children"]))
    words, whole = prose(result)
    assert not re.search(
        r"(?i)(depth|deepest|top|centre|base(?! level))[^.<]{0,20}(</td><td>)?\d", words
    )
    assert '"yaxis3"' not in whole.partition("<body>")[2]


def test_with_no_anomaly_the_regional_that_is_shown_follows_the_stations():
    result = fit(Profile(X, NOISE, "m"), ["sphere"], regional="smooth", uncertainty=False)
    # As when a deep body and the regional cancel each other.
    curve = np.add(result.regional.curve, 100 * NOISE.std()).tolist()
    for own in (result, result.replace(regional=result.regional.replace(curve=curve))):
        assert np.abs(view_of(own).regional().values).max() < 4 * NOISE.std()


def test_a_fit_takes_its_regional_and_the_band_into_the_report_and_the_files():
    marks = list(range(45, 51))
    result = fit(LINE, ["sphere"], regional="smooth", stiffness=2, background_stations=marks)
    words, whole = prose(result)
    assert "The regional, and the residual" in words
    assert "<td>stiffness</td><td>2</td>" in words
    assert "6 marked" in words
    assert whole.count('"meta": "regional band"') == 2
    header = curves_csv(result).splitlines()[0].split(",")
    assert {f"regional{part} (mGal)" for part in ("", " 95% low", " 95% high")} <= set(header)


def own_file(*columns, stations=LINE, state=None):
    rows = "\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True))
    file = {"name": "<b>.csv", "contents": sent(rows)}
    return act("regional_from_file", stations, state, **file)


def test_the_script_of_a_run_with_a_regional_of_ones_own_repeats_it():
    changes = own_file(X, REGIONAL)
    assert "mGal was assumed" in changes["note"]
    result = solve(LINE, Settings.from_dict(changes["settings"]))
    assert result.bodies[0].parameters["depth"].value == pytest.approx(60, rel=0.02)
    assert "<td>own regional</td><td>&lt;b&gt;.csv</td>" in prose(result)[0]
    names = {}
    exec(python_script(result).replace("gravfit.core", "core"), names)
    assert names["result"].calculated == pytest.approx(result.calculated)


def test_a_regional_over_a_map_serves_a_line_cut_from_it():
    whole = noise_on_a_map()
    state = act("cut_profile", whole, points=[(0, 70), (140, 70)], width=5)
    line = Profile.from_dict(state["profile"])
    plane = EAST / 100 + NORTH / 10
    changes = own_file(EAST, NORTH, plane, stations=line, state=state)
    for kind in ("fit", "basin"):
        assert changes["settings"][kind]["own_regional"]["g"] == pytest.approx(line.x / 100 + 7)


def test_stiffness_stops_at_its_limits_and_marks_leave_an_anomaly():
    stiffest = {"settings": {"fit": {"regional": "smooth", "stiffness": 4}}}
    assert list(act("stiffen", state=stiffest, factor=2)) == ["note"]
    assert act("stiffen", state=stiffest, factor=0.5)["settings"]["fit"]["stiffness"] == 2
    assert act("stiffen", factor=2)["settings"]["fit"]["regional"] == "smooth"
    assert "no station for the anomaly" in act("mark_background", x=X.tolist())["error"]


def test_a_basin_is_separated_through_the_stations_on_basement():
    basin = {"density": -400, "regional": "linear", "on_basement": [[0, 60], [940, 1000]]}
    low = Profile(X, 5 + X / 500 - 3 * np.sin(np.pi * np.clip((X - 80) / 840, 0, 1)) + NOISE, "m")
    scene = {"profile": low.to_dict(), "settings": {"mode": "basin", "basin": basin}}
    figure, *_ = stage.draw(scene | {"tool": "regional", "revision": 1})
    drawn = {trace.get("name"): trace for trace in figure["data"]}
    assert drawn["Regional"]["y"] == pytest.approx(5 + X / 500, abs=0.02)
    assert len(drawn["Background"]["x"]) == 8


def test_the_separation_does_not_repeat_the_doubts_of_the_reading():
    doubtful = Profile(X, LINE.g, "m", doubts=[Caution(code="unit", message="Give --g-unit.")])
    scene = {"profile": doubtful.to_dict(), "settings": {"fit": {"regional": "smooth"}}}
    said = stage.draw(scene | {"tool": "regional", "revision": 1})[1].children
    assert said.startswith("The residual runs") and "--g-unit" not in said


def test_a_comparison_draws_the_regional_of_its_best_body():
    result = compare(LINE, kinds=["sphere", "vertical-cylinder"], regional="smooth")
    (drawn,) = (trace for trace in view_of(result).layers() if trace.get("name") == "Regional")
    assert drawn["y"] == pytest.approx(REGIONAL, abs=0.02)


def test_a_result_that_is_out_of_date_is_marked_so_beside_the_separation():
    run = Run(id="1", name="Run", result=fit(LINE, regional="linear", uncertainty=False))
    scene = {"profile": LINE.to_dict(), "run": run.to_dict(), "tool": "regional", "revision": 1}
    _, said, is_current, _ = stage.draw(scene | {"settings": {"fit": {"regional": "smooth"}}})
    assert said.children.startswith("The residual runs") and not is_current


def test_a_rival_arrangement_is_in_the_report():
    twins = sum(closed_form("sphere", X, amplitude=1600, depth=40, x0=x0) for x0 in (260, 740))
    result = fit(Profile(X, twins + NOISE, "m"), ["sphere"], uncertainty=False)
    (other, *_), (words, _) = view_of(result).alternatives(), prose(result)
    places = [view.result.bodies[0].parameters["x0"].value for view in (view_of(result), other)]
    assert sorted(places) == pytest.approx([260, 740], abs=5)
    assert f"Also fits: {other.headline()}" in words


def test_fill_that_runs_on_has_a_button_that_opens_the_ends():
    margin = Profile(X, -1 - np.tanh((X - 500) / 100) + NOISE, "m")
    view = view_of(fit_basin(margin, regional="smooth", **QUICK_BASIN))
    (warning,) = (each for each in view.warnings() if each.code == "base-level")
    (button,) = view.remedies(warning)
    changes = act(button.action, margin, **button.arguments)
    assert changes["settings"]["basin"]["ends"] == "open" and changes["run"]
