import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core import read_profile
from core.base import InputError
from core.reading import Ambiguous, ReadOptions, Unreduced, interpret, load_table

FORMATS = Path(__file__).parents[2] / "fixtures" / "formats"
FIRST_LINE = {"geosoft.xyz": "100", "gmt-segments.txt": "A"}
X, G = [0, 500, 1000, 1500], [-0.25, -1.5, -0.75, 0.125]
BODY = "0,-0.25\n500,-1.5\n1000,-0.75\n1500,0.125\n"
SPACED = BODY.replace(",", " ")


def reading(*contents, name="survey.txt", **options):
    files = [(name, it.encode() if isinstance(it, str) else it) for it in contents]
    options = ReadOptions(**options)
    return interpret(load_table(files, options), options)


def read(*contents, **options):
    return reading(*contents, **options).profile


def noted(profile, words):
    return any(words in note for note in profile.notes)


@pytest.mark.parametrize("path", sorted(FORMATS.glob("[a-z]*")), ids=lambda path: path.name)
def test_every_format_reads_as_the_clean_file(path):
    x, g = np.loadtxt(FORMATS / "clean.csv", delimiter=",", skiprows=1).T
    profile = read_profile(path, line=FIRST_LINE.get(path.name))
    assert_allclose(profile.x * {"m": 1, "km": 1000}[profile.x_unit], x, atol=1e-9)
    assert_allclose(profile.g, g)
    assert profile.name == path.name


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "sep=,\nx,g\n" + BODY,
        "x,y\n" + BODY,
        "Distance SE-NW,Bouguer corr. anomaly\n" + BODY,
        "x,Regional (mGal)\n" + BODY,
        "Gravity profile\n" + SPACED,
        "# Gravity profile\n" + SPACED,
        "Survey of 2024 by 3 students\nx g\n" + SPACED,
        "Base,979000.5,2.67\nOrigin,12,14\nx,g\n" + BODY,
        "1998,2024\nx,g\n" + BODY,
        "Density,2.67\n" + BODY,
        "x,g\n" + BODY + "Mean,-0.6\nEnd of file\n",
        "x g\n" + SPACED + "4 rows\n",
        "x g\n" + SPACED + "Processed on 12 May 2024\n",
        "x,g\n---,---\n" + BODY.replace("\n", ",\n"),
        "x,g\n0,-0.25\n500,-1.5\nx,g\n1000,-0.75\n1500,0.125\n",
        "4\n" + SPACED,
        "x,g\n" + BODY.replace("\n", " # checked\n"),
        SPACED.replace("\n", " ! checked twice, 2 readings\n"),
        BODY.replace("\n", "\r") + "\x1a",
        BODY.replace(",", ", "),
        "0\t\t-0.25\n500\t\t-1.5\n1000\t-0.75\n1500 \t0.125\n",
        "0 -0,25\n500 -1,5\n1000 -0,75\n1500 0,125\n",
        "0;-0,25\n500;-1,5\n1.000;-0,75\n1.500;0,125\n",
        "0;-0,25\n500;-1,5\n1 000;-0,75\n1\u202f500;0,125\n",
        "0;-0.25\n500;-1.5\n1'000;-0.75\n1'500;0.125\n",
        '0,-0.25\n500,-1.5\n"1,000",-0.75\n"1,500",0.125\n',
        "0,(0.25)\n500,1.5-\n1.0D3,–.75\n+1500,125e-3\n",
        "0 m,-0.25 mGal\n500 m,-1.5 mGal\n1000 m,-0.75 mGal\n1500 m,0.125 mGal\n",
        "| x | g |\n|---|---|\n| 0 | -0.25 |\n| 500 | -1.5 |\n| 1000 | -0.75 |\n| 1500 | 0.125 |",
        "name  x  g\nPit 1  0  -0.25\nA  500  -1.5\nPit 3  1000  -0.75\nB  1500  0.125\n",
        'x,g,note\n0,-0.25,"two\nlines"\n500,-1.5\n1000,-0.75,"a, b"\n1500,0.125,\n',
        '"x" "g"\n"1" 0 -0.25\n"2" 500 -1.5\n"3" 1000 -0.75\n"4" 1500 0.125\n',
        "#,x,g\n1,0,-0.25\n2,500,-1.5\n3,1000,-0.75\n4,1500,0.125\n",
        "1 0 -0.25\n2 500 -1.5\n3 1000 -0.75\n4 1500 0.125\n",
        "-0.25 0\n-1.5 500\n-0.75 1000\n0.125 1500\n",
        "id,x,g\nA,0,-0.25\nB,500,-1.5\nC,1000,-0.75\nD,1500,0.125\nTotal,3000,-2.375\n",
        "x,g_obs,g_calc,residual\n" + BODY.replace("\n", ",1.5,0.5\n"),
        "x,Bouguer anomaly,Terrain correction (mGal)\n" + BODY.replace("\n", ",1.5\n"),
    ],
)
def test_layouts(text):
    profile = read(text)
    assert (profile.x.tolist(), profile.g.tolist(), profile.x_unit) == (X, G, "m")


