"""A fit's numbers as people read them: under their titles, with depths below the ground.

A result counts depths from height zero, so a body under a hill has a negative one.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from core.base import Array
from core.bodies import BODIES, FreeForm
from core.inversion import FitResult, FittedBody, Ground, Quantity, titles_of
from core.stations import Map

from ..figures.style import titled
from ..tables import scaled


def ground_over(body: FittedBody) -> float:
    """The depth of the ground over a body, which is negative on a hill."""
    if "below_ground" not in body.sizes:
        return 0.0
    leading = (body.parameters | body.sizes)[BODIES[body.kind].depth_name]
    return leading.value - body.sizes["below_ground"].value


def below_ground(body: FittedBody, name: str) -> Quantity:
    """One of a body's depths."""
    own = (body.parameters | body.sizes)[name]
    moved = scaled(own, 1, own.unit, -ground_over(body))
    shape = BODIES[body.kind]
    is_leading = name in (shape.depth_name, f"depth_to_{shape.depth_word}")
    if is_leading and "below_ground" in body.sizes and not own.fixed:
        # This interval also allows for the ground's slope where the position is in doubt.
        return body.sizes["below_ground"].replace(searched=moved.searched)
    return moved


def quantities(result: FitResult) -> dict[str, Quantity]:
    """Those that have a title, by their public names."""
    found = result.quantities()
    for label, index, name in _depths(result):
        own = found[label]
        found[label] = below_ground(result.bodies[index], name)
        if _is_vertex(name):
            found[label] = scaled(own, 1, own.unit, -float(_ground(result, index, name, {})))
    return {label: found[label] for label in titles_of(result)}


def columns(result: FitResult, sampled: Mapping[str, Sequence[float]]) -> dict[str, Array]:
    """Samples, or the ends of runs, by their public names."""
    found = {label: np.asarray(column, dtype=float) for label, column in sampled.items()}
    for label, index, name in _depths(result):
        if label in found:
            found[label] = found[label] - _ground(result, index, name, found)
    return found


def axis_titles(result: FitResult) -> dict[str, str]:
    """With their units, by their public names."""
    known = result.quantities()
    return {label: titled(title, known[label].unit) for label, title in titles_of(result).items()}


def _depths(result: FitResult) -> Iterator[tuple[str, int, str]]:
    """The public name, body and name of each depth that does not count from the ground."""
    stations = result.profile
    for index, body in enumerate(result.bodies if stations.height is not None else ()):
        built = result.settings.bodies[index].build(stations.x_unit, isinstance(stations, Map))
        names = [parameter.name for parameter in built.parameters if parameter.role == "depth"]
        for name in (*names, *(name for name in body.sizes if name.startswith("depth_to_"))):
            yield result.settings.label(index, name), index, name


def _is_vertex(name: str) -> bool:
    return name[1:].isdecimal()


def _ground(result: FitResult, index: int, name: str, sampled: Mapping[str, Array]) -> Array:
    """Its depth where each sample lies."""
    body, values = result.bodies[index], result.bodies[index].values()
    if body.kind == FreeForm.kind:
        # Its top need not lie under its middle.
        return np.asarray(ground_over(body))
    place = [f"x{name[1:]}"] if _is_vertex(name) else [it for it in ("x0", "y0") if it in values]
    at = [sampled.get(result.settings.label(index, it), values[it]) for it in place]
    return Ground(result.profile).depth_at(*np.broadcast_arrays(*at))
