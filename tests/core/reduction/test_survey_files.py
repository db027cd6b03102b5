"""Meters' exports, typed sheets and station tables, in the forms that they come in."""

import contextlib
from datetime import UTC, datetime, time

import numpy as np
import pytest
from openpyxl import Workbook

from core import InputError, Map, Profile, reduce_survey
from core.classroom.synthetic import FieldDay
from core.reduction import SurveyOptions, read_survey
from core.reduction.tide import tide_correction
from core.reduction.workflow import stations_to_fit
from tests.surveys import codes, message, reduced

NAMES = ["BASE", "1", "2", "3", "BASE"]
GRAVITY = np.array([0, 1.25, -0.5, 2.75, 0])
MINUTES = np.array([0, 20, 95, 130, 200])
# From 11:00, so that a 12-hour clock goes back to 1:10.
CLOCKS = [f"{11 + m // 60}:{m % 60:02}" for m in MINUTES]
READINGS = 2500 + GRAVITY + 0.0005 * MINUTES
START = datetime(2024, 4, 8, 11, tzinfo=UTC).timestamp()
TIDE = tide_correction(START + 60 * MINUTES, 20, 10)


def sheet(header, *columns, delimiter=","):
    rows = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows])


def check(text, gravity=GRAVITY[:4], tolerance=3e-4, **settings):
    reduction = reduced(text if isinstance(text, dict) else {"sheet.csv": text}, **settings)
    assert [it.gravity for it in reduction.stations] == pytest.approx(gravity, abs=tolerance)
    return reduction


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Time", CLOCKS),
        ("Time", ["11:00", "11:20", "12:35", "1:10", "2:20"]),
        ("Time", ["11:00 am", "11:20 AM", "12:35 p.m.", "1:10pm", "2:20 pm"]),
        ("Time", [clock.replace(":", "") for clock in CLOCKS]),
        ("Time", [clock.replace(":", ".") for clock in CLOCKS]),
        ("Time", 11 + MINUTES / 60),
        ("Time", (11 + MINUTES / 60) / 24),
        ("time_minutes", MINUTES),
        ("Time (UTC)", CLOCKS),
        ("Uhrzeit", [f"{clock}:00" for clock in CLOCKS]),
    ],
)
def test_times_as_people_write_them(header, times):
    reduction = check(sheet(f"Station,{header},Reading", NAMES, times, READINGS))
    assert reduction.days[0].drift.value == pytest.approx(0.03, abs=1e-4)
    assert {"tide-in-drift", "dial-units"} <= codes(reduction)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("names", [NAMES, ["B", "S1", "S2", "S3", "B"]])
def test_sheets_with_titles_and_any_delimiter(delimiter, names):
    values = [f"{value:.4f}".replace(".", "," if delimiter == ";" else ".") for value in READINGS]
    header = delimiter.join(["Station", "Time", "Reading(mGal)"])
    text = sheet(f"Class of 2024\n\n{header}", names, CLOCKS, values, delimiter=delimiter)
    assert "dial-units" not in codes(check(f"{text}\nRain from noon\n"))


@pytest.mark.parametrize("header", ["Stn,datetime,Meter reading", "Point,Date,Dial reading (div)"])
def test_other_headers(header):
    check(sheet(header, NAMES, [f"2024-04-08 {clock}" for clock in CLOCKS], READINGS))


def test_a_sheet_in_order_of_station_and_one_with_several_days():
    order = [0, 4, 1, 2, 3]
    check(
        sheet(
            "station,time (min),reading",
            *(np.array(it)[order] for it in (NAMES, MINUTES, READINGS)),
        )
    )
    names, readings = [*NAMES, "BASE", "4", "BASE"], [*READINGS, 2400, 2403.1, 2400.2]
    text = sheet("station,time,reading", names, [*CLOCKS, "9:00", "9:30", "10:00"], readings)
    assert len(check(text, [*GRAVITY[:4], 3]).days) == 2


def test_repeated_reading_columns_and_instrument_heights():
    above = np.array([20, 35, 10, 20, 25])
    values = READINGS - 0.003086 * above
    header = "Station,Time,Reading 1,Reading 2,Reading 3,Instrument height (cm)"
    check(sheet(header, NAMES, CLOCKS, values + 0.002, values, values - 0.004, above))
    with pytest.raises(InputError, match="not a tripod's"):
        check(sheet("Station,Time,Reading,Meter height", NAMES, CLOCKS, values, above))


