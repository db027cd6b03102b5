"""Files that hold several survey lines, parted by markers, a column or restarting distances."""

import re
from bisect import bisect
from collections import Counter

from .cells import Rows, cell_text
from .names import meaning_of
from .options import Ambiguous, index_of, quoted

ALL_LINES = "all"
_KIND_OF_LINE = re.compile(r"(?i)^(?:line|tie|base|test|trend|special|random)\s+")


def choose_line(rows: Rows, names: list[str], wanted: str | None) -> tuple[list[str], str | None]:
    """Keep the rows of one survey line. Returns the choices and the one kept."""
    if not rows.markers and len(names) == 2:
        rows.markers = _restarts(rows)
    labels = _marker_labels(rows) if rows.markers else _column_labels(rows, names)
    lines = list(dict.fromkeys(labels))
    if len(lines) > 1 and sum(meaning_of(name).is_position for name in names) > 1:
        lines.append(ALL_LINES)
    if not lines and wanted is None:
        return [], None
    if wanted is None and len(lines) > 1:
        raise Ambiguous(f"The file holds {len(set(labels))} survey lines.", "line", lines)
    if not lines:
        rows.notes.append(f"The file has no separate lines, so {quoted(wanted)} was not used.")
        return [], None
    chosen = lines[0] if wanted is None else _find(lines, wanted)
    if chosen != ALL_LINES or chosen in labels:
        rows.keep([index for index, label in enumerate(labels) if label == chosen])
        if len(lines) > 1:
            rows.notes.append(f"Read survey line {quoted(chosen)}, one of {len(set(labels))}.")
    return lines, chosen


def _restarts(rows: Rows) -> dict[int, str]:
    """Where the distances start over after a blank line, a comment or a second header."""
    first = rows.cells[0][0]
    return {
        rows.places[index]: ""
        for index in range(2, len(rows.cells) - 1)
        if rows.cells[index][0] == first
        and rows.places[index] > rows.places[index - 1] + 1 == rows.places[index - 2] + 2
    }


def _marker_labels(rows: Rows) -> list[str]:
    starts = sorted(rows.markers)
    texts = ["", *(rows.markers[start] for start in starts)]
    segments = [bisect(starts, place) for place in rows.places]
    labels: dict[int, str] = {}
    seen: Counter[str] = Counter()
    for segment in dict.fromkeys(segments):
        label = _bare(texts[segment]) or str(len(labels) + 1)
        seen[label] += 1
        labels[segment] = label if seen[label] == 1 else f"{label} ({seen[label]})"
    return [labels[segment] for segment in segments]


def _column_labels(rows: Rows, names: list[str]) -> list[str]:
    for index, name in enumerate(names):
        if meaning_of(name).role == "line":
            labels = []
            label = ""
            for row in rows.cells:
                # A spreadsheet often names the line on its first row only.
                label = cell_text(row[index]) or label
                labels.append(label)
            if len(set(labels)) <= len(labels) / 2:
                return labels
    return []


def _bare(label: str) -> str:
    """The name alone, without "Line" or the -L that GMT puts before it."""
    if labelled := re.search(r'-L(?:"([^"]*)"|(\S+))', label):
        label = labelled[1] or labelled[2] or ""
    return re.sub(r"(?i)^line\s+", "", " ".join(label.strip(' \t,;"').split()))


def _find(lines: list[str], wanted: str) -> str:
    alike = [line for line in lines if _bare(line).casefold() == _bare(wanted).casefold()]
    if wanted in lines or alike:
        return wanted if wanted in lines else alike[0]
    if len(alike := [line for line in lines if _KIND_OF_LINE.sub("", line) == wanted]) == 1:
        return alike[0]
    # Among numbered lines, "2" is a name and never the second line.
    is_numbered = any(line.isdigit() for line in lines)
    return lines[index_of(wanted, lines, "survey line", "line", by_number=not is_numbered)]
