"""`find_targets`: from stations and a contrast to an ordinary fit's result."""

from collections.abc import Sequence
from functools import partial
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike

from ...base import Array
from ...bodies import Range, RoundShape, tidy
from ...geology import Geology
from ...optimisers import SWARMS
from ...progress import UNWATCHED, Progress, Watcher
from ...stations import Stations
from ...version import VERSION
from ..background import own_regional_of, sites
from ..bodies.cautions import assumptions
from ..bodies.describe import fitted_body, uncertainty_of
from ..bodies.model import Model, Solution
from ..bodies.posterior import Posterior
from ..bodies.results import FitResult, FittedBody, summary
from ..bodies.settings import BodySettings, FitSettings
from ..quantity import Quantity, number
from .cautions import about_targets
from .checks import check_targets, contrast_of
from .posterior import Samples, sample_target
from .report import REGIONAL_DRAWS, listed_as_targets
from .search import Search
from .shapes import Shape, anomaly_of

# The pooled size that gives each parameter its interval.
POOLED_AS = {"depth": "depth_to_centre", "top": "depth_to_top", "bottom": "depth_to_base"}
NO_TARGETS = "No target stands out from the background and the noise."


def find_targets(
    stations: Stations,
    density_contrast: float,
    *,
    host_density: float | None = None,
    noise: float | None = None,
    stiffness: float = 1.0,
    own_regional: Stations | ArrayLike | None = None,
    geology: Geology | None = None,
    excluded: Sequence[int] = (),
    uncertainty: bool = True,
    seed: int = 0,
) -> FitResult:
    """Find every body that stands out from the background and the noise, on a map or a line.

    A smooth regional, uneven overburden and the noise are estimated with the bodies. A compact
    target is a sphere, and a long or flat one a block; on a line it may also be a horizontal
    cylinder. A reading that no such body could make is left out, with a warning. It takes up to
    20,000 stations and lists up to 40 targets. docs/targets-method.md has the method.

    Args:
        stations: A `Map` or a `Profile`.
        density_contrast: Body minus host in kg/m³, so about −2000 for a void. Only bodies of this
            sign are listed.
        host_density: Of the rock around them, in kg/m³. It gives each target a tonnage.
        noise: One standard deviation in mGal; by default the station errors. The scatter of the
            readings is used if that is greater.
        stiffness: Of the smooth regional, from 0.25 (loose) to 4 (stiff).
        own_regional: A regional to take off first, as for `fit`.
        geology: Known rock units under a line. Their anomaly is taken off first too.
        excluded: Stations to leave out, counted from 0.
        uncertainty: Whether to sample the intervals.
        seed: The same seed gives the same numbers.

    Returns:
        A result like that of `fit`, whose `bodies` are the targets, the clearest first. It has
        none if nothing stands out. Their `sizes` include `depth_to_top`, `depth_to_centre`,
        `volume`, `excess_mass` and `significance`, in standard deviations. Where the stations have
        heights, those depths count from height zero, and `below_ground` is that of a sphere's
        centre or a block's top. `targets` holds the `modelled_mass` of them all, the `gauss_mass`
        by Gauss's theorem, and the detection `limit`. `settings.bodies` can be changed and given
        to `fit`.

    Raises:
        InputError: The stations or an argument cannot be used; the message says why.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Map, find_targets
        >>> x, y = np.mgrid[0:41:2, 0:41:2].reshape(2, -1)
        >>> void = -0.45 * 4 / ((x - 15) ** 2 + (y - 22) ** 2 + 4**2) ** 1.5
        >>> noise = np.random.default_rng(0).normal(0, 0.001, x.size)
        >>> result = find_targets(Map(x, y, void + 0.002 * x + noise, "m"), -2000)
        >>> [round(body.sizes["depth_to_centre"].value) for body in result.bodies]
        [4]
    """
    settings = FitSettings.from_dict(
        {
            "bodies": [{"density_contrast": density_contrast}],
            "own_regional": own_regional_of(own_regional, stations),
            "geology": geology,
            "host_density": host_density,
            "noise": noise,
            "stiffness": stiffness,
            "excluded": excluded,
            "uncertainty": uncertainty,
            "seed": seed,
        }
    )
    return solve_targets(stations, settings)


