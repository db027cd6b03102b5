"""Normal gravity and the corrections for height (Hinze et al., 2005).

Latitudes are in degrees, heights in metres and gravity in mGal.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array
from ..units import G_MGAL

FREE_AIR_GRADIENT = 0.3086  # mGal/m
EARTH_RADIUS = 6_371_000.0
CAP_RADIUS = 166_735.0


def normal_gravity(latitude: ArrayLike) -> Array:
    """On the GRS80 ellipsoid, by Somigliana's formula."""
    sin2 = np.sin(np.radians(latitude)) ** 2
    return np.asarray(
        978032.67715 * (1 + 0.001931851353 * sin2) / np.sqrt(1 - 0.0066943800229 * sin2)
    )


def free_air_correction(latitude: ArrayLike, height: Array) -> Array:
    """How much less normal gravity is at a height than on the ellipsoid."""
    sin2 = np.sin(np.radians(latitude)) ** 2
    return np.asarray((0.3087691 - 0.0004398 * sin2) * height - 7.2125e-8 * height**2)


def atmospheric_correction(height: Array) -> Array:
    """The air above a station, which normal gravity counts and the station does not feel."""
    return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2


def slab(height: Array) -> Array:
    """The pull of an infinite slab, 2πGh, for each kg/m³."""
    return 2 * np.pi * G_MGAL * height


def spherical_cap(height: Array) -> Array:
    """The pull of a cap 166.735 km in radius (LaFehr, 1991), for each kg/m³.

    With R the station's radius and α the cap's half-angle, it is 2πG·R·[A(1) − A(R₀/R)], where

        A(t) = t³/3 + (t² + t·cos α + 3cos²α − 2)·Q/3 − cos α·sin²α·ln(t − cos α + Q)
        Q(t) = √((t − cos α)² + sin²α).

    Below the datum the cap lies above the station, and is mirrored as the slab is.
    """
    cos, sin = np.cos(CAP_RADIUS / EARTH_RADIUS), np.sin(CAP_RADIUS / EARTH_RADIUS)

    def primitive(t: Array) -> Array:
        q = np.hypot(t - cos, sin)
        cubic = t**3 + (t**2 + t * cos + 3 * cos**2 - 2) * q
        return np.asarray(cubic / 3 - cos * sin**2 * np.log(t - cos + q))

    radius = EARTH_RADIUS + np.abs(height)
    shells = primitive(np.ones_like(radius)) - primitive(EARTH_RADIUS / radius)
    return np.asarray(np.sign(height) * slab(radius) * shells)