@pytest.mark.parametrize(
    ("header", "unit", "length", "gravity"),
    [
        ("Distance (km) Anomaly (uGal)", "km", 1, 1e-3),
        ("Distance along line [ft]   Bouguer anomaly [g.u.]", "ft", 1, 0.1),
        ("Distance (km) Bouguer anomaly (uGal)", "km", 1, 1e-3),
        ("Distance km Gravity microgal", "km", 1, 1e-3),
        ("DistKm gz_uGal", "km", 1, 1e-3),
        ("x/km g/(µm/s²)", "km", 1, 0.1),
        ("x g\nkm µGal", "km", 1, 1e-3),
        ("# x g\n# [km] [uGal]", "km", 1, 1e-3),
        ("# x_km, g_uGal\n# by hand", "km", 1, 1e-3),
        ("# distance in km, anomaly in microgal", "km", 1, 1e-3),
        ("Units: km and uGal\nx g", "km", 1, 1e-3),
        ("Profile Bouguer\ndistance anomaly\n(km) (uGal)", "km", 1, 1e-3),
        ("x(cm) g(m/s2)", "m", 0.01, 1e5),
        ("x(miles) g(nm/s2)", "km", 1.609344, 1e-4),
        ("x(dm) g(0.1 mGal)", "m", 0.1, 0.1),
        ("x(m) g(10^-5m/s2)", "m", 1, 1),
    ],
)
def test_units(header, unit, length, gravity):
    first = reading(f"{header}\n{SPACED}")
    assert (first.profile.x_unit, first.profile.x_unit_assumed) == (unit, False)
    assert_allclose(first.profile.x, np.multiply(X, length))
    assert_allclose(first.profile.g, np.multiply(G, gravity))
    again = read(f"{header}\n{SPACED}", **dict(first.options))
    assert_allclose([again.x, again.g], [first.profile.x, first.profile.g])


@pytest.mark.parametrize(
    ("header", "encoding"),
    [("x (km),g (µGal)", it) for it in ("cp1252", "mac_roman", "cp437", "utf-16-be", "utf-32")]
    + [("Расстояние (км),Аномалия (мкГал)", "cp1251"), ("距离 (km),重力异常 (μGal)", "gbk")]
    + [("距離 (km),重力異常 (μGal)", "cp932"), ("x (km),g (μGal)", "cp1253")],
)
def test_encodings_keep_the_units(header, encoding):
    profile = read(f"{header}\n{BODY}".encode(encoding))
    assert profile.x_unit == "km"
    assert_allclose(profile.g, np.divide(G, 1000))


@pytest.mark.parametrize("mark", ["", "*", "NaN", "n/a", "#N/A", "-", "-9999", "-999.25", "1e32"])
def test_missing_values_are_skipped_and_listed(mark):
    profile = read(f"x,g\n-100,{mark}\n{BODY}{mark},0.5\n")
    assert (profile.x.tolist(), profile.g.tolist()) == (X, G)
    assert noted(profile, "lines 2, 7")


def test_a_skipped_footer_is_quoted():
    assert noted(read(f"x,g\n{BODY}Density,2.67\n"), 'from line 6: "Density 2.67"')


