"""A result on a large map without its curves, which would be nearly all of its size.

A body's curve follows from its parameters, and a regional's from its terms. A model that reports
no regional of its own, such as one of a ranking, has the coefficients kept in `backgrounds`.
"""

from typing import Any

import numpy as np

from ...base import Array, InputError
from ...packing import PACKED
from ...stations import Stations, stations_from
from ..background import Background, FittedRegional, sites
from .results import Comparison, FitResult, FittedBody
from .settings import BodySettings, FitSettings

Fields = dict[str, Any]

# The background is exactly a sum of a hundred terms at most, so these are enough to find it.
SAMPLED_STATIONS = 1500
_OF_A_MODEL = {"calculated": True, "body": {"curve"}, "bodies": {"__all__": {"curve"}}}
_LEFT_OUT: Any = {"profile": True, "regional": {"curve", "low", "high"}, **_OF_A_MODEL}
_LEFT_OUT |= {"ranking": {"__all__": _OF_A_MODEL}, "alternatives": {"__all__": _OF_A_MODEL}}


def without_curves(result: FitResult | Comparison) -> Fields:
    """The result's fields, less its stations and every column."""
    if isinstance(result, Comparison):
        models = [(entry.calculated, [entry.body]) for entry in result.ranking]
    else:
        models = [(other.calculated, other.bodies) for other in result.alternatives]
    backgrounds = []
    if models:
        stations, background = result.profile, _background(result.profile, result.settings)
        # At random, because every nth node of a grid may lie on one line.
        some = np.random.default_rng(0).permutation(len(stations))[:SAMPLED_STATIONS]
        at = sites(stations).take(some)
        for calculated, bodies in models:
            rest = np.subtract(calculated, np.sum([body.curve for body in bodies], axis=0))[some]
            solved = np.linalg.lstsq(background.basis(at), rest - background.known_at(at))
            backgrounds.append(solved[0].tolist())
    fields = result.model_dump(mode="json", context=PACKED, exclude=_LEFT_OUT)
    return fields | {"backgrounds": backgrounds}


def with_curves(fields: Fields) -> Fields:
    """The inverse, for fields that have their `profile` again. Others come back as they are."""
    if "backgrounds" not in fields:
        return fields
    try:
        return _filled({**fields, "profile": stations_from(fields["profile"])})
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError("A result lacks what its curves are computed from.") from None


def _filled(fields: Fields) -> Fields:
    stations, settings = fields["profile"], FitSettings.from_dict(fields["settings"])
    backgrounds, at = fields.pop("backgrounds"), sites(stations)
    others = "ranking" if "ranking" in fields else "alternatives"
    if backgrounds:
        background = _background(stations, settings)
        fields[others] = [
            _model(model, stations, background.curve(np.array(coefficients, dtype=float), at))
            for model, coefficients in zip(fields[others], backgrounds, strict=True)
        ]
    if others == "ranking":
        return fields
    level = np.zeros(len(stations))
    if fields["regional"]:
        terms = FittedRegional.from_dict(fields["regional"] | {"curve": []})
        fields["regional"] = terms.replace(**terms.columns_at(at, settings.known(stations)))
        level += fields["regional"].curve
    return _model(fields, stations, level)


def _model(fields: Fields, stations: Stations, background: Array) -> Fields:
    stored = fields["bodies"] if "bodies" in fields else [fields["body"]]
    bodies = [_body(body, stations) for body in stored]
    calculated = background + np.sum([body.curve for body in bodies], axis=0)
    own = {"bodies": bodies} if "bodies" in fields else {"body": bodies[0]}
    return fields | own | {"calculated": calculated.tolist()}


def _body(fields: Fields, stations: Stations) -> FittedBody:
    body = FittedBody.from_dict(fields | {"curve": []})
    shape = BodySettings(kind=body.kind).build(stations.x_unit, on_map=True)
    with np.errstate(all="ignore"):
        curve = shape.anomaly(sites(stations), body.values())
    return body.replace(curve=np.nan_to_num(curve, posinf=0, neginf=0).tolist())


def _background(stations: Stations, settings: FitSettings) -> Background:
    fitted = stations.without(settings.excluded)
    return Background.of(fitted, settings.regional, known=settings.known(stations))
