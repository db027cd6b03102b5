"""A basin under a map: outcrops in the site, and what is shown of a run and taken from it."""

import base64
import csv
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from pyproj import Transformer

import core
from components.kinds import model_view, view_of
from components.state import Work
from core.kinds import Settings, solve
from core.progress import Watcher
from core.project import Project, Run, open_project
from core.stations import SectionLine, inside
from data import valley
from tests.pages import Page, table

SITES = Path(__file__).parents[1] / "fixtures" / "sites"
FILES = {it.name: it.read_bytes() for it in SITES.glob("valley*.csv")}
RING = [[500200, 4200500], [501200, 4200500], [501200, 4201500], [500200, 4201500]]


def outcrops(page):
    return page.state["settings"]["basin"]["outcrops"]


@pytest.fixture
def page():
    page = Page()
    assert "error" not in page.drop(FILES)
    return page


def test_stations_wells_and_outcrops_are_dropped_together_or_in_turn(page):
    assert page.state["settings"]["mode"] == "basin" and len(page.state["profile"]["x"]) == 420
    assert (len(outcrops(page)), len(page.state["settings"]["basin"]["wells"])) == (44, 4)
    in_turn = Page()
    for name in ("valley.csv", "valley-outcrops.csv", "valley-outcrops.csv"):
        note = in_turn.drop({name: FILES[name]})["note"]
    assert outcrops(in_turn) == outcrops(page) and note == "Added outcrops: 44 points."


def test_outcrops_that_cannot_be_placed_are_refused_and_change_nothing(page):
    assert "need a map" in Page().drop({"outcrops.csv": FILES["valley-outcrops.csv"]})["error"]
    assert "None of the outcrops" in page.drop({"outcrops.txt": "1 2\n3 4\n"})["error"]
    assert "off the map" in page.act("draw_outcrop", points=[[0, 0]])["error"]
    assert len(outcrops(page)) == 44


def test_geojson_is_no_project_and_waits_for_the_coordinate_system(page):
    point = json.dumps({"type": "Point", "coordinates": [-110.98, 37.98]})
    assert "error" not in page.drop({"rock.geojson": point}) and len(outcrops(page)) == 44
    page.do("give_system", crs="32612")
    assert outcrops(page)[-1][0] == pytest.approx([501756, 4203596], abs=2)


def test_an_outline_is_drawn_switched_off_and_clicked_away(page):
    page.do("draw_outcrop", points=RING)
    assert outcrops(page)[-1] == RING
    work = Work(page.state)
    within = np.flatnonzero(inside(work.map.x, work.map.y, RING))
    assert within.size and set(within) < set(model_view(work).separation().background_stations)
    page.do("use_outcrops", index=0, used=False)
    assert outcrops(page) == [RING]
    page.do("draw_outcrop", points=[[500700, 4201000]])
    assert outcrops(page) == [] and len(page.state["site"]["outcrops"]) == 1


def test_a_line_is_marked_where_it_crosses_outcrops_and_other_data_get_none(page):
    page.do("remove_outcrops", index=0)
    page.do("draw_outcrop", points=RING)
    page.do("cut_profile", points=[[500000, 4201000], [508000, 4201000]], width=1200)
    (marks,) = page.state["settings"]["basin"]["on_basement"]
    assert marks == pytest.approx([200, 1200], abs=17) and outcrops(page) == []
    page.do("whole_map")
    assert outcrops(page) == [RING]
    page.drop({"other.csv": table("x (m),g (mGal)", range(9), range(9))})
    assert page.press("Replace")["site"]["outcrops"] == []


@pytest.fixture(scope="module")
def result():
    stations, _ = valley.VALLEY_EXAMPLE.load()
    page = Page()
    page.do("example", key=valley.KEY)
    # A corner without stations, which must stay blank.
    kept = stations.take((stations.x > 2000) | (stations.y > 2500))
    settings = Settings.from_dict(page.state["settings"]).basin.replace(nodes=28)
    return solve(kept, Settings().using(settings))


@pytest.fixture
def shown(result):
    page, project = Page(), Project.of(result).to_dict()
    page.state |= project | {"run": project["runs"][0]}
    return page


def exported(page, what):
    file = page.do("export", what=what)["download"]
    return file.get("text") or base64.b64decode(file["base64"])


@pytest.mark.long
def test_the_example_s_truth_is_in_its_intervals(result):
    depth, density = result.greatest_depth, result.fitted_density
    assert depth.low < valley.DEEPEST < depth.high and density.low < valley.CONTRAST < density.high
    true = valley.thickness(*np.meshgrid(result.easting, result.northing))
    assert np.nanmean(np.abs(result.grid("thickness") - true)) < 0.05 * valley.DEEPEST


@pytest.mark.long
def test_the_example_gives_way_to_a_file_and_comes_back_from_a_link():
    page = Page()
    basin = page.do("example", key=valley.KEY)["settings"]["basin"]
    code = page.do("change_link", address="", blind=False)["made"]["address"].split("=")[1]
    assert Page().do("follow_link", code=code)["settings"]["basin"] == basin
    assert len(basin["wells"]) == 4 and basin["outcrops"]
    assert len(page.drop(FILES)["profile"]["x"]) == 420 and len(outcrops(page)) == 44


@pytest.mark.long
def test_each_geotiff_holds_its_grid_at_its_place(result, shown):
    archive = zipfile.ZipFile(io.BytesIO(exported(shown, "grids.zip")))
    names = {"thickness": "thickness", "thickness-low": "thickness_low"}
    names |= {"thickness-high": "thickness_high", "bedrock-elevation": "bedrock"}
    for stem, grid in names.items():
        file = tifffile.TiffFile(io.BytesIO(archive.read(f"{stem}.tif")))
        np.testing.assert_allclose(file.asarray()[::-1], result.grid(grid), rtol=1e-6)
        assert np.isnan(file.asarray()[-1, 0])


