"""Changes to the shapes of rock units: gestures on the section, and new or converted units."""

import re
from collections.abc import Sequence
from itertools import count

import numpy as np

from core.base import Array, InputError
from core.bodies import Point
from core.geology import PALETTE, Geology, RockUnit
from core.inversion import SectionSettings, scales_of, units_named
from core.stations import Profile, Well

from ..figures.profile import downward
from ..figures.rocks import deepest_in_view
from ..hand import Gesture

GONE = "That unit or vertex is no longer there; pick another."
# Of a first layer and of each one under it, and of a body against the reference, in kg/m³.
COVER_DENSITY, LAYER_STEP, MANTLE_DENSITY, BODY_CONTRAST = 2400, 300, 3300, -100
HORIZON_VERTICES = 7
# A number whose comma may be a decimal one, or may group its thousands.
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")


class Edit(Gesture):
    def applied(self, profile: Profile, geology: Geology, picks: Sequence[Point]) -> Geology:
        """Raises `InputError` if a unit would cross itself that did not do so before."""
        if self.kind == "draw":
            changed = self._drawn(profile, geology, picks)
        else:
            points = unit_at(geology, self.body).points
            if not points:
                raise InputError("This layer starts at the ground. Draw gives it a top of its own.")
            if self.index >= len(points):
                raise InputError(GONE)
            changed = geology.replace(units=self._changed(geology, picks))
        return without_new_faults(geology, changed)

    def _drawn(self, profile: Profile, geology: Geology, picks: Sequence[Point]) -> Geology:
        is_new = self.body >= len(geology.units)
        rock = new_body(profile, geology) if is_new else geology.units[self.body]
        targets = self._targets(geology, picks, [])
        points = list(dict.fromkeys(self._snapped(point, targets) for point in self.points))
        if len(points) < (2 if rock.is_layer else 3):
            raise InputError("A horizon needs two vertices, and a closed body three.")
        if rock.is_layer and points[0][0] > points[-1][0]:
            points.reverse()
        return geology.with_unit(self.body, rock.with_points(points))

    def _changed(self, geology: Geology, picks: Sequence[Point]) -> list[RockUnit]:
        own = geology.units[self.body]
        vertex = own.points[self.index]
        if self.kind == "move":
            moves = {point: _shifted(point, self.shift) for point in own.points}
        elif self.kind == "drag":
            targets = self._targets(geology, picks, [vertex] * self.joined)
            moves = {vertex: self._snapped(_shifted(vertex, self.shift), targets)}
        elif self.kind == "insert":
            # After a horizon's last vertex there is no edge, so the one before it is halved.
            start = self.index - (own.is_layer and self.index == len(own.points) - 1)
            edge = own.points[start], own.points[(start + 1) % len(own.points)]
            middle = _shifted(tuple(np.mean(edge, axis=0)), self.shift)
            if any(self.shift):
                middle = self._snapped(middle, self._targets(geology, picks, edge))
        units = list(geology.units)
        for index, rock in enumerate(units):
            if not (self.joined or index == self.body):
                continue
            points = list(rock.points)
            if self.kind == "insert":
                points = _with_vertex(rock, edge, middle)
            elif self.kind == "delete":
                points = _without_vertex(rock, vertex) if vertex in points else points
            else:
                points = [moves.get(point, point) for point in points]
            if tuple(points) != rock.points:
                units[index] = rock.with_points(points)
        return units

    def _targets(self, geology: Geology, picks: Sequence[Point], held: Sequence[Point]) -> Array:
        """What a vertex may snap to: picks, and other units' vertices unless they are `held`."""
        others = (rock for index, rock in enumerate(geology.units) if index != self.body)
        vertices = (point for rock in others for point in rock.points if point not in held)
        return np.reshape([*picks, *vertices], (-1, 2))

    def _snapped(self, point: Point, targets: Array) -> Point:
        if not (all(self.reach) and len(targets)):
            return point
        apart = np.hypot(*((targets - point) / self.reach).T)
        x, depth = targets[apart.argmin()].tolist()
        return (x, depth) if apart.min() <= 1 else point


def _shifted(point: Sequence[float], shift: Point) -> Point:
    x, depth = (float(f"{value + step:.12g}") for value, step in zip(point, shift, strict=True))
    return x, depth


def _with_vertex(rock: RockUnit, edge: tuple[Point, Point], vertex: Point) -> list[Point]:
    """Its vertices, with one more if it has this edge."""
    points = list(rock.points)
    if rock.is_layer and len(points) == 1 and edge[0] == points[0]:
        raise InputError(f"The top of {rock.name} is a single point; use Draw to give it a shape.")
    ends = zip(points, points[1:] + ([] if rock.is_layer else points[:1]), strict=False)
    at = next((index for index, own in enumerate(ends) if {*own} == {*edge}), None)
    return points if at is None else [*points[: at + 1], vertex, *points[at + 1 :]]


def _without_vertex(rock: RockUnit, vertex: Point) -> list[Point]:
    points = [point for point in rock.points if point != vertex]
    if len(points) < (2 if rock.is_layer else 3):
        least = "two" if rock.is_layer else "three"
        raise InputError(f"{rock.name} needs {least} vertices. To remove the unit, use its ✕.")
    return points


def unit_at(geology: Geology, index: int) -> RockUnit:
    if not 0 <= index < len(geology.units):
        raise InputError(GONE)
    return geology.units[index]


def without_new_faults(before: Geology, after: Geology) -> Geology:
    """A unit that crossed itself already may be changed freely, so that it can be mended."""
    for index, rock in enumerate(after.units):
        old = before.units[index] if index < len(before.units) else None
        if rock is not old and (fault := rock.fault()) and not (old and old.fault()):
            raise InputError(fault)
    return after


