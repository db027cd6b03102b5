"""Large contents in the cache, a piece at a time, so that the web process never holds one whole."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

from core.base import InputError

from .cache import recall, remember

PIECE_BYTES = 2**20
CANNOT_STORE = "The server could not store the file: its disk is full, or Redis cannot be reached."
GONE = (
    "The server no longer holds that file (it expired, or the disk is full); drop it again. "
    "Your data and results are unchanged."
)


def store(name: str, parts: Iterable[bytes]) -> None:
    count = total = 0
    for part in parts:
        for start in range(0, len(part), PIECE_BYTES):
            if not remember(f"blob:{name}:{count}", part[start : start + PIECE_BYTES]):
                raise InputError(CANNOT_STORE)
            count += 1
        total += len(part)
    # Written last, so that nothing is found until it is whole.
    if not remember(f"blob:{name}", (count, total)):
        raise InputError(CANNOT_STORE)


def size(name: str) -> int | None:
    entry = recall(f"blob:{name}")
    return None if entry is None else int(entry[1])


def pieces(name: str) -> Iterator[bytes]:
    count, _ = _found(f"blob:{name}")
    return (_found(f"blob:{name}:{index}") for index in range(count))


def content(name: str) -> bytes:
    whole = BytesIO()
    whole.writelines(pieces(name))
    return whole.getvalue()


def _found(key: str) -> Any:
    if (value := recall(key)) is None:
        raise InputError(GONE)
    return value
