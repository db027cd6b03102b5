"""Reasons to doubt a fit, each in plain words with a next step that has not been taken yet."""

from .assumptions import assumptions
from .fit import about_a_typical_sample, about_the_fit, rival_solutions
from .intervals import about_the_posterior, rank_correlation, stopped_short
from .ranges import at_bounds

__all__ = [
    "about_a_typical_sample",
    "about_the_fit",
    "about_the_posterior",
    "assumptions",
    "at_bounds",
    "rank_correlation",
    "rival_solutions",
    "stopped_short",
]
