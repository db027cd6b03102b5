import base64
import json

import numpy as np
import pytest

from components.actions import perform
from components.figures.layers import filled
from components.figures.maps import MapLayer, excerpt_figure, map_figure
from components.figures.plan import solid
from components.figures.profile import fitted, profile_figure
from components.figures.section import under
from components.panels import stage
from core import Map, Profile
from core.bodies.body import circle, upright_outline
from core.project import MapView, Settings
from core.stations import Excerpt, Raster, SectionLine, Well
from core.units import G_MGAL
from tests.gmt import sampled_by_gdal

X, Y = (axis.ravel() for axis in np.meshgrid(np.arange(0.0, 81, 2), np.arange(0.0, 61, 2)))
MASS, DEPTH = -3e5, 6.0
G = G_MGAL * MASS * DEPTH / ((X - 30) ** 2 + (Y - 34) ** 2 + DEPTH**2) ** 1.5
VOID = Map(X, Y, G, "m")


def trace(figure, meta):
    return next((it for it in figure["data"] if meta in (it.get("meta"), it.get("name"))), None)


def array(typed):
    values = np.frombuffer(base64.b64decode(typed["bdata"]), f"<{typed['dtype']}")
    return values.reshape([int(size) for size in typed["shape"].split(",")])


def notes(figure, name):
    return [it for it in figure["layout"]["annotations"] if it.get("name") == name]


def state(stations=VOID, excluded=(), regional="none", **view):
    settings = Settings().for_all_kinds(regional=regional, excluded=excluded).to_dict()
    return {"profile": stations.to_dict(), "settings": settings, "map_view": view}


def drawn(*given, **view):
    return stage.draw(state(*given, **view) | {"revision": 1, "tool": "zoom"})[0]


def test_contours_and_their_labels_have_the_values_of_the_field_in_microgal():
    def microgal(x, y):
        return 1000 * G_MGAL * MASS * DEPTH / ((x - 30) ** 2 + (y - 34) ** 2 + DEPTH**2) ** 1.5

    figure = drawn()
    assert trace(figure, "layer")["name"] == "Observed (µGal)"
    lines, interval = trace(figure, "contours"), figure["layout"]["meta"]["colours"]["interval"]
    steps = microgal(array(lines["x"]), array(lines["y"])) / interval
    assert np.nanmax(abs(steps - steps.round())) < 0.1 and np.nanmin(steps) < -5
    labels = notes(figure, "contour")
    assert labels
    for label in labels:
        said = float(label["text"].replace("−", "-"))
        assert microgal(label["x"], label["y"]) == pytest.approx(said, rel=0.02)
        # Its own contour stops short of its minus sign.
        own = steps.round() == round(said / interval)
        apart = np.hypot(array(lines["x"]) - label["x"], array(lines["y"]) - label["y"])
        assert apart[own].min() > 2
    assert trace(drawn(Map(X, Y, 100 * G, "m")), "layer")["name"] == "Observed (mGal)"


@pytest.mark.parametrize("window", [None, (20, 32, 30, 40)])
def test_the_scale_bar_is_as_long_as_it_says_and_in_view(window):
    layout = drawn(window=window)["layout"]
    start, end = layout["shapes"][0]["x0"], layout["shapes"][1]["x1"]
    assert notes({"layout": layout}, "scale")[0]["text"] == f"{end - start:g} m"
    west, east = layout["xaxis4"]["range"]
    assert west < start < end < (west + east) / 2


def test_an_excluded_station_is_marked_and_colours_nothing():
    spiked = Map(X, Y, G + 5 * (np.arange(G.size) == 700), "m")
    figure = drawn(spiked, [700])
    assert trace(figure, "Excluded")["x"] == [X[700]]
    assert np.nanmax(array(trace(figure, "layer")["z"])) < 0 and trace(figure, "layer")["zmax"] < 0


