"""From a meter's file to a depth, on the page."""

import csv
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from core.project import open_project
from data.invented import DENSITY, GROUND, TUNNEL, tunnel_files


def written(folder):
    for name, content in tunnel_files():
        (folder / name).write_bytes(content)
    return [folder / name for name, _ in tunnel_files()]


def roughness(app):
    """Of the anomaly, from one station to the next, away from the tunnel."""
    return np.diff(app.trace("Bouguer anomaly", "nettleton")["y"][:10]).std()


def test_from_the_tunnels_raw_readings_to_its_depth(app, tmp_path):
    readings, stations = written(tmp_path)
    warnings = app.page.locator("#reduction-warnings")
    expect(app.page.locator("#reduction")).to_be_empty()

    # The meter's file alone has no heights, and Run must not fit the earlier data.
    app.upload(readings)
    expect(warnings).to_contain_text("No station has a height")
    app.act("Run")
    expect(app.status).to_contain_text("no anomalies yet")
    app.upload(stations)
    expect(app.page.locator("#source")).to_contain_text("41 stations over 120 m, heights, errors")

    # A box round the knocked visit excludes it, and Undo brings it back.
    expect(warnings).to_contain_text("Bad reading")
    suspect = app.trace("Suspect", "drift")
    corners = [
        (min(suspect["x"]) - 0.1, min(suspect["y"]) - 0.008),
        (max(suspect["x"]) + 0.1, max(suspect["y"])),
    ]
    (left, low), (right, high) = (app.pixel(*corner, "drift") for corner in corners)
    app.drag((left, low), (right, high - 6))
    expect(warnings).to_be_empty()
    assert len(app.trace("Excluded", "drift")["x"]) == 3
    app.act("Undo")
    expect(warnings).to_contain_text("Bad reading")
    app.act("Exclude")
    expect(warnings).to_be_empty()

    # The slider redraws before it is let go, and asks nothing of the server until then.
    box = app.page.locator("#reduction-slider").get_by_role("slider").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    before, asked = roughness(app), len(app.requests)
    app.drag((x, y), (x - 30, y), release=False)
    app.settle()
    assert roughness(app) < before
    assert len(app.requests) == asked
    app.page.mouse.up()
    expect(app.page.locator("#reduction")).not_to_contain_text("2670")
    app.act("Use it")

    table = app.download("Save CSV", tmp_path).read_text("utf-8-sig").splitlines()
    assert {"tide correction (mGal)", "drift correction (mGal)"} < set(next(csv.reader(table)))

    app.body("Block")
    for name, value in (("density", -DENSITY), ("dip", 90), ("width", 5)):
        app.part(name, "fix").click()
        app.settle()
        app.type(app.part(name, "value"), value)
    app.run()
    found = re.search(r"top .*?\((.+?)–(.+?)\), base .*?\((.+?)–(.+?)\)", app.headline.inner_text())
    for name, (low, high) in zip(
        ("top", "bottom"), np.reshape(found.groups(), (2, 2)), strict=True
    ):
        assert 0 < float(high) - float(low) < 3
        assert float(low) < TUNNEL.values[name] + GROUND < float(high)
    chosen = open_project(app.download("Save", tmp_path).read_bytes()).origin.fieldwork.settings
    assert chosen.exclude == (73, 74, 75)
    assert abs(chosen.density - DENSITY) < 150

    report = app.report(tmp_path).read_text("utf-8")
    assert "Excluded readings: 73–75." in report
    assert f"spherical cap of {chosen.density:g} kg/m³" in report

    app.open()
    app.act("Reduction…")
    expect(app.page.locator("#reduction-summary")).to_contain_text(f"at {chosen.density:g} kg/m³")


def test_the_example_takes_a_base_a_column_and_an_elevation_grid(app, tmp_path):
    app.example("tunnel")
    summary = app.page.locator("#reduction-summary")
    expect(summary).to_contain_text("The relative Bouguer anomaly")
    app.page.get_by_text("Bases, clock and other choices").click()
    app.type(app.control("reduction.bases", "choice"), "7=980750")
    expect(app.status).to_contain_text('The base "7" is not one station')
    app.type(app.control("reduction.bases", "choice"), "100=980750")
    expect(summary).to_contain_text("The Bouguer anomaly")

    header = "ncols 60\nnrows 60\nxllcenter 8.494\nyllcenter 47.294\ncellsize 0.0002"
    valley = GROUND + 0.5 * (np.arange(60) - 30.0) ** 2 / 10 * np.ones((60, 1))
    np.savetxt(grid := tmp_path / "ground.asc", valley, "%.2f", header=header, comments="")
    app.upload(grid, written(tmp_path)[1], into="reduction-upload")
    expect(app.page.locator("#graph-corrections")).to_contain_text("+ terrain")

    app.page.get_by_text("Files and columns", exact=True).click()
    app.choose("reduction.file.1.distance", "None")
    expect(app.page.locator("#reduction-details")).to_contain_text('Not used: "distance (m)"')
    saved = json.loads(app.download("Save", tmp_path).read_text("utf-8"))
    fieldwork = saved["shared"][saved["origin"]["fieldwork"]["$shared"]]
    assert fieldwork["survey"]["terrain"]["grid"] == "ground.asc"

    app.example("humble-dome")
    expect(app.page.locator("#reduction")).to_be_empty()


