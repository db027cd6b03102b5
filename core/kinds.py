"""The kinds of model, as a table, and the settings that choose among them.

Code that serves every kind looks its row up here, and never asks which kind it has. A new kind
is a folder under `inversion` and a row in `KINDS`. For the sake of the stored form, the row's
settings are also a field of `Settings`, and its results are members of `Result`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pydantic import Field, field_validator

from .base import InputError, Record
from .inversion import (
    MAX_TARGETS,
    BasinMapResult,
    BasinResult,
    BasinSettings,
    BodySettings,
    Comparison,
    FitResult,
    FitSettings,
    HorizonResult,
    SectionResult,
    SectionSettings,
    check_fit,
    check_floor,
    check_section,
    choose_floor,
    solve_comparison,
    solve_fit,
    solve_section,
    solve_targets,
)
from .inversion.basin import solve_basin
from .inversion.basin.map import result as basin_maps
from .inversion.bodies.stored import with_curves, without_curves
from .progress import UNWATCHED, Watcher
from .stations import Stations

# Every kind's settings have `excluded`, `wells`, `regional`, `noise` and `seed`.
ModelSettings = FitSettings | BasinSettings | SectionSettings
# Every result has `kind`, `version`, `profile`, `settings`, `summary`, `warnings` and `notes`.
Result = FitResult | Comparison | BasinResult | BasinMapResult | SectionResult | HorizonResult

# About a second's work for one simple body.
QUICK_STATIONS, QUICK_EVALUATIONS = 2000, 200_000
# Their intervals take seconds, however few the stations.
SLOW_BODIES = ("polygon", "free-form")


@dataclass(frozen=True)
class ModelKind:
    """One row of the table. Its functions take that kind's own settings and results."""

    mode: str  # its name in `Settings.mode`
    field: str  # the field of `Settings` that holds its settings
    settings: type[ModelSettings]
    results: tuple[type[Result], ...]
    # Raises `InputError` for whatever can be refused without doing the work.
    check: Callable[[Stations, Any], object]
    solve: Callable[[Stations, Any, Watcher], Result]
    # Computes a stored result again, from its own stations, settings and seed.
    rerun: Callable[[Any], Result]
    # The settings to go on with, from the present ones and those of a result.
    resume: Callable[[Any, Any], ModelSettings] = lambda _, used: used
    # Whether its wells give the depth to a floor, and not to a body; see `wells_near`.
    floor_wells: bool = False
    # Whether it takes the wells of every named rock.
    unit_wells: bool = False
    # Whether its settings take the site's outcrops: as `outcrops`, or on a line as `on_basement`.
    uses_outcrops: bool = False
    # A result's fields without its stations and curves, and the inverse; see `stored_result`.
    without_curves: Callable[[Any], dict[str, Any]] | None = None
    with_curves: Callable[[dict[str, Any]], dict[str, Any]] = lambda fields: fields
    # Whether solving is likely to take more than about a second. A server queues such runs apart.
    is_slow: Callable[[Stations, Any], bool] = lambda *_: True


def _rerun_bodies(stored: FitResult | Comparison) -> Result:
    if isinstance(stored, Comparison):
        return solve_comparison(stored.profile, stored.settings, kinds=stored.kinds)
    if stored.targets and stored.targets.searched:
        return solve_targets(stored.profile, stored.settings)
    # A run that was cancelled after its best fit has no intervals, whatever its settings say.
    cut_short = stored.search is not None and stored.uncertainty is None
    settings = stored.settings.replace(uncertainty=False) if cut_short else stored.settings
    return solve_fit(stored.profile, settings).replace(settings=stored.settings)


def _resume_bodies(present: FitSettings, used: FitSettings) -> FitSettings:
    """A model made by hand is no method to search with."""
    return used.replace(method=present.method) if used.method == "hand" else used


def _bodies_are_slow(stations: Stations, fit: FitSettings) -> bool:
    # Where the budget is left open, that of the published search stands in for it.
    evaluations = (fit.runs or 1) * (fit.agents or 50) * (fit.iterations or 300)
    return (
        fit.method == "mnn"
        or fit.targets
        or len(fit.bodies) > 1
        or fit.bodies[0].kind in SLOW_BODIES
        or len(stations) > QUICK_STATIONS
        or evaluations > QUICK_EVALUATIONS
    )


def _rerun_basin(stored: BasinResult | BasinMapResult) -> Result:
    return _as_chosen(solve_basin(stored.profile, stored.settings), stored)


def _rerun_section(stored: SectionResult | HorizonResult) -> Result:
    again = solve_section(stored.profile, stored.settings)
    return _as_chosen(again, stored) if isinstance(stored, HorizonResult) else again


