"""A survey on the page, through its actions."""

import numpy as np
import pytest

from data.invented import tunnel_files
from tests.pages import Page

SHEET = "station,time,meter reading\nB,9:00,100\n1,9:10,101\n2,9:20,102\n3,9:30,103\nB,9:40,100.01"


@pytest.fixture
def held(monkeypatch):
    """What the server's cache holds."""
    held = {}
    monkeypatch.setattr("components.uploads.remember", held.__setitem__)
    monkeypatch.setattr("components.uploads.recall", held.get)
    return held


@pytest.fixture
def page(held):
    return Page()


def test_several_files_at_once_become_a_profile_with_a_regional(page):
    page.drop({name: content.decode() for name, content in tunnel_files()} | {"untied.csv": SHEET})
    assert len(page.state["profile"]["x"]) == 41
    assert page.state["settings"]["fit"]["regional"] == "smooth"
    assert page.state["origin"]["example"] is None


def test_a_sheet_waits_for_its_stations_and_then_becomes_a_map(page):
    earlier = page.state["profile"]
    page.drop({"sheet.csv": SHEET})
    assert (page.state["profile"], page.fieldwork["is_fitted"]) == (earlier, False)
    page.drop({"at.csv": "station,easting,northing,height\nB,0,0,5\n1,90,0,4\n2,0,80,3\n3,70,70,1"})
    assert page.state["profile"]["y"] == [0, 0, 80, 70]
    assert "error" in page.act("remove_from_survey", name="sheet.csv")
    page.act("remove_from_survey", name="at.csv")
    assert not page.fieldwork["is_fitted"]


def test_anomalies_take_the_place_of_a_survey_that_waits(page):
    page.drop({"sheet.csv": SHEET})
    page.drop(
        {"line.csv": "station,x (m),bouguer\n" + "\n".join(f"{i},{i}0,1.{i}" for i in range(9))}
    )
    page.press("Replace")
    assert (len(page.state["profile"]["x"]), page.fieldwork) == (9, None)


def test_observed_gravity_enters_at_the_anomaly_step(page):
    gravity = [980600 - 0.1953 * i * i + 0.0905 * i for i in range(9)]
    rows = (f"{i},45.00{i},7,{100 + i * i},{gravity[i]}" for i in range(9))
    assert "error" not in page.drop({"a.csv": "\n".join(["station,lat,lon,height,gravity", *rows])})
    assert np.ptp(page.state["profile"]["g"]) < 0.02


def test_choices_keep_the_fits_settings_and_travel_in_a_link(page):
    page.act("example", key="tunnel")
    page.act("exclude", x=[page.state["profile"]["x"][3]])
    page.act("change_reduction", name="density", value=2300)
    assert page.state["settings"]["fit"]["excluded"] == [3]
    page.act("toggle_readings", numbers=[4, 5, 6])
    assert (len(page.state["profile"]["x"]), page.state["settings"]["fit"]["excluded"]) == (40, [2])
    address = str(page.act("link", address="")["sheet"])
    other = Page()
    other.act("follow_link", code=address.partition("#link=")[2].partition("'")[0])
    assert other.state["profile"] == page.state["profile"]
    page.act("toggle_readings", numbers=[5])
    assert page.fieldwork["settings"]["exclude"] == [4, 6]


def test_readings_that_two_dumps_share_outlive_the_first_and_stay_excluded(page):
    (_, dump), (_, stations) = ((name, content.decode()) for name, content in tunnel_files())
    morning = "\n".join(dump.splitlines()[:80])
    page.drop({"a.txt": morning, "b.txt": dump, "stations.csv": stations})
    page.act("toggle_readings", numbers=[7, 73])
    before = page.state["profile"]["g"]
    page.act("remove_from_survey", name="a.txt")
    assert (page.fieldwork["settings"]["exclude"], page.state["profile"]["g"]) == ([7, 73], before)


def test_an_elevation_grid_waits_for_heights_and_follows_them(page, held):
    nodes = (
        f"{x},{y},{5 + x * x / 4e4}" for y in range(-600, 601, 30) for x in range(-600, 601, 30)
    )
    page.drop({"sheet.csv": SHEET})
    page.drop({"ground.xyz": "\n".join(["x,y,z", *nodes])}, "add_to_survey")
    places = "station,easting,northing,height\nB,0,0,5\n1,90,0,4\n2,0,80,3\n3,70,70,1"
    for table in (places, places.replace("70,70,1", "70,75,2")):
        page.drop({"at.csv": table}, "add_to_survey")
        assert len(page.fieldwork["survey"]["terrain"]["corrections"]) == 4
        assert len(page.state["profile"]["g"]) == 4
    held.clear()
    page.drop({"at.csv": places.replace("70,70,1", "70,72,1")}, "add_to_survey")
    assert "again" not in str(page.state["profile"]["doubts"])
    # As in a project of an earlier release, which holds no files.
    held.clear()
    page.state["files"] = {}
    page.drop({"at.csv": places}, "add_to_survey")
    assert 'add "ground.xyz" again' in str(page.state["profile"]["doubts"][-1]["message"])
