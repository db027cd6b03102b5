"""Files that an earlier reader got wrong, each with its right result."""

import shutil

import numpy as np
import pytest

from core import InputError, fit, read_map, read_profile
from core.reading import Ambiguous, Unreduced, load_table, read_file
from core.units import METRES_PER
from tests.hill import AWKWARD, assert_hill, doubts

PEAK = [0.11, 0.192, 0.627, 1.939, 3.994, 5.1, 3.994, 1.939, 0.627, 0.192, 0.11]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("height-named-ho.txt", {}),
        ("header-continued.dat", {}),
        ("header-continued-2.dat", {}),
        ("prose-above-header.dat", {}),
        ("station-numbers-first.txt", {"g": 5}),
        ("station-numbers-first.txt", {}),
        ("anomaly-not-offered.dat", {}),
        ("degrees-minutes-seconds.csv", {}),
    ],
)
def test_the_hill(name, options):
    profile = read_profile(AWKWARD / name, **options)
    assert_hill(profile)
    assert profile.error is None and doubts(profile) == []


def test_the_hill_in_degrees_gives_its_depth():
    profile = read_profile(AWKWARD / "degrees-minutes-seconds.csv")
    found = fit(profile, uncertainty=False).bodies[0].values()
    below_ground = found["depth"] + np.interp(found["x0"], profile.x, profile.height)
    assert below_ground * METRES_PER[profile.x_unit] == pytest.approx(1461, rel=0.02)


def test_unused_columns_are_named_and_can_be_chosen():
    path = AWKWARD / "anomaly-not-offered.dat"
    (note,) = [note for note in read_profile(path).notes if "not used" in note]
    assert note.endswith('"ObsGrav", "FreeAirCorr", "TerrCorr", "TCBougGrav".')
    assert read_profile(path, g="TCBougGrav").g[0] == 3300.5


def test_a_gis_export_is_in_degrees():
    profile = read_profile(AWKWARD / "gis-export.csv")
    assert (profile.g.min(), profile.g.max()) == pytest.approx((150.5, 162), abs=0.05)
    # 0.096° of longitude and 0.048° of latitude, at 31.4°.
    assert profile.span == pytest.approx(np.hypot(0.096 * 95.08, 0.048 * 110.88), rel=1e-3)
    assert doubts(profile) == [("coordinates", "coordinates")]
    confirmed = read_profile(AWKWARD / "gis-export.csv", coordinates="degrees")
    assert (confirmed.span, confirmed.x_unit_assumed) == (profile.span, False)
    assert doubts(confirmed) == [] and "coordinates" not in confirmed.guesses


def test_touching_columns():
    profile = read_profile(AWKWARD / "touching-columns.dat")
    assert profile.height.tolist() == list(range(120, 141))
    assert profile.g[4:7].tolist() == [-9.846, -10.341, -11]


def test_unlabelled_microgals_name_both_readings():
    (doubt,) = read_profile(AWKWARD / "unlabelled-microgal.csv").doubts
    assert "µGal over m" in doubt.message and "mGal over km" in doubt.message
    profile = read_profile(AWKWARD / "unlabelled-microgal.csv", x_unit="m", g_unit="uGal")
    assert (profile.span, profile.g.min(), profile.doubts) == (60, -0.041, [])


def test_a_grid_in_degrees():
    path = AWKWARD / "degrees-grid.asc"
    profile = read_profile(path, section=(36, 0, 38, 0), coordinates="degrees")
    assert (profile.span, profile.x_unit) == (pytest.approx(222.6, abs=0.1), "km")
    assert doubts(profile) == []
    for unsure in read_profile(path, section=(36, 0, 38, 0)), read_map(path):
        assert "degrees" in unsure.doubts[0].message and "222 km" in unsure.doubts[0].message
    assert ("coordinates", "coordinates") not in doubts(read_map(path, coordinates="lengths"))


def test_a_named_surfer_line():
    profile = read_profile(AWKWARD / "named-line.bln")
    assert profile.g.tolist() == PEAK and profile.source.endswith("line Profile A")


def test_a_geosoft_base_line():
    with pytest.raises(Ambiguous, match=r'2 survey lines.*"10", "Base 20"'):
        read_profile(AWKWARD / "geosoft-base-line.xyz")
    for line in (10, 20):
        assert len(read_profile(AWKWARD / "geosoft-base-line.xyz", line=line)) == 11


def test_a_comment_after_the_count():
    profile = read_profile(AWKWARD / "comment-after-count.grv")
    assert profile.g.tolist() == PEAK and any("UBC-GIF" in note for note in profile.notes)
    assert (set(profile.height), set(profile.error)) == ({1200}, {0.05})


def test_formulas_with_no_saved_values():
    path = AWKWARD / "formula-not-calculated.xlsx"
    with pytest.raises(Ambiguous, match=r'"Residual \(mGal\)" holds formulas with no saved values'):
        read_profile(path)
    profile = read_profile(path, g="Observed", regional_column="Regional")
    assert profile.g == pytest.approx(PEAK)


def test_a_wide_sheet_beside_the_profile():
    assert read_profile(AWKWARD / "wide-other-sheet.xlsx").g.tolist() == PEAK


def test_dos_cyrillic():
    profile = read_profile(AWKWARD / "dos-cyrillic.csv")
    assert (profile.span, profile.x_unit) == (1, "km") and profile.g == pytest.approx(PEAK)
    assert any("cp866" in note for note in profile.notes)


