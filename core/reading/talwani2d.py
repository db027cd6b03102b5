"""A model file of GMT's talwani2d, as a section with the same anomaly.

GMT's polygons add up where they overlap, and units replace one another. So each overlap becomes a
unit of its own, with the sum of the contrasts.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely import Geometry

from ..base import Array, InputError
from ..bodies.gmt import GMT_SMALLEST_CONTRAST, PART_MARK
from ..bodies.kernels import StrikeEnds
from ..geology import MAX_SECTION_VERTICES, MAX_UNITS, ImportedGeology
from ..geology.regions import ENDLESS, crossing, enclosed, outline_of, polygons, within
from ..geology.units import DENSEST
from ..units import METRES_PER, LengthUnit

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# An end of the strike that is further off than this, in metres, stands for none.
ENDLESS_FROM = 1e8
# An overlap that is thinner than this, in metres, comes from the rounding of a shared edge.
THINNEST = 1e-3


@dataclass
class _Segment:
    line: int
    header: str
    part: int  # which of the header's commands computes it, counted from 0
    rows: list[list[float]] = field(default_factory=list)


@dataclass(frozen=True)
class _Body:
    name: str
    contrast: float
    outline: Array
    region: Geometry
    strike: StrikeEnds


def talwani2d_model(
    lines: list[str], unit: LengthUnit | None, depth_unit: LengthUnit | None, z_up: bool | None
) -> ImportedGeology:
    """What is not given comes from a talwani2d command in the comments, or from GMT's defaults."""
    commands = _commands(lines)
    flags, stated = commands[0] if commands else {}, bool(commands or unit)
    depth_unit = depth_unit or unit or ("km" if "z" in flags.get("M", "") else "m")
    unit = unit or ("km" if "h" in flags.get("M", "") else "m")
    metres, is_up = METRES_PER[unit], "A" in flags if z_up is None else z_up
    scale = np.array([1, METRES_PER[depth_unit] / metres * (-1 if is_up else 1)])
    is_own = any(re.match(r"# \w+ from gravfit ", line) for line in lines[:3])
    bodies = []
    for number, segment in enumerate(_segments(lines, len(commands)), start=1):
        own = commands[segment.part] if commands else {}
        contrast, name = _contrast(own.get("D", segment.header), segment.line)
        if (outline := _outline(segment, is_own)).size:
            outline = outline * scale + 0.0
            name = name or f"Polygon {number}"
            bodies.append(_Body(name, contrast, outline, enclosed(outline), _strike(own, metres)))
    separate, overlaps = _replacing(bodies, THINNEST / metres)
    notes = ["The model gives contrasts, so the reference density is 0."]
    if not stated:
        notes.append("Its lengths are taken to be metres, with z positive down, as in GMT.")
    if overlaps:
        notes.append("Where polygons overlap, their contrasts are added in a unit of its own.")
    if any(body.outline[:, 1].min() < 0 for body in bodies):
        notes.append("Polygons reach above height 0; any part above the stations is cut off.")
    units = [
        {"name": body.name, "density": body.contrast, "outline": body.outline}
        | {"strike": None if body.strike == ENDLESS else body.strike}
        for body in separate
    ]
    return ImportedGeology(
        units=units, unit=unit, reference_density=0, notes=notes, axes_stated=stated
    )


def _commands(lines: list[str]) -> list[dict[str, str]]:
    """The flags of each talwani2d command in the last comment that has any."""
    found = [line for line in lines if re.match(r"#.*\btalwani2d\b.* -[NT]", line[:100_000])]
    return [
        {word[1]: word[2:] for word in command.split() if re.match("-.", word)}
        for command in (found[-1].split("&&") if found else [])
        if "talwani2d" in command
    ]


def _segments(lines: list[str], parts: int) -> list[_Segment]:
    segments: list[_Segment] = []
    for line, content in enumerate(lines, start=1):
        content, part = content.strip(), 0
        if (later := re.match(rf"{PART_MARK}(\d{{1,5}}) (.*)", content)) and 1 < int(
            later[1]
        ) <= parts:
            part, content = int(later[1]) - 1, later[2]
        words = re.split(r"[\s,;]+", content)
        if not words[0] or words[0].startswith("#"):
            continue
        if words[0].startswith(">"):
            segments.append(_Segment(line, content[1:], part))
        elif len(words) > 1 and all(re.fullmatch(NUMBER, word[:40]) for word in words[:2]):
            segments = segments or [_Segment(line, "", part)]
            segments[-1].rows.append([float(word[:40]) for word in words[:2]])
        else:
            raise InputError(
                f"Line {line} is not a vertex. A talwani2d model has a line such as > -150 with "
                "each polygon's contrast, and then its x and z, a vertex to a line."
            )
    segments = [segment for segment in segments if segment.rows]
    vertices = sum(
        len(segment.rows) - (segment.rows[0] == segment.rows[-1]) for segment in segments
    )
    if not 1 <= len(segments) <= MAX_UNITS:
        raise InputError(
            f"The file has {len(segments):,} polygons, and a section holds 1 to {MAX_UNITS}."
        )
    if vertices > MAX_SECTION_VERTICES:
        raise InputError(
            f"The file has {vertices:,} vertices, over the limit of {MAX_SECTION_VERTICES:,}; "
            "thin it with gmt simplify."
        )
    return segments


