"""The Earth tide, by Longman (1959)."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..base import Array
from ..units import MGAL_PER_SI

# The Earth yields, which adds this much to the tide of a rigid one.
GRAVIMETRIC_FACTOR = 1.16
# Longman's constants, in SI units, which the meters use too.
_GM_MOON, _GM_SUN = 6.67e-11 * 7.3537e22, 6.67e-11 * 1.993e30
_MOON_DISTANCE, _SUN_DISTANCE, _EQUATORIAL_RADIUS = 3.84402e8, 1.495e11, 6.37827e6
_MOON_ECCENTRICITY = 0.05490
_MOTION_RATIO = 0.074804  # the Sun's mean motion over the Moon's
_INCLINATION, _OBLIQUITY = np.radians([5.145, 23.452])
# Polynomials in Julian centuries from noon on 31 December 1899; the angles are in radians.
_MOON_LONGITUDE = (4.72000889397, 8399.70927456, 3.45575191895e-5, 3.49065850399e-8)
_MOON_PERIGEE = (5.83515162814, 71.0180412089, 1.80108282532e-4, 1.74532925199e-7)
_MOON_NODE = (4.52360161181, -33.757146295, 3.6264063347e-5, 3.39369576777e-8)
_SUN_LONGITUDE = (4.88162798259, 628.331950894, 5.23598775598e-6)
_SUN_PERIGEE = (4.90822941839, 0.0300025492114, 7.85398163397e-6, 5.3329504922e-8)
_EARTH_ECCENTRICITY = (0.01675104, -4.180e-5, -1.26e-7)
_DAYS_TO_1970 = 25567.5


def tide_correction(utc: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> Array:
    """What to add to a reading, in mGal, at `utc` seconds since 1970. Longitude is east.

    With r the station's distance from the Earth's centre, d and D those of the Moon and Sun, and
    θ and ψ their zenith angles, it is 1.16 times

        GMm·r/d³·(3cos²θ − 1) + 1.5·GMm·r²/d⁴·(5cos³θ − 3cos θ) + GMs·r/D³·(3cos²ψ − 1).

    A station's height changes it by less than 0.2 µGal, and is left out.
    """
    days = np.asarray(utc, dtype=float) / 86400 + _DAYS_TO_1970
    centuries = days / 36525
    north = np.radians(latitude)
    # The right ascension of the station's meridian.
    meridian = 2 * np.pi * (days % 1) + np.radians(longitude) + polyval(centuries, _SUN_LONGITUDE)
    r = _EQUATORIAL_RADIUS / np.sqrt(1 + 0.006738 * np.sin(north) ** 2)
    moon, d = _moon(centuries, north, meridian)
    sun, sun_distance = _sun(centuries, north, meridian)
    pull = _GM_MOON * r / d**3 * (3 * moon**2 - 1 + 1.5 * r / d * (5 * moon**3 - 3 * moon))
    pull = pull + _GM_SUN * r / sun_distance**3 * (3 * sun**2 - 1)
    return np.asarray(GRAVIMETRIC_FACTOR * MGAL_PER_SI * pull)


def _moon(centuries: Array, north: Array, meridian: Array) -> tuple[Array, Array]:
    """The cosine of its zenith angle, and its distance. The letters are Longman's."""
    s, p, node, h = (
        polyval(centuries, terms)
        for terms in (_MOON_LONGITUDE, _MOON_PERIGEE, _MOON_NODE, _SUN_LONGITUDE)
    )
    e, m, i, omega = _MOON_ECCENTRICITY, _MOTION_RATIO, _INCLINATION, _OBLIQUITY
    # The orbit's tilt to the equator, and where it crosses it.
    tilt = np.arccos(np.cos(omega) * np.cos(i) - np.sin(omega) * np.sin(i) * np.cos(node))
    nu = np.arcsin(np.sin(i) * np.sin(node) / np.sin(tilt))
    alpha = np.arctan2(
        np.sin(omega) * np.sin(node) / np.sin(tilt),
        np.cos(node) * np.cos(nu) + np.sin(node) * np.sin(nu) * np.cos(omega),
    )
    # The ellipse's two terms, the evection and the variation.
    angles = (s - p, 2 * (s - p), s - 2 * h + p, 2 * (s - h))
    ahead = (2 * e, 1.25 * e**2, 3.75 * m * e, 1.375 * m**2)
    nearer = (e, e**2, 1.875 * m * e, m**2)
    longitude = s - node + alpha + sum(a * np.sin(b) for a, b in zip(ahead, angles, strict=True))
    closeness = 1 + sum(a * np.cos(b) for a, b in zip(nearer, angles, strict=True)) / (1 - e**2)
    return _cos_zenith(north, tilt, longitude, meridian - nu), np.divide(_MOON_DISTANCE, closeness)


def _sun(centuries: Array, north: Array, meridian: Array) -> tuple[Array, Array]:
    h, e = polyval(centuries, _SUN_LONGITUDE), polyval(centuries, _EARTH_ECCENTRICITY)
    anomaly = h - polyval(centuries, _SUN_PERIGEE)
    closeness = 1 + e * np.cos(anomaly) / (1 - e**2)
    longitude = h + 2 * e * np.sin(anomaly)
    return _cos_zenith(north, _OBLIQUITY, longitude, meridian), _SUN_DISTANCE / closeness


def _cos_zenith(north: Array, tilt: Array, longitude: Array, meridian: Array) -> Array:
    """For a body at `longitude` in an orbit; both angles start where that crosses the equator."""
    along = np.cos(longitude) * np.cos(meridian)
    along = along + np.cos(tilt) * np.sin(longitude) * np.sin(meridian)
    return np.asarray(np.sin(north) * np.sin(tilt) * np.sin(longitude) + np.cos(north) * along)