@pytest.mark.parametrize("date", ["2024-04-08", "08.04.2024", "8 Apr 2024", "8/4/24", "20240408"])
def test_a_dated_sheet_gets_its_tide(date):
    text = sheet(
        "Station,Date,Time,Reading", NAMES, [date, "", "", "", ""], CLOCKS, READINGS - TIDE
    )
    reduction = check(text, latitude=20, longitude=10)
    assert "taken for UTC" in message(reduction, "tide-clock")
    assert ("date-order" in codes(reduction)) == ("/" in date)
    assert "tide-clock" not in codes(check(text, latitude=20, longitude=10, utc_offset=0))
    assert "no latitude" in message(reduced({"sheet.csv": text}), "tide-in-drift")


def test_times_with_a_zone_and_a_column_of_tides():
    stamps = [f"2024-04-08T{13 + m // 60}:{m % 60:02}:00+02:00" for m in MINUTES]
    columns = NAMES, stamps, READINGS - TIDE, [20] * 5, [10] * 5
    assert "tide-clock" not in codes(check(sheet("station,time,reading,lat,lon", *columns)))
    check(sheet("station,time,reading,tide", NAMES, CLOCKS, READINGS - TIDE, TIDE))


DIAL = "counter,mGal,factor\n2300,2408.00,1.0500\n2400,2513.00,1.0600\n2500,2619.00,1.0700\n"


def test_a_dial_table_or_a_scale_factor():
    dial = np.interp(READINGS + 13, [2408, 2513, 2619], [2300, 2400, 2500])
    text = sheet("station,time,dial", NAMES, CLOCKS, dial)
    check({"sheet.csv": text, "table.csv": DIAL})
    check(sheet("station,time,dial", NAMES, CLOCKS, READINGS / 0.0873), scale=0.0873)
    with pytest.raises(InputError, match="outside the dial table"):
        check({"sheet.csv": text.replace(",2399.", ",239."), "table.csv": DIAL})
    with pytest.raises(InputError, match="factor at 2400"):
        check({"sheet.csv": text, "table.csv": DIAL.replace("1.0600", "1.0060")})


