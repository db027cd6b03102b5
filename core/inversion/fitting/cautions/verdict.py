"""A comparison in a sentence, and the reasons to doubt it."""

from collections.abc import Iterator, Sequence

from ....base import Caution
from ....bodies import BODIES
from ...quantity import listed, number, rounded
from ..results import Ranked, SetAside
from ..solution import Solution
from ..summary import comparable_depth, depth_words, is_thin
from .fit import richer_models

# Under this difference in BIC the evidence is weak (Kass and Raftery's scale).
CLEAR_LEAD = 6.0
SAME_DEPTH = 0.05


def verdict(
    ranking: Sequence[Ranked], aside: Sequence[SetAside], winner: Solution, own: Sequence[Caution]
) -> tuple[str, list[Caution]]:
    """`own` holds the warnings of the winner's fit."""
    best = ranking[0]
    name, rmse = _name(best.kind), f"RMSE {rounded(best.rmse)} mGal"
    doubts = [*_better_but_impossible(best, aside), *_of_the_winner(best, own)]
    if not best.adequate:
        caution = Caution(
            code="none-fits",
            message="Even the best body leaves a pattern in the residuals, so neither its depth "
            f"nor its weight can be trusted. {richer_models(winner.model)}.",
        )
        return f"None of these bodies fits; {name} comes closest ({rmse}).", [caution, *doubts]
    tied = [entry for entry in ranking if _ties(entry, best)]
    if len(tied) == 1:
        lead = f"{name.capitalize()} fits best, with {best.weight:.0%} of the weight"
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
            yield warning.replace(message=f"{name.capitalize()}'s {message}", suggested_range=None)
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
