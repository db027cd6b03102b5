"""The basin's actions, and what is taken away from a run that uses every setting."""

import csv
import json

import numpy as np
import pytest

import core
from components.actions import perform
from components.kinds import view_of
from components.panels import results
from core.base import Caution
from core.inversion.basin import BasinSettings, choose_floor
from core.inversion.basin.settings import stretches_text
from core.project import Project
from tests.basins import bowl, random_basin
from tests.pages import Page


def act(name, state, **arguments):
    return perform({"name": name, "state": state, "arguments": arguments})


def state_of(result):
    project = Project.of(result).to_dict()
    return project | {"run": project["runs"][0]}


@pytest.fixture(scope="module")
def case():
    survey = {"stations": 25, "uneven": True, "size": (60, 3), "density": -450, "strike": 40}
    return random_basin(bowl, np.random.default_rng(0), **survey)


@pytest.fixture(scope="module")
def result(case):
    ties = {"regional": "constant", "on_basement": [(0, 2)], "wells": [case.well()]}
    return case.solve(density=-400, density_error=80, strike=(-20, 20), **ties)


def test_stations_are_marked_and_unmarked_and_survive_being_typed(case):
    x, state = case.profile.x, {"profile": case.profile.to_dict(), "settings": {"mode": "basin"}}
    state |= act("mark_basement", state, x=[x[1], x[4]], g=[-1e3, 1e3])
    state |= act("mark_basement", state, x=[x[-1]])
    state |= act("mark_basement", state, x=[x[2]])
    typed = stretches_text(state["settings"]["basin"]["on_basement"])
    marked = BasinSettings(on_basement=typed).is_on_basement(x)
    assert np.flatnonzero(marked).tolist() == [1, 3, 4, 24]


@pytest.mark.parametrize("code", ["base-level", "well-conflict"])
def test_a_warning_s_button_answers_it(case, code):
    level, density = (-15, -450) if code == "base-level" else (0, -330)
    profile = core.Profile(case.profile.x, case.profile.g + level, "km")
    wells = [] if level else [case.well()]
    before = core.fit_basin(profile, density=density, strike=40, wells=wells, iterations=3)
    warnings = results.draw(Project.of(before).runs[0])["warnings.children"]
    button = next(w for w in warnings if getattr(w, "data-code") == code).children[1]
    arguments = json.loads(getattr(button, "data-arguments"))
    changes = act(getattr(button, "data-action"), state_of(before), **arguments)
    after = core.fit_basin(profile, **changes["settings"]["basin"])
    assert changes["run"] and code not in [warning.code for warning in after.warnings]
    assert case.error(after) < 0.05


def test_the_script_reproduces_the_band(result):
    script, names = act("export", state_of(result), what="reproduce.py")["download"]["text"], {}
    exec(script.replace("gravfit.core", core.__name__), names)
    assert names["result"] == result


def test_the_files_and_the_report_carry_the_intervals(result):
    def exported(what):
        return act("export", state_of(result), what=what)["download"]["text"]

    rows = {row["Quantity"]: row for row in csv.DictReader(exported("parameters.csv").splitlines())}
    assert float(rows["greatest depth"]["95% high"]) == result.greatest_depth.high
    assert float(rows["contrast"]["Value"]) == result.fitted_density.value
    curves = csv.DictReader(exported("curves.csv").splitlines())
    assert [float(row["regional (mGal)"]) for row in curves] == result.regional.curve
    state = state_of(result)
    report = act("write_report", state, runs=[state["run"]])["download"]["text"].split("<body>")[1]
    for part in ("95% band", "On basement", "Fitted contrast", "mostly from", "wells moved"):
        assert part in report


def test_another_floor_keeps_the_reader_s_doubts_and_says_if_it_is_outside(case):
    result = case.solve()
    doubt = Caution(code="unit", message="The unit was assumed.")
    flat = choose_floor(result.replace(warnings=[doubt]), len(result.front) - 1)
    assert flat.warnings[0] == doubt
    assert "outside" in view_of(flat).headline() and "outside" not in view_of(result).headline()


def test_new_data_forgets_what_belongs_to_the_old_line(result):
    text = "x (km),g (mGal)\n" + "".join(f"{x},{-x * (8 - x)}\n" for x in range(9))
    page = Page()
    page.state |= state_of(result)
    page.act("paste", text=text)
    basin = page.press("Replace")["settings"]["basin"]
    assert (basin["on_basement"], basin["wells"], basin["strike"]) == ([], [], None)
