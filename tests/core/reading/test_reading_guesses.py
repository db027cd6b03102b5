"""gravfit may guess, and never passes a guess off as a fact."""

import csv
import io
from collections import Counter

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import Profile, fit
from core.reading import Ambiguous, ReadOptions, read_file
from core.reading.plausibility import check_anomaly, check_heights
from core.reading.sheets import load_sheet
from core.reading.tables.roles import Roles
from tests.hill import HEIGHT, G, X, assert_hill, doubts, reading, written
from tests.unlabelled_surveys import outcome, unlabelled_survey

LABELLED = "Station,Distance (m),Height (m),Bouguer (mGal)", "P{n},{x},{h},{g}"


@pytest.mark.long
def test_whatever_is_read_wrongly_is_listed_as_a_guess():
    surveys = [unlabelled_survey(np.random.default_rng(seed)) for seed in range(250)]
    found = Counter((survey.is_labelled, outcome(survey)) for survey in surveys)
    assert {result for is_labelled, result in found if is_labelled} == {"stated"}
    assert not [result for _, result in found if result.startswith("silent")]
    assert found[False, "refused"] < 0.03 * len(surveys) < found[False, "guessed"]


@pytest.mark.parametrize(
    ("header", "row", "guesses"),
    [
        (*LABELLED, {}),
        ("km,mGal", "{n},{g}", {}),
        ("Lon,Lat,Elev (m),CBA (mGal)", "{lon},{lat},{h},{g}", {}),
        ("UTM_E,UTM_N,CBA (mGal)", "{e},{north},{g}", {}),
        ("x (m),H (m),Ellipsoid height (m),g (mGal)", "{x},{h},{h},{g}", {}),
        ("# Distances in m, gravity in mGal\nx,g", "{x},{g}", {}),
        ("x (m),Elev,g", "{x},{h},{g}", {"g_unit": "mGal", "height_unit": "m"}),
        ("E,N,CBA (mGal)", "{e},{north},{g}", {"x_unit": "m"}),
        ("X,Y,CBA (mGal)", "{lon},{lat},{g}", {"coordinates": "degrees"}),
        ("x (m),H (m),Topo (m),g (mGal)", "{x},{h},{x},{g}", {"height": "H (m)"}),
        ("x (m),Elev,g (mGal)", "{x},{h:.0f}00,{g}", {"height": "none"}),
        ("", "{x} {g}", {"x": "Column 1", "g": "Column 2", "g_unit": "mGal", "x_unit": "m"}),
    ],
)
def test_the_guesses_are_one_warning_and_confirm_themselves(header, row, guesses):
    text = written(header, row)
    profile = reading(text).profile
    assert profile.guesses == guesses and len(profile.doubts) == bool(guesses)
    for option in guesses:
        assert f"(--{option.replace('_', '-')})" in profile.doubts[0].message
    confirmed = reading(text, **guesses).profile
    assert confirmed.doubts == []
    assert (confirmed.x == profile.x).all() and (confirmed.g == profile.g).all()


def test_an_answer_settles_only_its_own_guess():
    text = written("", "{e} {north} {h} {g}")
    guesses = reading(text).profile.guesses
    assert len(guesses) == 7
    for option, value in guesses.items():
        left = reading(text, **{option: value}).profile.guesses
        assert left == {other: it for other, it in guesses.items() if other != option}


def test_the_guesses_stay_with_the_stations_and_the_result():
    profile = reading(written("x (m),g", "{x},{g}")).profile
    result = fit(Profile.from_dict(profile.to_dict()), uncertainty=False, runs=1)
    assert result.profile.guesses == {"g_unit": "mGal"}
    assert result.to_dict()["warnings"][0]["suggested_settings"] == {"g_unit": "mGal"}


def test_all_the_questions_come_together(tmp_path):
    path = tmp_path / "lines.csv"
    body = written("", "{x},{g},{tc}")
    path.write_text(f"x (chains),Bouguer 2.3,Bouguer 2.67\nLine 1\n{body}Line 2\n{body}")
    with pytest.raises(Ambiguous) as caught:
        read_file([path])
    assert (caught.value.option, caught.value.options) == ("line", ["line", "g", "x_unit"])
    answers = ReadOptions(line="2", g="Bouguer 2.3", x_unit="m")
    assert_hill(read_file([path], answers).profile, heights=False)


@pytest.mark.parametrize(
    ("height", "g", "option", "words"),
    [
        (0, G[9], "height", "is 0 m, among others of about"),
        (-4000, G[9], "height", "no land lies below"),
        (HEIGHT[9] * 10, G[9], "height", "no land lies above"),
        (HEIGHT[9] / 10, G[9], "height", "among others"),
        (HEIGHT[9], G[9] * 100, "g", "among others"),
        (HEIGHT[9], -5555, "g_unit", "more than geology causes"),
    ],
)
def test_a_value_that_the_earth_cannot_have_names_its_station(height, g, option, words):
    lines = written(*LABELLED).split("\n")
    lines[10] = f"P10,{X[9]},{height},{g}"
    (doubt,) = reading("\n".join(lines)).profile.doubts
    assert doubt.parameter == option
    assert 'station "P10" (line 11)' in doubt.message and words in doubt.message


