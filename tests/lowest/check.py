"""One use of every dependency. `make lowest` runs this with the lowest permitted versions."""

import json

import numpy as np
import pytest

import cli
from core import Geology, Profile, fit, fit_basin, read_map, read_profile
from core.reading.grid_formats import read_grid
from tests.cases import random_case
from tests.grids import GMT_FORMS, VALUES, by_gmt
from tests.sections import quadrature, tangled
from tests.servers import ROOT, Server, Tab, redis_server, wait_for, worker

FORMATS = ROOT / "tests" / "fixtures" / "formats"
PROFILE, TRUTH = random_case("sphere", np.random.default_rng(0), noise=0.01, stations=60)


def test_the_command_reads_a_workbook_and_writes_its_files(tmp_path, capsys):
    files = ["--save", str(tmp_path / "a.json"), "--report", str(tmp_path / "a.html")]
    cli.run(["fit", str(FORMATS / "title-rows.xlsx"), "--json", *files])
    assert json.loads(capsys.readouterr().out)["rmse"] < 1e-3


def test_the_other_methods():
    assert fit(PROFILE, ["free-form"], density_contrast=np.sign(PROFILE.g.sum()) * 500).summary
    clean = read_profile(FORMATS / "clean.csv")
    assert fit_basin(clean, density=np.sign(clean.g.sum()) * 450, nodes=11).front


@pytest.mark.parametrize("form", ["netCDF 3", "netCDF 4", "GeoTIFF, cells"])
def test_grids(form, tmp_path):
    content = by_gmt(tmp_path, *GMT_FORMS[form])
    np.testing.assert_array_equal(read_grid("a", content).values, VALUES)


def test_a_section():
    units, x, height = tangled(np.random.default_rng(0), "mixed")
    rocks, line = Geology(units=units), Profile(x, 0 * x, "m", height=height)
    assert rocks.anomaly(line) == pytest.approx(quadrature(units, x, height), abs=0.1)
    assert any(rocks.under(line).outlines(0, x[-1], 5000))


def test_a_map_in_degrees(tmp_path):
    by_gmt(tmp_path, "nf", ["-R0/8/0/5", "-I1", "-fg"], np.arange(9), np.arange(6))
    assert fit(read_map(tmp_path / "made.grd"), uncertainty=False).summary


def assert_serves(server):
    tab = Tab(server.url)
    sent = tab.send((FORMATS / "clean.csv").read_bytes())
    assert tab.act("upload", names=["a.csv"], contents=[sent])["profile"]
    depth = tab.run(PROFILE, fit={})["result"]["bodies"][0]["parameters"]["depth"]["value"]
    assert depth == pytest.approx(TRUTH["depth"], rel=0.1)


def test_the_dashboard(tmp_path):
    with Server(tmp_path) as server:
        assert_serves(server)


def test_the_dashboard_with_redis(tmp_path):
    with (
        redis_server(tmp_path) as redis,
        worker(tmp_path, redis.url, jobs=1),
        Server(tmp_path, redis_url=redis.url) as server,
    ):
        wait_for(lambda: server.health()["workers"])
        assert_serves(server)