def _as_chosen(again: Any, stored: Any) -> Result:
    """The floor may have been picked by hand from the front."""
    picked = stored.chosen != again.chosen and len(stored.front) == len(again.front)
    result: Result = choose_floor(again, stored.chosen) if picked else again
    return result


KINDS = {
    kind.mode: kind
    for kind in (
        ModelKind(
            mode="bodies",
            field="fit",
            settings=FitSettings,
            results=(FitResult, Comparison),
            check=check_fit,
            solve=solve_fit,
            rerun=_rerun_bodies,
            resume=_resume_bodies,
            is_slow=_bodies_are_slow,
            without_curves=without_curves,
            with_curves=with_curves,
        ),
        ModelKind(
            mode="basin",
            field="basin",
            settings=BasinSettings,
            results=(BasinResult, BasinMapResult),
            check=check_floor,
            solve=solve_basin,
            rerun=_rerun_basin,
            floor_wells=True,
            without_curves=basin_maps.without_curves,
            with_curves=basin_maps.with_curves,
            uses_outcrops=True,
        ),
        ModelKind(
            mode="geology",
            field="section",
            settings=SectionSettings,
            results=(SectionResult, HorizonResult),
            check=check_section,
            solve=solve_section,
            rerun=_rerun_section,
            unit_wells=True,
            is_slow=lambda _, section: section.task != "drawn",
        ),
    )
}


def kind_of(value: Result | ModelSettings) -> ModelKind:
    """The row that a result, or one kind's settings, belongs to."""
    return next(k for k in KINDS.values() if type(value) in (k.settings, *k.results))


class BodyScreen(Record):
    # Its place in the palette, once the removal of another body would have changed that.
    colour: int | None = Field(None, ge=0, lt=MAX_TARGETS)
    # The typed ranges of parameters that are now fixed, for when they are freed.
    spare_ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)


class Screen(Record):
    """What the page remembers of a model, and no fit reads. Bodies are counted from 0."""

    bodies: dict[int, BodyScreen] = Field(default_factory=dict)

    def of_body(self, index: int) -> BodyScreen:
        return self.bodies.get(index, BodyScreen())

    def for_bodies(self, bodies: Sequence[BodySettings]) -> Self:
        """Without the bodies that are gone, or the spare ranges of parameters that are free."""
        kept = {}
        for index, body in enumerate(bodies):
            own = self.of_body(index)
            spare = {name: ends for name, ends in own.spare_ranges.items() if name in body.fixed}
            if spare or own.colour is not None:
                kept[index] = own.replace(spare_ranges=spare)
        return self.replace(bodies=kept)


class Settings(Record):
    """The settings of every kind of model. `mode` names the kind that is in use."""

    mode: str = "bodies"
    fit: FitSettings = FitSettings()
    basin: BasinSettings = BasinSettings()
    section: SectionSettings = SectionSettings()
    screen: Screen = Screen()

    @field_validator("mode")
    @classmethod
    def _known_mode(cls, mode: str) -> str:
        if mode not in KINDS:
            choices = " or ".join(map(repr, KINDS))
            raise InputError(f"mode cannot be {repr(mode)[:60]}: choose {choices}.")
        return mode

    @property
    def kind(self) -> ModelKind:
        return KINDS[self.mode]

    @property
    def active(self) -> ModelSettings:
        """The settings of the kind in use."""
        return self.of(self.kind)

    def of(self, kind: ModelKind) -> ModelSettings:
        own: ModelSettings = getattr(self, kind.field)
        return own

    def using(self, own: ModelSettings) -> Self:
        """A copy in which these are the settings in use."""
        kind = kind_of(own)
        return self.replace(mode=kind.mode, **{kind.field: own})

    def after(self, result: Result) -> Self:
        """A copy that goes on from the settings that made a result."""
        kind = kind_of(result)
        return self.using(kind.resume(self.of(kind), result.settings))

    def for_all_kinds(self, **changes: object) -> Self:
        """For what belongs to the stations, and is the same whatever is fitted to them."""
        return self.replace(
            **{kind.field: self.of(kind).replace(**changes) for kind in KINDS.values()}
        )

    def excluding(self, stations: Sequence[int]) -> Self:
        """A copy in which every kind leaves out these stations, and no others."""
        return self.for_all_kinds(excluded=stations)


def check(stations: Stations, settings: Settings) -> None:
    """Raise `InputError` for whatever `solve` would refuse before it starts."""
    settings.kind.check(stations, settings.active)


def solve(stations: Stations, settings: Settings, watcher: Watcher = UNWATCHED) -> Result:
    """Fit the kind of model that is in use."""
    return settings.kind.solve(stations, settings.active, watcher)
