import numpy as np
import pytest

from core import InputError, Map, Profile, fit, fit_basin, read_wells
from core.inversion import BasinSettings, FitSettings
from core.stations import Excerpt, Well, wells_near
from tests.basins import SHORT

SPELLINGS = [
    (12, 3),
    [12, 3],
    np.array([12.0, 3]),
    {"x": 12, "depth": 3},
    {"x": 12, "depth": 3, "minimum": False},
    {"x": 12, "top": 3, "base": None, "clear_to": None},
    Well(x=12, top=3),
]


@pytest.mark.parametrize("well", SPELLINGS)
def test_each_kind_of_model_takes_every_spelling_and_stores_its_released_one(well):
    bodies, basin = (kind.from_dict({"wells": [well]}) for kind in (FitSettings, BasinSettings))
    assert bodies.wells == basin.wells == (Well(x=12, top=3),)
    assert bodies.to_dict()["wells"] == [{"x": 12, "top": 3, "base": None, "clear_to": None}]
    assert basin.to_dict()["wells"] == [{"x": 12, "depth": 3, "minimum": False}]


@pytest.mark.parametrize("kind", [FitSettings, BasinSettings])
def test_a_barren_well_keeps_its_name_and_place_when_stored(kind):
    given = {"x": 5, "y": 0, "name": "W1", "surface": "Granite", "depth": 3, "minimum": True}
    settings = kind.from_dict({"wells": [given]})
    assert kind.from_dict(settings.to_dict()) == settings
    assert settings.wells == (Well(x=5, y=0, name="W1", surface="Granite", clear_to=3),)


def test_the_base_of_the_fill_is_the_floor():
    assert BasinSettings(wells=[{"x": 1, "base": 4}]).wells == (Well(x=1, top=4),)


@pytest.mark.parametrize(
    ("well", "words"),
    [
        ((1, -2), "depth cannot be -2"),
        ({"x": 1}, "The well at 1 needs one depth"),
        ({"x": 1, "minimum": True}, "depth is missing"),
        ({"x": 1, "name": "W1", "top": 1, "base": 2}, "Well W1 needs one depth"),
        ({"x": 1, "top": 1, "depth": 2}, "either depth, or top"),
        ({"x": 1, "top": 3, "base": 2}, "base above its top"),
    ],
)
def test_a_well_that_makes_no_sense_for_a_basin_is_refused(well, words):
    with pytest.raises(InputError, match=words):
        BasinSettings.from_dict({"wells": [well]})


def test_a_well_can_be_changed_in_either_spelling():
    well = Well(x=1, top=4)
    assert well.replace(depth=5) == well.replace(top=5) == Well(x=1, top=5)
    assert well.replace(minimum=True) == Well(x=1, clear_to=4)


X = np.linspace(0, 2000, 41)
LINE = Profile(X, -2 / (1 + ((X - 1000) / 200) ** 2), "m", height=100 + X / 100)
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1000, 15)] * 2))
# A sphere of 2,000 kg/m³ and radius 60 m, 150 m under the middle.
MASS = 2000 * 4 / 3 * np.pi * 60**3
SPHERE = 6.6743e-6 * MASS * 150 / ((EAST - 500) ** 2 + (NORTH - 500) ** 2 + 150**2) ** 1.5
MAP = Map(EAST + 5e5, NORTH + 4e6, SPHERE, "m", crs="EPSG:32611")
SOLVERS = {
    "bodies": lambda wells: fit(LINE, ["horizontal-cylinder"], wells=wells, uncertainty=False),
    "any shape": lambda wells: fit(LINE, ["free-form"], density_contrast=-400, wells=wells),
    "basin": lambda wells: fit_basin(LINE, density_contrast=-400, wells=wells, **SHORT),
}


