"""Degrees, minutes and seconds, in one cell or spread over several."""

import re
from collections.abc import Sequence

import numpy as np

from ...base import Array

_PART = r"\d{1,2}(?:[.,]\d+)?"
_ANGLE = re.compile(
    r"(?P<before>[NSEW]?) ?(?P<sign>[-+]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?) ?(?P<mark>[°º˚d: ]?) *"
    rf"(?:(?<=[°º˚d: ])(?P<minutes>{_PART}) ?(?P<tick>['′´m:]?) *"
    rf"(?:(?<=['′´m: ])(?P<seconds>{_PART}) ?(?:\"+|″|''|′′|´´|s)?)?)? ?(?P<after>[NSEW]?)"
)
_PACKED = re.compile(r"(?i)\bd{2,3}(\.?)mm(ss|\.m)?")
HEMISPHERES = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}


def parse_angle(cell: str, is_expected: bool = False) -> tuple[float, str] | None:
    """Decimal degrees and the hemisphere's letter, if any.

    Forms such as 12:30:00 or N31 could be a time or a name, and count only where `is_expected`.
    """
    match = _ANGLE.fullmatch(cell.strip()) if len(cell) < 40 else None
    if not match or (match["before"] and match["after"]):
        return None
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if parts[0] > 360 or max(parts[1:], default=0) > 60 or not all(map(str.isdigit, written[:-1])):
        return None
    if not (is_expected or _is_unmistakable(match, written)):
        return None
    letter = match["before"] or match["after"]
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if match["sign"] == "-" or letter in ("S", "W") else size, letter


def _is_unmistakable(match: re.Match[str], written: list[str]) -> bool:
    has_letter = bool(match["before"] or match["after"])
    if match["mark"] in ("°", "º", "˚") or (match["mark"] == "d" and match["tick"]):
        return True
    if len(written) == 1:
        return has_letter and re.search(r"[.,]\d\d", written[0]) is not None
    if match["mark"] == ":":
        return has_letter or (len(written) == 3 and (bool(match["sign"]) or int(written[0]) > 24))
    return has_letter or len(written) == 3


def unpacked(values: Array, header: str) -> Array:
    """Decimal degrees, where the header says that they are written DDMMSS, DD.MMSS or DDMM.M."""
    if not (form := _PACKED.search(header)):
        return values
    has_seconds = (form[2] or "").casefold() == "ss"
    values = np.where(np.abs(values) < 1e12, values, np.nan)
    # Rounded, so that 31.24 does not become 31° 23' 99.999".
    digits = np.round(np.abs(values) * (1e4 if form[1] else 1 if has_seconds else 100), 6)
    degrees, rest = np.divmod(digits, 1e4)
    minutes = rest // 100 + rest % 100 / 60 if has_seconds else rest / 100
    return np.asarray(np.sign(values) * (degrees + minutes / 60))


def joined(parts: Sequence[str]) -> str:
    """The parts of an angle as one cell, which is blank if any of them is."""
    if not all(parts):
        return ""
    numbers = [part.rstrip("°º˚'′´\"″") for part in parts if part not in HEMISPHERES]
    marked = "".join(number + mark for number, mark in zip(numbers, "°′″", strict=False))
    whole = parts[0] if len(numbers) == 1 and re.search("[°º˚:]", parts[0]) else marked
    return whole + "".join(part for part in parts if part in HEMISPHERES)
