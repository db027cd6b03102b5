"""Two invented surveys: a field day over a tunnel, from the meter's file on, and a map of caves."""

from datetime import datetime

import numpy as np

from core.base import Array
from core.classroom import FieldDay, TrueBody, looped
from core.inversion import FitSettings, Model, by_hand
from core.project import Origin, Settings
from core.reduction import (
    Fieldwork,
    File,
    SurveyOptions,
    read_survey,
    reduce,
    standard,
    stations_to_fit,
)
from core.stations import Map, Profile, Stations
from core.units import G_MGAL

from .example import Example

DENSITY = 2300.0
GROUND = 140.0  # its height over the tunnel
# An air-filled tunnel, 5 m wide, from 4 to 8 m below the ground.
TUNNEL = TrueBody(
    kind="block",
    values={
        "density": -DENSITY,
        "top": 4 - GROUND,
        "bottom": 8 - GROUND,
        "width": 5,
        "dip": 90,
        "x0": 60,
    },
)
DAY = FieldDay(
    datetime(2024, 5, 8, 8),
    47.3,
    8.5,
    utc_offset=2,
    drift=0.012,
    visit_noise=0.002,
    serial="synthetic",
)
TUNNEL_LESSON = (
    "A made-up day with a CG-5, over a tunnel 5 m wide. Exclude the visit at which the meter was "
    "knocked, move the density until the ground leaves the anomaly, then press Run."
)
# The base visit that is spoilt, counted among the base's, and by how many mGal.
_KNOCK = 4, 0.045


def tunnel_files(seed: int = 0) -> list[File]:
    """The meter's dump and the surveyor's table."""
    x = np.concatenate([np.arange(0, 40, 4.0), np.arange(40, 80, 2.0), np.arange(80, 121, 4.0)])
    mounds = 1.8 * np.exp(-(((x - 20) / 9) ** 2)) - 1.4 * np.exp(-(((x - 98) / 10) ** 2))
    hummocks = 0.3 * np.sin((x - 60) / 1.7)
    height = (GROUND + mounds + hummocks + 0.005 * (x - 60)).round(3)
    latitude = (DAY.latitude + np.degrees(x / standard.EARTH_RADIUS)).round(8)
    order = looped(x.size, 5)
    gravity = _gravity(x, latitude, height)[order]
    gravity[np.flatnonzero(np.equal(order, 0))[_KNOCK[0]]] += _KNOCK[1]
    visits = [("1", str(100 + station)) for station in order]
    dump = DAY.cg5_file(visits, gravity - gravity[0], np.random.default_rng(seed))
    rows = [f"{100 + i},{x[i]:g},{latitude[i]},{DAY.longitude},{height[i]}" for i in range(x.size)]
    table = "\n".join(["station,distance (m),latitude,longitude,height (m)", *rows, ""])
    return [("synthetic-tunnel.txt", dump.encode()), ("synthetic-stations.csv", table.encode())]


def _gravity(x: Array, latitude: Array, height: Array) -> Array:
    """The ground's rock is a slab under each station, with no terrain effect."""
    stations = Profile(x, np.zeros_like(x), "m", height=height)
    tunnel = by_hand(Model(stations, FitSettings(bodies=(TUNNEL.settings(),)))).calculated
    normal = standard.normal_gravity(latitude) - standard.free_air_correction(latitude, height)
    return np.asarray(normal + DENSITY * standard.slab(height) + tunnel + 2e-4 * x)


def _load_tunnel() -> tuple[Stations, Origin]:
    survey, _ = read_survey(tunnel_files(), SurveyOptions())
    fieldwork = Fieldwork(survey=survey.replace(credit="Synthetic: computed, not measured."))
    stations = stations_to_fit(reduce(fieldwork.survey, fieldwork.settings))
    return stations, Origin(
        example="tunnel", lesson=TUNNEL_LESSON, bodies=(TUNNEL,), fieldwork=fieldwork
    )


_TUNNEL_FIT = {
    "bodies": [{"kind": "block", "density_contrast": -DENSITY, "fixed": {"dip": 90, "width": 5}}],
    "regional": "linear",
}
TUNNEL_EXAMPLE = Example(
    "tunnel",
    "From the gravimeter",
    "Field day over a tunnel (synthetic)",
    Settings(fit=FitSettings.from_dict(_TUNNEL_FIT)),
    _load_tunnel,
)


CAVITIES_KEY, CAVITIES_TITLE = "two-cavities", "Two cavities in limestone (synthetic map)"
AIR_CONTRAST = -2400.0  # air in limestone, kg/m³
MAP_NOISE = 0.003  # mGal
# Easting, northing, depth to the centre and radius, in m.
CAVITIES = ((14.0, 22.0, 5.0, 3.0), (31.0, 13.0, 8.0, 3.8))


def _load_cavities() -> tuple[Map, Origin]:
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0.0, 45, 2), np.arange(0.0, 37, 2)))
    g = 0.0006 * x - 0.0003 * y + MAP_NOISE * np.random.default_rng(0).standard_normal(x.size)
    bodies = []
    for east, north, depth, radius in CAVITIES:
        amplitude = G_MGAL * AIR_CONTRAST * 4 / 3 * np.pi * radius**3
        g += amplitude * depth / ((x - east) ** 2 + (y - north) ** 2 + depth**2) ** 1.5
        values = {"amplitude": amplitude, "depth": depth, "x0": east, "y0": north}
        bodies.append(TrueBody(kind="sphere", values=values))
    source = "Synthetic: computed from two known cavities, not measured."
    lesson = (
        "Stations 2 m apart, read to 3 µGal, on a sloping regional. Remove a body and run again: "
        "the residual map shows the one that is missing."
    )
    stations = Map(x, y, g, "m", spacing=2.0, name=CAVITIES_TITLE, source=source)
    return stations, Origin(example=CAVITIES_KEY, lesson=lesson, bodies=tuple(bodies))


_CAVITIES_FIT = {
    "bodies": [{"kind": "sphere", "density_contrast": AIR_CONTRAST}] * 2,
    "regional": "linear",
}
MAP_EXAMPLES = [
    Example(
        CAVITIES_KEY,
        "Maps",
        CAVITIES_TITLE,
        Settings(fit=FitSettings.from_dict(_CAVITIES_FIT)),
        _load_cavities,
    )
]
