"""The look that all figures share."""

import html
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
RING = {"size": 16, "symbol": "circle-open", "color": VERMILION, "line": {"width": 3}}
INK, GREY, GRID = "#1c2733", "#66727f", "#e9edf1"

CONFIG = {
    "displaylogo": False,
    "doubleClick": "reset",
    # Plotly otherwise offers to upload the chart to its cloud.
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"filename": "gravfit", "scale": 2},
}


def plain(text: str) -> str:
    """Users' text, which Plotly would otherwise read as markup."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def colour_of(index: int) -> str:
    return SERIES[index % len(SERIES)]


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": 6, "font": {"size": 13}},
        "gridcolor": GRID,
        "linecolor": "#c5cdd5",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 7,
        **more,
    }


def log_axis(title: str, traces: Sequence[Trace]) -> dict[str, Any]:
    values = [value for trace in traces for value in trace["y"] if value > 0] or [1]
    decades = math.log10(max(values) / min(values))
    # Plotly labels every digit, however little room there is. "D2" keeps 1, 2 and 5.
    ticks: dict[str, Any] = {"dtick": "D2"} if decades > 0.7 else {}
    if decades > 2.2:
        ticks = {"dtick": math.ceil(decades / 7)}
    return axis(title, type="log", tickformat=".3~g", minorloglabels="complete", **ticks)


def figure(traces: Iterable[Trace], **layout: Any) -> Figure:
    base = {
        "font": {"family": "system-ui, 'Segoe UI', sans-serif", "size": 12, "color": INK},
        "margin": {"l": 56, "r": 16, "t": 30, "b": 40},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": legend(y=1, yanchor="bottom"),
        "modebar": {"orientation": "v"},
        "hovermode": "closest",
    }
    return with_home({"data": list(traces), "layout": base | layout})


def with_home(drawn: Figure) -> Figure:
    """Records the axes' ranges, for assets/figures.js to reset a zoom to."""
    layout = drawn["layout"]
    home = {name: own["range"] for name, own in layout.items() if "axis" in name and "range" in own}
    layout["meta"] = {**layout.get("meta", {}), "home": home}
    return drawn


def legend(**place: Any) -> dict[str, Any]:
    look = {"font": {"size": 11}, "bgcolor": "rgba(255,255,255,0.6)", "traceorder": "normal"}
    return {"orientation": "h", "x": 0, **look, **place}


def placeholder(text: str) -> Figure:
    lines = "<br>".join(textwrap.wrap(text, 36))
    note = {"text": lines, "showarrow": False, "font": {"size": 14, "color": GREY}}
    note |= {"xref": "paper", "yref": "paper"}
    hidden, margin = {"visible": False}, dict.fromkeys("lrtb", 8)
    return figure([], xaxis=hidden, yaxis=hidden, annotations=[note], margin=margin)


def line(
    x: ArrayLike, y: ArrayLike, colour: str, width: float = 2, dash: str = "solid", **more: Any
) -> Trace:
    """It appears in the legend when it has a name."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.asarray(x).tolist(),
        "y": np.asarray(y).tolist(),
        "line": {"color": colour, "width": width, "dash": dash},
        "showlegend": "name" in more,
        "hoverinfo": "x+y+name" if "name" in more else "x+y",
        **more,
    }


def points(x: ArrayLike, y: ArrayLike, marker: dict[str, Any], **more: Any) -> Trace:
    return line(x, y, INK, mode="markers", marker=marker, **more)


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, **more: Any) -> Trace:
    across, around = np.concatenate([x, np.flip(x)]), np.concatenate([low, np.flip(high)])
    shading = {"fill": "toself", "fillcolor": tint(colour, 0.2), "hoverinfo": "skip"}
    return line(across, around, colour, 0, **shading, **more)


def panels(
    axes: Sequence[tuple[dict[str, Any], dict[str, Any]]], columns: int
) -> tuple[dict[str, Any], list[dict[str, str]]]:
    """A grid's layout, from each panel's two axes, and what puts a trace on each panel."""
    rows = math.ceil(len(axes) / columns)
    grid = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.2, "ygap": 0.42}
    layout: dict[str, Any] = {"grid": grid, "meta": {"rows": rows}}
    places = []
    for index, (x_axis, y_axis) in enumerate(axes):
        suffix = str(index + 1) if index else ""
        layout |= {f"xaxis{suffix}": x_axis, f"yaxis{suffix}": y_axis}
        places.append({"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
    return layout, places
