"""A fit's bodies listed as targets: their volumes and tonnages, and their mass as a whole.

By Gauss's theorem the excess mass is ∫g dA / 2πG, whatever the bodies' shapes. The integral is
taken over the targets, above a background that comes from the other stations alone. Much of the
flux lies beyond them and beyond the map's edges, and the models say how much.
"""

from collections.abc import Sequence

import numpy as np

from ...base import Array
from ...units import G_MGAL, METRES_PER
from ..bodies.model import Model, Part
from ..bodies.results import FitResult, FittedBody
from ..quantity import Quantity
from ..target_records import TargetReport
from .checks import contrast_of
from .covariance import Covariance
from .limit import limit_under, usual_depths
from .significance import least_significance

# The integral takes the stations where a target makes this share of its peak, which for a sphere
# is two depths around. They are never more than this share of all the stations.
NEAR, MOST_NEAR = 0.09, 0.6
REGIONAL_DRAWS = 200
EDGE_SAMPLES = 60  # of the bodies, which give the doubt in the correction


def listed_as_targets(
    result: FitResult,
    model: Model,
    covariance: Covariance,
    g: Array,
    scores: Array,
    searched: bool,
) -> FitResult:
    """`g` is what the bodies and the background explain, and `scores` their significances."""
    coverage, host = covariance.series.coverage, result.settings.host_density
    bodies = [
        _with_target_sizes(body, part, score, host)
        for body, part, score in zip(result.bodies, model.parts, scores, strict=False)
    ]
    total = _total([body.sizes.get("excess_mass") for body in bodies])
    gauss, share = None, None
    if total and (total.unit == "kg") == model.on_map:
        gauss, share = _by_gauss(result, model, covariance, g, total)
    depths, contrast = usual_depths(coverage), contrast_of(model.settings.bodies)
    covers = [
        model.cover(part, b.drawn_values()) for part, b in zip(model.parts, bodies, strict=False)
    ]
    # The map is for the listed depth that is nearest to the targets'.
    typical = np.median(covers) if covers else 2 * coverage.spacing
    mapped = min(depths, key=lambda depth: abs(depth - typical))
    report = TargetReport(
        searched=searched,
        threshold=float(least_significance(coverage, 0.0)),
        modelled_mass=total,
        gauss_mass=gauss,
        gauss_share=share,
        tonnage=_total([body.sizes.get("tonnage") for body in bodies]),
        limit=limit_under(covariance, contrast, depths, [mapped]),
    )
    return result.replace(bodies=bodies, targets=report)


def _with_target_sizes(
    body: FittedBody, part: Part, score: float, host: float | None
) -> FittedBody:
    sizes, density = dict(body.sizes), body.parameters.get("density")
    contrast = part.contrast(body.values()) or (density and density.fixed and density.value)
    if contrast and (mass := sizes.get("excess_mass")):
        per = mass.unit.removeprefix("kg")
        sizes["volume"] = _times(mass, 1 / contrast, f"m³{per}")
        if host and host + contrast > 0:
            sizes["tonnage"] = _times(mass, (host + contrast) / contrast / 1000, f"t{per}")
    return body.replace(sizes=sizes | {"significance": Quantity(value=score, unit="σ")})


def _times(quantity: Quantity, factor: float, unit: str) -> Quantity:
    names = ["low", "low68", "value", "high68", "high"]
    numbers = [getattr(quantity, name) for name in names][:: 1 if factor > 0 else -1]
    scaled = {name: n * factor for name, n in zip(names, numbers, strict=True) if n is not None}
    return Quantity.from_dict({"unit": unit, **scaled})


def _total(quantities: Sequence[Quantity | None]) -> Quantity | None:
    """With the errors on each side added in quadrature. None unless all have one unit."""
    known = [own for own in quantities if own]
    if len(known) < len(quantities) or len({own.unit for own in known}) != 1:
        return None
    value = sum(own.value for own in known)
    ends = [(q.low - q.value, q.high - q.value) for q in known if q.low and q.high]
    if not ends:
        return Quantity(value=value, unit=known[0].unit)
    below, above = np.linalg.norm(ends, axis=0)
    return Quantity(value=value, unit=known[0].unit, low=value - below, high=value + above)


def _by_gauss(
    result: FitResult, model: Model, covariance: Covariance, g: Array, total: Quantity
) -> tuple[Quantity | None, float | None]:
    """The mass, and the share of the whole flux that the integral holds."""
    curves = np.array([body.curve for body in result.bodies])[:, model.fitted]
    nearness = (np.abs(curves) / (np.abs(curves).max(axis=1, keepdims=True) + 1e-300)).max(axis=0)
    near = nearness > max(NEAR, np.quantile(nearness, 1 - MOST_NEAR))
    coverage = covariance.series.coverage
    areas = coverage.areas * METRES_PER[model.profile.unit] ** coverage.dimensions
    factors, error = covariance.sum_above_background(np.where(near, areas, 0))
    flux, for_each_kg = factors @ g, factors @ curves.sum(axis=0) / (total.value or np.inf)
    if for_each_kg <= 0:
        return None, None
    mass, doubt = flux / for_each_kg, _doubt_in_correction(result, model, factors)
    margin = 1.96 * float(np.hypot(error / for_each_kg, mass * doubt))
    found = Quantity(value=mass, unit=total.unit, low=mass - margin, high=mass + margin)
    return _no_surer_than(found, total), float(for_each_kg / (2 * np.pi * G_MGAL))


def _no_surer_than(found: Quantity, modelled: Quantity) -> Quantity:
    """Reaching as far toward larger masses as the models' interval does, in proportion.

    A background that has taken up a target's flanks makes both masses too small, and only the
    models' samples allow for that.
    """
    end = "high" if modelled.value > 0 else "low"
    if (furthest := getattr(modelled, end)) is None or found.value * modelled.value <= 0:
        return found
    reach = max(getattr(found, end), furthest * found.value / modelled.value, key=abs)
    return found.replace(**{end: reach})


def _doubt_in_correction(result: FitResult, model: Model, factors: Array) -> float:
    """The relative scatter, over the bodies' samples, of the flux for each kilogram."""
    samples = result.uncertainty.samples if result.uncertainty else {}
    flux = mass = np.zeros(EDGE_SAMPLES)
    for index, (part, body) in enumerate(zip(model.parts, result.bodies, strict=True)):
        best = body.drawn_values()
        values = {
            name: np.resize(samples.get(result.settings.label(index, name), value), EDGE_SAMPLES)
            for name, value in best.items()
        }
        columns = {name: column[:, None] for name, column in values.items()}
        with np.errstate(all="ignore"):
            flux = flux + np.nan_to_num(part.body.anomaly(model.background.at, columns)) @ factors
        mass = mass + np.ravel(part.body.sizes(columns, part.contrast(best))["excess_mass"].value)
    return float(np.std(flux / mass) / abs(np.mean(flux / mass)))
