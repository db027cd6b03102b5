"""What the first screen says: its words, its rounding and its doubts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from components.kinds import view_of
from components.tables import to_interval
from core.base import InputError
from core.inversion import FitSettings, Quantity
from core.kinds import solve
from core.project import Run
from data.catalogue import EXAMPLES
from tests.cases import closed_form
from tests.pages import Page

X = np.arange(0.0, 1001, 20)


def read(text):
    return float(text.replace("−", "-").replace(",", ""))


def test_the_opening_run_is_the_fit_that_run_would_give():
    page = Page()
    (opening,) = page.state["runs"]
    assert Run.from_dict(opening).result == Run.from_dict(page.run()).result


@given(st.integers(11, 999), st.floats(0.01, 5), st.booleans())
def test_a_value_at_the_end_of_its_range_reads_as_that_end(end, share, is_upper):
    other = end / (1 + share) if is_upper else end * (1 + share)
    low, high = sorted([end, other])
    quantity = Quantity(value=end, unit="m", low=low, high=high, searched=(low, high))
    assert read(to_interval(quantity).value) == end


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"value": 4.51628426, "fixed": True}, "4.516"),
        ({"value": 600123.4, "fixed": True}, "600,123"),
        ({"value": 19.018}, "19"),
        ({"value": -70.512345, "unit": "°"}, "−70.51235"),
    ],
)
def test_a_value_without_an_interval_has_few_digits(fields, text):
    assert read(to_interval(Quantity(**{"unit": "m"} | fields)).value) == pytest.approx(
        read(text), abs=1.1e-5
    )


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"wells": [{"x": 1, "top": 2}, {"x": 1, "top": "deep"}]}, "The top of well 2 cannot"),
        ({"wells": [{"x": 1, "clear_to": "deep"}]}, "The barren depth of well 1 cannot"),
        ({"bodies": [{}, {"ranges": {"x0": (1, "far")}}]}, "The position of body 2 cannot"),
        ({"bodies": [{"kind": "polygon", "start": {"z3": "a"}}]}, "The depth of vertex 3 cannot"),
    ],
)
def test_a_bad_setting_is_named_in_words(fields, start):
    with pytest.raises(InputError, match=f"^{start}"):
        FitSettings.from_dict(fields)


def test_on_a_slope_each_vertex_is_as_deep_as_the_ground_over_it_makes_it():
    corners = {"x1": 300, "z1": -500, "x2": 700, "z2": -500, "x3": 500, "z3": -400}
    body = {"kind": "polygon", "vertices": 3, "start": {"density": 300, **corners}}
    profile = core.Profile(X, np.sin(X / 300), "m", height=500 + X / 10)
    rows = view_of(core.fit(profile, [body], method="hand")).full_table().rows
    depths = {row[0]: read(row[1]) for row in rows}
    assert [depths[f"Vertex {n} depth"] for n in (1, 2, 3)] == pytest.approx([30, 70, 150])


def test_on_a_slope_the_details_give_one_interval_for_one_depth():
    height = 500 + X / 5
    g = closed_form("sphere", X, amplitude=22_500, depth=height - 450, x0=500)
    g += np.random.default_rng(0).normal(0, 0.1, X.size)
    profile = core.Profile(X, g, "m", height=height)
    result = core.fit(profile, density_contrast=2000, runs=1)
    rows = {row[0]: row[1:] for row in view_of(result).full_table().rows}
    assert rows["Depth to centre"][1:] == rows["Depth"][1:]
    assert read(rows["Depth to centre"][0]) == pytest.approx(150, rel=0.2)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_no_summary_is_confident_of_a_wild_reading_or_of_a_background(seed):
    rng = np.random.default_rng(seed)
    noise = rng.normal(0, 0.02, X.size)
    wild = closed_form("sphere", X, amplitude=14_400, depth=120, x0=500) + noise
    wild[rng.integers(X.size)] += 5
    result = core.fit(core.Profile(X, wild, "m"), regional="smooth")
    assert result.summary.startswith("No depth is given")
    curved = 2 * np.sin(X / rng.uniform(180, 400) + rng.uniform(0, 6)) + noise
    result = core.fit(core.Profile(X, curved, "m"), regional="smooth")
    for said in (result.summary, view_of(result).headline()):
        assert said.startswith(("This may be the regional", "No anomaly"))


def test_a_robust_fit_is_not_told_that_it_needs_a_regional():
    example = EXAMPLES["igwo-sphere-10"]
    result = solve(example.load()[0], example.settings)
    assert "regional" not in [warning.code for warning in result.warnings]
