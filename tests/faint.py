"""Noise, and bodies that barely rise out of it."""

import numpy as np

from core import Map, Profile
from core.inversion.background import Background
from core.inversion.cautions import noise_alone
from core.inversion.thinning import winding_order

LAYOUTS = {"A line of 61": (1, 61), "A map of 400, scattered": (2, 400)}


def share_flagged(layout, regional, peak, count):
    """How often stations with noise of 1 mGal are taken to hold nothing else.

    Under them is a sphere or a cylinder with this peak, 4 to 20% of their span down.
    """
    random, (dimensions, size), flagged = np.random.default_rng(0), LAYOUTS[layout], 0
    for _ in range(count):
        places = np.linspace(0, 1, size)[None]
        if dimensions == 2:
            places = random.random((2, size))
            places = places[:, winding_order(*places)]
        squared = np.sum((places - random.uniform(0.3, 0.7, (dimensions, 1))) ** 2, axis=0)
        body = (squared + random.uniform(0.04, 0.2) ** 2) ** -random.choice([1, 1.5])
        g = random.choice([-peak, peak]) * body / body.max() + random.normal(size=size)
        stations = (Profile if dimensions == 1 else Map)(*places, g, "km")
        flagged += noise_alone(stations, Background.of(stations, regional)) is not None
    return flagged / count
