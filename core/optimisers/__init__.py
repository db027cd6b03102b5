"""Optimisers. They know arrays and bounds, and nothing of gravity."""

from .least_squares import bounded_step, levenberg_marquardt, solve_in_box
from .spea2 import front_indices, thin
from .swarms import Standing, State, Swarm, clip_to_cube, gwo, igwo, pso, until_stopped

__all__ = [
    "SWARMS",
    "Standing",
    "State",
    "Swarm",
    "bounded_step",
    "clip_to_cube",
    "front_indices",
    "gwo",
    "igwo",
    "levenberg_marquardt",
    "pso",
    "solve_in_box",
    "thin",
    "until_stopped",
]

SWARMS: dict[str, Swarm] = {"igwo": igwo, "gwo": gwo, "pso": pso}
