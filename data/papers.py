"""The papers' synthetic tests and field sites, with their own settings and printed results."""

from collections.abc import Iterator

import numpy as np

from core.base import Array
from core.bodies import BODIES
from core.classroom import Synthetic, TrueBody, add_noise
from core.inversion import PRESETS, BasinSettings, basin_anomaly
from core.project import Origin, Settings
from core.stations import Profile

from .example import Example, Numbers, computed

IGWO = "IGWO paper: synthetic tests"
GWO = "GWO paper: synthetic tests"
PSO = "PSO paper: synthetic tests"
CYLINDER = "LSSD and network paper: synthetic tests"
SITES = "Field sites, computed from published parameters"
SPEA2 = "SPEA2 paper: synthetic basins"

IGWO_SEARCH = {"method": "igwo", "misfit": "santos", "agents": 50, "iterations": 300}
IGWO_SEARCH |= {"target_misfit": 0.01, "refine": False}
GWO_SEARCH = {"method": "gwo", "misfit": "santos", "agents": 30, "iterations": 300}
GWO_SEARCH |= {"runs": 10, "refine": False}
# The paper gives no budget, and its swarm needs this one to get down the sheet's narrow valley.
PSO_SEARCH = {"method": "pso", "iterations": 2000, "refine": False}

NOISY = "Noise moves the best fit off the truth; see whether the interval still holds it."
CLEAN = "Clean data have an exact answer, so any error is the optimiser's; untick As published."

SHAPES = {
    "sphere": "A sphere's anomaly is the narrowest for its depth, and q should come out near 1.5.",
    "horizontal-cylinder": "A horizontal cylinder lies as deep as its anomaly's half-width.",
    "vertical-cylinder": "A vertical cylinder's anomaly fades so slowly that its flanks set q.",
}
# Amplitude and depth as printed: clean, then noisy.
IGWO_RESULTS = [(316.41, 20.14, 250.59, 20.80), (306.49, 20.08, 250.02, 20.12)]
IGWO_RESULTS += [(301.49, 20.07, 257.30, 19.54)]
GWO_RESULTS = [(301.18, 20.05, 313.06, 20.08), (300.20, 20.00, 276.36, 19.72)]
GWO_RESULTS += [(302.85, 20.17, 285.86, 19.26)]

Noise = tuple[str, str, float]  # its name, model and level
NO_NOISE: Noise = ("clean", "none", 0)


def _variants(
    key: str,
    group: str,
    title: str,
    lesson: str,
    recipe: Synthetic,
    fit: dict[str, object],
    results: dict[Noise, Numbers],
    clean_lesson: str = CLEAN,
    noisy_lesson: str = NOISY,
) -> Iterator[Example]:
    for (name, model, level), published in results.items():
        yield computed(
            f"{key}-{name.split('%')[0]}",
            group,
            f"{title}, {name}",
            f"{lesson} {noisy_lesson if level else clean_lesson}",
            recipe.replace(noise=model, level=level),
            fit,
            published,
        )


def _centred(kind: str, length: float, unit: str, spacing: float = 1, **values: float) -> Synthetic:
    body = TrueBody(kind=kind, values={"x0": 0, **values})
    fields = {"start": -length / 2, "length": length, "spacing": spacing, "x_unit": unit}
    return Synthetic.from_dict({"bodies": [body], **fields})


def _simple_shapes() -> Iterator[Example]:
    papers = [
        ("igwo", IGWO, IGWO_SEARCH, 200, ("10% noise", "uniform", 0.1), IGWO_RESULTS),
        ("gwo", GWO, GWO_SEARCH, 100, ("5% noise", "normal", 0.05), GWO_RESULTS),
    ]
    for paper, group, search, length, noise, results in papers:
        for (kind, lesson), printed in zip(SHAPES.items(), results, strict=True):
            q = (0, 2.5 if kind == "sphere" else 2)
            ranges = {"amplitude": (250, 350), "depth": (10, 30), "x0": (-5, 5), "q": q}
            yield from _variants(
                f"{paper}-{kind}",
                group,
                BODIES[kind].title,
                lesson,
                _centred(kind, length, "km", amplitude=300, depth=20),
                {"bodies": [{"kind": kind, "ranges": ranges}], **search},
                {
                    NO_NOISE: {"amplitude": printed[0], "depth": printed[1]},
                    noise: {"amplitude": printed[2], "depth": printed[3]},
                },
            )


