"""Targets as tables, files and sheets, without a browser."""

import csv
import io
import json
from functools import cache

import numpy as np
import pytest
from shapely import Point, Polygon

import core
from components.bodies.files import bodies_geojson
from components.bodies.targets import targets_csv
from components.exports.files import call_of
from components.exports.report import html_report
from components.figures.limit import limit_curve
from components.jobs.work import run_job
from components.kinds import view_of
from components.panels import results
from core import Map, Profile, find_targets, fit
from core.project import Project, open_project
from tests.pages import Page, table
from tests.void_sites import CONTRAST, sphere, stations

X, Y = stations(None, sides=np.array([40.0, 30.0]))
NOISE = np.random.default_rng(0).normal(0, 0.002, X.size)
G = sphere(12, 14, 5 - 300, 3).anomaly(X, Y, 300) + sphere(30, 18, 3, 1.7).anomaly(X, Y) + NOISE


@cache
def on_a_hill():
    site = Map(X + 5e5, Y + 5e6, G, "m", height=0 * X + 300, crs="EPSG:32632")
    return find_targets(site, CONTRAST, host_density=2400)


def test_the_csv_has_a_row_for_each_target_with_depths_below_the_ground():
    first, second = csv.DictReader(io.StringIO(targets_csv(on_a_hill())))
    assert (first["number"], second["number"]) == ("1", "2")
    truths = {"easting": 500_012, "centre below ground": 5, "top below ground": 2}
    for name, truth in truths.items():
        assert float(first[f"{name} 95% low (m)"]) < truth < float(first[f"{name} 95% high (m)"])
    assert float(first["tonnage (t)"]) == pytest.approx(0.4 * float(first["volume (m³)"]))
    assert float(first["longitude (°)"]) == pytest.approx(9, abs=0.001)


@pytest.mark.parametrize("kind", ["sphere", "block"])
def test_geojson_keeps_depth_and_adds_elevation_and_depth_below_ground(kind):
    site = on_a_hill().profile
    result = fit(site.take(X < 23), [kind], density_contrast=CONTRAST, uncertainty=False)
    said = json.loads(bodies_geojson(result))["features"][0]["properties"]
    own = said["depth" if kind == "sphere" else "top"]
    assert said["elevation"] == -own and said["depth_counts_from"] == "height zero"
    assert said["depth_below_ground"] == pytest.approx(300 + own)
    assert said["centre_below_ground"] == pytest.approx(5, abs=1)


def test_without_heights_geojson_claims_no_elevation():
    result = find_targets(Map(X + 5e5, Y + 5e6, G, "m", crs="EPSG:32632"), CONTRAST)
    said = json.loads(bodies_geojson(result))["features"][0]["properties"]
    assert said["elevation"] is None and said["depth_counts_from"] == "the ground"
    assert said["volume_low"] < 4 / 3 * np.pi * 27 < said["volume_high"] and said["number"] == 1


@pytest.mark.long
def test_voids_are_listed_by_volume_and_in_the_stations_own_degrees(tmp_path):
    assert view_of(on_a_hill()).short_table().header[2] == "Volume (95%)"
    longitude, latitude = on_a_hill().profile.to_degrees(X + 5e5, Y + 5e6)
    (tmp_path / "site.csv").write_text(table("Longitude,Latitude,Anomaly", longitude, latitude, G))
    site = core.read_map(tmp_path / "site.csv")
    listed = view_of(find_targets(site, CONTRAST)).wide_table()
    assert listed.header[2:4] == ["Longitude", "Latitude"]
    true = on_a_hill().profile.to_degrees(500_012, 5_000_014)
    assert [float(cell.strip(" °")) for cell in listed.rows[0][2:4]] == pytest.approx(
        true, abs=1e-5
    )


def test_a_chosen_body_that_does_not_stand_out_is_not_called_a_target():
    places = [(12, 14, 5), (30, 18, 3), (33, 4, 4)]
    bodies = [{"fixed": {"x0": x, "y0": y, "depth": depth}} for x, y, depth in places]
    listing = {"density_contrast": CONTRAST, "targets": True, "uncertainty": False}
    result = fit(Map(X, Y, G, "m"), bodies, regional="smooth", **listing)
    assert result.warnings[0].message.startswith("Body 3 does not stand out")
    assert view_of(result).headline().endswith("2 of 3")
    assert any("left off the list" in said for said in view_of(result).limits())


