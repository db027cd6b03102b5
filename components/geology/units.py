"""Actions on the section's units, and the rock units as the background of a fit of bodies."""

from typing import Any

from dash.development.base_component import Component

from core.base import InputError
from core.geology import Geology, RockUnit
from core.inversion import HorizonResult, SectionResult
from core.kinds import Settings

from ..controls import switch
from ..figures.rocks import well_tops
from ..state import Changes, Work, action
from .editing import (
    new_body,
    new_layer,
    reshaped,
    shape_of,
    typed_vertices,
    unit_at,
    wells_on_top,
    without_new_faults,
)

# A density that is freed starts with this much room to each side, in kg/m³: the spread of one
# kind of rock.
USUAL_SPREAD = 200


def geology_of(work: Work) -> Geology:
    """A colour from the palette goes by the unit's place, so each is fixed before any moves."""
    geology = work.settings.section.geology.in_unit(work.profile.x_unit)
    if all(rock.colour for rock in geology.units):
        return geology
    units = zip(geology.units, geology.colours, strict=True)
    return geology.replace(units=[rock.replace(colour=colour) for rock, colour in units])


def using_geology(settings: Settings, geology: Geology, **changes: object) -> Settings:
    """With this section in use. A fit of bodies that stands on the old one stands on this."""
    section = settings.section.replace(geology=geology, **changes)
    freeable = [rock.name for rock in geology.units if shape_of(rock) == "layer"]
    if section.task == "horizon" and section.horizon not in freeable:
        section = section.reset("task", "horizon")
    if settings.fit.geology is not None:
        known = geology if geology.units else None
        settings = settings.replace(fit=settings.fit.replace(geology=known))
    return settings.using(section)


def with_geology(
    work: Work, geology: Geology, picked: int, note: str, **changes: object
) -> Changes:
    """Any change to the units is seen at once, in the editor."""
    settings = using_geology(work.settings, geology, **changes)
    picked = max(min(picked, len(geology.units) - 1), 0)
    return {"settings": settings.to_dict(), "picked": picked, "tool": "hand", "note": note}


@action
def add_unit(work: Work, shape: str) -> Changes:
    """A layer goes before the bodies, which it would otherwise replace."""
    geology = geology_of(work)
    units, place = list(geology.units), len(geology.units)
    if shape == "layer":
        place = max((index + 1 for index, it in enumerate(units) if it.is_layer), default=0)
    rock = (new_layer if shape == "layer" else new_body)(work.profile, geology)
    units.insert(place, rock)
    advice = "Drag its vertices, or use Draw." if rock.points else "The next layer is its base."
    note = f"Added {rock.name}; give it a name and its density. {advice}"
    return with_geology(work, geology.replace(units=units), place, note)


@action
def remove_unit(work: Work, index: int) -> Changes:
    geology = geology_of(work)
    note = f"{unit_at(geology, index).name} is removed. Undo brings it back."
    rest = geology.replace(units=geology.units[:index] + geology.units[index + 1 :])
    return with_geology(work, rest, index - 1, note)


@action
def move_unit(work: Work, index: int, step: int) -> Changes:
    geology = geology_of(work)
    rock, other = unit_at(geology, index), unit_at(geology, index + step)
    earlier, later = (rock, other)[::-step]
    swapped = geology.with_unit(index, other).with_unit(index + step, rock)
    note = f"{later.name} now replaces {earlier.name} where they overlap."
    return with_geology(work, swapped, index + step, note)


@action
def change_unit(work: Work, index: int, name: str, value: Any = None) -> Changes:
    """`name` is that of a control on the unit's card."""
    geology = geology_of(work)
    old = unit_at(geology, index)
    rock = _changed(work, geology, old, name, value)
    if rock == old:
        return {}
    changed = without_new_faults(geology, geology.with_unit(index, rock))
    horizon = work.settings.section.horizon
    horizon = rock.name if horizon == old.name else horizon
    changes = with_geology(work, changed, index, f"Changed {rock.name}.", horizon=horizon)
    # Drawing the form again would take the next box away from whoever is typing in it.
    return changes | {"keep_form": name in ("density", "density_low", "density_high", "strike")}


def _changed(work: Work, geology: Geology, rock: RockUnit, name: str, value: Any) -> RockUnit:
    match name:
        case "name":
            named = str(value or "").strip()
            if not named:
                raise InputError(f"A unit needs a name; this one is still called {rock.name}.")
            return rock.replace(name=named)
        case "density" | "density_low" | "density_high" if value is None:
            raise InputError(f"Give {rock.name} a density in that box, in kg/m³.")
        case "density_low" | "density_high":
            low, high = rock.density_range or _usual_range(geology, rock)
            return rock.replace(
                density_range=(value, high) if name == "density_low" else (low, value)
            )
        case "fitted":
            ends = rock.density_range or _usual_range(geology, rock)
            return rock.replace(density_range=ends if value else None)
        case "shape":
            return reshaped(work.profile, geology, rock, value)
        case "vertices":
            return rock.with_points(typed_vertices(work.profile, value))
        case _:
            return rock.replace(**{name: value})


