"""Which body is it? Fit each kind, and rank them by the Bayesian information criterion."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...base import Caution, InputError
from ...bodies import BODIES, MAP_BODIES, Fault, strike_ends
from ...geology import Geology
from ...progress import UNWATCHED, Progress, Watcher
from ...stations import Map, Stations
from ...version import VERSION
from ..background import BackgroundSettings, Regional, own_regional_of
from ..cautions import NO_ANOMALY, has_pattern, with_doubt
from ..noise import EXACT_FIT
from ..quantity import listed, number, rounded
from .cautions import assumptions, nothing_found, richer_models, size_fault
from .checks import check_bodies
from .describe import fitted_body
from .model import Solution
from .objective import Objective, Space
from .posterior import noise_floor
from .regional import (
    about_the_background,
    depths_of,
    fits_better,
    joined,
    moved_by_regional,
    under_smooth_regional,
)
from .results import (
    Comparison,
    FittedBody,
    Ranked,
    SetAside,
    comparable_depth,
    depth_words,
    is_thin,
    summary,
)
from .search import find_best
from .settings import BodySettings, FitSettings

SIMPLE = ("sphere", "horizontal-cylinder", "vertical-cylinder", "finite-cylinder", "dipping-sheet")
# The bodies that a contrast adds, and the thin ones that they can imitate exactly.
THIN_LIMITS = {
    "block": ("dipping-sheet", "finite-cylinder"),
    "thick-cylinder": ("finite-cylinder",),
}
COMPARABLE = (*SIMPLE, Fault.kind, *THIN_LIMITS)
# Residuals under this share of the anomaly's range are rounding.
ROUNDING = 1e-7
# Under this difference in BIC the evidence is weak (Kass and Raftery's scale).
CLEAR_LEAD = 6.0
SAME_DEPTH = 0.05


@dataclass(frozen=True)
class Candidate:
    found: Solution
    warnings: list[Caution]
    objection: str | None  # why it could not exist

    @property
    def kind(self) -> str:
        return self.found.model.parts[0].body.kind

    @property
    def mean_square(self) -> float:
        return float(np.mean(self.found.weighted_residuals**2))


def compare(
    profile: Stations,
    *,
    density_contrast: float | None = None,
    strike: float | Sequence[float] | None = None,
    kinds: Sequence[str] | None = None,
    regional: Regional = "none",
    stiffness: float = 1.0,
    background_stations: Sequence[int] = (),
    own_regional: Stations | ArrayLike | None = None,
    geology: Geology | None = None,
    seed: int = 0,
    excluded: Sequence[int] = (),
) -> Comparison:
    """Fit each kind of body to the stations, and rank those that could exist.

    Each is fitted by least squares with automatic ranges, and weighed by the Bayesian information
    criterion (Schwarz, 1978). No intervals are sampled; `fit` the winner to get them.

    Args:
        profile: The stations, as a `Profile` or a `Map`.
        density_contrast: The body minus its host, in kg/m³. It adds the block and the thick
            cylinder, and sets aside the bodies that could not exist at that contrast.
        strike: The body's whole length across the line, or its two signed ends, in the
            stations' unit. It is endless by default.
        kinds: The kinds of body to rank. By default, all that suit the stations.
        regional: The regional that is solved with each body, as for `fit`.
        stiffness, background_stations, own_regional, geology: As for `fit`.
        seed: The same seed gives the same numbers.
        excluded: Stations to leave out, counted from 0.

    Returns:
        A comparison. Its `ranking` is best first, each entry with its `kind`, `rmse` (mGal), `bic`,
        `weight` (a probability) and `body`. It also has `set_aside`, `summary` and `warnings`.

    Raises:
        InputError: The stations or an argument cannot be used; the message says why.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Profile, compare
        >>> x = np.linspace(-50, 50, 41)
        >>> ranked = compare(Profile(x, 20 * 10 / (x**2 + 10**2), "m"))
        >>> ranked.ranking[0].kind
        'horizontal-cylinder'
    """
    known = {"density_contrast": density_contrast, "strike": strike}
    given = locals() | {"own_regional": own_regional_of(own_regional, profile)}
    settings = {
        name: given[name] for name in (*BackgroundSettings.model_fields, "seed", "excluded")
    }
    settings["bodies"] = [known]
    return solve_comparison(profile, FitSettings.from_dict(settings), kinds=kinds)


def check_comparison(profile: Stations, settings: FitSettings) -> FitSettings:
    """The settings that a comparison uses: to be fair it needs least squares, and no ranges."""
    first = settings.bodies[0]
    plain = FitSettings(
        bodies=(BodySettings().replace(density_contrast=first.contrast, strike=first.strike),),
        **{name: getattr(settings, name) for name in BackgroundSettings.model_fields},
        seed=settings.seed,
        excluded=settings.excluded,
        uncertainty=False,
    )
    check_bodies(profile, plain)
    return plain


def solve_comparison(
    profile: Stations,
    settings: FitSettings,
    watcher: Watcher = UNWATCHED,
    kinds: Sequence[str] | None = None,
) -> Comparison:
    """`compare`, from settings. The first body gives the contrast and the strike."""
    settings = check_comparison(profile, settings)
    chosen = None if kinds is None else _checked_kinds(profile, kinds)
    candidates = fit_each(profile, settings, chosen or _usual_kinds(profile, settings), watcher)
    # If none could exist, they are ranked all the same, and the winner's warnings say so.
    possible = [entry for entry in candidates if not entry.objection] or candidates
    scores = _scores(possible)
    ordered = sorted(possible, key=lambda entry: scores[entry.kind])
    odds = np.exp(-0.5 * (np.sort(list(scores.values())) - scores[ordered[0].kind]))
    ranking = [
        _ranked(entry.found, scores[entry.kind], weight)
        for entry, weight in zip(ordered, odds / odds.sum(), strict=True)
    ]
    aside = [
        SetAside(kind=entry.kind, rmse=entry.found.rmse, reason=entry.objection)
        for entry in candidates
        if entry.objection and entry.kind not in scores
    ]
    headline, warnings = _verdict(ranking, aside, ordered[0].found, ordered[0].warnings)
    warnings = joined(warnings, _about_the_regional(ordered[0].found, ranking[0].body, watcher))
    if ranking[0].adequate:
        headline = with_doubt(headline, warnings, settings.regional)
    if nothing := nothing_found(ordered[0].found):
        headline, warnings = NO_ANOMALY, nothing
    return Comparison(
        version=VERSION,
        profile=profile,
        settings=settings,
        kinds=chosen,
        ranking=ranking,
        set_aside=aside,
        summary=headline,
        warnings=warnings,
        notes=assumptions(ordered[0].found.model),
    )


def _about_the_regional(winner: Solution, body: FittedBody, watcher: Watcher) -> list[Caution]:
    model, warnings = winner.model, about_the_background(winner, None)
    if model.background.is_smooth:
        return warnings
    other = under_smooth_regional(winner, watcher)
    # If no regional would make this body fit, `none-fits` says all that there is to say.
    if not other.is_exact and has_pattern(model.stations, other.correlation):
        return warnings
    moved = moved_by_regional(model, [body], depths_of(model, other.values))
    return [*moved, *warnings] if moved and fits_better(other, winner) else warnings


def _offered(profile: Stations) -> list[str]:
    return [kind for kind in COMPARABLE if kind in MAP_BODIES or not isinstance(profile, Map)]


def _usual_kinds(profile: Stations, settings: FitSettings) -> list[str]:
    """With its density free, a body with a size fits no better than its thin limit."""
    known = settings.bodies[0].density_contrast is not None
    return [kind for kind in _offered(profile) if known or kind not in THIN_LIMITS]


def _checked_kinds(profile: Stations, kinds: Sequence[str]) -> tuple[str, ...]:
    offered, chosen = _offered(profile), [kinds] if isinstance(kinds, str) else list(kinds)
    for kind in chosen or [""]:
        if kind not in offered:
            what = f"cannot rank {kind!r} on a {profile.noun}" if chosen else "needs a kind of body"
            raise InputError(f"Compare {what}; choose from {', '.join(offered)}.")
    return tuple(dict.fromkeys(chosen))


def fit_each(
    profile: Stations, settings: FitSettings, kinds: Sequence[str], watcher: Watcher
) -> list[Candidate]:
    """The best body of each kind, at the contrast and the strike of the settings' one body."""
    candidates = []
    for done, kind in enumerate(kinds):
        if watcher.due():
            watcher.show(Progress(f"Fitting a {BODIES[kind].title.lower()}", done / len(kinds)))
        sides = ("right", "left") if kind == Fault.kind else ("right",)
        bodies = [settings.bodies[0].replace(kind=kind, side=side) for side in sides]
        # With very few stations, the bodies with most parameters cannot take part.
        with suppress(InputError):
            fitted = [_fit(profile, settings.replace(bodies=[body])) for body in bodies]
            deviances = deviances_of(fitted)
            candidates.append(fitted[int(np.argmin(deviances))])
    if not candidates:
        raise InputError(
            f"The {profile.noun} has too few stations for these bodies; add simpler ones."
        )
    return candidates


