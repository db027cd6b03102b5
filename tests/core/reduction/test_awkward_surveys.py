"""Survey files that were once misread in silence, and others of each kind."""

import csv
import io
import re
from datetime import date, timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner
from pyproj import Transformer

from cli import gravfit
from core import InputError, read_profile, reduce_survey, stations_to_fit
from core.reduction import Fieldwork, SurveyOptions, file_role, read_survey, station_names
from data.invented import tunnel_files
from tests.grids import geosoft, geotiff
from tests.surveys import codes, message, reduced

AWKWARD = Path(__file__).parents[2] / "fixtures" / "awkward"


def text_of(name):
    return (AWKWARD / name).read_text()


SHEET, STATIONS = text_of("sheet-good.csv"), text_of("stations.csv")


def gravity_of(reduction):
    return {station.name: station.gravity for station in reduction.stations}


def anomalies(reduction):
    return [station.bouguer for station in reduction.stations]


def typed(sheet=SHEET, stations=STATIONS, more=None, **settings):
    files = {"sheet.csv": sheet, "stations.csv": stations} | (more or {})
    return reduced(files, utc_offset=1, **settings)


def published(name, column):
    return [float(row[column]) for row in csv.DictReader(io.StringIO(text_of(name)))]


def test_plain_columns_are_taken_over_coded_ones_and_factors_are_honoured():
    name = "coded-and-plain-columns.csv"
    expected = pytest.approx(published(name, "BA (mgal)"), abs=0.02)
    assert anomalies(reduce_survey(AWKWARD / name, standard="textbook")) == expected
    coded = {"easting": "EAST (10m)", "northing": "NORTH (10m)", "height": "HT (dm)"}
    found = reduce_survey(AWKWARD / name, standard="textbook", columns=coded)
    assert (anomalies(found), found.stations[0].easting) == (expected, 305_890)
    assert "--terrain-unit" in message(
        reduce_survey(AWKWARD / name, columns={"terrain": "TC"}), "unit"
    )


def test_whole_gravity_with_times_and_repeats_loses_its_drift():
    reduction = reduce_survey(AWKWARD / "whole-gravity-with-drift.csv")
    stations = {station.name: station for station in reduction.stations}
    assert (len(stations), stations["Base"].visits, stations["Base"].gravity) == (22, 4, 979_900)
    assert reduction.days[0].drift.value == pytest.approx(0.15, abs=1e-3)
    assert [stations[name].bouguer for name in ("10", "20")] == pytest.approx([0.48, 0], abs=0.01)


def test_observed_gravity_with_dates_and_repeats_gets_no_second_tide():
    rows = ["B,9:00,980000.00", "1,10:00,980001.50", "2,12:00,980002.50", "B,15:00,980000.01"]
    text = "station,time,gravity (mGal),date,lat,lon\n"
    text += "\n".join(f"{row},2024-04-08,38,10" for row in rows)
    found = list(gravity_of(reduced({"a": text})).values())
    assert found == pytest.approx([980_000, 980_001.5, 980_002.5], abs=0.01)


def test_principal_facts_use_their_observed_gravity_and_every_terrain_zone():
    reduction = reduce_survey(AWKWARD / "principal-facts.csv", standard="textbook")
    assert anomalies(reduction) == pytest.approx([-170] * len(reduction.stations), abs=0.01)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("TC inner,TC outer", ["0.1,0.9", "0.5,1.5", "0.2,2.8"]),
        ("TC inner,TC outer,TC", ["0.1,0.9,1", "0.5,1.5,2", "0.2,2.8,3"]),
        ("Inner TC,Total TC", ["0.1,1", "0.5,2", "0.2,3"]),
        ("TC 2.67,TC 2.00", ["1,0.749", "2,1.498", "3,2.247"]),
        ("TC near (uGal),TC far (mGal)", ["100,0.9", ",2", "200,2.8"]),
    ],
)
def test_terrain_zones_are_added_once(header, cells):
    rows = (f"S{i},{i}00,10,5,{row}" for i, row in enumerate(cells))
    reduction = reduced({"a": "\n".join([f"station,x,height,gravity,{header}", *rows])})
    assert [it.terrain for it in reduction.stations] == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cg5-no-column-line.txt", {"VALE": 0, "TOP": -119.25}),
        ("cg5-names-in-notes.txt", {"PIER": 0, "STEP": -0.27}),
        ("cg6-one-second.dat", {"a1": 0, "a2": -2.4, "a3": -3.6}),
    ],
)
def test_other_layouts_of_the_meters(name, expected):
    reduction = reduce_survey(AWKWARD / name)
    assert gravity_of(reduction) == pytest.approx(expected, abs=0.002)
    assert not codes(reduction) & {"bad-reading", "unread-lines", "tide-clock"}