def search_of(stations: Stations, settings: FitSettings) -> Search:
    """Ready to run. Of the settings' bodies, only the contrast is used."""
    check_targets(stations, settings)
    contrast = contrast_of(settings.bodies)
    method = settings.method if settings.method in SWARMS else "igwo"
    bodies = [BodySettings(density_contrast=contrast)]
    settings = settings.replace(bodies=bodies, regional="smooth", method=method, targets=True)
    return Search(Model(stations, settings), contrast)


def solve_targets(
    stations: Stations, settings: FitSettings, watcher: Watcher = UNWATCHED
) -> FitResult:
    """`find_targets`, from settings. The watcher sees each target as it is found."""
    search = search_of(stations, settings)
    reporter = _Reporter(search, watcher)
    search.run(reporter.found)
    scores, rng = search.significances(), np.random.default_rng([settings.seed, 2])
    order = [i for i in np.argsort(-scores, kind="stable") if search.is_target(search.shapes[i])]
    targets, drawn = [search.shapes[index] for index in order], list[Samples]()
    for count, index in enumerate(order if settings.uncertainty else ()):
        drawn.append(sample_target(search, index, rng, partial(reporter.sampling, targets, count)))
    model = search.readings.model
    if targets:
        pairs = zip_longest(targets, drawn)
        bodies = [_settings_of(shape, samples, model) for shape, samples in pairs]
        model = Model(stations, model.settings.replace(bodies=bodies))
    result = _result(search, model, targets, drawn, rng)
    g = search.remainder + anomaly_of(targets)
    result = listed_as_targets(result, model, search.covariance, g, scores[order], searched=True)
    # The blunders are the user's to exclude for good.
    return result.replace(settings=result.settings.replace(excluded=settings.excluded))


class _Reporter:
    def __init__(self, search: Search, watcher: Watcher) -> None:
        self._search, self._watcher, self._count = search, watcher, 0

    def found(self, targets: list[Shape]) -> None:
        if self._watcher.due() or len(targets) != self._count:
            self._count = len(targets)
            stage = f"Looking for targets: {len(targets) or 'none'} so far"
            self._show(stage, 0.5 - 0.45 * 0.7 ** len(targets), targets)

    def sampling(self, targets: list[Shape], done: int, fraction: float) -> None:
        if self._watcher.due():
            stage = f"Sampling the intervals of target {done + 1} of {len(targets)}"
            self._show(stage, 0.5 + 0.5 * (done + fraction) / len(targets), targets)

    def _show(self, stage: str, fraction: float, targets: list[Shape]) -> None:
        search, model = self._search, self._search.readings.model
        at = sites(model.profile)
        regional = model.background.curve(_regional(search, search.remainder), at)
        calculated = sum((shape.curves(shape.point[None], at)[0] for shape in targets), regional)
        outlines = [shape.outline(model.scales) for shape in targets]
        plans = [shape.plan(model.scales) for shape in targets if model.on_map]
        self._watcher.show(Progress(stage, fraction, None, calculated, outlines, plans=plans))


def _regional(search: Search, remainders: Array, rng: np.random.Generator | None = None) -> Array:
    coefficients, plane = search.covariance.regional(remainders, rng), search.readings.plane
    coefficients[..., : plane.size] += plane
    return coefficients


def _settings_of(shape: Shape, samples: Samples | None, model: Model) -> BodySettings:
    """An ordinary body that starts at the target, with ranges that keep it to its own anomaly."""
    values, step = shape.values(), 10.0 ** np.floor(np.log10(shape.depth / 4))
    ranges: dict[str, Range] = {}
    for name in values.keys() & {"x0", "y0", *POOLED_AS, "width", "length"}:
        value, least = float(values[name]), -np.inf
        if name in ("x0", "y0"):
            ends = [value - shape.depth, value + shape.depth]
        elif name in POOLED_AS:
            ends = [shape.ground + step * (name != "top"), value + 2 * shape.depth]
            least = model.scales.summit
        else:
            ends, least = [0, 2 * value + 2 * shape.depth], min(step / 10, value)
        ends += [value, *(np.quantile(samples.values[name], [0.005, 0.995]) if samples else ())]
        low, high = step * np.floor(min(ends) / step), step * np.ceil(max(ends) / step)
        ranges[name] = tidy(max(low, least)), tidy(high)
    start = {name: float(value) for name, value in values.items() if name not in ("q", "density")}
    return BodySettings(
        kind=shape.kind,
        density_contrast=shape.contrast,
        ranges={name: ranges[name] for name in values if name in ranges},
        fixed={"dip": start.pop("dip")} if "dip" in start else {},
        start=start,
    )


