"""The map's filters against the closed forms for a buried sphere."""

import numpy as np

from core.stations import Map, filtered, raster_of

FILTERS = ("upward", "vertical", "horizontal", "tilt")
# Lengths are in depths to the sphere's centre, which lies a little off the middle of the map.
SIDES, CENTRE, HEIGHT = (12.0, 10.0), (6.3, 4.8), 0.5
SLOPE = 0.05, -0.03


def closed_form(name, x, y, height=0.0, slope=(0, 0)):
    """Of g = z / (r² + z²)^1.5 on a sloping regional."""
    east, north, z = x - CENTRE[0], y - CENTRE[1], 1 + height
    squared = east**2 + north**2 + z**2
    down = (3 * z**2 - squared) / squared**2.5
    across = np.hypot(
        slope[0] - 3 * z * east / squared**2.5, slope[1] - 3 * z * north / squared**2.5
    )
    return {
        "upward": z / squared**1.5 + slope[0] * x + slope[1] * y,
        "vertical": down,
        "horizontal": across,
        "tilt": np.degrees(np.arctan2(down, across)),
    }[name]


def places(spacing, seed=None):
    """A grid or, with a seed, as many stations strewn at random."""
    x, y = np.meshgrid(*(np.linspace(0, side, round(side / spacing) + 1) for side in SIDES))
    if seed is None:
        return x.ravel(), y.ravel()
    return np.random.default_rng(seed).uniform(0, SIDES, (x.size, 2)).T


def errors(name, x, y, slope=(0, 0), height=None):
    """At each node, as shares of the filter's peak; and those within two depths of the sphere."""
    height = HEIGHT * (name == "upward") if height is None else height
    g = closed_form("upward", x, y, slope=slope) + 40
    raster = filtered(raster_of(Map(x, y, g, "m"), g), name, height)
    east, north = np.meshgrid(raster.east, raster.north)
    exact = closed_form(name, east, north, height, slope) + 40 * (name == "upward")
    everywhere = np.abs(raster.rows - exact) / closed_form(name, east, north, height).max()
    return everywhere, everywhere[np.hypot(east - CENTRE[0], north - CENTRE[1]) < 2]