def test_so_it_is_on_the_whole_map_beside_a_line():
    spiked = Map(X, Y, G + 5 * (np.arange(G.size) == 700), "m")
    figure = excerpt_figure(spiked, [700], Excerpt(of="map", section=(0, 9, 80, 9), width=4), [])
    assert trace(figure, "Excluded")["x"] == [X[700]] and trace(figure, "layer")["zmax"] < 0


def test_the_scale_bar_keeps_clear_of_the_sections_end():
    figure = map_figure(VOID, [], [], None, (SectionLine.through(VOID, 10, 0, 30), []))
    assert 40 < figure["layout"]["shapes"][0]["x0"] < figure["layout"]["shapes"][1]["x1"] < 80


def test_the_users_scale_holds_for_the_layers_that_are_compared():
    scales = {"Anomaly": {"unit": "µGal", "low": -30, "high": 10, "interval": 8}}
    for name, has_it in (("observed", True), ("regional", True), ("residual", False)):
        figure = drawn(VOID, (), "linear", scales=scales, layers={"observed": name})
        layer = trace(figure, "layer")
        assert layer["name"].lower().startswith(name)
        assert ((layer["zmin"], layer["zmax"]) == (-30, 10)) == has_it
    assert {it["text"] for it in notes(drawn(scales=scales), "contour")} <= {
        "−8",
        "−16",
        "−24",
        "−32",
    }


@pytest.mark.parametrize(
    "view",
    [
        {"layers": {"observed": "misfit"}},
        {"window": (500, 600, 0, 10)},
        {"window": (30, 30.001, 34, 34.001), "filter": "tilt"},
        {"scales": {"Anomaly": {"unit": "µGal", "low": 1e6, "interval": 1e-9}}},
        {"filter": "upward", "height": 1e9},
    ],
)
def test_a_view_that_no_longer_suits_the_map_still_draws_it(view):
    figure = drawn(**view)
    layer = trace(figure, "layer")
    assert layer["name"].startswith("Observed") and layer["zmin"] < layer["zmax"]
    assert len(json.dumps(figure, allow_nan=False)) < 2e6


@pytest.mark.parametrize("g", [0 * X, 0 * X + 7, np.random.default_rng(0).normal(0, 1, X.size)])
def test_a_flat_map_and_pure_noise_are_drawn(g):
    layer = trace(drawn(Map(X, Y, g, "m")), "layer")
    assert layer["zmin"] < np.median(array(layer["z"])) < layer["zmax"]


def test_a_layer_with_a_grid_of_its_own_keeps_its_unit_and_its_blanks():
    east, north = np.arange(0.0, 81, 10), np.arange(0.0, 61, 10)
    rows = [[None if x > 50 else x / 100 for x in east] for _ in north]
    layer = MapLayer("Thickness", Raster(east, north, rows), "m", "amount")
    figure = map_figure(VOID, [], [], layer, view=MapView(filter="tilt"))
    heat = trace(figure, "layer")
    x = heat["x0"] + heat["dx"] * np.arange(array(heat["z"]).shape[1])
    assert heat["name"] == "Thickness (m)" and np.isnan(array(heat["z"])[:, x > 56]).all()
    assert array(heat["z"])[5, x <= 30] == pytest.approx(x[x <= 30] / 100, abs=0.005)
    assert np.nanmax(array(trace(figure, "contours")["x"])) < 56


@pytest.mark.parametrize("azimuth", [0, 37, 90, 215])
def test_a_section_cuts_a_sphere_in_a_smaller_circle_and_shows_one_beside_it_dotted(azimuth):
    ball = solid(filled(circle(30, 8, 5), "#000000"), circle(30, 34, 5))
    right = np.array([np.cos(np.radians(azimuth)), -np.sin(np.radians(azimuth))])
    for aside, radius, dash in ((0, 5, "solid"), (3, 4, "solid"), (-3, 4, "solid"), (7, 5, "dot")):
        line = SectionLine.through(VOID, *(np.array([30, 34]) + aside * right), azimuth)
        cut = under(line, ball)
        apart = np.hypot(cut["x"] - line.along(30, 34), np.subtract(cut["y"], 8))
        assert apart == pytest.approx(radius, rel=0.01) and cut["line"]["dash"] == dash
        assert np.ptp(cut["y"]) > 1.9 * radius


