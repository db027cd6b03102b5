"""Gravity stations along a line or over a map."""

from .filters import Filter, filtered
from .gridding import Raster, in_own_coordinates, raster_of
from .map import Map, Stations, along_a_line, stations_from
from .outcrops import Outcrops
from .profile import LARGEST_VALUE, Profile
from .projection import system_of
from .section_line import SectionLine
from .sections import Excerpt, corridor, default_width, inside
from .wells import Found, NearWells, Well, wells_near

__all__ = [
    "LARGEST_VALUE",
    "Excerpt",
    "Filter",
    "Found",
    "Map",
    "NearWells",
    "Outcrops",
    "Profile",
    "Raster",
    "SectionLine",
    "Stations",
    "Well",
    "along_a_line",
    "corridor",
    "default_width",
    "filtered",
    "in_own_coordinates",
    "inside",
    "raster_of",
    "stations_from",
    "system_of",
    "wells_near",
]
