"""The papers' field sites. They print no measurements, so these are curves from their results."""

from core.classroom import Synthetic

from .example import Example, Numbers, computed

GROUP = "Field sites, computed from published parameters"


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
        GROUP,
        f"{site} (computed curve)",
        lesson,
        Synthetic.from_dict({"bodies": [{"kind": kind, "values": values}], **line}),
        {"bodies": [{"kind": kind, **body}], "method": method},
        source=f"Computed from published parameters ({paper}), not field data.",
    )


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
