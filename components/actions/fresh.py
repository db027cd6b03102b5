"""What becomes of the page's data and settings when other stations arrive."""

from typing import Any

from core.bodies import MAP_BODIES, MAX_SEARCHED_VERTICES
from core.inversion import BasinSettings, BodySettings, FitSettings, check_station_count
from core.optimisers import SWARMS
from core.packing import compact
from core.project import Origin, Project, Settings
from core.stations import Excerpt, Map, Stations

from ..state import Work
from .registry import Changes

STORED = ("profile", "map", "origin", "settings", "runs", "current", "backdrop")


def new_project(project: Project) -> Changes:
    fields = compact(project)
    return {name: fields[name] for name in STORED} | {"reader": None, "sheet": None}


def settings_for_new_data(work: Work) -> Settings:
    """The same kind of model, with automatic ranges. An example's own search is left behind."""
    old = work.settings
    own = {"kind", "side", "vertices"} | (set() if work.origin.example else {"density_contrast"})
    bodies = tuple(
        BodySettings(
            **body.model_dump(include=own) | {"vertices": min(body.vertices, MAX_SEARCHED_VERTICES)}
        )
        for body in old.fit.bodies
    )
    if work.origin.example:
        fit = FitSettings(bodies=bodies, regional=old.fit.regional, method=old.fit.method)
        basin = BasinSettings(density=old.basin.density, roughness=old.basin.roughness)
        return Settings(mode=old.mode, fit=fit, basin=basin)
    forgotten: dict[str, Any] = {"excluded": (), "noise": None, "wells": ()}
    return old.replace(
        fit=old.fit.replace(bodies=bodies, windows=None, bottoms=None, **forgotten),
        basin=old.basin.replace(
            depth_range=None, base_level=0, on_basement=(), strike=None, nodes=None, **forgotten
        ),
    )


def settings_for_same_places(work: Work, changed: set[str]) -> Settings:
    """Other heights move the zero of depth, and another anomaly has other levels and noise."""
    old, stale = work.settings, {"height": {"depth"}, "g": {"amplitude"}}
    roles = {role for name in changed for role in stale[name]}

    def without_stale(body: BodySettings) -> BodySettings:
        parameters = body.build(work.stations.x_unit, work.on_map).parameters
        gone = {parameter.name for parameter in parameters if parameter.role in roles}
        kept = {
            field: {name: value for name, value in getattr(body, field).items() if name not in gone}
            for field in ("ranges", "fixed", "start", "spare_ranges")
        }
        return body.replace(**kept)

    fit = old.fit.replace(bodies=[without_stale(body) for body in old.fit.bodies])
    if "g" not in changed:
        return old.replace(fit=fit)
    return old.replace(
        fit=fit.replace(noise=None), basin=old.basin.replace(base_level=0, noise=None)
    )


def new_stations(
    stations: Stations, origin: Origin, settings: Settings, excerpt: Excerpt | None = None
) -> Changes:
    """Make these stations the page's data, or an excerpt if they are a map."""
    whole, taken = None, None
    if excerpt and isinstance(stations, Map):
        whole, taken = stations, excerpt.settled(stations)
        stations = taken.taken_from(whole)
    # A map that is too large to fit can still be looked at, and cut down.
    if isinstance(stations, Map):
        settings = _for_a_map(settings)
    else:
        check_station_count(stations)
    return {
        "profile": stations.to_dict(packed=True),
        "map": whole and whole.to_dict(packed=True),
        "origin": origin.replace(excerpt=taken).to_dict(),
        "settings": settings.to_dict(),
        "current": None,
    }


def _for_a_map(settings: Settings) -> Settings:
    """With a sphere in place of each body that needs a line."""
    fit = settings.fit
    bodies = [
        body.replace(strike=None)
        if body.kind in MAP_BODIES
        else BodySettings(density_contrast=body.contrast)
        for body in fit.bodies
    ]
    method = fit.method if fit.method in SWARMS else "igwo"
    return settings.replace(mode="bodies", fit=fit.replace(bodies=bodies, method=method, wells=()))
