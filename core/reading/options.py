"""What a user may say about a file, and the question asked when the file does not say enough."""

from collections.abc import Sequence
from typing import Literal

from pydantic import PositiveFloat

from ..base import InputError, Record
from ..units import GravityUnit, LengthUnit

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

    `question` gives the cause alone; the message adds the command-line flag.
    """

    def __init__(self, question: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(question, option, list(choices))
        self.question = question
        self.option = option
        self.choices = list(choices)

    def __str__(self) -> str:
        return f"{self.question} Choose with {flag(self.option)}: {listed(self.choices)}."


class Unreduced(InputError):
    """The data are not yet anomalies: a `meter`'s file, its `readings`, or `observed` gravity."""

    def __init__(self, cause: str, kind: Literal["meter", "readings", "observed"]) -> None:
        super().__init__(cause, kind)
        self.cause = cause
        self.kind = kind

    def __str__(self) -> str:
        return (
            f"{self.cause} Unreduced data would give a wrong depth: turn them into anomalies with "
            "gravfit reduce, or name a column with --g to use it as it is."
        )


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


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
