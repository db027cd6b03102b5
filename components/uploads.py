"""The files that the page sends, and how an action that is too heavy moves to a worker.

Every action starts in the web process, which reads small text at once. One that meets a large or
binary file, or is heavy in itself, calls `require_worker` and is started again as a job, with
progress and Cancel. Nothing is lost by that, since an action only returns changes.
"""

import base64
import binascii
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from core.base import InputError
from core.limits import MEGABYTE

from .cache import GONE, blob_size, read_blob, recall, remember

Files = list[tuple[str, bytes]]

# The page sends a file up to this size inside its action, and streams a larger one beforehand.
INLINE_BYTES = 250_000
# Reading more than this takes long enough to keep quick runs waiting.
SLOW_BYTES = 5 * MEGABYTE
MAX_PROJECT_BYTES = 200 * MEGABYTE
STREAMED = "upload:"

Report = Callable[[dict[str, Any]], None]
_is_in_web_process = ContextVar("is_in_web_process", default=False)
_report: ContextVar[Report | None] = ContextVar("report", default=None)


class NeedsWorker(BaseException):
    """Not an `Exception`, so that nothing on the way swallows it."""

    def __init__(self, slow: bool) -> None:
        self.slow = slow


def require_worker(slow: bool = True) -> None:
    """Go on only on a worker. What is not `slow` takes a second at most, and queues apart."""
    if _is_in_web_process.get():
        raise NeedsWorker(slow)


def announce(stage: str, fraction: float | None = None) -> None:
    """Tell the page how an action is getting on. A cancelled one stops here."""
    if report := _report.get():
        report({"stage": stage, "fraction": fraction})


@contextmanager
def action_context(report: Report | None) -> Iterator[None]:
    """For an action on a worker, which has a `report` for its progress, or in the web process."""
    before = _is_in_web_process.set(report is None), _report.set(report)
    try:
        yield
    finally:
        for token in before:
            token.var.reset(token)  # type: ignore[arg-type]


def decoded(contents: str) -> bytes:
    """The bytes of a data URL, as `dcc.Upload` gives it, or of a file that was streamed."""
    if contents.startswith(STREAMED):
        name = f"file:{contents.removeprefix(STREAMED)}"
        if (size := blob_size(name)) is None:
            raise InputError(GONE)
        require_worker(slow=size > SLOW_BYTES)
        announce(f"Reading {size / MEGABYTE:,.1f} MB")
        return read_blob(name)
    try:
        content = base64.b64decode(contents.partition(",")[2])
    except binascii.Error:
        raise InputError("The file did not arrive whole; try again.") from None
    _choose_process(_size_class([content]))
    return content


def keep(files: Files) -> str:
    """A token that fetches the files again. Only the page that sent them knows it."""
    size_class = _size_class([content for _, content in files])
    _choose_process(size_class)
    token = f"{size_class}-{secrets.token_hex(16)}"
    remember(f"upload:{token}", files)
    return token


def kept(token: str) -> Files:
    _choose_process(token.partition("-")[0])
    files: Files | None = recall(f"upload:{token}")
    if files is None:
        raise InputError(GONE)
    return files


def _size_class(contents: list[bytes]) -> str:
    size = sum(map(len, contents))
    if size > SLOW_BYTES:
        return "slow"
    # A small workbook or grid may unpack into a large one, and a damaged one may crash its library.
    is_binary = any(b"\0" in content for content in contents)
    return "quick" if size > INLINE_BYTES or is_binary else "light"


def _choose_process(size_class: str) -> None:
    if size_class in ("quick", "slow"):
        require_worker(slow=size_class == "slow")
