import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

import cli
from tests.cases import closed_form

FIXTURES = Path(__file__).parents[1] / "fixtures"
CLEAN = FIXTURES / "formats" / "clean.csv"


@pytest.fixture
def gravfit(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        cli.run([part for w in words for part in (w.split() if isinstance(w, str) else [str(w)])])
        printed = capsys.readouterr().out
        return json.loads(printed) if printed.startswith("{") else printed

    return run


def save(name, x, g):
    np.savetxt(name, np.column_stack([x, g]), header="distance_km anomaly_mGal")


def test_read(gravfit):
    read = gravfit("read", FIXTURES / "formats" / "geosoft.xyz", "--line 100 --json")
    assert (read["x_unit"], read["x"][-1], min(read["g"])) == ("m", 2000, -1.4094)
    assert gravfit("read", CLEAN, "--g-unit uGal").splitlines()[1] == "0,-1.45e-05"


def test_a_warning_gives_the_flag_that_widens_the_range(gravfit, capsys):
    hill = FIXTURES / "awkward" / "height-named-ho.txt"
    cli.run(["fit", str(hill), "--range", "depth=1000:2000"])
    (flag,) = re.findall(r"elevations of .*\((--range \S+)\)", capsys.readouterr().err)
    (body,) = gravfit("fit", hill, flag, "--json")["bodies"]
    assert body["sizes"]["below_ground"]["value"] == pytest.approx(1461, abs=5)


def test_fit_with_two_bodies_ranges_and_a_regional(gravfit):
    x = np.arange(101.0)
    save(
        "two.txt", x, closed_form("sphere", x, 90, 30, 5) + closed_form("sphere", x, -60, 70, 8) + 2
    )
    flags = "--range 2.depth=6:30 --fix 1.x0=30 --regional constant --method pso --json"
    first, second = gravfit("fit two.txt --body sphere --body sphere", flags)["bodies"]
    depth = second["parameters"]["depth"]
    assert (first["parameters"]["depth"]["value"], depth["value"]) == pytest.approx((5, 8))
    assert (depth["unit"], depth["low"] <= depth["value"] <= depth["high"]) == ("km", True)


@pytest.mark.parametrize("method", ["lssd", "mnn"])
def test_cylinder_methods_report_rmse_and_radius(gravfit, method):
    x = np.arange(-60.0, 61)
    save("plug.txt", x, closed_form("finite-cylinder", x, -20, 3, top=10, bottom=30))
    flags = f"--body finite-cylinder --method {method} --density-contrast -300 --json"
    result = gravfit("fit plug.txt", flags)
    assert result["bodies"][0]["sizes"]["radius"]["value"] == pytest.approx(1.783, rel=0.02)
    assert result["rmse"] < 0.01


def test_weardale_gives_the_reference_cylinder(gravfit, field):
    path = field / "weardale" / "bott_residual_bouguer.xg"
    printed = gravfit("fit", path, "--x-unit km --body horizontal-cylinder")
    assert "13.862" in printed
    assert "2.9665" in printed


@pytest.mark.parametrize(
    "command", ["fit --misfit l1", "compare", "basin --density -400 --iterations 20"]
)
def test_a_saved_project_reruns_to_the_same_numbers_without_its_file(gravfit, command):
    Path("line.csv").write_bytes(CLEAN.read_bytes())
    first = gravfit(command, "line.csv --seed 3 --save p.json --csv c.csv --report r.html --json")
    Path("line.csv").unlink()
    assert gravfit("rerun p.json --json") == first
    assert next(csv.reader(Path("c.csv").read_text().splitlines()))[0].endswith("(m)")
    assert first["summary"] in Path("r.html").read_text()


@pytest.mark.parametrize(
    ("field", "value", "verdict"),
    [("summary", "As an earlier release put it.", "are identical"), ("rmse", 7.0, "differ")],
)
def test_a_rerun_compares_numbers_and_not_wording(gravfit, capsys, field, value, verdict):
    gravfit("fit", CLEAN, "--runs 1 --no-uncertainty --save p.json --json")
    stored = json.loads(Path("p.json").read_bytes())
    stored["runs"][0]["result"][field] = value
    Path("p.json").write_text(json.dumps(stored))
    cli.run(["rerun", "p.json"])
    assert f"The numbers {verdict}" in capsys.readouterr().err


def test_basin_wells_and_the_gmt_model(gravfit):
    result = gravfit(
        "basin", CLEAN, "--density -400 --well 1100:150 --iterations 20 --gmt m.txt --json"
    )
    assert np.interp(1100, result["x"], result["depth"]) == pytest.approx(150)
    assert "> -400" in Path("m.txt").read_text()
    assert "# run: gmt talwani2d m.txt " in Path("m.txt").read_text()


def test_a_basin_on_a_level_with_every_tie(gravfit):
    ties = "--regional constant --on-basement 0:5 --on-basement 40 --strike -40:60 --well 20:1"
    result = gravfit(
        "basin",
        FIXTURES / "awkward" / "basin-with-base-level.csv",
        f"--density-contrast -330 --density-error 80 {ties} --iterations 3 --json",
    )
    assert result["settings"]["on_basement"] == [[0, 5], [40, 40]]
    assert result["fitted_density"]["low"] < -400 < result["fitted_density"]["high"] < -350
    assert result["greatest_depth"]["value"] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["fit missing.csv"], "missing.csv"),
        (["fit", CLEAN, "--range depth=300:100"], "reversed"),
        (["fit", CLEAN, "--range depth"], "NAME=LOW:HIGH"),
        (["fit", CLEAN, "--fix x0=left"], "not a number"),
        (["fit", CLEAN, "--body cube"], "'cube' is not one of"),
        (["fit", CLEAN, "--runs 0"], "runs cannot be 0"),
        (["fit", CLEAN, "--csv", CLEAN], "choose another name"),
        (["fit", CLEAN, "--save nowhere/p.json"], "folder does not exist"),
        (["read", FIXTURES / "formats" / "geosoft.xyz"], "--line"),
        (["basin", CLEAN], "--density"),
        (["basin", CLEAN, "--density -400 --grid a.tif"], "needs a map"),
        (["basin", CLEAN, "--density -400 --well 1:2:3:4"], "EASTING:NORTHING:DEPTH"),
        (["basin", FIXTURES / "sites" / "valley.csv", "--density -400 --gmt a"], "--section"),
        (
            ["basin", FIXTURES / "sites" / "valley.csv", "--density -400 --on-basement 5"],
            "--outcrops",
        ),
        (["basin", FIXTURES / "formats" / "fortran.dat", "--density -400"], "--x-unit"),
        (["rerun", CLEAN], "not a gravfit project"),
        (["worker"], "--redis-url"),
    ],
)
def test_bad_input_exits_2_with_one_line(gravfit, capsys, words, cause):
    with pytest.raises(SystemExit, match="2"):
        gravfit(*words)
    printed = capsys.readouterr()
    assert (printed.out, len(printed.err.splitlines())) == ("", 1)
    assert cause in printed.err


