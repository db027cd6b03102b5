"""Bytes to lines of text, with typographic signs and spaces made plain."""

import codecs
import re

from ...base import InputError
from ...limits import MAX_LINE_CHARACTERS, MAX_MAP_STATIONS, SPARE_ROWS, check_table_size
from ..columns.names import UNCLEAR, meaning_of
from ..options import quoted

_MARKS = {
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
_PLAIN = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f\v", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
    **dict.fromkeys("“”„", '"'),
    "’": "'",
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}
_TYPOGRAPHIC = re.compile(f"[{''.join(_PLAIN)}]")
_THIN_THOUSANDS = re.compile(r"[\u00a0\u2009\u202f](?<=\d.)(?<![\d.,]\d{3}.)(?=\d{3}(?!\d))")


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
    return _TYPOGRAPHIC.sub(lambda match: _PLAIN[match[0]], text)


def check_line_lengths(lines: list[str]) -> None:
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
            f"Line {line} is not {quoted(encoding)} text; try another --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"The encoding {quoted(encoding)} is unknown; give --encoding a name such as cp1252."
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
    for mark, encoding in _MARKS.items():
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
    scores = {page: _sense(sample.decode(page, "replace")) for page in ("utf-8", *_CODE_PAGES)}
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return best
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=list(_COMMON_PAGES)).best():
            return match.encoding
    return _CODE_PAGES[0]


def _sense(text: str) -> int:
    signs = re.findall(r"(?<!\w)[−–]\d|\d\u00a0\d|[µμ](?i:gal|m/s)", text)
    words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if not word.isascii()]
    meanings = [meaning_of(word) for word in words[:50]]
    return len(signs) + sum(bool(it.role) and it.unit != UNCLEAR for it in meanings)
