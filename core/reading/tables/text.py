"""From bytes to rows of cells: the encoding, comments, the delimiter and fixed widths."""

import codecs
import csv
import re
from collections import Counter
from itertools import pairwise

from ...base import InputError, Option
from ...limits import (
    MAX_COLUMNS,
    MAX_LINE_CHARACTERS,
    MAX_MAP_STATIONS,
    SPARE_ROWS,
    check_table_size,
)
from .cells import (
    Cell,
    Row,
    Rows,
    cell_text,
    is_missing,
    is_number,
    number_count,
    parse_angle,
    sample_indices,
)
from .names import meaning_of
from .options import listed, quoted
from .units import UNCLEAR

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNREADABLE = {
    (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "compressed; unpack it first",
    (b"%PDF",): "a PDF; copy its table into a text file or a spreadsheet",
    (b"{\\rtf",): "rich text; save it as plain text",
}
_COMMON_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "gbk", "cp932")
# These are known only by the words of a header.
_CODE_PAGES = (*_COMMON_PAGES, "cp866", "koi8_r", "cp852", "cp1254", "big5", "cp949")
_SAMPLE_BYTES = 8192
_ASCII_FORMS = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f\v", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
    **dict.fromkeys("“”„", '"'),
    "’": "'",
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}
_TYPOGRAPHIC = re.compile(f"[{''.join(_ASCII_FORMS)}]")
_THIN_THOUSANDS = re.compile(r"[\u00a0\u2009\u202f](?<=\d.)(?<![\d.,]\d{3}.)(?=\d{3}(?!\d))")
SINGLE_COLUMN = "\n"
_COMMENT = re.compile(r"(?i)\"?(?:#(?!n/a|nv\b|div/0|value!|num!|ref!)|[/%!]+|\*+ ?[a-z]{2})")
_MARKED_NAME = re.compile(r'\s*"?(?:[#*%!]|\*\*)[^\s,;|"#*%!]')
_SPACED = r"\s*[^\s,;\"]+(?:\s+[^\s,;\"]+)*\s+[-+]?\d*\.\d[^\s,;\"]*\s*"
_WRAPPED_ROW = re.compile(rf'"{_SPACED}"[,;]*|{_SPACED}[,;]+\s*(?:[^\W\d][^,;]*)?')
_INLINE_COMMENT = re.compile(r"\s(?:[#!%]|//)(?![A-Z/0]+!|N/A|##).*")
_MARKER = re.compile(r"(?i)>(.*)|((?:line|tie|trend)[ \t]+[a-z]{0,3}\d[\w.:-]*)[\s,;]*")
# Geosoft's other kinds of line, and names with letters: these could as well be titles.
_POSSIBLE_MARKER = re.compile(
    r"(?i)((?:line|tie|base|test|trend|special|random)[ \t]+[\w.:-]+)[\s,;]*"
)
_RULE = re.compile(r"[\s,;|\"]*|(?=.*[-=_~*`]{3})[-=_~*`+:|,;\s\"]+|```\w+")
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"|(\S+)')
# These cannot be part of a number, so one that divides most lines is the delimiter.
_UNAMBIGUOUS = ("\t", ";", "|")
# How many lines are searched for fixed widths, and the longest that counts.
_SAMPLE, _LONGEST_LINE = 400, 1000
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?|\*+")
_TOUCHING_SIGN = re.compile(r"(\.\d+(?:[EeDd][-+]\d+)?)-(?=\d*\.\d|\d+(?:\s|$))")
_TWO_NUMBERS = re.compile(r"(?<![\w.])(?!\d{1,4}\.\d\d?\.\d{1,4}\b)\d+\.\d{2,}\.\d")


def decode_lines(content: bytes, encoding: str | None) -> tuple[list[str], list[str]]:
    """The file's lines, and notes on what was assumed."""
    text, notes = (_decode_as(content, encoding), []) if encoding else _decode(content)
    text = text.rstrip("\0")
    sample = text[:_SAMPLE_BYTES]
    if len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", sample)) > max(1, len(sample) / 100):
        raise InputError("The file is binary, not a table; export it as text or as a workbook.")
    text = plain_text(text)
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028"):
        text = text.replace(ending, "\n")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    # Twice the limit leaves room for a blank line after every row.
    check_table_size(breaks := text.count("\n"), spare_rows=MAX_MAP_STATIONS + SPARE_ROWS)
    if breaks > MAX_MAP_STATIONS + SPARE_ROWS:
        check_table_size(sum(1 for _ in re.finditer("\n.", text)), spare_rows=SPARE_ROWS)
    return text.split("\n"), notes