@pytest.mark.long
def test_any_shape_and_its_wells_on_weardale(gravfit, field):
    options = "--x-unit km --body free-form --range density=-180:-120 --regional linear --json"
    wells = "--well 21.8:0.39 --well-base 21.8:7.4 --well-clear 45:2"
    result = gravfit("fit", field / "weardale" / "bott_residual_bouguer.xg", options, wells)
    sizes = result["bodies"][0]["sizes"]
    assert sizes["depth_to_top"]["high"] < 0.45 and sizes["depth_to_base"]["low"] > 7.3
    assert len(result["settings"]["wells"]) == 3 and result["uncertainty"]["converged"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file's name is always Unicode")
def test_a_name_that_is_not_utf_8_is_saved_and_opened(gravfit):
    latin = Path(os.fsdecode(b"m\xfcnster.csv"))
    latin.write_bytes(CLEAN.read_bytes())
    saved = latin.with_suffix(".json")
    gravfit("fit", latin, "--no-uncertainty --report r.html --csv c.csv --save", saved)
    assert gravfit("rerun", saved, "--json")["profile"]["name"] == "m?nster.csv"


def test_a_fit_imports_no_heavy_library():
    code = "import sys, cli; cli.run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "fit", CLEAN]
    printed = subprocess.run(command, cwd=FIXTURES.parents[1], capture_output=True, check=True)
    heavy = {"scipy.stats", "dash", "flask", "plotly", "pyproj", "h5py", "tifffile", "pooch"}
    assert heavy & set(printed.stdout.decode().split()) == set()


def test_a_table_of_wells_on_a_map_serves_a_basin_cut_from_it(gravfit, capsys):
    sites = FIXTURES / "sites"
    options = "--section 500200,4206400,507800,4206400 --width 900 --density-contrast -450"
    words = f"{options} --regional smooth --iterations 5 --json --wells".split()
    cli.run(["basin", str(sites / "valley.csv"), *words, str(sites / "valley-wells.csv")])
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert [(well["name"], well["x"]) for well in result["settings"]["wells"]] == [("W1", 3000)]
    assert np.interp(3000, result["x"], result["depth"]) == pytest.approx(267)
    assert "W1: the top of bedrock" in printed.err and "W2 is left out, like 2 more" in printed.err
    assert result["greatest_depth"]["low"] < 380 < result["greatest_depth"]["high"]


def test_targets_are_listed_and_written(gravfit, capsys):
    ore = FIXTURES / "sites" / "ore.csv"
    flags = "--density-contrast 1400 --host-density 2750 --crs EPSG:32633 --no-uncertainty"
    said = gravfit("targets", ore, flags, "--csv ore.csv --geojson ore.geojson")
    assert "Tonnage: 2" in said and "by Gauss's theorem" in said and "95 times in 100" in said
    rows = list(csv.DictReader(Path("ore.csv").read_text("utf-8").splitlines()))
    features = json.loads(Path("ore.geojson").read_text("utf-8"))["features"]
    points = [it["properties"] for it in features if it["geometry"]["type"] == "Point"]
    assert [it["tonnage"] for it in points] == [float(row["tonnage (t)"]) for row in rows] != []
    corner = gravfit("targets", ore, flags, "--json --crop 600000:600250:7000000:7000250")
    assert len(corner["profile"]["x"]) < 60 and corner["bodies"] == []


@pytest.mark.long
def test_a_basin_under_a_whole_map(gravfit):
    sites = FIXTURES / "sites"
    ties = ["--wells", sites / "valley-wells.csv", "--outcrops", sites / "valley-outcrops.csv"]
    words = "--density -450 --regional smooth --nodes 30 --well-minimum 504100:4206500:200"
    printed = gravfit("basin", sites / "valley.csv", *ties, words, "--grid fill.tif --csv fill.csv")
    assert re.search(r"\nW1 +267 +\d+ \(\d+–\d+\) +yes", printed) and "over 200" in printed
    low, fill, high, elevation = (
        tifffile.imread(f"fill{end}.tif") for end in ("-low", "", "-high", "-elevation")
    )
    assert np.nanmax(fill) == pytest.approx(380, rel=0.1)
    assert not np.any((low > fill) | (fill > high)) and np.nanmax(high - low) > 20
    np.testing.assert_array_equal(elevation, -fill)
    rows = list(csv.DictReader(Path("fill.csv").read_text().splitlines()))
    assert max(float(row["thickness (m)"]) for row in rows) == pytest.approx(np.nanmax(fill))


@pytest.mark.long
@pytest.mark.parametrize("name", ["NoUTEP", "AllGrav"])
def test_lost_river_valley_runs_from_each_file_and_says_how_little_is_known(gravfit, field, name):
    path = field / "lost-river-valley" / f"LRV_{name}_tcg_parsedElev.csv"
    result = gravfit("basin", path, "--density -450 --regional smooth --nodes 30 --json")
    assert result["kind"] == "basin-map" and result["greatest_depth"]["high"] > 1000
    assert "No outcrop or well" in result["warnings"][0]["message"]


def test_the_table_and_the_curves_keep_their_released_names_and_order(gravfit):
    printed = gravfit("fit", CLEAN, "--regional linear --csv curves.csv")
    names = [line.split("  ")[0] for line in printed.split("\n\n")[1].splitlines()]
    assert names[1:7] == ["amplitude", "depth", "x0", "q", "excess mass", "regional.level"]
    header = Path("curves.csv").read_text("utf-8").splitlines()[0].split(",")
    assert header[5:8] == ["regional (mGal)", "95% low (mGal)", "95% high (mGal)"]
