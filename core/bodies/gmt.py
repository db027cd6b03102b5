"""Models for GMT's talwani2d, written so as to avoid the bugs of version 6.4."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base import Array
from ..stations import Profile
from ..units import METRES_PER

# talwani2d reads a contrast smaller than this as g/cm³.
GMT_SMALLEST_CONTRAST = 10
# Its 2-D routine is wrong for a station that has mass above its level, and the routine for a
# finite strike is not. So an endless body is given these ends, in metres.
ENDLESS = (-1e11, 1e11)
# It gives NaN for a station on a vertex, and ends a polygon at (0, 0). Such vertices are lowered
# by this many metres.
CLEARANCE = 1e-4
STATION_MARK, PART_MARK = "# station ", "# part "


@dataclass(frozen=True)
class Segment:
    """A polygon: its contrast in kg/m³, and rows of (x, depth) in metres."""

    contrast: float
    vertices: Array
    name: str = ""


def model_text(
    segments: Sequence[Segment],
    profile: Profile,
    file_name: str,
    strike: tuple[float, float] | None = None,
    comments: Sequence[str] = (),
) -> str:
    """A model whose header holds its stations, and the command that computes its anomaly there.

    `strike` holds the signed ends of the bodies across the line, in metres.
    """
    return parts_text({strike: segments}, profile, file_name, comments)


def parts_text(
    parts: Mapping[tuple[float, float] | None, Sequence[Segment]],
    profile: Profile,
    file_name: str,
    comments: Sequence[str] = (),
) -> str:
    """As `model_text`, for polygons of several strikes.

    talwani2d takes one strike a run. So the later parts are kept in comments, like the stations,
    and the header's commands take them out, run each and add up the anomalies.
    """
    height = np.zeros(len(profile)) if profile.height is None else profile.height
    stations = METRES_PER[profile.x_unit] * np.column_stack([profile.x, 0.0 - height])
    name, later = _argument(file_name), range(2, len(parts) + 1)
    make = [f"sed -n 's/^{STATION_MARK}//p' {name} > stations.txt"]
    make += [f"sed -n 's/^{PART_MARK}{n} //p' {name} > part{n}.txt" for n in later]
    run = [
        f"gmt talwani2d {file} -Nstations.txt -Z/{near:.12g}/{far:.12g}"
        for file, (near, far) in zip(
            [name, *(f"part{n}.txt" for n in later)], (it or ENDLESS for it in parts), strict=True
        )
    ]
    if later:
        run = [f"{command} > anomaly{n}.txt" for n, command in enumerate(run, start=1)]
        run.append(f"gmt math anomaly1.txt {' '.join(f'anomaly{n}.txt ADD' for n in later)} =")
        comments = [*comments, f"It has {len(parts)} parts, one for each strike. Run them all."]
    header = [
        *comments,
        "x and z are in m, with z positive down.",
        f"Contrasts are in kg/m3, or in g/cm3 when smaller than {GMT_SMALLEST_CONTRAST}.",
        f"stations.txt holds x and z. To make it: {' && '.join(make)}",
        f"run: {' && '.join(run)}",
    ]
    lines = [f"# {' '.join(line.splitlines())}" for line in header]
    lines += [STATION_MARK + row for row in _rows(stations)]
    for number, segments in enumerate(parts.values(), start=1):
        mark = f"{PART_MARK}{number} " if number > 1 else ""
        lines += [mark + row for segment in segments for row in _polygon(segment, stations)]
    return "\n".join([*lines, ""])


def _polygon(segment: Segment, stations: Array) -> list[str]:
    """Its header and its rows, or nothing if it is finer than the clearance."""
    contrast, vertices = segment.contrast, _cleared(segment.vertices, stations)
    header = f"> {contrast / 1000 if abs(contrast) < GMT_SMALLEST_CONTRAST else contrast:.9g}"
    return [" ".join([header, *segment.name.split()]), *_rows(vertices)] * (len(vertices) > 2)


def _argument(file_name: str) -> str:
    """The name as a shell passes it on, and as GMT will not take it for an option."""
    return shlex.quote(f"./{file_name}" if file_name.startswith(("-", "@")) else file_name)


def _rows(points: Array) -> list[str]:
    return [f"{x:.13g} {z:.13g}" for x, z in points]


def _cleared(vertices: Array, stations: Array) -> Array:
    def places(points: Array) -> Array:
        return np.asarray(np.round(points / CLEARANCE) @ [1, 1j])

    # A repeated vertex gives NaN everywhere.
    vertices = vertices[places(vertices - np.roll(vertices, 1, axis=0)) != 0]
    touching = np.isin(places(vertices), np.append(places(stations), 0))
    return np.asarray(vertices + np.outer(touching, [0, CLEARANCE]))
