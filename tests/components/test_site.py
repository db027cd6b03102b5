"""A site keeps what the user brought, through the page's actions."""

import base64
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from components.actions import answer
from components.panels.sidebar import forms
from core import Map, Profile
from core.packing import compact
from core.site import Dataset, Origin
from core.stations import Excerpt
from tests.pages import Page, table

EAST, NORTH = np.random.default_rng(0).uniform(0, 1000, (2, 200)).round(1)
EAST[0], NORTH[0] = 500, 400
G = (3e6 / ((EAST - 600) ** 2 + (NORTH - 400) ** 2 + 150**2) ** 1.5).round(5)
G[0] = BLUNDER = 7.5
HEADER = "Easting (m),Northing (m),Bouguer anomaly (mGal),Other"
MAP = {"map.csv": table(HEADER, EAST, NORTH, G, 2 * G)}
X = np.arange(0, 1001, 50)
LINE = {"line.csv": table("x (m),g (mGal)", X, (1e4 / (1e4 + (X - 500) ** 2)).round(4))}
WELLS = {"wells.csv": "Well,Easting_m,Northing_m,Depth_to_bedrock_m\nA,300,410,80\nB,300,900,60"}
ACROSS = {"points": [(0, 400), (1000, 400)], "width": 120, "typed": True}


@pytest.fixture
def page():
    page = Page()
    page.drop(MAP)
    page.state["settings"]["fit"] |= {"uncertainty": False, "runs": 2}
    return page


def test_an_exclusion_follows_its_station_through_a_cut_an_area_and_another_column(page):
    page.do("exclude_area", points=[(500, 400)])
    page.do("cut_profile", **ACROSS)
    assert page.excluded == [BLUNDER]
    page.do("keep_area", points=[(300, 200), (800, 200), (800, 700), (300, 700)], typed=True)
    assert page.excluded == [BLUNDER]
    page.reread(g="Other", g_unit="mGal")
    assert page.excluded == [2 * BLUNDER] and len(page.state["profile"]["g"]) < 100
    page.do("whole_map")
    assert page.excluded == [2 * BLUNDER]


def test_a_station_excluded_on_a_line_is_excluded_on_the_map(page):
    page.do("cut_profile", **ACROSS)
    page.do("exclude", x=[500])
    page.do("whole_map")
    assert page.excluded == [BLUNDER]
    page.do("cut_profile", **ACROSS | {"points": [(0, 900), (1000, 900)]})
    page.do("include_all")
    page.do("whole_map")
    assert page.excluded == [BLUNDER]


@pytest.mark.parametrize("spacing", [None, 10])
def test_an_excluded_blunder_enters_no_mean_or_interpolation(spacing):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 101, 10), np.arange(0, 101, 10)))
    blunder = np.flatnonzero((x == 50) & (y == 50))
    g = np.where(np.isin(np.arange(x.size), blunder), 99, 1)
    dataset = Dataset.of(Map(x, y, g, "m", spacing=spacing), Origin(), excluded=blunder.tolist())
    for section in ((0, 50, 100, 50), (0, 57, 100, 57), (3, 20, 97, 77)):
        dataset, line = dataset.with_excerpt(Excerpt(section=section, width=25))
        kept = dataset.taken(line).without(dataset.in_subset(line, dataset.excluded))
        assert kept.g == pytest.approx(1) and len(kept) >= 9


@given(st.sets(st.integers(0, 19), min_size=1), st.sets(st.integers(0, 19), max_size=15))
@settings(max_examples=30, deadline=None, derandomize=True)
def test_an_excluded_station_that_goes_missing_comes_back_excluded(excluded, missing):
    whole, there = Profile(np.arange(20) / 3, np.arange(20), "m"), sorted({*range(20)} - missing)
    for names in ([], [f"S{n}" for n in range(20)]):
        dataset = Dataset.of(whole, Origin(), excluded=sorted(excluded), names=names)
        fewer = dataset.reread(whole.take(np.array(there)), names and [names[n] for n in there])
        assert {*fewer.stations.g[list(fewer.excluded)]} == excluded - missing
        again = Dataset.from_dict(compact(fewer)).reread(whole, names)
        assert (set(again.excluded), again.absent) == (excluded, ())


def test_an_exclusion_survives_another_column_of_positions():
    page = Page()
    page.drop({"a.csv": table("x (m),chainage (m),g (mGal)", X, 7003 - X, X / 100)})
    page.reread(x="1")
    page.do("exclude", x=[200])
    page.reread(x="2")
    assert page.excluded == [2] and page.state["profile"]["x"][0] == 6003


