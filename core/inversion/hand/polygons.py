"""Drawing a polygon, and changing which vertices it has.

The edits return new settings. An outline is rows of (x, depth).
"""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from ...base import Array, InputError
from ...bodies import LARGEST_CONTRAST, MAX_VERTICES, Point, Polygon, crosses_itself
from ..bodies.model import Model, Solution
from ..bodies.settings import MAX_BODIES, BodySettings, FitSettings
from ..bodies.start import by_hand, starting_values
from .placing import with_start

Entry = TypeVar("Entry")


def drawn(model: Model, body: int, points: Sequence[Point]) -> FitSettings:
    """A polygon in this body's place, or after the last. Unless given, its contrast is fitted."""
    if body >= MAX_BODIES:
        raise InputError(f"A model holds at most {MAX_BODIES} bodies; redraw or remove one.")
    outline = without_repeats(np.reshape([_buried(model, *point) for point in points], (-1, 2)))
    if len(outline) < 3 or not area(outline):
        raise InputError("A polygon needs three vertices that are not in line; add another.")
    bodies = [*model.settings.bodies, BodySettings()]
    polygon = with_outline(_as_polygon(bodies[body]), outline)
    unit_contrast = polygon.replace(fixed={}, density_contrast=None)
    unit_contrast = unit_contrast.replace(start=polygon.start | {"density": 1.0})
    trial = by_hand(Model(model.profile, _with_body(model, body, unit_contrast)))
    start = polygon.start | {"density": _best_contrast(trial, body)}
    return _checked(model, body, polygon.replace(start=start))


def inserted(model: Model, body: int, edge: int, shift: Point = (0, 0)) -> FitSettings:
    """A vertex at the middle of the edge that follows vertex `edge`, or this far from it."""
    polygon, points = _polygon(model, body)
    middle = (points[edge] + points[(edge + 1) % len(points)]) / 2
    vertex = _buried(model, *(middle + shift)) if any(shift) else middle
    former: list[int | None] = list(range(len(points)))
    former.insert(edge + 1, None)
    outline = np.insert(points, edge + 1, vertex, axis=0)
    return _checked(model, body, with_outline(polygon, outline, former))


def deleted(model: Model, body: int, vertex: int) -> FitSettings:
    polygon, points = _polygon(model, body)
    if len(points) == 3:
        raise InputError("A polygon needs three vertices. To remove the body, use its ✕.")
    former = [index for index in range(len(points)) if index != vertex]
    return _checked(model, body, with_outline(polygon, points[former], former))


def with_vertices(model: Model, body: int, count: int) -> FitSettings:
    """The same polygon, as nearly as this many vertices can draw it."""
    polygon, points = _polygon(model, body)
    _check_count(count)
    return _with_body(model, body, with_outline(polygon, with_count(points, count)))


def with_outline(
    polygon: BodySettings, points: Array, former: Sequence[int | None] = ()
) -> BodySettings:
    """`former` says which vertex each one was, so that its range or fixed value follows it."""
    _check_count(len(points))
    names = {"density": "density"} | {
        f"{axis}{old + 1}": f"{axis}{new + 1}"
        for new, old in enumerate(former)
        if old is not None
        for axis in "xz"
    }

    def renamed(entries: Mapping[str, Entry]) -> dict[str, Entry]:
        return {names[name]: entry for name, entry in entries.items() if name in names}

    start = {
        f"{axis}{number}": float(f"{value:.12g}")
        for number, point in enumerate(points, start=1)
        for axis, value in zip("xz", point, strict=True)
    }
    return polygon.replace(
        vertices=len(points),
        start=renamed(polygon.start) | start,
        ranges=renamed(polygon.ranges),
        fixed=renamed(polygon.fixed),
    )


def _check_count(count: int) -> None:
    if not 3 <= count <= MAX_VERTICES:
        raise InputError(f"A polygon has 3 to {MAX_VERTICES} vertices, and this one {count:,}.")


def _polygon(model: Model, body: int) -> tuple[BodySettings, Array]:
    part, values = model.parts[body], starting_values(model)[body]
    if not isinstance(part.body, Polygon):
        raise InputError("Only a polygon has vertices to add or delete; draw one first.")
    return part.settings.replace(start=values), np.array(part.body.handles(values))


def _as_polygon(body: BodySettings) -> BodySettings:
    """A polygon with the body's name, contrast and strike."""
    return BodySettings(
        kind=Polygon.kind,
        density_contrast=body.density_contrast,
        strike=body.strike,
        name=body.name,
        ranges={name: ends for name, ends in body.ranges.items() if name == "density"},
        fixed={name: value for name, value in body.fixed.items() if name == "density"},
    )


def _buried(model: Model, x: float, depth: float) -> Point:
    return float(f"{x:.9g}"), max(float(f"{depth:.9g}"), model.ground_at(x))


def _with_body(model: Model, index: int, body: BodySettings) -> FitSettings:
    """The others are pinned first: one that was only guessed would move when this one changes."""
    bodies = list(with_start(model.settings, starting_values(model)).bodies)
    bodies[index : index + 1] = [body]
    return model.settings.replace(bodies=bodies)


def _checked(model: Model, index: int, body: BodySettings) -> FitSettings:
    changed = Model(model.profile, _with_body(model, index, body))
    return with_start(changed.settings, by_hand(changed).values)


def _best_contrast(unit: Solution, body: int) -> float:
    """By least squares, from a solution in which the body has a contrast of 1."""
    values = [own | {"density": 0.0} if i == body else own for i, own in enumerate(unit.values)]
    unexplained = Solution(unit.model, values).residuals
    shape = unexplained - unit.residuals
    best = float(shape @ unexplained / (shape @ shape or 1))
    low, high = unit.model.settings.bodies[body].ranges.get(
        "density", (-LARGEST_CONTRAST, LARGEST_CONTRAST)
    )
    return min(max(float(f"{best:.3g}"), low), high)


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
