"""From files to one table: the costly half of reading, which no choice of column or unit affects.

Files that are opened together are told apart here, as gravity, heights or a regional.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import NamedTuple

from ..base import InputError
from ..limits import MAX_FILE_BYTES, MAX_TERRAIN_NODES, MEGABYTE, check_file_size
from .grid_formats import grid_table, is_grid, parse_grid
from .grids import Grid
from .meters import recognise_meter
from .tables.cells import Rows, filled
from .tables.columns import is_off
from .tables.formats import text_rows, with_definitions
from .tables.layout import extract_data, join_split_angles, table_of
from .tables.names import meaning_of
from .tables.options import Ambiguous, ReadOptions, Unreduced, index_of, naming_file, quoted
from .tables.scores import LARGEST_ANOMALY
from .tables.survey_lines import choose_line
from .tables.table import Column, ColumnStats, Table
from .tables.text import decode_lines
from .tables.workbooks import is_workbook, read_workbook
from .unreduced import refuse_field_header, refuse_field_sheet

# The options that name a further file, and the role of its values.
EXTRA_FILES = {"heights_from": "height", "regional_from": "regional"}
MAX_JOINED_BYTES = 2 * MAX_FILE_BYTES
# The options that change the table. The others only choose from it.
PARSING_OPTIONS = {"line", "sheet", "decimal", "encoding", *EXTRA_FILES}


class OpenedFile(NamedTuple):
    name: str
    source: Table | Grid

    @property
    def is_single_column(self) -> bool:
        return isinstance(self.source, Table) and self.source.is_single_column


@dataclass(frozen=True)
class JoinedTable(Table):
    """The stations' table, with what the files that were opened beside it add."""

    files: list[str] = field(default_factory=list)
    # By role, the files that have positions of their own. The rest have become columns.
    companions: dict[str, OpenedFile] = field(default_factory=dict)


def load_table(
    files: Sequence[tuple[str, bytes]], options: ReadOptions | None = None
) -> JoinedTable:
    """Parse a file of stations, and any of heights or a regional. Each is a name and a content."""
    options = options or ReadOptions()
    for name, content in files:
        check_file_size(quoted(name), len(content))
    files = with_definitions(files)
    if len(files) == 1 and not (options.heights_from or options.regional_from):
        return JoinedTable(**vars(replace(_load(*files[0], options, needed=2))))
    if (size := sum(len(content) for _, content in files)) > MAX_JOINED_BYTES:
        raise InputError(
            f"The files are {size / MEGABYTE:,.0f} MB together, over the limit of "
            f"{MAX_JOINED_BYTES // MEGABYTE} MB; cut out the parts that you need."
        )
    opened = _open_together(files, options)
    main, parts = _assign_files(opened, options)
    tables = [it for index in main if isinstance(it := opened[index].source, Table)]
    if len(tables) == 2:
        table = _paired(*tables)
    else:
        is_whole = tables and not tables[0].is_single_column
        table = tables[0] if is_whole else _load(*files[main[0]], options, needed=2)
    companions = {}
    for option, index in parts.items():
        role, file = EXTRA_FILES[option], opened[index]
        table = replace(table, parts=table.parts | {role: file.name})
        if isinstance(file.source, Table) and file.source.is_single_column:
            table = _with_column(table, file.source, role, table.name)
        else:
            companions[role] = file
        if getattr(options, option) is None and _content_role(file, by_words=True) != role:
            table = replace(table, guesses=table.guesses | {option: file.name})
    return JoinedTable(
        **vars(replace(table)), files=[name for name, _ in files], companions=companions
    )


def _open_together(files: Sequence[tuple[str, bytes]], options: ReadOptions) -> list[OpenedFile]:
    """Unreduced data in any file are told first, because the reduction can use all the others."""
    single = [_as_one_column(name, content, options) for name, content in files]
    # "1,5" is one number beside another such file, and otherwise two if it can be.
    are_paired = sum(column is not None for column in single) > 1
    opened, errors = [], []
    for (name, content), column in zip(files, single, strict=True):
        try:
            with naming_file(name):
                source = column if column and are_paired else _open(name, content, options, column)
            opened.append(OpenedFile(name, source))
        except Unreduced:
            raise
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return opened


def _as_one_column(name: str, content: bytes, options: ReadOptions) -> Table | None:
    if is_grid(content):
        return None
    try:
        table = _load(name, content, options, needed=1)
    except InputError as error:
        if isinstance(error, Ambiguous) and error.option == "decimal":
            raise
        return None
    return table if table.is_single_column else None


def open_file(name: str, content: bytes) -> OpenedFile:
    """A table or a grid that has positions of its own."""
    check_file_size(quoted(name), len(content))
    with naming_file(name):
        return OpenedFile(name, _open(name, content, ReadOptions(), single=None))


def _open(name: str, content: bytes, options: ReadOptions, single: Table | None) -> Table | Grid:
    if grid := parse_grid(content, MAX_TERRAIN_NODES, options.sheet):
        return grid
    try:
        table = _load(name, content, options, needed=2)
    except (Ambiguous, Unreduced):
        raise
    except InputError:
        # It may lack the sheet or line that was meant for another file.
        table = single or _load(name, content, options.replace(sheet=None, line=None), needed=2)
    if options.g is None:
        refuse_field_sheet(table)
    return table