@pytest.mark.parametrize("kind", SOLVERS)
@pytest.mark.parametrize(
    ("well", "words"),
    [
        ({"x": 21_800, "depth": 39}, "The well at 21800 m is off the profile.* 0 to 2000 m"),
        ({"x": -5000, "depth": 39, "name": "W7"}, "Well W7 is off the profile"),
        ((500, 20, 60), "has map coordinates"),
    ],
)
def test_a_well_off_the_line_is_refused_by_name(kind, well, words):
    with pytest.raises(InputError, match=words):
        SOLVERS[kind]([well])


@pytest.mark.parametrize("kind", ["bodies", "basin"])
def test_a_model_uses_a_table_s_wells_that_are_on_the_line_and_says_which(kind):
    near, far = read_wells(b"Well,Distance (km),Depth (ft)\nNear,1,400\nFar,21.8,100")
    result = SOLVERS[kind]([near, far])
    (used,) = result.settings.wells
    assert (used.name, used.x, used.top) == ("Near", 1000, pytest.approx(121.92))
    assert "Near: the top of" in result.notes[-2]
    assert result.notes[-1].startswith("Well Far is left out: it is off the profile")
    with pytest.raises(InputError, match=r"None of the wells.*Well Far is off the profile"):
        SOLVERS[kind]([far])


def test_wells_on_a_map_are_moved_onto_a_section_cut_from_it():
    excerpt = Excerpt(section=(5e5, 4e6, 5e5 + 600, 4e6 + 800), width=150)
    table = b"Well,Easting,Northing,Depth\nOn,500340,4000370,9\nAside,500900,4000100,9\n"
    longitude, latitude = MAP.to_degrees([5e5 + 150], [4e6 + 200])
    in_degrees = Well(x=longitude[0], y=latitude[0], degrees=True, top=5)
    near = wells_near([*read_wells(table), in_degrees], excerpt.taken_from(MAP), excerpt, MAP)
    assert [(well.x, well.y) for well in near.used] == [(500, None), (pytest.approx(250), None)]
    assert "On (50 m off the line)" in near.notes[0]
    assert near.notes[1] == "Well Aside is left out: it is more than 75 m to the side of the line."


def test_each_kind_of_model_takes_the_surface_that_it_is_about():
    def used(table, floor):
        wells = read_wells(f"Well,x,Formation,Depth\n{table}".encode())
        return [well.depth for well in wells_near(wells, LINE, floor=floor).used]

    assert used("A,9,Ore,20\nA,9,Basement,70", floor=True) == [70]
    assert used("A,9,Ore,20\nA,9,Basement,70", floor=False) == [20]
    assert used("A,9,Granite,20\nB,90,barren,50", floor=True) == [20, 50]
    assert used("A,9,Shale,20\nA,9,Granite,70", floor=False) == []


def test_depths_from_a_datum_become_depths_below_the_ground():
    wells = read_wells(b"500 40\n1000 60", name="picks", datum=0)
    assert [well.depth for well in wells_near(wells, LINE).used] == [145, 170]


def test_picks_past_the_limit_are_thinned_and_a_borehole_is_kept():
    picks = read_wells("\n".join(f"{x} 50" for x in range(0, 2000, 10)).encode())
    near = wells_near([*picks, *read_wells(b"Well,x,Depth\nA,5,9")], LINE)
    assert len(near.used) == 50 and near.used[0].name == "A"
    assert (near.used[1].x, near.used[-1].x) == (0, 1990) and "150 more" in near.notes[-1]


@pytest.mark.parametrize(
    ("well", "conflict"),
    [
        # 36 m from the middle, the sphere runs from 102 to 198 m.
        ({"x": 500_500, "y": 4_000_536, "top": 102, "base": 198}, False),
        ({"x": 500_500, "y": 4_000_536, "top": 60}, True),
        ({"x": 500_500, "y": 4_000_600, "clear_to": 300}, False),
        ({"x": 500_510, "y": 4_000_490, "clear_to": 300}, True),
    ],
)
def test_a_body_on_a_map_is_checked_against_its_wells(well, conflict):
    result = fit(MAP, density_contrast=2000, wells=[well], uncertainty=False)
    assert [warning.code for warning in result.warnings] == ["well-conflict"] * conflict