def test_a_code_among_like_values_is_a_value():
    assert read("x,g\n997,-990\n998,-999\n999,-1010\n1000,-995\n").g[1:3].tolist() == [-999, -1010]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (bytes(range(256)), "binary"),
        ("x,g\n", "no rows with two numbers"),
        ("x,g\n0,low\n1,high\n", "line 2"),
        ("1.5\n2.5\n3.5\n", "only one column"),
        ("x,g\n0,low\n" + BODY, 'Line 2 has "low"'),
        ("x,g\nzero,1.5\n" + BODY, 'Line 2 has "zero"'),
        ("x,g\n" + BODY + "2000,low\n", 'Line 6 has "low"'),
        ("x,g\n" + BODY + "2OOO,0.5\n", 'Line 6 has "2OOO"'),
        ("x,g\n" + BODY + "lunch break\n" + BODY, 'Line 6 has "lunch break"'),
        ("x,g\n" + BODY + "1_0,1\n", "Line 6"),
        ("x;g\n0;0.5\n1;0.25\n2;0,75\n", "Line 4 .* --decimal"),
        ("x,g\n0,-0.25\n1,000,-0.75\n1,500,0.125\n", "Line 3 has 3 values"),
        ("x,g\n0,0,-0,25\n1,0,-1,5\n", "line 2 commas"),
        ("x,g\n10,5,3,25\n11,5,1,5\n", "Line 2 has 4 values"),
        ("x h g\n0 5 1.5\n1 2.5\n2 6 0.5\n3 7 0.5\n", "Line 3 has 2 values"),
        ("x,g\n0,1e15\n" + BODY, "line 2, which is too large"),
        ("x,g\n5,1\n5,2\n", "two stations"),
        (BODY + "x,g\n" + BODY.replace("0,", "1,"), 'Line 5 has "x"'),
        ("id,x,foo\n1,0,low\n2,100,high\n", 'line 2 has "low"'),
        ("0 1 2 3 4 5 6\n5 6 7 9 7 6 5\n", "run across"),
    ],
)
def test_errors_name_the_cause_and_the_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "option", "choices", "answer", "x", "g"),
    [
        ("1,000;5\n2,000;7\n", "decimal", [".", ","], ".", [1000, 2000], [5, 7]),
        ("900;5\n1.000;7\n", "decimal", [".", ","], ",", [900, 1000], [5, 7]),
        ("x,g1,g2\n0,1,3\n5,2,4\n", "g", ["g1", "g2"], "g2", [0, 5], [3, 4]),
        ("0 9 3\n5 7 4\n", "g", ["Column 2", "Column 3"], "Column 3", [0, 5], [3, 4]),
        ("x,g (?Gal)\n0,1\n5,2\n", "g_unit", ["mGal", "uGal", "gu"], "gu", [0, 5], [0.1, 0.2]),
        ("x,g (mGal*10)\n0,1\n5,2\n", "g_unit", ["mGal", "uGal", "gu"], "gu", [0, 5], [0.1, 0.2]),
        (">\n0 1\n5 2\n>\n0 3\n6 4\n", "line", ["1", "2"], "2", [0, 6], [3, 4]),
        ("0 1\n5 2\n\n0 3\n6 4\n", "line", ["1", "2"], "2", [0, 6], [3, 4]),
        ("line,x,g\nA,0,1\nA,5,2\nB,0,3\nB,6,4\n", "line", ["A", "B"], "b", [0, 6], [3, 4]),
        ("Line 1\nx,g\n0,1\n5,2\nLine 2\nx,g\n0,3\n6,4", "line", ["1", "2"], "2", [0, 6], [3, 4]),
    ],
)
def test_an_ambiguous_file_asks_and_the_answer_reads_it(text, option, choices, answer, x, g):
    with pytest.raises(Ambiguous) as caught:
        read(text)
    asked = pickle.loads(pickle.dumps(caught.value))
    assert (asked.option, asked.choices) == (option, choices)
    assert f"--{option.replace('_', '-')}" in str(asked)
    assert "--" not in asked.question
    profile = read(text, **{option: answer})
    assert_allclose([profile.x, profile.g], [x, g])


def test_surfer_lines_are_named_and_counted():
    text = '2,1,"north"\n0,1\n5,2\n3,1,"south"\n0,3\n6,4\n9,5\n'
    assert read(text, name="a.bln", line="south").g.tolist() == [3, 4, 5]
    with pytest.raises(InputError, match="count on line 4"):
        read(text + "12,6\n", name="a.bln")


def test_a_first_station_that_could_be_a_count_is_kept():
    assert read("3,0\n2,1.5\n1,2.5\n0,1\n").x.tolist() == [0, 1, 2, 3]


