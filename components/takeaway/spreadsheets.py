"""CSV files, with units in their headers."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from core.base import Array, InputError
from core.inversion import BasinResult, Comparison, FitResult
from core.project import Result
from core.stations import Map, Stations

from ..figures.style import titled
from .tables import basin


def positions(stations: Stations) -> dict[str, Array]:
    """The columns that say where each station is, by their headers."""
    unit = stations.x_unit
    if not isinstance(stations, Map):
        return {f"distance ({unit})": stations.x}
    columns = {f"easting ({unit})": stations.x, f"northing ({unit})": stations.y}
    if stations.crs:
        own = stations.geographic
        degrees = stations.as_given if own else stations.to_degrees(stations.x, stations.y)
        columns["longitude (°)"], columns["latitude (°)"] = degrees
    return columns


def curves_csv(result: Result) -> str:
    profile = result.profile
    columns: dict[str, Sequence[Any]] = {n: v.tolist() for n, v in positions(profile).items()}
    columns["observed (mGal)"] = profile.g.tolist()
    optional = {f"height ({profile.x_unit})": profile.height, "error (mGal)": profile.error}
    columns |= {name: values.tolist() for name, values in optional.items() if values is not None}
    if isinstance(result, Comparison):
        columns |= {f"{entry.kind} (mGal)": entry.calculated for entry in result.ranking}
    else:
        columns["calculated (mGal)"] = result.calculated
        columns["residual (mGal)"] = (profile.g - result.calculated).tolist()
    if isinstance(result, FitResult):
        for number, body in enumerate(result.bodies, start=1):
            columns[f"body {number} {body.kind} (mGal)"] = body.curve
    if not isinstance(result, Comparison) and result.regional:
        columns["regional (mGal)"] = result.regional.curve
    if isinstance(result, FitResult) and result.uncertainty and result.uncertainty.band_low:
        columns["95% low (mGal)"] = result.uncertainty.band_low
        columns["95% high (mGal)"] = result.uncertainty.band_high
    if excluded := set(result.settings.excluded):
        columns["excluded"] = [int(index in excluded) for index in range(len(profile))]
    return _write(result, list(columns), zip(*columns.values(), strict=True))


def parameters_csv(result: Result) -> str:
    if isinstance(result, Comparison):
        ranking = [[entry.kind, entry.weight, entry.bic, entry.rmse] for entry in result.ranking]
        return _write(result, ["body", "weight", "BIC", "RMSE (mGal)"], ranking)
    if isinstance(result, BasinResult):
        found = [
            [name, q.value, q.unit, q.low, q.high] for name, q in basin.quantities(result).items()
        ]
        return _write(result, ["Quantity", "Value", "Unit", "95% low", "95% high"], found)
    rows: list[list[Any]] = [
        [label, q.value, q.unit, q.low68, q.high68, q.low, q.high]
        for label, q in result.quantities().items()
    ]
    rows.append(["RMSE", result.rmse, "mGal", None, None, None, None])
    header = ["parameter", "value", "unit", "68% low", "68% high", "95% low", "95% high"]
    return _write(result, header, rows)


def samples_csv(result: Result) -> str:
    if not (isinstance(result, FitResult) and result.uncertainty):
        raise InputError("This run has no posterior samples; fit bodies with intervals on.")
    samples, quantities = result.uncertainty.samples, result.quantities()
    header = [titled(label, quantities[label].unit) for label in samples]
    return _write(result, header, zip(*samples.values(), strict=True))


def _write(result: Result, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """The last column names the data, so that a computed curve stays marked as one."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, [*header, "source"]))
    name, source = result.profile.name, result.profile.source
    source = source if source.startswith(name) else f"{name}. {source}".strip()
    for row, note in zip_longest(rows, [source], fillvalue=""):
        writer.writerow(map(inert, [*row, note]))
    return text.getvalue()


def inert(cell: Any) -> Any:
    """Text that no spreadsheet will take for a formula, whichever separator it splits at."""
    if not isinstance(cell, str):
        return cell
    text = " ".join(cell.replace(";", ",").split())
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text
