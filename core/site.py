"""A site: all that the user brought, apart from any model of it.

Its stations come in datasets, one for each reading of files or reduced survey. A dataset has
subsets to work on: all its stations, and the lines and areas taken from its map. Exclusions belong
to the dataset and wells to the site, so they hold for whichever subset is on show.
"""

import copy
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from .base import InputError, Record
from .bodies import Point
from .classroom import Synthetic, TrueBody
from .inversion import Backdrop
from .kinds import KINDS, ModelKind, Settings
from .reading import ReadOptions
from .reduction.survey import Fieldwork
from .stations import Excerpt, Map, Stations, Well
from .stations.outcrops import Outcrops, Shape
from .stations.projection import check_projected
from .stations.wells import BASEMENT, FAR_OFF, NearWells, check_well_places, wells_near
from .units import METRES_PER

MAX_QUESTION_CHARACTERS = 500
MAX_SITE_WELLS = 5000
MAX_REPORT_LINE, MAX_REPORT_TEXT = 200, 50_000
# The surface of a typed well that concerns bodies alone, or a basin alone.
BODY, FLOOR = "body", "basement"

Id = Annotated[str, Field(min_length=1, max_length=100)]
Indices = NDArray[np.intp]


def new_id() -> str:
    return secrets.token_hex(6)


class LeftWork(Record):
    """The ids of what was on show when a demonstration took its place."""

    site: Id
    subset: Id
    run: Id | None = None


class Demonstrating(Record):
    """What stays above the figure during a demonstration, and where its buttons lead."""

    caption: str = Field(max_length=MAX_QUESTION_CHARACTERS)
    then: Id
    then_title: Id
    left: LeftWork


class Origin(Record):
    """Which example, recipe or survey made some stations, and the truth where it is known."""

    example: str | None = None
    synthetic: Synthetic | None = None
    reading: ReadOptions | None = None  # how a downloaded example was read
    excerpt: Excerpt | None = None  # which part of a map the stations are
    lesson: str = ""
    question: str = Field("", max_length=MAX_QUESTION_CHARACTERS)  # of an exercise
    demonstration: Demonstrating | None = None
    bodies: tuple[TrueBody, ...] = ()
    floor: tuple[Point, ...] = ()
    fieldwork: Fieldwork | None = None  # the survey that the stations were reduced from


class FileSource(Record):
    """How files were read. The project holds them under `token`."""

    token: str
    options: ReadOptions = ReadOptions()
    example: str | None = None
    companions: bool = False  # whether heights or a regional come from a file of their own


class Subset(Record):
    """A line or an area of a map or, with no `excerpt`, all of a dataset's stations."""

    id: Id
    name: str = Field(max_length=200)
    excerpt: Excerpt | None = None
    backdrops: tuple[Backdrop, ...] = ()
    settings: Settings | None = None  # as they were when another subset was put on show


