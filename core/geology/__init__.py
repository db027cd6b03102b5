"""Sections of rock units: the records, what is left of each unit in the ground, and its pull."""

from .section import Section
from .units import MAX_SECTION_VERTICES, MAX_UNITS, PALETTE, Geology, ImportedGeology, RockUnit

__all__ = [
    "MAX_SECTION_VERTICES",
    "MAX_UNITS",
    "PALETTE",
    "Geology",
    "ImportedGeology",
    "RockUnit",
    "Section",
]