def _fit(profile: Stations, settings: FitSettings) -> Candidate:
    found, warnings, *_ = find_best(Objective.of(check_bodies(profile, settings)), UNWATCHED)
    known = settings.bodies[0].density_contrast is not None
    return Candidate(
        found, warnings, size_fault(found, 0) or _strike_fault(found) if known else None
    )


def _strike_fault(found: Solution) -> str | None:
    """A round body is as long as it is wide, which may be far from the strike that was given."""
    part = found.model.parts[0]
    ends = strike_ends(part.settings.strike)
    if ends is None or part.body.takes_strike or found.model.on_map:
        return None
    width, strike = float(np.ptp(found.outlines[0][:, 0])), ends[1] - ends[0]
    if strike / 2 <= width <= 2 * strike:
        return None
    return f"it is {part.body.spell(width)} across, and the strike is {strike:g}"


def _scores(candidates: Sequence[Candidate]) -> dict[str, float]:
    """BIC = deviance + k·ln n. Under the floor, the simplest fit wins."""
    closest = min(candidates, key=lambda entry: entry.mean_square).found
    stations, relief = closest.model.stations, closest.model.relief
    # A pattern too faint to measure is no ground for choosing a body.
    faint = has_pattern(stations, closest.correlation) and closest.rmse > ROUNDING * relief
    deviances = deviances_of(candidates, (EXACT_FIT if faint else ROUNDING) * relief)
    kinds, scores = {entry.kind for entry in candidates}, {}
    for entry, deviance in zip(candidates, deviances, strict=True):
        # Where a thin body could exist, one that can imitate it must fit better to win.
        imitates = bool(kinds.intersection(THIN_LIMITS.get(entry.kind, ())))
        unknowns = entry.found.model.unknowns + imitates
        scores[entry.kind] = deviance + unknowns * np.log(len(stations))
    return scores


