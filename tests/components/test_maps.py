import csv
import io
import json
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod

import core
from components.actions import perform
from components.bodies.files import bodies_geojson
from components.bodies.layers import position_doubt
from components.exports.files import curves_csv, python_script
from components.figures.layers import truth_layer
from core import InputError, Map, fit
from core.project import Origin, Project, Settings, open_project
from core.stations.sections import inside
from core.units import G_MGAL

GLOBE = Geod(ellps="WGS84")
CENTRE = 179.998, -17.0  # The survey straddles the date line.


@pytest.fixture(scope="module")
def result():
    """A sphere of radius 100 m and +500 kg/m³, 250 m down."""
    rng = np.random.default_rng(0)
    azimuth, metres = rng.uniform(0, 360, 150), 900 * np.sqrt(rng.random(150))
    longitude, latitude, _ = GLOBE.fwd(*np.outer(CENTRE, np.ones(150)), azimuth, metres)
    g = G_MGAL * 500 * 4 / 3 * np.pi * 100**3 * 250 / (metres**2 + 250**2) ** 1.5
    stations = Map.from_degrees(longitude % 360, latitude, g + rng.normal(0, 0.002, 150), "m")
    return fit(stations, density_contrast=500, excluded=[3])


def act(name, stations, origin=None, **arguments):
    state = {
        "profile": stations.to_dict(),
        "settings": Settings().to_dict(),
        "origin": origin or {},
    }
    return perform({"name": name, "state": state, "arguments": arguments})


def test_the_doubt_in_a_position_holds_95_percent_of_its_samples(result):
    samples = result.uncertainty.samples
    held = inside(samples["x0"], samples["y0"], position_doubt(result, 0))
    assert 0.91 < held.mean() <= 0.955


def test_geojson_has_the_body_where_it_is_and_as_large(result):
    point, outline, doubt = json.loads(bodies_geojson(result))["features"]
    assert GLOBE.inv(*CENTRE, *point["geometry"]["coordinates"])[2] < 5
    assert point["properties"]["depth_low"] < 250 < point["properties"]["depth_high"]
    for feature in (outline, doubt):
        ring = feature["geometry"]["coordinates"][0]
        assert ring[0] == ring[-1] and np.ptp(ring, axis=0).max() < 0.01
    # The area is positive only if the ring runs anticlockwise.
    area = GLOBE.polygon_area_perimeter(*np.transpose(outline["geometry"]["coordinates"][0]))[0]
    assert area == pytest.approx(np.pi * 100**2, rel=0.03)


def test_geojson_says_what_it_lacks(result):
    stations = result.profile
    with pytest.raises(InputError, match="coordinate system"):
        bodies_geojson(result.replace(profile=Map(stations.x, stations.y, stations.g, "m")))


def test_the_csv_has_both_kinds_of_position_and_the_residuals(result):
    rows, stations = list(csv.DictReader(io.StringIO(curves_csv(result)))), result.profile
    names = ["easting (m)", "northing (m)", "longitude (°)", "latitude (°)", "residual (mGal)"]
    expected = [stations.x, stations.y, *stations.as_given, stations.g - result.calculated]
    assert_allclose([[float(row[name]) for row in rows] for name in names], expected)


def test_the_script_and_the_project_give_the_result_again(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "gravfit", type(sys)("gravfit"))
    monkeypatch.setitem(sys.modules, "gravfit.core", core)
    exec(python_script(result), scope := {})
    assert scope["result"].bodies[0].values() == result.bodies[0].values()
    assert open_project(Project.of(result).to_json().encode()).runs[0].result == result


def test_a_drawn_line_is_kept_in_the_maps_own_degrees(result):
    stations = result.profile
    ends = stations.projected([179.99, 180.006], [-17, -17]).T.tolist()
    changes = act("cut_profile", stations, points=ends, width=300)
    assert_allclose(changes["origin"]["excerpt"]["section"], [179.99, -17, 180.006, -17])
    assert Map.from_dict(changes["site"]["datasets"][0]["stations"]) == stations
    profile = core.Profile.from_dict(changes["profile"])
    assert profile.x[profile.g.argmax()] == pytest.approx(
        GLOBE.inv(179.99, -17, *CENTRE)[2], abs=80
    )


@pytest.mark.parametrize("name", ["take_in_hand", "builder"])
def test_what_needs_a_line_says_so(result, name):
    assert "cut a profile" in act(name, result.profile)["error"].lower()


@pytest.mark.parametrize("blind", [False, True])
@pytest.mark.parametrize("tool", ["cut_profile", "keep_area"])
def test_a_link_opens_the_part_of_an_example_that_was_on_show(tool, blind):
    def asked(name, state, **arguments):
        return state | perform({"name": name, "state": state, "arguments": arguments})

    state = asked("example", {}, key="two-cavities")
    drawn = {"points": [(1, 23), (43, 9)], "width": 4}
    drawn = drawn if tool == "cut_profile" else {"points": [(1, 1), (43, 1), (1, 35)]}
    state = asked(tool, state, **drawn)
    assert state["settings"]["fit"]["bodies"][0]["density_contrast"] == -2400
    if tool == "cut_profile":
        line = core.Profile.from_dict(state["profile"])
        assert truth_layer(line, Origin.from_dict(state["origin"]), None) == []
    address = asked("change_link", state, address="", blind=blind)["made"]["address"]
    opened = asked("follow_link", {}, code=address.removeprefix("#link="))
    assert 10 < len(opened["profile"]["g"]) < 300
    assert opened["profile"].get("y") == state["profile"].get("y")
    assert_allclose(opened["profile"]["g"], state["profile"]["g"], rtol=1e-7)
    ours, theirs = (it["site"]["datasets"][0]["stations"] for it in (state, opened))
    assert theirs == (opened["profile"] if blind else ours)
