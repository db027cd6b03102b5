"""Where a file leaves room for two readings, there is a question or a warning."""

import pickle
from collections import Counter

import numpy as np
import pytest

from components.wording import on_page
from core import InputError, Profile, compare, fit, fit_basin, read_map, read_profile
from core.reading import Ambiguous, Unreduced, guess_list
from tests.hill import HEIGHT, G, X, assert_hill, doubts, reading, written
from tests.random_surveys import outcome, random_survey


@pytest.mark.long
def test_random_surveys_give_the_right_stations_or_a_question():
    surveys = [random_survey(np.random.default_rng(seed)) for seed in range(250)]
    found = Counter((survey.has_header, outcome(survey)) for survey in surveys)
    assert {result for _, result in found} == {"right", "asked"}
    assert found[True, "right"] >= 9 * found[True, "asked"]


@pytest.mark.parametrize(
    ("header", "row", "answer"),
    [
        ("x,Kóta,Bouguer", "{x},{h},{g}", {"height": "Kóta"}),
        ("x,H,ObsGrav,ABX", "{x},{h},{dial},{g}", {"g": "ABX"}),
        ("x,H,Bouguer 2.3,Bouguer 2.67", "{x},{h},{tc},{g}", {"g": "Bouguer 2.67"}),
        ("", "{e} {north} {h} {obs:.2f} {faa:.2f} {g}", {"g": "Column 6"}),
    ],
)
def test_a_question_offers_the_right_column(header, row, answer):
    with pytest.raises(Ambiguous) as caught:
        reading(written(header, row))
    assert answer[caught.value.option] in caught.value.choices
    assert_hill(reading(written(header, row), **answer).profile)


def test_latitude_and_longitude_that_could_change_places_are_a_question():
    text = "".join(f"{10 + x / 1e5:.5f} 60.00000 {g}\n" for x, g in zip(X, G, strict=True))
    with pytest.raises(Ambiguous, match="easting or longitude"):
        reading(text)
    assert reading(text, easting=1).profile.span == pytest.approx(0.06 * 55.8, rel=1e-3)
    assert reading(text, easting=2).profile.span == pytest.approx(0.06 * 110.6, rel=1e-3)


def test_a_slanting_local_line_could_be_a_distance_and_rising_ground():
    text = "".join(f"{0.6 * x} {0.8 * x + 500} {g}\n" for x, g in zip(X, G, strict=True))
    with pytest.raises(Ambiguous) as caught:
        reading(text, g=3)
    assert (caught.value.option, caught.value.choices) == ("northing", ["Column 2", "none"])
    assert reading(text, g=3, northing=2).profile.span == pytest.approx(6000)
    assert reading(text, g=3, northing="none", x=1).profile.span == pytest.approx(3600)


def test_a_web_maps_coordinates_give_way_to_longitude_and_latitude():
    longitude, latitude = 10 + X / 55_800, np.full(25, 60.0)
    columns = [6_378_137 * np.radians(longitude), np.full(25, 8_399_738), longitude, latitude, G]
    text = "X,Y,Lon,Lat,Bouguer\n" + "\n".join(
        ",".join(map(str, it)) for it in np.transpose(columns)
    )
    assert reading(text).profile.span == pytest.approx(6, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "row", "options", "expected"),
    [
        ("x (m),h,g", "{x},{h},{g}", {}, []),
        ("E,N,h,g", "{e},{north},{h},{g}", {}, []),
        ("Positions in degrees\nX,Y,g", "{lon},{lat},{g}", {}, []),
        ("x,g", "{x},{g}", {}, [("unit", "x_unit")]),
        ("E,N,g", "2{e},{north},{g}", {}, [("unit", "x_unit")]),
        ("x (m),g", "{n},{g}", {}, [("unit", "g_unit")]),
        ("x (km),Elev,g", "{n},{tc},{g}", {}, [("unit", "height_unit")]),
        ("X,Y,g", "{lon},{lat},{g}", {}, [("coordinates", "coordinates")]),
        ("X,Y,g (uGal)", "{lon},{lat},{g}", {"x_unit": "km"}, [("coordinates", "coordinates")]),
        ("x (m),Kote (m),g", "{x},{h},{g}", {}, [("columns", "height")]),
        ("x (m),Kóta,g", "{x},{h},{g}", {"g": 3}, [("columns", "height")]),
        ("x (m),Bouguer,Residual", "{x},{g},", {}, [("columns", "g")]),
        ("x (m),Observed,Residual", "{x},{g},0", {}, [("columns", "g")]),
        ("x (m),gravity", "{x},{dial}", {}, [("unreduced", "g")]),
        ("x (m),Elev,Free air", "{x},{h},{faa}", {}, [("unreduced", "g")]),
    ],
)
def test_doubts(header, row, options, expected):
    text = written(header, row)
    found = reading(text, **options)
    assert doubts(found.profile) == expected
    for doubt in found.profile.doubts:
        assert "--" not in doubt.message.removeprefix(guess_list(found.profile.guesses))
        for answer in found.answers[doubt.message].values():
            assert doubt not in reading(text, **options | answer).profile.doubts or (
                answer == {"g_unit": "mGal"}
            )


