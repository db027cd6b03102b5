"""Lines of text to rows of cells: comments, survey-line markers and the delimiter."""

import csv
import re
from collections import Counter
from itertools import pairwise

from ...base import InputError
from ...limits import MAX_COLUMNS, SPARE_ROWS, check_table_size
from ..rows import Rows, number_count, spread
from .angles import parse_angle
from .cells import Row, is_number
from .decoding import check_line_lengths
from .fixed_width import separated

SINGLE_COLUMN = "\n"
_COMMENT = re.compile(r"(?i)\"?(?:#(?!n/a|nv\b|div/0|value!|num!|ref!)|[/%!]+|\*+ ?[a-z]{2})")
_INLINE_COMMENT = re.compile(r"\s(?:[#!%]|//)(?![A-Z/0]+!|N/A|##).*")
_MARKER = re.compile(r"(?i)>(.*)|((?:line|tie|trend)[ \t]+[a-z]{0,3}\d[\w.:-]*)[\s,;]*")
# Geosoft's other kinds of line, and names with letters: these could as well be titles.
_POSSIBLE_MARKER = re.compile(
    r"(?i)((?:line|tie|base|test|trend|special|random)[ \t]+[\w.:-]+)[\s,;]*"
)
_RULE = re.compile(r"[\s,;|\"]*|(?=.*[-=_~*`]{3})[-=_~*`+:|,;\s\"]+|```\w+")
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"|(\S+)')
# These cannot be part of a number, so one that divides most lines is the delimiter.
_FIRM = ("\t", ";", "|")


def split_lines(lines: list[str], *, single_column: bool = False) -> Rows:
    check_line_lengths(lines)
    check_table_size(len(lines) - lines.count(""), spare_rows=SPARE_ROWS)
    rows = Rows([], [], lines=lines)
    texts = _sort_lines(lines, rows)
    sample = [texts[index] for index in spread(len(texts))]
    delimiter = _delimiter(sample, single_column)
    if (
        delimiter.isspace()
        and delimiter != "\t"
        and (apart := separated(texts, rows.places)) != texts
    ):
        rows.notes.append("Read the columns by their fixed widths, as some touch or are blank.")
        texts, sample = apart, [apart[index] for index in spread(len(apart))]
        delimiter = _delimiter(sample, single_column)
    rows.delimiter = delimiter
    widest = max((len(split(text, delimiter)) for text in sample), default=0)
    # Spreadsheets may pad rows with thousands of empty cells, so only the area is bounded here.
    check_table_size(len(texts), min(widest, MAX_COLUMNS), spare_rows=SPARE_ROWS)
    # Wide rows are found before they are split. A title may be long, so most must be too wide.
    filled = sorted(sum(map(bool, split(text, delimiter))) for text in sample)
    check_table_size(0, filled[len(filled) // 2] if filled else 0)
    rows.cells = [split(text, delimiter) for text in texts]
    if delimiter == ",":
        _refuse_split_decimals(rows)
    return rows


def split(text: str, delimiter: str) -> Row:
    if delimiter == SINGLE_COLUMN:
        return (text.strip(' \t;,"'),)
    if delimiter == "  ":
        return tuple(re.split(r"\s{2,}|\t", text.strip()))
    if '"' not in text:
        return tuple(text.split(None if delimiter == " " else delimiter))
    if delimiter == " ":
        return tuple(inside or word for inside, word in _QUOTED_OR_WORD.findall(text))
    return tuple(next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)))


def _sort_lines(lines: list[str], rows: Rows) -> list[str]:
    """The lines that hold cells. Their places, the comments and the markers go into `rows`."""
    texts: list[str] = []
    possible: dict[int, str] = {}
    for place, line in enumerate(_join_quoted(lines), 1):
        text = line.strip()
        if not (text[:1].isdigit() or text[1:2].isdigit()) or text[0] in "#/%!>":
            if _RULE.fullmatch(text) or re.fullmatch(r'(?i)"?sep=.?"?', text):
                continue
            if comment := _COMMENT.match(text):
                rows.comments[place] = text.strip('"')[1:] if comment[0][0] == '"' else text[1:]
                continue
            if marker := _MARKER.fullmatch(text):
                rows.markers[place] = marker[1] or marker[2] or ""
                continue
            if marker := _POSSIBLE_MARKER.fullmatch(text):
                possible[len(texts)] = marker[1]
        if "°" in line:
            line = re.sub(r"(?<![^\s,;\"])([-+]) (?=\d+°)", r"\1", line)
        if ("#" in line or "!" in line or "%" in line or "//" in line) and '"' not in line:
            line = _without_comment(line)
        texts.append(line)
        rows.places.append(place)
    return _without_markers(texts, possible, rows)