def test_a_cg5s_notes_name_stations_only_where_they_can():
    text = text_of("cg5-no-column-line.txt")
    remarks = iter(["windy", "windy", "calm", "calm", "rain", "rain", "dry"])
    for other in (
        re.sub(r"/\tNote.*\n", "", text),
        re.sub("VALE|TOP", lambda _: next(remarks), text),
    ):
        assert gravity_of(reduced({"a": other})) == pytest.approx(
            {"P1": 0, "P2": -119.25}, abs=0.002
        )
    # The station's number is never changed, and the pressure is noted too.
    numbered = re.sub(r"(?m)^44\.\d+  8\.\d+", "0.0000000  1.0000000", text)
    numbered = numbered.replace("TOP 44.0 44.0", "Hill 2\n/\tNote:\t958")
    assert list(gravity_of(reduced({"a": numbered}))) == ["VALE", "Hill 2"]


def test_a_cg6s_seconds_with_the_tide_off_and_an_instrument_height():
    lines = text_of("cg6-one-second.dat").replace("Enabled", "Disabled").splitlines()
    for index, cells in enumerate(map(str.split, lines)):
        if cells and cells[0] == "2020":
            above = 30.0 * (float(cells[11]) < 2209)
            cells[11], cells[-1] = str(float(cells[10]) - 0.003086 * above), str(above)
            lines[index] = " ".join(cells)
    found = gravity_of(reduced({"a": "\n".join(lines)}))
    assert found == pytest.approx({"a1": 0, "a2": -2.4, "a3": -3.6}, abs=0.002)


@pytest.mark.parametrize(
    ("sheet", "stations"),
    [
        (text_of("sheet-hash.csv"), text_of("stations-hash.csv")),
        *((SHEET.replace("Farm", it), STATIONS.replace("Farm", it)) for it in ("*12", "%12")),
        (text_of("sheet-line-break.csv"), STATIONS),
        (SHEET.replace("Mill Lane", '"Mill\nLane"'), STATIONS),
        (text_of("sheet-case.csv"), STATIONS),
        (SHEET.replace("Base", "B01", 3).replace("Base", "B1"), STATIONS.replace("Base", "b-1")),
        (text_of("sheet-date-serial.csv"), STATIONS),
        (
            SHEET.replace("Base", "Café", 1).replace("Base", "Cafe\u0301"),
            STATIONS.replace("Base", "Café"),
        ),
        (SHEET + "Total,,,38627.196\n", STATIONS + "Mean,48.85,8.35,1215\n"),
    ],
)
def test_a_sheet_as_it_was_typed_gives_what_the_clean_one_gives(sheet, stations):
    reduction = typed(sheet, stations)
    assert reduction.summary.startswith("6 stations from 11 readings")
    assert anomalies(reduction) == pytest.approx(anomalies(typed()), abs=1e-9)
    assert not reduction.warnings


def test_names_that_only_look_alike_stay_apart():
    signed = SHEET.replace("Farm", "A+1").replace("Quarry", "A-1")
    assert len(reduced({"a": signed}).stations) == 6
    sheet, table = (it.replace("Farm", "P1").replace("Quarry", "p1") for it in (SHEET, STATIONS))
    assert anomalies(typed(sheet, table)) == anomalies(typed())


@pytest.mark.parametrize(
    ("sheet", "stations"),
    [
        (text_of("sheet-slipped-point.csv"), STATIONS),
        (text_of("sheet-slipped-point.csv"), "station,x\nBase,0\nChurch,5"),
        (SHEET.replace("3510.437", "3150.437"), STATIONS),
        (SHEET, text_of("stations-zero-height.csv")),
        (SHEET, STATIONS.replace("1220.71", "12207.1")),
        (SHEET, STATIONS.replace("1220.71", "1022.71")),
        (SHEET, STATIONS.replace("8.35810", "-8.35810")),
    ],
)
def test_a_slip_is_named_by_its_station(sheet, stations):
    warnings = [it for it in typed(sheet, stations).warnings if it.code != "unmatched"]
    assert any('"Farm"' in warning.message for warning in warnings)


def test_water_depths_are_not_heights_in_silence():
    reduction = reduce_survey(AWKWARD / "coast-and-sea.csv", standard="textbook")
    assert any("no land" in it.message and "C10" in it.message for it in reduction.warnings)


def test_gravity_must_suit_the_latitude():
    assert not typed(bases={"Base": 980_640}).warnings
    swapped = STATIONS.replace("latitude,longitude", "longitude,latitude")
    for wrong in (typed(bases={"Base": 979_640}), typed(SHEET, swapped, bases={"Base": 980_640})):
        assert '"Base"' in message(wrong, "implausible")


