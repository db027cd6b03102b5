"""The search for targets: add the likeliest, estimate the background again, and drop the weak.

A target that is not yet modelled passes for rough background, and hides itself and its like. So
each round takes a few candidates on trial, and judges them under the background that is left.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from ...base import Array
from ...bodies import Block, HorizontalCylinder, Sphere
from ..bodies.model import Model
from ..bodies.settings import MAX_TARGETS
from .blunders import blunders_in
from .covariance import LEAST, Covariance
from .scan import Candidate, Readings
from .shapes import (
    DEPTH,
    FLATNESS,
    FREE,
    LONG_NORTH,
    SIZE,
    Shape,
    anomaly_of,
    chi_square,
    refined,
)
from .significance import (
    CHECKED_SHARE,
    is_broad,
    least_significance,
    scores_of,
    significance_of,
    threshold_at,
    threshold_to_keep,
)

# What a kind must gain on a sphere, beyond its prior. Chance alone seldom gains as much.
KIND_COSTS = {Sphere.kind: 0.0, HorizontalCylinder.kind: 4.0, Block.kind: 6.0}
# A round tries at least so many candidates, if they score this much.
TRIALS, TRIAL_SCORE = 3, 2.5
# With the first share of its threshold a trial is given other shapes, once, since a sphere holds
# little of an adit. With the second it keeps the search going.
RESHAPED, PROMISING = 0.65, 0.8
MOST_ROUNDS = 12
NEIGHBOURS = 1.5  # two shapes are neighbours within this many times the sum of their reaches


class Search:
    """`shapes` holds the targets, and any features of the opposite sign.

    Those are modelled too, since the background would turn each into a ring of false targets. The
    `blunders` are left out of the readings.
    """

    def __init__(self, model: Model, contrast: float) -> None:
        self.blunders = blunders_in(model, contrast)
        if self.blunders:
            excluded = sorted({*model.settings.excluded, *self.blunders})
            model = Model(model.profile, model.settings.replace(excluded=excluded))
        self.readings, self.contrast = Readings(model), contrast
        self.coverage, self.g = self.readings.coverage, self.readings.g
        self.shapes: list[Shape] = []
        self.doubtful: list[Shape] = []  # broad ones that may be background, and were dropped
        self.finished = True  # False if it stopped with more still standing out
        self._gain = float(threshold_at(self.coverage, 0.0)) ** 2
        self._clear: list[Shape] = []
        self._scored: tuple[Sequence[object], Array] = (), np.zeros(0)

    @property
    def remainder(self) -> Array:
        return self.g - anomaly_of(self.shapes)

    @property
    def curves(self) -> list[Array]:
        return [shape.curve for shape in self.shapes]

    @property
    def slopes(self) -> list[Array]:
        return [shape.slopes[0] for shape in self.shapes]

    def is_target(self, shape: Shape) -> bool:
        return shape.contrast * self.contrast > 0

    def run(self, report: Callable[[list[Shape]], None] = lambda _: None) -> None:
        """`report` is often given the targets that stand out so far."""
        self._report = report
        self._try_the_largest()
        self._settle(afresh=True)
        kept = -1
        for _ in range(MOST_ROUNDS):
            before = np.sum(self._standing() >= PROMISING)
            if self._add_trials():
                self._settle(afresh=True)
            self._reshape()
            if np.sum(self._standing() >= PROMISING) <= before:
                self._prune()
                # Dropping the trials may have uncovered another, or the one just dropped.
                found = self._candidate(strict=True)
                if found.score < found.threshold or len(self.shapes) <= kept:
                    break
                kept = len(self.shapes)
            self._drop(self.scores() < TRIAL_SCORE)
        else:
            self._prune()
        # The trials and the background that each kind was chosen among have changed since.
        self._choose_kinds()
        self._settle()
        self._prune()
        found = self._candidate(strict=True)
        self.finished = len(self.shapes) < MAX_TARGETS or found.score < found.threshold

    def scores(self) -> Array:
        if self._scored[0] != (state := [self.covariance, *self.shapes]):
            scores = scores_of(self.covariance, self.remainder, self.curves, self.slopes)
            self._scored = state, scores
        return self._scored[1]

    def significances(self) -> Array:
        return significance_of(self.coverage, self.scores(), [own.breadth for own in self.shapes])

    def _thresholds(self, shapes: Sequence[Shape], to_keep: bool) -> Array:
        """A shape that is free to turn and stretch fits chance better, so it must gain more."""
        threshold = threshold_to_keep if to_keep else threshold_at
        plain = threshold(self.coverage, [shape.breadth for shape in shapes])
        priors = [np.sum(shape.penalties(shape.point[None]) ** 2) for shape in shapes]
        return np.asarray(np.sqrt(plain**2 + priors + [KIND_COSTS[own.kind] for own in shapes]))

    def _standing(self, to_keep: bool = False) -> Array:
        """Each shape's score over its threshold."""
        return self.scores() / self._thresholds(self.shapes, to_keep)

    def _settle(self, afresh: bool = False) -> None:
        """Estimate the background that the shapes leave, and refine them under it."""
        last: Covariance | None = None if afresh else self.covariance
        self.covariance: Covariance = self.readings.covariance(self.curves, self.slopes, last)
        self.shapes = refined(self.shapes, self.g, self.covariance)
        scored = zip(self.shapes, self._standing(), strict=True)
        self._clear = [s for s, score in scored if score >= 1 and self.is_target(s)]
        self._report(self._clear)

    def _candidate(self, strict: bool) -> Candidate:
        remainder, sign = self.remainder, float(np.sign(self.contrast))
        modelled = self.g - remainder
        own, other = (
            self.readings.scan.best(remainder, s, modelled, strict) for s in (sign, -sign)
        )
        is_clear = other.score > max(own.score, PROMISING * other.threshold)
        return other if is_clear and not is_broad(self.coverage, other.depth) else own

    def _taken_for_background(self, standing: Array) -> Shape | None:
        """A broad shape that does little better than a background that may take it in.

        Two that mimic one hollow each look good beside the other, so they are judged together too.
        """
        broad: list[Shape] = [self.shapes[i] for i in np.argsort(standing, kind="stable")]
        broad = [shape for shape in broad if is_broad(self.coverage, shape.breadth)]
        if not broad or not all(map(self.is_target, broad)):
            return next((shape for shape in broad if not self.is_target(shape)), None)
        whole = self.readings.cost(self.curves)
        for group in [[shape] for shape in broad] + [broad] * (len(broad) > 1):
            gain = self.readings.cost([s.curve for s in self.shapes if s not in group]) - whole
            needed = least_significance(self.coverage, group[0].breadth) ** 2
            if 2 * gain < needed * (CHECKED_SHARE + len(group) - 1):
                return group[0]
        return None

    def _try_the_largest(self) -> None:
        """A body that fills the survey hides best of all, so it is sought over a bare plane."""
        plain = Covariance(self.readings.series, LEAST, float(self.g.std()) / 10 or 1.0)
        self.readings.scan.prepare(plain)
        found = self.readings.scan.best(self.g, np.sign(self.contrast), 0 * self.g, strict=False)
        if found.score > TRIAL_SCORE and self.readings.has_anomaly:
            self.shapes = refined([self._sphere(found)], self.g, plain)

    def _sphere(self, found: Candidate) -> Shape:
        unit = self.readings.model.profile.unit
        return Shape.sphere(*found[2:], self.contrast, self.coverage, unit)

    def _add_trials(self) -> bool:
        count = len(self.shapes)
        for trial in range(MAX_TARGETS + TRIALS - count):
            found = self._candidate(strict=trial > 0)
            if found.score < (TRIAL_SCORE if trial < max(TRIALS, count) else found.threshold):
                break
            shape = refined([self._sphere(found)], self.remainder, self.covariance)[0]
            if found.score >= found.threshold:
                shape = self._best_kind(shape, self.remainder)
                self._clear = [*self._clear, *filter(self.is_target, [shape])]
            self.shapes.append(shape)
            self._report(self._clear)
        return len(self.shapes) > count

    def _reshape(self) -> None:
        """Give each promising shape its best kind; join neighbours, or part a long one."""
        kinds = [shape.kind for shape in self.shapes]
        self._choose_kinds()
        tried: set[tuple[Shape, ...]] = set()
        while move := next((m for m in self._moves() if m[0] not in tried), None):
            old, starts = move
            tried.add(old)
            g = self.remainder + anomaly_of(old)
            new = refined(starts, g, self.covariance)
            if self._cost(new, g) < self._cost(old, g) - 1:
                new = new if len(new) > 1 else [self._best_kind(new[0], g)]
                self.shapes = [shape for shape in self.shapes if shape not in old] + new
            self._report(self._clear)
        if kinds != [shape.kind for shape in self.shapes]:
            self._settle()

    def _choose_kinds(self) -> None:
        for index, standing in enumerate(self._standing()):
            shape = self.shapes[index]
            if standing < (1 if shape.kinds_tried else RESHAPED):
                continue
            self.shapes[index] = self._best_kind(shape, self.remainder + shape.curve)
            self._report(self._clear)

    def _moves(self) -> Iterator[tuple[tuple[Shape, ...], list[Shape]]]:
        for first, second in combinations(self.shapes, 2):
            if first.contrast == second.contrast and _apart(first, second) < NEIGHBOURS:
                yield (first, second), [_joined(first, second)]
        for shape in self.shapes:
            if shape.reach > 1.5 * shape.depth:
                yield (shape,), _parted(shape)

    def _cost(self, shapes: Sequence[Shape], g: Array) -> float:
        costs = self._gain * len(shapes) + sum(KIND_COSTS[shape.kind] for shape in shapes)
        return chi_square(shapes, g, self.covariance) + costs

    def _best_kind(self, shape: Shape, g: Array) -> Shape:
        best = min(self.each_kind(shape, g), key=lambda own: self._cost([own], g))
        return replace(best, kinds_tried=True)

    def each_kind(self, shape: Shape, g: Array) -> list[Shape]:
        """The best of each kind in its place, for the anomaly `g`."""
        return [
            refined([shape], g, self.covariance)[0]
            if kind == shape.kind
            else self.fitted(replace(shape, kind=kind), g)
            for kind in FREE[self.coverage.dimensions]
        ]

    def fitted(self, other: Shape, g: Array) -> Shape:
        """A shape whose kind is new, refined from the best of a few outlines scaled to `g`."""
        points = other.point[None].copy()
        points[:, FLATNESS:] = 0
        if LONG_NORTH in other.free:
            turns = np.exp(2j * np.pi * np.arange(10) / 10)
            long = np.concatenate([[0.1], 1.5 * turns[::2], 2.5 * turns])
            points = np.repeat(points, long.size, axis=0)
            points[:, LONG_NORTH:] = np.column_stack([long.real, long.imag])
            points[1:, DEPTH] -= 0.25
        curves = self.covariance.whiten(other.curves(points))
        matches, sizes = curves @ self.covariance.whiten(g), np.vecdot(curves, curves) + 1e-300
        best = int((matches / np.sqrt(sizes)).argmax())
        power = 3 if other.kind == Sphere.kind else other.dimensions + 1
        points[best, SIZE] += np.log(max(matches[best] / sizes[best], 0.01)) / power
        return refined([replace(other, point=points[best])], g, self.covariance)[0]

    def _prune(self) -> None:
        """The weakest go first, since the background grows with each and may then hide more."""
        while self.shapes:
            scores = self._standing(to_keep=True)
            if scores.min() >= 1 and len(self.shapes) <= MAX_TARGETS:
                if (hollow := self._taken_for_background(scores)) is None:
                    return
                scores[self.shapes.index(hollow)] = 0
            # Two halves of one body are each weak, so neighbours do not go together.
            weak = np.zeros(scores.size, dtype=bool)
            for index in np.argsort(scores):
                gone = [self.shapes[other] for other in np.flatnonzero(weak)]
                alone = all(_apart(self.shapes[index], other) > NEIGHBOURS for other in gone)
                weak[index] = not gone or (alone and scores[index] < PROMISING)
            self.doubtful += [s for s in compress(self.shapes, weak) if self._is_doubtful(s)]
            self._drop(weak)
            self._settle()

    def _is_doubtful(self, shape: Shape) -> bool:
        """Whether it would be a target, but for its breadth."""
        score = self.scores()[self.shapes.index(shape)]
        counts = self.is_target(shape) and is_broad(self.coverage, shape.breadth)
        return bool(counts and score >= least_significance(self.coverage, shape.breadth))

    def _drop(self, weak: Iterable[object]) -> None:
        self.shapes = [shape for shape, gone in zip(self.shapes, weak, strict=True) if not gone]


