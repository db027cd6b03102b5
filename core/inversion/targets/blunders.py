"""Readings that no buried body could have made, such as one with a mistyped digit.

Left in, one passes for a large body at the surface, and hides the real targets under the rough
background that it seems to show.
"""

import numpy as np

from ...units import G_MGAL, METRES_PER
from ..bodies.model import Model
from ..noise import robust_sigma
from .coverage import Coverage

NEIGHBOURS = {1: 4, 2: 8}  # by the number of coordinates
# A blunder departs from its neighbours by this many times the usual step between stations, which
# noise never does. It also departs by this many times their own scatter, which a sphere does only
# if it is shallower than the spacing.
UNUSUAL, ISOLATED = 8.0, 6.0


def blunders_in(model: Model, contrast: float) -> dict[int, float]:
    """How far each lies above its neighbours in mGal, by its index among all the stations.

    The most that a body can make at one station alone is that of a bottomless shaft, open to the
    ground, which reaches halfway to the next: πGΔρ times the distance between them.
    """
    coverage, g = Coverage(model.stations), model.stations.g
    terms = np.column_stack([np.ones(g.size), coverage.places - coverage.low])
    g = g - terms @ np.linalg.lstsq(terms, g)[0]
    # The station itself is among the nearest, which does not move a median far.
    count = NEIGHBOURS[coverage.dimensions] + 1
    distances, nearest = map(np.asarray, coverage.tree.query(coverage.places, count))
    level = np.median(g[nearest], axis=1)
    scatter = np.median(np.abs(g[nearest] - level[:, None]), axis=1)
    apart = np.maximum(distances[:, 1], coverage.spacing) * METRES_PER[model.profile.unit]
    possible = np.maximum(np.pi * G_MGAL * abs(contrast) * apart, ISOLATED * scatter)
    usual = UNUSUAL * robust_sigma(g - g[nearest[:, 1]])
    wild = np.flatnonzero(np.abs(g - level) > np.maximum(possible, usual))
    return {int(model.fitted[index]): float(g[index] - level[index]) for index in wild}
