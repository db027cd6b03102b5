"""What wells and picks say about the units of a section."""

from collections.abc import Sequence

from ...base import Caution
from ...geology import Geology, Section
from ...stations import Profile, Well
from ...stations.wells import BASEMENT
from ..quantity import number

# A section agrees with a well within this share of its depth, plus this share of the line.
TOLERANCE = (0.05, 0.001)
MOST_NAMED = 3


def units_named(geology: Geology, surface: str) -> list[int]:
    """The indices of the units that a well means. Basement and bedrock are one word."""
    names = [rock.name.casefold() for rock in geology.units]
    same = [index for index, name in enumerate(names) if name == surface.casefold()]
    if same or not BASEMENT.search(surface):
        return same
    return [index for index, name in enumerate(names) if BASEMENT.search(name)]


def on_horizon(
    wells: Sequence[Well], geology: Geology, freed: int
) -> tuple[list[Well], list[Well]]:
    """The wells that bear on the top of one layer, each with one depth; and the others.

    One that names no rock means that layer. So does the base of the layer before it. The top of an
    earlier layer shows only that the horizon lies deeper.
    """
    earlier = [index for index, rock in enumerate(geology.units[:freed]) if rock.is_layer]
    met, deeper, others = [], [], []
    for well in wells:
        named = set(units_named(geology, well.surface)) if well.surface else {freed}
        place = Well(x=well.x, name=well.name)
        if freed in named and well.top is not None:
            met.append(place.replace(top=well.top))
        elif (named & set(earlier[-1:]) or not well.surface) and well.base is not None:
            met.append(place.replace(top=well.base))
        elif (freed in named and well.minimum) or (named & set(earlier) and well.depths):
            deeper.append(place.replace(clear_to=max(well.depths.values())))
        else:
            others.append(well)
    drilled = {well.x for well in met}
    return [*dict.fromkeys(met), *(well for well in deeper if well.x not in drilled)], others


def missed_wells(
    wells: Sequence[Well], geology: Geology, section: Section, stations: Profile
) -> list[Caution]:
    """A warning if the section does not have a named unit where a well found it."""
    unit, misses = stations.x_unit, []
    for well in wells:
        if not (named := units_named(geology, well.surface)):
            continue
        met = [found for found in section.met_at(well.x) if found[0] in named]
        for found, depth in well.depths.items():
            drawn = [base if found == "base" else top for _, top, base in met]
            # The lowest layer has no base.
            drawn = [
                own for own in drawn if own < 0.99 * (section.base - section.ground_at(well.x))
            ]
            near = TOLERANCE[0] * depth + TOLERANCE[1] * stations.span
            nearest = min(drawn, key=lambda own: abs(own - depth), default=None)
            if found == "clear_to":
                nearest, says = min(drawn, default=depth), f"is clear of {well.surface} down to"
                agrees = nearest >= depth - near
            else:
                says = f"has the {found} of {well.surface} at"
                agrees = nearest is not None and abs(nearest - depth) <= near
            if not agrees:
                has = "none" if nearest is None else f"it at {number(nearest, 3)} {unit}"
                misses.append(
                    f"{well.label(unit)} {says} {number(depth)} {unit}, and the section has {has}."
                )
    more = [f"{len(misses) - MOST_NAMED} more disagree."] * (len(misses) > MOST_NAMED)
    message = " ".join([*misses[:MOST_NAMED], *more, "Redraw the unit, or check the well."])
    return [Caution(code="well-conflict", message=message)] if misses else []


def unmatched(wells: Sequence[Well], geology: Geology) -> list[str]:
    """A note on the rocks that wells name and the section lacks."""
    names = dict.fromkeys(w.surface for w in wells if w.surface)
    lacking = [name for name in names if not units_named(geology, name)]
    note = f"No unit is called {' or '.join(lacking)}, so the wells that name it are not used."
    return [note] if lacking else []
