"""Scripts as the first release exported them. The fixture is never regenerated."""

import json
import sys
from pathlib import Path

import pytest

import core

SCRIPTS = json.loads((Path(__file__).parent / "fixtures" / "release-1-scripts.json").read_bytes())


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setitem(sys.modules, "gravfit.core", core)

    def run(kind):
        exec(SCRIPTS[kind]["script"], names := {})
        return names

    return run


def test_a_fit_gives_the_depth_that_it_gave(run):
    depth = run("fit")["result"].bodies[0].parameters["depth"].value
    assert depth == pytest.approx(SCRIPTS["fit"]["answer"], rel=1e-4)


def test_a_comparison_still_puts_the_true_body_among_the_best(run):
    assert "sphere" in run("compare")["result"].summary.lower()


def test_a_basin_s_floor_is_still_there_and_meets_its_well(run):
    assert max(run("basin")["floor"].depth) == pytest.approx(SCRIPTS["basin"]["answer"], rel=0.02)
