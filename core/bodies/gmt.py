"""Models for GMT's talwani2d, written so as to avoid the bugs of version 6.4."""

import shlex
from collections.abc import Sequence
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
STATION_MARK = "# station "


@dataclass(frozen=True)
class Segment:
    """A polygon: its contrast in kg/m³, and rows of (x, depth) in metres."""

    contrast: float
    vertices: Array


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
    height = np.zeros(len(profile)) if profile.height is None else profile.height
    stations = METRES_PER[profile.x_unit] * np.column_stack([profile.x, 0.0 - height])
    name, (near, far) = _argument(file_name), strike or ENDLESS
    header = [
        *comments,
        "x and z are in m, with z positive down.",
        f"Contrasts are in kg/m3, or in g/cm3 when smaller than {GMT_SMALLEST_CONTRAST}.",
        f"stations.txt holds x and z. To make it: sed -n 's/^{STATION_MARK}//p' {name} "
        "> stations.txt",
        f"run: gmt talwani2d {name} -Nstations.txt -Z/{near:.12g}/{far:.12g}",
    ]
    lines = [f"# {' '.join(line.splitlines())}" for line in header]
    lines += [STATION_MARK + row for row in _rows(stations)]
    for segment in segments:
        contrast = segment.contrast
        lines.append(
            f"> {contrast / 1000 if abs(contrast) < GMT_SMALLEST_CONTRAST else contrast:.9g}"
        )
        lines += _rows(_cleared(segment.vertices, stations))
    return "\n".join([*lines, ""])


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
