"""Actions on how a map is shown, and the export of the layer on show."""

from typing import Any

import numpy as np

from core.base import InputError
from core.project import ColourScale, MapView
from core.reading import geotiff_of
from core.stations import LARGEST_VALUE

from ..figures.map_layer import after_filter, chosen_name
from ..figures.maps import is_on_map
from ..panels.map_controls import rounded_place
from ..panels.stage import map_layers
from ..state import Changes, Work, action, download
from ..tables import file_name
from ..uploads import require_worker

# Gridding more than this in full detail would keep quick requests waiting.
QUICK_STATIONS = 20_000


def _number(typed: object, what: str, positive: bool = False) -> float | None:
    if typed is None:
        return None
    if not isinstance(typed, int | float) or abs(typed) >= LARGEST_VALUE:
        raise InputError(f"{what} cannot be {str(typed)[:30]}; give a number.")
    if positive and typed <= 1 / LARGEST_VALUE:
        raise InputError(f"{what} must be above zero. Leave it empty to have it chosen.")
    return float(typed)


def _changed(view: MapView, name: str) -> Changes:
    """That part alone, since the page may have changed another meanwhile."""
    return {"map_view": {name: view.to_dict()[name]}}


@action
def set_colours(work: Work, key: str, unit: str, **typed: Any) -> Changes:
    """`key` names the scale, and the numbers are in `unit`."""
    low, high = (_number(typed.get(end), "An end of the colour scale") for end in ("low", "high"))
    if low is not None and high is not None and low >= high:
        raise InputError(f"The colours cannot run from {low:g} to {high:g}; put the smaller first.")
    interval = _number(typed.get("interval"), "The interval between contours", positive=True)
    fields = {"unit": unit, "low": low, "high": high, "interval": interval}
    scale = ColourScale.from_dict(fields | {"palette": typed.get("palette") or None})
    return _changed(work.map_view.replace(scales=work.map_view.scales | {key: scale}), "scales")


@action
def set_height(work: Work, height: object = None) -> Changes:
    height = _number(height, "The height of the continuation", positive=True)
    return _changed(work.map_view.replace(height=height), "height")


@action
def place_section(
    work: Work, east: Any = None, north: Any = None, azimuth: Any = None, typed: bool = False
) -> Changes:
    """A place that was `typed` is in the map's own coordinates."""
    stations, named = work.map, {"The section's place": (east, north), "The azimuth": (azimuth,)}
    if None in [_number(value, what) for what, values in named.items() for value in values]:
        raise InputError("The section needs a place and an azimuth; fill all three boxes.")
    if not typed:
        (east, north), azimuth = rounded_place(stations, east, north), round(azimuth, 1)
    if not is_on_map(stations, east, north):
        raise InputError(f"That place is off the map, which has {stations.extent}.")
    return _changed(work.map_view.replace(section=(east, north, azimuth % 360)), "section")


@action
def export_layer(work: Work) -> Changes:
    """With its filter, and in all the detail that the stations have."""
    if len(work.map) > QUICK_STATIONS:
        require_worker()
    stations, (layers, first) = work.map, map_layers(work)
    kept = np.delete(np.arange(len(stations)), list(work.settings.active.excluded))
    layer = layers[chosen_name(layers, work.map_view, first)]
    layer = after_filter(stations, kept, layer, work.map_view)
    content = geotiff_of(stations.take(kept), layer.found(), layer.unit)
    name = file_name(stations.name.rsplit(".", 1)[0], file_name(layer.title, "")[:-1] + ".tif")
    note = f"Saved {name}, in {layer.unit}."
    if stations.crs is None:
        note += " It names no coordinate system; give one under Data to place it on other maps."
    return download(name, content) | {"note": note}
