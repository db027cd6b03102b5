"""The page's state, as the server sees it."""

from functools import cached_property
from typing import Any

from core.base import InputError
from core.inversion import FitResult, Model, hand_settings
from core.project import Origin, Result, Run, Settings
from core.stations import Map, Profile, Stations, along_a_line, stations_from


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
    def origin(self) -> Origin:
        return Origin.from_dict(self.state.get("origin", {}))

    @cached_property
    def settings(self) -> Settings:
        return Settings.from_dict(self.state.get("settings", {}))

    @cached_property
    def run(self) -> Run | None:
        return Run.from_dict(self.state["run"]) if self.state.get("run") else None

    @cached_property
    def model(self) -> Model:
        return Model(self.stations, self.settings.fit)

    @property
    def shows_hand_model(self) -> bool:
        result = self.run.result if self.run else None
        return isinstance(result, FitResult) and result.settings.method == "hand"

    def shown(self) -> Run:
        if self.run is None:
            raise InputError("There is no result yet; press Run first.")
        return self.run

    def is_current(self, result: Result) -> bool:
        """Whether a result was made from the present data and settings."""
        if result.profile != self.stations or (result.kind == "basin") != (
            self.settings.mode == "basin"
        ):
            return False
        if result.kind == "fit" and result.settings.method == "hand":
            return result.settings == hand_settings(self.model)
        ours, theirs = self.settings.active.to_dict(), result.settings.to_dict()
        if result.kind == "compare":
            first, used = self.settings.fit.bodies[0], result.settings.bodies[0]
            same = (first.contrast, first.strike) == (used.contrast, used.strike)
            return same and all(ours[name] == theirs[name] for name in ("regional", "excluded"))
        for body in ours.get("bodies", []) + theirs.get("bodies", []):
            body.pop("start")
        return ours == theirs

    def fitted_values(self) -> list[dict[str, float]] | None:
        """The values of the fit on show, if it has the bodies that the settings have."""
        result = self.run.result if self.run else None
        if not isinstance(result, FitResult):
            return None
        names = [(part.body.kind, set(part.ranges)) for part in self.model.parts]
        same = names == [(body.kind, set(body.parameters)) for body in result.bodies]
        return [body.values() for body in result.bodies] if same else None