def test_a_fast_drift_names_its_base():
    text = "station,time,reading (mGal)\nB7,9:00,100\n1,9:30,101\nB7,10:00,109"
    assert '"B7"' in message(reduced({"a": text}), "fast-drift")


def test_positions_that_disagree_between_files_are_named():
    same = "station,lat,lon,height (m)\nFarm,48.85521,8.35811,1220.7\nbase,48.8512,8.3521,1210.1"
    assert not typed(more={"more.csv": same}).warnings
    moved = typed(more={"more.csv": same.replace("48.85521", "48.86521")})
    assert '"Farm" by 1,113 m' in message(moved, "positions")
    assert '"Base" by 9.1 m' in message(
        typed(more={"b": same.replace("1210", "1201")}), "positions"
    )
    table = "station,lat,lon,height\nVALE,44.6203,8.4112,310\nTOP,44.6551,-8.3874,905"
    found = message(reduced({"a": text_of("cg5-no-column-line.txt"), "b": table}), "positions")
    assert '"TOP"' in found and "VALE" not in found


@pytest.mark.parametrize(
    "header", ["station,gravity", "Our base\n\nstation,gravity", "Name,g (mGal)", "station,known"]
)
def test_a_file_of_gravity_beside_readings_gives_known_bases(header):
    reduction = typed(more={"base.csv": f"{header}\nBASE,980640.5"})
    assert anomalies(reduction) == anomalies(typed(bases={"Base": 980_640.5}))
    assert reduction.absolute and not codes(reduction)
    unused = typed(more={"base.csv": f"{header}\nElsewhere,980640.5"})
    assert '"base.csv" was not used' in message(unused, "unmatched")


def test_an_earlier_reductions_gravity_does_not_overrule_the_readings():
    table = STATIONS.replace("\n", ",980640\n").replace("(m),980640", "(m),gravity (mGal)")
    reduction = typed(SHEET, table)
    assert anomalies(reduction) == anomalies(typed())
    assert "not used" in message(reduction, "columns")


def test_almatys_workbook_gives_its_known_bases(meters):
    reduction = reduce_survey(sorted((meters / "almaty").glob("*.[dx]*")))
    assert all(station.is_base for station in reduction.stations)
    assert gravity_of(reduction)["P01"] == pytest.approx(979_691.473)
    assert "a height above it" in message(reduction, "base-conflict")


def test_a_table_with_no_names_is_never_joined_by_row_number():
    nameless = "x (m),height (m),gravity (mGal)\n0,10,980001\n10,11,980002\n20,12,980004"
    numbered = "station,time,reading\n1,9:00,1\n2,9:10,2\n3,9:20,3\n1,9:30,1"
    for other in (numbered, "station,height (m)\n1,50\n2,60\n3,70"):
        with pytest.raises(InputError, match=r'"nameless\.csv" has no column'):
            reduced({"other.csv": other, "nameless.csv": nameless})
    both = reduced({"a": nameless, "b": nameless.replace("0,1", "5,2")})
    assert [it.height for it in both.stations] == [10, 11, 12, 20, 21, 22]
    assert len(gravity_of(both)) == 6 and "positions" not in codes(both)


def test_cape_towns_answers_are_refused_beside_its_sheets(meters):
    with pytest.raises(InputError, match="cape-town-survey-absolute"):
        reduce_survey(sorted((meters / "cape-town").glob("*.csv")))


def test_a_dial_table_that_serves_nothing_is_named():
    dial = "counter,mGal,factor\n2300,2408.00,1.0500\n2400,2513.00,1.0600\n2500,2619.00,1.0700\n"
    assert '"dial.csv" was not used' in message(typed(more={"dial.csv": dial}), "dial-units")


@pytest.mark.parametrize(
    ("content", "role"),
    [
        (SHEET, "readings"),
        (text_of("cg6-one-second.dat"), "readings"),
        (STATIONS, "stations"),
        ("station,x,y,z\n1,0,0,5\n2,9,0,6\n3,9,9,7", "stations"),
        ("station,time,x,y,z,PDOP\n1,9:00,0,0,5,1.2\n2,9:10,9,0,6,1.4", "stations"),
        ("x,y,z\n" + "\n".join(f"{i % 9},{i // 9},5" for i in range(81)), "elevation grid"),
        ("station,gravity\nB,980000", "known bases"),
        (text_of("coast-and-sea.csv"), "observed gravity"),
        ("counter,mGal\n2300,2408\n2400,2513\n2500,2619", "dial table"),
        ((AWKWARD / "dem-in-feet.tif").read_bytes(), "elevation grid"),
        (geosoft(), "grid"),
        (geotiff()[:300], "grid"),
        ("station,x,height,bouguer\n1,0,5,0.1\n2,9,6,0.2", None),
        ("x (m),gravity (mGal)\n0,0.1\n9,0.2\n18,0.1", None),
        ("Dear all,", None),
    ],
)
def test_a_files_role_is_known_by_its_content(content, role):
    assert file_role("a", content if isinstance(content, bytes) else content.encode()) == role


