"""Off the usual path, what the user brought or typed neither goes nor changes unsaid."""

import json
from pathlib import Path

import numpy as np
import pytest

from components.panels.sidebar import forms
from core.kinds import Settings, check
from core.packing import compact
from core.project import project_from
from core.stations import stations_from
from tests.components.test_site import ACROSS, EAST, LINE, MAP, NORTH, G, X
from tests.pages import Page, table

CORNER = {"points": [(0, 0), (300, 0), (300, 400), (0, 400)], "typed": True}
STATIONS = "station,easting,northing,height\nB,0,0,100\n1,90,0,99\n2,0,80,98\n3,70,70,97\n4,9,50,96"
DAY_1 = "station,time,meter reading\nB,9:00,100\n1,9:10,101\n2,9:20,102\n3,9:30,103\nB,9:40,100.01"
DAY_2 = "station,time,meter reading\nB,9:00,110\n4,9:12,114\n1,9:25,111\nB,9:45,110.02"


def opened(files):
    page = Page()
    page.drop(files)
    page.state["settings"]["fit"] |= {"uncertainty": False, "runs": 2}
    return page


def with_a_well(page, **fields):
    page.do("add_well")
    for name, value in fields.items():
        page.do("change_well", index=len(page.state["site"]["wells"]) - 1, name=name, value=value)
    return page


def wells_in_a_run(page):
    settings = Settings.from_dict(page.state["settings"])
    check(stations_from(page.state["profile"]), settings)
    return [(well.x, well.y, well.top) for well in settings.fit.wells]


@pytest.mark.parametrize("at_first", [None, "32719"])
def test_a_system_given_or_corrected_after_a_run_holds_for_it(at_first):
    page = opened(MAP)
    page.do("give_system", crs=at_first)
    run = page.run()
    page.do("give_system", crs="32631")
    assert page.restore(run)["note"] == "Restored Run 1."
    assert page.dataset["stations"]["crs"] == "EPSG:32631"
    point = json.loads(page.do("export", what="bodies.geojson")["download"]["text"])["features"][0]
    assert point["geometry"]["coordinates"] == pytest.approx([-1.4834, 0.0036], abs=0.02)


def test_restore_says_that_it_takes_back_a_column_or_an_excluded_reading():
    page = opened(MAP)
    run = page.run()
    page.reread(g="Other", g_unit="mGal")
    assert "how the file is read" in page.restore(run)["note"]
    page = Page()
    page.do("example", key="tunnel")
    page.state["settings"]["fit"] |= {"uncertainty": False, "runs": 2}
    run = page.run()
    assert page.restore(run)["note"] == "Restored Run 1."
    page.do("toggle_readings", numbers=[5])
    assert "excluded readings" in page.restore(run)["note"]


def test_a_typed_well_stops_no_run_on_an_area_or_a_profile_that_it_is_not_on():
    page = with_a_well(opened(MAP), x=990, y=900, top=50)
    page.do("keep_area", **CORNER)
    assert wells_in_a_run(page) == [] and "W1 is left out" in str(forms(page.state))
    page.drop(LINE)
    page.press("Add")
    assert wells_in_a_run(page) == [] and "W1 is left out" in str(forms(page.state))
    page.do("show_subset", subset=page.subsets["map.csv"])
    assert wells_in_a_run(page) == [(990, 900, 50)]


def test_a_slip_in_a_well_on_the_only_map_is_still_refused():
    with pytest.raises(ValueError, match="W1 is off the map"):
        wells_in_a_run(with_a_well(opened(MAP), x=99_000, top=50))


def test_typed_wells_keep_their_place_and_depth_on_a_map_in_another_unit():
    page = with_a_well(opened(MAP), x=500, y=300, top=50)
    page.do("cut_profile", **ACROSS)
    with_a_well(page, x=600, top=70)
    page.drop({"km.csv": table("Easting (km),Northing (km),g (mGal)", EAST / 1e3, NORTH / 1e3, G)})
    page.press("Add")
    with_a_well(page, x=0.2, y=0.1, top=0.03)
    metres = np.array([(500, 300, 50), (600, 400, 70), (200, 100, 30)])
    assert wells_in_a_run(page) == pytest.approx(metres / 1000)
    assert str(forms(page.state)).count("Top (m)") == 2
    page.do("show_subset", subset=page.subsets["map.csv"])
    assert wells_in_a_run(page) == pytest.approx(metres)


def test_wells_pasted_twice_are_all_kept_and_a_corrected_one_is_not_doubled():
    page, header = opened(LINE), "Well\tDistance (m)\tTop (m)\n"
    page.do("paste", text=f"{header}A\t100\t10\nB\t200\t20")
    assert "in place of 1" in page.do("paste", text=f"{header}B\t250\t25\nC\t300\t30")["note"]
    assert wells_in_a_run(page) == [(100, None, 10), (250, None, 25), (300, None, 30)]


