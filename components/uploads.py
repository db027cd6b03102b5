"""The files that the page sends, and how an action that is too heavy moves to a worker.

Every action starts in the web process, which reads small text at once. One that meets a large or
binary file, or is heavy in itself, calls `require_worker` and is started again as a job, with
progress and Cancel. Nothing is lost by that, since an action only returns changes.
"""

import base64
import binascii
import json
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from core.base import InputError
from core.limits import MAX_UNPACKED_BYTES, MEGABYTE
from core.packing import digest

from .cache import GONE, blob_size, read_blob, recall, remember

Files = list[tuple[str, bytes]]

# The page sends a file up to this size inside its action, and streams a larger one beforehand.
INLINE_BYTES = 250_000
# Reading more than this takes long enough to keep quick runs waiting.
SLOW_BYTES = 5 * MEGABYTE
MAX_PROJECT_BYTES = 200 * MEGABYTE
STREAMED = "upload:"
DAMAGED = "The project's copy of that file is damaged; drop the file again."

Report = Callable[[dict[str, Any]], None]
_is_in_web_process = ContextVar("is_in_web_process", default=False)
_report: ContextVar[Report | None] = ContextVar("report", default=None)
_holdings: ContextVar[tuple[Mapping[str, str | None], dict[str, str]] | None] = ContextVar(
    "holdings", default=None
)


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


def decoded_files(names: list[str], contents: list[str]) -> Files:
    return [(name, decoded(content)) for name, content in zip(names, contents, strict=True)]


class FileWanted(BaseException):
    """The page holds a file that the cache lost. No `Exception`, so that nothing swallows it."""


@contextmanager
def holding(held: Mapping[str, str | None]) -> Iterator[dict[str, str]]:
    """For one action. `held` has the tokens of the page's files, and any that it sent again.

    What is yielded gathers the new files for the page to hold, each as a zip in a data URL.
    """
    new: dict[str, str] = {}
    before = _holdings.set((held, new))
    try:
        yield new
    finally:
        _holdings.reset(before)


def keep(files: Files) -> str:
    """A token that fetches the files again, from the cache or else from the project."""
    _choose_process(_size_class([content for _, content in files]))
    token, (held, new) = _token(files), _holdings.get() or ({}, {})
    remember(f"upload:{token}", files)
    if token not in held:
        new[token] = _zipped(files)
    return token


def kept(token: str) -> Files:
    _choose_process(token.partition("-")[0])
    held, new = _holdings.get() or ({}, {})
    files: Files | None = recall(f"upload:{token}")
    if files is not None:
        return files
    if (archive := new.get(token) or held.get(token)) is None:
        raise FileWanted(token) if token in held else InputError(GONE)
    files = _unzipped(archive, token)
    # Other users' pages may ask for the same token, so it must stand for the same files.
    if _token(files) != token:
        raise InputError(DAMAGED)
    remember(f"upload:{token}", files)
    return files


def _token(files: Files) -> str:
    named = repr([(name, digest(content)) for name, content in files]).encode(errors="replace")
    return f"{_size_class([content for _, content in files])}-{digest(named)}"


def _zipped(files: Files) -> str:
    """Each file's own name is its comment, as it may be repeated or hold any character."""
    with ZipFile(packed := BytesIO(), "w") as archive:
        for number, (name, content) in enumerate(files, start=1):
            entry = ZipInfo(f"{number}-{re.sub(r'[^A-Za-z0-9_.-]', '_', name)[:200]}")
            entry.comment = json.dumps(name).encode()
            archive.writestr(entry, content, ZIP_DEFLATED, 3)
    return f"data:application/zip;base64,{base64.b64encode(packed.getvalue()).decode()}"


def _unzipped(address: str, token: str) -> Files:
    try:
        with ZipFile(BytesIO(base64.b64decode(address.partition(",")[2]))) as archive:
            entries = archive.infolist()
            room = INLINE_BYTES if token.startswith("light") else MAX_UNPACKED_BYTES
            if sum(entry.file_size for entry in entries) > room:
                raise BadZipFile
            if any(entry.compress_type != ZIP_DEFLATED for entry in entries):
                raise BadZipFile
            return [
                (str(json.loads(entry.comment)), archive.open(entry).read(entry.file_size))
                for entry in entries
            ]
    except (BadZipFile, ValueError, RuntimeError, EOFError, zlib.error):
        raise InputError(DAMAGED) from None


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
