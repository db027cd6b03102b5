"""Gravity stations along a line or over a map."""

from .excerpt import Excerpt, inside
from .map import Map, Stations, along_a_line, stations_from
from .profile import Profile
from .sections import corridor, default_width
from .wells import Found, Well

__all__ = [
    "Excerpt",
    "Found",
    "Map",
    "Profile",
    "Stations",
    "Well",
    "along_a_line",
    "corridor",
    "default_width",
    "inside",
    "stations_from",
]
