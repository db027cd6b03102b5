"""The top of one layer, freed and found by the basin's solver."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ...base import Array, Caution, InputError
from ...geology import Geology, RockUnit
from ...progress import UNWATCHED, Watcher
from ...stations import Profile, Stations, Well
from ...units import METRES_PER, SMALLEST_CONTRAST
from ..background import sites
from ..basin.checks import check_marks, check_size, check_wells, checked_fill
from ..basin.density import Conflict
from ..basin.fit import find_floor
from ..basin.problem import LEAST_SPREAD, Anchors, Problem, Wording, node_count, place_nodes
from ..basin.result import BasinResult
from ..basin.settings import BasinSettings
from ..quantity import listed, number, rounded
from .densities import check_densities
from .forward import UNDER_THE_GROUND, HorizonForward, Overburden
from .settings import SectionSettings
from .wells import missed_wells, on_horizon, unmatched

MISFIT_ADVICE = "Check the regional and the other units, or choose a rougher horizon."
# The misfit of the drawing at an anchor is averaged over this share of the line to each side.
AROUND = 0.1
# A mean misfit of the drawing that is worth this share of its depth makes the level doubtful.
LEVEL_SHARE = 0.6


class HorizonResult(BasinResult):
    """A basin's result, whose floor is the top of the unit that `settings.horizon` names."""

    kind: Literal["horizon"] = "horizon"  # type: ignore[assignment]
    settings: SectionSettings

    def stated_problem(self) -> "HorizonProblem":
        return HorizonProblem.freeing(self.profile, self.settings)

    @property
    def contrast(self) -> float | None:
        return self.fitted_density.value if self.fitted_density else None

    @property
    def geology(self) -> Geology:
        """The section with this horizon taken in, and with any density that the wells corrected."""
        geology, unit = self.settings.geology, self.profile.x_unit
        freed = geology.index(self.settings.horizon)
        scale = METRES_PER[unit] / METRES_PER[geology.unit or unit]
        rock = geology.units[freed].with_points(np.column_stack([self.x, self.depth]) * scale)
        geology = geology.with_unit(freed, rock)
        if not (self.settings.density_error and self.contrast):
            return geology
        above, density = self.stated_problem().main - 1, rock.density + self.contrast
        if above >= 0:
            return geology.with_unit(above, geology.units[above].replace(density=density))
        cover = RockUnit(name="Cover", density=density, top="ground")
        return geology.replace(units=(cover, *geology.units))