def test_a_latitude_is_no_anomaly_even_where_there_is_no_other():
    with pytest.raises(InputError, match="anomaly"):
        reading(written("X,Y,fid", "{lon:.6f},{lat:.6f},{n}"))


def test_the_heights_unit_is_taken_from_a_title():
    found = reading(written("Elevations in feet\nx (m),Elev,g", "{x},{h},{g}")).profile
    assert found.height == pytest.approx(0.3048 * HEIGHT)


def test_heights_in_feet_show_in_the_slab_between_two_anomalies():
    rows = np.transpose([X, HEIGHT / 0.3048, G + 0.1119 * HEIGHT, G])
    text = "x (m),ELEV,FAA,CBA\n" + "\n".join(",".join(map(str, row)) for row in rows)
    assert_hill(reading(text).profile)


def test_heights_with_a_gap_are_not_dropped_in_silence():
    found = reading(written("x (m),Elev,g", "{x},{h},{g}").replace("943.5", ""))
    assert doubts(found.profile) == [("columns", "height")]


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        ("Station,Time,Reading", "P{n},{clock},{dial:.2f}", "readings"),
        ("Station Time Gravity", "P{n} {clock} {dial:.2f}", "readings"),
        ("Punkt;Uhrzeit;Ablesung", "{n};{clock};{dial:.2f}", "readings"),
        ("x,Elev,Counter", "{x},{h},{dial:.2f}", "readings"),
        ("x,Elev,gravity (mGal)", "{x},{h},{dial:.2f}", "readings"),
        ("x,time_min,g", "{x},{minutes},{dial:.2f}", "readings"),
        ("", "{e} {north} {h} {dial:.2f}", "readings"),
        ("lon,lat,elev,gravity", "{lon},{lat},{h},{obs:.2f}", "observed"),
        ("x,Bouguer anomaly", "{x},{obs:.2f}", "observed"),
        ("x,g (uGal)", "{x},{obs:.0f}000", "observed"),
        ("", "{e} {north} {h} {obs:.2f}", "observed"),
    ],
)
def test_unreduced_tables(header, row, kind):
    with pytest.raises(Unreduced) as caught:
        reading(written(header, row))
    assert caught.value.kind == kind


def test_unreduced_readings_are_told_among_other_files():
    sheet = written("Station,Time,Reading", "P{n},{clock},{dial:.2f}")
    with pytest.raises(Unreduced):
        reading("not a table", written("Station,x,Elev", "P{n},{x},{h}"), sheet)


def test_every_kind_of_result_repeats_the_doubts_once():
    profile = reading(written("x (m),Kote (m),g", "{x},{h},{g}")).profile
    results = [
        fit(profile, uncertainty=False, runs=1),
        compare(profile, kinds=["sphere", "horizontal-cylinder"]),
        fit_basin(profile, density=400, population=20, archive=10, iterations=3, nodes=8),
    ]
    for result in results:
        again = type(result).from_dict(result.to_dict())
        assert again.warnings[0] == profile.doubts[0]
        assert again.warnings.count(profile.doubts[0]) == 1


def test_doubts_survive_an_exported_script():
    profile = reading(written("x,g", "{x},{g}")).profile
    assert Profile(**profile.to_dict()) == profile


def test_an_error_carries_its_options_for_each_interface_to_name(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("x,--g,b\n0,1,2\n1,2,3\n2,1,5\n")
    with pytest.raises(InputError) as refusal:
        read_profile(path, height="--x-unit")
    error = pickle.loads(pickle.dumps(refusal.value))
    assert error.options == ["height"]
    assert str(error).startswith('There is no column "--x-unit"; --height takes')
    assert on_page(error).startswith('There is no column "--x-unit"; “Height” takes')


def test_unit_and_x_unit_are_one_setting(tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("east,north,g\n0,0,1\n500,0,2\n0,400,1\n")
    assert read_map(path, unit="ft") == read_map(path, x_unit="ft")
    assert read_profile(path, x="east", unit="km").x_unit == "km"
    with pytest.raises(InputError, match="they are one"):
        read_map(path, unit="m", x_unit="km")
