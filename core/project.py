"""A project: a site and its runs, as one JSON document. The browser keeps its state in that form.

Whatever is large and may be repeated, such as a run's stations, stands once in the list `shared`,
and `{"$shared": index}` stands in its place. assets/project.js writes and reads the same form.

A release that changes the form raises `FORMAT_VERSION`, and migrates the older ones here.
"""

import copy
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializationInfo, field_serializer, field_validator, model_validator
from pydantic import SerializerFunctionWrapHandler as Handler

from .base import InputError, Record
from .inversion import Backdrop, Picture, Place
from .kinds import KINDS, BodyScreen, Screen, kind_of, solve
from .kinds import Result as Result
from .kinds import Settings as Settings
from .packing import PACKED, compact, digest
from .site import Dataset, FileSource, Id, Site, Subset
from .site import Origin as Origin
from .stations import LARGEST_VALUE, Filter, Map, Profile, Stations
from .stations.sections import Coordinate
from .units import LengthUnit

FORMAT = "gravfit-project"
FORMAT_VERSION = 3
# With up to this many stations, a `profile` and a result's curves stand where programs that read
# versions 1 and 2 look for them. With more, it is shared and a map's curves are left out.
FEW_STATIONS = 2000
# The fields whose values go into `shared`, each if its `_size` is over this. The page is sent this
# table, since it must be able to save when the server is gone.
SHARED = {"profile": FEW_STATIONS, "stations": 0, "own_regional": 0, "fieldwork": 0, "dataset": 0}
SHARED |= {"excluded": 20, "background_stations": 20, "names": 20}

Fields = dict[str, Any]
Archive = Annotated[str, Field(pattern="^data:application/zip;base64,[A-Za-z0-9+/=]*$")]


def stored_result(result: Result) -> Fields:
    """On a large map it has neither its stations nor the curves that follow from the rest."""
    leave_out = kind_of(result).without_curves
    if leave_out and isinstance(result.profile, Map) and len(result.profile) > FEW_STATIONS:
        return leave_out(result)
    return compact(result)


class Run(Record):
    """A result, and the part of a site that it used. `dataset` is as it was then."""

    id: str = Field(min_length=1, max_length=64)
    name: str = Field(max_length=200)
    site: str = ""
    subset: str = ""
    dataset: Dataset | None = None
    origin: Origin = Origin()
    screen: Screen = Screen()
    result: Annotated[Result, Field(discriminator="kind")]

    @field_validator("result", mode="before")
    @classmethod
    def _with_curves(cls, result: object) -> object:
        for kind in KINDS.values():
            result = kind.with_curves(result) if isinstance(result, dict) else result
        return result

    @field_serializer("result", mode="wrap")
    def _stored(self, result: Result, whole: Handler, info: SerializationInfo) -> Any:
        if info.context != PACKED:
            return whole(result)
        return stored_result(result) | {"profile": result.profile.to_dict(packed=True)}


# West, east, south and north, in a map's `x` and `y`.
Window = tuple[Coordinate, Coordinate, Coordinate, Coordinate]
_Positive = Annotated[float, Field(gt=1 / LARGEST_VALUE, lt=LARGEST_VALUE)]


class ColourScale(Record):
    """What the user has set for one layer. The numbers are in `unit`, as they were typed."""

    unit: str = Field("", max_length=40)
    low: Coordinate | None = None
    high: Coordinate | None = None
    interval: _Positive | None = None  # between contours
    palette: Literal["viridis", "rainbow", "grey"] | None = None

    @property
    def has_numbers(self) -> bool:
        return (self.low, self.high, self.interval) != (None, None, None)


class MapView(Record):
    """How the page shows a map. No fit reads it, and Undo leaves it alone."""

    # The layer that was chosen, by the one that would be shown otherwise. A result that leads
    # with a layer of its own is then seen, whatever was chosen before the run.
    layers: dict[str, str] = Field(default_factory=dict)
    filter: Filter | None = None
    height: _Positive | None = None  # of the upward continuation
    scales: dict[str, ColourScale] = Field(default_factory=dict)
    contours: bool = True
    stations: bool = True
    with_section: bool = True  # without it the map is larger
    window: Window | None = None  # if it is zoomed
    # A place on the section, in the coordinates that the map came in, and its azimuth.
    section: tuple[Coordinate, Coordinate, Coordinate] | None = None

    @field_validator("window")
    @classmethod
    def _with_an_area(cls, window: Window | None) -> Window | None:
        return window if window and window[0] < window[1] and window[2] < window[3] else None


