"""Which gravimeter wrote a file, and its readings."""

import re

from ...base import Caution, InputError
from ..options import counted, quoted
from . import burris, cg5, cg6
from .log import Instrument, Log

_SIGNATURES: dict[Instrument, re.Pattern[str]] = {
    "CG-6": cg6.SIGNATURE,
    "CG-5": cg5.SIGNATURE,
    "Burris": burris.SIGNATURE,
}
_READERS = {"CG-6": cg6.read_cg6, "CG-5": cg5.read_cg5, "Burris": burris.read_burris}
_LINES_SEARCHED = 80


def recognise_meter(lines: list[str]) -> Instrument | None:
    """The instrument whose export these lines are, judged from the first few."""
    start = "\n".join(line[:400] for line in lines[:_LINES_SEARCHED])
    return next((name for name, signature in _SIGNATURES.items() if signature.search(start)), None)


def read_export(
    file: str, lines: list[str], instrument: Instrument
) -> tuple[list[Log], list[Caution]]:
    """The logs in an instrument's file, and a warning of any damaged lines."""
    unread: list[int] = []
    logs = _READERS[instrument](file, lines, unread)
    first = f"line {unread[0]} reads {quoted(lines[unread[0] - 1], 70)}" if unread else ""
    if not logs:
        cause = f" that can be read: {first}" if unread else ""
        raise InputError(f"{quoted(file)} is a {instrument} file with no readings{cause}.")
    if not unread:
        return logs, []
    message = (
        f"Skipped {counted(len(unread), 'line')} of {quoted(file)} that could not be read; "
        f"{first}. Mend the file if they are readings."
    )
    return logs, [Caution(code="unread-lines", message=message)]
