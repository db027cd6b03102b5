"""Rock units on the main figure, as a geological section: fills, names, a legend and well tops."""

from collections.abc import Sequence

import numpy as np

from core.base import Array
from core.bodies import Point
from core.geology import Geology, RockUnit
from core.inversion import scales_of, units_named
from core.stations import Profile, Stations, Well

from .layers import edge
from .profile import ROCK, SECTION, UNRANGED, VIEW_DEPTH
from .style import GREY, INK, VERMILION, Trace, line, plain, points, tint

# Names are placed among so many columns across the line. A name needs one for so many of its
# letters, and this share of the section's depth, which is 14 pixels on a laptop.
COLUMNS, LETTERS_A_COLUMN, NAME_HEIGHT = 41, 1.5, 0.06
LONGEST_NAME = 30
# Among more tops than this, their names would hide the section.
MOST_NAMED_TOPS = 8


def rocks_layer(profile: Stations, geology: Geology | None, faint: bool = False) -> list[Trace]:
    """`faint` is for a background, under another model. A unit that crosses itself is outlined."""
    if not (geology and geology.units and isinstance(profile, Profile)):
        return []
    geology, scales = geology.in_unit(profile.x_unit), scales_of(profile)
    deepest = deepest_in_view(profile, geology)
    outlines = geology.under(profile, checked=False).outlines(*drawn_frame(profile, deepest))
    fills, names = [], []
    bottom = scales.summit + VIEW_DEPTH * (deepest - scales.summit)
    for rock, colour, rings in zip(geology.units, geology.colours, outlines, strict=True):
        text = f"{short_name(rock.name)} {density_text(rock.density)}"
        fills.append(_filled(rings, colour, text, faint))
        if place := _room_for_a_name(rings, len(text), profile, scales.summit, bottom):
            names.append((*place, text))
    crossed = [geology.units[index] for index in geology.faults()]
    return [
        *fills,
        *_names(names, GREY if faint else INK),
        *(edge(boundary(rock), VERMILION) | UNRANGED for rock in crossed),
        # A line of one point draws nothing, but makes the section deep enough.
        line(profile.x[:1], [deepest], GREY, hoverinfo="skip", **SECTION),
    ]


def boundary(rock: RockUnit) -> list[Point]:
    """Its horizon, or its outline as a closed ring."""
    return [*rock.points, *(rock.outline or ())[:1]]


