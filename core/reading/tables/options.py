"""What a user may say about a file, and the questions, notes and doubts that come back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import PositiveFloat

from ...base import Caution, InputError, Option, Record
from ...units import GravityUnit, LengthUnit

DecimalMark = Literal[".", ","]
Coordinates = Literal["degrees", "lengths"]
ColumnKey = str | int
Section = tuple[float, float, float, float]


class ReadOptions(Record):
    """Whatever is None is found from the file.

    A column is a header name, in any case, or a number counted from 1; "none" switches `height`,
    `error` or `northing` off. `heights_from` and `regional_from` name one of the files in the same
    ways. `section` is x1, y1, x2, y2 in the map's coordinates, and `width` the full width of
    the corridor around it, in the profile's length unit. `crs` is the projected system of a
    map's eastings and northings.
    """

    x: ColumnKey | None = None
    g: ColumnKey | None = None
    height: ColumnKey | None = None
    error: ColumnKey | None = None
    easting: ColumnKey | None = None
    northing: ColumnKey | None = None
    x_unit: LengthUnit | None = None
    g_unit: GravityUnit | None = None
    height_unit: LengthUnit | None = None
    line: str | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    section: Section | None = None
    width: PositiveFloat | None = None
    coordinates: Coordinates | None = None
    heights_from: str | None = None
    regional_from: str | None = None
    regional_column: ColumnKey | None = None
    crs: str | None = None


class Ambiguous(InputError):
    """The file can be read in several ways: set `option` to one of `choices`.

    `question` gives the cause alone; the message adds the option and the choices.
    """

    def __init__(self, question: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(f"{question} Choose with ", Option(option), f": {listed(choices)}.")
        self.question, self.option, self.choices = question, option, list(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.option, self.choices)

    def prefix(self, text: str) -> None:
        super().prefix(text)
        self.question = text + self.question


class Unreduced(InputError):
    """The data are not yet anomalies: a `meter`'s file, its `readings`, or `observed` gravity."""

    def __init__(self, cause: str, kind: Literal["meter", "readings", "observed"]) -> None:
        advice = (
            "Unreduced data would give a wrong depth: turn them into anomalies with gravfit "
            "reduce, or name a column with "
        )
        super().__init__(f"{cause} {advice}", Option("g"), " to use it as it is.")
        self.cause, self.kind = cause, kind

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.kind)


@contextmanager
def naming_file(name: str) -> Iterator[None]:
    """Where several files are read, an error must say which one it is about."""
    try:
        yield
    except InputError as error:
        if name not in str(error) and not isinstance(error, Unreduced):
            error.prefix(f"In {quoted(name)}: ")
        raise


def index_of(
    wanted: str, names: Sequence[str], noun: str, option: str, by_number: bool = True
) -> int:
    """Which of `names` an option means: by its name in any case, or its number counted from 1."""
    folded = [name.strip().casefold() for name in names]
    numbers = [str(number) for number in range(1, len(names) + 1) if by_number]
    for key, keys in ((wanted, names), (wanted.strip().casefold(), folded), (wanted, numbers)):
        if key in keys:
            return keys.index(key)
    raise InputError(
        f"There is no {noun} {quoted(wanted)}; ", Option(option), f" takes {listed(names)}."
    )


def quoted(text: object, longest: int = 50) -> str:
    """Text from a file, made safe and short enough for a one-line message."""
    shown = "".join(char if char.isprintable() else " " for char in str(text)[: 4 * longest])
    shown = " ".join(shown.split())
    return f'"{shown[:longest]}…"' if len(shown) > longest else f'"{shown}"'


def listed(names: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


# For each answer's label, the options that give it.
Answers = dict[str, dict[str, str]]


@dataclass
class Findings:
    """What reading assumed: notes, and the doubts that would change a depth."""

    notes: list[str] = field(default_factory=list)
    doubts: list[Caution] = field(default_factory=list)
    # What settles each doubt, by its message.
    answers: dict[str, Answers] = field(default_factory=dict)

    def doubt(self, code: str, option: str, message: str, answers: Answers | None = None) -> None:
        """The message names no flag or control, as it is stored and shown everywhere."""
        # A unit means little until it is known whether the coordinates are lengths at all.
        place = 0 if code == "coordinates" else len(self.doubts)
        self.doubts.insert(place, Caution(code=code, message=message, parameter=option))
        self.answers[message] = answers or {}
