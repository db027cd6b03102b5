"""Which body is it? Fit each kind, and rank them by the Bayesian information criterion."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...base import Caution, InputError
from ...bodies import BODIES, Fault, Polygon
from ...progress import UNWATCHED, Progress, Watcher
from ...stations.profile import Profile
from ...version import VERSION
from ..regional import Regional
from ..wording import rounded
from .describe import fitted_body
from .fit import check_fit, find_best
from .objective import Objective
from .residuals import is_correlated, weighted_residuals
from .results import Comparison, Ranked
from .settings import BodySettings, FitSettings
from .solution import Solution
from .summary import summary

# Under this difference in BIC the evidence is weak (Kass and Raftery's scale).
CLEAR_LEAD = 6.0


def compare(
    profile: Profile, *, regional: Regional = "none", seed: int = 0, excluded: Sequence[int] = ()
) -> Comparison:
    """Fit every kind of body but the polygon, with automatic ranges, and rank them."""
    settings = {"regional": regional, "seed": seed, "excluded": excluded}
    return solve_comparison(profile, FitSettings.from_dict(settings))


def check_comparison(profile: Profile, settings: FitSettings) -> FitSettings:
    """The settings that count: a fair contest needs least squares, and no ranges."""
    plain = FitSettings(
        regional=settings.regional,
        seed=settings.seed,
        excluded=settings.excluded,
        uncertainty=False,
    )
    check_fit(profile, plain)
    return plain


def solve_comparison(
    profile: Profile, settings: FitSettings, watcher: Watcher = UNWATCHED
) -> Comparison:
    settings = check_comparison(profile, settings)
    contenders = [BodySettings(kind=kind) for kind in BODIES if kind != Polygon.kind]
    contenders.append(BodySettings(kind=Fault.kind, side="left"))
    solutions: dict[str, Solution] = {}
    for done, body in enumerate(contenders):
        if watcher.due():
            watcher.show(Progress(f"Fitting a {body.kind}", done / len(contenders)))
        # With very few stations, the bodies with most parameters cannot take part.
        with suppress(InputError):
            space = check_fit(profile, settings.replace(bodies=[body]))
            found = find_best(Objective.of(space, "rmse"), UNWATCHED)[0]
            solutions[body.kind] = min(solutions.get(body.kind, found), found, key=_bic)
    ordered = sorted(solutions.values(), key=_bic)
    odds = np.exp(-0.5 * (np.array([_bic(found) for found in ordered]) - _bic(ordered[0])))
    ranking = [
        _ranked(found, weight) for found, weight in zip(ordered, odds / odds.sum(), strict=True)
    ]
    verdict, warnings = _verdict(ranking)
    return Comparison(
        version=VERSION,
        profile=profile,
        settings=settings,
        ranking=ranking,
        summary=verdict,
        warnings=warnings,
    )


def _bic(found: Solution) -> float:
    """n·ln(mean square) + k·ln n. Below the floor all fits are exact, and the simplest wins."""
    residuals = weighted_residuals(found)
    mean_square = max(float(np.mean(residuals**2)), (1e-7 * found.model.relief) ** 2)
    count = residuals.size
    return float(count * np.log(mean_square) + found.model.unknowns * np.log(count))


def _ranked(found: Solution, weight: float) -> Ranked:
    body, settings = fitted_body(found, 0, None), found.model.settings.bodies[0]
    return Ranked(
        kind=body.kind,
        side=settings.side if body.kind == Fault.kind else None,
        rmse=found.rmse,
        bic=_bic(found),
        weight=weight,
        adequate=not is_correlated(found),
        summary=summary([body], found.rmse),
        body=body,
        calculated=found.calculated.tolist(),
    )


def _verdict(ranking: list[Ranked]) -> tuple[str, list[Caution]]:
    best = ranking[0]
    names = [BODIES[entry.kind].title.lower() for entry in ranking]
    rmse = f"RMSE {rounded(best.rmse)} mGal"
    if not best.adequate:
        caution = Caution(
            code="none-fits",
            message="Even the best body leaves a pattern in the residuals, so neither its depth "
            "nor its weight can be trusted. Add a regional or a second body, or fit a polygon.",
        )
        return f"None of these bodies fits; the {names[0]} comes closest ({rmse}).", [caution]
    if len(ranking) > 1 and ranking[1].bic - best.bic < CLEAR_LEAD:
        caution = Caution(
            code="inseparable",
            message=f"The {names[0]} and the {names[1]} fit about equally well. Choose between "
            "them from the geology, or measure a longer or more precise profile.",
        )
        return f"The data cannot separate the {names[0]} from the {names[1]} ({rmse}).", [caution]
    return f"The {names[0]} fits best, with {best.weight:.0%} of the weight ({rmse}).", []