def plain_text(text: str) -> str:
    if not text.isascii():
        # An apostrophe groups thousands too, and is never taken for a delimiter.
        text = _THIN_THOUSANDS.sub("'", text)
    return _TYPOGRAPHIC.sub(lambda match: _ASCII_FORMS[match[0]], text)


def _check_line_lengths(lines: list[str]) -> None:
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE_CHARACTERS:
        raise InputError(
            f"Line {lines.index(longest) + 1} is over {MAX_LINE_CHARACTERS:,} characters long; "
            "put each station on its own line."
        )


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"Line {line} is not {quoted(encoding)} text; try another ", Option("encoding"), "."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"The encoding {quoted(encoding)} is unknown; give ",
            Option("encoding"),
            " a name such as cp1252.",
        ) from None


def _decode(content: bytes) -> tuple[str, list[str]]:
    for starts, kind in _UNREADABLE.items():
        if content.startswith(starts):
            raise InputError(f"The file is {kind}.")
    if wide := _wide_encoding(content):
        return content.decode(wide, "replace"), []
    try:
        return content.decode("utf-8"), []
    except UnicodeDecodeError:
        encoding = _code_page(content)
    note = f"The text is not valid UTF-8; it was read as {encoding}."
    return content.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace"), [note]


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero beside every digit.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    """The code page that makes the most sense of the headers and signs.

    A table has too little prose for letter statistics, so those only settle what this cannot.
    """
    sample = content[:_SAMPLE_BYTES]
    scores = {
        page: _encoding_score(sample.decode(page, "replace")) for page in ("utf-8", *_CODE_PAGES)
    }
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return best
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=list(_COMMON_PAGES)).best():
            return match.encoding
    return _CODE_PAGES[0]


def _encoding_score(text: str) -> int:
    signs = re.findall(r"(?<!\w)[−–]\d|\d\u00a0\d|[µμ](?i:gal|m/s)", text)
    words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if not word.isascii()]
    meanings = [meaning_of(word) for word in words[:50]]
    return len(signs) + sum(bool(it.role) and it.unit != UNCLEAR for it in meanings)


