"""Two direct methods for the finite vertical cylinder: LSSD and a modular neural network."""

from .lssd import estimate_lssd
from .network import estimate_network
from .records import Estimate, Level, LssdDetails, NetworkDetails, Peak, Residual

__all__ = [
    "Estimate",
    "Level",
    "LssdDetails",
    "NetworkDetails",
    "Peak",
    "Residual",
    "estimate_lssd",
    "estimate_network",
]