def _igwo_hard_cases() -> Iterator[Example]:
    wide = {"amplitude": (-200, 1000), "depth": (0, 100), "x0": (-50, 50), "q": (0, 5)}
    yield from _variants(
        "igwo-wide-ranges",
        IGWO,
        "Horizontal cylinder in wide ranges",
        "With little known beforehand, the pack must cross a large space to find a narrow valley.",
        _centred("horizontal-cylinder", 200, "km", amplitude=300, depth=20),
        {"bodies": [{"kind": "horizontal-cylinder", "ranges": wide}], **IGWO_SEARCH},
        {
            NO_NOISE: {"amplitude": 315.02, "depth": 20.035},
            ("10% noise", "uniform", 0.1): {"amplitude": 282.87, "depth": 19.70},
        },
    )
    bodies = (
        TrueBody(kind="vertical-cylinder", values={"amplitude": 400, "depth": 5, "x0": 40}),
        TrueBody(kind="horizontal-cylinder", values={"amplitude": 800, "depth": 10, "x0": 65}),
        TrueBody(kind="sphere", values={"amplitude": 3000, "depth": 9, "x0": 15}),
    )
    target = {"amplitude": (350, 450), "depth": (2, 8), "x0": (20, 60), "q": (0, 2)}
    names = ("amplitude", "depth", "q", "x0")
    yield from _variants(
        "igwo-composite",
        IGWO,
        "Vertical cylinder between two bodies",
        "One body fitted alone takes on its neighbours' gravity, and the residuals show it.",
        Synthetic(bodies=bodies, start=0, length=100, spacing=1),
        {"bodies": [{"kind": "vertical-cylinder", "ranges": target}], **IGWO_SEARCH},
        {
            NO_NOISE: dict(zip(names, (380.01, 5.06, 0.48, 40.33), strict=True)),
            ("7% noise", "uniform", 0.07): dict(
                zip(names, (350.03, 5.2, 0.46, 40.67), strict=True)
            ),
        },
        "Add a horizontal cylinder and a sphere, untick As published, and the fit is exact.",
    )


def _sheet(*values: float) -> Numbers:
    return dict(zip(("amplitude", "top", "bottom", "dip", "x0"), values, strict=True))


def _sheets() -> Iterator[Example]:
    def search(**changes: tuple[float, float]) -> dict[str, object]:
        ranges = {"amplitude": (50, 800), "top": (1, 20), "bottom": (3, 30), "dip": (20, 80)}
        body = {"kind": "dipping-sheet", "ranges": {**ranges, "x0": (-10, 10), **changes}}
        return {"bodies": [body], **PSO_SEARCH}

    # The paper does not define its percentages, so its own RMS misfits serve as the noise.
    yield from _variants(
        "pso-sheet",
        PSO,
        "Dipping sheet",
        "The gentler flank of the anomaly lies on the side to which the sheet descends.",
        _centred("dipping-sheet", 120, "m", **_sheet(300, 5, 12, 40, 0)),
        search(),
        {
            NO_NOISE: _sheet(300, 5, 12, 40, 0),
            ("10% noise", "absolute", 2.85): _sheet(310.29, 4.90, 11.90, 39.18, -0.12),
            ("20% noise", "absolute", 3.74): _sheet(288.20, 5.1, 11.9, 40.68, 0.15),
        },
    )
    alone = _centred("dipping-sheet", 120, "m", **_sheet(400, 4, 10, 45, 0))
    sphere = TrueBody(kind="sphere", values={"amplitude": 4000, "depth": 5, "x0": 30})
    yield from _variants(
        "pso-composite",
        PSO,
        "Sheet beside a sphere",
        "Fitted alone, the sheet stretches toward the sphere, far from its true shape.",
        alone.replace(bodies=[*alone.bodies, sphere]),
        search(amplitude=(100, 1500), dip=(20, 85)) | {"iterations": None},
        {NO_NOISE: _sheet(425.32, 3.7, 10.7, 47.34, -0.01)},
        "Add the sphere, untick As published, and the fit is exact.",
    )
    yield from _variants(
        "pso-shifted-sheet",
        PSO,
        "Sheet off centre",
        "The sheet's position is found with the rest, so the origin need not lie over it.",
        _centred("dipping-sheet", 120, "m", **_sheet(200, 3, 8, 65, 20)),
        search(top=(0.5, 20), dip=(20, 90), x0=(-10, 40)),
        {
            NO_NOISE: _sheet(200, 3, 8, 65, 20),
            ("10% noise", "absolute", 2.55): _sheet(210, 3, 7.9, 62.97, 19.92),
            ("20% noise", "absolute", 3.28): _sheet(210, 3.2, 7.6, 68.48, 20.20),
        },
    )


