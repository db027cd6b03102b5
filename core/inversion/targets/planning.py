"""`detection_limit`: what a survey could have missed, or what one that is planned could see."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base import InputError, Option, Record
from ...limits import MAX_TARGET_STATIONS
from ...stations import Map, Profile, Stations
from ...units import LengthUnit
from ..bodies.settings import FitSettings, Positive
from ..quantity import number
from ..target_records import DetectionLimit
from .cautions import about_blunders
from .covariance import Covariance, Spectrum
from .coverage import Coverage, nodes_of
from .find import search_of
from .limit import limit_under, usual_depths

MOST_DEPTHS = 40
# With no readings the regional is taken to curve by this many times noise/√stations, which is what
# the search allows for on a plane: less than that cannot be ruled out.
PLANNED_REGIONAL = 2.0
# Undulations are rolling, and by default this many spacings from crest to trough.
PLANNED_SMOOTHNESS, PLANNED_WIDTH = 10.0, 10.0
REACHES_A_WIDTH = 2.5


class LimitSettings(Record):
    """The arguments of `detection_limit`, but for those that a fit has too."""

    depths: tuple[Annotated[float, Field(gt=1e-9, lt=1e9)], ...] | None = Field(
        None, min_length=1, max_length=MOST_DEPTHS
    )
    area: tuple[Positive, ...] | None = Field(None, min_length=1, max_length=2)
    spacing: Positive | None = None
    unit: LengthUnit = "m"
    undulation: float | None = Field(None, ge=0, lt=1e6)
    undulation_width: Positive | None = None
    mapped: Positive | None = None  # the depth of the map, where only one is wanted


def detection_limit(
    stations: Stations | None = None,
    density_contrast: float | None = None,
    *,
    depths: Sequence[float] | None = None,
    noise: float | None = None,
    area: float | Sequence[float] | None = None,
    spacing: float | None = None,
    unit: LengthUnit = "m",
    undulation: float | None = None,
    undulation_width: float | None = None,
    excluded: Sequence[int] = (),
) -> DetectionLimit:
    """The smallest sphere that `find_targets` finds 95 times in 100, by depth and by place.

    It needs no readings: give an `area`, a `spacing` and the `noise` to plan a survey. Where the
    stations do have readings, these show how uneven the background is, and that is allowed for.

    Args:
        stations: A `Map` or a `Profile`. If every reading is the same, only the places are used.
        density_contrast: Body minus host in kg/m³, so about −2000 for a void.
        depths: To the centre, below the ground. By default eight, from one station spacing down.
        noise: One standard deviation in mGal. By default the station errors or the readings'
            scatter, whichever is greater.
        area: In place of stations, the two sides of a grid, or the length of a line.
        spacing: Between the stations of that grid or line.
        unit: Of the area, the spacing and the depths: "m", "km" or "ft". Stations have their own.
        undulation: The RMS in mGal of an uneven background to allow for, in place of what any
            readings show. With no readings it is 0 by default.
        undulation_width: From a crest of that background to a trough; by default ten spacings.
        excluded: Stations to leave out, counted from 0.

    Returns:
        The `radius`, `volume` and excess `mass` for each of `depths`, averaged over the survey.
        A radius above its depth means that no such sphere would be seen. Each of `maps` has the
        `radius` at one `depth`, with a row for each `northing` and a value for each `easting`.

    Raises:
        InputError: The stations or an argument cannot be used; the message says why.

    Example:
        >>> from gravfit.core import detection_limit
        >>> plan = dict(area=(60, 40), spacing=2.5, noise=0.004, depths=[2, 6, 10])
        >>> [round(radius) for radius in detection_limit(density_contrast=-2000, **plan).radius]
        [1, 2, 3]
    """
    given = locals() | {"mapped": None, "area": None if area is None else np.ravel(area).tolist()}
    given["depths"] = None if depths is None else np.ravel(depths).tolist()
    own = LimitSettings.from_dict({name: given[name] for name in LimitSettings.model_fields})
    bodies = [{"density_contrast": density_contrast}]
    fit = FitSettings.from_dict({"bodies": bodies, "noise": noise, "excluded": excluded})
    return solve_limit(stations, fit, own)


def solve_limit(
    stations: Stations | None,
    fit: FitSettings,
    settings: LimitSettings,
    every_map: bool = True,
    check_in: Callable[[], None] = lambda: None,
) -> DetectionLimit:
    """`detection_limit`, from settings. `check_in` is called often, and may raise to stop it."""
    if (stations is None) == (settings.area is None):
        raise InputError("Give either stations, or an ", Option("area"), " to plan a survey for.")
    if settings.spacing and not settings.area:
        raise InputError("A spacing is for a planned survey; give its ", Option("area"), " too.")
    stations = _planned(settings) if stations is None else stations
    # A noise that is given says "what if", so it must not pass for what the readings show.
    search = search_of(stations, fit.replace(noise=None))
    readings, notes = search.readings, []
    stated, is_read = readings.model.background.stated_noise, readings.has_anomaly
    noise = fit.noise or (stated.level if stated and not is_read else None)
    if is_read and (settings.undulation is None or noise is None):
        search.run(lambda _: check_in())
        notes += [warning.message for warning in about_blunders(search)]
        if noise and search.covariance.noise > 1.2 * noise:
            scatter = number(search.covariance.noise, 2)
            notes.append(f"The readings scatter by {scatter} mGal, which is more than was given.")
        noise = noise or search.covariance.noise
    if noise is None:
        raise InputError("With no readings, give the ", Option("noise"), " in mGal, such as 0.005.")
    if is_read and settings.undulation is None:
        covariance = search.covariance.with_noise(noise)
    else:
        assumed = _assumed(settings, noise, readings.coverage)
        covariance = Covariance(readings.series, assumed, noise)
        if not settings.undulation:
            notes.append("The background is taken to be smooth. Uneven ground would hide more.")
    depths = settings.depths or usual_depths(readings.coverage)
    mapped = depths if every_map else [settings.mapped or depths[len(depths) // 3]]
    return limit_under(covariance, search.contrast, depths, mapped, notes)


def _planned(settings: LimitSettings) -> Stations:
    assert settings.area is not None
    if settings.spacing is None:
        raise InputError("An area needs the ", Option("spacing"), " of its stations.")
    counts = np.floor(np.divide(settings.area, settings.spacing) + 1e-9) + 1
    if counts.prod() > MAX_TARGET_STATIONS:
        raise InputError(
            f"That plan has {counts.prod():,.0f} stations, past the limit of "
            f"{MAX_TARGET_STATIONS:,}. Plan a part of the area: the limit is nearly the same."
        )
    if counts.min() < 2:
        raise InputError("The spacing is greater than a side of the area; check both.")
    places = nodes_of([settings.spacing * np.arange(count, dtype=np.float64) for count in counts]).T
    flat = np.zeros(places.shape[1])
    if len(places) == 1:
        return Profile(places[0], flat, settings.unit)
    return Map(places[0], places[1], flat, settings.unit)


def _assumed(settings: LimitSettings, noise: float, coverage: Coverage) -> Spectrum:
    spacing, regional = coverage.spacing, PLANNED_REGIONAL / np.sqrt(len(coverage.places))
    width = settings.undulation_width / spacing if settings.undulation_width else PLANNED_WIDTH
    size = np.clip((settings.undulation or 0) / noise, 1e-6, 1e4)
    reach = min(width / REACHES_A_WIDTH, 1e3)
    return Spectrum(*np.log([regional, 1, size, reach, PLANNED_SMOOTHNESS]))
