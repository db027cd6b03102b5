"""Which body is it? Fit each kind, and rank them by the Bayesian information criterion."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...base import Caution, InputError
from ...bodies import BODIES, MAP_BODIES, Fault, strike_ends
from ...progress import UNWATCHED, Progress, Watcher
from ...stations.map import Map, Stations
from ...version import VERSION
from ..background import Regional
from .cautions import assumptions
from .cautions.fit import size_fault
from .cautions.verdict import verdict
from .checks import check_fit
from .describe import fitted_body
from .fit import find_best
from .objective import Objective
from .residuals import EXACT_FIT, has_pattern, is_correlated, weighted_residuals
from .results import Comparison, Ranked, SetAside
from .settings import BodySettings, FitSettings
from .solution import Solution
from .summary import summary

SIMPLE = ("sphere", "horizontal-cylinder", "vertical-cylinder", "finite-cylinder", "dipping-sheet")
# The bodies that a contrast adds, and the thin ones that they can imitate exactly.
THIN_LIMITS = {
    "block": ("dipping-sheet", "finite-cylinder"),
    "thick-cylinder": ("finite-cylinder",),
}
COMPARABLE = (*SIMPLE, Fault.kind, *THIN_LIMITS)
# Residuals under this share of the anomaly's range are rounding.
ROUNDING = 1e-7


@dataclass(frozen=True)
class Contender:
    found: Solution
    warnings: list[Caution]
    objection: str | None  # why it could not exist

    @property
    def kind(self) -> str:
        return self.found.model.parts[0].body.kind

    @property
    def mean_square(self) -> float:
        return float(np.mean(weighted_residuals(self.found) ** 2))


def compare(
    profile: Stations,
    *,
    density_contrast: float | None = None,
    strike: float | Sequence[float] | None = None,
    kinds: Sequence[str] | None = None,
    regional: Regional = "none",
    seed: int = 0,
    excluded: Sequence[int] = (),
) -> Comparison:
    """Fit each kind of body with automatic ranges, and rank those that could exist."""
    known = {"density_contrast": density_contrast, "strike": strike}
    settings = {"bodies": [known], "regional": regional, "seed": seed, "excluded": excluded}
    return solve_comparison(profile, FitSettings.from_dict(settings), kinds=kinds)


def check_comparison(profile: Stations, settings: FitSettings) -> FitSettings:
    """The settings that count: a fair contest needs least squares, and no ranges."""
    first = settings.bodies[0]
    plain = FitSettings(
        bodies=(BodySettings().replace(density_contrast=first.contrast, strike=first.strike),),
        regional=settings.regional,
        seed=settings.seed,
        excluded=settings.excluded,
        uncertainty=False,
    )
    check_fit(profile, plain)
    return plain


def solve_comparison(
    profile: Stations,
    settings: FitSettings,
    watcher: Watcher = UNWATCHED,
    kinds: Sequence[str] | None = None,
) -> Comparison:
    settings = check_comparison(profile, settings)
    chosen = None if kinds is None else _checked_kinds(profile, kinds)
    contenders = _fit_each(profile, settings, chosen or _usual_kinds(profile, settings), watcher)
    # If none could exist, they are ranked all the same, and the winner's warnings say so.
    possible = [entry for entry in contenders if not entry.objection] or contenders
    scores = _scores(possible)
    ordered = sorted(possible, key=lambda entry: scores[entry.kind])
    odds = np.exp(-0.5 * (np.sort(list(scores.values())) - scores[ordered[0].kind]))
    ranking = [
        _ranked(entry.found, scores[entry.kind], weight)
        for entry, weight in zip(ordered, odds / odds.sum(), strict=True)
    ]
    aside = [
        SetAside(kind=entry.kind, rmse=entry.found.rmse, reason=entry.objection)
        for entry in contenders
        if entry.objection and entry.kind not in scores
    ]
    headline, warnings = verdict(ranking, aside, ordered[0].found, ordered[0].warnings)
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


def _fit_each(
    profile: Stations, settings: FitSettings, kinds: Sequence[str], watcher: Watcher
) -> list[Contender]:
    contenders = []
    for done, kind in enumerate(kinds):
        if watcher.due():
            watcher.show(Progress(f"Fitting a {BODIES[kind].title.lower()}", done / len(kinds)))
        sides = ("right", "left") if kind == Fault.kind else ("right",)
        bodies = [settings.bodies[0].replace(kind=kind, side=side) for side in sides]
        # With very few stations, the bodies with most parameters cannot take part.
        with suppress(InputError):
            fitted = [_fit(profile, settings.replace(bodies=[body])) for body in bodies]
            contenders.append(min(fitted, key=lambda entry: entry.mean_square))
    if not contenders:
        raise InputError(
            f"The {profile.noun} has too few stations for these bodies; add simpler ones."
        )
    return contenders


def _fit(profile: Stations, settings: FitSettings) -> Contender:
    found, warnings, _ = find_best(Objective.of(check_fit(profile, settings), "rmse"), UNWATCHED)
    known = settings.bodies[0].density_contrast is not None
    return Contender(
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


def _scores(contenders: Sequence[Contender]) -> dict[str, float]:
    """BIC = n·ln(mean square) + k·ln n. Under the floor, the simplest fit wins."""
    closest = min(contenders, key=lambda entry: entry.mean_square).found
    count, relief = len(closest.model.stations), closest.model.relief
    # A pattern too faint to measure is no ground for choosing a body.
    faint = has_pattern(closest) and closest.rmse > ROUNDING * relief
    floor = ((EXACT_FIT if faint else ROUNDING) * relief) ** 2
    kinds = {entry.kind for entry in contenders}
    scores = {}
    for entry in contenders:
        # Where a thin body could exist, one that can imitate it must fit better to win.
        imitates = bool(kinds.intersection(THIN_LIMITS.get(entry.kind, ())))
        unknowns = entry.found.model.unknowns + imitates
        scores[entry.kind] = count * np.log(max(entry.mean_square, floor)) + unknowns * np.log(
            count
        )
    return scores


def _ranked(found: Solution, bic: float, weight: float) -> Ranked:
    body, settings = fitted_body(found, 0, None), found.model.settings.bodies[0]
    return Ranked(
        kind=body.kind,
        side=settings.side if body.kind == Fault.kind else None,
        rmse=found.rmse,
        bic=bic,
        weight=weight,
        adequate=not is_correlated(found),
        summary=summary([body], found.rmse),
        body=body,
        calculated=found.calculated.tolist(),
    )