def split_lines(lines: list[str], *, single_column: bool = False, is_sheet: bool = False) -> Rows:
    """Find the delimiter and split at it.

    `single_column` prefers "1,5" as one number to two, and a sheet's rows may hold one number.
    """
    _check_line_lengths(lines)
    check_table_size(len(lines) - lines.count(""), spare_rows=SPARE_ROWS)
    rows = Rows([], [], lines=_join_quoted(lines), is_sheet=is_sheet)
    texts = _unwrapped(_data_lines(rows.lines, rows))
    marked = [place for place in rows.comments if _MARKED_NAME.match(rows.text(place))]

    def sample_of(texts: list[str]) -> list[str]:
        # With next to no other rows, all the stations' names may start with a mark.
        more = [rows.text(place) for place in marked[:100]] if len(texts) < 3 else []
        return [texts[index] for index in sample_indices(len(texts))] + more

    delimiter = _delimiter(sample := sample_of(texts), single_column)
    if delimiter in (" ", "  ", SINGLE_COLUMN):
        if (apart := _separate_fixed_widths(texts, rows.places)) != texts:
            rows.notes.append("Read the columns by their fixed widths, as some touch or are blank.")
            texts = apart
            delimiter = _delimiter(sample := sample_of(texts), single_column)
        if is_sheet and delimiter != "  ":
            delimiter = _sheet_delimiter(sample) or delimiter
    rows.delimiter = delimiter
    widest = max((len(split(text, delimiter)) for text in sample), default=0)
    # Spreadsheets may pad rows with thousands of empty cells, so only the area is bounded here.
    check_table_size(len(texts), min(widest, MAX_COLUMNS), spare_rows=SPARE_ROWS)
    # Wide rows are found before they are split. A title may be long, so most must be too wide.
    filled = sorted(sum(map(bool, split(text, delimiter))) for text in sample)
    check_table_size(0, filled[len(filled) // 2] if filled else 0)
    rows.cells = [split(text, delimiter) for text in texts]
    if delimiter == " ":
        _join_names(rows, texts)
    if marked and delimiter != SINGLE_COLUMN:
        _restore_marked_names(rows, marked, delimiter)
    if delimiter == ",":
        _refuse_split_decimals(rows)
    return rows


def _unwrapped(texts: list[str]) -> list[str]:
    """Rows with spaces between their numbers, without the quotes or the one comma or semicolon
    that they gain in a spreadsheet's single column or in a program's source."""
    sample = [texts[index] for index in sample_indices(len(texts), 20)]
    if 2 * sum(_WRAPPED_ROW.fullmatch(text[:1000]) is not None for text in sample) <= len(sample):
        return texts
    return [re.sub(r"[,;]+(?=[^,;]*$)", " ", text).strip().strip('"') for text in texts]


def _sheet_delimiter(sample: list[str]) -> str | None:
    """The first that divides most rows, where they have too few numbers to go by."""
    for delimiter in ("\t", ";", ",", "|", " "):
        cells = [split(text, delimiter) for text in sample]
        divided = [row for row in cells if len(row) > 1]
        # A file of one base has a single row of numbers, under its header and any title.
        with_numbers = sum(number_count(row) > 0 for row in divided)
        if 2 * with_numbers > len(cells) or (with_numbers and len(cells) < 2 * len(divided) < 12):
            return delimiter
    return None


def _restore_marked_names(rows: Rows, marked: list[int], delimiter: str) -> None:
    """Take back from the comments the rows of stations with names such as "#12" or "*B".

    A station's row may also have been made a comment on purpose. It stays one if the rest of its
    name is that of another row, or, except on a typed sheet, is written like the others' names.
    """

    def pattern(name: str) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))

    found = {place: split(rows.text(place), delimiter) for place in marked}
    sample = [rows.cells[index] for index in sample_indices(len(rows.cells))]
    data = [row for row in sample if number_count(row[1:])] or list(found.values())
    numeric = {at for row in data for at, cell in enumerate(row) if at and is_number(cell)}
    width = Counter(map(len, data)).most_common(1)[0][0]

    def is_station(row: Row) -> bool:
        cells = [row[at] for at in numeric if at < len(row) and not is_missing(row[at])]
        return len(row) == width and bool(cells) and all(map(is_number, cells))

    found = {place: row for place, row in found.items() if is_station(row)}
    others = [row for row in sample if is_station(row)]
    is_headed = any(meaning_of(cell_text(row[0])).role == "station" for row in rows.cells[:10])
    if not found or not (is_headed or any(not is_number(row[0]) for row in others)):
        return
    names = {cell_text(row[0]) for row in rows.cells}
    patterns = {pattern(cell_text(row[0])) for row in others}
    bare = {place: cell_text(row[0])[1:] for place, row in found.items()}
    alike = [
        place for place in found if pattern(bare[place]) in patterns and bare[place] not in names
    ]
    first_row = rows.places[0] if is_headed else 0
    kept = {
        place: row
        for place, row in found.items()
        if place > first_row and bare[place] not in names and (rows.is_sheet or place not in alike)
    }
    if dropped := [cell_text(row[0]) for place, row in found.items() if place not in kept]:
        rows.notes.append(f"Took the rows of {listed(dropped, 3)} for comments, and left them out.")
    if not kept:
        return
    restored = listed([cell_text(row[0]) for row in kept.values()], 3)
    rows.notes.append(
        f"Read {restored} as names of stations; a comment has a space after its mark."
    )
    rows.comments = {place: text for place, text in rows.comments.items() if place not in kept}
    whole = dict(zip(rows.places, rows.cells, strict=True)) | kept
    rows.places = sorted(whole)
    rows.cells = [whole[place] for place in rows.places]


def _join_names(rows: Rows, texts: list[str]) -> None:
    """Make one cell of a name with spaces, where that explains rows of different lengths."""

    def trailing_numbers(row: Row) -> int:
        values = (
            is_number(cell) or (cell != "-" and is_missing(cell)) or _is_clock(cell)
            for cell in reversed(row)
        )
        return next((at for at, is_value in enumerate(values) if not is_value), len(row))

    sample = sample_indices(len(rows.cells))
    is_ragged = len({len(rows.cells[at]) for at in sample}) > 1
    sample = [at for at in sample if is_ragged and trailing_numbers(rows.cells[at]) > 1]
    if len({len(rows.cells[at]) for at in sample}) < 2:
        return
    counts = Counter(trailing_numbers(rows.cells[at]) for at in sample)
    count, usual = counts.most_common(1)[0]
    named = [at for at in sample if count <= trailing_numbers(rows.cells[at]) < len(rows.cells[at])]
    if len(named) < 0.8 * len(sample) or len({len(rows.cells[at]) for at in named}) < 2:
        return
    # A name may end in a number, as "BM 12" does, if the columns' alignment shows where it ends.
    spans = {at: list(re.finditer(r"\S+", texts[at]))[-count].span() for at in named}
    is_aligned = any(len({span[side] for span in spans.values()}) == 1 for side in (0, 1))
    if usual < len(named) and not is_aligned:
        return
    heads = [re.split(r"\s{2,}|\t", texts[at][: spans[at][0]].strip()) for at in named]
    # Cells before the name stay apart if they are numbers, or if wide gaps set them off.
    has_gaps = len({len(head) for head in heads}) == 1 < len(heads[0])
    lead = min(
        next(at for at, cell in enumerate(rows.cells[it]) if not is_number(cell)) for it in named
    )
    for at, row in enumerate(rows.cells):
        is_own = trailing_numbers(row) == count or (is_aligned and trailing_numbers(row) > count)
        if is_own and len(row) > count + lead and '"' not in texts[at]:
            head = texts[at].rsplit(None, count)[0].strip()
            cells = re.split(r"\s{2,}|\t", head) if has_gaps else head.split(None, lead)
            rows.cells[at] = (*cells, *row[-count:])
    rows.notes.append("Read the names that have spaces in them as one cell each.")