def test_a_stated_unit_is_checked_against_the_earth_too():
    profile = reading(written("x (m),h (m),g (mGal)", "{n},{h},{g}")).profile
    assert doubts(profile) == [("implausible", "height"), ("unit", "g_unit")]
    assert "the ground rises" in profile.doubts[0].message
    assert "mGal per metre near the station on line" in profile.doubts[1].message


def test_several_heights_of_zero_are_found():
    heights = HEIGHT.copy()
    heights[3::3] = 0
    assert "station 3 is 0 m" in check_heights(heights, "station {}".format, X)[0].message


@pytest.mark.parametrize("on_map", [False, True])
def test_rough_ground_and_narrow_anomalies_pass_the_checks(on_map):
    for seed in range(100):
        random = np.random.default_rng(seed)
        size, count = 10 ** random.uniform(1.5, 5), random.integers(8, 300)
        axes = random.uniform(0, size, (1 + on_map, count))
        # Hills with slopes of up to 30°, and a dense sphere that nearly reaches the surface.
        relief = min(size / 16, 1500)
        heights = relief * (1 + np.sin(9 * axes[0] / size) * np.cos(5 * axes[-1] / size))
        depth = min(size * random.uniform(0.05, 0.3), 3000)
        squares = ((axes - size / 2) ** 2).sum(axis=0)
        g = 0.028 * (0.8 * depth) ** 3 * depth / (squares + depth**2) ** 1.5
        g += random.normal(0, 0.005 + 0.03 * g.max(), count)
        assert check_heights(heights, str, *axes) == check_anomaly(g, str, *axes) == [], seed


NAMES = [
    "Base",
    "#12",
    "*TP",
    "%3",
    "Mill Lane",
    "Ford, north",
    'The "Oak"',
    "Weir\nleft bank",
    "7",
]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    order=st.permutations(range(6)),
    names=st.lists(st.sampled_from(NAMES), min_size=4, max_size=9),
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), None]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    unit=st.sampled_from([("mGal", 1), ("µGal", 1e-3), ("gu", 0.1)]),
    title=st.booleans(),
    padding=st.integers(0, 2),
)
def test_typed_sheets_as_spreadsheets_save_them(
    order, names, dialect, quoting, encoding, unit, title, padding
):
    values = np.round(2512.3456 + 0.37 * np.arange(len(names)), 4)
    clocks = [f"{9 + at}:05" for at in range(len(names))]
    header = ["Station", "Time", f"Reading ({unit[0]})", "Height (dm)", "Gravity meter", "Remarks"]
    rows = [
        [name, clock, round(float(value / unit[1]), 4), 1234.5, "G-12", "wind"]
        for name, clock, value in zip(names, clocks, values, strict=True)
    ]
    rows = [[row[at] for at in order] + [""] * padding for row in (header, *rows)]
    rows = [["Day 2, hill survey", *[""] * (5 + padding)]] * title + rows
    if dialect is None:
        book, content = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(content)
        content = content.getvalue()
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=dialect[0], quoting=quoting).writerows(
            [str(it).replace(".", dialect[1]) for it in row] for row in rows
        )
        content = text.getvalue().encode(encoding)
    table = load_sheet("day.csv", content, ReadOptions())
    roles = Roles(table, ("station", "time", "reading", "height", "meter"))
    assert [it.split() for it in roles.texts("station")] == [it.split() for it in names]
    assert (roles.texts("time"), set(roles.texts("meter"))) == (clocks, {"G-12"})
    assert roles.milligals("reading") == pytest.approx(values)
    assert roles.metres("height") == pytest.approx(123.45) and not roles.guesses


def test_a_marked_name_is_kept_beside_blank_cells():
    text = "Well,x,Top,Base\n**Rookhope**,21.8,390,\nB2,30.5,1210,2600\nB3,44,800,900\n#B3,44,8,9\n"
    table = load_sheet("wells.csv", text.encode(), ReadOptions())
    assert list(table.data[0].cells) == ["**Rookhope**", "B2", "B3"]
    assert '"#B3" for comments' in " ".join(table.notes)


def test_a_sheets_guesses_are_kept():
    table = load_sheet("a.txt", written("", "P{n} {e} {north} {h} {obs}").encode(), ReadOptions())
    roles = Roles(table, ("station", "easting", "northing", "height", "gravity"), {"height": 4})
    assert roles.metres("easting")[0] == 410_000 and roles.metres("height")[0] == HEIGHT[0]
    assert roles.guesses == {"x_unit": "m", "easting": "Column 2", "height_unit": "m"}
