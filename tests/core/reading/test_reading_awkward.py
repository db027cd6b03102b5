"""Files that an earlier reader got wrong, each with its right result."""

import numpy as np
import pytest

from core import fit, read_map, read_profile
from core.reading import Ambiguous, Unreduced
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
