"""Invented basins under a map. Their anomalies are sums of prisms, with none of gravfit's code."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core import Map, fit_basin

SIDE, CONTRAST, G_MGAL = 10_000.0, -450.0, 6.6743e-6
# Prisms of 100 m under the map, and ever wider ones out to two sides beyond it.
_BEYOND = np.cumsum(100 * 1.25 ** np.arange(17))
EDGES = np.concatenate([-_BEYOND[::-1], np.linspace(0, SIDE, 101), SIDE + _BEYOND])
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2


def prism_anomaly(x, y, height, prisms, contrast):
    """In mGal (Nagy et al., 2000). A prism is a row of west, east, south, north, bottom and top."""
    total = np.zeros(len(x))
    for at, station in enumerate(zip(x, y, height, strict=True)):
        east, north, up = (
            (prisms[:, 2 * axis : 2 * axis + 2].T - station[axis] + 1e-3) for axis in range(3)
        )
        east, north, up = east[:, None, None], north[None, :, None], up[None, None]
        reach = np.sqrt(east**2 + north**2 + up**2)
        corners = east * np.log(north + reach) + north * np.log(east + reach)
        corners -= up * np.arctan(east * north / (up * reach))
        total[at] = np.sum(np.diff(np.diff(np.diff(corners, axis=0), axis=1), axis=2) * contrast)
    return G_MGAL * total


def prisms_of(thickness, ground, edges=EDGES):
    """Under the functions `ground` and `thickness` of easting and northing."""
    (west, south), (east, north) = (np.meshgrid(own, own) for own in (edges[:-1], edges[1:]))
    x, y = (west + east) / 2, (south + north) / 2
    top, filled = ground(x, y), thickness(x, y)
    return np.stack([west, east, south, north, top - filled, top], axis=-1)[filled > 0]


def _frame(rng, wander=0.06):
    """Coordinates along and across a random direction, in sides from near the map's middle."""
    middle, turn = 0.5 + rng.uniform(-wander, wander, 2), rng.uniform(0, np.pi)

    def frame(x, y):
        east, north = x / SIDE - middle[0], y / SIDE - middle[1]
        return east * np.cos(turn) + north * np.sin(turn), north * np.cos(turn) - east * np.sin(
            turn
        )

    return frame


def _waves(rng, shortest, longest, count=40):
    """A random surface with an RMS of 1, of wavelengths between these shares of the side."""
    lengths = np.geomspace(shortest, longest, count)
    turn, phase = rng.uniform(0, 2 * np.pi, (2, count))
    sizes = lengths**0.7 * np.sqrt(2 / np.sum(lengths**1.4))

    def surface(x, y):
        along = np.multiply.outer(x, np.cos(turn)) + np.multiply.outer(y, np.sin(turn))
        return np.cos(2 * np.pi * along / (SIDE * lengths) + phase) @ sizes

    return surface


def bowl(rng):
    frame, power = _frame(rng), rng.uniform(1, 2.5)
    long, wide = rng.uniform(0.3, 0.42), rng.uniform(0.2, 0.32)

    def shape(x, y):
        along, across = frame(x, y)
        return np.maximum(1 - (along / long) ** 2 - (across / wide) ** 2, 0) ** power

    return shape


def troughs(rng):
    frame, apart, lesser = _frame(rng), rng.uniform(0.12, 0.18), rng.uniform(0.5, 0.9)
    long, wide = rng.uniform(0.2, 0.28, 2), rng.uniform(0.06, 0.1, 2)

    def shape(x, y):
        along, across = frame(x, y)
        first = np.exp(-((along / long[0]) ** 2) - ((across - apart) / wide[0]) ** 2)
        second = np.exp(-((along / long[1]) ** 2) - ((across + apart) / wide[1]) ** 2)
        return np.maximum(first + lesser * second - 0.01, 0)

    return shape


