import json

import numpy as np
import pytest

from cli import run
from tests.hill import AWKWARD, HEIGHT, written


def test_a_doubt_is_a_warning_with_its_flag_and_reaches_the_report(capsys, tmp_path):
    path, report = str(AWKWARD / "unlabelled-microgal.csv"), tmp_path / "report.html"
    for command in ["read", path], ["fit", path, "--no-uncertainty", "--report", str(report)]:
        run(command)
        warning = next(it for it in capsys.readouterr().err.splitlines() if "warning" in it)
        assert "µGal over m" in warning and warning.endswith("(--x-unit)")
    assert "µGal over m" in report.read_text("utf-8").partition('<ul class="warnings">')[2][:400]


def test_observed_gravity_is_listed_as_such_and_never_fitted(capsys):
    path = str(AWKWARD / "names-with-spaces.tab")
    run(["read", path])
    printed = capsys.readouterr()
    header, *rows = printed.out.splitlines()
    assert "observed gravity (mGal)" in header and "anomaly" not in header
    assert [row.split(",")[1] for row in rows][::5] == ["980650.125", "980613.625"]
    assert len(rows) == 6 and "absolute gravity of 6 stations" in printed.err
    with pytest.raises(SystemExit):
        run(["fit", path])


def test_wells_with_no_unit_are_a_guess_that_stays_with_the_result(capsys, tmp_path):
    stations, wells = tmp_path / "line.csv", tmp_path / "wells.csv"
    stations.write_text(written("x (m),g (mGal)", "{x},{g}"))
    wells.write_text("Well,Distance (m),Depth\nW1,3000,400\n")
    command = ["fit", str(stations), "--wells", str(wells), "--no-uncertainty", "--json"]
    for more, count in ([], 1), (["--well-unit", "m"], 0):
        run(command + more)
        messages = [it["message"] for it in json.loads(capsys.readouterr().out)["warnings"]]
        assert sum("unit of the depths: m." in it for it in messages) == count


def test_coordinates_can_be_stated(capsys):
    path = str(AWKWARD / "degrees-grid.asc")
    run(["read", path, "--coordinates", "degrees", "--section", "36,0,38,0", "--json"])
    printed = capsys.readouterr()
    assert json.loads(printed.out)["x"][-1] == pytest.approx(222.6, abs=0.1)
    (warning,) = [line for line in printed.err.splitlines() if line.startswith("warning")]
    assert warning == "warning: Not stated, and so guessed – anomaly unit: mGal (--g-unit)."


def test_a_file_of_heights_is_read_and_never_written_over(capsys, tmp_path):
    gravity, heights = tmp_path / "a.csv", tmp_path / "b.csv"
    gravity.write_text(written("x (m),g", "{x},{g}"))
    heights.write_text(written("", "{x},{h}"))
    files = [str(gravity), "--heights-from", str(heights)]
    run(["read", *files, "--json"])
    assert json.loads(capsys.readouterr().out)["height"] == pytest.approx(HEIGHT)
    with pytest.raises(SystemExit):
        run(["fit", *files, "--csv", str(heights)])
    assert "already read" in capsys.readouterr().err


def test_one_warning_lists_each_guess_with_its_flag(capsys, tmp_path):
    path, report = str(AWKWARD / "bare-matrix.txt"), tmp_path / "report.html"
    run(
        ["fit", path, "--spacing", "50", "--no-uncertainty", "--runs", "1", "--report", str(report)]
    )
    (warning,) = [line for line in capsys.readouterr().err.splitlines() if "guessed" in line]
    for guess in "north (--first-row)", "mGal (--g-unit)", "m (--x-unit)":
        assert guess in warning
    # A client has no use for the flags.
    assert "first row: north; anomaly unit: mGal; distance unit: m." in report.read_text("utf-8")
    flags = ["--spacing", "5,2", "--first-row", "south", "--g-unit", "UM/S2", "--x-unit", "10m"]
    run(["read", path, *flags, "--json"])
    printed = capsys.readouterr()
    stations = json.loads(printed.out)
    assert (max(stations["x"]), max(stations["y"]), min(stations["g"])) == pytest.approx(
        (1150, 300, -2.03)
    )
    assert "warning" not in printed.err


def test_a_basin_under_a_row_of_settings(capsys):
    path, flags = AWKWARD / "settings-row.txt", ["--density", "-400", "--regional", "constant"]
    run(["basin", str(path), *flags, "--x-unit", "m", "--height", "2", "--json"])
    floor = json.loads(capsys.readouterr().out)
    deepest = floor["greatest_depth"]["value"], floor["x"][np.argmax(floor["depth"])]
    assert deepest == pytest.approx((370, 6900), rel=0.15)
