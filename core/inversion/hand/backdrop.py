"""A picture under the section, such as a seismic line, to model over."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...base import InputError, Record
from ...limits import MEGABYTE
from ...units import LengthUnit

# The browser stores it again with every change to the project.
MAX_BACKDROP_BYTES = 5 * MEGABYTE
# No SVG, which can hold scripts and links.
BACKDROP_TYPES = ("image/png", "image/jpeg", "image/webp")
_DIGIT = "[A-Za-z0-9+/]"
_BASE64 = f"({_DIGIT}{{4}})*({_DIGIT}{{2}}==|{_DIGIT}{{3}}=)?"

Edge = Annotated[float, Field(gt=-1e12, lt=1e12)]
# As a data URL.
Picture = Annotated[
    str,
    Field(
        max_length=MAX_BACKDROP_BYTES * 4 // 3 + 100,
        pattern=f"^data:({'|'.join(BACKDROP_TYPES)});base64,{_BASE64}$",
    ),
]


class Place(Record):
    """Where the picture's edges lie. `top` and `bottom` are depths; `opacity` is in per cent."""

    left: Edge
    right: Edge
    top: Edge
    bottom: Edge
    opacity: float = Field(70, ge=0, le=100)

    @model_validator(mode="after")
    def _upright(self) -> Self:
        if self.left >= self.right:
            raise InputError("The backdrop's left edge must lie left of its right edge.")
        if self.top >= self.bottom:
            raise InputError("The backdrop's top must lie above its bottom.")
        return self


class Backdrop(Record):
    """`file` is the key of its picture among the project's files.

    It was placed under a profile with this name, unit and extent, and comes back if that profile
    is opened again.
    """

    file: str = Field(max_length=100)
    place: Place
    profile: str
    x_unit: LengthUnit
    extent: tuple[float, float]