def _finite_cylinders() -> Iterator[Example]:
    lssd = {"method": "lssd", "windows": (2, 3, 4, 5), "bottoms": tuple(range(20, 41, 2))}
    yield from _variants(
        "lssd-cylinder",
        CYLINDER,
        "Finite cylinder by LSSD",
        "Every window gives the same top only when the trial bottom is right.",
        _centred("finite-cylinder", 100, "m", amplitude=-20, top=10, bottom=30),
        {"bodies": [{"kind": "finite-cylinder"}], **lssd},
        {
            NO_NOISE: {"amplitude": -20, "top": 10, "bottom": 30},
            ("5% noise", "uniform", 0.05): {"top": 10.03, "bottom": 32},
        },
        "The Method tab shows their spread falling to zero there.",
        "Short windows amplify noise, so watch for a minimum at the edge of the trial bottoms.",
    )
    ranges = {"amplitude": (-9, -5), "top": (15, 30), "bottom": (48, 68)}
    yield from _variants(
        "network-cylinder",
        CYLINDER,
        "Finite cylinder by the network",
        "A network learns depths from seven measurements of the curve's height and width.",
        _centred("finite-cylinder", 100, "m", 2, amplitude=-8, top=20, bottom=50),
        {"bodies": [{"kind": "finite-cylinder", "ranges": ranges}], "method": "mnn"},
        {
            NO_NOISE: {"amplitude": -7.94, "top": 20.7, "bottom": 51.1},
            ("10% noise", "uniform", 0.1): {"amplitude": -7.78, "top": 18.7, "bottom": 52.6},
        },
        "It is trained on these very stations, and answers only within its training ranges.",
        "Trained with the same noise as the data, it reports the error to expect.",
    )


PAPER_EXAMPLES = sorted(
    [*_simple_shapes(), *_igwo_hard_cases(), *_sheets(), *_finite_cylinders()],
    key=lambda example: [IGWO, GWO, PSO, CYLINDER].index(example.group),
)


def _site(
    key: str,
    site: str,
    paper: str,
    lesson: str,
    kind: str,
    values: Numbers,
    stations: tuple[float, float, float, str],
    method: str = "igwo",
    **body: object,
) -> Example:
    line = dict(zip(("start", "length", "spacing", "x_unit"), stations, strict=True))
    return computed(
        key,
        SITES,
        f"{site} (computed curve)",
        lesson,
        Synthetic.from_dict({"bodies": [{"kind": kind, "values": values}], **line}),
        {"bodies": [{"kind": kind, **body}], "method": method},
        source=f"Computed from published parameters ({paper}), not field data.",
    )