def _load(name: str, content: bytes, options: ReadOptions, needed: int) -> Table:
    if is_workbook(content):
        rows, sheets, sheet = read_workbook(content, options.sheet, needed)
        rows.notes.append(f"Read sheet {quoted(sheet)}.")
        return replace(_tabulate(name, rows, options, needed), sheets=sheets, sheet=sheet)
    if grid := grid_table(name, content, options.sheet):
        return grid
    lines, notes = decode_lines(content, options.encoding)
    if (meter := recognise_meter(lines)) and options.g is None:
        raise Unreduced(f"{quoted(name)} holds the readings of a {meter} meter.", "meter")
    rows = text_rows(name, lines, single_column=needed == 1)
    rows.notes += notes
    return replace(_tabulate(name, rows, options, needed), meter=meter)


def _tabulate(name: str, rows: Rows, options: ReadOptions, needed: int) -> Table:
    join_split_angles(rows)
    top = rows.cells[:30]
    try:
        names, preamble = extract_data(rows, needed)
    except InputError:
        refuse_field_header(",".join(filled(row)) for row in top)
        raise
    lines, line = choose_line(rows, names, options.line)
    return replace(table_of(name, rows, names, preamble, options.decimal), lines=lines, line=line)


def _assign_files(
    files: list[OpenedFile], options: ReadOptions
) -> tuple[list[int], dict[str, int]]:
    """The file of stations, or the two with a column each; and the file for each other part."""
    keys = {option: getattr(options, option) for option in EXTRA_FILES}
    names = [file.name for file in files]
    parts = {
        o: index_of(key, names, "file", o) for o, key in keys.items() if key and not is_off(key)
    }
    undecided = [option for option, key in keys.items() if key is None]

    def left() -> list[int]:
        return [index for index in range(len(files)) if index not in parts.values()]

    def is_settled() -> bool:
        return len(left()) <= 1 or [files[i].is_single_column for i in left()] == [True, True]

    for option in undecided:
        found = [index for index in left() if _content_role(files[index]) == EXTRA_FILES[option]]
        if len(found) == 1 and not is_settled():
            parts[option] = found[0]
    if not left() or len(set(parts.values())) < len(parts):
        raise InputError("The gravity, the heights and the regional each need a file of their own.")
    if is_settled():
        return left(), parts
    for option in undecided:
        if option not in parts:
            question = f"Which of the files holds the {option.removesuffix('_from')}, if any?"
            choices = [names[i] if names.count(names[i]) == 1 else str(i + 1) for i in left()]
            raise Ambiguous(question, option, [*choices, "none"])
    raise InputError(
        "Open one file of stations, or two of one column each that hold the distances and the "
        "anomalies. A file of heights and one of the regional may come with them."
    )


def _only_column(table: Table) -> Column:
    """A file's only column of numbers, named after the file."""
    column = next(column for column in table.data if column.is_numeric)
    meaning = column.meaning if column.meaning.role else meaning_of(PurePath(table.name).stem)
    meaning = replace(meaning, unit=column.meaning.unit or meaning.unit)
    return replace(column, name=table.name, meaning=meaning)


def _paired(first: Table, second: Table) -> Table:
    x, g = sorted((first, second), key=lambda it: _like_distance(_only_column(it)), reverse=True)
    notes = [f"Took {quoted(x.name)} for the distances and {quoted(g.name)} for the anomalies."]
    preview: list[list[str]] = [[] for _ in g.preview]
    empty = Table(f"{x.name} + {g.name}", [], preview, g.places, notes, place=g.place)
    return _with_column(_with_column(empty, x, "distance", g.name), g, "anomaly", x.name)


def _with_column(table: Table, single: Table, role: str, beside: str) -> Table:
    """The table with the one column of another file, row for row."""
    if single.places.size != table.places.size:
        raise InputError(
            f"{quoted(single.name)} has {single.places.size:,} values but {quoted(beside)} has "
            f"{table.places.size:,}; they need one each for every station."
        )
    column = _only_column(single)
    at = next(index for index, it in enumerate(single.data) if it.is_numeric)
    own = column.meaning
    is_unstated = {"distance": not (own.is_position or own.metres), "anomaly": own.role != role}
    column = replace(
        column, is_guessed=is_unstated.get(role, False) and not own.unit, has_header=False
    )
    return replace(
        table,
        data=[*table.data, replace(column, meaning=replace(own, role=role, stage="gravity"))],
        preview=[[*row, new[at]] for row, new in zip(table.preview, single.preview, strict=True)],
        notes=[*table.notes, *(f"In {quoted(single.name)}: {note}" for note in single.notes)],
        preamble=f"{table.preamble}\n{single.preamble}",
    )


def _content_role(file: OpenedFile, by_words: bool = False) -> str | None:
    """What a file holds, by its headers, else by its name, else by its values."""
    name, source = file
    if isinstance(source, Table):
        numeric = [column for column in source.data if column.is_numeric] or source.data
        meanings, stats = [column.meaning for column in numeric], numeric[-1].stats
    else:
        meanings, stats = [meaning_of(source.value_unit)], ColumnStats(source.values.ravel())
    roles = {meaning.role for meaning in meanings}
    titled = meaning_of(PurePath(name).stem).role
    if "anomaly" in roles:
        return titled if titled == "regional" else "anomaly"
    for role in ("regional", "height"):
        if role in roles:
            return role
    if titled in ("regional", "height", "anomaly"):
        return titled
    if by_words:
        return None
    is_length = meanings[-1].metres and not file.is_single_column
    is_high = stats.low > 0 and LARGEST_ANOMALY / 2 < stats.median < 9000 and not stats.is_ordered
    return "height" if is_length or is_high else None


def _like_distance(column: Column) -> tuple[int, bool, int, bool]:
    """Evidence from the firmest to the weakest: unit, order, name, spacing."""
    meaning = column.meaning
    return (
        (bool(meaning.metres)) - (bool(meaning.mgal)),
        column.stats.is_ordered,
        meaning.is_position - (meaning.role == "anomaly"),
        column.stats.is_even,
    )