@pytest.mark.parametrize("box", ["upload", "add_to_survey"])
def test_another_day_of_the_same_name_joins_and_a_corrected_copy_replaces(box):
    page = opened({"at.csv": STATIONS, "data.csv": DAY_1})
    for day in (DAY_2, DAY_2.replace("114", "114.5"), DAY_1.replace("103", "103.5")):
        assert "error" not in page.drop({"data.csv": day}, box)
        files = {file["name"]: str(file["logs"]) for file in page.fieldwork["survey"]["files"]}
        assert sorted(files) == ["at.csv", "data (2).csv", "data.csv"]
    assert "114.5" in files["data (2).csv"] and "103.5" in files["data.csv"]


def test_a_second_elevation_grid_replaces_the_first_only_when_asked():
    header = "ncols 21\nnrows 21\nxllcorner -500\nyllcorner -500\ncellsize 50\n"
    grid = header + "\n".join([" ".join(["99"] * 21)] * 21)
    page = opened({"at.csv": STATIONS, "data.csv": DAY_1, "a.asc": grid})
    assert "site" not in page.drop({"b.asc": grid})
    page.press("Use in place of a.asc")
    assert page.fieldwork["survey"]["terrain"]["grid"] == "b.asc"


def test_an_exclusion_stays_on_its_station_when_a_blank_moves_the_start_of_the_line():
    header = "Easting (m),Northing (m),Bouguer anomaly (mGal),Other"
    page = opened({"a.csv": table(header, X, X / 2, X / 100, ["", *X[1:] / 50])})
    page.do("exclude", x=[page.state["profile"]["x"][4]])
    page.reread(g="Other", g_unit="mGal")
    assert page.excluded == [4]


def test_an_exclusion_stays_on_its_station_when_distances_run_the_other_way():
    page = opened({"a.csv": table("x (m),chainage (m),g (mGal)", X, 1000 - X, X / 100)})
    page.reread(x="1")
    page.do("exclude", x=[200])
    page.reread(x="2")
    assert page.excluded == [2]


def test_an_exclusion_stays_on_its_own_line_of_a_file():
    lines = np.repeat(["A", "B"], X.size), [*X, *X], [*X / 100, *X / 50]
    page = Page()
    reader = page.drop({"a.csv": table("line,x (m),g (mGal)", *lines)})["reader"]
    page.do("reread", reader=reader | {"options": {"line": "A"}})
    page.do("exclude", x=[200])
    page.reread(line="B")
    assert page.excluded == []
    page.reread(line="A")
    assert page.excluded == [2]


def test_a_second_area_leaves_the_first_and_a_new_width_the_ranges():
    page = opened(MAP)
    page.do("keep_area", **CORNER)
    page.do("keep_area", points=[(500, 0), (900, 0), (900, 400)], typed=True)
    page.do("cut_profile", **ACROSS)
    page.state["settings"]["fit"]["bodies"][0]["ranges"] = {"depth": [100, 200]}
    page.do("cut_profile", **ACROSS | {"width": 300})
    assert list(page.subsets) == ["map.csv", "Area 1", "Area 2", "Line 1"]
    assert page.state["settings"]["fit"]["bodies"][0]["ranges"] == {"depth": [100, 200]}


def test_an_example_with_exclusions_is_not_replaced_unasked():
    page = Page()
    page.do("exclude", x=[page.state["profile"]["x"][3]])
    assert "site" not in page.drop(LINE)


def test_a_version_2_history_of_a_map_its_cuts_and_a_survey_comes_back_run_by_run():
    """The record was made by that release's own actions."""
    path = Path(__file__).parents[1] / "fixtures" / "version-2-history.browser.json"
    old = json.loads(path.read_bytes())["project"]
    project, page = compact(project_from(old)), Page()
    sites = {site["id"]: site for site in (project["site"], *project["earlier"])}
    found = []
    for run, before in zip(project["runs"], old["runs"], strict=True):
        page.state |= {"site": sites[run["site"]], "subset": None}
        page.restore(run)
        # The next change works out the stations and their exclusions from the site alone.
        page.do("show_subset", subset=page.state["subset"])
        fit, result = page.state["settings"]["fit"], before["result"]
        assert page.state["profile"]["g"] == pytest.approx(result["profile"]["g"])
        assert (fit["excluded"], fit["wells"]) == tuple(
            result["settings"][name] for name in ("excluded", "wells")
        )
        shown = next(it for it in page.dataset["subsets"] if it["id"] == page.state["subset"])
        found.append((shown["name"], len(shown["backdrops"])))
    assert found[:4] == [("map.csv", 0), ("Line 1", 1), ("Line 2", 0), ("Area 1", 0)]
    assert page.fieldwork["settings"]["exclude"] == [3]
