"""Histograms, side by side."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.inversion import number

from .style import BLUE, VERMILION, Figure, Trace, axis, figure, line, panels, plain, tint

MARGIN = {"l": 44, "r": 16, "t": 40, "b": 56}


def histogram_grid(columns: Mapping[str, ArrayLike], counted: str) -> Figure:
    """One histogram for each title, with its mean and its modal bin marked."""
    layout, places = _grid(columns, counted)
    traces = []
    for place, (title, column) in zip(places, columns.items(), strict=True):
        values = np.asarray(column, dtype=float)
        counts, edges = np.histogram(values, _edges(values))
        centres, mode, mean = (edges[1:] + edges[:-1]) / 2, counts.argmax(), float(values.mean())
        bars = {"type": "bar", "width": 0.94 * (edges[1] - edges[0]), "showlegend": False, **place}
        first = place is places[0]
        every = {"x": centres.tolist(), "y": counts.tolist(), "marker": {"color": tint(BLUE, 0.4)}}
        modal: Trace = {"x": [centres[mode]], "y": [int(counts[mode])], "marker": {"color": BLUE}}
        modal |= {"name": "Modal bin", "showlegend": first}
        marker = line([mean] * 2, [0, counts.max()], VERMILION, name="Mean", showlegend=first)
        traces += [bars | every | {"hoverinfo": "x+y"}, bars | modal, marker | place]
        digits = _digits(edges)
        text = (
            f"{plain(title)}<br>mean {number(mean, digits)}, mode {number(centres[mode], digits)}"
        )
        layout["xaxis" + place["xaxis"][1:]] |= _binned_axis(text, edges)
    return figure(traces, barmode="overlay", margin=MARGIN, **layout)


def _grid(titles: Iterable[str], counted: str) -> tuple[dict[str, Any], list[dict[str, str]]]:
    axes = [(axis(title, tickangle=0), axis(nticks=4)) for title in titles]
    axes[0] = (axes[0][0], axis(counted, nticks=4))
    return panels(axes, min(len(axes), 2))


def _binned_axis(title: str, edges: np.ndarray) -> dict[str, Any]:
    # Two labels fit under a panel however many digits it takes to tell them apart.
    ticks = edges[0] + np.array([0.2, 0.8]) * np.ptp(edges)
    return {
        "title": {"text": title, "standoff": 2, "font": {"size": 11}},
        "range": [edges[0], edges[-1]],
        "tickvals": ticks.tolist(),
        "ticktext": [number(tick, _digits(edges)) for tick in ticks],
    }


def _digits(edges: np.ndarray) -> int:
    """As many as tell neighbouring bins apart."""
    return int(np.log10(np.abs(edges).max() / np.ptp(edges) + 1)) + 3


def _edges(values: np.ndarray) -> np.ndarray:
    # Runs that agree to the last digits still get bins that can be told apart.
    middle = (values.max() + values.min()) / 2
    reach = max(np.ptp(values) * 0.5001, 1e-6 * abs(middle), 1e-12)
    return np.linspace(middle - reach, middle + reach, int(np.clip(values.size**0.5, 7, 21)) + 1)


def overlaid_histograms(samples: Mapping[str, ArrayLike], ends: Mapping[str, ArrayLike]) -> Figure:
    """The posterior and the runs' endpoints in the same bins, each as shares of its own count."""
    layout, places = _grid(samples, "Share")
    traces = []
    for place, (title, column) in zip(places, samples.items(), strict=True):
        groups = [("Posterior", BLUE, 0.94, column), ("Runs", VERMILION, 0.5, ends.get(title, []))]
        edges = _edges(np.concatenate([column, ends.get(title, [])]))
        for name, colour, width, values in groups:
            bars = {
                "type": "bar",
                "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
                "y": (np.histogram(values, edges)[0] / max(np.size(values), 1)).tolist(),
                "width": width * (edges[1] - edges[0]),
                "marker": {"color": tint(colour, 0.6)},
            }
            traces.append(bars | place | {"name": name, "showlegend": place is places[0]})
        layout["xaxis" + place["xaxis"][1:]] |= _binned_axis(plain(title), edges)
    return figure(traces, barmode="overlay", margin=MARGIN, **layout)
