"""An invented valley: scattered stations over a glacial trough, with wells and outcrops."""

import numpy as np

from core.base import Array
from core.bodies import rectangle_potential
from core.inversion import BasinSettings
from core.project import Origin, Settings
from core.stations import Map, Well
from core.units import G_MGAL

from .example import Example

KEY, TITLE = "buried-valley", "Buried valley (invented map)"
SIDES, DEEPEST, CONTRAST, NOISE = (6000.0, 7000.0), 300.0, -500.0, 0.05
STATIONS, CELL = 260, 100.0
# The fill is summed this far beyond the map, where the valley runs on.
BEYOND = 3000.0
LESSON = (
    f"The true floor is {DEEPEST:g} m deep, under fill of {CONTRAST:g} kg/m³ that is stated as "
    "-450 ± 80. Untick the wells or the outcrops and run again, to see what each is worth."
)


def thickness(x: Array, y: Array) -> Array:
    """A trough that winds north, is scoured deepest at y = 4,300 m, and has a side valley."""
    across = (x - 3000 - 600 * np.sin((y - 4300) / 1500)) / 1500
    main = np.maximum(1 - across**2, 0) ** 2 * (0.5 + 0.5 * np.exp(-(((y - 4300) / 1500) ** 2)))
    side = np.maximum(1 - ((y - 1900 + 0.3 * (x - 3000)) / 650) ** 2, 0) ** 2
    return np.asarray(DEEPEST * np.maximum(main, 0.3 * side * (x > 2400)))


def ground(x: Array, y: Array) -> Array:
    """The valley falls to the north, and its sides rise gently."""
    return np.asarray(520 - 0.004 * y + 40 * ((x - 3000) / 3000) ** 2)


def _places() -> tuple[Array, Array]:
    """Each is somewhere in its own cell of a grid, as stations along tracks are."""
    rows = round(np.sqrt(STATIONS * SIDES[1] / SIDES[0]))
    counts = np.array([STATIONS // rows, rows])
    cells = np.indices(tuple(counts)).reshape(2, -1)
    within = np.random.default_rng(0).uniform(0.1, 0.9, cells.shape)
    x, y = ((cells + within) * (SIDES / counts)[:, None]).round()
    return x, y


def _anomaly(x: Array, y: Array, height: Array) -> Array:
    """Of a prism in each cell."""
    axes = (np.arange(CELL / 2 - BEYOND, side + BEYOND, CELL) for side in SIDES)
    east, north = (axis.ravel() for axis in np.meshgrid(*axes))
    filled = thickness(east, north) > 0
    east, north = east[filled], north[filled]
    top = height[:, None] - ground(east, north)
    apart = np.abs(east - x[:, None]), np.abs(north - y[:, None])
    xs, ys = ((own - CELL / 2, own + CELL / 2) for own in apart)
    upper, lower = (
        rectangle_potential(xs, ys, np.abs(h)) for h in (top, top + thickness(east, north))
    )
    return np.asarray(G_MGAL * CONTRAST * (upper - lower).sum(axis=1))


def _load() -> tuple[Map, Origin]:
    x, y = _places()
    height = ground(x, y).round(1)
    regional = -32 + 6e-4 * x - 3e-4 * y + 1.2 * np.sin(x / 3500 + y / 5000)
    g = _anomaly(x, y, height) + regional + np.random.default_rng(1).normal(0, NOISE, x.size)
    source = "Synthetic: computed from an invented valley, not measured."
    stations = Map(x, y, g.round(3), "m", height=height, name=TITLE, source=source)
    return stations, Origin(example=KEY, lesson=LESSON)


def _settings() -> Settings:
    x, y = _places()
    bare = np.flatnonzero(thickness(x, y) == 0)[::3]
    # As a table's wells, so that the page lists them together.
    table = {"source": TITLE, "surface": "bedrock", "x_unit": "m", "depth_unit": "m"}
    east, north = np.array([[3200.0, 2000, 4900, 3900], [4700, 2900, 1400, 6200]])
    wells = [
        Well.from_dict({"name": f"W{number}", "x": at[0], "y": at[1], "top": round(at[2])} | table)
        for number, at in enumerate(zip(east, north, thickness(east, north), strict=True), 1)
    ]
    stated = {"density": -450, "density_error": 80, "regional": "smooth"}
    known = {"wells": wells, "outcrops": np.column_stack([x, y])[bare, None].tolist()}
    return Settings().using(BasinSettings.from_dict(stated | known))


VALLEY_EXAMPLE = Example(KEY, "Maps", TITLE, _settings(), _load)
