"""Field sheets as people type them and spreadsheets save them: right, or doubted, never wrong."""

import csv
import io
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from openpyxl import Workbook

from core import InputError
from core.reduction import ReductionSettings, SurveyOptions, read_survey, reduce
from tests.surveys import codes, message, reduced

NAMES = [
    ["Base", "Mill Lane", "Church", "#12", "*7", "St. Mary's, gate"],
    ["100", "101", "102", "103", "104", "105"],
    ["B01", "P01", "P02", "P03", "P10", "P11"],
]
ORDER = [0, 1, 2, 0, 3, 0, 0, 4, 5, 2, 0]
DAYS = np.array([0] * 6 + [1] * 5)
EXCEL_ZERO = date(1899, 12, 30)
DATES = [
    date.isoformat,
    lambda day: day.strftime("%d.%m.%Y"),
    lambda day: day.strftime("%d/%m/%Y"),
    lambda day: f"{day.month}/{day.day}/{day:%y}",
    lambda day: day.strftime("%d-%b-%y"),
    lambda day: (day - EXCEL_ZERO).days,
]
CLOCKS = [
    lambda at: f"{at.hour}:{at:%M}",
    lambda at: f"{at:%H:%M:%S}",
    lambda at: f"{at:%I:%M %p}",
    lambda at: at.hour * 100 + at.minute,
    lambda at: (at.hour * 60 + at.minute) / 1440,
    lambda at: at.hour + at.minute / 60,
]
GRAVITY_UNITS = {"(mGal)": 1, "[µGal]": 1e-3, "(gu)": 0.1, "(0.01 mGal)": 0.01, "(nm/s2)": 1e-4}
LENGTH_UNITS = {"(m)": 1, "(ft)": 0.3048, "[dm]": 0.1, "(cm)": 0.01, "(km)": 1000}


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def measured(rng, names, values, units, stated):
    """A header and its values, in a unit that the header states or does not."""
    unit = pick(rng, units)
    header = f"{pick(rng, names)} {unit if stated else ''}".strip()
    return header, [float(f"{it:.11g}") for it in values / units[unit]]


def saved(rng, columns, has_header, is_workbook):
    """The columns in any order, as a workbook or as one of the texts that a spreadsheet writes."""
    columns = [columns[index] for index in rng.permutation(len(columns))]
    rows = [list(row) for row in zip(*(values for _, values in columns), strict=True)]
    title = [["Gravity practical"], []] * int(rng.integers(2))
    rows = [*title, [name for name, _ in columns]] * has_header + rows
    if is_workbook:
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(content := io.BytesIO())
        return content.getvalue()
    delimiter, padding = pick(rng, ",;\t"), [""] * int(rng.integers(3))
    mark = "," if delimiter == ";" else "."
    text = io.StringIO()
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    for row in [*rows, *[[]] * int(rng.integers(3))]:
        cells = [repr(it).replace(".", mark) if isinstance(it, float) else it for it in row]
        writer.writerow([*cells, *[""] * (len(columns) - len(row)), *padding])
    return text.getvalue().encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def random_survey(rng):
    """Its files, what they state, and the truth."""
    names, first = pick(rng, NAMES), date(2024, 1, 1) + timedelta(int(rng.integers(365)))
    heights = 200 + rng.uniform(0, 9, 6).round(2)
    gravity = (-0.2 * heights + rng.normal(0, 0.1, 6)).round(3)
    minutes = 560 + 37 * np.array([*range(6), *range(5)]) + rng.integers(0, 9, 11)
    readings = 3500 + gravity[ORDER] + 0.0002 * minutes + 0.3 * DAYS
    days = [first + timedelta(int(it)) for it in DAYS]
    clocks = [time(*divmod(int(it), 60)) for it in minutes]
    is_workbook, has_header, states_units = (rng.random(3) < [0.2, 0.85, 0.75]).tolist()
    spelt = [pick(rng, [str, str.upper, str.lower])(names[index]) for index in ORDER]
    form, clock_form = pick(rng, DATES), pick(rng, CLOCKS if has_header else CLOCKS[:3])
    when = [
        ("Date", days if is_workbook else [*map(form, days)]),
        ("Time", clocks if is_workbook else [*map(clock_form, clocks)]),
    ]
    if rng.random() < 0.2:
        stamps = [*map(datetime.combine, days, clocks)]
        when = [("Date/time", stamps if is_workbook else [*map(str, stamps)])]
    sheet = [
        (pick(rng, ["Station", "stn", "Point"]), spelt),
        *when,
        measured(rng, ["Reading", "Meter reading", "g"], readings, GRAVITY_UNITS, states_units),
    ]
    decoys = [
        ("Operator", ["AB"] * 11),
        ("Temperature", rng.uniform(5, 20, 11).round(1).tolist()),
        ("Remarks", ["", "windy", "", "soft ground,\nnear a gate", *[""] * 7]),
        ("SD", rng.uniform(0.01, 0.05, 11).round(3).tolist()),
    ]
    sheet += [it for it in decoys if has_header and rng.random() < 0.3]
    table = [
        ("Station", names),
        measured(rng, ["Distance", "x"], 80.0 * np.arange(6), LENGTH_UNITS, states_units),
        measured(rng, ["Height", "Elevation", "z"], heights, LENGTH_UNITS, states_units),
        *[("Geoid height (m)", [47.1] * 6)] * int(rng.integers(2)),
    ]
    files = [
        ("sheet", saved(rng, sheet, has_header, is_workbook)),
        ("stations", saved(rng, table, True, rng.random() < 0.1)),
    ]
    start = (first - date(1970, 1, 1)).days * 86400
    truth = {
        "gravity": gravity - gravity[0],
        "height": heights,
        "distance": 80.0 * np.arange(6),
        "time": start + DAYS * 86400 + minutes * 60,
    }
    return files, has_header and states_units, truth


