"""A polygon's outline, as rows of (x, depth), with more vertices or fewer."""

import numpy as np

from ...base import Array
from ...bodies.polygon import crosses_itself


def without_repeats(points: Array) -> Array:
    """Drops each vertex that lies on the next one, as the last of a closed ring does."""
    return np.asarray(points[np.any(points != np.roll(points, -1, axis=0), axis=1)])


def area(points: Array) -> float:
    return abs(float(_fan(points).sum())) / 2


def with_count(points: Array, count: int) -> Array:
    """New vertices halve the longest edges. Fewer keep the area, the centre and the top."""
    while len(points) < count:
        edges = np.roll(points, -1, axis=0) - points
        longest = int(np.hypot(*edges.T).argmax())
        points = np.insert(points, longest + 1, points[longest] + edges[longest] / 2, axis=0)
    fewer = points
    while len(fewer) > count:
        fewer = _without_least(fewer)
    return fewer if len(fewer) == len(points) else _matched(fewer, points)


def _without_least(points: Array) -> Array:
    """Visvalingam's rule: the vertex that spans the least triangle with its neighbours goes."""
    before, after = (np.roll(points, step, axis=0) - points for step in (1, -1))
    order = np.argsort(np.abs(_cross(before, after)), kind="stable")
    trials = (np.delete(points, index, axis=0) for index in order)
    # A simple polygon always has a vertex that can go. One that crosses itself may not.
    return next(
        (trial for trial in trials if not crosses_itself(*trial.T)),
        np.delete(points, order[0], axis=0),
    )


def _matched(fewer: Array, original: Array) -> Array:
    """Cutting corners loses mass, which the anomaly would show. This gives it back."""
    if not area(fewer) or not area(original):
        return fewer
    matched, top = fewer, original[:, 1].min()
    # Holding the top down takes a little of the area away again, so this takes a few rounds.
    for _ in range(8):
        grown = (matched - _centre(matched)) * np.sqrt(area(original) / area(matched))
        matched = grown + _centre(original)
        matched[:, 1] = np.maximum(matched[:, 1], top)
    return fewer if crosses_itself(*matched.T) else matched


def _centre(points: Array) -> Array:
    fan = _fan(points)
    middles = (points + np.roll(points, -1, axis=0) + points[0]) / 3
    return np.asarray(fan @ middles / fan.sum())


def _fan(points: Array) -> Array:
    """Twice the signed area of the triangle from the first vertex to each edge."""
    arms = points - points[0]
    return _cross(arms, np.roll(arms, -1, axis=0))


def _cross(first: Array, second: Array) -> Array:
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
