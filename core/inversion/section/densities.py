"""A section as it is drawn, and with the densities of some of its units fitted.

The anomaly is linear in the densities, so within their ranges their posterior is a truncated
Gaussian. Gibbs steps draw from it.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...base import Array, Caution, InputError
from ...geology import Geology, Section
from ...geology.units import LIGHTEST
from ...limits import MAX_PROFILE_STATIONS
from ...optimisers import bounded_step
from ...stations import Profile, Stations, along_a_line
from ...stations.wells import check_well_places
from ..background import Background, sites
from ..cautions import correlated_residuals, outliers
from ..noise import EXACT_FIT, autocorrelation, redundancy
from ..quantity import Quantity, interval, listed, number, rounded
from .settings import SectionResult, SectionSettings
from .wells import missed_wells, unmatched

MOST_FITTED = 60
# A draw a chain. The steps follow the posterior's own axes, so few sweeps forget the start.
CHAINS, SWEEPS = 2000, 12
# Draws of the regional for its band.
REGIONAL_DRAWS = 400
# The variance of an even spread over a range of 1.
EVEN = 1 / 12
# A mixture of densities is a trade-off if the data see it this weakly beside each density alone.
# For two units that is a correlation of 0.95.
TRADE_OFF = 0.05
# A unit takes part in a mixture from this share of the largest part.
SHARE = 0.1
# A trade-off matters once an interval spans this share of its range.
WIDE = 0.2
# An interval over this share of the range is the range's own, which would be 0.95.
UNRESOLVED = 0.8
# The rise in χ² at which the data press on an end of a range: chance gives it once in 100 times.
PRESSING = 6.6
# To test that, the range is widened by so many times itself at each end.
WIDER = 10
MISFIT_ADVICE = "Reshape or add units, or choose another regional."


@dataclass(frozen=True)
class _Posterior:
    """Of densities that are measured as shares of their ranges, from the low end."""

    draws: Array  # (chains, units)
    precision: Array  # with an even spread over each range standing in for its ends
    pressing: Array  # the χ² that each would gain outside its range; negative if below it
    noise: float


@dataclass(frozen=True)
class _Fit:
    """The densities of all the units, and what they leave of the anomaly at the stations in use."""

    densities: list[Quantity]
    background: Background
    remainder: Array
    regionals: Array | None = None  # draws of its coefficients
    noise: float | None = None
    inseparable: list[list[str]] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)


def check_densities(profile: Stations, settings: SectionSettings) -> Section:
    """Raise `InputError` if the section cannot be computed, or its densities not fitted."""
    line, units = along_a_line(profile, "A section of rock units"), settings.geology.units
    if len(line) > MAX_PROFILE_STATIONS:
        raise InputError(
            f"{len(line):,} stations pass the limit of {MAX_PROFILE_STATIONS:,} for a section; "
            "thin the profile."
        )
    stations, section = line.without(settings.excluded), settings.geology.under(line)
    check_well_places(settings.wells, stations)
    settings.known(line)
    unknowns = len(Background.of(stations, settings.regional).powers)
    if settings.task == "densities":
        count = sum(rock.density_range is not None for rock in units)
        if not 0 < count <= MOST_FITTED:
            raise InputError(
                f"{count or 'No'} units have a range of density; give one to each unit that is to "
                f"be fitted, up to {MOST_FITTED}."
            )
        unknowns += count + 2
    if len(stations) < unknowns:
        raise InputError(
            f"This needs at least {unknowns} stations, and there are {len(stations)}; fit fewer "
            "densities, or choose a simpler regional."
        )
    return section


def solve_densities(profile: Profile, settings: SectionSettings) -> SectionResult:
    """With the task "drawn", only the regional is solved."""
    section, geology = check_densities(profile, settings), settings.geology
    stations, at = profile.without(settings.excluded), sites(profile)
    used = np.delete(np.arange(len(profile)), list(settings.excluded))
    own = settings.known(profile)
    known = (*own, lambda _: settings.base_level)
    background = Background.of(
        stations, settings.regional, settings.noise, known, settings.stiffness
    )
    responses, anomaly = section.responses(at), stations.g - background.known_at(background.at)
    left = anomaly - section.contrasts @ responses[:, used]
    floor = EXACT_FIT * float(np.ptp(anomaly) or 1)
    held = [Quantity(value=rock.density, unit="kg/m³", fixed=True) for rock in geology.units]
    fit = _Fit(held, background, left)
    notes = _in_the_air(geology, section) + unmatched(settings.wells, geology)
    if settings.task == "densities":
        fit = _fitted(fit, geology, responses[:, used], floor, settings.seed)
        notes.insert(0, "The intervals take the shapes of the units to be exact.")
        pairs = zip(geology.units, fit.densities, strict=True)
        units = [rock.replace(density=_allowed(own.value, geology)) for rock, own in pairs]
        geology = geology.replace(units=units)
    elif background.is_smooth:
        fit = replace(fit, background=_estimated(background, left, floor))
    background, coefficients = fit.background, fit.background.solve(fit.remainder)
    contrasts = np.array([own.value for own in fit.densities]) - geology.reference_density
    calculated = contrasts @ responses + background.curve(coefficients, at)
    misfit = stations.g - calculated[used]
    rmse = float(np.sqrt(np.mean((misfit * background.weight) ** 2)))
    warnings = missed_wells(settings.wells, geology, section, stations) + fit.warnings
    if rmse > floor:
        correlation = autocorrelation(misfit * background.weight)
        pattern = correlated_residuals(stations, correlation, MISFIT_ADVICE)
        warnings += pattern or outliers(stations, misfit, background.weight)
    return SectionResult(
        profile=profile,
        settings=settings,
        geology=geology,
        densities=fit.densities,
        inseparable=fit.inseparable,
        calculated=calculated.tolist(),
        regional=background.report(coefficients, fit.regionals, profile, known=own),
        rmse=rmse,
        noise=fit.noise,
        summary=f"{_found(geology, fit.densities)}. RMSE {rounded(rmse, 2)} mGal.",
        warnings=warnings,
        notes=notes,
    )


def _allowed(density: float, geology: Geology) -> float:
    """A void may be fitted at a few kg/m³, which a section would refuse as g/cm³. That is air."""
    return 0.0 if geology.reference_density and density < LIGHTEST else density


def _in_the_air(geology: Geology, section: Section) -> list[str]:
    """A note on units that were drawn wholly above the ground, as elevations taken for depths."""
    summit, pairs = section.ground[:, 1].min(), zip(geology.units, section.shapes, strict=True)
    names = [rock.name for rock, it in pairs if rock.points and it.points[:, 1].max() < summit]
    if not names:
        return []
    return [f"Every vertex of {listed(names)} is above the ground; check their sign and unit."]


def _fitted(drawn: _Fit, geology: Geology, responses: Array, floor: float, seed: int) -> _Fit:
    """From the section as it is drawn, with the units that have a range set free."""
    free = {index: rock for index, rock in enumerate(geology.units) if rock.density_range}
    low, high = np.array([rock.density_range for rock in free.values()]).T
    curves, random = responses[list(free)], np.random.default_rng(seed)
    anomaly = drawn.remainder - (low - [rock.density for rock in free.values()]) @ curves
    slopes, background = (high - low)[:, None] * curves, drawn.background
    if background.is_smooth:
        background = _estimated(background, anomaly, floor, slopes)
    posterior, densities = _sample(background, slopes, anomaly, floor, random), drawn.densities[:]
    for index, draws in zip(free, (low + posterior.draws * (high - low)).T, strict=True):
        found = Quantity.sampled(draws.mean(), "kg/m³", draws)
        densities[index] = found.replace(searched=free[index].density_range)
    remainders = anomaly - posterior.draws[:REGIONAL_DRAWS] @ slopes
    return _Fit(
        densities,
        background,
        anomaly - posterior.draws.mean(axis=0) @ slopes,
        background.draw(remainders, posterior.noise, random),
        posterior.noise,
        *_doubts(posterior, [rock.name for rock in free.values()], low, high),
    )


def _found(geology: Geology, densities: list[Quantity]) -> str:
    fitted = [
        (it.name, own) for it, own in zip(geology.units, densities, strict=True) if not own.fixed
    ]
    if not fitted:
        return f"Section of {len(densities)} unit{'s' * (len(densities) != 1)}, as drawn"
    if len(fitted) > 2:
        return f"Section with the densities of {len(fitted)} units fitted"
    return "; ".join(f"{name} {own.value:.0f} kg/m³ (95%: {interval(own)})" for name, own in fitted)


def _estimated(
    background: Background, remainder: Array, floor: float, slopes: Array | None = None
) -> Background:
    """With the likely size of its smooth regional."""
    variances = background.evidence(floor, slopes).variances(remainder * background.weight)
    return replace(background, variances=variances)


def _sample(
    background: Background, slopes: Array, anomaly: Array, floor: float, random: np.random.Generator
) -> _Posterior:
    """anomaly = shares @ slopes + regional + noise, with each share from 0 to 1."""
    design, data, count = background.whiten(slopes), background.whiten(anomaly), len(slopes)
    hessian, pull, middle = design @ design.T, design @ data, np.full(count, 0.5)
    unknowns = count + background.effective_terms
    spare = max(data.size - unknowns, 1)
    # A stated noise stands, unless the misfit shows more.
    stated = background.stated_noise.level if background.stated_noise else 0.0

    def least_squares(reach: Array) -> tuple[Array, float, float, float]:
        """Within this of the middle: the shares, their sum of squares, noise and freedom."""
        damped = hessian + np.eye(count) * floor**2
        shares = middle + bounded_step(damped, hessian @ middle - pull, -reach, reach)
        misfit = data - shares @ design
        freedom = spare / redundancy(autocorrelation(misfit), misfit.size, unknowns)
        squares = float(misfit @ misfit)
        return shares, squares, max(np.sqrt(squares / freedom), stated, floor), freedom

    best, squares, noise, freedom = least_squares(middle)
    pressing = np.zeros(count)
    for index in np.flatnonzero(np.abs(best - middle) > 0.499):
        _, fewer, least_noise, _ = least_squares(middle + WIDER * np.eye(count)[index])
        pressing[index] = np.copysign((squares - fewer) / least_noise**2, best[index] - 0.5)
    noises = np.full(CHAINS, noise)
    if not stated and noise > floor:
        noises *= np.sqrt(max(freedom, 3) / random.chisquare(max(freedom, 3), CHAINS))
    precision = hessian / noise**2 + np.eye(count) / EVEN
    draws = _gibbs(best, hessian, pull, noises, precision, random)
    return _Posterior(draws, precision, pressing, noise)


def _gibbs(
    start: Array,
    hessian: Array,
    pull: Array,
    noises: Array,
    precision: Array,
    random: np.random.Generator,
) -> Array:
    """Steps along the principal axes cross a trade-off, and the others get out of a corner."""
    draws = np.tile(np.clip(start, 1e-9, 1 - 1e-9), (CHAINS, 1))
    directions = np.vstack([np.eye(start.size), np.linalg.eigh(precision)[1].T])
    for direction in np.tile(directions, (SWEEPS, 1)):
        moves, bent = np.abs(direction) > 1e-12, hessian @ direction
        here, along = draws[:, moves], direction[moves]
        back, on = ((along < 0) - here) / along, ((along > 0) - here) / along
        # A density that the data do not see is spread evenly, as under a very wide Gaussian.
        curvature = np.maximum(direction @ bent, 1e-8 * noises**2)
        mean, sigma = (direction @ pull - draws @ bent) / curvature, noises / np.sqrt(curvature)
        ends = (back.max(axis=1) - mean) / sigma, (on.min(axis=1) - mean) / sigma
        step = mean + sigma * _truncated_normal(*ends, random)
        draws = np.clip(draws + np.outer(step, direction), 0, 1)
    return draws


def _truncated_normal(low: Array, high: Array, random: np.random.Generator) -> Array:
    """By inverting the logarithm of the lower tail, which stays exact far from the mean."""
    from scipy.special import log_ndtr, ndtri_exp

    side = np.where(low + high > 0, -1, 1)
    low, high = np.sort([side * low, side * high], axis=0)
    under, over = log_ndtr(low), log_ndtr(high)
    drawn = ndtri_exp(over + np.log1p(random.random(low.size) * np.expm1(under - over)))
    return np.asarray(side * np.clip(drawn, low, high))


def _doubts(
    posterior: _Posterior, names: list[str], low: Array, high: Array
) -> tuple[list[list[str]], list[Caution]]:
    """The groups of units that cannot be told apart, and the warnings."""
    widths = np.ptp(np.quantile(posterior.draws, [0.025, 0.975], axis=0), axis=0)
    groups, warnings = _trading_off(posterior.precision, widths > WIDE), []
    for index in np.flatnonzero(np.abs(posterior.pressing) > PRESSING):
        ends, is_low = (low[index], high[index]), posterior.pressing[index] < 0
        message = (
            f"The density of {names[index]} is held at the end of its range, "
            f"{number(ends[0] if is_low else ends[1], 6)} kg/m³, and the data ask for "
            f"{'less' if is_low else 'more'}. Widen the range, or make the unit another size."
        )
        warnings.append(Caution(code="at-bound", message=message))
    for group in groups:
        message = (
            f"The densities of {listed([names[index] for index in group])} cannot be told apart: "
            "a change in one is made up for by the rest. Fix one of them from samples or a log."
        )
        warnings.append(Caution(code="inseparable", message=message))
    grouped = {index for group in groups for index in group}
    if loose := [names[i] for i in np.flatnonzero(widths > UNRESOLVED) if i not in grouped]:
        message = (
            f"The data say no more than the range does about the density of {listed(loose)}. Its "
            "anomaly is too small, or too like the regional. Fix it from samples or a log."
        )
        warnings.append(Caution(code="unresolved", message=message))
    return [[names[index] for index in group] for group in groups], warnings


def _trading_off(precision: Array, is_wide: Array) -> list[list[int]]:
    """Units that share a mixture of densities which the data hardly see."""
    scale = np.sqrt(precision.diagonal())
    strengths, mixtures = np.linalg.eigh(precision / np.outer(scale, scale))
    groups: list[set[int]] = []
    for mixture in mixtures.T[strengths < TRADE_OFF] ** 2:
        members = set(np.flatnonzero(mixture > SHARE * mixture.max()).tolist())
        if len(members) > 1 and any(is_wide[index] for index in members):
            joined = members.union(*(group for group in groups if group & members))
            groups = [*(group for group in groups if not group & members), joined]
    return sorted(map(sorted, groups))
