"""From a file to stations."""

from .files import EXTRA_FILES, PARSING_OPTIONS, JoinedTable, load_table
from .geology import MAX_MODEL_BYTES, geology_from_files, holds_geology, read_geology
from .geotiff import geotiff_of
from .gmsys import SUFFIXES as GMSYS_SUFFIXES
from .interpret import Draft, ReadResult, draft, interpret
from .joining import read_regional
from .outcrops import holds_outcrops, is_geojson, read_outcrops
from .read import read_file, require_map, require_profile
from .tables.options import (
    Ambiguous,
    Coordinates,
    Direction,
    Edge,
    ReadOptions,
    Unreduced,
    counted,
    guess_list,
    noun_of,
    quoted,
)
from .tables.units import unit_symbol
from .wells import holds_wells, read_wells

__all__ = [
    "EXTRA_FILES",
    "GMSYS_SUFFIXES",
    "MAX_MODEL_BYTES",
    "PARSING_OPTIONS",
    "Ambiguous",
    "Coordinates",
    "Direction",
    "Draft",
    "Edge",
    "JoinedTable",
    "ReadOptions",
    "ReadResult",
    "Unreduced",
    "counted",
    "draft",
    "geology_from_files",
    "geotiff_of",
    "guess_list",
    "holds_geology",
    "holds_outcrops",
    "holds_wells",
    "interpret",
    "is_geojson",
    "load_table",
    "noun_of",
    "quoted",
    "read_file",
    "read_geology",
    "read_outcrops",
    "read_regional",
    "read_wells",
    "require_map",
    "require_profile",
    "unit_symbol",
]
