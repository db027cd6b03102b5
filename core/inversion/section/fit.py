"""The entries to a section: from a script, and from settings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

from numpy.typing import ArrayLike

from ...base import InputError
from ...geology import Geology
from ...progress import UNWATCHED, Watcher
from ...stations import Profile, Stations, along_a_line
from ...stations.wells import NearWells, WellLike, wells_near
from ..background import own_regional_of
from ..basin.settings import BasinRegional, Roughness
from .densities import check_densities, solve_densities
from .horizon import HorizonResult, check_horizon, solve_horizon
from .settings import SectionResult, SectionSettings

Solved = TypeVar("Solved", SectionResult, HorizonResult)


def fit_densities(
    profile: Profile,
    geology: Geology,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    *,
    regional: BasinRegional = "constant",
    stiffness: float = 1.0,
    own_regional: Stations | ArrayLike | None = None,
    base_level: float = 0.0,
    wells: Sequence[WellLike] = (),
    noise: float | None = None,
    seed: int = 0,
    excluded: Sequence[int] = (),
) -> SectionResult:
    """Fit the densities of some units of a section, with 95% intervals. The shapes stay as drawn.

    Each density is equally likely anywhere in its range. docs/geology.md has the method.

    Args:
        profile: The stations, with the anomaly in mGal.
        geology: The section.
        ranges: The least and the greatest density in kg/m³, by the names of the units to fit. By
            default, the units' own `density_range`. With none, the section is computed as drawn.
        regional: "none", "constant", "linear" or "smooth"; it is solved with the densities.
        stiffness: Of a smooth regional, from 0.25 to 4; a larger one bends less sharply.
        own_regional: A regional to take off first: a `Profile`, or mGal at each station.
        base_level: A level in mGal to take off first.
        wells: Each as `{"x": distance, "surface": a unit's name, "top": depth below the ground}`.
            The result warns of those that the section does not agree with.
        noise: One standard deviation in mGal; by default the station errors, or else estimated.
        seed: The same seed gives the same numbers.
        excluded: Stations to leave out, counted from 0.

    Returns:
        A result whose `density(name)` has a `value`, `low` and `high`. `inseparable` lists the
        groups of units that cannot be told apart, and `geology` is the section with the fitted
        densities. It also has `calculated`, `regional`, `rmse`, `summary` and `warnings`.

    Raises:
        InputError: If the stations, the section or the settings cannot be used.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Geology, Profile, fit_densities
        >>> def section(density):
        ...     outline = [(3, 0.9), (6, 0.9), (4.5, 2.5)]
        ...     return Geology(units=[{"name": "Granite", "density": density, "outline": outline}])
        >>> x = np.linspace(0, 9, 31)
        >>> line = Profile(x, section(2550).anomaly(Profile(x, 0 * x, "km")), "km")
        >>> result = fit_densities(line, section(2600), {"Granite": (2400, 2700)})
        >>> round(result.density("Granite").value)
        2550
    """
    geology = Geology.from_dict(geology)
    if ranges is not None:
        if not isinstance(ranges, Mapping):
            raise InputError('Give each unit with its range, as in {"Granite": (2500, 2700)}.')
        chosen = {geology.index(name): ends for name, ends in ranges.items()}
        units = [it.replace(density_range=chosen.get(i)) for i, it in enumerate(geology.units)]
        geology = geology.replace(units=units)
    task = "densities" if any(rock.density_range for rock in geology.units) else "drawn"
    return _from_arguments(solve_densities, locals())


def fit_horizon(
    profile: Profile,
    geology: Geology,
    horizon: str,
    *,
    regional: Literal["none", "constant", "linear"] = "constant",
    wells: Sequence[WellLike] = (),
    on_basement: Sequence[float | tuple[float, float]] = (),
    density_error: float = 0.0,
    own_regional: Stations | ArrayLike | None = None,
    base_level: float = 0.0,
    noise: float | None = None,
    roughness: Roughness = "slope",
    nodes: int | None = None,
    depth_range: tuple[float, float] | None = None,
    population: int = 200,
    archive: int = 100,
    iterations: int = 200,
    delta: float = 0.05,
    beta: float = 0.05,
    refine: bool = True,
    seed: int = 0,
    excluded: Sequence[int] = (),
) -> HorizonResult:
    """Free the top of one layer of a section, and find it with a 95% band.

    The solver is that of `fit_basin`: SPEA2 after Reshadati et al. (2022), refined by least
    squares. The other units stay as drawn. The horizon may rise through earlier ones, passes
    behind later bodies and stops on later layers. docs/geology.md has the method.

    Args:
        profile: The stations, with the anomaly in mGal. Their unit must be stated.
        geology: The section, in which the horizon is drawn roughly.
        horizon: The name of the layer.
        regional: "constant" or "linear" is solved with the horizon, and needs one or two wells or
            outcrops; without them the drawing sets the mean depth, and the result warns so.
            "none" is for stations that have the level of `Geology.anomaly`.
        wells: Wells and picks, each as `{"x": distance, "depth": depth below the ground}`, with
            `"minimum": True` if it ended above the horizon. One with a `surface`, as from
            `read_wells`, is on the unit of that name.
        on_basement: Distances, or (from, to) stretches, where the layer crops out.
        density_error: One standard deviation of the density of the main unit above the horizon,
            in kg/m³. It widens the band, and wells then correct that density.
        own_regional, base_level, noise, roughness, nodes, depth_range, population, archive,
            iterations, delta, beta, refine, seed, excluded: As for `fit_basin`.

    Returns:
        A basin's result: the horizon (`x`, `depth`) and its band (`depth_low`, `depth_high`), in
        the profile's unit below height 0; the `front`; and a `summary`, `warnings` and `notes`.
        Its `geology` is the section with the horizon taken in.

    Raises:
        InputError: If the stations, the section or the settings cannot be used.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Geology, Profile, fit_horizon
        >>> def section(top):
        ...     return Geology(units=[{"name": "Sediments", "density": 2350, "top": "ground"},
        ...                           {"name": "Basement", "density": 2700, "top": top}])
        >>> x = np.linspace(0, 20, 21)
        >>> truth = section([(4, 0.3), (9, 0.8), (11, 0.8), (16, 0.3)])
        >>> line = Profile(x, truth.anomaly(Profile(x, 0 * x, "km")) + 25, "km")
        >>> result = fit_horizon(line, section([(0, 0.5)]), "Basement", iterations=20,
        ...                      wells=[{"x": 2, "depth": 0.3}])
        >>> round(result.greatest_depth.value, 1)
        0.8
    """
    task = "horizon"
    return _from_arguments(solve_horizon, locals())


def _from_arguments(
    solve: Callable[[Profile, SectionSettings], Solved], given: dict[str, Any]
) -> Solved:
    profile = along_a_line(given["profile"], "A section of rock units")
    near: NearWells = wells_near(given["wells"], profile, any_rock=True).required()
    fields = {name: given[name] for name in SectionSettings.model_fields if name in given}
    fields |= {"wells": near.used, "own_regional": own_regional_of(given["own_regional"], profile)}
    result: Solved = solve(near.warning_on(profile), SectionSettings.from_dict(fields))
    return result.model_copy(update={"notes": [*result.notes, *near.notes]})


def check_section(stations: Stations, settings: SectionSettings) -> None:
    """Raise `InputError` for whatever `solve_section` would refuse."""
    (check_horizon if settings.task == "horizon" else check_densities)(stations, settings)


def solve_section(
    stations: Stations, settings: SectionSettings, watcher: Watcher = UNWATCHED
) -> SectionResult | HorizonResult:
    """The task that the settings name."""
    profile = along_a_line(stations, "A section of rock units")
    if settings.task == "horizon":
        return solve_horizon(profile, settings, watcher)
    return solve_densities(profile, settings)