class Project(Record):
    """`profile`, `origin` and `settings` are those of the `subset` of the site that is on show.

    `current` is the id of the run on show. `earlier` has the sites that this one replaced, for
    the sake of their runs. `files` has the files that were read and the backdrops, as data URLs.
    `map_views` says how maps are shown, by the ids of their subsets.
    """

    format: Literal["gravfit-project"] = "gravfit-project"
    version: int = FORMAT_VERSION
    site: Site
    subset: Id
    profile: Stations
    origin: Origin = Origin()
    settings: Settings = Settings()
    runs: tuple[Run, ...] = ()
    current: str | None = None
    earlier: tuple[Site, ...] = ()
    files: dict[str, Picture | Archive] = Field(default_factory=dict)
    map_views: dict[str, MapView] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        _check_ids([run.id for run in self.runs], self.current)
        self.site.find(self.subset)
        for kind in KINDS.values():
            self.profile.without(self.settings.of(kind).excluded)
        return self

    @classmethod
    def of(cls, result: Result) -> "Project":
        settings, dataset = Settings().after(result), Dataset.of(result.profile, Origin())
        site = Site.of(dataset).adopting(dataset.id, settings)
        used = {"site": site.id, "subset": dataset.id, "dataset": site.datasets[0].reset("subsets")}
        run = Run.from_dict({"id": "1", "name": "Run 1", "result": result, **used})
        shown = {"subset": dataset.id, "profile": result.profile, "settings": settings}
        return cls.from_dict({"site": site, "runs": [run], "current": run.id, **shown})

    def latest(self) -> Run | None:
        """The run on show, or else the last one."""
        shown = [run for run in self.runs if run.id == self.current] or self.runs
        return shown[-1] if shown else None

    def to_json(self) -> str:
        return json.dumps(_shared(compact(self)), ensure_ascii=False, allow_nan=False)


def _check_ids(ids: list[str], current: object) -> None:
    if len(set(ids)) < len(ids) or current not in (None, *ids):
        raise InputError("Its runs are repeated, or the current one is missing.")


def open_project(content: bytes) -> Project:
    return project_from(parsed(content))


def parsed(content: bytes) -> object:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            "This is not a gravfit project, or it is damaged: it is not JSON."
        ) from None


def project_from(stored: object, reader: Fields | None = None) -> Project:
    """`reader` is how the files on show were read, which older browser records held apart."""
    with _opening(stored) as fields:
        if fields["version"] < 3:
            return _OldProject.from_dict(with_screen(fields)).migrated(reader)
        return Project.from_dict(_unshared(fields))


def checked(stored: object, reader: Fields | None = None) -> Fields:
    """A project in today's stored form. Runs are checked one by one, as each may be large."""
    with _opening(stored) as fields:
        is_old = fields["version"] < 3
    if is_old:
        return _shared(compact(project_from(stored, reader)))
    with _opening(stored):
        fields = _unshared(fields)
        runs, current = fields.get("runs", []), fields.get("current")
        if not isinstance(runs, list):
            raise InputError("Its runs are not a list.")
        _check_ids([Run.from_dict(run).id for run in runs], current)
        rest = Project.from_dict(fields | {"runs": (), "current": None})
        return _shared(compact(rest) | {"runs": runs, "current": current})


@contextmanager
def _opening(stored: object) -> Iterator[Fields]:
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError("This is not a gravfit project.")
    check_version(stored.get("version"), "project")
    try:
        yield stored
    except InputError as error:
        raise InputError(f"The project is damaged. {error}") from None
    except RecursionError:
        raise InputError("The project is damaged. It is nested too deeply.") from None