def faults(seed):
    """What was read wrongly with no warning that names it."""
    files, is_stated, truth = random_survey(np.random.default_rng(seed))
    survey, _ = read_survey(files, SurveyOptions())
    reduction = reduce(survey, ReductionSettings(tide="none"))
    said = " ".join(warning.message for warning in reduction.warnings)
    found = {name: [getattr(it, name) for it in reduction.stations] for name in list(truth)[:3]}
    found["time"] = [row.time for log in survey.logs for row in log.readings]
    excuses = {
        "gravity": ["taken for mGal", "--time-format"],
        "height": ["--height-unit"],
        "distance": ["--x-unit"],
        "time": ["--time-format", "--date-order"],
    }
    wrong = [
        name
        for name, values in truth.items()
        if found[name] != pytest.approx(values, abs=0.5 if name == "time" else 1e-4)
        and not any(excuse in said for excuse in excuses[name])
    ]
    needless = is_stated and any(it in said for it in ("-unit", "--column", "taken for mGal"))
    return wrong + ["a needless warning"] * bool(needless)


@pytest.mark.long
def test_no_typed_sheet_is_misread_in_silence():
    assert {seed: found for seed in range(150) if (found := faults(seed))} == {}


SHEET = "station,date,time,reading (mGal)\nB,03/04/24,{},10\n1,03/04/24,{},11\nB,03/04/24,{},10.06"


@pytest.mark.parametrize(
    ("times", "form", "drift"),
    [
        ((900, 930, 1000), "hhmm", 0.06),
        ((900, 930, 1000), "minutes", 0.036),
        (("9.00", "9.30", "9.50"), "hh.mm", 0.072),
        (("9.00", "9.30", "9.50"), "hours", 0.12),
    ],
)
def test_the_form_of_times_and_dates_is_a_guess_until_it_is_stated(times, form, drift):
    files = {"a": SHEET.format(*times)}
    listed = message(reduced(files), "columns")
    assert "--time-format" in listed and "--date-order" in listed
    assert "--time-format" in message(reduced(files, {"date_order": "day-first"}), "columns")
    stated = reduced(files, {"time_format": form, "date_order": "month-first"})
    assert stated.days[0].drift.value == pytest.approx(drift, abs=1e-4)
    assert "2024-03-04" in stated.days[0].name
    assert not codes(stated) & {"columns", "date-order"}


def test_the_guesses_of_all_files_are_one_warning_and_each_flag_settles_its_own():
    table = "station,x,height,gravity,TC near,TC far\nA,0,10,5,0.1,0.7\nB,90,12,4.7,0.3,0.2"
    files = {"a": table, "b": table.replace("A,", "C,").replace("B,", "D,")}
    answers = {
        "x_unit": "m",
        "height_unit": "m",
        "g_unit": "mGal",
        "terrain_unit": "mGal",
        "columns": {"terrain": "TC near+TC far"},
    }
    flags = {name: "--" + name.replace("_", "-").removesuffix("s") for name in answers}
    for name, value in answers.items():
        (warning,) = reduced(files, {name: value}).warnings
        assert [it for it in flags if flags[it] not in warning.message] == [name]
    settled = reduced(files, answers)
    assert (settled.warnings, settled.stations) == ((), reduced(files).stations)


def test_a_unit_that_is_not_understood_is_a_question():
    with pytest.raises(InputError, match="--height-unit"):
        reduced({"a": "station,x (m),height (cubits),gravity (mGal)\nA,0,10,5\nB,90,12,4.7"})
