import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from core import InputError, Map, read_outcrops
from core.reading import holds_outcrops
from core.stations import Excerpt, Outcrops, inside

SITES = Path(__file__).parents[2] / "fixtures" / "sites"
SQUARE = [(100, 100), (300, 100), (300, 300), (100, 300)]
X, Y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 1001, 50), np.arange(0, 1001, 50)))
LOCAL = Map(X, Y, X / 1000, "m")
UTM = Map(X + 500_000, Y + 4_200_000, X / 1000, "m", crs="EPSG:32612")


def lines(rows, gap=" "):
    return "".join(f"{x}{gap}{y}\n" for x, y in rows)


def read(text, name="outcrops.txt"):
    return read_outcrops(text.encode(), name=name)


def geojson(kind, coordinates, **more):
    feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}}
    return json.dumps({"type": "FeatureCollection", **more, "features": [feature]})


def test_each_row_of_a_table_is_a_point():
    found = read_outcrops(SITES / "valley-outcrops.csv")
    assert found.counted == "44 points" and found.shapes[0] == ((507603.7, 4204399.4),)


@pytest.mark.parametrize(
    ("text", "name", "counted"),
    [
        (lines(SQUARE), "outcrops.txt", "4 points"),
        (lines(SQUARE), "granite-outline.txt", "1 outline"),
        (lines([*SQUARE, SQUARE[0]] * 2), "outcrops.txt", "2 outlines"),
        (lines([*SQUARE, SQUARE[0], (7, 9)]), "outcrops.txt", "6 points"),
        (
            f"> a\n{lines(SQUARE)}> b\n{lines(SQUARE[:3])}>\n5 6\n",
            "a.gmt",
            "1 point and 2 outlines",
        ),
    ],
)
def test_rows_are_outlines_only_where_the_file_says_so(text, name, counted):
    assert read(text, name).counted == counted


def test_a_stated_unit_is_converted_and_none_is_the_map_s():
    assert read("Easting (km),Northing (km)\n0.2,0.4\n").on(LOCAL) == [((200, 400),)]
    in_km = Map(X / 1000, Y / 1000, X, "km")
    assert read("Easting,Northing\n0.2,0.4\n").on(in_km) == [((0.2, 0.4),)]


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:32612", "EPSG:32611", "EPSG:3566"])
def test_geojson_lands_in_the_map_s_system(system):
    ring = np.add([*SQUARE, SQUARE[0]], (500_000, 4_200_000))
    moved = Transformer.from_crs("EPSG:32612", system, always_xy=True).transform(*ring.T)
    named = {"crs": {"properties": {"name": f"urn:ogc:def:crs:EPSG::{system[5:]}"}}}
    (shape,) = read(geojson("Polygon", [np.transpose(moved).tolist()], **named)).on(UTM)
    np.testing.assert_allclose(shape, ring, rtol=0, atol=0.01)


@given(st.booleans(), st.booleans(), st.integers(0, 3))
def test_a_polygon_s_hole_is_no_outcrop_however_it_is_wound(turn_outer, turn_hole, start):
    outer = [[0, 0], [1000, 0], [1000, 1000], [0, 1000], [0, 0]][:: 1 - 2 * turn_outer]
    hole = (SQUARE * 2)[start : start + 5][:: 1 - 2 * turn_hole]
    (shape,) = read(geojson("MultiPolygon", [[outer, hole]])).shapes
    assert inside([200, 40, 600, 1100], [200, 200, 600, 500], shape).tolist() == [0, 1, 1, 0]


def test_those_off_the_map_are_left_out_and_all_of_them_is_refused():
    assert len(read(lines([(500, 500), (5000, 500)])).on(LOCAL)) == 1
    with pytest.raises(InputError, match=r"first is at \(500, 500\).*easting 500000"):
        read(lines([(500, 500)] * 2)).required_on(UTM)
    with pytest.raises(InputError, match="coordinate system is not known"):
        read("Longitude,Latitude\n-111,38\n").on(LOCAL)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Distance (m),Height (m)\n1,2\n3,4\n", "No columns hold a position"),
        ("Easting,Northing\n1,2\n3,\n5,6\n", "lacks a coordinate"),
        ('{"type": "FeatureCollection", "features": [', "GeoJSON is damaged"),
        (geojson("Polygon", [[["a", 1]]]), "GeoJSON is damaged"),
        (geojson("Point", []), "no point or outline"),
    ],
)
def test_a_faulty_file_is_named(text, said):
    with pytest.raises(InputError, match=f'In "outcrops.txt": .*{said}'):
        read(text)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "Easting,Northing\n" + lines(SQUARE, ","), True),
        ("outcrops.xy", lines(SQUARE), True),
        ("outcrops.csv", "Easting,Northing,Elevation\n1,2,3\n4,5,6\n", True),
        ("rock.json", geojson("Point", [1, 2]), True),
        ("a.csv", "x,y\n" + lines(SQUARE, ","), False),
        ("a.txt", lines(SQUARE), False),
        ("outcrop-survey.csv", "Easting,Northing,CBA\n1,2,3\n4,5,6\n", False),
        ("outcrop-survey.csv", "Easting,Northing,Value\n1,2,3\n4,5,6\n", False),
        ("outcrop-survey.xyz", "1 2 3\n4 5 6\n", False),
        ("stations.csv", "Station,Latitude,Longitude\nA,47.1,8.2\nB,47.2,8.3\n", False),
    ],
)
def test_stations_are_not_taken_for_outcrops(name, text, expected):
    assert holds_outcrops(name, text.encode()) is expected


def test_a_section_is_bare_where_it_crosses_an_outline_or_passes_a_point():
    outcrops = Outcrops(shapes=[SQUARE, [(700, 230)], [(800, 400)]])
    line = Excerpt(section=(0, 200, 1000, 200), width=100)
    found = outcrops.along(LOCAL, line, np.array([0, 1000]))
    np.testing.assert_allclose(found, [(100, 300), (700, 700)], atol=2.1)
