"""A synthetic microgravity survey over two cavities."""

import numpy as np

from core.classroom import TrueBody
from core.inversion import FitSettings
from core.project import Origin, Settings
from core.stations import Map
from core.units import G_MGAL

from .example import Example

KEY, TITLE = "two-cavities", "Two cavities in limestone (synthetic map)"
CONTRAST = -2400.0  # air in limestone, kg/m³
NOISE = 0.003  # mGal
# Easting, northing, depth to the centre and radius, in m.
CAVITIES = ((14.0, 22.0, 5.0, 3.0), (31.0, 13.0, 8.0, 3.8))


def _load() -> tuple[Map, Origin]:
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0.0, 45, 2), np.arange(0.0, 37, 2)))
    g = 0.0006 * x - 0.0003 * y + NOISE * np.random.default_rng(0).standard_normal(x.size)
    bodies = []
    for east, north, depth, radius in CAVITIES:
        amplitude = G_MGAL * CONTRAST * 4 / 3 * np.pi * radius**3
        g += amplitude * depth / ((x - east) ** 2 + (y - north) ** 2 + depth**2) ** 1.5
        values = {"amplitude": amplitude, "depth": depth, "x0": east, "y0": north}
        bodies.append(TrueBody(kind="sphere", values=values))
    source = "Synthetic: computed from two known cavities, not measured."
    lesson = (
        "Stations 2 m apart, read to 3 µGal, on a sloping regional. Remove a body and run again: "
        "the residual map shows the one that is missing."
    )
    stations = Map(x, y, g, "m", spacing=2.0, name=TITLE, source=source)
    return stations, Origin(example=KEY, lesson=lesson, bodies=tuple(bodies))


_FIT = {"bodies": [{"kind": "sphere", "density_contrast": CONTRAST}] * 2, "regional": "linear"}
MAP_EXAMPLES = [Example(KEY, "Maps", TITLE, Settings(fit=FitSettings.from_dict(_FIT)), _load)]