def check_version(version: object, what: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"The {what} is damaged: it has no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"The {what} comes from a newer gravfit (format {version}, and this one reads up to "
            f"{FORMAT_VERSION}); upgrade gravfit to open it."
        )


def rerun(project: Project) -> Result:
    """Compute the latest run again from its own data, settings and seed."""
    if (run := project.latest()) is None:
        return solve(project.profile, project.settings)
    return kind_of(run.result).rerun(run.result)


def _holds_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _size(value: object) -> float:
    """The entries of a list, or the number of stations. Any other record counts as large."""
    if isinstance(value, dict):
        return len(value["x"]) if isinstance(value.get("x"), list) else math.inf
    return len(value) if isinstance(value, list) else 0


def _shared(fields: Fields) -> Fields:
    shared: list[object] = []

    def walk(value: Any, name: str = "") -> Any:
        if isinstance(value, dict):
            value = {key: walk(item, key) for key, item in value.items()}
        elif _holds_records(value):
            value = [walk(item) for item in value]
        if _size(value) <= SHARED.get(name, math.inf):
            return value
        if value not in shared:
            shared.append(value)
        return {"$shared": shared.index(value)}

    return {**walk(fields), "shared": shared}


def _unshared(fields: Fields) -> Fields:
    """An entry of `shared` refers only to those before it."""
    shared: list[object] = []

    def walk(value: Any) -> Any:
        if not isinstance(value, dict):
            return [*map(walk, value)] if _holds_records(value) else value
        if value.keys() != {"$shared"}:
            return {key: walk(item) for key, item in value.items()}
        if type(index := value["$shared"]) is not int or not 0 <= index < len(shared):
            raise InputError("It refers to stations that it does not hold.")
        return shared[index]

    for entry in entries if isinstance(entries := fields.get("shared"), list) else ():
        shared.append(walk(entry))
    return {key: walk(item) for key, item in fields.items() if key != "shared"}


def with_screen(fields: dict[str, Any]) -> dict[str, Any]:
    """A project or link of version 1 or 2, whose bodies held their colours and spare ranges."""

    def screen_of(fit: dict[str, Any]) -> dict[str, Any]:
        held = [
            {name: body.pop(name) for name in BodyScreen.model_fields if name in body}
            for body in fit.get("bodies", [])
        ]
        used = {
            i: own for i, own in enumerate(held) if any(v not in (None, {}) for v in own.values())
        }
        return {"bodies": used}

    fields = copy.deepcopy(fields)
    # What has another shape is left for the validation to name.
    with suppress(AttributeError, KeyError, TypeError):
        for run in fields.get("runs", []):
            run["screen"] = screen_of(run["result"]["settings"])
        fields["settings"]["screen"] = screen_of(fields["settings"]["fit"])
    return fields


class _OldBackdrop(Record):
    image: Picture
    place: Place
    profile: str
    x_unit: LengthUnit
    extent: tuple[float, float]

    def lies_under(self, stations: Stations) -> bool:
        own = stations.name, stations.x_unit, (stations.x[0], stations.x[-1])
        return own == (self.profile, self.x_unit, self.extent)


class _OldProject(Record):
    """Versions 1 and 2, which held one profile, and in each run a copy of that run's stations.

    Version 2 only added fields, whose defaults mean what version 1 meant.
    """

    format: str
    version: int
    profile: Stations
    map: Map | None = None
    origin: Origin = Origin()
    settings: Settings = Settings()
    runs: tuple[Run, ...] = ()
    current: str | None = None
    backdrop: _OldBackdrop | None = None

    def migrated(self, reader: Fields | None) -> Project:
        """Each set of stations becomes a site, and a line or an area joins the site of its map."""
        sites: list[Site] = []
        site, shown = self._placed(sites, self.profile, self.origin)
        source = FileSource.from_dict(reader) if reader else None
        if not source and (key := self.origin.example) and (options := self.origin.reading):
            # A downloaded example can be fetched again.
            source = FileSource(token=f"example-{key}", options=options, example=key)
        site = site.with_dataset(site.datasets[0].replace(source=source))
        for kind in KINDS.values():
            self.profile.without(self.settings.of(kind).excluded)
        sites[0] = site.adopting(shown.id, self.settings)
        runs, places = [], [(self.profile, shown.id)]
        for run in self.runs:
            site, subset = self._placed(sites, run.result.profile, run.origin)
            dataset = site.datasets[0]
            excluded = dataset.in_dataset(subset, run.result.settings.excluded)
            origin = run.origin.reset("excerpt") if subset.excerpt else _uncut(run.origin)
            then = dataset.reset("subsets").replace(excluded=excluded, origin=origin)
            runs.append(run.replace(site=site.id, subset=subset.id, dataset=then))
            places.append((run.result.profile, subset.id))
        files = {}
        if old := self.backdrop:
            files[name := digest(old.image.encode())] = old.image
            under = next((id_ for stations, id_ in places if old.lies_under(stations)), None)
            if under is None:
                # It comes back when its profile is opened again.
                stand_in = Profile(old.extent, [0, 0], old.x_unit, name=old.profile)
                under = self._placed(sites, stand_in, Origin())[1].id
            backdrop = Backdrop.from_dict(old.model_dump(exclude={"image"}) | {"file": name})
            for index, site in enumerate(sites):
                with suppress(InputError):
                    sites[index] = site.with_subset(
                        site.find(under)[1].replace(backdrops=[backdrop])
                    )
        kept = {name: getattr(self, name) for name in ("profile", "origin", "settings", "current")}
        new = {
            "site": sites[0],
            "subset": shown.id,
            "earlier": sites[1:],
            "runs": runs,
            "files": files,
        }
        return Project.from_dict(kept | new)

    def _placed(self, sites: list[Site], stations: Stations, origin: Origin) -> tuple[Site, Subset]:
        """The site and subset of some stations, which are added to `sites` if they are new."""
        maps = [self.map, self.profile, *(run.result.profile for run in self.runs)]
        excerpt = origin.excerpt
        wholes = (
            it
            for it in maps
            if isinstance(it, Map) and excerpt and excerpt.settled(it).of == excerpt.of
        )
        whole = next(wholes, None)
        own = whole or stations
        index = next(
            (i for i, it in enumerate(sites) if it.datasets[0].stations == own), len(sites)
        )
        if index == len(sites):
            sites.append(Site.of(Dataset.of(own, origin if whole else _uncut(origin))))
        dataset = sites[index].datasets[0]
        subset = dataset.subsets[0]
        if whole and excerpt:
            dataset, subset = dataset.with_excerpt(excerpt)
            sites[index] = sites[index].with_dataset(dataset)
        return sites[index], subset


def _uncut(origin: Origin) -> Origin:
    """For a line whose map is lost. The map's true bodies have no place on it."""
    return origin.reset("excerpt", "bodies") if origin.excerpt else origin