def test_heights_and_errors_take_the_profiles_units():
    text = "Dist (km),Elev (ft),Anomaly (uGal),SD\n0,1000,50,5\n1,2000,70,10\n"
    profile = read(text)
    assert_allclose([profile.height, profile.error], [[0.3048, 0.6096], [0.005, 0.01]])
    bare = read(text, height="none", error="None")
    assert bare.height is None and bare.error is None


def test_a_gap_in_the_heights_costs_the_heights_and_not_the_station():
    profile = read("x,elev,g\n0,5,1\n10,,2\n20,6,3\n")
    assert len(profile) == 3 and profile.height is None and noted(profile, "line 3")


def test_repeated_stations_are_averaged():
    profile = read("x,g,error\n10,1,0.3\n0,5,0.1\n10,2,0.4\n")
    assert_allclose([profile.x, profile.g, profile.error], [[0, 10], [5, 1.5], [0.1, 0.25]])
    assert noted(profile, "Merged 2 readings") and noted(profile, "Sorted")


def test_station_numbers_and_absolute_gravity_are_never_used_silently():
    text = "Station,Gravity\n101,979800.5\n102,979800.7\n104,979800.1\n"
    with pytest.raises(Unreduced, match="absolute gravity"):
        read(text)
    doubts = " ".join(doubt.message for doubt in read(text, g="Gravity").doubts)
    assert "station numbers" in doubts and "absolute gravity" in doubts
    profile = read("Station,Gravity,x,Value\n1,979800.5,0,0.5\n2,979800.7,50,0.7\n")
    assert (profile.x.tolist(), profile.g.tolist()) == ([0, 50], [0.5, 0.7])


def test_kilometres_are_assumed_only_where_metres_are_impossible():
    steep = read("0 -3\n2 -9\n4 -20\n6 -8\n")
    assert (steep.x_unit, steep.x_unit_assumed) == ("km", True)
    noise = np.random.default_rng(0).normal(0, 0.05, 1000)
    dense = read("".join(f"{index / 10} {g}\n" for index, g in enumerate(noise)))
    assert (dense.x_unit, dense.x_unit_assumed) == ("m", True)


def test_columns_are_chosen_by_name_or_number():
    text = "Alpha (km),Beta,Gamma\n0,1,5\n10,2,7\n"
    assert read(text, x="alpha", g=3).g.tolist() == [5, 7]
    assert reading(text, x=1, g="BETA").options == ReadOptions(
        x="1", g="2", x_unit="km", g_unit="mGal"
    )
    with pytest.raises(InputError, match='no column "Delta"; --g'):
        read(text, g="Delta")
    with pytest.raises(InputError, match="cannot be both"):
        read(text, x=2, g=2)


def test_two_files_are_told_apart_in_either_order():
    x, g = "0\n10,5\n20\n30\n", "NaN\n1,5\n-2,5\n0,5\n"
    for profile in read(x, g), read(g, x):
        assert (profile.x.tolist(), profile.g.tolist()) == ([10.5, 20, 30], [1.5, -2.5, 0.5])
        assert noted(profile, "for the distances")
    with pytest.raises(InputError, match=r"has 4 values but .* has 5"):
        read(x, g + "1,5\n")


def test_a_table_survives_pickling_with_its_preview():
    table = load_table([("a.xyz", (FORMATS / "geosoft.xyz").read_bytes())], ReadOptions(line="200"))
    table = pickle.loads(pickle.dumps(table))
    assert (table.columns, table.lines) == (["Dist_m", "Resid_mGal"], ["100", "200"])
    assert len(table.preview) == 6 and table.preview[1] == ["100.0", "-0.0095"]
    assert interpret(table).profile.source == "a.xyz, line 200"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"1" * 50_000_001, "limit of 50 MB"),
        (lambda: b"1 2\n" * 1_200_000, "limit of 1,000,000"),
        (lambda: (b"1," * 600 + b"\n") * 3, "limit of 500"),
        (lambda: b"1 " * 100_000, "100,000 characters"),
        (lambda: b"DSAA\n2000 2000\n0 1\n0 1\n0 1\n", "limit of 1,000,000"),
    ],
)
def test_limits(make, message):
    with pytest.raises(InputError, match=message):
        read(make())


def test_a_missing_file_or_a_wrong_encoding_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="Cannot open"):
        read_profile(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="--encoding"):
        read(BODY, encoding="klingon")
