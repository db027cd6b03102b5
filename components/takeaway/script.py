"""The Python call that reproduces a run, with the stations written into it."""

import textwrap
from typing import Any

from core.inversion import BasinResult, Comparison
from core.project import Result
from core.stations import Map

MAP_ARGUMENTS = {"x": "easting", "y": "northing", "x_unit": "unit"}
# A map's degrees follow from its eastings, northings and coordinate system.
LEFT_OUT = ("notes", "doubts", "longitude", "latitude")


def call_of(result: Result) -> str:
    """The call alone, for stations that are already at hand."""
    arguments = result.settings.model_dump(mode="json", exclude_defaults=True)
    arguments["seed"] = result.settings.seed
    if isinstance(result, Comparison):
        (known,) = arguments.pop("bodies", [{}])
        arguments |= known | ({"kinds": list(result.kinds)} if result.kinds else {})
        arguments.pop("uncertainty", None)
    elif not isinstance(result, BasinResult):
        arguments["bodies"] = [
            {"kind": body.kind} | body.model_dump(mode="json", exclude_defaults=True)
            for body in result.settings.bodies
        ]
    return _call(_function(result), arguments, _variable(result))


def python_script(result: Result) -> str:
    kind = type(result.profile).__name__
    names = MAP_ARGUMENTS if isinstance(result.profile, Map) else {}
    fields = result.profile.to_dict().items()
    stations = {names.get(name, name): v for name, v in fields if v and name not in LEFT_OUT}
    lines = [
        f"from gravfit.core import {kind}, {_function(result)}",
        "",
        f"{_variable(result)} = {_call(kind, stations)}",
        f"result = {call_of(result)}",
        "print(result.summary)",
    ]
    if isinstance(result, BasinResult):
        lines.append(f"floor = result.front[{result.chosen}]  # the one that was on show")
    return "\n".join([*lines, ""])


def _variable(result: Result) -> str:
    return "stations" if isinstance(result.profile, Map) else "profile"


def _function(result: Result) -> str:
    return {"fit": "fit", "compare": "compare", "basin": "fit_basin"}[result.kind]


def _call(function: str, keywords: dict[str, Any], *leading: str) -> str:
    arguments = [*leading, *(f"{name}={_literal(value)}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _literal(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return textwrap.fill(repr(value), 88, subsequent_indent=" " * 8, break_on_hyphens=False)
    return repr(value)
