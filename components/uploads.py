"""The files that the page sends. Small text is read at once, and all else by a worker."""

import base64
import binascii
import secrets

from core.base import InputError
from core.limits import MEGABYTE

from . import blobs
from .cache import recall, remember
from .jobs.heavy import announce, require_worker

Files = list[tuple[str, bytes]]

# The page sends a file up to this size inside its action, and streams a larger one beforehand.
INLINE_BYTES = 250_000
# Reading more than this takes long enough to keep quick runs waiting.
SLOW_BYTES = 5 * MEGABYTE
MAX_PROJECT_BYTES = 200 * MEGABYTE
STREAMED = "upload:"


def decoded(contents: str) -> bytes:
    """The bytes of a data URL, as `dcc.Upload` gives it, or of a file that was streamed."""
    if contents.startswith(STREAMED):
        name = f"file:{contents.removeprefix(STREAMED)}"
        if (size := blobs.size(name)) is None:
            raise InputError(blobs.GONE)
        require_worker(slow=size > SLOW_BYTES)
        announce(f"Reading {size / MEGABYTE:,.1f} MB")
        return blobs.content(name)
    try:
        content = base64.b64decode(contents.partition(",")[2])
    except binascii.Error:
        raise InputError("The file did not arrive whole; try again.") from None
    _move_for(_weight([content]))
    return content


def keep(files: Files) -> str:
    """A token that fetches the files again. Only the page that sent them knows it."""
    weight = _weight([content for _, content in files])
    _move_for(weight)
    token = f"{weight}-{secrets.token_hex(16)}"
    remember(f"upload:{token}", files)
    return token


def kept(token: str) -> Files:
    _move_for(token.partition("-")[0])
    files: Files | None = recall(f"upload:{token}")
    if files is None:
        raise InputError(blobs.GONE)
    return files


def _weight(contents: list[bytes]) -> str:
    size = sum(map(len, contents))
    if size > SLOW_BYTES:
        return "slow"
    # A small workbook or grid may unpack into a large one, and a damaged one may crash its library.
    is_binary = any(b"\0" in content for content in contents)
    return "quick" if size > INLINE_BYTES or is_binary else "light"


def _move_for(weight: str) -> None:
    if weight in ("quick", "slow"):
        require_worker(slow=weight == "slow")
