"""Results as rows of text, for the page, the report and the terminal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from core.bodies import BODIES
from core.inversion.basin import BasinResult
from core.inversion.cylinder import LssdDetails, NetworkDetails
from core.inversion.fitting.results import Comparison, FitResult
from core.inversion.wording import interval, measured, number, rounded
from core.project import Origin, Result, Run

from ..figures.search import misfit_title


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]

    def without_empty_columns(self) -> "Table":
        used = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        return Table([self.header[i] for i in used], [[row[i] for i in used] for row in self.rows])


def result_table(result: Result, origin: Origin) -> Table:
    if isinstance(result, BasinResult):
        return _basin(result, origin)
    return _ranking(result) if isinstance(result, Comparison) else _parameters(result, origin)


def _parameters(result: FitResult, origin: Origin) -> Table:
    truth = {
        result.settings.label(index, name): number(value, 7)
        for index, values in _true_values(result, origin).items()
        for name, value in values.items()
    }
    held_out = result.details.held_out_error if isinstance(result.details, NetworkDetails) else {}
    rows = [
        [
            label.replace("_", " "),
            measured(quantity),
            truth.get(label, ""),
            "" if interval(quantity) in ("fixed", "exact") else interval(quantity, 68),
            interval(quantity),
            f"{held_out[label]:.2%}" if label in held_out else "",
            quantity.unit,
        ]
        for label, quantity in result.quantities().items()
    ]
    rows.append(["RMSE", number(result.rmse, 5), "", "", "", "", "mGal"])
    header = ["Parameter", "Value", "Truth", "68%", "95%", "Held-out error", "Unit"]
    return Table(header, rows).without_empty_columns()


def _true_values(result: FitResult, origin: Origin) -> dict[int, dict[str, float]]:
    """Pairs each true body with one fitted body of its kind at most, the nearest pairs first."""
    pairs = []
    for (index, body), true in product(enumerate(result.bodies), origin.bodies):
        if true.kind == body.kind and true.values.keys() <= body.parameters.keys():
            shape = true.settings().build("m")
            held = {p.name: p.held_at for p in shape.parameters if p.held_at}
            apart = math.dist(shape.locate(true.values), shape.locate(body.values()))
            pairs.append((apart, index, held | true.values))
    matched: dict[int, dict[str, float]] = {}
    for _, index, values in sorted(pairs, key=lambda pair: pair[0]):
        if index not in matched and values not in matched.values():
            matched[index] = values
    return matched


def _ranking(result: Comparison) -> Table:
    rows = []
    for entry in result.ranking:
        body = BODIES[entry.kind]
        rows.append(
            [
                body.title + (f" ({entry.side})" if entry.side else ""),
                f"{entry.weight:.0%}",
                f"{entry.bic - result.ranking[0].bic:.1f}",
                rounded(entry.rmse),
                f"{body.depth_word} {number(entry.body.values()[body.depth_name], 3)}",
            ]
        )
    return Table(
        ["Body", "Weight", "ΔBIC", "RMSE (mGal)", f"Depth ({result.profile.x_unit})"], rows
    )


def _basin(result: BasinResult, origin: Origin) -> Table:
    unit, thickness = result.profile.x_unit, np.subtract(result.depth, result.ground)
    deepest = int(thickness.argmax())
    true_depth = number(max(depth for _, depth in origin.floor)) if origin.floor else ""
    rows = [
        ["greatest depth", number(thickness[deepest]), true_depth, unit],
        ["at distance", number(result.x[deepest], 7), "", unit],
        ["RMSE", number(result.rmse), "", "mGal"],
        ["noise", number(result.noise, 2), "", "mGal"],
        [
            f"roughness ({result.settings.roughness})",
            number(result.front[result.chosen].roughness),
            "",
            unit,
        ],
    ]
    if origin.floor:
        x, depth = np.array(origin.floor).T
        error = np.sqrt(np.mean((result.depth - np.interp(result.x, x, depth)) ** 2))
        rows.append(["RMS depth error", number(error, 3), "", unit])
    return Table(["Quantity", "Value", "Truth", "Unit"], rows).without_empty_columns()


def tops_table(details: LssdDetails, unit: str) -> Table:
    header = [f"Bottom ({unit})", *(f"Top, window {window:.3g}" for window in details.windows)]
    rows = [
        [
            number(bottom) + (" (chosen)" if index == details.best else ""),
            *map(number, details.tops[index]),
            number(details.deviations[index], 2),
        ]
        for index, bottom in enumerate(details.bottoms)
    ]
    return Table([*header, "Deviation"], rows)


def remarks(result: Result) -> Iterator[str]:
    """How the result was reached."""
    if isinstance(result, BasinResult):
        yield result.rule
    if not isinstance(result, FitResult):
        return
    if search := result.search:
        name = misfit_title(result.settings.misfit, result.profile)
        budget = f"{search.runs} × {search.agents} agents, {search.iterations} iterations"
        after = "as published, with no polish"
        if result.settings.refine:
            after = f"the polish took it to {rounded(result.misfit, 4)}"
        yield (
            f"{result.settings.method.upper()} ({budget}) brought the {name} down to "
            f"{rounded(search.misfit, 4)}; {after}."
        )
    if (spread := result.uncertainty) and spread.noise < 1e-7 * np.ptp(result.profile.g):
        yield "The data hold no noise, so the intervals have no width."
    elif spread:
        how = "as given" if result.settings.noise else "from the station errors"
        how = "estimated from the residuals" if spread.noise_estimated else how
        wider = f", and are widened {spread.widening:.1f} times" if spread.widening > 1.15 else ""
        noise = f"noise of {number(spread.noise, 2)} mGal"
        yield f"The intervals assume this model and {noise}, {how}{wider}."
    round_bodies = [
        body for body in result.bodies if "q" in body.parameters and len(body.outline) > 5
    ]
    if any("radius" not in body.sizes for body in round_bodies):
        yield "The circle's size is nominal: a radius needs a fixed q and a contrast of its sign."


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
    return {row[0]: " ".join(row[1:]) for row in _basin(result, Origin()).rows}


def _settings(result: Result) -> dict[str, str]:
    fields = result.settings.to_dict()
    if isinstance(result, Comparison):
        fields = {name: fields[name] for name in ("regional", "seed", "excluded")}
    shown = {"data": result.profile.name}
    if isinstance(result, FitResult):
        for index, body in enumerate(fields.pop("bodies")):
            own = {"body": body["kind"], "density contrast": body["density_contrast"]}
            own |= {"side": body["side"]} if body["kind"] == "fault" else {}
            for name, quantity in result.bodies[index].parameters.items():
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
    if isinstance(value, list):
        return ", ".join(map(_spell, value[:30])) + (", ..." if len(value) > 30 else "")
    return number(value, 7) if isinstance(value, float) else str(value)