class Dataset(Record):
    """Stations that were read or reduced together. The first subset is all of them."""

    id: Id
    stations: Stations
    origin: Origin = Origin()
    source: FileSource | None = None
    names: tuple[str, ...] = ()  # of a survey's stations, or a reading's `labels`
    excluded: tuple[int, ...] = ()
    # Names or positions of excluded stations that are missing as the files are now read.
    absent: tuple[str, ...] = ()
    subsets: tuple[Subset, ...] = ()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len(self.names) not in (0, len(self.stations)):
            raise InputError("A dataset does not have one name for each station.")
        if self.excluded and not 0 <= min(self.excluded) <= max(self.excluded) < len(self.stations):
            raise InputError("An excluded station is not among those of its dataset.")
        return self

    @classmethod
    def of(cls, stations: Stations, origin: Origin, **more: object) -> Self:
        whole = Subset(id=new_id(), name=stations.name[:200])
        fields = {"stations": stations, "origin": origin.reset("excerpt"), "subsets": [whole]}
        return cls.from_dict({"id": whole.id, **fields, **more})

    @property
    def is_waiting(self) -> bool:
        """Whether it is a survey with no anomalies yet, so that its stations only stand in."""
        return bool(self.origin.fieldwork and not self.origin.fieldwork.is_fitted)

    @property
    def files(self) -> set[str]:
        survey = self.origin.fieldwork.survey if self.origin.fieldwork else None
        if survey is None:
            return {self.source.token} if self.source else set()
        grid = [survey.terrain.grid] if survey.terrain else []
        return {*(file.name for file in survey.files), *grid}

    def with_subset(self, subset: Subset) -> Self:
        return self.replace(subsets=_with(self.subsets, subset))

    def with_excerpt(self, excerpt: Excerpt) -> tuple[Self, Subset]:
        """With a subset for this line or area, unless it has one, and that subset."""
        excerpt = excerpt.settled(self.map)
        for subset in self.subsets:
            if subset.excerpt and subset.excerpt.reset("of") == excerpt.reset("of"):
                return self, subset
        word, taken = "Line" if excerpt.section else "Area", {it.name for it in self.subsets}
        name = next(f"{word} {n}" for n in range(1, len(taken) + 2) if f"{word} {n}" not in taken)
        subset = Subset(id=new_id(), name=name, excerpt=excerpt)
        return self.with_subset(subset), subset

    @property
    def map(self) -> Map:
        if not isinstance(self.stations, Map):
            raise InputError("That needs a map, and the stations lie along a line.")
        return self.stations

    def taken(self, subset: Subset) -> Stations:
        return (
            subset.excerpt.taken_from(self.map, self.excluded) if subset.excerpt else self.stations
        )

    def members(self, subset: Subset) -> tuple[Indices, Indices]:
        """Pairs of a station of the subset, and one of the dataset's that it is made from."""
        every = np.arange(len(self.stations))
        return subset.excerpt.members(self.map) if subset.excerpt else (every, every)

    def in_subset(self, subset: Subset, marked: Sequence[int]) -> list[int]:
        """The subset's stations that are made from these of the dataset's, and from no others."""
        if not marked:
            return []
        own, whole = self.members(subset)
        return list(np.setdiff1d(own, own[~np.isin(whole, marked)]).tolist())

    def in_dataset(self, subset: Subset, marked: Sequence[int]) -> list[int]:
        """The dataset's stations that these of the subset's are made from."""
        if not marked:
            return []
        own, whole = self.members(subset)
        return list(np.unique(whole[np.isin(own, marked)]).tolist())

    def reread(self, stations: Stations, names: Sequence[str] = ()) -> Self:
        """With its stations as other columns, units or files give them. Exclusions follow."""
        new = self.replace(stations=stations, names=names, excluded=(), absent=())
        if not (self.excluded or self.absent):
            return new
        if (order := _same_order(self.stations, stations)) is not None:
            # Only their positions have changed, perhaps to those that other stations had.
            excluded = sorted(order[list(self.excluded)].tolist())
            return new.replace(excluded=excluded, absent=self.absent)
        by_name = bool(self.names and names)
        before, after = self._labels(by_name), new._labels(by_name)
        if not by_name and not np.isin(before, after).any():
            # The positions come from other columns, so the anomaly has to tell the stations apart.
            return new.replace(excluded=_same_anomaly(self.stations, stations, self.excluded))
        absent = [label for label in self.absent if by_name or label.endswith(("j", "j)"))]
        wanted = np.append(before[list(self.excluded)], [*map(str if by_name else complex, absent)])
        is_unmoved = np.array_equal(before, after)
        found = self.excluded if is_unmoved else np.flatnonzero(np.isin(after, wanted)).tolist()
        return new.replace(excluded=found, absent=[*map(str, np.setdiff1d(wanted, after).tolist())])

    def _labels(self, by_name: bool) -> NDArray[np.generic]:
        """Names, or else positions as complex numbers, which compare as one value."""
        if by_name:
            return np.array(self.names)
        east, north = self.map.as_given if isinstance(self.stations, Map) else (self.stations.x, 0)
        return np.asarray(east + 1j * north)


def _same_order(old: Stations, new: Stations) -> Indices | None:
    """Each station's new index, if the anomalies are the same, forwards or backwards."""
    orders = np.arange(len(new)), np.arange(len(new))[::-1]
    return next((order for order in orders if np.array_equal(old.g, new.g[order])), None)


