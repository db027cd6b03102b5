"""CSV files with units in their headers, and the Python script that makes a run again."""

import textwrap
from collections.abc import Sequence
from typing import Any

from core.inversion import Separation
from core.kinds import Result
from core.stations import Map

from ..kinds import view_of
from ..tables import csv_text, positions

MAP_ARGUMENTS = {"x": "easting", "y": "northing", "x_unit": "unit"}
# A map's degrees follow from its eastings, northings and coordinate system.
LEFT_OUT = ("notes", "doubts", "longitude", "latitude")


def curves_csv(result: Result) -> str:
    profile = result.profile
    columns: dict[str, Sequence[Any]] = {n: v.tolist() for n, v in positions(profile).items()}
    columns["observed (mGal)"] = profile.g.tolist()
    optional = {f"height ({profile.x_unit})": profile.height, "error (mGal)": profile.error}
    columns |= {name: values.tolist() for name, values in optional.items() if values is not None}
    columns |= view_of(result).curves()
    if excluded := set(result.settings.excluded):
        columns["excluded"] = [int(index in excluded) for index in range(len(profile))]
    return csv_text(profile, list(columns), zip(*columns.values(), strict=True))


def separation_csv(result: Separation) -> str:
    profile = result.profile
    columns = {name: values.tolist() for name, values in positions(profile).items()} | {
        "observed (mGal)": profile.g.tolist(),
        "regional (mGal)": result.regional,
        "regional 95% low (mGal)": result.regional_low,
        "regional 95% high (mGal)": result.regional_high,
        "residual (mGal)": result.residual,
    }
    return csv_text(profile, list(columns), zip(*columns.values(), strict=True))


def parameters_csv(result: Result) -> str:
    header, *rows = view_of(result).parameters()
    return csv_text(result.profile, header, rows)


def call_of(result: Result) -> str:
    """The call alone, for stations that are already at hand."""
    view = view_of(result)
    return _call(view.function, view.arguments(), _variable(result))


def python_script(result: Result) -> str:
    """The stations are written into it."""
    view, kind = view_of(result), type(result.profile).__name__
    names = MAP_ARGUMENTS if isinstance(result.profile, Map) else {}
    fields = result.profile.to_dict().items()
    stations = {names.get(name, name): v for name, v in fields if v and name not in LEFT_OUT}
    lines = [
        f"from gravfit.core import {kind}, {view.function}",
        "",
        f"{_variable(result)} = {_call(kind, stations)}",
        f"result = {call_of(result)}",
        "print(result.summary)",
    ]
    return "\n".join([*lines, *view.closing_lines(), ""])


def _variable(result: Result) -> str:
    return "stations" if isinstance(result.profile, Map) else "profile"


def _call(function: str, keywords: dict[str, Any], *leading: str) -> str:
    arguments = [*leading, *(f"{name}={_literal(value)}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _literal(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return textwrap.fill(repr(value), 88, subsequent_indent=" " * 8, break_on_hyphens=False)
    return repr(value)