def _result(
    search: Search,
    model: Model,
    targets: list[Shape],
    drawn: list[Samples],
    rng: np.random.Generator,
) -> FitResult:
    background, remainder = model.background, search.remainder
    best = Solution(model, [{n: float(v) for n, v in s.values().items()} for s in targets])
    draws = posterior = None
    if model.settings.uncertainty:
        remainders = np.tile(remainder, (REGIONAL_DRAWS, 1))
        for shape, samples in zip(targets, drawn, strict=True):
            remainders += shape.curve - shape.curves(samples.points[:REGIONAL_DRAWS])
        draws = _regional(search, remainders, rng)
    if drawn and draws is not None:
        noise, converged = search.readings.noise(search.covariance), all(s.converged for s in drawn)
        posterior = Posterior(noise, [samples.values for samples in drawn], draws, converged)
    bodies = [fitted_body(best, index, posterior) for index in range(len(targets))]
    bodies = [_pooled(*each) for each in zip(bodies, targets, drawn, strict=False)] or bodies
    coefficients = _regional(search, remainder)
    regional = background.report(coefficients, draws, model.profile, known=background.known)
    assert regional is not None
    calculated = np.sum([regional.curve, *(body.curve for body in bodies)], axis=0)
    misfit = (model.profile.g - calculated)[model.fitted]
    rmse, count = float(np.sqrt(np.mean(misfit**2))), len(bodies)
    found = f"{count} target{'s' * (count > 1)}. {summary(bodies, rmse)}" if bodies else NO_TARGETS
    return FitResult(
        version=VERSION,
        profile=model.profile,
        settings=model.settings,
        bodies=bodies,
        regional=regional,
        rmse=rmse,
        misfit=float(np.sqrt(np.mean((misfit * background.weight) ** 2))),
        calculated=calculated.tolist(),
        summary=found,
        warnings=about_targets(search, targets, drawn),
        notes=[*_notes(search), *(assumptions(model) if targets else ())],
        uncertainty=posterior and uncertainty_of(best, posterior),
    )


def _pooled(body: FittedBody, shape: Shape, samples: Samples) -> FittedBody:
    """With the intervals over every kind that fits, in place of those of its own kind."""
    pooled = dict(samples.pooled)
    pooled |= {name: pooled[size] for name, size in POOLED_AS.items()}
    pooled["below_ground"] = pooled[shape.body.depth_name] - shape.ground
    if isinstance(shape.body, RoundShape):
        ratio = pooled["excess_mass"] / body.sizes["excess_mass"].value
        pooled["amplitude"] = ratio * body.parameters["amplitude"].value
        pooled["radius"] = ratio ** (1 / shape.body.dimensions) * body.sizes["radius"].value

    def widened(name: str, quantity: Quantity) -> Quantity:
        if name not in pooled:
            return quantity.replace(cut_off=False)
        low, low68, high68, high = np.quantile(pooled[name], [0.025, 0.16, 0.84, 0.975])
        ends = {"low": min(low, quantity.value), "high": max(high, quantity.value)}
        return quantity.replace(**ends, low68=low68, high68=high68, cut_off=False)

    return body.replace(
        parameters={name: widened(name, own) for name, own in body.parameters.items()},
        sizes={name: widened(name, own) for name, own in body.sizes.items()},
    )


def _notes(search: Search) -> list[str]:
    readings, covariance = search.readings, search.covariance
    deepest, settings = number(readings.coverage.deepest, 2), readings.model.settings
    notes = [
        f"Targets were looked for down to {deepest} {readings.model.profile.unit}. The anomaly of "
        "anything deeper cannot be told from the regional."
    ]
    if covariance.undulation > covariance.noise / 2:
        notes.append(
            f"The ground undulates by about {number(covariance.undulation, 2)} mGal around the "
            "regional. That is allowed for as correlated noise, and stays in the misfit."
        )
    if settings.wells or settings.background_stations:
        notes.append("The search uses no wells or background stations; refit to check them.")
    return notes