def wells_on_top(section: SectionSettings, index: int) -> list[Well]:
    """Those that met the top of a unit, with that depth alone."""
    met = (well for well in section.wells if well.top is not None)
    return [it.reset("base") for it in met if index in units_named(section.geology, it.surface)]


def new_layer(profile: Profile, geology: Geology) -> RockUnit:
    """The first starts at the ground, and each further one lies under the last."""
    layers = [rock for rock in geology.units if rock.is_layer]
    fields = _name_and_colour(geology, "Layer")
    density = min(layers[-1].density + LAYER_STEP, MANTLE_DENSITY) if layers else COVER_DENSITY
    if not geology.reference_density:
        density = layers[-1].density + LAYER_STEP if layers else -LAYER_STEP
    top = _level_horizon(profile, geology.replace(units=layers)) if layers else "ground"
    return RockUnit.from_dict(fields | {"density": density, "top": top})


def new_body(profile: Profile, geology: Geology) -> RockUnit:
    density = geology.reference_density + BODY_CONTRAST
    fields = {"density": density if density > 0 or not geology.reference_density else COVER_DENSITY}
    outline = {"outline": _hexagon(profile, geology)}
    return RockUnit.from_dict(_name_and_colour(geology, "Body") | fields | outline)


def _name_and_colour(geology: Geology, word: str) -> dict[str, object]:
    names = {rock.name for rock in geology.units}
    name = next(f"{word} {n}" for n in count(1) if f"{word} {n}" not in names)
    return {"name": name, "colour": min(PALETTE, key=geology.colours.count)}


def _level_horizon(profile: Profile, geology: Geology) -> Array:
    scales = scales_of(profile)
    depth = scales.ground + scales.span / 20
    if any(rock.points for rock in geology.units):
        depth = scales.ground + 1.5 * (deepest_in_view(profile, geology) - scales.ground)
    x = np.linspace(scales.start, scales.end, HORIZON_VERTICES)
    return _tidy(profile, np.column_stack([x, np.full(x.size, depth)]))


def _hexagon(profile: Profile, geology: Geology) -> Array:
    """In the middle of the view, and to the right of any that were added before."""
    scales, bodies = scales_of(profile), sum(not rock.is_layer for rock in geology.units)
    extent = deepest_in_view(profile, geology) - scales.ground
    angles = np.radians(np.arange(0, 360, 60))
    x = scales.start + scales.span * (0.15 + (0.35 + 0.27 * bodies) % 0.7 + 0.1 * np.cos(angles))
    depth = scales.ground + extent * (0.7 + 0.3 * np.sin(angles))
    return _tidy(profile, np.column_stack([x, depth]))


def _tidy(profile: Profile, points: Array) -> Array:
    return points.round(4 - int(np.floor(np.log10(profile.span)))) + 0.0


def shape_of(rock: RockUnit) -> str:
    return "body" if not rock.is_layer else "layer" if rock.points else "ground"


def reshaped(profile: Profile, geology: Geology, rock: RockUnit, shape: str) -> RockUnit:
    """As another of the shapes that `shape_of` names. Its upper surface stays, if it has one."""
    if shape == shape_of(rock):
        return rock
    if shape == "ground":
        return rock.replace(top="ground", outline=None)
    points = np.array(rock.points)
    if shape == "layer":
        top = _upper_side(points) if len(points) else _level_horizon(profile, Geology())
        return rock.replace(top=top, outline=None)
    if len(points) < 2:
        return rock.replace(top=None, outline=_hexagon(profile, geology))
    base = points[:, 1].max() + profile.span / 20
    corners = _tidy(profile, np.array([[points[-1, 0], base], [points[0, 0], base]]))
    return rock.replace(top=None, outline=np.vstack([points, corners]))


def _upper_side(outline: Array) -> Array:
    """The shallower of the two ways from an outline's left end to its right end."""
    ways = []
    for ring in (outline, outline[::-1]):
        x, depth = ring.T
        ring = np.roll(ring, -np.lexsort((depth, x))[0], axis=0)
        ways.append(ring[: np.lexsort((ring[:, 1], -ring[:, 0]))[0] + 1])
    return min(ways, key=lambda way: float(np.trapezoid(way[:, 1], way[:, 0])))


def vertices_text(profile: Profile, rock: RockUnit) -> str:
    """A vertex to a line, as on the section's axes."""
    down = downward(profile)
    return "\n".join(f"{x:.12g}  {down * depth + 0.0:.12g}" for x, depth in rock.points)


def typed_vertices(profile: Profile, text: str) -> list[Point]:
    down, points = downward(profile), []
    commas = [word for word in re.split(r",?[\s;]+", text) if "," in word]
    is_unclear = all(GROUPED.fullmatch(word) for word in commas)
    for number, row in enumerate(text.replace("−", "-").splitlines(), start=1):
        if not row.strip() or row.lstrip().startswith("#"):
            continue
        # Between spaces, tabs or semicolons, a comma is a decimal one.
        cells = re.split(r",?[\s;]+", row.strip())
        if len(cells) > 1 and is_unclear and (word := next(filter(GROUPED.fullmatch, cells), "")):
            raise InputError(
                f"The comma in {word}, on line {number} of the vertices, may mark thousands or "
                "decimals. Leave it out, or write a point."
            )
        cells = [cell.replace(",", ".") for cell in cells] if len(cells) > 1 else row.split(",")
        try:
            x, depth = map(float, cells)
        except ValueError:
            second = "depth" if down > 0 else "elevation"
            raise InputError(
                f"Line {number} of the vertices is not two numbers; give distance and {second}."
            ) from None
        points.append((x, down * depth + 0.0))
    return points
