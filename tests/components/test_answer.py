"""The headline and the short table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import core
from components.figures.profile import profile_figure, state_exaggeration
from components.kinds import view_of
from components.tables import in_words, to_interval
from core.inversion.quantity import Quantity
from tests.cases import closed_form


@pytest.mark.parametrize(
    ("value", "low", "high", "unit", "words"),
    [
        (0.1234, 0.004, 0.81, "km", "0.1 km (0–0.8)"),
        (7.63, 5.1, 12.2, "km", "7.6 km (5–12)"),
        (412, 113, 10_670, "m", "400 m (100–11,000)"),
        (4.54, 4.54, 4.54, "km", "4.54 km"),
        (-1.234e12, -1.5e12, -0.9e12, "kg", "−1.2 Gt (−1.5 to −0.9)"),
        (2.46e8, None, None, "kg/m", "246 kt/m"),
        (-1500, None, None, "kg/m³", "−1500 kg/m³"),
        (41.8, 38.1, 45.3, "°", "42° (38–45)"),
    ],
)
def test_wording(value, low, high, unit, words):
    assert in_words(Quantity(value=value, low=low, high=high, unit=unit)) == words


def test_a_position_keeps_the_digits_that_place_it():
    x0 = Quantity(value=600_123.44, low=600_121.1, high=600_125.9, unit="m", searched=(6e5, 6.01e5))
    assert in_words(x0) == "600,123.4 m (600,121.1–600,125.9)"


@settings(derandomize=True, max_examples=300)
@given(st.floats(-1e3, 1e3), st.floats(0.01, 1e3), st.floats(0, 1), st.integers(-6, 9))
def test_rounding_keeps_the_value_inside_and_moves_little(low, width, share, power):
    low, width = low * 10.0**power, max(width, abs(low) / 100) * 10.0**power
    exact = (low, low + share * width, low + width)
    text = to_interval(Quantity(value=exact[1], low=exact[0], high=exact[2], unit="m"))
    first, last = text.spread.replace(" to ", "–").split("–")
    shown = [float(n.replace("−", "-").replace(",", "")) for n in (first, text.value, last)]
    assert shown == sorted(shown)
    assert shown == pytest.approx(exact, abs=0.101 * width)


def test_on_a_hill_the_table_is_below_the_ground_and_the_section_is_elevation():
    x = np.arange(0.0, 1001, 20)
    height = 800 + x / 10
    g = closed_form("sphere", x, amplitude=14_400, depth=height - 730, x0=500)
    profile = core.Profile(x, g, "m", height=height)
    result = core.fit(profile, density_contrast=2000, uncertainty=False, runs=2)
    rows = {row[0]: row[1] for row in view_of(result).short_table().rows}
    radius = (14_400 / (4 / 3 * np.pi * 6.6743e-6 * 2000)) ** (1 / 3)
    assert list(rows)[:3] == ["Depth to top", "Depth to centre", "Depth to base"]
    depths = [float(rows[label].split()[0]) for label in list(rows)[:3]]
    assert depths == pytest.approx([120 - radius, 120, 120 + radius], rel=0.005)
    figure = profile_figure(profile, (), view_of(result).layers())
    outline = next(t for t in figure["data"] if t.get("fill") and t.get("yaxis") == "y3")
    assert max(outline["y"]) == pytest.approx(730 + radius, abs=0.1)
    assert "Vertical ×" in state_exaggeration(figure, 680, 560)["layout"]["annotations"][-1]["text"]


def test_a_curve_follows_the_body_across_a_gap():
    x = np.r_[np.arange(0.0, 401, 20), np.arange(620.0, 1001, 20)]
    truth = {"amplitude": 14_400, "depth": 120, "x0": 500}
    profile = core.Profile(x, closed_form("sphere", x, **truth) + x / 500, "m")
    result = core.fit(profile, regional="linear", uncertainty=False, runs=2)
    curve = next(trace for trace in view_of(result).layers() if trace.get("name") == "Calculated")
    drawn = np.array(curve["x"])
    assert np.diff(drawn).max() < 11
    assert curve["y"] == pytest.approx(
        closed_form("sphere", drawn, **truth) + drawn / 500, abs=1e-5
    )


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_the_headline_stays_short_however_many_bodies(count):
    x = np.linspace(0, 1000, 30)
    profile = core.Profile(x, np.sin(x / 300), "m")
    bodies = [
        {"kind": "horizontal-cylinder", "start": {"amplitude": 9, "depth": 111.1 * n, "x0": 99 * n}}
        for n in range(1, count + 1)
    ]
    placed = core.fit(profile, bodies, method="hand")
    text = view_of(placed.replace(settings=placed.settings.replace(method="igwo"))).headline()
    assert len(text) <= 96
    assert "111 m" in text or "111 to" in text