def valley(rng):
    """It winds, and leaves the map at both ends."""
    frame, wide, power = _frame(rng), rng.uniform(0.13, 0.24), rng.uniform(1, 2)
    bend, phases = rng.uniform(0.03, 0.1), rng.uniform(0, 2 * np.pi, 2)

    def shape(x, y):
        along, across = frame(x, y)
        aside = (across - bend * np.sin(6 * along + phases[0])) / wide
        return np.maximum(1 - aside**2, 0) ** power * (1 + 0.2 * np.sin(5 * along + phases[1]))

    return shape


def rough(rng):
    smooth, relief = bowl(rng), _waves(rng, 0.07, 0.5)
    return lambda x, y: np.maximum(smooth(x, y) ** 0.7 * (1 + 0.22 * relief(x, y)), 0)


def half_graben(rng):
    """The floor tilts down to a fault that dips at 55° or more under a basin of average depth."""
    frame, run = _frame(rng), rng.uniform(0.003, 0.04)
    long, wide = rng.uniform(0.3, 0.45), rng.uniform(0.35, 0.5)

    def shape(x, y):
        along, across = frame(x, y)
        inward = across + wide / 2
        section = np.maximum(np.minimum(inward / run, 1 - inward / wide), 0)
        return section * np.maximum(1 - (along / long) ** 4, 0)

    return shape


def walled(rng):
    """A level floor, with faults on all sides."""
    frame, run = _frame(rng), rng.uniform(0.003, 0.04)
    long, wide = rng.uniform(0.24, 0.33), rng.uniform(0.15, 0.25)

    def shape(x, y):
        along, across = np.abs(frame(x, y))
        return np.clip(np.minimum(long - along, wide - across) / run, 0, 1)

    return shape


def gorge(rng):
    """A valley that is barely wider than the stations' spacing."""
    frame, wide = _frame(rng), rng.uniform(0.04, 0.07)
    return lambda x, y: np.maximum(1 - (frame(x, y)[1] / wide) ** 2, 0)


def buried(rng):
    """Fill covers the whole map, so there is no outcrop."""
    basin, relief = bowl(rng), _waves(rng, 0.3, 1.5)
    return lambda x, y: 0.5 + basin(x, y) + 0.1 * relief(x, y)


UNFAULTED, FAULTED = [bowl, troughs, valley, rough], [half_graben, walled]


@dataclass(frozen=True)
class Case:
    stations: Map
    thickness: Callable
    greatest: float
    settings: dict

    def solve(self, **changes):
        return fit_basin(self.stations, **self.settings | changes)

    def well(self, x, y, factor=1.0):
        return {"x": x, "y": y, "depth": factor * float(self.thickness(np.array(x), np.array(y)))}

    def truth_at(self, easting, northing):
        return self.thickness(*np.meshgrid(easting, northing))

    def error(self, thickness, easting, northing):
        """The RMS where the fill is over a tenth of its greatest depth, as a share of that."""
        truth = self.truth_at(easting, northing)
        gaps = (thickness - truth)[truth > 0.1 * self.greatest]
        return float(np.sqrt(np.nanmean(gaps**2))) / self.greatest

    def scores(self, result):
        """All but `held_anywhere` and the volume's are over the nodes that `error` counts."""
        axes = result.easting, result.northing
        found, low, high = (result.grid(f"thickness{end}") for end in ("", "_low", "_high"))
        truth, shown = self.truth_at(*axes), np.isfinite(found)
        deep, held = shown & (truth > 0.1 * self.greatest), (low <= truth) & (truth <= high)
        x, y = self.stations.x, self.stations.y
        fine = [np.linspace(axis.min(), axis.max(), 201) for axis in (x, y)]
        # Over the part of the stations' rectangle that is not blank.
        nearest = [
            np.abs(own[:, None] - axis).argmin(axis=1) for own, axis in zip(fine, axes, strict=True)
        ]
        counted = self.truth_at(*fine) * shown[np.ix_(*nearest[::-1])]
        volume = np.trapezoid(np.trapezoid(counted, fine[0]), fine[1])

        def holds(quantity, value):
            return quantity.low <= value <= quantity.high

        return {
            "error": self.error(found, *axes),
            "held": held[deep].mean(),
            "held_anywhere": held[shown].mean(),
            "width": np.median((high - low)[deep]) / self.greatest,
            "volume_error": result.volume.value / volume - 1,
            "volume_held": holds(result.volume, volume),
            "greatest_held": holds(result.greatest_depth, self.greatest),
            "contrast_held": holds(result.fitted_density, CONTRAST),
            "wells_held": np.mean([well.held for well in result.wells]) if result.wells else np.nan,
        }