def test_the_curve_promises_nothing_above_its_first_depth_or_below_its_last():
    limit = on_a_hill().targets.limit
    shaded = limit_curve(limit)["data"][0]
    missed = Polygon(zip(shaded["x"], shaded["y"], strict=True))
    assert missed.contains(Point(0.5, limit.depths[0] / 2))
    assert missed.contains(Point(1.1 * limit.radius[-1], 1.02 * limit.depths[-1]))
    assert not missed.contains(Point(1.1 * limit.radius[2], limit.depths[2]))


def test_the_report_and_the_script_have_the_targets():
    result = on_a_hill()
    report = html_report(Project.of(result).runs[0])
    for words in ("Stands out", "Gauss", "Tonnage", "What could have been missed", "find_targets("):
        assert words in report
    assert "Least radius seen" in report and "Where it could have been missed" not in report
    assert eval(call_of(result), {**vars(core), "stations": result.profile}) == result


def test_the_limit_is_a_layer_of_the_map_and_a_caveat_for_the_client():
    view = view_of(Project.of(on_a_hill()).runs[0])
    radii, limit = view.map_layers()["limit"].found(), on_a_hill().targets.limit
    on_curve = np.interp(limit.maps[0].depth, limit.depths, limit.radius)
    assert radii.at(500_020, 5_000_015) == pytest.approx(on_curve, rel=0.15)
    assert any("smaller than the detection limit" in said for said in view.limits())


@pytest.mark.parametrize("shape", ["map", "dense map", "line", "empty line"])
def test_every_kind_of_result_is_stored_and_drawn(shape):
    x, y = stations(None, spacing=1.5) if shape == "dense map" else (X, Y)
    site = Map(x, y, np.random.default_rng(0).normal(0, 0.002, x.size), "m")
    if "line" in shape:
        x = np.arange(100.0)
        site = Profile(x, NOISE[:100] + sphere(40, 0, 4, 3).anomaly(x, 0) * (shape == "line"), "m")
    result = find_targets(site, CONTRAST)
    run = open_project(Project.of(result).to_json().encode()).runs[0]
    assert run.result.calculated == pytest.approx(result.calculated)
    assert view_of(run).headline().startswith("1 target" if shape == "line" else "No target")
    assert results.draw(run.to_dict())["result-table.children"]
    assert "could have been missed" in html_report(run)
    assert len(targets_csv(result).splitlines()) == 1 + len(result.bodies)


def with_targets():
    page, seen = Page(), []
    page.drop({"site.csv": table("Easting (m),Northing (m),Anomaly (mGal)", X, Y, G)})
    assert "need a contrast" in page.act("take_contrast", typed={})["error"]
    page.do("take_contrast", typed={"contrast": CONTRAST})
    request = {name: page.state[name] for name in ("profile", "settings")}
    result = run_job(seen.append, request | {"number": 1, "task": "targets"})["result"]
    page.state["settings"]["fit"] = result["settings"]
    return page, [message for message in seen if message]


@pytest.mark.long
def test_a_target_keeps_its_place_as_another_kind_and_new_data_forget_them_all():
    page, seen = with_targets()
    assert any("2 so far" in message["stage"] and message["figures"] for message in seen)
    before = page.state["settings"]["fit"]["bodies"][1]
    after = page.do("reshape", body=1, kind="thick-cylinder")["settings"]["fit"]["bodies"][1]
    assert after["ranges"] == {name: before["ranges"][name] for name in ("x0", "y0")}
    page.do("remove_body", body=0)
    (body,) = page.run()["result"]["bodies"]
    assert body["kind"] == "thick-cylinder" and body["sizes"]["significance"]["value"] > 3
    assert body["parameters"]["x0"]["value"] == pytest.approx(30, abs=2)
    fresh = page.do("example", key="humble-dome")["settings"]["fit"]
    assert not fresh["targets"]


def test_a_survey_is_planned_with_no_readings():
    page = Page()
    typed = page.do("plan_survey")["typed"]
    assert "found 95 times in 100" in str(page.state["sheet"])
    assert "give the" in page.act("work_out_limit", typed=typed | {"noise": None})["error"]
    assert "no result" in page.act("show_limit")["error"]