def _usual_range(geology: Geology, rock: RockUnit) -> tuple[float, float]:
    low = rock.density - USUAL_SPREAD
    # With a reference of zero the densities are contrasts, and may be negative.
    return 0 if geology.reference_density and low < USUAL_SPREAD else low, low + 2 * USUAL_SPREAD


@action
def change_reference(work: Work, value: Any = None) -> Changes:
    """With a reference of zero the units hold contrasts, and those stay as they are."""
    geology = geology_of(work)
    new = (Geology() if value is None else Geology(reference_density=value)).reference_density
    if new == (old := geology.reference_density):
        return {}
    units, note = list(geology.units), f"Contrasts are now against {new:g} kg/m³."
    if units and not (old and new):
        step = new - old
        units = [
            it.replace(
                density=it.density + step,
                density_range=it.density_range and [end + step for end in it.density_range],
            )
            for it in units
        ]
        note = f"Each density has changed by {step:+g} kg/m³, so that its contrast is the same."
    changed = geology.replace(units=units, reference_density=new)
    changes = with_geology(work, changed, work.state.get("picked", 0), note)
    return changes | {"keep_form": bool(old and new)}


@action
def through_picks(work: Work, index: int) -> Changes:
    geology = geology_of(work)
    rock = unit_at(geology, index)
    wells = wells_on_top(work.settings.section, index)
    points = sorted({well.x: z for well, z in well_tops(work.profile, geology, wells)}.items())
    note = f"The top of {rock.name} now passes through its {len(points)} wells and picks."
    return with_geology(work, geology.with_unit(index, rock.with_points(points)), index, note)


@action
def choose_task(work: Work, task: str) -> Changes:
    """A horizon is chosen by its unit's place."""
    section = work.settings.section
    if task.isdecimal():
        name = unit_at(section.geology, int(task)).name
        chosen = section.replace(task="horizon", horizon=name)
    else:
        chosen = section.replace(task=task, horizon="")
    return {} if chosen == section else {"settings": work.settings.using(chosen).to_dict()}


@action
def fit_this_horizon(work: Work, index: int) -> Changes:
    return choose_task(work, str(index)) | {"run": True, "tab": "pareto"}


@action
def fit_the_densities(work: Work) -> Changes:
    if not any(rock.density_range for rock in work.settings.section.geology.units):
        raise InputError("Tick “Fit its density” on each unit that is to be fitted, under Model.")
    return choose_task(work, "densities") | {"run": True}


@action
def amend_section(work: Work, **changes: Any) -> Changes:
    """Take a warning's advice."""
    settings = work.settings.using(work.settings.section.replace(**changes))
    return {"settings": settings.to_dict(), "run": True}


@action
def take_into_section(work: Work) -> Changes:
    """Only what was fitted is taken, so whatever has been drawn since the run stays."""
    result, geology = work.shown().result, geology_of(work)
    if not isinstance(result, SectionResult | HorizonResult):
        raise InputError("This run has no section; fit densities or a horizon first.")
    found, before = (
        it.in_unit(work.profile.x_unit) for it in (result.geology, result.settings.geology)
    )
    # A fit may put a cover over the units, and changes no name.
    added = len(found.units) - len(before.units)
    picked, is_unmoved = 0, [it.name for it in geology.units] == [it.name for it in before.units]
    for index, (old, new) in enumerate(zip(before.units, found.units[added:], strict=True)):
        fields = {n: value for n, value in new if value != getattr(old, n)}
        if "density" in fields:
            fields["density"] = round(new.density, 1)
        if "top" in fields:
            fields["top"] = [[float(f"{value:.9g}") for value in point] for point in new.points]
        if fields:
            own = index if is_unmoved else geology.index(old.name)
            fields |= {"outline": None} if "top" in fields else {}
            geology = geology.with_unit(own, geology.units[own].replace(**fields))
            picked = own + added
    note = "Taken into the section. Undo brings yours back."
    geology = geology.replace(units=(*found.units[:added], *geology.units))
    return with_geology(work, geology, picked, note) | {"is_new_model": True, "tab": "units"}


def known_field(work: Work) -> list[Component]:
    """For the form of bodies, once there are units."""
    is_used = work.settings.fit.geology is not None
    if work.on_map or not (is_used or work.settings.section.geology.units):
        return []
    hint = "Their anomaly is taken off, and a body's contrast adds to them." * is_used
    return [switch("known.used", "The rock units are known", is_used, hint)]


@action
def use_known_geology(work: Work, used: bool) -> Changes:
    fit, section = work.settings.fit, work.settings.section
    if used == (fit.geology is not None):
        return {}
    if fit.geology and not section.geology.units:
        # They came with a run that a script made, and would otherwise be lost.
        section = section.replace(geology=fit.geology)
    fit = fit.replace(geology=section.geology if used else None)
    note = "Bodies are fitted to what the rock units leave." if used else "The units are left out."
    return {"settings": work.settings.replace(fit=fit, section=section).to_dict(), "note": note}
