"""A GM-SYS model: its blocks, the surfaces between them, its stations and its wells.

The layout was read off real files, since no specification is published. Lengths are km, depth is
down and densities are g/cm³.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from ..base import Array, Caution, InputError
from ..bodies.kernels import StrikeEnds
from ..geology import Geology, ImportedGeology
from ..geology.regions import ENDLESS, areas, polygons, within
from ..geology.units import LIGHTEST
from ..limits import MAX_PROFILE_STATIONS
from ..stations import Profile, Well
from .tables.options import quoted

SUFFIXES = (".sur", ".blk", ".grv", ".wel", ".ecs")
# GM-SYS runs out to 30,000 km for want of infinity. Anything past the second stands for that.
FAR, ENDLESS_FROM = 30_000.0, 1000.0
BLANK = 1e30
# A median difference from GM-SYS's own curve of this share of its range, and of so many mGal,
# shows that something in the files was not understood.
DISAGREES = (0.02, 0.05)


@dataclass(frozen=True)
class _Block:
    name: str
    density: float
    strike: StrikeEnds
    beyond: tuple[float, float]  # the densities past each end of the strike
    colour: str | None


class _Lines:
    """A file that is read from the top, and says where it stops making sense."""

    def __init__(self, name: str, lines: list[str]) -> None:
        self.name, self.lines, self.read = name, "\n".join(lines).rstrip().split("\n"), 0

    def __bool__(self) -> bool:
        return self.read < len(self.lines) and any(self.lines)

    def text(self) -> str:
        if not self:
            raise InputError(f"{quoted(self.name)} is cut short; save the model again in GM-SYS.")
        self.read += 1
        return self.lines[self.read - 1].strip()

    def numbers(self, least: int) -> list[float]:
        """Those that the next line starts with."""
        values = []
        for word in self.text().split():
            try:
                values.append(float(word))
            except ValueError:
                break
        if len(values) < least or not np.isfinite(values).all():
            raise InputError(
                f"Line {self.read} of {quoted(self.name)} should hold {least} or more numbers; "
                "gravfit reads the text files of GM-SYS, so save the model again in that form."
            )
        return values

    def rows(self, least: int, most: int) -> Array:
        """A count, and then so many lines. Numbers that a line lacks are blanks."""
        rows = [self.numbers(least) + [BLANK] * most for _ in range(int(self.numbers(1)[0]))]
        return np.reshape([row[:most] for row in rows], (-1, most))


def gmsys_model(texts: Mapping[str, tuple[str, list[str]]]) -> ImportedGeology:
    """From the name and the lines of each file, by its suffix."""
    if missing := [suffix for suffix in SUFFIXES[:2] if suffix not in texts]:
        raise InputError(
            f"The GM-SYS model lacks its {' and '.join(missing)} file; open its .sur, .blk, .grv "
            "and .wel files together."
        )
    files = {suffix: _Lines(*text) for suffix, text in texts.items()}
    blocks = _blocks(files[".blk"])
    regions = _regions(files[".sur"], blocks)
    air = _air(blocks, regions)
    geology = _section(blocks, {n: regions[n] for n in regions if n != air}, air)
    notes = [f"The reference density is that of {blocks[air].name}, around the model."]
    if any(block.strike != ENDLESS and any(block.beyond) for block in blocks.values()):
        notes.append("Densities beyond the ends of a strike are read too; check them in GM-SYS.")
    profile = _stations(files[".grv"], geology, notes) if ".grv" in files else None
    wells = _wells(files[".wel"], geology, profile) if ".wel" in files else []
    if wells:
        notes.append("The wells' tops keep their elevations, and count from the line's ground.")
    return ImportedGeology(**dict(geology), profile=profile, wells=wells, notes=notes)


def _blocks(file: _Lines) -> dict[int, _Block]:
    blocks: dict[int, _Block] = {}
    while file:
        number, name, values = int(file.numbers(1)[0]), file.text(), file.numbers(1)
        colour = re.search(r"#[0-9a-f]{2}([0-9a-f]{6})", file.text().lower())
        if not blocks and 0 < 1000 * values[0] < LIGHTEST:
            values[0] = 0  # Air's own density would be refused, as if it were still in g/cm³.
        air = next(iter(blocks.values())).density / 1000 if blocks else 0
        last, first = values[5:7] if len(values) > 6 else (FAR, -FAR)
        after, before = values[7:9] if len(values) > 8 else (air, air)
        first, last = sorted((first, last))
        blocks[number] = _Block(
            name[:60] or f"Block {number}",
            round(1000 * values[0], 6),
            ENDLESS if min(-first, last) >= ENDLESS_FROM or first == last else (first, last),
            (round(1000 * before, 6), round(1000 * after, 6)),
            colour and f"#{colour[1]}",
        )
    if not blocks:
        raise InputError(f"{quoted(file.name)} has no blocks.")
    return blocks


def _regions(file: _Lines, blocks: dict[int, _Block]) -> dict[int, Geometry]:
    """A block lies inside the surfaces that name it."""
    surfaces = defaultdict(list)
    file.text(), file.text()
    while file:
        file.numbers(1)
        sides = {int(side) for side in file.numbers(2)[:2]}
        file.text(), file.text()
        points = file.rows(2, 2)
        if not np.all(np.abs(points) < 1e9):
            raise InputError(f"{quoted(file.name)} has a point far beyond any survey; check it.")
        for side in sides if len(sides) == 2 and len(points) > 1 else ():
            surfaces[side].append(shapely.LineString(points))
    if unknown := sorted(set(surfaces) - {0, *blocks}):
        raise InputError(
            f"{quoted(file.name)} names block {unknown[0]}, which the .blk file lacks; open the "
            "files of one model together."
        )
    return {
        number: areas(shapely.build_area(shapely.union_all(surfaces[number])))
        for number in blocks
        if number in surfaces
    }


def _air(blocks: dict[int, _Block], regions: dict[int, Geometry]) -> int:
    """The first block is all that is outside the others."""
    air = next(iter(blocks))
    for number, region in regions.items():
        if number != air and region.is_empty:
            raise InputError(
                f"The surfaces of {blocks[number].name} do not close around it; save the model "
                "again in GM-SYS."
            )
    if not set(regions) - {air}:
        raise InputError("The GM-SYS model has no block with any surfaces.")
    return air


def _section(blocks: dict[int, _Block], regions: dict[int, Geometry], air: int) -> Geology:
    """Blocks that run from end to end become layers, and the rest bodies, the largest first."""
    reference = blocks[air].density
    parts = [
        (blocks[n], shapely.Polygon(it.exterior)) for n in regions for it in polygons(regions[n])
    ]
    whole = shapely.union_all([part for _, part in parts])
    left, _, right, _ = whole.bounds
    is_wide = isinstance(whole, shapely.Polygon) and min(-left, right) >= ENDLESS_FROM
    ground, base = _sides(whole) if is_wide else (None, None)

    def ends_plainly(block: _Block) -> bool:
        return block.strike == ENDLESS or block.beyond == (reference, reference)

    layers = [
        (block, part) for block, part in parts if is_wide and part.bounds[::2] == (left, right)
    ]
    # Beyond its strike a layer would show the one before it, where GM-SYS has its own density.
    strikes = {block.strike for block, _ in layers}
    if len(strikes) > 1 or not all(ends_plainly(block) for block, _ in layers):
        layers = []
    layers.sort(key=lambda layer: _sides(layer[1])[0][[0, -1], 1].sum())
    bodies = sorted((it for it in parts if it not in layers), key=lambda body: -body[1].area)
    units: list[dict[str, Any]] = []
    for block, part in layers:
        top = _sides(part)[0]
        is_ground = ground is not None and np.array_equal(top, ground)
        units.append(_unit(block) | {"top": "ground" if is_ground else top})
    if layers:
        units.append({"name": "Below the model", "density": reference, "top": base})
    for index, (block, part) in enumerate(bodies):
        outline = {"outline": shapely.get_coordinates(part)[:-1]}
        hosts = [*layers, *(it for it in bodies[:index] if it[1].contains(part))]
        outlasted = any(within((it.strike,), block.strike) != (it.strike,) for it, _ in hosts)
        if outlasted or not ends_plainly(block):
            beyond = {"name": f"{block.name[:45]}, beyond strike", **outline}
            units.append(beyond | {"density": block.beyond[0]})
            if block.beyond[0] != block.beyond[1] and block.strike[1] < FAR:
                units.append(
                    beyond | {"density": block.beyond[1], "strike": (block.strike[1], FAR)}
                )
        units.append(_unit(block) | outline)
    if ground is not None:
        # An overhang becomes a cliff.
        ground = np.column_stack([np.maximum.accumulate(ground[:, 0]), ground[:, 1]])
    return Geology(units=units, unit="km", reference_density=reference, ground=ground)


def _unit(block: _Block) -> dict[str, Any]:
    strike = None if block.strike == ENDLESS else block.strike
    return {"name": block.name, "density": block.density, "colour": block.colour, "strike": strike}


def _sides(polygon: Geometry) -> tuple[Array, Array]:
    """Its top and its base, from left to right. A level run out to either end is left off."""
    ring = shapely.get_coordinates(shapely.orient_polygons(polygon).exterior)[:-1]
    # With depth as the second axis, that order runs along the top from left to right.
    ring = np.roll(ring, -np.lexsort(ring.T[::-1])[0], axis=0)
    ring = np.vstack([ring, ring[0]])
    at_right = np.flatnonzero(ring[:, 0] == ring[:, 0].max())
    at_left = at_right[-1] + np.argmax(ring[at_right[-1] :, 0] == ring[0, 0])
    sides = []
    for side in (ring[: at_right[0] + 1], ring[at_right[-1] : at_left + 1][::-1]):
        changes = np.flatnonzero(np.diff(side[:, 1]))
        sides.append(side[changes[0] : changes[-1] + 2] if changes.size else side[:1] * [0, 1])
    return sides[0], sides[1]


def _stations(file: _Lines, geology: Geology, notes: list[str]) -> Profile | None:
    """Those with a reading. How well GM-SYS's own curve is matched goes into the `notes`."""
    file.text()
    rows = file.rows(3, 5) if file else np.zeros((0, 5))
    rows = rows[np.all(np.abs(rows[:, :3]) < BLANK, axis=1)]
    x, depth, observed, calculated, aside = rows[np.argsort(rows[:, 0], kind="stable")].T
    if np.unique(x).size < 2:
        notes.append(f"{quoted(file.name)} has too few readings for a profile.")
        return None
    name = file.name.rpartition(".")[0]
    profile = Profile(x, observed, "km", height=0.0 - depth, name=name, source="A GM-SYS model.")
    furthest = np.abs(aside[np.abs(aside) < BLANK]).max(initial=0)
    if furthest and any(rock.strike for rock in geology.units):
        notes.append(
            f"Stations lie up to {furthest:.2g} km to the side, and so nearer to the end of a "
            "strike. GM-SYS allows for that, and gravfit takes them to be on the line."
        )
    has_value = np.abs(calculated) < BLANK
    if has_value.sum() < 2 or not np.ptp(calculated[has_value]) or x.size > MAX_PROFILE_STATIONS:
        return profile
    difference = (geology.anomaly(profile) - calculated)[has_value]
    difference = np.abs(difference - np.median(difference))
    said = (
        f"Apart from a level, the section's anomaly differs from the one that GM-SYS saved by a "
        f"median of {np.median(difference):.2g} mGal, and by at most {difference.max():.2g}."
    )
    notes.append(said)
    if np.median(difference) > max(DISAGREES[0] * np.ptp(calculated[has_value]), DISAGREES[1]):
        advice = "Compare the units' densities and strikes with those in GM-SYS."
        profile.doubts.append(Caution(code="imported-model", message=f"{said} {advice}"))
    return profile


