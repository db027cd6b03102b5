"""Many bodies, one curve: unlike bodies that fit the same stations, and what rules each out.

The bodies are those of Compare, and polygons, at several density contrasts.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..bodies import HorizontalCylinder, Polygon
from ..bodies.body import LARGEST_CONTRAST
from ..bodies.polygon import DEFAULT_VERTICES
from ..inversion.bodies.cautions import nothing_found
from ..inversion.bodies.compare import (
    CLEAR_LEAD,
    Candidate,
    check_comparison,
    deviances_of,
    fit_each,
)
from ..inversion.bodies.model import Model, Solution
from ..inversion.bodies.settings import BodySettings, FitSettings
from ..inversion.bodies.start import main_anomaly, starting_values
from ..inversion.cautions import NO_ANOMALY, has_pattern
from ..progress import UNWATCHED, Progress, Watcher
from ..stations import Profile, Well, inside
from ..stations.wells import Pick, check_well_places
from ..units import SMALLEST_CONTRAST

SHOWN = 6
KINDS = ("sphere", "horizontal-cylinder", "dipping-sheet", "fault", "block", "thick-cylinder")
VERTICES = 3, 4
# Where no contrast is given, it is that of a cylinder whose radius is this share of its depth. That
# leaves room for a fatter body at half the contrast.
USUAL_RADIUS = 0.5
# The other contrasts, as multiples of that or the given one. With less, the bodies look alike.
FACTORS = (0.5, 2.5)
# A computed curve has no noise, and a survey has at least this share of its anomaly.
LEAST_NOISE = 0.005
# A body agrees with a well if it is within this share of the well's depth.
WELL_TOLERANCE = 0.1
# Outlines are compared at so many points each way.
GRID_POINTS = 60


@dataclass(frozen=True)
class Lookalike:
    """One of the bodies. Depths are below the ground."""

    found: Solution
    contrast: float
    top: float
    # Each well that it disagrees with, and the top and the base that this body has there, if any.
    missed: list[tuple[Well, tuple[float, float] | None]]


@dataclass(frozen=True)
class Ambiguity:
    """The bodies, shallowest first, and what is known besides the gravity."""

    bodies: list[Lookalike]
    contrast: float | None
    wells: tuple[Well, ...]

    @property
    def is_noise_free(self) -> bool:
        """Whether the misfits are less than any survey's noise, so that they may differ."""
        return any(_is_within_noise(body.found) for body in self.bodies)

    def left(self, by_contrast: bool, by_wells: bool) -> list[Lookalike]:
        """The bodies that this knowledge does not rule out."""
        return [
            body
            for body in self.bodies
            if not (by_contrast and self.contrast not in (None, body.contrast))
            and not (by_wells and body.missed)
        ]


def many_bodies(profile: Profile, settings: FitSettings, watcher: Watcher = UNWATCHED) -> Ambiguity:
    """The most unlike of the bodies that fit equally well.

    The first body of the settings gives the known contrast and the strike, as it does for Compare.
    """
    plain, wells = check_comparison(profile, settings), tuple(w for w in settings.wells if w.depths)
    check_well_places(wells, profile)
    known = plain.bodies[0].density_contrast
    middle = known or _usual_contrast(profile, plain)
    fitted = _candidates(profile, plain, middle, wells, watcher)
    equals = [_described(entry.found, wells) for entry in _equally_good(fitted)]
    if len(equals) < 2:
        raise InputError(
            "Only one of the bodies that were tried fits these stations well, so there are none "
            "to set beside it. Try another density contrast, or Any shape."
        )
    chosen = _most_unlike(equals, middle)
    return Ambiguity(sorted(chosen, key=lambda body: body.top), known, wells)


def _usual_contrast(profile: Profile, plain: FitSettings) -> float:
    model = Model(profile, plain.replace(bodies=[BodySettings(kind=HorizontalCylinder.kind)]))
    (guess,), feature = starting_values(model), main_anomaly(model)
    radius = USUAL_RADIUS * (guess["depth"] - model.scales.ground)
    # The radius goes as one over the root of the contrast.
    size = (HorizontalCylinder(profile.x_unit).radius(guess, 1.0) / radius) ** 2
    size = np.clip(size, 4 * SMALLEST_CONTRAST, LARGEST_CONTRAST)
    return float(np.copysign(float(f"{size:.1g}"), feature[np.abs(feature).argmax()]))