def short_name(name: str) -> str:
    return plain(name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…")


def density_text(density: float) -> str:
    return f"{density:.5g}".replace("-", "−")


def paler(colour: str) -> str:
    """A screen's pure colour, made fit to fill a section."""
    return "#" + bytes(round(130 + 0.45 * channel) for channel in bytes.fromhex(colour[1:])).hex()


def darker(colour: str) -> str:
    """A unit's pale colour, made strong enough for a line."""
    channels = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    return "#" + bytes((215 * channels**2.5).astype(np.uint8)).hex()


def deepest_in_view(profile: Profile, geology: Geology) -> float:
    """Of the vertices under the line. Imported models are often closed far off and far down."""
    scales, depths = scales_of(profile), []
    for rock in geology.units:
        if not rock.points:
            continue
        x, depth = np.transpose(rock.points)
        depths += depth[np.abs(x - (scales.start + scales.end) / 2) <= 0.6 * scales.span].tolist()
        if rock.is_layer:
            order = np.argsort(x)
            depths += np.interp([scales.start, scales.end], x[order], depth[order]).tolist()
    near = [depth for depth in depths if scales.ground < depth < scales.ground + 2 * scales.span]
    return max(near, default=scales.ground + scales.span / 8)


def drawn_frame(profile: Profile, deepest: float) -> tuple[float, float, float]:
    """Left, right and bottom, with room for the view to be zoomed out or made true to scale."""
    span = profile.span
    return float(profile.x[0]) - 2 * span, float(profile.x[-1]) + 2 * span, deepest + 4 * span


def _filled(rings: Sequence[Array], colour: str, name: str, faint: bool) -> Trace:
    """A unit that others hide wholly keeps its place in the legend."""
    gap = np.full((1, 2), None)
    x, depth = np.vstack([gap, *(part for ring in rings for part in (ring, gap))]).T
    look: Trace = {"fill": "toself", "fillcolor": tint(colour, 0.3 if faint else 1), **ROCK}
    look |= {"name": name, "showlegend": not faint}
    return line(x, depth, tint(INK, 0.25 if faint else 0.7), 1, **look)


def _room_for_a_name(
    rings: Sequence[Array], letters: int, profile: Profile, top: float, bottom: float
) -> tuple[float, float] | None:
    """The middle of the tallest box of a name's width that the unit holds, if it is tall enough."""
    if not rings:
        return None
    columns = profile.x[0] + profile.span * np.linspace(0.02, 0.98, COLUMNS)
    x0, z0, x1, z1 = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings]).T[..., None]
    crosses = (x0 <= columns) != (x1 <= columns)
    depths = z0 + (z1 - z0) * (columns - x0) / np.where(crosses, x1 - x0, 1)
    # Down a column, the crossings lead in and out of the unit in turn.
    depths = np.sort(np.where(crosses, np.minimum(depths, bottom), bottom), axis=0)
    tops, bases = depths[:-1:2], depths[1::2]
    thickest = (bases - tops).argmax(axis=0), np.arange(COLUMNS)
    half = min(int(letters / LETTERS_A_COLUMN / 2), COLUMNS // 2)
    windows = np.arange(COLUMNS - 2 * half)[:, None] + np.arange(2 * half + 1)
    upper, lower = tops[thickest][windows].max(axis=1), bases[thickest][windows].min(axis=1)
    best = int((lower - upper).argmax())
    if lower[best] - upper[best] < NAME_HEIGHT * (bottom - top):
        return None
    return float(columns[best + half]), float(upper[best] + lower[best]) / 2


def _names(placed: Sequence[tuple[float, float, str]], colour: str) -> list[Trace]:
    x, depth, text = zip(*placed, strict=True) if placed else ((), (), ())
    font = {"color": colour, "size": 11, "shadow": "0 0 3px white"}
    words: Trace = {"mode": "text", "text": list(text), "textfont": font}
    return [line(x, depth, colour, **words, **UNRANGED)]


def well_tops(
    profile: Profile, geology: Geology, wells: Sequence[Well]
) -> list[tuple[Well, float]]:
    """Each top and base that a well met, with its depth below height zero."""
    ground = geology.in_unit(profile.x_unit).ground
    heights = np.zeros(len(profile)) if profile.height is None else profile.height
    along, depths = np.transpose(ground) if ground else (profile.x, -heights)
    return [
        (well, float(np.interp(well.x, along, depths)) + depth)
        for well in wells
        for depth in (well.top, well.base)
        if depth is not None
    ]


def tops_layer(profile: Profile, geology: Geology, wells: Sequence[Well]) -> list[Trace]:
    """Over the wells' own marks: each top in its unit's colour, and the boreholes' names."""
    tops = well_tops(profile, geology, wells)
    if not tops:
        return []
    palette = geology.colours
    colours = {
        name: next((palette[index] for index in units_named(geology, name)), "white")
        for name in {well.surface for well, _ in tops}
    }
    # A hole is named once, at its shallowest top. A rock that has no unit is named too.
    first = {(well.name, well.x): depth for well, depth in sorted(tops, key=lambda it: -it[1])}
    texts = [
        short_name(f"{well.name * is_first} {well.surface * is_unknown}".strip())
        if well.name
        else ""
        for well, depth in tops
        for is_first in [first[well.name, well.x] == depth]
        for is_unknown in [colours[well.surface] == "white"]
    ]
    look = {"symbol": "diamond", "size": 9, "line": {"color": INK, "width": 1}}
    look["color"] = [colours[well.surface] for well, _ in tops]
    words: Trace = {
        "textposition": "middle right",
        "textfont": {"size": 10, "shadow": "0 0 3px white"},
    }
    words["text"] = texts if sum(map(bool, texts)) <= MOST_NAMED_TOPS else []
    x, depth = [well.x for well, _ in tops], [depth for _, depth in tops]
    return [points(x, depth, look, **words, **UNRANGED) | {"mode": "markers+text"}]
