"""What could have been missed: the smallest sphere that the search finds 95 times in 100.

A sphere with the anomaly s stands √(sᵀC⁻¹s) standard deviations out of noise and background whose
covariance is C. That needs the stations' places and C, and no readings.
"""

from collections.abc import Sequence

import numpy as np

from ...base import Array
from ...bodies import Sphere
from ...units import G_MGAL
from ..quantity import number
from ..target_records import DetectionLimit, LimitMap
from .covariance import Covariance
from .coverage import Coverage, nodes_of
from .significance import scatter_at, threshold_to_keep

FOUND = 0.95
PLACES = 250  # at which the curve is averaged
USUAL_DEPTHS = 8
# A map has nodes at half the stations' spacing, unless that takes more than this many anomaly
# values. It never has fewer than so many nodes, or more.
MAP_WORK, FEWEST_NODES, MOST_NODES = 3e6, 600, 4000
BLOCK_VALUES = 250_000


def usual_depths(coverage: Coverage) -> list[float]:
    """From one station spacing to the deepest that is searched, to two digits."""
    depths = np.geomspace(coverage.spacing, coverage.deepest, USUAL_DEPTHS)
    return sorted({float(f"{depth:.2g}") for depth in depths})


def limit_under(
    covariance: Covariance,
    contrast: float,
    depths: Sequence[float],
    map_depths: Sequence[float],
    notes: Sequence[str] = (),
) -> DetectionLimit:
    coverage, unit = covariance.series.coverage, covariance.series.background.unit
    sphere = Sphere(unit)  # type: ignore[arg-type]
    amplitudes = np.array([_least_amplitude(covariance, depth) for depth in depths])
    radius = sphere.radius({"amplitude": amplitudes}, contrast)
    mass = np.copysign(amplitudes * sphere.metres**2 / G_MGAL, contrast)
    nodes = np.clip(MAP_WORK / len(coverage.places), FEWEST_NODES, MOST_NODES)
    step = max(coverage.spacing / 2, coverage.side / nodes ** (1 / coverage.dimensions))
    axes = coverage.axes(step)
    places, maps = nodes_of(axes), []
    # The rim is where the limit is worst, so a grid that is a little askew keeps it.
    inside = coverage.inset(places) >= -coverage.spacing / 4
    for depth in map_depths:
        least = _needed(coverage, depth) / _strengths(covariance, places[inside], depth)
        radii = np.full(len(places), None)
        radii[inside] = [float(f"{r:.4g}") for r in sphere.radius({"amplitude": least}, contrast)]
        maps.append(LimitMap(depth=depth, radius=radii.reshape(-1, axes[0].size).tolist()))
    if coverage.dimensions == 1:
        notes = [*notes, "The limit is for a sphere under the line. One beside it must be larger."]
    if max(depths) > (searched := 1.05 * coverage.deepest):
        deepest = f"{number(coverage.deepest, 2)} {unit}"
        notes = [*notes, f"The survey is too small for targets to be looked for below {deepest}."]
    return DetectionLimit(
        unit=sphere.unit,
        density_contrast=contrast,
        noise=covariance.noise,
        undulation=covariance.undulation,
        depths=list(depths),
        radius=radius.tolist(),
        volume=(mass / contrast).tolist(),
        mass=mass.tolist(),
        easting=axes[0].tolist(),
        northing=axes[1].tolist() if len(axes) > 1 else None,
        maps=maps,
        summary=_summary(depths, radius, unit, contrast, searched),
        notes=list(notes),
    )


def _least_amplitude(covariance: Covariance, depth: float) -> float:
    """For a sphere at a random place that is at least half its depth inside the survey's rim."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    coverage = covariance.series.coverage
    # Steps of these irrational shares spread places evenly, and never fall in step with a grid.
    steps = [0.6180339887] if coverage.dimensions == 1 else [0.7548776662, 0.5698402910]
    shares = (0.5 + np.arange(8 * PLACES)[:, None] * steps) % 1
    places = coverage.low + (coverage.high - coverage.low) * shares
    inset = coverage.inset(places)
    places = places[inset >= min(depth / 2, inset.max() / 2, inset.max())][:PLACES]
    strengths, threshold = _strengths(covariance, places, depth), threshold_to_keep(coverage, depth)
    ends = np.log(_needed(coverage, depth) / np.array([2 * strengths.max(), strengths.min() / 2]))
    scatter = scatter_at(coverage, depth)

    def excess_chance(log: float) -> float:
        return float(ndtr((np.exp(log) * strengths - threshold) / scatter).mean() - FOUND)

    return float(np.exp(brentq(excess_chance, *ends)))


def _strengths(covariance: Covariance, places: Array, depth: float) -> Array:
    """How many standard deviations a sphere with an amplitude of 1 stands out at each place."""
    coverage = covariance.series.coverage
    blocks = np.array_split(places, 1 + len(places) * len(coverage.places) // BLOCK_VALUES)
    squares = [covariance.squares(coverage.point_masses(block, depth)) for block in blocks]
    return np.asarray(np.sqrt(np.concatenate(squares)) + 1e-100)


def _needed(coverage: Coverage, depth: float) -> float:
    """The score of a sphere, free of noise, that is found 95 times in 100."""
    from scipy.special import ndtri

    return float(threshold_to_keep(coverage, depth) + ndtri(FOUND) * scatter_at(coverage, depth))


def _summary(
    depths: Sequence[float], radius: Array, unit: str, contrast: float, searched: float
) -> str:
    noun = "void" if contrast < 0 else "body"
    seen = sorted(
        (depth, r) for depth, r in zip(depths, radius, strict=True) if r <= depth <= searched
    )
    if not seen:
        return f"No round {noun} at {contrast:g} kg/m³ would be found for sure at these depths."
    shown = dict.fromkeys(seen[index] for index in (0, len(seen) // 2, -1))
    sizes = [f"{number(r, 2)} {unit} at {number(depth, 3)} {unit} down" for depth, r in shown]
    return f"A round {noun} is found 95 times in 100 if its radius is at least {', '.join(sizes)}."
