"""The page's state as the server sees it, and the actions that change it."""

import base64
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.base import InputError
from core.kinds import Settings
from core.project import MapView, Origin, Run
from core.site import Dataset, Site, Subset
from core.stations import Map, Profile, Stations, along_a_line, stations_from

# What assets/actions.js applies. "sheet" holds components for the panel above the plots.
Changes = dict[str, Any]
Action = TypeVar("Action", bound=Callable[..., Changes])
ACTIONS: dict[str, Callable[..., Changes]] = {}


def action(function: Action) -> Action:
    """Let the page call a function by its name. It takes a `Work` first."""
    ACTIONS[function.__name__] = function
    return function


def asking(sheet: object, note: str) -> Changes:
    """A sheet about files that have changed nothing yet. Run waits until it is answered."""
    return {"sheet": sheet, "pending": True, "question": True, "note": note}


class Work:
    """Each part is validated on first use, so a bad setting blocks only what needs it."""

    def __init__(self, state: dict[str, Any]) -> None:
        self.state = state

    @cached_property
    def stations(self) -> Stations:
        return stations_from(self.state.get("profile"))

    @property
    def on_map(self) -> bool:
        return isinstance(self.stations, Map)

    @property
    def profile(self) -> Profile:
        """The stations, for what cannot be done on a map."""
        return along_a_line(self.stations, "That")

    @property
    def map(self) -> Map:
        if not isinstance(self.stations, Map):
            raise InputError("That needs a map, and the stations lie along a line.")
        return self.stations

    @cached_property
    def map_view(self) -> MapView:
        return MapView.from_dict(self.state.get("map_view") or {})

    @cached_property
    def origin(self) -> Origin:
        return Origin.from_dict(self.state.get("origin", {}))

    @cached_property
    def settings(self) -> Settings:
        return Settings.from_dict(self.state.get("settings", {}))

    @cached_property
    def site(self) -> Site:
        """Stations that came without their site are a site of their own."""
        if self.state.get("site"):
            return Site.from_dict(self.state["site"])
        dataset = Dataset.of(self.stations, self.origin)
        return Site.of(dataset).adopting(dataset.id, self.settings)

    @property
    def holds_own_work(self) -> bool:
        return bool(self.state.get("profile")) and self.site.holds_own_work

    @property
    def subset(self) -> Subset:
        """The one on show."""
        return self.site.find(self.state.get("subset") or self.site.datasets[0].id)[1]

    @property
    def dataset(self) -> Dataset:
        return self.site.find(self.subset.id)[0]

    @cached_property
    def run(self) -> Run | None:
        return Run.from_dict(self.state["run"]) if self.state.get("run") else None

    def shown(self) -> Run:
        if self.run is None:
            raise InputError("There is no result yet; press Run first.")
        return self.run

    def picked(self, x: Sequence[float], g: Sequence[float] | None = None) -> NDArray[np.bool_]:
        """The stations in a box on the anomaly or, with no `g`, those at the distances `x`."""
        if g is None:
            return np.isin(self.profile.x, x)
        stations = np.column_stack([self.profile.x, self.profile.g])
        inside = ((min(x), min(g)) <= stations) & (stations <= (max(x), max(g)))
        return np.asarray(inside.all(axis=1))


def download(name: str, content: str | bytes) -> Changes:
    """Has the page save a file."""
    if isinstance(content, str):
        return {"download": {"name": name, "text": content}}
    return {"download": {"name": name, "base64": base64.b64encode(content).decode()}}


def toggled(marked: NDArray[np.bool_], picked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the picked stations, or unmark them if they all are marked already."""
    return marked & ~picked if marked[picked].all() else marked | picked