def test_lines_are_named_and_keep_their_settings(page):
    page.do("cut_profile", **ACROSS)
    page.do("rename_subset", name="Road")
    page.state["settings"]["fit"]["bodies"][0]["ranges"] = {"depth": [100, 200]}
    page.do("cut_profile", **ACROSS | {"points": [(600, 0), (600, 1000)]})
    assert page.state["settings"]["fit"]["bodies"][0]["ranges"] == {}
    page.do("cut_profile", **ACROSS | {"points": [(600, 0), (650, 1000)], "moved": True})
    assert list(page.subsets) == ["map.csv", "Road", "Line 1"]
    page.do("show_subset", subset=page.subsets["Road"])
    assert page.state["settings"]["fit"]["bodies"][0]["ranges"] == {"depth": [100, 200]}


def test_background_marks_and_a_regional_of_the_map_hold_on_a_line(page):
    regional = Map(EAST, NORTH, EAST / 1000, "m").to_dict()
    page.state["settings"]["fit"] |= {"background_stations": [0], "own_regional": regional}
    page.do("cut_profile", **ACROSS)
    fit, line = page.state["settings"]["fit"], page.state["profile"]
    assert [line["g"][at] for at in fit["background_stations"]] == [BLUNDER]
    assert fit["own_regional"]["g"] == pytest.approx(np.array(line["x"]) / 1000)


def test_other_anomalies_are_added_or_replace_only_when_asked(page):
    site = page.state["site"]
    assert page.drop(MAP)["site"] == site
    assert "site" not in page.drop(LINE)
    question = page.state["sheet"]
    page.press("Add")
    assert list(page.subsets) == ["map.csv", "line.csv"] and page.state["site"]["id"] == site["id"]
    page.state["sheet"] = question
    page.press("Replace")
    assert list(page.subsets) == ["line.csv"] and page.state["site"]["id"] != site["id"]
    assert "error" in page.drop({"letter.txt": "Dear Sir"})


def test_a_corrected_file_can_take_the_place_of_its_earlier_copy(page):
    page.do("exclude_area", points=[(500, 400)])
    page.do("cut_profile", **ACROSS)
    page.drop({"map.csv": table(HEADER, EAST, NORTH, G + 1, G)})
    page.press("Read it in place of the earlier copy")
    assert page.excluded == [BLUNDER + 1] and list(page.subsets) == ["map.csv", "Line 1"]


def test_heights_join_stations_that_have_none():
    page = Page()
    page.drop(LINE)
    page.do("exclude", x=[200])
    page.drop({"topography.csv": table("x (m),elevation (m)", X, 300 + X / 50)})
    assert page.state["profile"]["height"][-1] == 320 and len(page.excluded) == 1


def test_wells_serve_each_kind_on_each_line_that_they_lie_near(page):
    page.drop(WELLS)
    page.do("cut_profile", **ACROSS)
    page.state["settings"]["mode"] = "basin"
    (well,) = page.state["settings"]["basin"]["wells"]
    assert (well["name"], well["x"], well["depth"]) == ("A", 300, 80)
    assert page.state["settings"]["fit"]["wells"] == []
    said = str(forms(page.state))
    assert "Wells used. A" in said and "Well B is left out" in said
    page.state["settings"]["basin"] |= {"density": 400, "iterations": 3, "regional": "none"}
    page.state["run"] = page.run()
    assert "Wells used. A" in page.report()
    page.do("change_well", index=0, name="used", value=False)
    assert page.state["settings"]["basin"]["wells"] == []


def test_a_well_typed_on_a_line_is_on_the_map_and_outlives_the_line(page):
    page.do("cut_profile", **ACROSS)
    page.do("add_well")
    page.do("change_well", index=0, name="x", value=600)
    page.do("change_well", index=0, name="top", value=90)
    assert "above its top" in page.act("change_well", index=0, name="base", value=50)["error"]
    page.do("remove_subset")
    page.do("cut_profile", **ACROSS | {"points": [(600, 100), (600, 1000)]})
    (well,) = page.state["settings"]["fit"]["wells"]
    assert (well["x"], well["top"]) == (300, 90)
    assert page.state["settings"]["basin"]["wells"][0]["depth"] == 90


