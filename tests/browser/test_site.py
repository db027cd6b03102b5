"""One step off the usual path, nothing that the user brought is lost."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import Transformer

from core.project import open_project
from tests.browser.test_by_hand import lay_backdrop
from tests.browser.test_maps import load, on_map, sphere, write
from tests.servers import Server
from tests.surveys import random_survey

EAST, NORTH = np.random.default_rng(0).uniform(0, 1000, (2, 300))
EAST[0], NORTH[0] = 200, 400
ANOMALY = np.where(np.arange(300) == 0, 30, sphere(EAST, NORTH))
HEADER = "Easting (m),Northing (m),Anomaly (mGal)"


@pytest.fixture
def map_file(tmp_path):
    """Its first station is a blunder."""
    return write(tmp_path / "map.csv", HEADER, EAST, NORTH, ANOMALY)


def written(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return [folder / name for name in files]


def pictures(app):
    return app.page.evaluate("gravfit.backdropsInScene().map(({place}) => place.bottom)")


def test_a_lines_map_comes_back_with_its_run_after_reloads(app, map_file):
    load(app, map_file)
    app.cut(600, 0, 600, 1000, width=100)
    app.run()
    app.act("Whole map")
    assert app.page.locator("#graph-fit text", has_text="Line 1").count()
    for leave in (lambda: None, lambda: app.example("humble-dome")):
        leave()
        app.open()
        app.tick("History")
        app.act("Restore")
        expect(app.page.locator("#map-card")).to_be_visible()
        expect(app.page.locator("#stale")).to_be_hidden()
        app.open()
        app.act("Whole map")
        assert len(app.trace("stations")["x"]) == 300


def test_a_blunder_excluded_on_the_map_is_excluded_on_a_line_through_it(app, map_file):
    load(app, map_file)
    app.tick("Exclude stations")
    app.page.mouse.click(*on_map(app, 200, 400))
    expect(app.status).to_contain_text("Stations excluded: 1")
    app.cut(0, 400, 1000, 400, width=100)
    assert app.trace("Excluded")["y"] == [30]
    app.run()
    assert app.value("depth") == pytest.approx(150, rel=0.1)


def test_a_surveys_files_join_it_and_its_exclusions_outlast_them(app, tmp_path):
    files = next(
        survey.files
        for survey in (random_survey(np.random.default_rng(seed)) for seed in range(20))
        if len(survey.files) == 4
    )
    files["stations.csv"] = "station,x,y,z\n" + "".join(
        f"{name},{x},{float(x) / 2},{z}\n"
        for name, x, z in (row.split(",") for row in files["stations.csv"].splitlines()[1:])
    )
    stations, *days = written(tmp_path, files)
    app.upload(days[1])
    expect(app.page.locator("#reduction")).to_contain_text("No anomalies yet")
    app.upload(stations)
    observed = app.trace("Observed")
    assert np.ptp(observed["y"]) < np.ptp(app.page.evaluate("gravfit.work.profile.height"))

    app.act("Close")
    app.tick("Exclude stations")
    app.page.mouse.click(*app.pixel(observed["x"][-2], observed["y"][-2]))
    expect(app.status).to_contain_text("Stations excluded: 1")
    name = "(({names, excluded}) => excluded.map((at) => names[at]))(gravfit.work.site.datasets[0])"
    excluded, counts = app.page.evaluate(name), [len(observed["x"])]
    for day in (days[0], days[2]):
        app.upload(day)
        counts.append(len(app.trace("Observed")["x"]) + 1)
    assert counts == sorted(set(counts))
    app.page.evaluate("gravfit.ask('toggle_readings', {numbers: [1]})")
    app.page.locator("summary", has_text="Files and columns").click()
    app.sheet.locator(".row", has_text=days[0].name).get_by_role("button", name="Remove").click()
    app.settle()
    assert len(app.trace("Excluded")["x"]) == 1 and app.page.evaluate(name) == excluded


def test_a_dial_table_and_an_elevation_grid_join_a_survey(app, tmp_path):
    nodes = " ".join(["100"] * 41)
    sheet, *others = written(
        tmp_path,
        {
            "sheet.csv": "station,time,dial reading\nB,9:00,2100\n1,9:10,2101\n2,9:20,2102\n"
            "3,9:30,2103\nB,9:40,2100.01",
            "at.csv": "station,easting,northing,height\nB,0,0,100\n1,90,0,99\n"
            "2,0,80,98\n3,70,70,97",
            "dial.csv": "counter reading,value (mGal),factor\n2000,2100,1.05\n2100,2205,1.05\n"
            "2200,2310,1.05",
            "grid.asc": "ncols 41\nnrows 41\nxllcorner -1000\nyllcorner -1000\ncellsize 50\n"
            + "\n".join([nodes] * 41),
        },
    )
    for path in (sheet, *others):
        app.upload(path)
        expect(app.sheet).to_contain_text("Reducing sheet")
    for kind in ("at.csv: stations", "dial.csv: dial table", "grid.asc: elevation grid"):
        expect(app.sheet).to_contain_text(kind)


def test_a_second_file_is_asked_about_and_undo_leaves_no_preview_of_it(app, sphere_file, map_file):
    app.upload(sphere_file)
    before = app.trace("Observed")["y"]
    app.upload(map_file)
    expect(app.sheet).to_contain_text("Add or replace?")
    app.act("Undo")
    expect(app.sheet).to_be_hidden()
    assert app.trace("Observed")["y"] == before

    app.upload(map_file)
    app.answer("Replace")
    expect(app.sheet).to_contain_text("Reading map.csv")
    app.act("Undo")
    expect(app.sheet).to_be_hidden()
    app.act("Columns and units")
    expect(app.sheet).to_contain_text("Reading survey.csv")
    assert app.trace("Observed")["y"] == before

    app.upload(map_file)
    app.answer("Add")
    assert len(app.trace("stations")["x"]) == 300
    app.choose("site.subset", "survey.csv")
    assert app.trace("Observed")["y"] == before


def test_a_site_that_was_left_before_any_run_waits_under_history(app, sphere_file, tmp_path):
    app.run()
    saved = app.download("Save", tmp_path)
    app.upload(sphere_file)
    app.act("+ Add a well")
    app.upload(saved)
    expect(app.sheet).to_contain_text("Replace this project?")
    app.act("Close")
    app.tick("History")
    app.act("Restore")
    assert "survey.csv" not in app.download("Save", tmp_path).read_text()
    app.open()
    app.tick("History")
    app.act("Reopen")
    expect(app.page.locator("#source")).to_contain_text("survey.csv")
    expect(app.control("well.0.top", "number")).to_be_visible()


def test_undo_puts_down_the_hand_tools_in_a_basin_and_keeps_a_later_rename(app):
    app.tick("Basin floor")
    app.tick("Bodies")
    app.tick("Model by hand")
    app.act("Undo")
    app.act("Undo")
    expect(app.control("basin.density", "number")).to_be_visible()
    expect(app.page.locator("#hand-tools")).to_be_hidden()

    app.tick("Bodies")
    app.run()
    app.run()
    app.tick("History")
    names = app.page.locator("#history").get_by_role("textbox")
    app.act("Delete")
    app.type(names.first, "Kept")
    for button, expected in (("Undo", ["Run 2", "Kept"]), ("Redo", ["Kept"])):
        app.act(button)
        expect(names).to_have_count(len(expected))
        assert [box.input_value() for box in names.all()] == expected


def test_each_line_and_each_profile_keeps_its_backdrops(app, map_file, tmp_path):
    app.tick("Model by hand")
    lay_backdrop(app, tmp_path, bottom=7)
    app.upload(map_file)
    app.answer("Replace")
    app.act("Close")
    for ends, bottom in (((0, 400, 1000, 400), 300), ((600, 0, 600, 1000), 500)):
        app.cut(*ends)
        app.tick("Model by hand")
        assert pictures(app) == []
        lay_backdrop(app, tmp_path, bottom=bottom)
    app.act("Backdrop")
    with app.page.expect_file_chooser() as chooser:
        app.press("Another")
    chooser.value.set_files(tmp_path / "section.png")
    expect(app.page.locator("#graph-fit image")).to_have_count(2)
    app.type(app.control("backdrop.bottom", "number"), 200)
    app.open()
    assert pictures(app) == [500, 200]
    app.choose("site.subset", "Line 1")
    assert pictures(app) == [300]
    app.example("humble-dome")
    assert pictures(app) == [7]
    expect(app.page.locator("#graph-fit image")).to_have_count(1)


def test_a_project_on_another_server_takes_a_system_and_other_columns(app, visit, tmp_path):
    east, north, g = EAST[1:] + 363_000, NORTH[1:] + 6_007_000, ANOMALY[1:]
    load(app, write(tmp_path / "utm.csv", f"{HEADER},Doubled", east, north, g, 2 * g))
    app.run()
    saved = app.download("Save", tmp_path)
    (tmp_path / "utm.csv").unlink()
    (tmp_path / "other").mkdir()
    with Server(tmp_path / "other") as other:
        there = visit(other.url)
        there.upload(saved, into="open-project")
        there.type(there.control("site.crs", "text"), "EPSG:32719")
        features = json.loads(there.download("Bodies (GeoJSON)", tmp_path, "export").read_text())
        expected = Transformer.from_crs(32719, 4326, always_xy=True).transform(363_600, 6_007_400)
        assert features["features"][0]["geometry"]["coordinates"] == pytest.approx(
            expected, abs=1e-4
        )
        there.act("Columns and units")
        there.choose("reader.g", "Doubled")
        stations = there.page.evaluate("gravfit.work.profile")
        assert stations["g"] == pytest.approx(2 * g, abs=1e-9) and stations["crs"] == "EPSG:32719"


def test_a_sheet_with_utm_and_degrees_needs_no_code(app, tmp_path):
    east, north = EAST[1:] + 363_000, NORTH[1:] + 6_007_000
    degrees = Transformer.from_crs(32719, 4326, always_xy=True).transform(east, north)
    header = f"{HEADER},Longitude,Latitude"
    load(app, write(tmp_path / "both.csv", header, east, north, ANOMALY[1:], *degrees))
    app.run()
    assert "FeatureCollection" in app.download("Bodies (GeoJSON)", tmp_path, "export").read_text()


def test_wells_are_dropped_or_typed_and_show_on_the_map_and_the_section(app, map_file, tmp_path):
    load(app, map_file)
    rows = "Well,Easting_m,Northing_m,Depth_to_bedrock_m\n<b>A,300,410,80\nB,300,900,60"
    app.upload(*written(tmp_path, {"holes.csv": rows}))
    app.act("+ Add a well")
    for name, value in (("x", 700), ("y", 390), ("clear_to", 25)):
        app.number(f"well.2.{name}", value)
    assert sorted(app.trace("Wells")["x"]) == [300, 300, 700]
    app.cut(0, 400, 1000, 400, width=100)
    app.tick("Basin floor")
    assert len(app.trace("Wells", "map")["x"]) == 3
    holes = app.trace("Well")
    assert (holes["x"], holes["y"]) == ([700, 700, None, 300, 300], [0, 25, None, 0, 80])
    note = app.page.locator("#wells-note")
    expect(note).to_contain_text("Wells used. <b>A")
    expect(note).to_contain_text("Well B is left out")
    assert app.clipped() == []


def test_twenty_runs_on_a_map_of_290_000_nodes_add_under_a_megabyte_each(app, tmp_path):
    count = 539
    axis = np.linspace(0, 1000, count)
    with (tmp_path / "dense.asc").open("w") as file:
        file.write(f"ncols {count}\nnrows {count}\nxllcenter 0\nyllcenter 0\ncellsize {axis[1]}\n")
        np.savetxt(file, sphere(*np.meshgrid(axis, axis[::-1])), "%.6f")
    load(app, tmp_path / "dense.asc")
    sizes = [app.download("Save", tmp_path).stat().st_size]
    app.run()
    # The other nineteen are copies with objects of their own, as separate runs would be.
    app.page.evaluate(
        """() => {
          for (let n = 2; n <= 20; n += 1)
            gravfit.work.runs.push({...structuredClone(gravfit.work.runs[0]), id: `${n}`});
        }"""
    )
    saved = app.download("Save", tmp_path)
    print("MB before, and for each run:", sizes[0] / 1e6, (saved.stat().st_size - sizes[0]) / 20e6)
    assert saved.stat().st_size - sizes[0] < 20 * 1e6
    app.page.evaluate("gravfit.work.runs.length = 1")
    saved = app.download("Save", tmp_path)
    assert saved.stat().st_size - sizes[0] < 1e6
    result = open_project(saved.read_bytes()).runs[0].result
    assert np.std(result.profile.g - result.calculated) == pytest.approx(result.rmse, rel=1e-3)
