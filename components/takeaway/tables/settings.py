"""The settings that made a result, and what differs between runs."""

from collections.abc import Sequence
from typing import Any

from core.inversion import Comparison, FitResult, measured, number
from core.project import Origin, Result, Run

from . import basin
from .table import Table

OF_A_SEARCH = {"misfit", "runs", "agents", "iterations", "target_misfit", "stagnation", "refine"}
OF_A_SEARCH |= {"uncertainty", "noise", "seed", "windows", "bottoms"}


def settings_table(result: Result) -> Table:
    return Table(["Setting", "Value"], [list(item) for item in _settings(result).items()])


def differences(runs: Sequence[Run]) -> Table:
    """The settings and results in which some runs differ."""
    columns = [_settings(run.result) | _outcomes(run.result) for run in runs]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(column.get(name, "–") for column in columns)] for name in names]
    return Table(
        ["What differs", *(run.name for run in runs)], [r for r in rows if len(set(r[1:])) > 1]
    )


def _outcomes(result: Result) -> dict[str, str]:
    if isinstance(result, FitResult):
        found = {label: f"{measured(q)} {q.unit}" for label, q in result.quantities().items()}
        return found | {"RMSE": f"{number(result.rmse)} mGal"}
    if isinstance(result, Comparison):
        return {f"{entry.kind} weight": f"{entry.weight:.0%}" for entry in result.ranking}
    return {row[0]: " ".join(row[1:]) for row in basin.full_table(result, Origin()).rows}


def _settings(result: Result) -> dict[str, str]:
    fields = result.settings.to_dict()
    if isinstance(result, Comparison):
        known = {name: fields["bodies"][0][name] for name in ("density_contrast", "strike")}
        fields = {name: fields[name] for name in ("regional", "seed", "excluded")}
        fields |= known | {"kinds": list(result.kinds or ())}
    elif fields.get("method") == "hand":
        fields = {name: value for name, value in fields.items() if name not in OF_A_SEARCH}
    shown = {"data": result.profile.name}
    if isinstance(result, FitResult):
        for index, body in enumerate(fields.pop("bodies")):
            own = {"body": body["kind"], "density contrast": body["density_contrast"]}
            own["strike"] = body["strike"]
            own |= {"side": body["side"]} if body["kind"] == "fault" else {}
            searched = result.bodies[index].parameters if fields["method"] != "hand" else {}
            for name, quantity in searched.items():
                ends = dict.fromkeys(number(end, 7) for end in quantity.searched or ())
                spelled = f"{' to '.join(ends)} {quantity.unit}".strip()
                own[f"{name} range"] = f"fixed at {spelled}" if quantity.fixed else spelled
            shown |= {result.settings.label(index, name): _spell(v) for name, v in own.items() if v}
    given = {name: value for name, value in fields.items() if value not in (None, [])}
    return shown | {name.replace("_", " "): _spell(value) for name, value in given.items()}


def _spell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "(" + ", ".join(f"{name} {_spell(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "; ".join(" to ".join(map(_spell, ends)) for ends in value)
    if isinstance(value, list):
        return ", ".join(map(_spell, value[:30])) + (", ..." if len(value) > 30 else "")
    return number(value, 7) if isinstance(value, float) else str(value)
