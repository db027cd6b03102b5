"""Units are parsed, and one that is not understood is a question."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import InputError, read_wells
from core.reading import Ambiguous, ReadOptions
from core.reading.tables.names import meaning_of
from core.reading.tables.units import metres_in, mgal_in, unit_named
from tests.hill import HEIGHT, G, X, assert_hill, reading, written

LENGTHS = {
    1: ["m", "M", "metres", "Meters", "in metres", "m a.s.l.", "м"],
    1e3: ["km", "Kilometer", "1000 m", "10^3 m", "км"],
    0.1: ["dm", "decimetres", "0.1 m", "0,1m", "1/10 m", "m/10", "tenths of a metre", "10 cm"],
    10: ["10m", "dam", "tens of metres"],
    0.3048: ["ft", "feet", "international foot"],
    1200 / 3937: ["US survey foot", "ftUS", "us-ft", "US_survey_feet", "Foot_US"],
}
GRAVITIES = {
    1: [
        "mGal",
        "MGAL",
        "milligals",
        "1e-5 m/s2",
        "10^-5 m s^-2",
        "10-5 m.s-2",
        "×10⁻⁵ m/s²",
        "мГал",
    ],
    1e-3: ["µGal", "μGal", "ugal", "microGal", "10 nm/s2", "1E-8 m s**-2", "0.001 mGal"],
    0.1: ["gu", "g.u.", "µm/s²", "um s-2", "um/s/s", "micrometres per second squared", "µN/kg"],
    0.01: ["0.1 um/s^2", "0.01mGal", "mGal/100", "hundredths of a mGal"],
    1e3: ["Gal", "cm/s2"],
    1e5: ["m/s2", "m s-2", "ms-2", "m/sec^2"],
}


@pytest.mark.parametrize(("size", "text"), [(k, it) for k, all_ in LENGTHS.items() for it in all_])
def test_lengths(size, text):
    assert (metres_in(text), mgal_in(text)) == (pytest.approx(size), None)
    assert meaning_of(f"Height ({text})").metres == pytest.approx(size, rel=1e-5)


@pytest.mark.parametrize(
    ("size", "text"), [(k, it) for k, all_ in GRAVITIES.items() for it in all_]
)
def test_accelerations(size, text):
    assert (mgal_in(text), metres_in(text)) == (pytest.approx(size), None)
    assert meaning_of(f"Bouguer [{text}]").mgal == pytest.approx(size)


@pytest.mark.parametrize("text", ["", "mGal/m", "m/s", "m2", "nT", "0 m", "-1 m", "nm", "×10 mGal"])
def test_neither(text):
    assert metres_in(text) is mgal_in(text) is None


@given(st.text("0123456789.,e-^*/ ⁻⁵²µmkGals()", max_size=12))
def test_a_symbol_means_what_its_text_did(text):
    symbol = unit_named(text)
    for size in metres_in, mgal_in:
        assert (size(symbol) or 0) == pytest.approx(size(text) or 0, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("HT_dm", "height", "dm"),
        ("BA_0.01mGal", "anomaly", "0.01 mGal"),
        ("Bouguer_2.67_mGal", "anomaly", "mGal"),
        ("Bouguer (2.67)", "anomaly", None),
        ("Bouguer (corrected)", "anomaly", None),
        ("Anomaly (noisy)", "anomaly", None),
        ("Depth (basement)", "other", None),
        ("X10", "x", None),
        ("TC (10 km) (mGal)", "correction", "mGal"),
        ("Elevation (NAVD88)", "height", None),
        ("Elevation (ellipsoidal)", "height", None),
        ("Easting_MGA", "easting", None),
        ("East_10m", "easting", None),
        ("UTM_10_m", None, "m"),
        ("Dam", None, None),
        ("Lat (DDMM.mm)", "latitude", "degrees"),
    ],
)
def test_headers(header, role, unit):
    assert (meaning_of(header).role, meaning_of(header).unit) == (role, unit)


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("x (furlongs),h (m),g (mGal)", "x_unit"),
        ("x (nm),h (m),g (mGal)", "x_unit"),
        ("x (m),h [varas],g (mGal)", "height_unit"),
        ("x (m),h (m x10),g (mGal)", "height_unit"),
        ("x (m),h (m),Bouguer (mGal*100)", "g_unit"),
        ("x (m),h (m),Bouguer x100 (mGal)", "g_unit"),
        ("x (m),h (m),Bouguer (blips)", "g_unit"),
    ],
)
def test_a_unit_that_is_not_understood_is_a_question(header, option):
    text = written(header, "{x},{h},{g}")
    with pytest.raises(Ambiguous) as caught:
        reading(text)
    assert caught.value.option == option
    assert_hill(reading(text, **{option: "mGal" if option == "g_unit" else "m"}).profile)


def test_a_table_of_wells_takes_no_unknown_unit_for_metres():
    with pytest.raises(InputError, match=r'"Depth \(furlongs\)" is not understood'):
        read_wells(b"Well,Distance (m),Depth (furlongs)\nA,100,2\n")


def test_an_option_takes_any_unit_of_its_kind():
    text = "\n".join(f"{x / 10} {100 * h} {100 * g}" for x, h, g in zip(X, HEIGHT, G, strict=True))
    units = {"x_unit": "10 m", "height_unit": "cm", "g_unit": "0.01 mGal"}
    assert_hill(reading(text, x=1, height=2, g=3, **units).profile)
    with pytest.raises(InputError, match='"mGal" is not understood here; give m, km'):
        ReadOptions.from_dict({"x_unit": "mGal"})


def test_a_column_of_units_states_them():
    header = "x (m),Elevation,Elevation units,Bouguer,Gravity units"
    rows = (f"{x},{h / 0.3048},ft,{10 * g},um/s2" for x, h, g in zip(X, HEIGHT, G, strict=True))
    text = "\n".join([header, *rows])
    found = reading(text).profile
    assert_hill(found)
    assert found.doubts == []
    with pytest.raises(Ambiguous, match="--height-unit"):
        reading(text.replace(",ft,", ",m,", 1))
