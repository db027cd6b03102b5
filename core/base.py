"""What every part of the core shares: the array type, the error and the record classes."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

Array = NDArray[np.float64]
CONTAINERS = ("settings", "fit", "basin", "bodies", "ranges", "start")
# For messages: the lists whose entries people count, and the settings whose names are no words.
OWNERS: dict[int | str, str] = {"bodies": "body", "wells": "well", "units": "rock unit"}
WORDS = {
    "x0": "position",
    "y0": "northing",
    "q": "shape factor q",
    "clear_to": "barren depth",
    "density_error": "contrast's uncertainty",
    "x_unit": "distance unit",
    "g_unit": "anomaly unit",
    "crs": "coordinate system",
    "runs": "number of runs",
    "agents": "number of agents",
    "iterations": "number of iterations",
    "nodes": "number of nodes",
    "vertices": "number of vertices",
    "on_basement": "stretch on basement",
}
VERTEX = {"x": "position of vertex {}", "z": "depth of vertex {}"}
TYPE_NAME = re.compile(r"[\[-]|^(int|float|str|bool)$")
# By the type of a validation fault, or by its first word.
RULES = {
    "greater_than": "it must be above {gt}",
    "greater_than_equal": "it must be at least {ge}",
    "less_than": "it must be under {lt}",
    "less_than_equal": "it must be at most {le}",
    "too_short": "it needs {min_length} or more entries",
    "too_long": "it takes no more than {max_length}",
    "string_too_short": "it must not be empty",
    "string_too_long": "it must be at most {max_length} characters long",
    "literal_error": "choose {expected}",
    "int": "it must be a whole number",
    "float": "it must be a number",
    "finite": "it must be a finite number",
    "bool": "it must be true or false",
    "string_type": "it must be text",
    "list": "it must be a list",
    "tuple": "it must be a list",
}


class Option(NamedTuple):
    """Stands in a message for an option, which the command line and the page each name."""

    name: str


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


class InputError(ValueError):
    """The data or settings cannot be used. The message names the cause and the remedy, in one line.

    It is a `ValueError`, and what every public function and class raises for bad input. `options`
    lists the arguments that would settle it, if any; the message names each by its command-line
    flag, so `x_unit` appears as `--x-unit`.

    >>> from gravfit.core import InputError, Profile
    >>> try:
    ...     Profile([0, 10, 20], [0.1, 0.5], unit="m")
    ... except InputError as error:
    ...     print(error)
    There are 3 distances but 2 anomaly values.
    """

    def __init__(self, *parts: object) -> None:
        """The parts are text and `Option`s. Anything else is shown as any exception shows it."""
        self.parts = parts
        super().__init__(self.worded(flag))

    @property
    def options(self) -> list[str]:
        """The names of the arguments that the message mentions."""
        return [part.name for part in self.parts if isinstance(part, Option)]

    def worded(self, name_of: Callable[[str], str]) -> str:
        """The message, with each option as `name_of` names it."""
        return "".join(name_of(it.name) if isinstance(it, Option) else str(it) for it in self.parts)

    def prefix(self, text: str) -> None:
        """Put this text, such as the name of a file, before the message."""
        self.parts = (text, *self.parts)
        self.args = (self.worded(flag),)


@contextmanager
def input_errors() -> Iterator[None]:
    """Raises `InputError` for the first fault that validation finds."""
    try:
        yield
    except ValidationError as error:
        raise InputError(_first_fault(error)) from None


class Record(BaseModel):
    """A validated, immutable value with one JSON form."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        """Validate plain data, raising `InputError` for the first fault."""
        with input_errors():
            return cls.model_validate(fields)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def replace(self, **changes: object) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict({**dict(self), **changes})

    def reset(self, *names: str) -> Self:
        """A copy in which these fields have their defaults."""
        return self.from_dict({name: value for name, value in self if name not in names})


class Caution(Record):
    """A reason to doubt a result. The message ends with what to do next."""

    code: str
    message: str
    # The parameter concerned, as the command line names it: "depth" or "2.depth".
    parameter: str | None = None
    suggested_range: tuple[float, float] | None = None
    # Settings that would answer it, by name.
    suggested_settings: dict[str, float | str] | None = None


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    # The whole path would be noise; its last two names say which setting is meant. Where a
    # setting may have several types, the path also names the type that was tried.
    path = [part for part in fault["loc"] if isinstance(part, str) and not TYPE_NAME.search(part)]
    names = [part for part in path if part not in CONTAINERS] or path[-1:]
    place = _in_words(names[-2:], fault["loc"])
    if fault["type"] == "missing" and isinstance(fault["loc"][-1], int):
        return f"{place} needs more values than {repr(fault['input'])[:60]}."
    if fault["type"] == "missing":
        return f"{place} is missing."
    if fault["type"] == "extra_forbidden":
        return f"{path[-1]!r} is not a known setting."
    return f"{place} cannot be {repr(fault['input'])[:60]}: {_rule(fault)}."


def _in_words(names: list[str], path: tuple[int | str, ...]) -> str:
    """Such as "The top of well 2"."""
    owners = [
        f"{OWNERS[name]} {index + 1}"
        for name, index in pairwise(path)
        # A first body is most often the only one.
        if name in OWNERS and isinstance(index, int) and (index or name != "bodies")
    ]
    own = [name for name in names if not (owners and name in (*OWNERS, "well"))]
    words = " ".join(WORDS.get(name, name) for name in own).replace("_", " ")
    words = re.sub(r"^([xz])([1-9]\d*)$", lambda it: VERTEX[it[1]].format(it[2]), words)
    said = " of ".join(filter(None, [words and f"the {words}", *owners[::-1]])) or "the input"
    return said[0].upper() + said[1:]


def _rule(fault: ErrorDetails) -> str:
    """In our own words, since the library's speak of tuples, strings and instances."""
    limits = {
        name: f"{limit:,.12g}" if isinstance(limit, int | float) else limit
        for name, limit in fault.get("ctx", {}).items()
    }
    kind = fault["type"]
    rule = RULES.get(kind) or RULES.get(kind.partition("_")[0], "it has the wrong form")
    return rule.format(**limits)
