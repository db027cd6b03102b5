"""From a meter's file to a depth, on the page."""

import csv
import json
import re

import numpy as np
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

    report = app.download("Report (HTML)", tmp_path, "export").read_text("utf-8")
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

    app.page.get_by_text("Files and columns").click()
    app.choose("reduction.file.1.distance", "None")
    expect(app.page.locator("#reduction-details")).to_contain_text('Not used: "distance (m)"')
    saved = json.loads(app.download("Save", tmp_path).read_text("utf-8"))
    assert saved["origin"]["fieldwork"]["survey"]["terrain"]["grid"] == "ground.asc"

    app.example("humble-dome")
    expect(app.page.locator("#reduction")).to_be_empty()
