"""Samplers of a posterior. They know arrays, and nothing of gravity."""

from .particles import Particles
from .walkers import r_hat, walk

__all__ = ["Particles", "r_hat", "walk"]