def _same_anomaly(old: Stations, new: Stations, marked: Sequence[int]) -> list[int]:
    # A value that a station in use shares would exclude that one too.
    values = np.setdiff1d(old.g[list(marked)], np.delete(old.g, list(marked)))
    return list(np.flatnonzero(np.isin(new.g, values)).tolist())


class SiteWell(Record):
    well: Well
    subset: Id | None = None  # the line that it is placed along, if it has only a distance
    used: bool = True


class ReportText(Record):
    """What the user has written for the report, and the ids of the runs that were ticked for it."""

    title: str = Field("", max_length=MAX_REPORT_LINE)
    client: str = Field("", max_length=MAX_REPORT_LINE)
    author: str = Field("", max_length=MAX_REPORT_LINE)
    reference: str = Field("", max_length=MAX_REPORT_LINE)
    date: str = Field("", max_length=MAX_REPORT_LINE)
    introduction: str = Field("", max_length=MAX_REPORT_TEXT)
    conclusions: str = Field("", max_length=MAX_REPORT_TEXT)
    runs: tuple[Id, ...] = ()


class Site(Record):
    id: Id
    datasets: tuple[Dataset, ...] = Field(min_length=1)
    wells: tuple[SiteWell, ...] = Field((), max_length=MAX_SITE_WELLS)
    outcrops: tuple[Outcrops, ...] = Field((), max_length=100)
    report: ReportText = ReportText()
    # `holds_own_work`, for the page, which keeps such a site for a while after it is replaced.
    is_own: bool = True

    @model_validator(mode="after")
    def _whole(self) -> Self:
        ids = [subset.id for dataset in self.datasets for subset in dataset.subsets]
        is_led = all(it.subsets and it.subsets[0].id == it.id for it in self.datasets)
        if not is_led or len(set(ids)) < len(ids):
            raise InputError("A site's lines are repeated, or one of its datasets has none.")
        if not {well.subset for well in self.wells} <= {None, *ids}:
            raise InputError("One of a site's wells lies on a line that the site does not have.")
        return self

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        return cls(id=new_id(), datasets=(dataset,))

    @property
    def holds_own_work(self) -> bool:
        """Whether it is more than an example as that was opened."""
        first, *others = self.datasets
        whole, *lines = first.subsets
        is_example = first.origin.example or first.origin.synthetic
        is_written = self.report.reset("runs") != ReportText()
        # An example's own wells and outcrops bear its name.
        sources = {it.well.source for it in self.wells} | {it.name for it in self.outcrops}
        added = [others, lines, whole.backdrops, first.excluded, is_written]
        return not is_example or any([*added, sources - {first.stations.name}])

    def find(self, subset_id: str) -> tuple[Dataset, Subset]:
        for dataset in self.datasets:
            for subset in dataset.subsets:
                if subset.id == subset_id:
                    return dataset, subset
        raise InputError("Those stations are no longer part of the site.")

    def dataset(self, dataset_id: str) -> Dataset | None:
        return next((it for it in self.datasets if it.id == dataset_id), None)

    def with_dataset(self, dataset: Dataset) -> Self:
        return self.replace(datasets=_with(self.datasets, dataset))

    def with_subset(self, subset: Subset) -> Self:
        return self.with_dataset(self.find(subset.id)[0].with_subset(subset))

    def without(self, subset_id: str) -> Self:
        """Without a line, an area or a whole dataset. A well on a line stays, on the map."""
        dataset, subset = self.find(subset_id)
        on_map = self.wells_on(dataset.id)
        gone = {subset.id} if subset.excerpt else {it.id for it in dataset.subsets}
        wells = [
            it.replace(well=well, subset=None) if it.subset in gone else it
            for it, well in zip(self.wells, on_map, strict=True)
            if it.subset not in gone or (well and well.y is not None)
        ]
        rest = dataset.replace(subsets=[it for it in dataset.subsets if it.id not in gone])
        return self.replace(
            datasets=[it for it in _with(self.datasets, rest) if it.subsets], wells=wells
        )

    def in_its_system(self, stations: Stations, once: Dataset | None = None) -> Stations:
        """A map that states no coordinate system takes that of one that it overlaps.

        One that came from a dataset as it was `once` takes the system that this has now.
        """
        if not isinstance(stations, Map) or stations.geographic:
            return stations
        now = once and self.dataset(once.id)
        if now and isinstance(own := now.stations, Map) and own.crs and not own.geographic:
            return stations if own.crs == stations.crs else with_system(stations, own.crs)
        if stations.crs:
            return stations
        for known in (it.stations for it in self.datasets):
            if isinstance(known, Map) and known.crs and not known.geographic:
                axes = (known.x, stations.x), (known.y, stations.y)
                if all(a.min() <= b.max() and b.min() <= a.max() for a, b in axes):
                    return with_system(stations, known.crs)
        return stations

    def with_units_of(self, stations: Stations) -> Self:
        """Among several datasets, a well that is typed on a map keeps the unit it was typed in."""

        def stated(entry: SiteWell) -> SiteWell:
            well, unit = entry.well, stations.x_unit
            if well.source or well.y is None or well.depth_unit or len(self.datasets) == 1:
                return entry
            x_unit = None if well.degrees else unit
            return entry.replace(well=well.replace(x_unit=x_unit, depth_unit=unit))

        return self.replace(wells=[*map(stated, self.wells)])

    def wells_on(self, subset_id: str) -> list[Well | None]:
        """Each well as that subset can place it, or None if it has only another line's distance."""
        placed: list[Well | None] = []
        for entry in self.wells:
            if entry.subset in (None, subset_id):
                placed.append(entry.well)
                continue
            dataset, line = self.find(entry.subset or "")
            well, unit = (
                _on_the_map(entry.well, dataset.stations, line.excerpt),
                dataset.stations.unit,
            )
            if well and self.find(subset_id)[0] is not dataset:
                x_unit = None if well.degrees else unit
                well = well.replace(x_unit=x_unit, depth_unit=well.depth_unit or unit)
            placed.append(well)
        return placed

    def wells_for(self, kind: ModelKind, subset_id: str, stations: Stations) -> NearWells:
        """The wells that one kind of model uses on these stations, which are a subset's."""
        given = zip(self.wells, self.wells_on(subset_id), strict=True)
        return self._near(kind, subset_id, stations, [w for it, w in given if w and it.used])

    def _near(
        self, kind: ModelKind, subset_id: str, stations: Stations, wells: list[Well]
    ) -> NearWells:
        dataset, subset = self.find(subset_id)
        faults = [_unsuited(well, kind) for well in wells]
        # On the site's only map, a typed well that is far off is a slip, and Run refuses it.
        is_line = subset.excerpt and subset.excerpt.section
        if not is_line and (subset.excerpt or len(self.datasets) > 1):
            margin = 0 if subset.excerpt else FAR_OFF
            faults = [
                fault or _elsewhere(well, stations, margin)
                for well, fault in zip(wells, faults, strict=True)
            ]
        suited = [well for well, fault in zip(wells, faults, strict=True) if not fault]
        whole = dataset.map if subset.excerpt else None
        near = wells_near(
            suited, stations, subset.excerpt, whole, kind.floor_wells, kind.unit_wells
        )
        notes = [
            f"{w.label()} is left out: it {f}." for w, f in zip(wells, faults, strict=True) if f
        ]
        # With no name and no other label, a well is in the form that earlier runs have.
        plain = () if kind.unit_wells else (BODY, FLOOR)
        used = [w.reset("surface") if not w.name and w.surface in plain else w for w in near.used]
        return replace(near, used=tuple(used), notes=near.notes + notes)

    def using_wells(self, kind: ModelKind, subset_id: str, wanted: Sequence[Well]) -> Self:
        """With just these in use on a subset. Others are switched off, and none is removed."""
        dataset, subset = self.find(subset_id)
        stations, entries = dataset.taken(subset), []
        missing = {_findings(well): well for well in wanted}
        for entry, well in zip(self.wells, self.wells_on(subset_id), strict=True):
            placed = self._near(kind, subset_id, stations, [well]).used if well else ()
            is_wanted = bool(placed and missing.pop(_findings(placed[0]), None))
            entries.append(entry.replace(used=is_wanted) if placed else entry)
        surface = "" if kind.unit_wells else FLOOR if kind.floor_wells else BODY
        for well in missing.values():
            along = subset_id if well.y is None else None
            entries.append(
                SiteWell(well=well.replace(surface=well.surface or surface), subset=along)
            )
        return self.replace(wells=entries)

    def outcrops_on(self, stations: Stations) -> list[Shape]:
        """Those in use, in the stations' own coordinates. A line has none."""
        return [shape for it in self.outcrops if it.used for shape in _placed(it, stations)]

    def using_outcrops(self, stations: Stations, wanted: Sequence[Shape]) -> Self:
        """With just these in use on the stations. Others are switched off, and none is removed."""
        entries = [
            it.replace(used=set(own) <= set(wanted)) if (own := _placed(it, stations)) else it
            for it in self.outcrops
        ]
        held = set(self.replace(outcrops=entries).outcrops_on(stations))
        if missing := [shape for shape in wanted if shape not in held]:
            entries.append(Outcrops(name=stations.name[:300], shapes=tuple(missing)))
        return self.replace(outcrops=entries)

    def adopting(self, subset_id: str, settings: Settings) -> Self:
        """With the exclusions, wells and outcrops that came in settings, as from a link."""
        dataset, subset = self.find(subset_id)
        excluded = dataset.excluded or dataset.in_dataset(subset, settings.active.excluded)
        site = self.with_dataset(dataset.replace(excluded=excluded))
        for kind in KINDS.values():
            if wells := settings.of(kind).wells:
                site = site.using_wells(kind, subset_id, wells)
            if outcrops := getattr(settings.of(kind), "outcrops", ()):
                site = site.using_outcrops(dataset.stations, outcrops)
        return site


