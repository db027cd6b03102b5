from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from core.base import InputError
from core.reading import Ambiguous, ReadOptions, interpret, load_table

FORMATS = Path(__file__).parents[2] / "fixtures" / "formats"
SAMPLES = [path.read_bytes() for path in sorted(FORMATS.glob("[a-z]*"))] + [
    b"DSAA\n3 2\n0 2\n0 1\n0 5\n0 1 2\n3 4 5\n",
    b"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 4\n",
    b"3\n0 0 5 1.5 0.1\n9 0 6 2.5 0.1\n0 9 7 3.5 0.1\n",
    b"line,lon,lat,h,g,sd\n1,10,45,5,1,1\n1,11,45,6,2,1\n1,10,46,7,3,1\n1,11,46,7,3,1\n",
    b"Lat,,,Lon,,,g\n31,24,0.5,20,36,0.5,1\n31,24,9.5,20,36,0.5,2\n31,25,0.5,20,36,0.5,1\n",
    b"Lat (DDMMSS),Lon (DDMMSS),g\n312400,1203600,1\n312500,1203600,2\n",
    b"    x     h      g\n  0.0 120.0 -8.828\n100.0 121.0-10.990\n200.0 122.0 -9.200\n",
]
TOKENS = [*'\n\n\n,,;\t  "#>-.*0159', "x", "g", "y", "km", "lon", "lat", "Line 1", "NaN", "1e300"]
TOKENS += ["1e-320", "-9999", "1,000", "2.5", "\n1 2", "\n3,4,5", "error", "line", "inf", "²"]


@st.composite
def dialects(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    return {
        "delimiter": pick(",", ";", "\t", " ", "   ", "|"),
        "decimal": pick(".", ","),
        "form": pick(".4f", ".3f", ".1f", ",.2f", ".8e", ".10g"),
        "minus": pick("-", "−"),
        "quote": pick("", '"'),
        "ending": pick("\n", "\r\n", "\r"),
        "encoding": pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman"),
        "above": pick([], ["Survey Süd, 12 May 2024", ""], ["# gravity", "# 2 3"]),
        "below": pick([], ["", "End of data"]),
        "order": draw(st.permutations(range(4))),
    }


def write(x, g, delimiter, decimal, form, minus, quote, ending, encoding, above, below, order):
    def number(value):
        text = format(value, form).replace("-", minus if "utf" in encoding else "-")
        return text.translate(str.maketrans(".,", ",.")) if decimal == "," else text

    def line(cells):
        cells = [cells[index] for index in order]
        marks = ['"' if delimiter in cell else quote for cell in cells]
        return delimiter.join(mark + cell + mark for mark, cell in zip(marks, cells, strict=True))

    rows = [[str(i + 1), number(x[i]), number(g[i]), f"P{i}"] for i in range(x.size)]
    lines = [*above, *map(line, [["Station", "x_km", "g_µGal", "Name"], *rows]), *below]
    return ending.join(lines).encode(encoding)


@settings(max_examples=300)
@given(dialects(), st.integers(0, 2**32), st.integers(3, 30), st.sampled_from([1, 40, 3000]))
def test_random_tables_in_random_dialects_read_back(dialect, seed, count, scale):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.uniform(0.5, 2, count)) * scale
    g = random.normal(size=count) * scale
    files = [("table.txt", write(x, g, **dialect))]
    try:
        table = load_table(files)
    except Ambiguous as question:
        assert (question.option, dialect["form"], dialect["decimal"]) == ("decimal", ".3f", ",")
        table = load_table(files, ReadOptions(decimal=","))
    profile = interpret(table).profile
    x, g = ([float(format(it, dialect["form"].lstrip(","))) for it in column] for column in (x, g))
    assert profile.x_unit == "km"
    assert_allclose([profile.x, profile.g * 1000], [x, g])


@st.composite
def damaged_files(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        patch = draw(st.sampled_from(TOKENS).map(str.encode) | st.binary(max_size=2))
        content = content[:start] + patch + content[start + draw(st.sampled_from([0, 1, 5, 900])) :]
    return content


TOKEN_SOUP = st.lists(st.sampled_from(TOKENS), max_size=50).map(lambda it: "".join(it).encode())


@pytest.mark.long
@settings(max_examples=800)
@given(
    st.lists(st.binary() | TOKEN_SOUP | damaged_files(), min_size=1, max_size=2),
    st.sampled_from([{}, {"section": (0, 0, 10, 45)}, {"x": 1, "g": 2}, {"line": "1"}]),
)
def test_any_bytes_give_a_reading_or_a_one_line_error(contents, options):
    options = ReadOptions(**options)
    try:
        reading = interpret(load_table([("any", it) for it in contents], options), options)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert np.isfinite((reading.profile or reading.map).g).all()