@dataclass(frozen=True, kw_only=True)
class HorizonProblem(Problem):
    """Its `fill` is the `main` unit of the overburden, which the horizon mostly lies against."""

    over: Overburden
    main: int
    drawn: Array  # rows of (x, depth), in order of x
    beneath: list[Array] = field(default_factory=list)  # likewise, the tops of later layers

    @classmethod
    def freeing(cls, profile: Profile, settings: SectionSettings) -> Self:
        geology, stations = settings.geology, profile.without(settings.excluded)
        section, freed = geology.under(profile), _freed(settings)
        shapes, name = list(section.shapes), geology.units[freed].name
        over, strike = Overburden.of(section, freed), shapes[freed].strike
        drawn = _in_order(shapes[freed].points, section.ground)
        x = np.linspace(stations.x[0], stations.x[-1], 200)
        depth = np.maximum(np.interp(x, *drawn.T), section.ground_at(x) + 1e-6 * stations.span)
        contacts = over.contacts(np.column_stack([x, depth]))
        contacts *= np.abs(over.contrasts) * (np.abs(over.contrasts) >= SMALLEST_CONTRAST)
        if not contacts.any():
            raise InputError(
                f"The top of {name} has no contrast under the line, so gravity cannot find it. "
                "Draw it against rock of another density, where no later unit hides it."
            )
        main = int(contacts.argmax())
        given = {name: getattr(settings, name) for name in BasinSettings.model_fields}
        # Stations that read the background alone say nothing of a horizon's depth.
        given |= {"geology": None, "background_stations": (), "ends": "open"}
        given |= {"wells": on_horizon(settings.wells, geology, freed)[0]}
        own = BasinSettings.from_dict(given | {"density": over.contrasts[main]})
        fill = checked_fill(stations, own)
        check_size(len(profile), stations, own)
        check_wells(stations, own, fill)
        check_marks(stations, own)
        shapes[freed] = replace(UNDER_THE_GROUND, strike=strike)
        later = [it for it in shapes[freed + 1 :] if it.is_layer_across(strike)]
        problem = cls(
            stations,
            own,
            place_nodes(stations, node_count(stations, own), own),
            section.ground,
            fill,
            (*settings.known(profile), replace(section, shapes=shapes).anomaly),
            np.zeros(0),
            wording=Wording(f"Top of {name},", "horizon", MISFIT_ADVICE),
            over=over,
            main=main,
            drawn=drawn,
            beneath=[_in_order(it.points, section.ground) for it in later if not it.overhangs],
        )
        return problem.with_regional(problem.first_regional())

    def with_regional(self, regional: Array) -> Self:
        problem = super().with_regional(regional)
        deepest = max(problem.depth_range[1], 4 * float(self.drawn_thickness(self.nodes).max()))
        return replace(problem, depth_range=self.settings.depth_range or (0.0, deepest))

    def drawn_thickness(self, x: Array) -> Array:
        """How far the horizon was drawn below the ground, or the layer that hides it."""
        depth = np.min([np.interp(x, *top.T) for top in (self.drawn, *self.beneath)], axis=0)
        return np.asarray(np.maximum(depth - np.interp(x, *self.ground.T), 0))

    def forward_at(self, stations: Profile) -> HorizonForward:
        over = self.over.with_contrast(self.main, self.fill.surface)
        return HorizonForward(sites(stations), self.nodes, over, self.fill)

    @cached_property
    def start(self) -> Array:
        return np.asarray(np.clip(np.interp(self.nodes, *self.drawn.T), *self.bounds))

    @property
    def rival_starts(self) -> list[Array]:
        """The contrast may change sign with depth, and a stiff horizon may stop on the wrong side.

        So the drawing is tried as it is, and with twice the slab that it lacks at each station.
        """
        lacking = self._as_slab(self.observed - self.forward.anomaly(self.start))
        moved = self.start + 2 * np.interp(self.nodes, self.stations.x, lacking)
        return [self.start, np.clip(moved, *self.bounds)]

    @cached_property
    def peak(self) -> float:
        """The units above may differ in sign."""
        return float(np.abs(self.observed).max())

    @cached_property
    def deepest(self) -> Array:
        """At each node, the depth under which a later layer hides the horizon."""
        tops = [np.interp(self.nodes, *top.T) for top in self.beneath]
        return np.asarray(np.min([np.full(self.nodes.size, np.inf), *tops], axis=0))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        lower, upper = super().bounds
        return lower, np.maximum(np.minimum(upper, self.deepest), lower)

    @cached_property
    def drawn_misfit(self) -> Array:
        """Observed less calculated for the drawing, in the thickness of a slab of the fill."""
        depth = self.surface + self.drawn_thickness(self.nodes)
        return self._as_slab(self.less_known.g - self.forward.anomaly(depth))

    def _as_slab(self, anomaly: Array) -> Array:
        return np.asarray(anomaly / (np.pi * self.fill.two_g * self.fill.surface))

    def assumed_anchors(self) -> Anchors:
        """With too few wells, the drawing sets the level: where the layer crops out, if it does.

        Elsewhere an anchor is moved by the misfit around it, which keeps the mean depth as drawn.
        """
        stations, count = self.stations, self.background.terms
        met = tuple(well for well in self.settings.wells if not well.minimum)[: count - 1]
        known = [well.x for well in met] or [x for x, _ in self.settings.on_basement[: count - 1]]
        bare = self.nodes[self.drawn_thickness(self.nodes) == 0]
        if bare.size == self.nodes.size and count == 1:
            # Nothing was drawn, so the end with less fill crops out, as for a basin.
            bare = bare[[0, -1]][[np.argmin(self.drawn_misfit[[0, -1]])]]
        shares = [0.5] if count == 1 else [0.2, 0.8]
        inner = stations.x[0] + stations.span * np.array(shares)
        left = self.drawn_misfit - self.background.solved_curve(
            self.background.solve(self.drawn_misfit), self.background.at
        )
        drawn = []
        while len(known) < count:
            for places in (bare, inner):
                apart = np.abs(places - (known[0] if known else stations.x[0] + stations.span / 2))
                if places.size and (not known or apart.max() >= LEAST_SPREAD * stations.span):
                    break
            x = places[apart.argmax(keepdims=True)]
            distance = np.abs(stations.x - x)
            around = left[distance <= max(AROUND * stations.span, distance.min())].mean()
            depth = float(self.drawn_thickness(x)[0])
            known.append(float(x[0]))
            moved = float(np.clip(depth + around, depth / 3, 3 * depth))
            drawn.append(Well(x=known[-1], top=moved))
        outcrops = tuple(well.x for well in drawn if not well.depth)
        return Anchors(met, outcrops, tuple(well for well in drawn if well.depth))


def _freed(settings: SectionSettings) -> int:
    if not settings.horizon:
        raise InputError("Choose the layer whose top is to be fitted.")
    freed = settings.geology.index(settings.horizon)
    if not (rock := settings.geology.units[freed]).is_layer:
        raise InputError(
            f"{rock.name} is a closed body, and only a layer's top can be freed. Draw it as a "
            "layer with another layer under it, or fit it as Any shape with the rest as known."
        )
    return freed


def _in_order(top: Array, ground: Array) -> Array:
    """A layer's top with rising x. One with no points is the ground."""
    if not len(top):
        return ground
    top = top[::-1] if top[0, 0] > top[-1, 0] else top
    return np.column_stack([np.maximum.accumulate(top[:, 0]), top[:, 1]])