def _wells(file: _Lines, geology: Geology, profile: Profile | None) -> list[Well]:
    """A name, a distance, the head's depth and offset, and then tops as heights over the head."""
    names, wells = [rock.name for rock in geology.units], list[Well]()
    section = geology.under(profile or Profile([0, 1], [0, 0], "km"))
    while file:
        name, x = file.text()[:60], file.numbers(1)[0]
        hole: dict[str, Any] = {"name": name, "x": x, "source": file.name[:300]}
        hole |= {"x_unit": "km", "depth_unit": "km"}
        # A hole to one side may start higher or lower than the ground on the line.
        head, found = file.numbers(1)[0] - float(section.ground_at(x)), section.met_at(x)
        tops = [(abs(file.numbers(1)[0]), file.text()) for _ in range(int(file.numbers(1)[0]))]
        above, met, depth = names[found[0][0]] if found else None, [], 0.0
        for drilled, label in tops:
            depth = round(max(head + drilled, 0), 6)
            # A block that was split has a mark after its name, such as "_C#1".
            rock = next((it for it in names if it.partition("_C#")[0] == label), label)[:60]
            rock = label if label in names else rock
            # An entry that names the rock which the hole is already in marks the hole's end.
            if rock != above or not drilled:
                met.append(hole | {"surface": rock, "top": depth})
            above = rock
        if tops and not met:
            met.append(hole | {"clear_to": depth})
        wells += map(Well.from_dict, met)
    return wells
