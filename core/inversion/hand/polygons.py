"""Drawing a polygon, and changing which vertices it has. Each returns the new settings."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from ...base import Array, InputError
from ...bodies import Polygon
from ...bodies.body import LARGEST_CONTRAST, Point
from ...bodies.polygon import MAX_VERTICES
from ..bodies.model import Model, Solution
from ..bodies.settings import MAX_BODIES, BodySettings, FitSettings
from ..bodies.start import by_hand, starting_values
from .outlines import area, with_count, without_repeats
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
    """What the user has said of the rock outlasts the shape."""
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
