"""From a file to stations."""

from .columns.units import spelt
from .files import PARSING_OPTIONS
from .options import Coordinates, ReadOptions, flag, quoted
from .read import (
    Ambiguous,
    Reading,
    Table,
    Unreduced,
    interpret,
    load_table,
    read_file,
    require_map,
    require_profile,
)
from .several import PARTS

__all__ = [
    "PARSING_OPTIONS",
    "PARTS",
    "Ambiguous",
    "Coordinates",
    "ReadOptions",
    "Reading",
    "Table",
    "Unreduced",
    "flag",
    "interpret",
    "load_table",
    "quoted",
    "read_file",
    "require_map",
    "require_profile",
    "spelt",
]
