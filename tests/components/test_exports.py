import csv
import sys
from html import escape
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from components.bodies.files import samples_csv
from components.exports.files import curves_csv, parameters_csv, python_script
from components.exports.report import html_report
from components.figures.histograms import histogram_grid
from components.figures.style import plain
from components.kinds import view_of
from components.tables import inert
from core.inversion.quantity import Quantity, interval, number
from core.project import Project, open_project, rerun

PROJECT = open_project(
    (Path(__file__).parents[1] / "fixtures" / "version-1.gravfit.json").read_bytes()
)
each_run = pytest.mark.parametrize("run", PROJECT.runs, ids=lambda run: run.name)


@each_run
def test_the_exported_call_gives_the_same_numbers(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "gravfit.core", core)
    names = {}
    exec(python_script(run.result), names)
    exported, again = names["result"].to_dict(), rerun(Project.of(run.result)).to_dict()
    assert exported["profile"]["g"] == again["profile"]["g"]
    assert exported | {"profile": None} == again | {"profile": None}


@each_run
def test_csv_and_report_carry_units_and_the_source(run):
    rows = list(csv.DictReader(curves_csv(run.result).splitlines()))
    assert [float(row["observed (mGal)"]) for row in rows] == run.result.profile.g.tolist()
    assert run.result.profile.source in rows[0]["source"]
    assert "RMSE" in parameters_csv(run.result)
    report = html_report(run).split("</head>")[1]
    for part in (
        escape(run.result.profile.source),
        "Papers to cite",
        "seed",
        '"showSendToCloud": false',
    ):
        assert part in report


def test_a_true_body_is_matched_to_one_fitted_body():
    run = PROJECT.runs[0]
    result = core.fit(run.result.profile, ["sphere"] * 2, uncertainty=False, runs=2)
    table = view_of(run.replace(result=result)).full_table()
    truths = [row[table.header.index("Truth")] for row in table.rows if row[0].endswith("depth")]
    assert sorted(truths) == ["", "20"]


def test_samples_have_units():
    result = PROJECT.runs[0].result
    rows = list(csv.DictReader(samples_csv(result).splitlines()))
    assert [float(row["depth (km)"]) for row in rows] == result.uncertainty.samples["depth"]


def test_a_name_cannot_break_out_of_the_report():
    run = PROJECT.runs[0].replace(name="</script><img src=x>")
    profile = core.Profile.from_dict(run.result.profile.to_dict() | {"source": run.name})
    report = html_report(run.replace(result=run.result.replace(profile=profile)))
    assert "<img" not in report.split("</head>")[1]


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (13.86219, 5, "13.862"),
        (-77200090, 5, "-7.72e7"),
        (600123.44, 7, "600123.4"),
        (2e-5, 3, "2e-5"),
    ],
)
def test_numbers_show_no_more_digits_than_were_asked_for(value, digits, text):
    assert number(value, digits) == text


@pytest.mark.parametrize(
    ("reach", "text"), [(30, "1100 to 1160"), (0.006, "±0.006"), (1e-7, "exact")]
)
def test_only_an_interval_with_no_width_is_called_exact(reach, text):
    assert interval(Quantity(value=1130, unit="m", low=1130 - reach, high=1130 + reach)) == text


@given(st.text(alphabet="=+-@\t\r ;<>%{}a"))
def test_text_stays_text(text):
    assert not inert(text).startswith(("=", "+", "-", "@", "\t", "\r"))
    assert ";" not in inert(text)
    assert not any(markup in plain(text) for markup in ("<", ">", "%{"))


@pytest.mark.parametrize("values", [[1, 1, 1, 2, 8], [600_000.5] * 4, [0.0]])
def test_a_histogram_marks_the_mean_and_the_modal_bin(values):
    bars, modal, mean = histogram_grid({"depth": values}, "Runs")["data"]
    assert sum(bars["y"]) == len(values)
    assert abs(modal["x"][0] - values[0]) <= bars["width"]
    assert mean["x"][0] == np.mean(values)
