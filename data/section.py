"""An invented section: a basin over basement and a granite, under hills, with two boreholes."""

import numpy as np

from core.base import Array
from core.geology import Geology
from core.inversion import SectionSettings
from core.project import Origin, Settings
from core.stations import Profile

from .example import Example

KEY, TITLE = "basin-and-granite", "A basin beside a granite (synthetic)"
NOISE, LEVEL = 0.05, 12.0  # mGal
# Distances, and depths below height zero, in m.
TRUE_TOP = ((0, -60), (2500, 250), (4000, 850), (5500, 900), (7000, 500), (9000, 200), (12_000, 0))
ROUGH_TOP = ((0, 0), (2500, 250), (5000, 500), (7000, 400), (9000, 200), (12_000, 0))
GRANITE = ((8600, 700), (9600, 550), (10_500, 750), (11_300, 2000), (7900, 2000))


def _rocks(top: tuple[tuple[int, int], ...]) -> Geology:
    return Geology(
        units=[
            {"name": "Sediments", "density": 2350, "top": "ground"},
            {"name": "Basement", "density": 2750, "top": top},
            {"name": "Granite", "density": 2620, "outline": GRANITE},
        ]
    )


def _height(x: Array | float) -> Array:
    return np.asarray(np.round(170 + 70 * np.cos(np.divide(x, 1700)), 1))


def _load() -> tuple[Profile, Origin]:
    x = np.linspace(0, 12_000, 61)
    g = _rocks(TRUE_TOP).anomaly(Profile(x, 0 * x, "m", height=_height(x))) + LEVEL
    g += np.random.default_rng(0).normal(0, NOISE, x.size)
    source = "Synthetic: computed from a known section, not measured."
    lesson = (
        "The top of the basement is only sketched, and Run finds it between the two boreholes. "
        "Choose Model by hand to drag it yourself, or change the granite and see the basin follow."
    )
    profile = Profile(x, g, "m", height=_height(x), name=TITLE, source=source)
    return profile, Origin(example=KEY, lesson=lesson, floor=TRUE_TOP)


def _well(name: str, x: float, surface: str, depth: float) -> dict[str, object]:
    found = {"surface": surface, "top": round(depth + float(_height(x)), 1)}
    return {"name": name, "x": x, "source": "Boreholes", "x_unit": "m", "depth_unit": "m"} | found


_WELLS = [
    _well("B1", 2500, "Basement", 250),
    _well("B2", 9000, "Basement", 200),
    _well("B2", 9000, "Granite", 640),
]
_SECTION = {"geology": _rocks(ROUGH_TOP), "task": "horizon", "horizon": "Basement", "wells": _WELLS}
SECTION_EXAMPLE = Example(
    KEY, "Rock units", TITLE, Settings().using(SectionSettings.from_dict(_SECTION)), _load
)