def deviances_of(candidates: Sequence[Candidate], floor: float = 1e-150) -> list[float]:
    """−2·ln(likelihood), but for a constant, with the noise no less than `floor`.

    That is n·ln(mean square), unless a smooth background has to be integrated out.
    """
    closest = min(candidates, key=lambda entry: entry.mean_square).found
    model = closest.model
    if not model.background.is_smooth:
        squares = [max(entry.mean_square, floor**2) for entry in candidates]
        return [len(model.stations) * np.log(square) for square in squares]
    # All are judged at the same stations.
    pooled = Objective.around(closest)
    evidence = pooled.background.evidence(max(floor, noise_floor(pooled, closest)))
    return [
        -2 * replace(pooled, space=Space(own.model, True)).log_probability(evidence, own.values)
        for own in (entry.found for entry in candidates)
    ]


def _ranked(found: Solution, bic: float, weight: float) -> Ranked:
    body, settings = fitted_body(found, 0), found.model.settings.bodies[0]
    return Ranked(
        kind=body.kind,
        side=settings.side if body.kind == Fault.kind else None,
        rmse=found.rmse,
        bic=bic,
        weight=weight,
        adequate=found.is_exact or not has_pattern(found.model.stations, found.correlation),
        summary=summary([body], found.rmse),
        body=body,
        calculated=found.calculated.tolist(),
    )


