"""Files that are opened together: which holds the gravity, the heights and the regional."""

from dataclasses import replace
from pathlib import PurePath

from ..base import InputError
from .columns.evidence import LARGEST_ANOMALY
from .columns.lookup import is_off
from .columns.names import METRES, MILLIGALS, Meaning, meaning_of
from .columns.values import Look
from .options import Ambiguous, ReadOptions, flag, listed, quoted
from .table import Column, Companion, Table

PARTS = {"heights_from": "height", "regional_from": "regional"}


def share_out(files: list[Companion], options: ReadOptions) -> tuple[list[int], dict[str, int]]:
    """The file of stations, or the two with a column each; and the file for each other part."""
    keys = {option: getattr(options, option) for option in PARTS}
    parts = {o: _find(files, o, key) for o, key in keys.items() if key and not is_off(key)}
    undecided = [option for option, key in keys.items() if key is None]

    def left() -> list[int]:
        return [index for index in range(len(files)) if index not in parts.values()]

    def is_settled() -> bool:
        return len(left()) <= 1 or (len(left()) == 2 and all(_is_lone(files[i]) for i in left()))

    for option in undecided:
        found = [index for index in left() if _subject(files[index]) == PARTS[option]]
        if len(found) == 1 and not is_settled():
            parts[option] = found[0]
    if not left() or len(set(parts.values())) < len(parts):
        raise InputError("The gravity, the heights and the regional each need a file of their own.")
    if is_settled():
        return left(), parts
    for option in undecided:
        if option not in parts:
            question = f"Which of the files holds the {option.removesuffix('_from')}, if any?"
            raise Ambiguous(question, option, [*(_key(files, index) for index in left()), "none"])
    raise InputError(
        "Open one file of stations, or two of one column each that hold the distances and the "
        "anomalies. A file of heights and one of the regional may come with them."
    )


def lone_column(table: Table) -> Column:
    """A file's only column of numbers, named after the file."""
    column = next(column for column in table.data if column.is_numeric)
    meaning = column.meaning if column.meaning.role else meaning_of(PurePath(table.name).stem)
    meaning = replace(meaning, unit=column.meaning.unit or meaning.unit)
    return replace(column, name=table.name, meaning=meaning)


def paired(first: Table, second: Table) -> Table:
    x, g = sorted((first, second), key=lambda it: _like_distance(lone_column(it)), reverse=True)
    notes = [f"Took {quoted(x.name)} for the distances and {quoted(g.name)} for the anomalies."]
    preview: list[list[str]] = [[] for _ in g.preview]
    empty = Table(f"{x.name} + {g.name}", [], preview, g.places, notes)
    return with_column(with_column(empty, x, "distance", g.name), g, "anomaly", x.name)


def with_column(table: Table, lone: Table, role: str, beside: str) -> Table:
    """The table with the one column of another file, row for row."""
    if lone.places.size != table.places.size:
        raise InputError(
            f"{quoted(lone.name)} has {lone.places.size:,} values but {quoted(beside)} has "
            f"{table.places.size:,}; they need one each for every station."
        )
    column = lone_column(lone)
    at = next(index for index, it in enumerate(lone.data) if it.is_numeric)
    return replace(
        table,
        data=[*table.data, replace(column, meaning=Meaning(role, column.meaning.unit))],
        preview=[[*row, own[at]] for row, own in zip(table.preview, lone.preview, strict=True)],
        notes=[*table.notes, *(f"In {quoted(lone.name)}: {note}" for note in lone.notes)],
        preamble=f"{table.preamble}\n{lone.preamble}",
    )


def _is_lone(file: Companion) -> bool:
    return isinstance(file.source, Table) and file.source.is_lone


def _subject(file: Companion) -> str | None:
    """What a file holds, by its headers, else by its name, else by its values."""
    name, source = file
    if isinstance(source, Table):
        numeric = [column for column in source.data if column.is_numeric] or source.data
        meanings, look = [column.meaning for column in numeric], numeric[-1].look
    else:
        meanings, look = [meaning_of(source.value_unit)], Look(source.values.ravel())
    roles = {meaning.role for meaning in meanings}
    titled = meaning_of(PurePath(name).stem).role
    if "anomaly" in roles:
        return titled if titled == "regional" else "anomaly"
    for role in ("regional", "height"):
        if role in roles:
            return role
    if titled in ("regional", "height", "anomaly"):
        return titled
    is_length = meanings[-1].unit in METRES and not _is_lone(file)
    is_high = look.low > 0 and LARGEST_ANOMALY / 2 < look.middle < 9000 and not look.is_ordered
    return "height" if is_length or is_high else None


def _find(files: list[Companion], option: str, key: str) -> int:
    names = [file.name for file in files]
    for index, name in enumerate(names):
        if key in (name, str(index + 1)):
            return index
    raise InputError(f"There is no file {quoted(key)}; {flag(option)} takes {listed(names)}.")


def _key(files: list[Companion], index: int) -> str:
    name = files[index].name
    return name if sum(file.name == name for file in files) == 1 else str(index + 1)


def _like_distance(column: Column) -> tuple[int, bool, int, bool]:
    """Evidence from the firmest to the weakest: unit, order, name, spacing."""
    meaning = column.meaning
    return (
        (meaning.unit in METRES) - (meaning.unit in MILLIGALS),
        column.look.is_ordered,
        meaning.is_position - (meaning.role == "anomaly"),
        column.look.is_even,
    )
