"""How a long computation lets its caller look on, and stop it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .base import Array, Record


@dataclass(frozen=True)
class Progress:
    """The state so far. Each kind of work fills in what it has."""

    stage: str
    fraction: float
    history: Array | None = None  # misfit or loss so far: (iterations, runs)
    calculated: Array | None = None  # the best curve so far, at the profile's stations
    outlines: Sequence[Array] = ()  # its bodies or its floor: rows of (x, depth)
    plans: Sequence[Array] = field(default=(), kw_only=True)  # on a map: (easting, northing)
    presence: Sequence[Record] = field(default=(), kw_only=True)  # of each free-form body
    # Under a map: eastings, northings, and a row of thicknesses for each northing, NaN if blank.
    floor: tuple[Array, Array, Array] | None = field(default=None, kw_only=True)
    front: Array | None = None  # rows of (rmse, roughness)
    result: Record | None = None  # a usable result that later work only adds to


class Watcher:
    """Looks on at a computation; this base class ignores it.

    Loops call `due` at least a few times a second, and build a `Progress` only when it is true.
    Either method may raise to stop the work.
    """

    def due(self) -> bool:
        return False

    def show(self, progress: Progress) -> None:
        pass

    def searched(self, history: Array) -> None:
        """A search has ended with this history, perhaps before any report was due."""


UNWATCHED = Watcher()