def _verdict(
    ranking: Sequence[Ranked], aside: Sequence[SetAside], winner: Solution, own: Sequence[Caution]
) -> tuple[str, list[Caution]]:
    """`own` holds the warnings of the winner's fit."""
    best = ranking[0]
    name, rmse = _name(best.kind), f"RMSE {rounded(best.rmse)} mGal"
    doubts = [*_better_but_impossible(best, aside), *_of_the_winner(best, own)]
    if not best.adequate:
        caution = Caution(
            code="none-fits",
            message="Even the best body leaves a pattern in the misfit, so neither its depth "
            f"nor its probability can be trusted. {richer_models(winner.model)}.",
        )
        return f"None of these bodies fits; {name} comes closest ({rmse}).", [caution, *doubts]
    tied = [entry for entry in ranking if _ties(entry, best)]
    if len(tied) == 1:
        lead = f"{name.capitalize()} fits best, with a probability of {best.weight:.0%}"
        return f"{lead}: {_depths(tied)}. {rmse}.", doubts
    names = [_name(entry.kind) for entry in tied]
    known = winner.model.settings.bodies[0].density_contrast is not None
    caution = Caution(
        code="inseparable",
        message=f"{listed(names).capitalize()} fit about equally well. "
        + ("Choose" if known else "Give a density contrast, choose")
        + " between them from the geology, or measure more widely or more precisely.",
    )
    lead = f"The data cannot separate {len(tied)} bodies: {_depths(tied)}"
    return f"{lead}. They are {listed(names)} ({rmse}).", [caution, *doubts]


def _ties(entry: Ranked, best: Ranked) -> bool:
    """A richer body that only imitates the winner, as a short rod does a sphere, is no rival."""
    depth, winning = comparable_depth(entry.body)[1], comparable_depth(best.body)[1]
    richer = _free(entry) > _free(best)
    imitates = richer and abs(depth - winning) <= SAME_DEPTH * abs(winning)
    return entry.bic - best.bic < CLEAR_LEAD and not imitates


def _free(entry: Ranked) -> int:
    return sum(not quantity.fixed for quantity in entry.body.parameters.values())


def _name(kind: str) -> str:
    return f"the {BODIES[kind].title.lower()}"


def _depths(tied: Sequence[Ranked]) -> str:
    words, depths = zip(*(comparable_depth(entry.body) for entry in tied), strict=True)
    span = " to ".join(dict.fromkeys(number(end, 3) for end in (min(depths), max(depths))))
    if len(tied) == 1 and is_thin(tied[0].body):
        span = f"at most {span}"
    return f"{' or '.join(sorted(set(words), reverse=True))} {span} {depth_words(tied[0].body)}"


def _of_the_winner(best: Ranked, own: Sequence[Caution]) -> Iterator[Caution]:
    """Compare has no ranges to widen, and `none-fits` stands for all that a poor fit brings."""
    name = _name(best.kind)
    for warning in own:
        if warning.code == "at-bound":
            message = warning.message.replace("Widen it", "Fit this body, then widen the range")
            message = f"{name.capitalize()}'s {message.removeprefix('The ')}"
            yield warning.replace(message=message, suggested_range=None)
        elif best.adequate or warning.code not in ("correlated-residuals", "multiple-solutions"):
            yield warning


def _better_but_impossible(best: Ranked, aside: Sequence[SetAside]) -> Iterator[Caution]:
    """The anomaly's shape and the contrast disagree, and it may be the contrast that is wrong."""
    better = min(aside, key=lambda entry: entry.rmse, default=None)
    if better and not best.adequate and better.rmse < 0.8 * best.rmse:
        yield Caution(
            code="impossible-size",
            message=f"{_name(better.kind).capitalize()} fits better, but was set aside: "
            f"{better.reason}. Check the density contrast and the units.",
        )
