"""Polygons to and from the model files of GMT's talwani2d."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ...base import Array, InputError
from ...bodies import BODIES, MAX_VERTICES, Polygon, SectionBody, crosses_itself, strike_ends
from ...bodies.gmt import GMT_SMALLEST_CONTRAST, Segment, model_text
from ...stations import Map, Profile
from ...units import METRES_PER, SMALLEST_CONTRAST
from ..bodies.results import FitResult
from ..bodies.settings import MAX_BODIES, BodySettings
from .polygons import area, with_count, with_outline, without_repeats

MAX_MODEL_BYTES = 2_000_000
# Of one polygon in a file. Those past `MAX_VERTICES` are simplified.
MAX_READ_VERTICES = 1000
# Ends further off than this, in metres, stand for an endless body.
ENDLESS_FROM = 1e8
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True)
class Axes:
    """What GMT is told by flags, and a model file does not say: -Mh, -Mz and -A."""

    x_in_km: bool = False
    z_in_km: bool = False
    z_up: bool = False


@dataclass(frozen=True)
class ModelFile:
    """`axes` and `strike` come from a talwani2d command in the comments, if there is one."""

    contrasts: list[float]
    outlines: list[Array]
    axes: Axes | None
    strike: tuple[float, float] | None


def polygons_text(result: FitResult, file_name: str) -> str:
    """A result's bodies. GMT would give a wrong curve for a part of them, so it is all or none."""
    metres, bodies = METRES_PER[result.profile.x_unit], result.settings.bodies
    for body in bodies:
        if not issubclass(BODIES[body.kind], SectionBody):
            raise InputError(
                f"talwani2d takes only polygons and blocks, and this model has a "
                f"{BODIES[body.kind].title.lower()}. Draw a polygon in its place, by hand."
            )
    if isinstance(result.profile, Map):
        raise InputError("talwani2d models are sections; cut a profile from the map and fit that.")
    ends, *others = {strike_ends(body.strike) for body in bodies}
    if others:
        raise InputError("talwani2d gives all polygons one strike; give these bodies the same.")
    segments = [
        Segment(body.drawn_values()["density"], metres * np.array(body.outline[:-1]))
        for body in result.bodies
    ]
    comments = [f"Polygons from gravfit {result.version}. {result.profile.source}"]
    if result.regional:
        comments.append("The regional is not included; the curves file holds it.")
    strike = (metres * ends[0], metres * ends[1]) if ends else None
    return model_text(segments, result.profile, file_name, strike, comments)


def read_model(text: str) -> ModelFile:
    if len(text) > MAX_MODEL_BYTES:
        raise InputError(f"A model file may hold at most {MAX_MODEL_BYTES // 10**6} MB.")
    commands = re.findall(r"^#.*\btalwani2d\b(.* -[NT].*)", text, re.MULTILINE)
    flags = {word[1]: word[2:] for word in " ".join(commands[-1:]).split() if re.match("-.", word)}
    segments = _segments(text)
    contrasts = [_contrast(flags.get("D", header), line) for line, header, _ in segments]
    outlines = [_outline(rows, line) for line, _, rows in segments]
    units = flags.get("M", "")
    axes = Axes("h" in units, "z" in units, "A" in flags) if commands else None
    ends = re.fullmatch(rf".*/({NUMBER})/({NUMBER})", flags.get("Z", ""))
    return ModelFile(contrasts, outlines, axes, (float(ends[1]), float(ends[2])) if ends else None)


def likely_axes(model: ModelFile, profile: Profile) -> Axes:
    """A guess for the user to confirm: the unit that suits the profile's size."""
    x, z = np.vstack(model.outlines).T
    span = profile.span * METRES_PER[profile.x_unit]
    # The median, since a layer's ends may be drawn far off to imitate infinity.
    in_km = float(np.median(np.abs(x - np.median(x)))) < span / 200
    return Axes(in_km, in_km, z_up=bool(z.max() <= 0 and profile.height is None))


def bodies_of(model: ModelFile, axes: Axes, profile: Profile) -> list[BodySettings]:
    """Polygons in the profile's unit, each fixed at its contrast."""
    metres = METRES_PER[profile.x_unit]
    scale = np.where([axes.x_in_km, axes.z_in_km], 1000.0, 1.0) * [1, -1 if axes.z_up else 1]
    # GMT reads the ends in metres, whatever -M says.
    ends = np.array(model.strike or (-math.inf, math.inf))
    strike = None if np.abs(ends).min() >= ENDLESS_FROM else (ends / metres).tolist()
    bodies = []
    for contrast, outline in zip(model.contrasts, model.outlines, strict=True):
        # To the millimetre, which also takes back the clearance that GMT needs at stations.
        points = (outline * scale).round(3) / metres + 0.0
        # A contrast this faint cannot be fixed, since it would be refused as g/cm³.
        held = "fixed" if abs(contrast) >= SMALLEST_CONTRAST else "start"
        fields = {"kind": Polygon.kind, "strike": strike, held: {"density": contrast}}
        points = with_count(points, min(len(points), MAX_VERTICES))
        bodies.append(with_outline(BodySettings.from_dict(fields), points))
    return bodies


def _segments(text: str) -> list[tuple[int, str, list[list[float]]]]:
    """Each polygon's first line, header and rows."""
    segments: list[tuple[int, str, list[list[float]]]] = []
    for line, content in enumerate(text.lstrip("\ufeff").splitlines(), start=1):
        words = re.split(r"[\s,;]+", content.strip())
        if not words[0] or words[0].startswith("#"):
            continue
        if words[0].startswith(">"):
            segments.append((line, content.strip()[1:], []))
        elif len(words) > 1 and all(re.fullmatch(NUMBER, word[:40]) for word in words[:2]):
            segments = segments or [(line, "", [])]
            segments[-1][2].append([float(word[:40]) for word in words[:2]])
        else:
            raise InputError(
                f"Line {line} is not a vertex. A talwani2d model has a line such as > -150 with "
                "each polygon's contrast, and then its x and z, a vertex to a line."
            )
    segments = [segment for segment in segments if segment[2]]
    if not 1 <= len(segments) <= MAX_BODIES:
        raise InputError(
            f"The file has {len(segments):,} polygons, and a model holds 1 to {MAX_BODIES}."
        )
    return segments


def _contrast(header: str, line: int) -> float:
    if not (found := re.match(NUMBER, header.strip()[:40])):
        raise InputError(
            f"The polygon at line {line} has no density contrast; head it with a line such as "
            "> -150."
        )
    contrast = float(found[0])
    contrast *= 1000 if abs(contrast) < GMT_SMALLEST_CONTRAST else 1
    if not abs(contrast) <= 25_000:
        raise InputError(f"The contrast at line {line}, {contrast:g} kg/m³, is that of no rock.")
    return float(f"{contrast:.12g}")


def _outline(rows: list[list[float]], line: int) -> Array:
    subject = f"The polygon at line {line}"
    points = without_repeats(np.array(rows))
    if len(points) > MAX_READ_VERTICES:
        raise InputError(
            f"{subject} has {len(points):,} vertices, over the limit of {MAX_READ_VERTICES:,}; "
            "thin it with gmt simplify."
        )
    if not np.all(np.abs(points) < 1e12):
        raise InputError(f"{subject} reaches far beyond any survey; check its numbers.")
    if len(points) >= 3 and crosses_itself(*points.T):
        raise InputError(f"{subject} crosses itself; put its vertices in order around it.")
    if len(points) < 3 or not area(points):
        raise InputError(f"{subject} encloses nothing; it needs three vertices not in line.")
    return points