def _is_clock(cell: Cell) -> bool:
    return re.fullmatch(r"\d{1,4}[-/:.]\d\d?(?:[-/:.]\d{1,4})?", str(cell)) is not None


def split(text: str, delimiter: str) -> Row:
    if delimiter == SINGLE_COLUMN:
        return (text.strip(' \t;,"'),)
    if delimiter == "  ":
        return tuple(re.split(r"\s{2,}|\t", text.strip()))
    if '"' not in text:
        return tuple(text.split(None if delimiter == " " else delimiter))
    if delimiter == " ":
        return tuple(inside or word for inside, word in _QUOTED_OR_WORD.findall(text))
    # The library takes a line break only inside quotes, and another delimiter may leave it outside.
    cells = csv.reader([text.replace("\n", "\u2028")], delimiter=delimiter, skipinitialspace=True)
    return tuple(cell.replace("\u2028", "\n") for cell in next(cells))


def _data_lines(lines: list[str], rows: Rows) -> list[str]:
    """The lines that hold cells. Their places, the comments and the markers go into `rows`."""
    texts: list[str] = []
    possible: dict[int, str] = {}
    for place, line in enumerate(lines, 1):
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
            # On a sheet, a cell such as "#12" names a station.
            is_name = rows.is_sheet and re.search(r"\t[#!%]\w", line)
            line = line if is_name else _without_comment(line)
        texts.append(line)
        rows.places.append(place)
    return _without_markers(texts, possible, rows)


def _without_markers(texts: list[str], possible: dict[int, str], rows: Rows) -> list[str]:
    """A possible marker counts as one if it separates two runs of numbers."""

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
            lines[start : end + 1] = ["\n".join(lines[start : end + 1])] + [""] * (end - start)
    _check_line_lengths(lines or [""])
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
        for delimiter in (*_UNAMBIGUOUS, " ", ",", "  ")
    }
    most = max(map(len, tables.values()))
    if most == 0 or lone > 2 * most or (single_column and lone >= most):
        return SINGLE_COLUMN
    usable = [delimiter for delimiter, table in tables.items() if len(table) >= 0.7 * most]
    best = usable[0]
    if best not in _UNAMBIGUOUS and len(usable) > 1:
        best = max(usable, key=lambda delimiter: _digits_read(tables[delimiter]))
    # Tabs that only line columns up, or single spaces inside cells, make the rows ragged.
    other = {"\t": " ", " ": "  "}.get(best, best)
    if _is_ragged(tables[best]) and len(tables[other]) == most and not _is_ragged(tables[other]):
        return other
    return best


def _digits_read(table: list[Row]) -> int:
    cells = (str(cell) for row in table for cell in row[:MAX_COLUMNS] if is_number(cell))
    return sum(map(str.isdigit, "".join(cells)))


def _is_ragged(table: list[Row]) -> bool:
    return len(Counter(map(len, table))) > 1


def _refuse_split_decimals(rows: Rows) -> None:
    """Stop at "100,0,-0,0189", where the comma both divides the cells and marks the decimals."""
    sample = [
        index for index in sample_indices(len(rows.cells)) if number_count(rows.cells[index]) > 1
    ]
    if any("." in str(cell) or "," in str(cell) for i in sample for cell in rows.cells[i]):
        return
    for index in sample:
        row = ",".join(map(str, rows.cells[index]))
        if re.search(r"(?:^|,)-0,\d+(?:,|$)|(?:^|,)0,0\d+(?:,|$)", row):
            raise InputError(
                f"On {rows.where(index)} commas seem to mark decimals as well as to divide the "
                "columns; save the file with semicolons or tabs between the columns."
            )