def test_wells_dropped_with_their_stations_wait_for_a_question():
    page = Page()
    twins = table("Easting (m),Northing (m),Anomaly A (mGal),Anomaly B (mGal)", EAST, NORTH, G, -G)
    reader = page.drop({"map.csv": twins} | WELLS)["reader"]
    assert page.state["pending"]
    page.do("reread", reader=reader | {"options": {"g": "3"}})
    assert len(page.state["site"]["wells"]) == 2


def test_weardales_borehole_and_picks_open_as_they_are(field):
    page, folder = Page(), field / "weardale"
    page.drop({"bott.xg": (folder / "bott_residual_bouguer.xg").read_bytes()})
    page.reread(x_unit="km", g_unit="mGal")
    for pattern in ("*topography*", "Rookhope*", "*picks*"):
        assert "site" in page.drop({it.name: it.read_bytes() for it in folder.glob(pattern)})
    borehole, *picks = page.state["settings"]["fit"]["wells"]
    assert borehole["top"] == pytest.approx(0.39, abs=0.06) and len(picks) > 8
    assert page.state["profile"]["height"] and list(page.subsets) == [page.state["profile"]["name"]]


def test_restore_brings_back_a_run_and_removes_nothing_later(page):
    page.do("cut_profile", **ACROSS)
    page.do("exclude", x=[500])
    page.state["settings"]["fit"] |= {"uncertainty": False, "runs": 2}
    run = page.run()
    page.do("include_all")
    page.do("add_well")
    page.do("whole_map")
    page.do("exclude_area", points=[(EAST[NORTH.argmax()], NORTH.max())])
    note = page.restore(run)["note"]
    assert "exclusion of 1 station" in note and "wells" in note
    assert page.state["settings"]["fit"] == run["result"]["settings"]
    assert page.state["profile"] == run["result"]["profile"]
    assert len(page.dataset["excluded"]) == 2 and len(page.state["site"]["wells"]) == 1


def test_restore_keeps_a_file_that_joined_after_the_run():
    page = Page()
    page.drop(LINE)
    page.state["settings"]["fit"] |= {"uncertainty": False, "runs": 2}
    run = page.run()
    page.drop({"topography.csv": table("x (m),elevation (m)", X, 300 + X / 50)})
    for _ in range(2):
        page.restore(run)
    with_heights, as_it_was = (it["stations"] for it in page.state["site"]["datasets"])
    assert with_heights["height"] and as_it_was == run["result"]["profile"]


def test_a_map_is_given_its_system_and_an_earlier_run_exports_with_it(page):
    page.do("exclude_area", points=[(500, 400)])
    page.state["run"] = page.run()
    assert "oordinate system" in page.act("export", what="bodies.geojson")["error"]
    assert "unknown" in page.act("give_system", crs="EPSG:1")["error"]
    page.do("give_system", crs="32631")
    point = json.loads(page.do("export", what="bodies.geojson")["download"]["text"])["features"][0]
    assert point["geometry"]["coordinates"] == pytest.approx([-1.4834, 0.0036], abs=1e-3)
    page.reread(g="Other", g_unit="mGal")
    assert page.state["profile"]["crs"] == "EPSG:32631"


def test_the_files_are_kept_as_they_were_and_a_changed_one_is_refused(page, monkeypatch):
    monkeypatch.setattr("components.uploads.recall", lambda key: None)
    ((token, address),) = page.state["files"].items()
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(address.split(",")[1]))) as archive:
        assert archive.read("1-map.csv").decode() == MAP["map.csv"]
    page.state["files"] = {token: None}
    assert page.act("preview") == {"wanted": token}
    other = Page()
    other.drop(LINE)
    for content in (*other.state["files"].values(), address[:200]):
        assert "damaged" in page.act("preview", files={token: content})["error"]


def test_a_dense_map_is_not_sent_back_to_the_page():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(150.0), np.arange(150.0)))
    profile = Map(x, y, np.sin(x * y), "m").to_dict(packed=True)
    action = {
        "name": "exclude_area",
        "arguments": {"points": [(3, 3)]},
        "state": {"profile": profile},
    }
    assert len(answer(json.dumps(action).encode(), action)) < 10_000


def test_a_link_keeps_the_exclusions_of_the_whole_map():
    page, other = Page(), Page()
    page.do("example", key="two-cavities")
    page.do("exclude_area", points=[(14, 22)])
    page.do("cut_profile", points=[(0, 22), (44, 22)], width=5, typed=True)
    other.do("follow_link", code=page.do("change_link", address="")["made"]["address"][6:])
    assert other.state["profile"] == page.state["profile"]
    assert other.dataset["excluded"] == page.dataset["excluded"] != []