def test_the_csv_marks_excluded_stations_and_names_the_base(tmp_path):
    paths = [tmp_path / name for name, _ in tunnel_files()]
    for path, (_, content) in zip(paths, tunnel_files(), strict=True):
        path.write_bytes(content)
    saved = tmp_path / "reduced.csv"
    options = ["--base", "100=980750", "--exclude", "4-6", "--csv", saved]
    assert CliRunner().invoke(gravfit, list(map(str, ["reduce", *paths, *options]))).exit_code == 0
    rows = {row["station"]: row for row in csv.DictReader(saved.read_text("utf-8").splitlines())}
    marked = {name: row["status"] for name, row in rows.items() if row["status"]}
    assert (len(rows), marked) == (41, {"100": "base", "101": "excluded"})
    assert rows["101"]["height (m)"] and not rows["101"]["Bouguer anomaly (mGal)"]
    assert "Base 100 = 980750 mGal" in rows["100"]["source"]
    assert len(read_profile(saved)) == 40


def test_names_follow_the_stations_into_the_order_of_the_profile():
    rows = ["B,20,20,1,5", "C,30,30,1,6", "A,0,0,1,7", "A2,0,0,1,8"]
    for header, expected in (("x,y", "CBA"), ("distance,code", "ABC")):
        reduction = reduced({"a": "\n".join([f"station,{header},height,gravity", *rows])})
        assert station_names(reduction) == list(expected)


def test_exclusions_and_tares_follow_their_readings():
    def day(number):
        rows = (f"{name},2024-03-0{number},9:{i}0,{100 + i}" for i, name in enumerate("BPQB"))
        return f"day-{number}.csv", "\n".join(["station,date,time,reading", *rows]).encode()

    def survey(*files):
        return read_survey(files, SurveyOptions())[0]

    work = Fieldwork(survey=survey(day(2), day(3)), settings={"exclude": (2, 6), "tares": (7,)})
    for files, exclude, tares in (
        ([day(3)], (2,), (3,)),
        ([day(2)], (2,), ()),
        ([day(1), day(2), day(3)], (6, 10), (11,)),
        ([(day(2)[0], day(2)[1].replace(b"\nP,", b"\nO,2024-03-02,9:05,99\nP,"))], (3,), ()),
        ([(day(2)[0], day(2)[1].replace(b",9:", b",8:"))], (2,), ()),
    ):
        settings = work.with_survey(survey(*files)).settings
        assert (settings.exclude, settings.tares) == (exclude, tares)


@pytest.mark.parametrize(
    ("days", "each", "cause"),
    [
        (1501, 3, "1,501 meter-days, over the limit of 1,500"),
        (600, 28, "600 meter-days, over the limit of 595 for its 16,800 visits"),
        (100, 501, "50,100 readings, over the limit of 50,000"),
    ],
)
def test_a_survey_past_a_limit_is_refused_before_it_is_adjusted(days, each, cause, monkeypatch):
    monkeypatch.delattr("core.reduction.ties.choose_tides")
    rows = (
        f"{i % 50},{date(2020, 1, 1) + timedelta(day)},{8 + i // 60}:{i % 60:02},{100 + i % 50}"
        for day in range(days)
        for i in range(each)
    )
    with pytest.raises(InputError, match=cause):
        reduced({"a": "\n".join(["station,date,time,reading", *rows])})


def test_a_table_with_both_kinds_of_position_shows_its_system():
    east, north = [500_000, 500_900, 500_100, 500_700], [4_983_000, 4_983_100, 4_983_900, 4_983_800]
    degrees = zip(*Transformer.from_crs(32632, 4326).transform(east, north), strict=True)
    rows = (
        f"{x},{x},{y},{a:.6f},{b:.6f},9,980600"
        for x, y, (a, b) in zip(east, north, degrees, strict=True)
    )
    header = "station,easting,northing,lat,lon,height (m),gravity"
    reduction = reduced({"a": "\n".join([header, *rows])})
    assert (stations_to_fit(reduction).crs, reduction.warnings) == ("EPSG:32632", ())
