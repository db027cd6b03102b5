"""Polygons to and from real GMT."""

import io
import subprocess

import numpy as np
import pytest

from core import InputError, Profile, fit
from core.inversion.hand import talwani2d
from core.inversion.hand.talwani2d import Axes, bodies_of, likely_axes, polygons_text, read_model
from tests.gmt import run_gmt

X = np.linspace(0, 40, 41)
FLAT = Profile(X, -np.exp(-(((X - 20) / 8) ** 2)), "km")
HILLY = Profile(X, FLAT.g, "km", height=0.8 * np.sin(X * np.pi / 40))
# The first crops out at (0, 0) and under a station, both of which trip GMT.
MODEL = "> -150\n0 0\n12000 0\n15000 6000\n3000 4000\n> 0.3\n22000 500\n30000 900\n26000 3000\n"
IN_A_HILL = "> 400\n15000 -600\n25000 -600\n22000 2000\n"


def by_hand(profile, bodies, **more):
    return fit(profile, [body.to_dict() for body in bodies], method="hand", **more)


@pytest.mark.parametrize(
    ("profile", "text", "strike"),
    [(FLAT, MODEL, None), (HILLY, MODEL + IN_A_HILL, None), (FLAT, MODEL, (-2, 9))],
    ids=["flat", "hilly", "finite"],
)
def test_gmt_reproduces_an_export_and_it_reads_back(profile, text, strike, tmp_path):
    bodies = [b.replace(strike=strike) for b in bodies_of(read_model(text), Axes(), profile)]
    result = by_hand(profile, bodies)
    written = polygons_text(result, "my model.txt")
    assert run_gmt(written, "my model.txt", tmp_path) == pytest.approx(result.calculated, abs=0.01)
    again = read_model(written)
    assert bodies_of(again, again.axes, profile) == bodies


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("", "# a remark\n> 0.25 gabbro\n5000,1000\n9000,1500\n8000,4000,7\n5000,1000\n"),
        ("-Mhz", ">-300\r\n5\t1\r\n8\t4\r\n9\t1.5\r\n\r\n> 2670\r\n20 2\r\n25 2\r\n25 3\r\n"),
        ("-Mh -A", "> 300\n5 -1000\n9 -1500\n8 -4000\n"),
        ("-D-0.2", "5e3 1e3\n9e3 1.5e3\n8e3 4e3\n"),
        ("-Mhz -Z0/-3000/8000", "> 300\n5 1\n9 1.5\n8 4\n"),
    ],
)
def test_a_file_means_what_it_means_to_gmt(flags, text, tmp_path):
    line = "-T0/40/1" if "-Mh" in flags else "-T0/40000/1000"
    command = f"gmt talwani2d model.txt {flags} {line}"
    (tmp_path / "model.txt").write_text(text)
    done = subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True, text=True)
    model = read_model(f"# {command}\n{text}")
    ours = by_hand(FLAT, bodies_of(model, model.axes, FLAT)).calculated
    assert ours == pytest.approx(np.loadtxt(io.StringIO(done.stdout))[:, -1], abs=0.005)


def test_gmt_reproduces_a_dipping_block(tmp_path):
    values = {"density": 250, "top": 1, "bottom": 5, "width": 4, "dip": 60, "x0": 18}
    result = fit(FLAT, ["block"], fixed=values, strike=30, method="hand")
    written = polygons_text(result, "block.txt")
    assert run_gmt(written, "block.txt", tmp_path) == pytest.approx(result.calculated, abs=0.01)


def test_units_that_a_file_does_not_state_are_only_suggested():
    in_km = read_model("> 300\n5 -1\n9 -1.5\n8 -4\n")
    assert in_km.axes is None
    assert likely_axes(in_km, FLAT) == Axes(True, True, True)
    assert likely_axes(read_model(MODEL), FLAT) == Axes()


def test_a_finely_digitised_outline_is_simplified_and_keeps_its_anomaly():
    angles = np.linspace(0, 2 * np.pi, 300)
    rows = "".join(f"{20 + 3 * np.cos(a):.6f} {5 + 3 * np.sin(a):.6f}\n" for a in angles)
    bodies = bodies_of(read_model(f"> 100\n{rows}"), Axes(True, True), FLAT)
    assert bodies[0].vertices == 200
    cylinder = 2 * np.pi * 6.6743e-3 * 100 * 9 * 5 / ((X - 20) ** 2 + 25)
    assert by_hand(FLAT, bodies).calculated == pytest.approx(cylinder, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "0 polygons"),
        ("x,g\n1,2\n", "Line 1 is not a vertex"),
        ("> 300\n1 1\n2 nan\n", "Line 3 is not a vertex"),
        ("1 1\n2 2\n3 1\n", "no density contrast"),
        ("> 1e999\n1 1\n2 2\n3 1\n", "no rock"),
        ("> 300\n1 1\n2 1e999\n3 1\n", "far beyond"),
        ("> 300\n1 1\n2 2\n", "encloses nothing"),
        ("> 300\n0 1\n9 5\n9 1\n0 9\n", "crosses itself"),
        (MODEL * 4, "8 polygons"),
        ("> 300\n" + "".join(f"{n} {n % 7}\n" for n in range(1001)), "limit of 1,000"),
        ("#" * (talwani2d.MAX_MODEL_BYTES + 1), "at most 2 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_is_refused_by_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_model(text)


def test_a_model_that_gmt_cannot_hold_is_not_written_in_part():
    first, second = bodies_of(read_model(MODEL), Axes(), FLAT)
    sphere = {"fixed": {"amplitude": 9, "depth": 3, "x0": 5}}
    with pytest.raises(InputError, match="has a sphere"):
        polygons_text(fit(FLAT, [first.to_dict(), sphere], method="hand"), "model.txt")
    with pytest.raises(InputError, match="one strike"):
        polygons_text(by_hand(FLAT, [first, second.replace(strike=5)]), "model.txt")