def scattered(rng, count):
    return rng.uniform(0, SIDE, (2, count))


def gridded(_, count):
    return np.reshape(np.meshgrid(*[np.linspace(0, SIDE, round(count**0.5))] * 2), (2, -1))


def along_roads(rng, count):
    """Four roads each way, which wander."""
    along, road = rng.uniform(0, 1, count), np.arange(count) % 8
    aside = np.clip(road // 2 / 3 + 0.05 * np.sin(7 * along + road), 0, 1)
    return SIDE * np.where(road % 2, [along, aside], [aside, along])


def invented(shape, seed, *, count=400, regional=False, hills=False, layout=scattered, noise=0.01):
    """A basin 3–8% as deep as the map is wide. `noise` is a share of its anomaly.

    With `regional` come a curved regional of up to the basin's own size, 25 outcrops, 4 wells, and
    a stated contrast that is wrong by a random 10%.
    """
    rng = np.random.default_rng([seed, *shape.__name__.encode()])
    form, greatest = shape(rng), SIDE * rng.uniform(0.03, 0.08)
    inner = np.linspace(0, SIDE, 301)
    scale, relief = greatest / form(*np.meshgrid(inner, inner)).max(), _waves(rng, 0.25, 1.5)

    def thickness(x, y):
        return scale * form(x, y)

    def ground(x, y):
        return 900 + 120 * relief(x, y) if hills else 0 * x

    x, y = layout(rng, count)
    if hills:
        # In the middle of a prism, a station stands on the ground and not beside a step in it.
        x, y = MIDDLES[np.searchsorted(EDGES, [x, y]) - 1]
    g = prism_anomaly(x, y, ground(x, y), prisms_of(thickness, ground), CONTRAST)
    size, settings = np.abs(g).max(), {"density_contrast": CONTRAST}
    g = g + noise * size * rng.standard_normal(g.size)
    if regional:
        g += size * _regional(rng, x / SIDE, y / SIDE)
        places = rng.uniform(0.02 * SIDE, 0.98 * SIDE, (4000, 2))
        drilled = thickness(*places.T)
        wells = np.column_stack([places, drilled])[drilled > 0.15 * greatest][:4]
        settings = {
            "density_contrast": CONTRAST * (1 + 0.1 * rng.standard_normal()),
            "density_error": 0.1 * abs(CONTRAST),
            "regional": "smooth",
            "on_basement": [{"x": east, "y": north} for east, north in places[drilled == 0][:25]],
            "wells": wells.tolist(),
        }
    stations = Map(x, y, g, "m", height=ground(x, y) if hills else None)
    return Case(stations, thickness, greatest, settings)


def _regional(rng, east, north):
    """A plane and three deep sources. Its curved part ranges over 0.3 to 1."""
    curved = 0
    for x, y, depth, mass in rng.uniform([-0.2, -0.2, 0.35, -1], [1.2, 1.2, 0.8, 1], (3, 4)):
        curved = curved + mass * (1 + ((east - x) ** 2 + (north - y) ** 2) / depth**2) ** -1.5
    level, to_east, to_north = rng.normal(0, [3, 0.5, 0.5])
    return rng.uniform(0.3, 1) * curved / np.ptp(curved) + level + to_east * east + to_north * north


def cases(shape, seeds, **survey):
    """Every other one has a regional, and one in three lies under hills."""
    for seed in seeds:
        yield invented(shape, seed, regional=seed % 2 == 1, hills=seed % 3 == 2, **survey)
