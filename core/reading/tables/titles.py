"""The units that a file's titles and comments give.

"Heights in feet" states a unit. "Base value 979812.3 mGal" only suggests one, which is then a
guess, and "instrument height in cm" is about something else.
"""

import re
from dataclasses import dataclass, replace
from typing import Any, Self

from ...units import MGAL_PER
from .names import counts_down, meaning_of, split_unit
from .units import DEGREES, GRADIENT, mgal_in, plain_words, unit_among, unit_named

_MOST_PHRASES = 200
_SUBJECTS = {
    "position": r"dist\w*|x|coord\w*|(?<!height )(?<!elevation )(?<!depth )units?|lengths?"
    r"|positions?",
    "height": r"heights?|elev\w*|altitudes?",
    "depth": r"depths?",
}
_LENGTHS = r"[kdc]m|m(?! ?/| s\b)|ft|feet|\w*met[er]+s|miles|yards|degrees"
_ANOTHER_SUBJECT = re.compile(
    r"\b(?:err|errors?|sigma|sd|std|deviations?|uncert\w*|accura\w*|precis\w*|resolution|noise|rms"
    r"|repeatab\w*|closures?|drift|tides?|tidal|instr\w*|tripod|antenna|geoid|corrections?|radius"
    r"|within|better|spacing|intervals?|not)\b"
)
# What may stand between a quantity and the "in" or the bracket before its unit.
_LINK = re.compile(r"(?:.*(?:\bin\b|[(\[:=])|\s*(?:is|are)?)\s*(?:decimal )?(?P<factor>.*)", re.I)
# A number that is no unit's factor, since nothing such as "in" leads up to it.
_VALUE = re.compile(
    r"(?i)(?<![\w.(\[^*/−-])(?<!\bin )(?<!units of )(?<!unit: )(?<!units: )-?\d[\d.]*(?= ?[^\W\d])"
)

# A unit, and whether the title states it.
_Mention = tuple[str, bool]


@dataclass(frozen=True)
class StatedUnits:
    """What a file says outside its header. A unit counts only if it is the one of its kind."""

    position: str | None = None
    gravity: str | None = None
    height: str | None = None
    depth: str | None = None
    is_down: bool = False
    # The names of the fields above whose units are only suggested.
    guessed: frozenset[str] = frozenset()

    def stating(self, name: str, unit: str) -> Self:
        changes: dict[str, Any] = {name: unit, "guessed": self.guessed - {name}}
        return replace(self, **changes)


def stated_units(preamble: str) -> StatedUnits:
    """From the titles and comments above the data."""
    if not preamble:
        return StatedUnits()
    mentions = {name: _lengths(subject, preamble) for name, subject in _SUBJECTS.items()}
    mentions["gravity"] = _gravities(preamble)
    units, guessed = {}, set()
    for name, found in mentions.items():
        found = {it for it in found if it[0] != DEGREES or name == "position"}
        stated = {unit for unit, is_stated in found if is_stated}
        if len(only := stated or {unit for unit, _ in found}) == 1:
            (units[name],) = only
            guessed |= set() if stated else {name}
    about_z = re.findall(r"(?i)\bz\b[^\d\n;]{0,25}\bdown(?:wards?)?\b(?: is negative)?", preamble)
    is_down = any(counts_down(plain_words(it)) for it in about_z)
    return StatedUnits(**units, is_down=is_down, guessed=frozenset(guessed))


def _gravities(preamble: str) -> set[_Mention]:
    if re.search(r"(?i)\bdatacomp\s*=", preamble):
        return {(GRADIENT, True)}
    found, is_gradient = set(), False
    for phrase in re.split(r"[\n,;]|\band\b", preamble)[:_MOST_PHRASES]:
        bare = _VALUE.sub(_unless_of_a_unit, phrase)
        unit, words = split_unit(bare)
        is_gradient |= unit == GRADIENT and not re.search(r"\d", phrase)
        # "G = 6.67e-11 m3/kg/s2" gives a value, and not the unit of the data.
        if not (unit and mgal_in(unit)) or (bare != phrase and unit not in MGAL_PER):
            continue
        other = _ANOTHER_SUBJECT.search(words)
        subject = words[: other.start()] if other else words
        is_named = meaning_of(subject).role == "anomaly" or re.search(
            r"\b(?:units?|values|data|anomal\w+|grav\w+)\b", subject
        )
        if is_named or not other:
            is_stated = (is_named or words in ("", "in")) and not other and bare == phrase
            found.add((unit, bool(is_stated)))
    return found or ({(GRADIENT, True)} if is_gradient else set())


def _unless_of_a_unit(number: re.Match[str]) -> str:
    unit, start, _ = unit_among(plain_words(number.string[number.end() :]))
    return "" if mgal_in(unit) and start == 0 else number[0]


def _lengths(subject: str, preamble: str) -> set[_Mention]:
    # A number marks a measurement ("offset 50 m from the road"), not a statement of units.
    pattern = rf"(?i)\b(?:{subject})\b([^\d\n,;]{{0,30}}?)\b({_LENGTHS})\b"
    found = set()
    for match in re.finditer(pattern, preamble):
        before = re.split(r"[\n,;.]|\band\b", preamble[: match.start()][-40:])[-1]
        if _ANOTHER_SUBJECT.search(plain_words(before + " " + match[1])):
            continue
        link = _LINK.fullmatch(match[1])
        stated = unit_named(link["factor"] + match[2]) if link else None
        if unit := stated or unit_named(match[2]):
            found.add((unit, stated is not None))
    return found