def _without_markers(texts: list[str], possible: dict[int, str], rows: Rows) -> list[str]:
    """Take for markers those of the possible ones that part one run of numbers from another."""

    def is_numbers(index: int) -> bool:
        return 0 <= index < len(texts) and len(re.findall(r"(?<![^\s,;])-?\d", texts[index])) > 1

    found = {index for index in possible if is_numbers(index + 1)}
    if not found or not (rows.markers or any(is_numbers(index - 1) for index in found)):
        return texts
    rows.markers |= {rows.places[index]: possible[index] for index in found}
    rows.places = [place for index, place in enumerate(rows.places) if index not in found]
    return [text for index, text in enumerate(texts) if index not in found]


def _without_comment(line: str) -> str:
    comment = _INLINE_COMMENT.search(line)
    # In "Station #,x,g" or "Pit #3,0,1.5" the sign belongs to a cell.
    if comment and re.search(r"\d[\s,;]+[-+.\d]*\d[\s,;]*$", line[: comment.start()]):
        return line[: comment.start()]
    return line


def _join_quoted(lines: list[str]) -> list[str]:
    """Rejoin cells that hold a line break, leaving blanks so that lines keep their numbers."""
    lines = list(lines)
    unbalanced = [index for index, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for start, end in pairwise(unbalanced):
        opens = re.search(r'(?:^|[,;\t])"[^"]*$', lines[start].replace('""', ""))
        closes = re.match(r'[^"]*"(?:[,;\t]|$)', lines[end].replace('""', ""))
        if opens and closes and end - start <= 5 and lines[start].count('"') % 2:
            lines[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
    check_line_lengths(lines or [""])
    return lines


def _delimiter(sample: list[str], single_column: bool) -> str:
    alone = [text.strip(' \t;,"') for text in sample if "\t" not in text.strip()]
    lone = sum(is_number(text) and not parse_angle(text) for text in alone)
    tables = {
        delimiter: [
            row
            for text in sample
            if number_count((row := split(text, delimiter))[:MAX_COLUMNS]) > 1
        ]
        for delimiter in (*_FIRM, " ", ",", "  ")
    }
    most = max(map(len, tables.values()))
    if most == 0 or lone > 2 * most or (single_column and lone >= most):
        return SINGLE_COLUMN
    usable = [delimiter for delimiter, table in tables.items() if len(table) >= 0.7 * most]
    best = usable[0]
    if best not in _FIRM:
        best = max(usable, key=lambda delimiter: _digits_read(tables[delimiter]))
    # Tabs that only line columns up, or single spaces inside cells, make the rows ragged.
    other = {"\t": " ", " ": "  "}.get(best, best)
    if _is_ragged(tables[best]) and len(tables[other]) == most and not _is_ragged(tables[other]):
        return other
    return best


def _digits_read(table: list[Row]) -> int:
    cells = (str(cell) for row in table for cell in row[:MAX_COLUMNS] if is_number(cell))
    return sum(char.isdigit() for cell in cells for char in cell)


def _is_ragged(table: list[Row]) -> bool:
    return len(Counter(map(len, table))) > 1


def _refuse_split_decimals(rows: Rows) -> None:
    """Stop at "100,0,-0,0189", where the comma both divides the cells and marks the decimals."""
    sample = [index for index in spread(len(rows.cells)) if number_count(rows.cells[index]) > 1]
    if any("." in str(cell) or "," in str(cell) for i in sample for cell in rows.cells[i]):
        return
    for index in sample:
        row = ",".join(map(str, rows.cells[index]))
        if re.search(r"(?:^|,)-0,\d+(?:,|$)|(?:^|,)0,0\d+(?:,|$)", row):
            raise InputError(
                f"On {rows.where(index)} commas seem to mark decimals as well as to divide the "
                "columns; save the file with semicolons or tabs between the columns."
            )