def check_horizon(profile: Stations, settings: SectionSettings) -> HorizonProblem:
    """Raise `InputError` if this horizon cannot be fitted."""
    check_densities(profile, settings)
    assert isinstance(profile, Profile)
    if settings.regional == "smooth":
        raise InputError(
            "A free horizon can imitate any smooth regional. Choose a constant or a linear one, "
            "or take off a regional of your own."
        )
    problem, unit = HorizonProblem.freeing(profile, settings), profile.x_unit
    if np.all(problem.deepest <= problem.surface):
        raise InputError(
            f"Later layers hide {settings.horizon} all along the line; move it after them in the "
            "list, or redraw them."
        )
    for well in problem.settings.wells:
        room = np.interp(well.x, problem.nodes, np.minimum(problem.deepest - problem.surface, 1e99))
        if well.depth > room + 1e-6 * profile.span:
            raise InputError(
                f"{well.label(unit)} puts the horizon {number(well.depth)} {unit} down, but a "
                f"later layer starts at {number(max(room, 0))} {unit} there; redraw that layer."
            )
    if problem.peak <= 1e-9 * np.abs(profile.g).max():
        raise InputError(
            f"The section fits exactly with {settings.horizon} at the ground, so there is no "
            "horizon to find."
        )
    return problem


def solve_horizon(
    profile: Profile, settings: SectionSettings, watcher: Watcher = UNWATCHED
) -> HorizonResult:
    stated, geology = check_horizon(profile, settings), settings.geology
    freed, unit = _freed(settings), profile.x_unit
    found = find_floor(stated, profile, settings, watcher)
    room = np.maximum(stated.deepest - stated.surface, found.depth - stated.surface)
    found = replace(
        found, high=np.minimum(found.high, room), deepest=min(found.deepest, room.max())
    )
    conflicts = found.posterior.contrast.conflicts
    warnings = [*_about_the_level(stated), *(_conflict(it, unit) for it in conflicts)]
    notes = ["The other units are taken as exact, and the horizon as level past the line's ends."]
    if stated.anchors.ends:
        places = listed([number(x, 6) for x in stated.anchors.ends])
        notes.append(
            f"To anchor the regional, {geology.units[freed].name} is taken to crop out at {places} "
            f"{unit}, as drawn; any cover there adds depth."
        )
    if stated.anchors.wells and set(stated.anchors.wells) == set(stated.settings.wells):
        notes.append(
            "The wells are all needed to set the regional, so none checks it. The whole horizon "
            "may then be out by more than its band; another well or pick would show that."
        )
    if others := on_horizon(settings.wells, geology, freed)[1]:
        count = f"{len(others)} of {len(settings.wells)}"
        notes.append(f"Wells and picks on other surfaces ({count}) do not hold this horizon.")
    result = HorizonResult(**found.fields(warnings, notes + unmatched(others, geology)))
    taken = result.geology
    missed = missed_wells(others, taken, taken.under(profile), profile)
    return result.model_copy(update={"warnings": [*result.warnings, *missed]})


def _about_the_level(problem: HorizonProblem) -> list[Caution]:
    """A level in the anomaly and a shift of the whole horizon look alike."""
    if problem.anchors.ends and not problem.drawn_thickness(problem.nodes).any():
        message = (
            "The horizon is drawn at the ground, so it is taken to crop out at an end of the line. "
            "If it does not, it is too shallow: draw it roughly, or add a well or a pick on it."
        )
        return [Caution(code="base-level", message=message)]
    if problem.anchors.drawn:
        what = "mean depth" if problem.background.terms == 1 else "mean depth and dip"
        what = what if len(problem.anchors.drawn) == problem.background.terms else "dip"
        message = (
            f"Gravity cannot tell the regional from the horizon's {what}, so that comes from the "
            "drawing, and the band only guesses at its error. Add a well or a pick on the horizon."
        )
        return [Caution(code="base-level", message=message)]
    shift, depth = problem.drawn_misfit.mean(), problem.drawn_thickness(problem.nodes).mean()
    if problem.settings.regional != "none" or problem.settings.wells or not depth:
        return []
    if abs(shift) <= LEVEL_SHARE * depth:
        return []
    level = shift * np.pi * problem.fill.two_g * problem.fill.surface
    message = (
        f"The stations differ from the drawn section by {rounded(level)} mGal on average, and all "
        "of that has been put down to the horizon. If it is a level in the data, solve for a "
        "constant regional."
    )
    return [
        Caution(code="base-level", message=message, suggested_settings={"regional": "constant"})
    ]


def _conflict(conflict: Conflict, unit: str) -> Caution:
    well = conflict.well
    message = (
        f"{well.label(unit)} puts the horizon {'below' if well.minimum else 'at'} "
        f"{number(well.depth, 6)} {unit}, but gravity alone gives "
        f"{rounded(max(conflict.expected, 0))} {unit} there. The horizon has been forced through "
        "it. Check the well, the densities and the regional."
    )
    return Caution(code="well-conflict", message=message)