def _apart(first: Shape, second: Shape) -> float:
    return float(np.linalg.norm(first.place - second.place)) / (first.reach + second.reach)


def _joined(first: Shape, second: Shape) -> Shape:
    """One block that runs through both."""
    masses = np.exp([3 * first.point[SIZE], 3 * second.point[SIZE]])
    point = np.average([first.point, second.point], axis=0, weights=masses)
    point[SIZE], point[FLATNESS:] = np.log(masses.sum()) / 3, 0
    spacing, way = first.coverage.spacing, second.point[:2] - first.point[:2]
    ends = sum(shape.reach - shape.depth / 2 for shape in (first, second)) / spacing
    stretch = np.log((np.hypot(*way) + ends) / (1.6 * np.exp(point[SIZE])))
    if first.coverage.dimensions == 1:
        point[FLATNESS] = 2 * max(stretch, 0)
    else:
        twice = 2 * np.arctan2(*way)
        point[LONG_NORTH:] = 1.5 * max(stretch, 0.1) * np.array([np.cos(twice), np.sin(twice)])
    return replace(first, kind=Block.kind, point=point)


def _parted(block: Shape) -> list[Shape]:
    """A sphere toward each end."""
    azimuth = np.radians(block.values().get("azimuth", 90))
    offset = np.zeros(block.point.size)
    offset[:2] = np.sin(azimuth), np.cos(azimuth)
    offset *= 0.6 * (block.reach - block.depth) / block.coverage.spacing
    point = block.point.copy()
    point[SIZE], point[FLATNESS:] = point[SIZE] - np.log(2) / 3, 0
    return [replace(block, kind=Sphere.kind, point=point + side * offset) for side in (-1, 1)]