def test_a_workbook_with_the_readings_and_the_stations(tmp_path):
    book = Workbook()
    book.active.append(["Station", "Time", "Reading"])
    for name, minutes, value in zip(["BASE", 1, 2, 3, "BASE"], MINUTES, READINGS, strict=True):
        book.active.append([name, time(11 + minutes // 60, minutes % 60), value])
    places = book.create_sheet("Places")
    for row in [("Station", "x (ft)", "Height (ft)"), ("base", 0, 100), (1, 50, 110), (2, 80, 90)]:
        places.append(row)
    book.save(path := tmp_path / "field.xlsx")
    reduction = reduce_survey(path)
    assert reduction.stations[1].free_air == pytest.approx(1.25 + 0.3086 * 3.048)
    assert '"3"' in message(reduction, "unmatched")
    profile = stations_to_fit(reduction)
    assert (profile.x_unit, profile.x.tolist()) == ("ft", pytest.approx([0, 50, 80]))


def cg6(flags="11011", typed=(20, 10), gps="20.0\t10.0\t5.0"):
    columns = (
        "/Station Date Time CorrGrav Line RawGrav X Y TideCorr InstrHeight LatUser LonUser "
        "ElevUser LatGPS LonGPS ElevGPS Corrections[drift-temp-na-tide-tilt]"
    )
    own = tide_correction(START + 60 * MINUTES, *typed)
    above = np.array([0.2, 0.3, 0.1, 0.25, 0.2])
    values = READINGS - TIDE + own * int(flags[3]) - 0.3086 * above
    rows = [
        f"{name} A\t2024-04-08\t{clock}:00\t{value:.4f}\t1\t2000\t3\t-4\t{tide:.4f}\t{height}\t"
        f"{typed[0]}\t{typed[1]}\t0.00\t{gps}\t{flags}"
        for name, clock, value, tide, height in zip(NAMES, CLOCKS, values, own, above, strict=True)
    ]
    return "\n".join(["/\t\tCG-6 Survey", columns.replace(" ", "\t"), *rows])


def test_a_cg6_with_its_tide_on_off_or_misplaced():
    for text in (cg6(), cg6("11001"), cg6(gps="--\t--\t--")):
        assert "tide-position" not in codes(check(text))
    assert "tide-position" in codes(check(cg6(typed=(43.79, -79.5))))
    assert "0°, 0°" in message(reduced({"a": cg6(typed=(0, 0), gps="--\t--\t--")}), "tide-position")


def burris(delimiter=" ", operator="abc "):
    rows = (
        f"{name} {operator}B44 2024/04/08 {clock}:00 {value:.4f} 2500 0.4 {tide:.3f}"
        for name, clock, value, tide in zip(NAMES, CLOCKS, READINGS, TIDE, strict=True)
    )
    return "\n".join(f"{row} 0 0 0 0 16 20 10" for row in rows).replace(" ", delimiter)


def test_a_burris_with_or_without_its_operator():
    for text in (burris(), burris(",", ""), burris("\t")):
        assert check(text, tolerance=0.001).meters[0].name == "Burris B44"


def test_a_station_table_gives_instrument_heights_and_the_meter_latitudes():
    table = "station,x,height,instrument height (cm)\nBASE,0,0,20\n1,9,0,30\n2,18,0,20\n3,27,0,20"
    files = {"a.txt": burris(), "stations.csv": table}
    assert reduced(files).stations[1].gravity == pytest.approx(1.25 + 0.03086, abs=0.001)
    files = {"a.dat": cg6(), "stations.csv": "station,x,height\nBASE A,0,0\n1 A,9,0"}
    # Normal gravity at 20° is 978636.95.
    base = reduced(files, bases={"BASE A": 978640}).stations[0]
    assert base.free_air == pytest.approx(978640 - 978636.95 + 0.874, abs=0.01)


def test_a_line_cut_short_is_skipped_and_named():
    reduction = check(cg6() + "\nBASE A\t2024-04-08\t14:21:00\t25")
    assert "line 8" in message(reduction, "unread-lines")


def test_names_are_joined_whatever_their_case_and_zeros():
    text = sheet("station,time,reading", ["Base", "P01", "P02", "P-3", "Base"], CLOCKS, READINGS)
    table = (
        "name,easting,northing,elev\nBASE,-90,500,9\np1,0,0,10\nP 2,10,0,11\nP3,20,0,12\nP9,5,5,5"
    )
    reduction = check({"sheet.csv": text, "stations.csv": table})
    assert [it.height for it in reduction.stations] == [9, 10, 11, 12]
    assert '"P9"' in message(reduction, "unmatched")


def observed(positions, header="station,x (m),y (m),height (m),gravity (mGal)"):
    return sheet(
        header, range(len(positions)), *np.transpose(positions), *[range(len(positions))] * 2
    )


def test_stations_become_a_profile_or_a_map():
    line = [(10.0 * i, 5.0 * i) for i in range(8)]
    assert isinstance(stations_to_fit(reduced({"a": observed(line)})), Profile)
    assert isinstance(stations_to_fit(reduced({"a": observed([*line, (0, 90), (70, -40)])})), Map)
    names = ["B", *range(8), "B"]
    east, north = np.transpose([(0, 300), *line, (0, 300)])
    text = sheet("station,minutes,reading,x,y,z", names, range(10), [5] * 10, east, north, [1] * 10)
    assert len(stations_to_fit(reduced({"a": text}))) == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,time,reading\nA,9:00,1\nB,noon,2\nA,9:30,1", 'Row 3 .* "noon"'),
        ("station,time,reading\nA,9:00,1\nB,9:10,2.1.5\nC,9:20,2\nA,9:30,1", 'line 3 .* "2.1.5"'),
        ("station,reading\nA,1\nB,2\nA,1", "no times"),
        ("x,bouguer\n0,1\n10,2\n20,1", "not a meter's file"),
        ("station,height\nA,1\nB,2", "neither readings nor"),
        ("/\tCG-5 SURVEY\n", "no readings"),
    ],
)
def test_what_cannot_be_read_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        reduced({"sheet.csv": text})


def test_a_file_added_again_takes_the_place_of_the_old_one():
    files = [("a.txt", burris().encode()), ("places.csv", b"station,x,height\n1,0,5\n2,9,6")]
    survey, _ = read_survey(files, SurveyOptions())
    mended = [("places.csv", b"station,x,height\n1,0,7\n2,9,6")]
    again, _ = read_survey(mended, SurveyOptions(), onto=survey)
    assert (again.logs, [site.height for site in again.station_table]) == (survey.logs, [7, 6])


def test_damaged_files_give_a_result_or_a_clear_error():
    rng = np.random.default_rng(0)
    visits = [("1", name) for name in "01230"]
    dump = FieldDay(datetime(2024, 4, 8, 9), 20, 10, readings=2).cg5_file(visits, GRAVITY, rng)
    typed = sheet("station,date,time,reading", NAMES, ["2024-04-08"] * 5, CLOCKS, READINGS)
    table = "station,lat,lon,height,terrain\n1,20,10,5,0.1\n2,20.001,10,6,0.2\n3,20.002,10,9,0.1"
    scraps = ["", "-", "0", "9999999", "1e300", "nan", "\n", ",", " ", "\t", ":", "/", "x"]
    for _ in range(150):
        files = {"a": str(rng.choice([dump, cg6(), burris(), typed])), "b": table}
        for name in rng.choice(["a", "a", "b"], 3):
            at, text = rng.integers(len(files[name])), files[name]
            files[name] = text[:at] + rng.choice(scraps) + text[at + rng.integers(4) :]
        with contextlib.suppress(InputError):
            reduction = reduced(files)
            assert reduction.from_dict(reduction.to_dict()) == reduction
            stations_to_fit(reduction)
