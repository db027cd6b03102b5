"""Gravity stations along a line or over a map."""

from .gridding import gridded
from .map import Map, Stations, along_a_line, stations_from
from .outcrops import Outcrops
from .profile import LARGEST_VALUE, Profile
from .projection import system_of
from .sections import Excerpt, corridor, default_width, inside
from .wells import Found, NearWells, Well, wells_near

__all__ = [
    "LARGEST_VALUE",
    "Excerpt",
    "Found",
    "Map",
    "NearWells",
    "Outcrops",
    "Profile",
    "Stations",
    "Well",
    "along_a_line",
    "corridor",
    "default_width",
    "gridded",
    "inside",
    "stations_from",
    "system_of",
    "wells_near",
]
