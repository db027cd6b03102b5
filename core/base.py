"""What every part of the core shares: the array type, the error and the record classes."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, ValidationError

Array = NDArray[np.float64]
CONTAINERS = ("settings", "fit", "basin", "bodies", "ranges", "start")


class InputError(ValueError):
    """The data or settings cannot be used. The message names the cause, in one line."""


class Record(BaseModel):
    """A validated, immutable value with one JSON form."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        """Validate plain data, raising `InputError` for the first fault."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise InputError(_first_fault(error)) from None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def replace(self, **changes: object) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict({**dict(self), **changes})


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
    # The whole path would be noise; its last two names say which setting is meant.
    names = [part for part in fault["loc"] if isinstance(part, str) and part not in CONTAINERS]
    place = " ".join(names[-2:]).replace("_", " ") or "The input"
    if fault["type"] == "missing":
        return f"{place} is missing."
    if fault["type"] == "extra_forbidden":
        return f"{place} is not a known setting."
    rule = fault["msg"].replace("Input should", "it should", 1)
    return f"{place} cannot be {repr(fault['input'])[:60]}: {rule}."