def _separate_fixed_widths(texts: list[str], places: list[int]) -> list[str]:
    """The lines with a space between columns that touch, and NaN in blank fields."""
    sample = [texts[index].rstrip() for index in sample_indices(len(texts), _SAMPLE)]
    sample = [text for text in sample if _is_numbers(text) and "\t" not in text]
    sample = [text for text in sample if len(text) <= _LONGEST_LINE]
    if not sample:
        return texts
    length = Counter(map(len, sample)).most_common(1)[0][0]
    block = [text for text in sample if len(text) == length]
    is_ragged = len({len(text.split()) for text in block}) > 1
    is_joined = any(_TWO_NUMBERS.search(text) for text in block)
    has_signs = re.search(r"-(?<=\d-)[\d.]", "\n".join(texts)) is not None
    if not (is_ragged or is_joined or has_signs):
        return texts
    titles = [text.rstrip() for text in texts[:60] if not _is_numbers(text)]
    if len(block) >= max(3, 0.8 * len(sample)) and (edges := _edges(block, titles)):
        texts = [_spaced(text.rstrip(), edges) or text for text in texts]
    elif has_signs:
        texts = [_TOUCHING_SIGN.sub(r"\1 -", text) for text in texts]
    _refuse_inseparable(texts, places, titles)
    return texts


def _is_numbers(text: str) -> bool:
    return len(re.findall(r"\d", text[:200])) > len(re.findall(r"[^\W\d]", text[:200]))


def _edges(block: list[str], titles: list[str]) -> list[int] | None:
    """Where the fields end. None unless some touch or are blank, and every line then reads well."""
    length = len(block[0])
    is_empty = [all(text[at] == " " for text in block) for at in range(length)]
    gutters = [at for at in range(1, length) if is_empty[at] and not is_empty[at - 1]]
    headers = [title for title in titles if len(title) == length]
    headed = {word.end() for header in headers for word in re.finditer(r"\S+", header)}
    edges = [0]
    for start, end in pairwise([0, *gutters, length]):
        inner = _inner_edges([text[start:end] for text in block], {at - start for at in headed})
        edges += [*(start + at for at in inner), end]
    fields = [[text[start:end].strip() for text in block] for start, end in pairwise(edges)]
    for before, field in pairwise([[], *fields]):
        # A blank after a word may be the short one among names of two words.
        follows_words = "" in field and not all(not it or _NUMBER.fullmatch(it) for it in before)
        if follows_words or any(" " in cell for cell in field):
            return None
    return edges if any(len(text.split()) != len(fields) for text in block) else None


def _inner_edges(cells: list[str], headed: set[int]) -> list[int]:
    """Numbers are right-aligned, so a field that ends somewhere on one line ends there on all.

    If two numbers touch on every line, the end of a name in the header shows where they part.
    """
    shown = {end.end() for cell in cells for end in re.finditer(r"[\d.](?=[ -])", cell)}
    edges = [0]
    for at in sorted(shown | headed):
        left, right = [cell[edges[-1] : at] for cell in cells], [cell[at:] for cell in cells]
        is_end = all(_NUMBER.fullmatch(it.lstrip()) for it in left) and all(map(str.strip, right))
        is_decimal = all("." in it for it in (*left, *right))
        if at not in shown:
            is_end = is_end and all(re.match(r"\d+\.", it) for it in right)
        # Between whole numbers a dash is a sign only if some line has a space in its place.
        if at > 0 and is_end and (is_decimal or any(it[0] == " " for it in right)):
            edges.append(at)
    return edges[1:]


def _spaced(text: str, edges: list[int]) -> str | None:
    """None for a line that is not laid out in these fields."""
    fields = [text[start:end].strip() for start, end in pairwise(edges)]
    if len(text) != edges[-1] or any(" " in field for field in fields):
        return None
    if _is_numbers(text):
        return " ".join(field or "NaN" for field in fields)
    return " ".join(fields) if all(fields) and len(text.split()) < len(fields) else None


def _refuse_inseparable(texts: list[str], places: list[int], titles: list[str]) -> None:
    sample = [index for index in sample_indices(len(texts)) if _is_numbers(texts[index])]
    joined = [index for index in sample if _TWO_NUMBERS.search(texts[index])]
    if len(joined) > len(sample) / 2:
        text = texts[joined[0]]
        # With a name of its own, such a column is a code and not two numbers.
        if all(len(title.split()) != len(text.split()) for title in titles):
            raise InputError(
                f"Line {places[joined[0]]} has numbers that touch, and no line shows where they "
                f"part: {quoted(text)}. Put a space between the columns."
            )
