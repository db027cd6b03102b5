"""Synthetic basins like the SPEA2 paper's, which does not print its own floors."""

import numpy as np

from core.classroom import add_noise
from core.inversion import FLOORS, PRESETS, BasinSettings, basin_anomaly
from core.project import Origin, Settings
from core.stations import Profile

from .example import Example

GROUP = "SPEA2 paper: synthetic basins"
LENGTH, DEEPEST = 60.0, 8.0
PAPER = BasinSettings(**PRESETS["synthetic"], depth_range=(0, 10), refine=False)
# The key of each, with its floor and its noise as a share of the peak.
BASINS = {
    "basin-clean": ("one-trough", 0.0),
    "basin-noisy": ("one-trough", 0.01),
    "basin-two-troughs": ("two-trough", 0.0),
    "basin-faulted": ("faulted", 0.005),
}


def synthetic_basin(key: str, title: str, lesson: str, seed: int = 0) -> tuple[Profile, Origin]:
    shape, noise = BASINS[key]
    floor_x = np.linspace(0, LENGTH, 201)
    floor = DEEPEST * FLOORS[shape](floor_x / LENGTH)
    x = np.linspace(0, LENGTH, 61)
    g = basin_anomaly(x, floor_x, floor, "km", PAPER.replace(ends="closed"))
    g = add_noise(g, "absolute", noise * float(np.abs(g).max()), np.random.default_rng(seed))
    source = "Synthetic: computed from a known floor, not measured."
    points = tuple(zip(floor_x.tolist(), floor.tolist(), strict=True))
    origin = Origin(example=key, lesson=lesson, floor=points)
    return Profile(x, g, "km", name=title, source=source), origin


def _basin(key: str, title: str, lesson: str, settings: BasinSettings = PAPER) -> Example:
    chosen = Settings().using(settings)
    return Example(key, GROUP, title, chosen, lambda: synthetic_basin(key, title, lesson))


BASIN_EXAMPLES = [
    _basin(
        "basin-clean",
        "Basin 8 km deep, clean",
        "Each point on the front is the smoothest floor for its misfit. Click along it to trade "
        "one for the other.",
    ),
    _basin(
        "basin-noisy",
        "Basin 8 km deep, 1% noise",
        "The floor with the lowest misfit fits the noise too, and is not the truest. Untick As "
        "published and step along the front to see it break up.",
    ),
    _basin(
        "basin-two-troughs",
        "Basin with two troughs, clean",
        "A deep ridge between two troughs barely shows in the anomaly. Untick As published and "
        "choose curvature to bring it out.",
    ),
    _basin(
        "basin-faulted",
        "Faulted basin, 0.5% noise",
        "Slope roughness charges no more for a step than for a ramp, so faults stay sharp. "
        "Curvature rounds them off.",
        PAPER.replace(refine=True),
    ),
]
