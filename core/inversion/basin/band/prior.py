"""What a floor may look like: a smooth surface, some small relief, and a few faults and hinges.

The size of the first two is unknown, and takes each pair of values on a grid. A fault is a step
between two nodes and a hinge a change of slope at one; both are called breaks.
"""

from dataclasses import dataclass

import numpy as np

from ....base import Array

# With the profile's length and the basin's depth as units: how fast the slope wanders, and how
# fast the depth itself does.
BENDING = np.geomspace(1.5, 400, 6)
RELIEF = np.array([0.04, 0.15, 0.5])
# In the same units, the standard deviations of a fault's throw and of a hinge's change of slope.
THROW, HINGE = 0.35, 5.0
# How rough a floor at the ground is, beside one at the greatest depth.
SHALLOW = 0.4
FAULT_SHARE = 0.7


@dataclass(frozen=True)
class Prior:
    """Each matrix has a row for each node, and its columns have standard normal amplitudes."""

    mean: Array
    parts: tuple[Array, Array, Array]  # the broad shape, the bending and the relief
    scales: Array  # rows of factors on those parts
    breaks: Array
    chances: Array  # of each break, where there is one


def prior_of(nodes: Array, surface: Array, thickness: Array, span: float) -> Prior:
    """`thickness` is a first estimate, which only sets the scale."""
    deepest, position = thickness.max(), (nodes - nodes.mean()) / span
    widths, middles = np.diff(position), (position[1:] + position[:-1]) / 2
    size = deepest * (SHALLOW + (1 - SHALLOW) * (thickness[1:] + thickness[:-1]) / (2 * deepest))
    steps = size * np.sign(position[:, None] - middles) / 2
    hinges = size * np.abs(position[:, None] - position[:-1]) / 2
    # The floor may share the hills' shape, and does where the fill thins out.
    hills = surface - surface.mean()
    shared = np.column_stack([hills, hills * np.exp(-5 * thickness / deepest)]) / 2
    broad = np.column_stack([3 * deepest * np.ones_like(nodes), 10 * deepest * position, shared])
    return Prior(
        mean=surface.mean() + shared.sum(axis=1) + deepest / 2,
        parts=(broad, hinges * np.sqrt(widths), steps * np.sqrt(widths)),
        scales=np.array([(1, bending, relief) for bending in BENDING for relief in RELIEF]),
        breaks=np.hstack([THROW * steps, HINGE * hinges]),
        chances=np.concatenate([FAULT_SHARE * widths, (1 - FAULT_SHARE) * widths]) / widths.sum(),
    )