def _contrast(header: str, line: int) -> tuple[float, str]:
    """And the name that follows it."""
    if not (found := re.match(NUMBER, header.strip()[:40])):
        raise InputError(
            f"The polygon at line {line} has no density contrast; head it with a line such as "
            "> -150."
        )
    contrast = float(found[0])
    contrast *= 1000 if abs(contrast) < GMT_SMALLEST_CONTRAST else 1
    if not abs(contrast) <= DENSEST:
        raise InputError(f"The contrast at line {line}, {contrast:g} kg/m³, is that of no rock.")
    name = header.strip()[found.end() :].strip().removeprefix("-L").strip(' #"')
    return float(f"{contrast:.12g}"), name[:60]


def _outline(segment: _Segment, is_own: bool) -> Array:
    """Empty for a polygon of gravfit's own that encloses nothing."""
    subject, points = f"The polygon at line {segment.line}", np.array(segment.rows)
    if not np.all(np.abs(points) < 1e12):
        raise InputError(f"{subject} reaches far beyond any survey; check its numbers.")
    # To the millimetre, which takes back the clearance that GMT needs at stations.
    points = points.round(3) if is_own else points
    points = points[np.any(points != np.roll(points, -1, axis=0), axis=1)]
    if len(points) < 3 or enclosed(points).is_empty:
        if is_own:
            return np.zeros((0, 2))
        raise InputError(f"{subject} encloses nothing; it needs three vertices not in line.")
    if crossing(points) is None:
        return np.asarray(points)
    if not is_own:
        raise InputError(f"{subject} crosses itself; put its vertices in order around it.")
    # A basin's floor is straight between its nodes, so it may pass over a hollow in the ground.
    return outline_of(enclosed(points, once=True))


def _strike(flags: dict[str, str], metres: float) -> StrikeEnds:
    """GMT reads the ends in metres, whatever -M says."""
    found = re.fullmatch(rf".*/({NUMBER})/({NUMBER})", flags.get("Z", "")[:200])
    ends = (
        np.clip(sorted(map(float, found.groups())), -ENDLESS_FROM, ENDLESS_FROM) if found else None
    )
    if ends is None or ends.tolist() == [-ENDLESS_FROM, ENDLESS_FROM]:
        return ENDLESS
    return ends[0] / metres, ends[1] / metres


def _replacing(bodies: list[_Body], thinnest: float) -> tuple[list[_Body], bool]:
    """Units that replace one another and give the bodies' sum, and whether any overlapped."""

    def solid(region: Geometry) -> list[Geometry]:
        return [part for part in polygons(region) if 2 * part.area > thinnest * part.length]

    units: list[_Body] = []
    overlapped = False
    for body in bodies:
        # What is left of the body where no overlap hides it, from the last unit back.
        left, overlaps = body.region, list[_Body]()
        touching = shapely.intersects(body.region, [unit.region for unit in units])
        for index in np.flatnonzero(touching)[::-1]:
            unit = units[index]
            shared = within((unit.strike,), body.strike)
            if not (shared and solid(shapely.intersection(unit.region, left))):
                continue
            is_inside = not solid(shapely.difference(body.region, unit.region))
            name = body.name if is_inside else f"{unit.name} + {body.name}"[:60]
            both = replace(
                body, name=name, contrast=unit.contrast + body.contrast, strike=shared[0]
            )
            parts = solid(shapely.intersection(unit.region, body.region))
            overlaps += [replace(both, outline=outline_of(part), region=part) for part in parts]
            if shared[0] == body.strike:
                left = shapely.difference(left, unit.region)
            if shared[0] == unit.strike and not solid(shapely.difference(unit.region, body.region)):
                del units[index]
        units += [body] * (not overlaps or bool(solid(left))) + overlaps[::-1]
        overlapped |= bool(overlaps)
        if len(units) > MAX_UNITS:
            raise InputError(
                f"The polygons overlap in so many ways that they make over {MAX_UNITS} units; "
                "redraw them side by side."
            )
    return units, overlapped