@pytest.mark.long
def test_the_tables_hold_the_nodes_and_the_wells(result, shown):
    nodes = list(csv.DictReader(exported(shown, "thickness.csv").splitlines()))
    assert len(nodes) == np.isfinite(result.grid("thickness")).sum()
    deepest = max(nodes, key=lambda row: float(row["thickness (m)"]))
    x, y, bedrock = (
        float(deepest[f"{it} (m)"]) for it in ("easting", "northing", "bedrock elevation")
    )
    assert (x, y) == pytest.approx(result.deepest_at)
    assert bedrock == pytest.approx(valley.ground(x, y) - result.greatest_depth.value, abs=3)
    wells = list(csv.DictReader(exported(shown, "wells.csv").splitlines()))
    predicted = [float(row["predicted (m)"]) for row in wells]
    assert predicted == pytest.approx([it.predicted for it in result.wells])


@pytest.mark.long
def test_a_section_has_the_floor_within_its_band_and_stops_at_a_blank(result):
    view = view_of(result)
    assert 60 < view.section_line().azimuth < 120
    *_, limits, floor = view.section(SectionLine((3000, 0), (3000, 7000)))
    true = valley.thickness(3000, np.array(floor["x"])) - valley.ground(3000, np.array(floor["x"]))
    assert np.nanmax(np.abs(floor["y"] - true)) < 0.15 * valley.DEEPEST
    shallow, deep = np.split(np.array(limits["y"]), 2)
    known = np.array(floor["y"])[np.isfinite(floor["y"])]
    assert np.all((shallow <= known + 1e-9) & (known <= deep[::-1] + 1e-9))
    *_, floor = view.section(SectionLine((300, 300), (300, 6500)))
    assert np.isnan(floor["y"][0]) and np.isfinite(floor["y"][-1])


@pytest.mark.long
def test_the_report_has_the_wells_and_the_maps(result, shown):
    report = shown.report(shown.state["run"]).split("<body>")[1]
    for part in ("Volume of fill", "when it is left out", "Bedrock elevation", "Width of the band"):
        assert part in report
    assert "population" not in report


@pytest.mark.long
def test_a_saved_run_opens_and_restores_its_outcrops(result, shown):
    opened = open_project(Project.of(result).to_json().encode())
    assert opened.runs[0].result == result and opened.site.outcrops
    run = shown.state["run"]
    shown.do("use_outcrops", index=0, used=False)
    assert "which outcrops are used" in shown.restore(run)["note"]
    assert outcrops(shown) == result.settings.to_dict()["outcrops"]


@pytest.mark.long
def test_another_floor_of_the_front_keeps_the_band(result, shown):
    picked = shown.do("pick_floor", index=len(result.front) - 1)["floor"]["result"]
    smoothest = Run.from_dict(shown.state["run"] | {"result": picked}).result
    assert smoothest.rmse > result.rmse and smoothest.thickness_high == result.thickness_high


@pytest.mark.long
def test_the_script_gives_the_same_floor(result, shown):
    names = {}
    exec(exported(shown, "reproduce.py").replace("gravfit.core", core.__name__), names)
    assert names["result"].thickness == result.thickness and names["result"].volume == result.volume


@pytest.mark.long
def test_the_floor_and_the_front_are_drawn_as_they_come(result):
    settings, drawn = Settings().using(result.settings), []
    view = model_view(Work({"profile": result.profile, "settings": settings}))

    class Drawing(Watcher):
        def due(self):
            return not any("pareto" in figures for figures in drawn)

        def show(self, progress):
            if progress.front is not None or not any(drawn):
                drawn.append(view.live_figures(progress))

    solve(result.profile, settings, Drawing())
    first, *_, last = filter(None, drawn)
    assert list(first) == ["fit"] and "Thickness of fill" in json.dumps(first, default=str)
    assert last["pareto"]["data"][0]["x"]


@pytest.mark.long
def test_a_map_in_degrees_takes_outcrops_and_wells_in_degrees():
    stations, page = valley.VALLEY_EXAMPLE.load()[0], Page()
    degrees = Transformer.from_crs(32612, 4326, always_xy=True).transform
    places = np.array(degrees(stations.x + 500_000, stations.y + 4_200_000))
    bare = places[:, valley.thickness(stations.x, stations.y) == 0]
    deepest = degrees(503_000, 4_204_300)
    files = {
        "map.csv": table("Longitude,Latitude,Bouguer (mGal)", *places, stations.g),
        "outcrops.csv": table("lon,lat", *bare),
        "wells.csv": table("Longitude,Latitude,Depth to bedrock (m)", *np.c_[[*deepest, 300]]),
    }
    page.drop(files)
    page.state["settings"]["basin"] |= {"density": valley.CONTRAST, "nodes": 24}
    page.state["run"] = page.run()
    rows = csv.DictReader(exported(page, "parameters.csv").splitlines())
    found = {row["Quantity"]: (float(row["Value"]), row["Unit"]) for row in rows}
    assert (found["at longitude"][0], found["at latitude"][0]) == pytest.approx(deepest, abs=0.005)
    true = valley.thickness(*np.mgrid[50:5950:100, 50:6950:100]).sum() * 1e4 / 1e9
    assert found["volume"] == (pytest.approx(true, rel=0.08), "km³")
    (well,) = csv.DictReader(exported(page, "wells.csv").splitlines())
    assert float(well["latitude (°)"]) == pytest.approx(deepest[1]) and well["held"] == "yes"
