"""The Python call that reproduces a run, with the stations written into it."""

import textwrap
from typing import Any

from core.inversion.basin import BasinResult
from core.inversion.fitting.results import Comparison
from core.project import Result


def call_of(result: Result) -> str:
    """The call alone, for a `profile` that is already at hand."""
    arguments = result.settings.model_dump(mode="json", exclude_defaults=True)
    arguments["seed"] = result.settings.seed
    if isinstance(result, Comparison):
        arguments.pop("uncertainty", None)
    elif not isinstance(result, BasinResult):
        arguments["bodies"] = [
            {"kind": body.kind} | body.model_dump(mode="json", exclude_defaults=True)
            for body in result.settings.bodies
        ]
    return _call(_function(result), arguments, "profile")


def python_script(result: Result) -> str:
    stations = {name: value for name, value in result.profile.to_dict().items() if value}
    stations.pop("notes", None)
    lines = [
        f"from gravfit.core import Profile, {_function(result)}",
        "",
        f"profile = {_call('Profile', stations)}",
        f"result = {call_of(result)}",
        "print(result.summary)",
    ]
    if isinstance(result, BasinResult):
        lines.append(f"floor = result.front[{result.chosen}]  # the one that was on show")
    return "\n".join([*lines, ""])


def _function(result: Result) -> str:
    return {"fit": "fit", "compare": "compare", "basin": "fit_basin"}[result.kind]


def _call(function: str, keywords: dict[str, Any], *leading: str) -> str:
    arguments = [*leading, *(f"{name}={_literal(value)}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _literal(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return textwrap.fill(repr(value), 88, subsequent_indent=" " * 8, break_on_hyphens=False)
    return repr(value)
