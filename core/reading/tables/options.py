"""What a user may say about a file, and the questions, notes and doubts that come back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, PositiveFloat

from ...base import Caution, InputError, Option, Record, flag
from ...units import METRES_PER, MGAL_PER
from .units import metres_in, mgal_in, unit_named, unit_symbol

DecimalMark = Literal[".", ","]
Coordinates = Literal["degrees", "lengths"]
Direction = Literal["up", "down"]
Edge = Literal["north", "south"]
ColumnKey = str | int
Section = tuple[float, float, float, float]


# What each option gives, in the words of a message.
NOUNS = {
    "x": "distance",
    "g": "anomaly",
    "regional_column": "regional",
    "x_unit": "distance unit",
    "g_unit": "anomaly unit",
    "line": "survey line",
    "decimal": "decimal mark",
    "heights_from": "file of heights",
    "regional_from": "file of the regional",
    "heights_from_column": "heights in their file",
    "regional_from_column": "regional in its file",
}


def _symbol(size_of: Callable[[str], float | None], examples: str) -> AfterValidator:
    def symbol(text: str) -> str | None:
        if not size_of(text):
            raise InputError(f"The unit {quoted(text)} is not understood here; give {examples}.")
        return unit_named(text)

    return AfterValidator(symbol)


LengthName = Annotated[str, _symbol(metres_in, "m, km, ft or another length, such as dm or 10 m")]
GravityName = Annotated[
    str, _symbol(mgal_in, "mGal, uGal, gu or another, such as m/s2 or 0.01 mGal")
]


Spacing = Annotated[
    PositiveFloat | tuple[PositiveFloat, PositiveFloat],
    BeforeValidator(lambda it: it[0] if isinstance(it, list | tuple) and len(it) == 1 else it),
]


class ReadOptions(Record):
    """Whatever is None is found from the file.

    A column is a header name, in any case, or a number counted from 1; "none" switches `height`,
    `error` or `northing` off. `heights_from` and `regional_from` name one of the files in the same
    ways, and `heights_from_column` and `regional_from_column` the column in it.
    `section` is x1, y1, x2, y2 in the map's coordinates, and `width` the full width of
    the corridor around it, in the profile's length unit. `crs` is the projected system of a
    map's eastings and northings. `spacing` is that of a bare matrix's nodes, or its two spacings
    east and north.
    """

    x: ColumnKey | None = None
    g: ColumnKey | None = None
    height: ColumnKey | None = None
    error: ColumnKey | None = None
    easting: ColumnKey | None = None
    northing: ColumnKey | None = None
    x_unit: LengthName | None = None
    g_unit: GravityName | None = None
    height_unit: LengthName | None = None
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
    height_direction: Direction | None = None
    spacing: Spacing | None = None
    first_row: Edge | None = None
    heights_from_column: ColumnKey | None = None
    regional_from_column: ColumnKey | None = None


class Ambiguous(InputError):
    """The file can be read in several ways: set `option` to one of `choices`.

    `question` gives the cause alone; the message adds the option and the choices. `likely` is the
    choice that a preview takes, and `later` are the questions that would come after this one.
    """

    def __init__(
        self,
        question: str,
        option: str,
        choices: Sequence[str],
        likely: str | None = None,
        later: Sequence["Ambiguous"] = (),
    ) -> None:
        more = (part for other in later for part in (" ", *other.parts))
        super().__init__(f"{question} Choose with ", Option(option), f": {listed(choices)}.", *more)
        self.question, self.option, self.choices = question, option, list(choices)
        self.likely = likely if likely and likely in choices else choices[0]
        self.later = list(later)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.option, self.choices, self.likely, self.later)

    def prefix(self, text: str) -> None:
        super().prefix(text)
        self.question = text + self.question


class Unreduced(InputError):
    """The data are not yet anomalies: a `meter`'s file, its `readings`, or `observed` gravity.

    `column` is that of the observed gravity, counted from 1.
    """

    def __init__(
        self, cause: str, kind: Literal["meter", "readings", "observed"], column: int | None = None
    ) -> None:
        advice = (
            "Unreduced data would give a wrong depth: turn them into anomalies with gravfit "
            "reduce, or name a column with "
        )
        super().__init__(f"{cause} {advice}", Option("g"), " to use it as it is.")
        self.cause, self.kind, self.column = cause, kind, column

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.kind, self.column)


@contextmanager
def naming_file(name: str) -> Iterator[None]:
    """Where several files are read, an error must say which one it is about."""
    try:
        yield
    except InputError as error:
        if quoted(name) not in str(error) and not isinstance(error, Unreduced):
            error.prefix(f"In {quoted(name)}: ")
        raise


def noun_of(option: str) -> str:
    return NOUNS.get(option, option.replace("_", " "))


def unit_question(column: str, option: str) -> Ambiguous:
    choices = list(MGAL_PER) if option == "g_unit" else list(METRES_PER)
    example = "0.01 mGal" if option == "g_unit" else "10 m"
    question = (
        f"The unit of {quoted(column)} is not one that can be used here. Which is it? A unit may "
        f"have a factor, as {example} has."
    )
    return Ambiguous(question, option, choices)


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


_WORD_VALUES = tuple(it for kind in (Coordinates, Direction, Edge) for it in get_args(kind))
# The codes of doubts about a guess, unlike those about the values.
_GUESSED = ("coordinates", "unit", "columns")
# For each answer's label, the options that give it.
Answers = dict[str, dict[str, str]]


def guess_list(guesses: Mapping[str, object], name_of: Callable[[str], str] | None = flag) -> str:
    """A sentence that gives each guess and, through `name_of`, the option that settles it."""
    entries = []
    for option, value in guesses.items():
        is_word = option.endswith("_unit") or value in ("none", *_WORD_VALUES)
        shown = unit_symbol(str(value)) if is_word else quoted(value)
        shown = f"column {value}" if str(value).isdigit() and not is_word else shown
        entries.append(f"{noun_of(option)}: {shown}" + (f" ({name_of(option)})" if name_of else ""))
    return f"Not stated, and so guessed – {'; '.join(entries)}."


def guess_warning(
    guesses: Mapping[str, str],
    name_of: Callable[[str], str] = flag,
    doubts: Sequence[Caution] = (),
) -> Caution:
    """The one warning that lists every guess, followed by any `doubts` that explain some of them.

    Its `suggested_settings` are the options that confirm the guesses.
    """
    first = next(iter(guesses))
    code = "unit" if all(option.endswith("_unit") for option in guesses) else "columns"
    return Caution(
        code=doubts[0].code if doubts else code,
        parameter=doubts[0].parameter if doubts else first,
        message=" ".join([guess_list(guesses, name_of), *(doubt.message for doubt in doubts)]),
        suggested_settings=dict(guesses),
    )


@dataclass
class Findings:
    """What reading assumed: notes, guesses, and the doubts that would change a depth."""

    notes: list[str] = field(default_factory=list)
    doubts: list[Caution] = field(default_factory=list)
    # What settles each doubt, by its message.
    answers: dict[str, Answers] = field(default_factory=dict)
    # For each role or unit that nothing stated, its option and the value that was taken.
    guesses: dict[str, str] = field(default_factory=dict)

    def doubt(self, code: str, option: str, message: str, answers: Answers | None = None) -> None:
        """The message names no flag or control, as it is stored and shown everywhere."""
        # A unit means little until it is known whether the coordinates are lengths at all.
        place = 0 if code == "coordinates" else len(self.doubts)
        self.doubts.insert(place, Caution(code=code, message=message, parameter=option))
        self.answers[message] = answers or {}

    def warnings(self) -> list[Caution]:
        """The doubts, with the list of guesses first. It takes in the first kind of doubt about
        a guess, and keeps that one's code."""
        if not self.guesses:
            return list(self.doubts)
        about = [it for it in self.doubts if it.parameter in self.guesses and it.code in _GUESSED]
        merged = [it for it in about if it.code == about[0].code]
        warning = guess_warning(self.guesses, doubts=merged)
        self.answers[warning.message] = {
            label: answer
            for it in merged
            for label, answer in self.answers.get(it.message, {}).items()
        }
        return [warning, *(it for it in self.doubts if it not in merged)]
