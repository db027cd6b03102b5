"""What a kind of model gives the page for its settings: forms, tools, tabs and exports.

Each kind's `ModelView` stands in its own folder, and kinds.py lists them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from core.base import InputError
from core.geology import Geology
from core.inversion import SeparationSettings
from core.kinds import ModelSettings, Result
from core.progress import Progress
from core.project import Run

from .figures.rocks import rocks_layer
from .figures.style import Figure, Trace
from .state import Changes, Work

if TYPE_CHECKING:
    from dash.development.base_component import Component

Layout = Literal["line", "map"]
ANYWHERE: tuple[Layout, ...] = ("line", "map")
# The settings of the regional that do not carry over to other stations.
OF_THE_STATIONS = ("stiffness", "background_stations", "own_regional", "geology")


class Tool(NamedTuple):
    """What the pointer does on the main figure.

    `picks` is the action for the stations picked on a profile. `lasso` is that for the `points`
    of a ring drawn on a map, or of a click.
    """

    label: str
    on: tuple[Layout, ...] = ANYWHERE
    picks: str = ""
    lasso: str = ""


class Export(NamedTuple):
    """An entry of the Export menu. `write` takes the run on show, and the name of the file."""

    title: str
    write: Callable[[Run, str], str | bytes]
    on: tuple[Layout, ...] = ANYWHERE


class HandModel(NamedTuple):
    """With no `result` it cannot be computed yet, and `problem` says why if that is a fault."""

    result: Result | None
    layers: list[Trace]
    # For each shape, what assets/hand-tools.js can take hold of.
    grips: list[dict[str, Any]]
    # Whether one more shape can be drawn.
    has_room: bool
    problem: InputError | None = None


class ModelView(ABC):
    """A kind's settings on the page: its forms, tools and tabs, and what it draws."""

    title: ClassVar[str]
    on: ClassVar[tuple[Layout, ...]] = ANYWHERE
    tools: ClassVar[Mapping[str, Tool]] = {}
    # By the end of the file's name.
    exports: ClassVar[Mapping[str, Export]] = {}
    # The titles of the tabs that it adds.
    tabs: ClassVar[Mapping[str, str]] = {}
    # Their graphs that a result fills, and what each says while it is empty.
    graphs: ClassVar[Mapping[str, str]] = {}
    # The same for their tables.
    side_tables: ClassVar[Mapping[str, str]] = {}
    # Elements that `forms` fills, besides "model-form" and "search-form".
    form_ids: ClassVar[tuple[str, ...]] = ()
    # Its own stores, each with the function that draws from it, by "id.property".
    drawings: ClassVar[Mapping[str, Callable[[dict[str, Any]], dict[str, Any]]]] = {}
    # For data that the user has just brought.
    first_regional: ClassVar[str] = "smooth"
    # The settings that a blind link keeps, since nothing could be found without them.
    given_to_a_class: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, work: Work) -> None:
        self.work = work

    @staticmethod
    @abstractmethod
    def controls() -> "dict[str, list[Component]]":
        """What it adds to the page, by place: a tab, "hand", "beside-run" or "under-run"."""

    @abstractmethod
    def forms(self) -> "dict[str, list[Component]]":
        """The children of elements, by id. They must show a faulty setting too."""

    @abstractmethod
    def open_tabs(self) -> list[str]:
        """The tabs that apply now, in order."""

    @abstractmethod
    def layers(self) -> list[Trace]:
        """The settings on the main figure. Raises `InputError` if they cannot be drawn."""

    def rocks(self) -> list[Trace]:
        """As a result's, for the settings."""
        return rocks_layer(self.work.stations, self.work.settings.active.geology, faint=True)

    def separation(self) -> SeparationSettings:
        """What its settings say of the regional."""
        own = self.work.settings.active
        fields = {name: getattr(own, name) for name in SeparationSettings.model_fields}
        # Some kinds take a noise of zero, for exact data.
        return SeparationSettings.from_dict(fields | {"noise": own.noise or None})

    def taken_in_hand(self, truth: bool) -> Changes:
        """What changes as modelling by hand starts; with `truth`, from the true model."""
        raise self._not_by_hand()

    def hand_result(self) -> Result:
        """The model as it stands, with nothing searched for."""
        raise self._not_by_hand()

    def by_hand(self) -> HandModel:
        """The model as it stands, for the editor."""
        raise self._not_by_hand()

    def edited(self, edit: dict[str, Any]) -> ModelSettings:
        """Its settings after a gesture on the section."""
        raise self._not_by_hand()

    def after_edit(self, edit: dict[str, Any]) -> Changes:
        """What changes when that gesture ends."""
        raise self._not_by_hand()

    def after_pick(self, body: int) -> Changes:
        """What changes when one of its shapes is picked."""
        return {}

    def imported(self, geology: Geology) -> Changes:
        """What changes if it takes an imported model as its own. Else that opens as rock units."""
        return {}

    def _not_by_hand(self) -> InputError:
        return InputError(f"{self.title} cannot be modelled by hand.")

    @abstractmethod
    def live_figures(self, progress: Progress) -> dict[str, Figure]:
        """A run so far, by the graphs' names."""

    def is_current(self, result: Any) -> bool:
        """Whether one of its results has the present settings."""
        return bool(result.settings == self.work.settings.active)

    def for_a_map(self) -> ModelSettings:
        """Its settings without what needs a line. Only a kind that works on maps is asked."""
        return self.work.settings.active

    @abstractmethod
    def for_new_stations(self, after_example: bool) -> ModelSettings:
        """Its settings without what belonged to the old stations, or to an example's search."""

    @abstractmethod
    def for_new_columns(self, changed: set[str]) -> ModelSettings:
        """Its settings after the same stations were given another "g" or "height"."""