# The papers print no measurements from their field sites, so these are curves from their results.
SITE_EXAMPLES = [
    _site(
        "humble-dome",
        "Humble dome",
        "Ahmadi et al., 2025",
        "A light salt dome in Texas makes a round low. With q free, the fit finds the shape as "
        "well as the depth.",
        "sphere",
        {"amplitude": -270.32, "depth": 4.54, "x0": 0, "q": 1.51},
        # The paper's 4.8 km profile is too short for this depth.
        (-15, 30, 0.5, "km"),
        ranges={"amplitude": (-1000, -10), "depth": (1, 10), "x0": (-5, 5), "q": (0.5, 2)},
    ),
    _site(
        "aji-chay",
        "Aji Chay dome",
        "Eshaghzadeh et al., 2019",
        "With a density contrast, the amplitude of a shallow salt plug gives its radius. That "
        "radius nears the depth to the top, where the thin-rod formula starts to fail.",
        "finite-cylinder",
        {"amplitude": -6.45, "top": 24.5, "bottom": 63.8, "x0": 0},
        (-120, 240, 4, "m"),
        density_contrast=-600,
    ),
    _site(
        "louisiana",
        "Louisiana dome",
        "Eshaghzadeh et al., 2019",
        "A tall salt column's peak is set by its top, and only its far flanks by its bottom. "
        "Drilling put the real top at 1.2 to 1.8 km.",
        "finite-cylinder",
        {"amplitude": -10.327, "top": 1.451, "bottom": 9.263, "x0": 0},
        (-15, 30, 0.5, "km"),
    ),
    _site(
        "mobrun",
        "Mobrun sulphide body",
        "Elhussein & Anderson, 2022",
        "A steep ore sheet in Québec gives an almost symmetric high. Drilling met the real body "
        "from 30.48 to 194 m.",
        "dipping-sheet",
        {"amplitude": 0.87, "top": 28.97, "bottom": 188.74, "dip": 84.37, "x0": 159.46},
        (0, 292, 1, "m"),
        "pso",
        ranges={
            "amplitude": (0.15, 3),
            "top": (10, 50),
            "bottom": (60, 200),
            "dip": (20, 140),
            "x0": (120, 180),
        },
    ),
    _site(
        "camaguey",
        "Camaguey chromite",
        "Elhussein & Anderson, 2022",
        "A short chromite lens in Cuba makes less than 0.2 mGal. Press Compare to see how nearly "
        "a horizontal cylinder imitates a sheet this short.",
        "dipping-sheet",
        {"amplitude": 0.24, "top": 10.11, "bottom": 20, "dip": 94, "x0": 41.13},
        (0, 71, 0.5, "m"),
        "pso",
        ranges={
            "amplitude": (0.01, 1.5),
            "top": (3, 50),
            "bottom": (5, 80),
            "dip": (20, 140),
            "x0": (28, 52),
        },
    ),
]


LENGTH, DEEPEST = 60.0, 8.0
SPEA2_SEARCH = BasinSettings(**PRESETS["synthetic"], depth_range=(0, 10), refine=False)
# The key of each, with its floor and its noise as a share of the peak.
BASINS = {
    "basin-clean": ("one-trough", 0.0),
    "basin-noisy": ("one-trough", 0.01),
    "basin-two-troughs": ("two-trough", 0.0),
    "basin-faulted": ("faulted", 0.005),
}


def one_trough(position: Array) -> Array:
    return _trough(position, 0.05, 0.42, 0.95)


def two_trough(position: Array) -> Array:
    # The first trough ends where the second is deepest, and the second is the deeper.
    return 0.65 * _trough(position, 0.03, 0.27, 0.68) + _trough(position, 0.36, 0.68, 0.97)


def faulted(position: Array) -> Array:
    """A graben with a terrace on each side, between steep faults."""
    corners = [0.12, 0.13, 0.32, 0.33, 0.62, 0.63, 0.84, 0.85]
    return np.asarray(np.interp(position, corners, [0, 0.4, 0.4, 1, 1, 0.55, 0.55, 0]))


def _trough(position: Array, start: float, deepest: float, end: float) -> Array:
    return np.asarray(np.sin(np.interp(position, [start, deepest, end], [0, np.pi / 2, 0])) ** 2)


# Relative depth against relative position, both from 0 to 1.
FLOORS = {"one-trough": one_trough, "two-trough": two_trough, "faulted": faulted}


def synthetic_basin(key: str, title: str, lesson: str, seed: int = 0) -> tuple[Profile, Origin]:
    shape, noise = BASINS[key]
    floor_x = np.linspace(0, LENGTH, 201)
    floor = DEEPEST * FLOORS[shape](floor_x / LENGTH)
    x = np.linspace(0, LENGTH, 61)
    g = basin_anomaly(x, floor_x, floor, "km", SPEA2_SEARCH.replace(ends="closed"))
    g = add_noise(g, "absolute", noise * float(np.abs(g).max()), np.random.default_rng(seed))
    source = "Synthetic: computed from a known floor, not measured."
    points = tuple(zip(floor_x.tolist(), floor.tolist(), strict=True))
    origin = Origin(example=key, lesson=lesson, floor=points)
    return Profile(x, g, "km", name=title, source=source), origin


def _basin(key: str, title: str, lesson: str, settings: BasinSettings = SPEA2_SEARCH) -> Example:
    chosen = Settings().using(settings)
    return Example(key, SPEA2, title, chosen, lambda: synthetic_basin(key, title, lesson))


# Like the SPEA2 paper's basins, whose floors it does not print.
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
        SPEA2_SEARCH.replace(refine=True),
    ),
]