PLACES = {"B": (0, 100), "1": (30, 103), "2": (60, 107), "3": (90, 104), "4": (120, 102)}
PLACES |= {"5": (150, 101), "6": (180, 105), "7": (210, 103)}


def typed_day(folder, day, names, height_header="height (m)", knocked=None):
    """A loop from the base, with each station's place. One station is read twice."""
    rows = [f"station,date,time,reading (mGal),easting (m),northing (m),{height_header}"]
    for step, name in enumerate(["B", *names, "B", names[0], "B"]):
        x, height = PLACES[name]
        value = 3000 - 0.2 * height + 0.01 * step + 0.3 * (step == knocked)
        rows.append(f"{name},2024-03-0{day},{9 + step}:00,{value:.3f},{600 + x},700,{height}")
    (path := folder / f"day-{day}.csv").write_text("\n".join(rows))
    return path


def test_terrain_follows_a_days_height_unit_and_guesses_are_confirmed_at_once(app, tmp_path):
    first = typed_day(tmp_path, 1, "123")
    second = typed_day(tmp_path, 2, "4567", "height")
    second.write_text(re.sub(r"(?m)(?<=,)\d+$", in_feet, second.read_text()))
    header = "ncols 50\nnrows 50\nxllcenter 0\nyllcenter 0\ncellsize 30"
    valley = 103 + 0.1 * (np.arange(50)[:, None] - 23.0) ** 2 * np.ones(50)
    np.savetxt(grid := tmp_path / "ground.asc", valley, "%.2f", header=header, comments="")
    app.upload(first, second)
    app.upload(grid, into="reduction-upload")
    guesses, warnings = (app.page.locator(f"#reduction-{it}") for it in ("guesses", "warnings"))
    expect(guesses).to_contain_text("Height unit: m")
    expect(guesses).to_contain_text("328.08, 334.65")
    expect(warnings).to_contain_text('"B" by 228.1 m in height')

    app.page.get_by_text("Files and columns", exact=True).click()
    app.choose("reduction.file.1.height_unit", "ft")
    expect(guesses).to_have_count(0)
    expect(warnings).not_to_contain_text("terrain correction")
    rows = saved_rows(app, tmp_path)
    assert [float(row["height (m)"]) for row in rows] == pytest.approx(
        [height for _, height in PLACES.values()], abs=0.01
    )
    assert all(0 < float(row["terrain correction (mGal)"]) < 1 for row in rows)

    app.upload(typed_day(tmp_path, 3, "17", "elevation"), into="reduction-upload")
    expect(guesses).to_contain_text("day-3.csv")
    app.act("Confirm")
    expect(guesses).to_have_count(0)
    app.choose("reduction.file.2.x_unit", "m")
    expect(guesses).to_have_count(0)


def in_feet(metres):
    return f"{int(metres[0]) / 0.3048:.2f}"


def saved_rows(app, folder):
    return list(
        csv.DictReader(app.download("Save CSV", folder).read_text("utf-8-sig").splitlines())
    )


def test_a_refused_entry_stays_in_its_box(app):
    app.example("tunnel")
    app.page.get_by_text("Bases, clock and other choices").click()
    bases, refused = (
        app.control("reduction.bases", "choice"),
        app.page.locator("#reduction-refused"),
    )
    density = app.control("reduction.density", "number")
    app.type(bases, "100=980750.12; 7=980751")
    app.type(density, "26700")
    app.choose("reduction.standard", "Textbook")
    expect(app.page.locator("#reduction-details")).to_contain_text("a slab of 2670")
    expect(bases).to_have_value("100=980750.12; 7=980751")
    expect(density).to_have_value("26700")
    expect(refused).to_contain_text('The base "7" is not one station')
    expect(refused).to_contain_text("is no rock's")

    app.type(bases, "100=980750.12")
    app.type(density, "2670")
    expect(refused).to_be_empty()
    expect(app.page.locator("#reduction-summary")).to_contain_text("The Bouguer anomaly at 2670")


def remove(app, name):
    app.page.locator("#reduction-files .row", has_text=name).get_by_text("Remove").click()
    app.settle()


def test_an_exclusion_belongs_to_its_reading_or_its_station(app, tmp_path):
    days = [(1, "12", "height (m)"), (2, "345", "height (m)", 4), (3, "67", "height (m)")]
    app.upload(*(typed_day(tmp_path, *day) for day in days))
    app.act("Close")
    app.tick("Exclude stations")
    observed = app.trace("Observed")
    x, y = app.pixel(120, observed["y"][observed["x"].index(120)])
    app.drag((x - 12, y - 12), (x + 12, y + 12))
    assert app.trace("Excluded")["x"] == [120]

    app.act("Reduction…")
    app.act("Exclude")
    details = app.page.locator("#reduction-details")
    expect(details).to_contain_text("Excluded readings: 11.")
    app.page.get_by_text("Files and columns", exact=True).click()
    for name, number in (("day-3.csv", 11), ("day-1.csv", 5)):
        remove(app, name)
        expect(details).to_contain_text(f"Excluded readings: {number}.")
        expect(app.page.locator("#reduction-warnings")).not_to_contain_text("Bad reading")
        assert app.trace("Excluded")["x"] == [120]
    marks = {row["station"]: row["status"] for row in saved_rows(app, tmp_path)}
    assert marks == {"B": "base", "3": "", "4": "excluded", "5": ""}