@pytest.mark.parametrize(("azimuth", "width"), [(90, 20), (0, 4), (45, 4 * 2**0.5)])
def test_a_section_cuts_a_block_by_its_chord(azimuth, width):
    plan = [(20, 32), (40, 32), (40, 36), (20, 36), (20, 32)]
    block = solid(filled(upright_outline(30, 10, 3, 7), "#000000"), plan)
    line = SectionLine.through(VOID, 33, 34, azimuth)
    cut = under(line, block)
    middle = line.along(30 if azimuth == 90 else 33, 34)
    assert (min(cut["x"]), max(cut["x"])) == pytest.approx((middle - width / 2, middle + width / 2))
    assert set(cut["y"]) == {3, 7}


def test_the_section_has_the_ground_along_its_line_and_the_wells_beside_it():
    hill = Map(X, Y, G, "m", height=100 + Y / 2)
    wells = [Well(x=31, y=20, depth=9, name="Near"), Well(x=60, y=20, depth=5, name="Far")]
    figure = map_figure(hill, [], [], None, (SectionLine.through(hill, 30, 9, 0), []), wells=wells)
    ground, *holes = (it for it in figure["data"] if it.get("yaxis") == "y3")
    assert ground["y"] == pytest.approx(100 + np.array(ground["x"]) / 2, abs=0.3)
    points = [
        (x, y) for it in holes for x, y in zip(it["x"], it["y"], strict=True) if x is not None
    ]
    np.testing.assert_allclose(points, [(20, 110), (20, 101)], atol=0.3)


@pytest.mark.parametrize("unit", ["m", "km"])
def test_the_filter_on_show_is_exported_in_eotvos(tmp_path, unit):
    metres = 1000 if unit == "km" else 1
    given = state(Map(X / metres, Y / metres, G, unit), filter="vertical")
    changes = perform({"name": "export_layer", "state": given})
    path = tmp_path / changes["download"]["name"]
    path.write_bytes(base64.b64decode(changes["download"]["base64"]))
    assert path.name == "map-observed-vertical-derivative.tif" and "in E." in changes["note"]
    peak = 2 * 6.674e-11 * MASS / DEPTH**3 / 1e-9
    assert sampled_by_gdal(path, [30 / metres], [34 / metres]) == pytest.approx([peak], rel=0.02)


@pytest.mark.parametrize(
    ("action", "typed", "words"),
    [
        ("set_colours", {"key": "a", "unit": "", "low": 5, "high": 1}, "from 5 to 1"),
        ("set_colours", {"key": "a", "unit": "", "low": "abc"}, "cannot be abc"),
        ("set_colours", {"key": "a", "unit": "", "interval": 0}, "above zero"),
        ("set_height", {"height": -2}, "above zero"),
        ("place_section", {"east": 5, "north": 5, "typed": True}, "all three"),
        ("place_section", {"east": 900, "north": 5, "azimuth": 0, "typed": True}, "off the map"),
    ],
)
def test_a_wrong_number_is_refused_in_words(action, typed, words):
    assert words in perform({"name": action, "state": state(), "arguments": typed})["error"]


def test_on_a_profile_an_excluded_station_is_marked_and_sets_no_scale():
    misfit = 0.01 * np.sin(np.arange(20.0))
    misfit[[4, 9]] = 3, 0.004
    profile = Profile(np.arange(20), 1 + misfit, "m")
    figure = profile_figure(profile, [4, 9], fitted(profile, np.ones(20), "#000000"))
    assert max(abs(y) for it in figure["data"] if it.get("yaxis") == "y2" for y in it["y"]) < 0.013
    marks = trace(figure, "Excluded misfit")
    assert (marks["x"], marks["marker"]["symbol"]) == ([4, 9], ["triangle-up", "x"])
    assert marks["y"][1] == pytest.approx(0.004) and "misfit 3 mGal" in marks["hovertext"][0]
    assert not {4, 9} & set(trace(figure, "Misfit")["x"])
