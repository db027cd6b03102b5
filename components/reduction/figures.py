"""A reduction's figures: the drift, each correction along the line, and Nettleton's test."""

from typing import Any

import numpy as np

from core.base import Array
from core.reduction import Day, Reduction, Station, column, plane_positions, rock_effect
from core.units import METRES_PER

from ..figures.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Figure,
    Trace,
    axis,
    figure,
    line,
    panels,
    placeholder,
    plain,
    points,
    tint,
)

_TO_GRAVITY = {
    "reading": "Reading",
    "tide": "+ tide",
    "instrument_height": "+ instrument height",
    "scale": "+ scale",
    "drift": "+ drift",
    "tie": "+ tie to the base",
}
_TO_ANOMALY = {
    "latitude_correction": "+ latitude",
    "free_air_correction": "+ free air",
    "bouguer_correction": "+ Bouguer",
    "terrain": "+ terrain",
    "bouguer": "= Bouguer anomaly",
}
_MARKERS: dict[str, dict[str, Any]] = {
    "Read once": {"color": tint(GREY, 0.45), "size": 5},
    "Repeat": {"color": BLUE, "size": 8},
    "Suspect": {"color": VERMILION, "size": 10, "symbol": "diamond"},
    "Excluded": {"color": GREY, "size": 9, "symbol": "x"},
}
_GROUND = "#a9865a"
# Stations this near to a line, for its length, are joined up.
_NARROW = 0.05


def drift_figure(reduction: Reduction, day: Day) -> Figure:
    """Each point's `customdata` is the number of its reading."""
    excluded = set(reduction.settings.exclude)
    suspects = {n for it in reduction.suspects if it.kind == "reading" for n in it.readings}
    groups: dict[str, list[tuple[float, float, int, str]]] = {name: [] for name in _MARKERS}
    for visit in day.visits:
        usual = "Repeat" if visit.is_repeat else "Read once"
        for number, time, value in zip(visit.readings, visit.times, visit.departures, strict=True):
            kind = "Excluded" if number in excluded else "Suspect" if number in suspects else usual
            groups[kind].append((time, value, number, plain(visit.station)))
    used = [visit for visit in day.visits if visit.residual is not None]
    traces = [
        line([np.mean(it.times) for it in used], [it.drift for it in used], INK, 1.5, name="Drift")
        | {"hoverinfo": "skip"}
    ]
    hover = "%{text}, reading %{customdata}<br>%{y:.4f} mGal<extra></extra>"
    for name, rows in groups.items():
        if rows:
            times, values, numbers, stations = map(list, zip(*rows, strict=True))
            more = {"customdata": numbers, "text": stations, "hovertemplate": hover}
            steady = {"unselected": {"marker": {"opacity": 1}}}
            traces.append(points(times, values, _MARKERS[name], name=name, **more, **steady))
    return figure(
        traces,
        xaxis=axis("Hour on the meter's clock"),
        yaxis=axis("Drift (mGal)"),
        dragmode="select",
    )


def nettleton_figure(reduction: Reduction) -> Figure:
    """The anomaly's `meta` lets the page redraw it for any density: free air − density × rock."""
    stations, along, is_line = _along_the_line(reduction, "bouguer")
    if not stations:
        return placeholder("The anomaly needs each station's position and height.")
    density, unit = reduction.settings.density, reduction.unit
    height = column(stations, "height") / METRES_PER[unit]
    meta = {
        "freeAir": column(stations, "free_air").tolist(),
        "rock": rock_effect(stations, density).tolist(),
    }
    anomaly = _series(along if is_line else height, stations, "bouguer", is_line, BLUE)
    anomaly |= {"name": "Bouguer anomaly", "showlegend": True, "meta": meta}
    if not is_line:
        return figure([anomaly], xaxis=axis(f"Height ({unit})"), yaxis=axis("Anomaly (mGal)"))
    ground = line(along, height, _GROUND, 2, name="Ground", yaxis="y2")
    return figure(
        [anomaly, ground],
        xaxis=axis(f"Distance ({unit})"),
        yaxis=axis("Anomaly (mGal)"),
        yaxis2=axis(
            f"Height ({unit})", overlaying="y", side="right", showgrid=False, tickmode="auto"
        ),
    )


def corrections_figure(reduction: Reduction, columns: int = 4) -> Figure:
    """What is added to the reading, term by term, each to its own scale."""
    stations, along, is_line = _along_the_line(reduction, "gravity")
    title = f"Distance ({reduction.unit})"
    if not stations:
        stations = [station for station in reduction.stations if station.gravity is not None]
        along, is_line, title = np.arange(1.0, len(stations) + 1), False, "Station, in order"
    steps = _steps(reduction, stations)
    shown = list(steps)
    if not shown:
        return placeholder("One station has nothing to compare with.")
    last_row = len(shown) - columns
    axes = [
        (axis(title * (i >= last_row), nticks=4, tickangle=0), axis("", nticks=5))
        for i in range(len(shown))
    ]
    layout, places = panels(axes, columns)
    layout["grid"] |= {"xgap": 0.3, "ygap": 0.38}
    traces, titles = [], []
    for name, place in zip(shown, places, strict=True):
        colour = VERMILION if steps[name].startswith("+") else BLUE
        traces.append(_series(along, stations, name, is_line, colour) | place)
        where = {"xref": f"{place['xaxis']} domain", "yref": f"{place['yaxis']} domain"}
        corner = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
        titles.append({"text": f"{steps[name]} (mGal)", **where, **corner})
    return figure(traces, annotations=titles, **layout)


def _steps(reduction: Reduction, stations: list[Station]) -> dict[str, str]:
    """The terms that differ from station to station, and their titles."""
    first = _TO_GRAVITY if reduction.days else {"gravity": "Observed gravity"}
    has_anomaly = any(station.bouguer is not None for station in stations)
    steps = first | (_TO_ANOMALY if has_anomaly else {"gravity": first.get("gravity", "= gravity")})
    values = {name: {getattr(station, name) for station in stations} - {None} for name in steps}
    return {
        name: title
        for name, title in steps.items()
        if values[name] and np.ptp(list(values[name])) > 1e-5
    }


def _series(x: Array, stations: list[Station], name: str, joined: bool, colour: str) -> Trace:
    trace = points(x, [], {"color": colour, "size": 4})
    return trace | {
        "y": [getattr(station, name) for station in stations],
        "mode": "lines+markers" if joined else "markers",
        "line": {"color": colour, "width": 1.5},
        "text": [plain(station.name) for station in stations],
        "hovertemplate": "%{text}<br>%{y:.4f} mGal<extra></extra>",
    }


def _along_the_line(reduction: Reduction, needed: str) -> tuple[list[Station], Array, bool]:
    """The placed stations that have a field, by distance along the survey's longer axis."""
    stations = [station for station in reduction.stations if getattr(station, needed) is not None]
    places = plane_positions(stations) if stations else np.empty((0, 1))
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    if placed.size < 2:
        return [], np.empty(0), False
    along, is_line = places[placed, 0], True
    if places.shape[1] == 2:
        centred = places[placed] - np.median(places[placed], axis=0)
        along, across = np.linalg.svd(centred, full_matrices=False)[2] @ centred.T
        along = along * np.sign(along[-1] - along[0] or 1)
        along, is_line = (
            along - along.min(),
            np.quantile(np.abs(across), 0.9) < _NARROW * np.ptp(along),
        )
    order = np.argsort(along, kind="stable")
    return [stations[i] for i in placed[order]], along[order] / METRES_PER[reduction.unit], is_line
