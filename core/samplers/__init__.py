"""Samplers of a posterior. They know arrays, and nothing of gravity."""

from .particles import Particles
from .walkers import SAMPLES, r_hat, walk

__all__ = ["SAMPLES", "Particles", "r_hat", "walk"]