@pytest.mark.parametrize(
    ("name", "kind", "column"),
    [
        ("raw-cg5.txt", "meter", 4),
        ("raw-cg6.dat", "meter", "CorrGrav"),
        ("dial-readings.csv", "readings", "reading"),
    ],
)
def test_unreduced_readings_are_known_and_used_only_with_a_warning(name, kind, column):
    with pytest.raises(Unreduced, match="gravfit reduce") as caught:
        read_profile(AWKWARD / name)
    assert caught.value.kind == kind
    position = {"x": 2} if name == "raw-cg5.txt" else {}
    assert ("unreduced", "g") in doubts(read_profile(AWKWARD / name, g=column, **position))


def sphere_below_ground(stations):
    found = fit(stations, regional="constant", uncertainty=False).bodies[0].values()
    nearest = np.hypot(stations.x - found["x0"], stations.y - found["y0"]).argsort()[:3]
    return found["depth"] + stations.height[nearest].mean()


def test_plain_columns_come_before_coded_ones():
    path = AWKWARD / "coded-and-plain-columns.csv"
    stations = read_map(path)
    assert (stations.x[0], stations.height[0], stations.doubts) == (305886, 327.5, [])
    assert sphere_below_ground(stations) == pytest.approx(1147, rel=0.04)
    coded = read_map(path, easting="EAST (10m)", northing="NORTH (10m)", height="HT (dm)")
    assert (coded.x[0], coded.height[0]) == (305890, pytest.approx(327.5))


def test_an_anomaly_in_si_units_is_not_taken_for_mgal():
    guessed = read_profile(AWKWARD / "count-line-si.txt")
    assert guessed.g.max() == pytest.approx(40) and doubts(guessed) == [("unit", "g_unit")]
    told = read_profile(AWKWARD / "count-line-si.txt", g_unit="m/s²")
    assert told.g.max() == pytest.approx(40) and "g_unit" not in told.guesses
    wrong = read_profile(AWKWARD / "count-line-si.txt", g_unit="mGal")
    assert "less than a meter resolves" in wrong.doubts[-1].message


def test_one_answer_leaves_the_other_guesses_guesses():
    stations = read_map(AWKWARD / "eight-bare-columns.txt", height=3, g_unit="ugal")
    assert (stations.g[0], stations.error[0]) == pytest.approx((-15.19, 0.025))
    assert (stations.guesses["g"], stations.guesses["error"]) == ("Column 4", "Column 5")
    assert not {"height", "g_unit"} & stations.guesses.keys()


def test_a_row_of_settings_is_no_station():
    profile = read_profile(AWKWARD / "settings-row.txt", unit="m", height=2)
    assert (len(profile), profile.x[0], profile.error[0]) == (36, 113.759, 0.2)


def test_aseg_gdf2_without_its_definitions(tmp_path):
    stations = read_map(shutil.copy(AWKWARD / "aseg-gdf2.dat", tmp_path), g=69)
    first = stations.x[0], stations.y[0], stations.height[0], stations.g[0]
    assert first == pytest.approx((501586.18, 6741234.16, 300.682, -17.923))
    assert {"easting", "northing", "height", "g_unit"} <= stations.guesses.keys()
    assert sphere_below_ground(stations) == pytest.approx(714, rel=0.03)


@pytest.mark.parametrize("suffixes", [["dat"], ["dat", "dfn"], ["dfn", "dat"]])
def test_aseg_gdf2_with_its_definitions(suffixes):
    stations = read_file([AWKWARD / f"aseg-gdf2.{it}" for it in suffixes]).map
    first = stations.x[0], stations.y[0], stations.height[0], stations.g[0], stations.error[0]
    assert first == pytest.approx((501586.18, 6741234.16, 300.682, -17.923, 0.02))
    assert (len(stations), stations.doubts) == (80, [])


def test_a_gm_sys_profile_counts_z_downward_in_km():
    profile = read_profile(AWKWARD / "gmsys-profile.grv")
    assert (len(profile), profile.unit, profile.doubts) == (30, "km", [])
    first = profile.x[0], profile.height[0], profile.g[0]
    assert first == pytest.approx((0.73074856, 0.02103797, -0.50656522))


def test_a_gm_sys_profile_with_no_observations_gives_its_calculated_curve():
    profile = read_profile(AWKWARD / "gmsys-calculated.grv")
    assert (len(profile), profile.x[0], round(profile.g[0], 4)) == (41, 0, 0.0235)
    assert '"Observed anomaly (mGal)" is empty' in profile.doubts[0].message


def test_a_name_with_spaces_is_one_field():
    path = AWKWARD / "names-with-spaces.tab"
    with pytest.raises(Unreduced, match="absolute gravity of 6 stations"):
        read_profile(path)
    table = load_table([(path.name, path.read_bytes())])
    assert table.preview[2][:3] == ["3-013-00", "Lower Ford, Bridge", "47.1400"]
    # Only at 47° N, and not at 13° N, is gravity as high as this.
    assert "from (13.2, 47.1)" in " ".join(read_profile(path, g=6).notes)


def test_a_bare_matrix_takes_a_spacing():
    path = AWKWARD / "bare-matrix.txt"
    with pytest.raises(InputError, match=r"24 × 16 grid with no coordinates.*--spacing"):
        read_map(path)
    grid, matrix = read_map(path, spacing=(50, 20)), np.loadtxt(path)
    assert (grid.extent, grid.spacing) == ("easting 0 to 1150, northing 0 to 300", 20)
    assert (grid.g.reshape(16, 24) == matrix[::-1]).all() and grid.guesses["first_row"] == "north"
    assert (read_map(path, spacing=50, first_row="south").g == matrix.ravel()).all()


def test_gradients_are_refused():
    with pytest.raises(InputError, match="holds gravity gradients"):
        read_map(AWKWARD / "ubc-gradient.obs")
