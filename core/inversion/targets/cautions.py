"""Reasons to doubt a list of targets."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...base import Array, Caution
from ...stations import Map
from ..bodies.settings import MAX_TARGETS
from ..cautions import not_converged, outliers
from ..quantity import listed, number
from .posterior import Samples
from .search import Search
from .shapes import Shape
from .significance import is_broad

# A target rests on one reading if, with that one set free, it stands out by less than this.
WITHOUT_ONE = 2.5
ROUGH = 4.0  # undulations of this many times the noise are named as what hides a body
BEYOND_HOLLOWS = 8.0  # no hollow in an invented background was as significant as this
# From a top at this share of the spacing, a third of the detail that is too fine for the stations
# to sample still reaches the ground: exp(−π·depth/spacing).
RESOLVED_COVER = 1 / 3
# A target follows a row if the stations at which it makes this share of its peak are at least so
# many, and stray from a straight line by less than this share of the spacing. Two stray by 0.5.
SEEN, SHORTEST_ROW, ROW_WIDTH = 0.4, 5, 0.25
SHALLOWEST_COVER = 0.05  # a top within this share of the centre's depth has reached the ground


def about_targets(
    search: Search, targets: Sequence[Shape], drawn: Sequence[Samples]
) -> list[Caution]:
    model, covariance = search.readings.model, search.covariance
    misfit = covariance.white_part(search.remainder)
    advice = "Read it again, or exclude it, and look for targets again."
    converged = all(samples.converged for samples in drawn)
    return [
        *about_blunders(search),
        *_none_or_too_many(search, targets),
        *_about_each(search, targets, drawn),
        *_broad(search, targets),
        *_opposite(search),
        *outliers(model.stations, misfit, model.background.weight, advice) * _is_noisy(search),
        *not_converged(converged, "Refit with the kind of body and the ranges that you expect."),
    ]


def about_blunders(search: Search) -> Iterator[Caution]:
    if not (blunders := search.blunders):
        return
    stations, worst = search.readings.model.profile, max(blunders, key=lambda i: abs(blunders[i]))
    axes = (stations.x, stations.y) if isinstance(stations, Map) else (stations.x,)
    others = f", with {len(blunders) - 1} more like it" if len(blunders) > 1 else ""
    yield Caution(
        code="blunder",
        message=f"The station at {', '.join(number(axis[worst], 7) for axis in axes)} "
        f"{stations.x_unit} reads {number(abs(blunders[worst]), 2)} mGal "
        f"{'above' if blunders[worst] > 0 else 'below'} its neighbours, which no body of "
        f"{search.contrast:g} kg/m³ could do. The search left it out{others}. Read it again, and "
        "exclude it before a refit.",
    )


def _is_noisy(search: Search) -> bool:
    """What is left of data that have no noise holds no outliers."""
    return bool(search.covariance.white_part(search.remainder).std() > search.covariance.noise / 3)


def _none_or_too_many(search: Search, targets: Sequence[Shape]) -> Iterator[Caution]:
    if not targets:
        covariance = search.covariance
        step = "Smaller or deeper bodies may still be there; see the detection limit."
        if covariance.undulation > ROUGH * covariance.noise:
            step = (
                f"The background undulates by {number(covariance.undulation, 2)} mGal, which hides "
                "much; see the detection limit. If one of its undulations is your body, fit it."
            )
        yield Caution(
            code="no-targets",
            message=f"Nothing with a contrast of {search.contrast:g} kg/m³ stands out from the "
            f"background and the noise of {number(covariance.noise, 2)} mGal. {step}",
        )
    if not search.finished:
        yield Caution(
            code="too-many-targets",
            message=f"More stands out than the search could list, which is {MAX_TARGETS} bodies at "
            "most. Crop the survey, and search one part at a time.",
        )


def _about_each(
    search: Search, targets: Sequence[Shape], drawn: Sequence[Samples]
) -> Iterator[Caution]:
    coverage, samples = search.coverage, dict(zip(targets, drawn, strict=False))
    clarity = dict(zip(search.shapes, search.significances(), strict=True))
    unit = search.readings.model.profile.unit
    spacing = f"{number(coverage.spacing, 2)} {unit}"
    checks: dict[str, tuple[Callable[[Shape], bool], str, tuple[str, str]]] = {
        "one-station": (
            lambda shape: _without_one(search, shape) < WITHOUT_ONE,
            "{} on a single reading, and a blunder would look the same. Read that station again, "
            "and add some around it.",
            ("rests", "rest"),
        ),
        "short-profile": (
            lambda shape: coverage.inset(shape.place[None])[0] < shape.depth / 2,
            "{} at the survey's edge, where part of the anomaly is missed and the background is "
            "least known. Extend the survey there by twice the depth.",
            ("lies", "lie"),
        ),
        "too-deep": (
            lambda shape: shape.depth > coverage.deepest,
            f"{{}} below the {number(coverage.deepest, 2)} {unit} that this survey can measure, "
            "and may be deeper and larger than the intervals allow. Extend the survey.",
            ("lies", "lie"),
        ),
        "one-row": (
            lambda shape: _follows_a_row(search, shape),
            "{} along a single row of stations, and an error in that row's drift, tie or heights "
            "would look the same. Read a line across it.",
            ("runs", "run"),
        ),
        "broad-target": (
            lambda shape: is_broad(coverage, shape.breadth) and clarity[shape] < BEYOND_HOLLOWS,
            "{} so broad for this survey that a swell or a hollow in the background, such as "
            "thicker fill, could look the same. Extend the survey, or check with a borehole.",
            ("is", "are"),
        ),
        "coarse-spacing": (
            lambda shape: shape.cover < RESOLVED_COVER * coverage.spacing,
            f"{{}} closer to the ground than stations {spacing} apart can measure, so the depth to "
            "the top and the shape are in doubt. Add stations between them.",
            ("comes", "come"),
        ),
        "one-line": (
            lambda shape: shape in samples and samples[shape].may_be_endless,
            "{} be compact or run far across the line, and one line cannot tell which. The depth's "
            "interval allows for both, but the volume assumes the shape shown. Measure a line on "
            "either side.",
            ("may", "may"),
        ),
        "impossible-size": (
            lambda shape: shape.cover < SHALLOWEST_COVER * shape.depth,
            "{} the ground, so either there is little cover or the true contrast is greater. Check "
            "the density contrast, and look at the spot.",
            ("reaches", "reach"),
        ),
    }
    for code, (applies, message, verbs) in checks.items():
        if found := [str(index) for index, shape in enumerate(targets, 1) if applies(shape)]:
            many = len(found) > 1
            subject = f"Target{'s' * many} {listed(found)} {verbs[many]}"
            yield Caution(code=code, message=message.format(subject))


def _without_one(search: Search, shape: Shape) -> float:
    """Its significance once the reading at its peak may take any value."""
    spike = np.zeros(shape.curve.size)
    spike[np.abs(shape.curve).argmax()] = 1
    curve, spike = search.covariance.whiten(np.array([shape.curve, spike]))
    return float(np.linalg.norm(curve - spike * (spike @ curve) / (spike @ spike)))


def _follows_a_row(search: Search, shape: Shape) -> bool:
    coverage, size = search.coverage, np.abs(shape.curve)
    seen = coverage.places[size > SEEN * size.max()]
    if coverage.dimensions == 1 or len(seen) < SHORTEST_ROW:
        return False
    across = np.linalg.eigvalsh(np.cov(seen.T))[0]
    return bool(across < (ROW_WIDTH * coverage.spacing) ** 2)


def too_faint(significances: Array, least: Array) -> Iterator[Caution]:
    """For bodies that the user chose, which have not had to pass the search."""
    if faint := [str(index + 1) for index in np.flatnonzero(significances < least)]:
        subject = "Bodies {} do" if len(faint) > 1 else "Body {} does"
        yield Caution(
            code="faint-target",
            message=f"{subject.format(listed(faint))} not stand out enough to be a target: noise "
            "and background alone could make as much. Remove it, or measure more closely there.",
        )


def _broad(search: Search, targets: Sequence[Shape]) -> Iterator[Caution]:
    for shape in search.doubtful[::-1]:
        if any(np.linalg.norm(shape.place - own.place) < shape.depth / 2 for own in targets):
            continue
        yield Caution(
            code="broad-anomaly",
            message=f"A broad {'high' if shape.contrast > 0 else 'low'} at {_place(shape)} could "
            f"be a body about {number(shape.depth, 2)} {shape.unit} down, or the background, and "
            "is not listed. Extend the survey to tell which, or fit a body there.",
        )
        return


def _opposite(search: Search) -> Iterator[Caution]:
    others = [shape for shape in search.shapes if not search.is_target(shape)]
    if not others:
        return
    largest = max(others, key=lambda shape: np.abs(shape.curve).max())
    more = f" (and {len(others) - 1} more)" if len(others) > 1 else ""
    yield Caution(
        code="opposite-sign",
        message=f"Something {'dense' if largest.contrast > 0 else 'light'} stands out at "
        f"{_place(largest)}{more}. It is allowed for, but is no target and stays in the misfit. To "
        "list it, search with a contrast of the other sign.",
    )


def _place(shape: Shape) -> str:
    decimals = 1 - int(np.floor(np.log10(shape.depth)))
    return f"{', '.join(number(axis, 7) for axis in shape.place.round(decimals))} {shape.unit}"
