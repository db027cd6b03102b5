"""From gravity to anomalies, with terrain and density, through the command line where it serves."""

import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner

from cli import gravfit
from core import InputError, read_profile, reduce_survey
from core.project import Origin
from core.reduction.terrain import Relief
from data.invented import DENSITY, TUNNEL_EXAMPLE, tunnel_files
from tests.surveys import codes, message, reduced, rough_ground

OBSERVED = "station,lat,lon,height (m),gravity,TC\nA,45,7,1000,980400,2\nB,45.01,7,0,980600,0.5\n"


def test_the_2005_standard_and_the_textbook():
    # Normal gravity at 45° is 980619.9202, and the cap for 1,000 m is 113.0805.
    free_air = 980400 - (980619.9202 - 308.5492 + 0.072125 - 0.77856)
    station = reduced({"a": OBSERVED}).stations[0]
    assert (station.free_air, station.bouguer) == pytest.approx(
        [free_air, free_air - 113.0805 + 2], abs=2e-4
    )
    station = reduced({"a": OBSERVED}, standard="textbook", density=2000).stations[0]
    free_air = 980400 - 980619.9202 + 308.6
    expected = [free_air, free_air - 83.8717 + 2 * 2000 / 2670]
    assert (station.free_air, station.bouguer) == pytest.approx(expected, abs=2e-4)


def test_whole_gravity_in_any_unit_and_a_chosen_column():
    microgal = OBSERVED.replace("00,2", "00000,2").replace("00,0.5", "00000,0.5")
    assert reduced({"a": microgal}).stations == reduced({"a": OBSERVED}).stations
    assert reduced({"a": OBSERVED}, {"columns": {"terrain": "none"}}).stations[0].terrain is None
    with pytest.raises(InputError, match='No table has a column "z"'):
        reduced({"a": OBSERVED}, {"columns": {"height": "z"}})


def test_a_local_survey_gets_a_relative_anomaly():
    reduction = reduced({"a": "station,distance,height,gravity\nA,0,10,5\nB,50,12,4.7\nC,90,,4"})
    first, second, third = reduction.stations
    assert (reduction.absolute, first.bouguer, third.free_air) == (False, 0, None)
    assert second.bouguer == pytest.approx(-0.3 + 2 * (0.3086 - 0.111969), abs=1e-5)
    assert '"C"' in message(reduction, "no-height")


def test_northings_give_the_change_of_normal_gravity():
    text = "station,easting,northing,height,gravity\nA,5e5,4982950,0,980620\nB,5e5,4983950,0,980620"
    assert reduced({"a": text}).stations[1].free_air == 0
    south, north = reduced({"a": text}, latitude=45).stations
    assert north.free_air - south.free_air == pytest.approx(-0.814, abs=0.002)
    local = "station,x,y,height,gravity\nA,0,0,0,980620\nB,0,1000,0,980620"
    assert len({it.free_air for it in reduced({"a": local}, latitude=45).stations}) == 1
    placed = reduced({"a": text}, crs="EPSG:32632")
    assert placed.absolute
    assert placed.stations[0].latitude == pytest.approx(45, abs=1e-4)


def test_an_even_slope_tells_no_density():
    rows = (f"{i},{10 * i},{i},{-0.2 * i}" for i in range(12))
    assert reduced({"a": "\n".join(["station,x,height,gravity", *rows])}).parasnis_density is None


GROUND = rough_ground((120, 140), 60, np.random.default_rng(3)).round(2)
NODES = [(60, 70), (55, 40), (70, 90), (50, 100)]


def terrain_of(folder, corner, cell, header, lift=0.0, more=""):
    head = f"ncols 140\nnrows 120\nxllcenter {corner[0]}\nyllcenter {corner[1]}\ncellsize {cell}"
    np.savetxt(grid := folder / "ground.asc", GROUND[::-1], "%.2f", header=head, comments="")
    rows = [
        f"S{j},{corner[0] + cell * i},{corner[1] + cell * j},{GROUND[j, i] + lift},0"
        for j, i in NODES
    ]
    (table := folder / "a.csv").write_text(
        "\n".join([f"station,{header},height,gravity", *rows, more])
    )
    return reduce_survey(table, dem=grid, x_unit="m", height_unit="m", g_unit="mGal")


def summed(cell):
    return [2670 * Relief(GROUND).correction(*node, GROUND[node], cell) for node in NODES]


def test_terrain_from_a_grid_in_metres_or_degrees(tmp_path):
    found = terrain_of(tmp_path, (5e5, 4e6), 30, "easting,northing")
    assert [it.terrain for it in found.stations] == pytest.approx(summed((30, 30)))
    assert not codes(found)
    found = terrain_of(tmp_path, (-70.02, 59.985), 1 / 3600, "longitude,latitude")
    assert [it.terrain for it in found.stations] == pytest.approx(summed((30.95, 15.5)), rel=0.003)


def test_a_grid_on_another_datum_and_a_station_off_it(tmp_path):
    found = terrain_of(tmp_path, (0, 0), 30, "x,y", lift=32, more="Far,9000,0,1000,0")
    assert [it.terrain for it in found.stations[:4]] == pytest.approx(summed((30, 30)))
    assert "32 m above" in message(found, "terrain-datum")
    assert '"Far"' in message(found, "no-terrain")
    assert found.stations[4].bouguer is None
    (tmp_path / "b.csv").write_text(OBSERVED.replace("45", "-45"))
    with pytest.raises(InputError, match="No station lies on"):
        reduce_survey(tmp_path / "b.csv", dem=tmp_path / "ground.asc")


def test_the_command_and_its_csv_which_reads_back_as_the_anomaly(tmp_path):
    paths = [tmp_path / name for name, _ in tunnel_files()]
    for path, (_, content) in zip(paths, tunnel_files(), strict=True):
        path.write_bytes(content.replace(b"\n101,", b"\n=101,"))
    saved = tmp_path / "reduced.csv"
    options = f"--base 100=980750 --density 2300 --exclude 73-75 --json --csv {saved} --stations"
    outcome = CliRunner().invoke(
        gravfit, ["reduce", str(paths[0]), *options.split(), str(paths[1])]
    )
    result = json.loads(outcome.stdout)
    assert (result["warnings"], result["stations"][0]["gravity"]) == ([], 980750)
    assert result["parasnis_density"]["low"] < DENSITY < result["parasnis_density"]["high"]
    with saved.open(encoding="utf-8") as file:
        row = list(csv.DictReader(file))[7]
    terms = [float(cell) for name, cell in row.items() if "correction" in name or "reading" in name]
    assert len(terms) == 10
    assert sum(terms) == pytest.approx(float(row["Bouguer anomaly (mGal)"]), abs=1e-4)
    profile = read_profile(saved)
    for ours, name in (
        (profile.g, "bouguer"),
        (profile.error, "error"),
        (profile.height, "height"),
    ):
        assert ours == pytest.approx([it[name] for it in result["stations"]], abs=1e-5)
    assert not profile.doubts


def test_a_stored_survey_opens_whole_and_its_doubts_reach_the_fit():
    stations, origin = TUNNEL_EXAMPLE.load()
    assert Origin.from_dict(json.loads(json.dumps(origin.to_dict()))) == origin
    assert [doubt.code for doubt in stations.doubts] == ["bad-reading"]
