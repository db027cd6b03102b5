import re
from html import escape, unescape

import numpy as np
import pytest

from components.exports.report import html_report
from core.project import Project, Run
from core.site import ReportText, Site
from tests.cases import closed_form
from tests.pages import Page, table

MARKUP = '</script><img src=x onerror="alert(1)"> & Söhne'


def words(report):
    return unescape(re.sub(r"<script>.*?</script>|<[^>]+>", " ", report, flags=re.DOTALL))


def quick_run(page, name="Run 1"):
    page.state["settings"]["fit"] |= {"runs": 2, "uncertainty": False}
    return page.run(name)


def line_of_stations(header):
    along = np.arange(0.0, 401, 10)
    g = closed_form("sphere", along, amplitude=900, depth=40, x0=200)
    g += np.random.default_rng(0).normal(0, 0.004, along.size)
    return {"line.csv": table(header, 500_000 + 0.6 * along, 4_200_000 + 0.8 * along, g.round(4))}


@pytest.fixture(scope="module")
def example():
    page = Page()
    return page, quick_run(page)


def test_the_user_s_words_are_kept_as_text_in_their_places(example):
    page, run = example
    typed = {name: f"{name}: {MARKUP}" for name in ReportText.model_fields if name != "runs"}
    typed["introduction"] += "\n\nA second paragraph."
    site = page.state["site"] | {"report": typed}
    page = Page()
    page.state |= {"site": site, "subset": run["subset"]}
    report = page.report(run)
    assert "<img" not in report
    order = ["title", "client", "author", "reference", "date", "introduction", "conclusions"]
    places = [report.index(escape(f"{name}: {MARKUP}")) for name in order]
    assert places == sorted(places)
    assert '<p class="own">A second paragraph.</p>' in report
    assert Site.from_dict(site).holds_own_work
    assert not Site.from_dict(site | {"report": {"runs": ["1"]}}).holds_own_work


def test_a_computed_curve_is_called_so_in_the_summary(example):
    page, run = example
    summary = words(page.report(run)).partition("2. Location")[0]
    assert page.state["profile"]["source"] in summary


@pytest.mark.parametrize("count", [0, 21])
def test_no_runs_or_too_many_are_refused(example, count):
    page, run = example
    assert "Tick between 1 and 20" in page.act("write_report", runs=[run] * count)["error"]


def test_it_says_what_was_guessed_and_excluded_and_where_the_line_lies():
    page = Page()
    page.drop(line_of_stations("easting (m),northing (m),gravity"))
    first = quick_run(page, "With all")
    page.do("exclude", x=[page.state["profile"]["x"][3]])
    report = page.report(first, quick_run(page, "Without one"))
    data = words(report).partition("3. The data")[2].partition("Result:")[0]
    with_all, without = data.split("for Without one")
    assert "No station was excluded" in with_all
    assert "Excluded, and not fitted: 1 station" in without
    assert f"{page.excluded[0]:.5g}" in without
    assert "so guessed – anomaly unit: mGal" in with_all
    assert "--" not in words(report).partition("Appendix")[0]
    location = report.partition('Plotly.newPlot("figure-1"')[2].partition("</script>")[0]
    assert "500240" in location
    assert "4200320" in location


def test_a_line_with_only_distances_claims_no_map(example):
    page, run = example
    assert "so there is no map of them" in page.report(run)


@pytest.mark.parametrize(
    ("regional", "said"),
    [("none", "None was taken off"), ("linear", "An even slope was estimated")],
)
def test_the_regional_is_stated(example, regional, said):
    run = Run.from_dict(example[1])
    result = run.result.replace(settings=run.result.settings.replace(regional=regional))
    assert said in html_report(Project.of(result).runs[0])


def test_a_map_keeps_its_section_and_a_line_its_name_whichever_is_on_show():
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(0.0, 101, 5)] * 2))
    g = 500 * 20 / ((x - 50) ** 2 + (y - 50) ** 2 + 20**2) ** 1.5 - 0.5
    page = Page()
    page.drop({"map.csv": table("easting (m),northing (m),g (mGal)", x, y, g.round(2))})
    whole = quick_run(page)
    page.do("cut_profile", points=[(0, 50), (100, 50)], width=4)
    views = {whole["subset"]: {"section": (50, 50, 40), "with_section": False}}
    saved = page.do("write_report", runs=[whole, quick_run(page, "Run 2")], map_views=views)
    report = saved["download"]["text"].split("</head>")[-1]
    assert "towards 040" in report
    assert "Result: Run 1 " in words(report) and "Result: Run 2 (Line 1)" in words(report)
    assert "The anomaly runs from −0.47 to 0.75 mGal" in words(report)
    location = report.partition('Plotly.newPlot("figure-1"')[2].partition("</script>")[0]
    assert all(it in location for it in ('"name": "scale"', '"name": "north"', "Line 1"))
