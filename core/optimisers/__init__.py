"""Optimisers. They know arrays and bounds, and nothing of gravity."""

from .grey_wolf import gwo, igwo
from .particle_swarm import pso
from .swarm import Swarm

__all__ = ["SWARMS"]

SWARMS: dict[str, Swarm] = {"igwo": igwo, "gwo": gwo, "pso": pso}
