"""Long columns of numbers as text, so that a dense map stays small in a project and on the page.

A packed column is "packed:DIGEST:FORM:BASE64". It loses nothing, and holds at most one number
for every two bytes, so a small file cannot unpack into a huge one.
"""

import base64
import hashlib
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, SerializationInfo, WrapSerializer
from pydantic import SerializerFunctionWrapHandler as Handler

from .base import Array, InputError
from .limits import MAX_PROFILE_STATIONS

# The context in which records pack their columns.
PACKED = "packed"
_FLOATS = {"double": "<f8", "single": "<f4"}
_MOST_DISTINCT = 2**16


def compact(record: BaseModel) -> dict[str, Any]:
    """As `to_dict`, but with long columns packed. `from_dict` takes either form."""
    return record.model_dump(mode="json", context=PACKED)


def pack(values: Sequence[float] | Array) -> str | list[float]:
    """A column that is no longer than a profile may be stays a plain list."""
    column = np.asarray(values, dtype="<f8")
    if column.size <= MAX_PROFILE_STATIONS:
        return list(column.tolist())
    distinct = np.unique(column)
    if distinct.size <= min(_MOST_DISTINCT, column.size // 4):
        # A grid's coordinates, or rounded readings: each value once, then a place for each node.
        places = np.searchsorted(distinct, column).astype("<u2")
        form, content = str(distinct.size), distinct.tobytes() + places.tobytes()
    else:
        form = "single" if np.array_equal(column.astype("<f4"), column) else "double"
        content = column.astype(_FLOATS[form]).tobytes()
    text = f"{form}:{base64.b64encode(content).decode()}"
    return f"packed:{digest(text.encode())}:{text}"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _unpack(value: object) -> object:
    if not (isinstance(value, str) and value.startswith("packed:")):
        return value
    try:
        _, _, form, text = value.split(":")
        content = base64.b64decode(text, validate=True)
        if form in _FLOATS:
            return np.frombuffer(content, _FLOATS[form]).tolist()
        distinct = np.frombuffer(content, "<f8", int(form))
        return distinct[np.frombuffer(content, "<u2", offset=distinct.nbytes)].tolist()
    except (ValueError, IndexError, OverflowError):
        raise InputError("A packed column of numbers is cut short or changed.") from None


def _serialise(values: list[float], plain: Handler, info: SerializationInfo) -> Any:
    return pack(values) if info.context == PACKED else plain(values)


# A field with a value for each station.
Column = Annotated[list[float], BeforeValidator(_unpack), WrapSerializer(_serialise)]