def _candidates(
    profile: Profile, plain: FitSettings, middle: float, wells: Sequence[Well], watcher: Watcher
) -> list[Candidate]:
    # No rock has a multiple of a large contrast, so a second fraction takes its place.
    others = [middle * (f if abs(middle) * f <= LARGEST_CONTRAST else 0.5 / f) for f in FACTORS]
    polygons = [(Polygon.kind, count) for count in VERTICES]
    shapes = [*((kind, DEFAULT_VERTICES) for kind in KINDS), *polygons]
    free = [(contrast, shape, ()) for contrast in (middle, *others) for shape in shapes]
    # Unless some are held to the wells, there may be none that they leave.
    trials = [*free, *((middle, shape, wells) for shape in polygons if wells)]
    fitted: list[Candidate] = []
    for done, (contrast, (kind, vertices), held_to) in enumerate(trials):
        watcher.show(Progress(f"Fitting body {done + 1} of {len(trials)}", done / len(trials)))
        # With very few stations, the bodies with most parameters cannot take part.
        with suppress(InputError):
            body = plain.bodies[0].replace(density_contrast=contrast, vertices=vertices)
            own = plain.replace(bodies=[body], wells=held_to)
            fitted += fit_each(profile, own, [kind], UNWATCHED)
    return [it for it in fitted if not it.objection and _is_convex(it.found.outlines[0])]


def _is_convex(outline: Array) -> bool:
    """A polygon with a notch has usually grown a spike towards one noisy station."""
    edges = np.diff(outline @ [1, 1j])
    turns = np.angle(np.roll(edges, -1) * edges.conj())
    return bool(turns.min() >= 0 or turns.max() <= 0)


def _equally_good(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those over which Compare's choice has no clear lead in fit alone.

    One that fits more closely than that choice has only followed the noise with more parameters.
    """
    best = min(candidates, key=lambda entry: entry.mean_square, default=None)
    if best and nothing_found(best.found):
        raise InputError(f"{NO_ANOMALY} There is no curve for bodies to share.")
    if not (best and _is_adequate(best.found)):
        raise InputError(
            "No single body fits these stations, so there are none to set side by side. Check "
            "the density contrast and the regional, or try Any shape."
        )
    deviances = deviances_of(candidates, LEAST_NOISE * best.found.model.relief)
    penalty = np.log(len(best.found.model.stations))
    scores = np.add(deviances, [penalty * entry.found.model.unknowns for entry in candidates])
    return [
        entry
        for entry, deviance in zip(candidates, deviances, strict=True)
        if deviance < deviances[scores.argmin()] + CLEAR_LEAD and _is_adequate(entry.found)
    ]


def _is_within_noise(found: Solution) -> bool:
    return found.rmse < LEAST_NOISE * found.model.relief


def _is_adequate(found: Solution) -> bool:
    return _is_within_noise(found) or not has_pattern(found.model.stations, found.correlation)


def _described(found: Solution, wells: Sequence[Well]) -> Lookalike:
    model, outline = found.model, found.outlines[0]
    x, depth = outline[outline[:, 1].argmin()]
    met = [(well, _drilled(outline, well.x, model.ground_at(well.x))) for well in wells]
    return Lookalike(
        found,
        contrast=model.settings.bodies[0].density_contrast or 0.0,
        top=max(float(depth) - model.ground_at(x), 0.0),
        missed=[(well, own) for well, own in met if not _agrees(well, own)],
    )


def _drilled(outline: Array, x: float, ground: float) -> tuple[float, float] | None:
    """The depths below the ground at which a hole would enter an outline and finally leave it."""
    top, base = (
        float(pick.crossing(*outline.T)[1]) for pick in (Pick(x, "top", 0), Pick(x, "base", 0))
    )
    return None if np.isnan(top) else (top - ground, base - ground)


def _agrees(well: Well, met: tuple[float, float] | None) -> bool:
    if well.clear_to is not None:
        return met is None or met[0] >= (1 - WELL_TOLERANCE) * well.clear_to
    if met is None:
        return False
    # A well at an outcrop has no depth to take a share of.
    least = (met[1] - met[0]) / 10
    pairs = zip((well.top, well.base), met, strict=True)
    return all(
        abs(own - found) <= WELL_TOLERANCE * max(found, least)
        for found, own in pairs
        if found is not None
    )


def _most_unlike(equals: Sequence[Lookalike], contrast: float) -> list[Lookalike]:
    """First one that agrees with all that is known; then each time the least like those chosen."""
    covered = _covered([body.found.outlines[0] for body in equals]).astype(float)
    shared, areas = covered @ covered.T, covered.sum(axis=1)
    overlap = shared / np.maximum(areas[:, None] + areas - shared, 1)
    at_contrast = np.array([body.contrast == contrast for body in equals])
    chosen = [min(range(len(equals)), key=lambda i: (not at_contrast[i], len(equals[i].missed)))]
    while len(chosen) < min(SHOWN, len(equals)):
        likeness = overlap[chosen].max(axis=0)
        # Half are of the known contrast, to show how much is still open when that is given.
        likeness += ~at_contrast if len(chosen) < SHOWN // 2 else at_contrast
        likeness[chosen] = np.inf
        chosen.append(int(likeness.argmin()))
    return [equals[index] for index in chosen]


def _covered(outlines: Sequence[Array]) -> NDArray[np.bool_]:
    """Which points of one grid each outline holds: (outlines, points)."""
    corners = np.vstack(outlines)
    axes = np.linspace(corners.min(axis=0), corners.max(axis=0), GRID_POINTS).T
    x, depth = (axis.ravel() for axis in np.meshgrid(*axes))
    return np.array([inside(x, depth, outline.tolist()) for outline in outlines])