def with_system(stations: Map, crs: str | None) -> Map:
    """A copy in another projected system, with the same eastings and northings."""
    if crs:
        check_projected(crs)
    changed = copy.copy(stations)
    changed.crs = crs
    return changed


def _placed(outcrops: Outcrops, stations: Stations) -> list[Shape]:
    """None, if they are in degrees and the map has no coordinate system yet."""
    with suppress(InputError):
        return outcrops.on(stations) if isinstance(stations, Map) else []
    return []


def _on_the_map(well: Well, whole: Stations, line: Excerpt | None) -> Well | None:
    """A well that has a distance along a line, with a position on that line's map."""
    if not (isinstance(whole, Map) and line and line.section):
        return None
    scale = METRES_PER[well.x_unit or whole.unit] / METRES_PER[whole.unit]
    x, y = line.place(whole, well.x * scale)
    return well.replace(x=x, y=y, x_unit=None, degrees=whole.geographic)


def _unsuited(well: Well, kind: ModelKind) -> str | None:
    """Why a typed well says nothing to a kind of model. `wells_near` judges those from tables."""
    if well.source:
        return None
    floor = kind.floor_wells
    if (floor or kind.unit_wells) and well.surface == BODY:
        return "concerns a body"
    if kind.unit_wells:
        return None
    if floor and len(well.depths) != 1:
        return "needs one depth for a basin: the top, or how far down it was barren"
    return f"concerns the {well.surface}" if not floor and BASEMENT.search(well.surface) else None


def _elsewhere(well: Well, stations: Stations, margin: float) -> str | None:
    """Why a well that was typed on a map says nothing about these stations."""
    if well.source or well.y is None:
        return None
    try:
        check_well_places(wells_near([well], stations).used, stations, margin)
    except InputError:
        return f"is not on this {stations.noun}"
    return None


def _findings(well: Well) -> tuple[object, ...]:
    return well.x, well.y, well.depth, well.minimum, len(well.depths) > 1 and well.base


Item = TypeVar("Item", Dataset, Subset)


def _with(items: Iterable[Item], new: Item) -> list[Item]:
    """In the place of the one that has its id, or else at the end."""
    return list(({item.id: item for item in items} | {new.id: new}).values())
