"""What the smooth regional costs, beside a quadratic and beside a tenth of the stations."""

import os
from functools import partial
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from flask import Flask
from plotly.io.json import to_json_plotly

from components.cache import start_cache
from components.config import Config
from components.panels.stage import draw
from core import fit, separate
from tests import geology
from tests.backgrounds import added
from tests.cases import random_case
from tests.solids import random_map

from .timing import Row, growth_row, side_by_side, spelled


def stations_of(count, on_map):
    """A sphere under a cubic background."""
    rng = np.random.default_rng(0)
    if on_map:
        return added(random_map(["sphere"], rng, 0.02, stations=count)[0], "cubic", 0)[0]
    return added(random_case("sphere", rng, 0.02, stations=count)[0], "cubic", 0)[0]


def against_quadratic(name, most, work, rounds=5):
    smooth, quadratic = side_by_side(partial(work, "smooth"), partial(work, "quadratic"), rounds)
    measured = f"{smooth / quadratic:.1f} times ({spelled(smooth)} against {spelled(quadratic)})"
    return Row(name, "a quadratic", f"at most {most} times", measured, smooth <= most * quadratic)


def fitting(stations, **how):
    return lambda regional: fit(stations, regional=regional, **how)


def redrawing(stations):
    """The server's part, from the page's state to the figure as it is sent."""
    state = {"profile": stations.to_dict(packed=True), "revision": 0, "tool": "zoom"}
    return lambda regional: to_json_plotly(
        draw(state | {"settings": {"fit": {"regional": regional}}})[0]
    )


def scaling(name, work, count, on_map):
    works = [partial(work, stations_of(size, on_map)) for size in (count, 10 * count)]
    title = f"{name}, {10 * count:,} stations on a {'map' if on_map else 'line'}"
    return growth_row(title, f"{count:,} stations", *works)


def measure():
    # The page keeps each separation in the server's cache, so a slider does not repeat it.
    with TemporaryDirectory() as folder, patch.dict(os.environ, GRAVFIT_CACHE_DIR=folder):
        start_cache(Flask(__name__), Config())
        return rows()


def rows():
    line, area, case = stations_of(200, False), stations_of(2000, True), geology.case(0)
    any_shape = fitting(
        added(case.profile, "cubic", 0)[0], bodies=["free-form"], density_contrast=case.contrast
    )
    smooth_fit = partial(fit, regional="smooth")
    return [
        against_quadratic("A sphere, 200 stations on a line", 2, fitting(line)),
        against_quadratic("The same, without intervals", 2, fitting(line, uncertainty=False)),
        against_quadratic("A sphere, 2,000 stations on a map", 2, fitting(area)),
        against_quadratic("Any shape, 61 stations", 2, any_shape, 3),
        against_quadratic("A slider's redraw, on the line", 1.5, redrawing(line), 21),
        against_quadratic("A slider's redraw, on the map", 1.5, redrawing(area), 21),
        scaling("A sphere", smooth_fit, 2000, False),
        scaling("A sphere", smooth_fit, 25_000, True),
        scaling("`separate`", separate, 25_000, True),
    ]
