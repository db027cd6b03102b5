"""What the user is told about the columns that were chosen, and about those that were not."""

from ..findings import Findings
from ..options import listed, quoted
from ..table import Column, Table
from .evidence import HIGH_ANOMALY
from .lookup import QUANTITIES, key_of
from .vocabulary import GRAVITIES


def remark(table: Table, chosen: dict[str, int], given: set[str], findings: Findings) -> None:
    """`given` are the options that the user chose."""
    found = {option: index for option, index in chosen.items() if option not in given}
    _list_columns(table, chosen, found, findings.notes)
    if "x" in chosen:
        _check_distance(table.data[chosen["x"]], "x" in found, findings)
    if "g" in found:
        _check_anomaly(table, found["g"], findings)
    if "height" in found and _is_a_guess(table.data[found["height"]]):
        doubt_height(table, found["height"], findings, is_used=True)


def doubt_height(table: Table, index: int, findings: Findings, *, is_used: bool) -> None:
    cause = "may hold the stations' heights, and was not used"
    if is_used:
        cause = "was taken for the stations' heights by its values alone"
    message = (
        f"{quoted(table.data[index].name)} {cause}; on hilly ground that changes the depth. "
        "Choose the height column, or none."
    )
    answers = {
        "It holds the heights": {"height": key_of(table, index)},
        "It does not": {"height": "none"},
    }
    findings.doubt("columns", "height", message, answers)


def _list_columns(
    table: Table, chosen: dict[str, int], found: dict[str, int], notes: list[str]
) -> None:
    roles = [column.meaning.role for column in table.data]
    if found and roles not in (["distance", "anomaly"], ["x", "anomaly"]) and not table.is_grid:
        taken = (f"{QUANTITIES[it]} from {quoted(table.columns[at])}" for it, at in found.items())
        notes.append(f"Took {', '.join(taken)}.")
    unused = [column for index, column in enumerate(table.data) if index not in chosen.values()]
    if names := [column.name for column in unused if column.is_numeric]:
        notes.append(f"Columns of numbers that were not used: {listed(names, len(names))}.")
    notes += [column.no_results_message for column in unused if column.has_no_results]


def _check_distance(column: Column, was_found: bool, findings: Findings) -> None:
    cause = f"{quoted(column.name)} looks like station numbers but was used as the distance"
    if column.meaning.role in ("station", "line") and was_found:
        message = (
            f"{cause}, so depths come out in station spacings. Choose the distance column, or "
            "add one."
        )
        findings.doubt("columns", "x", message)
    elif column.meaning.role is column.meaning.unit is None and column.look.is_counter:
        findings.notes.append(
            f"{cause}. Unless it is one, depths will come out in station spacings."
        )


def _check_anomaly(table: Table, g: int, findings: Findings) -> None:
    """A column that would have been chosen may have lost its values in an export."""
    chosen, stages = table.data[g], list(GRAVITIES)
    better = stages[: stages.index(chosen.meaning.stage)]
    named = (it for it in table.data if it.meaning.role == "anomaly" and it.meaning.stage in better)
    if blank := next((it for it in named if it.look.largest == 0 and not it.word_count), None):
        message = (
            f"{quoted(blank.name)} is empty or all zeros, so {quoted(chosen.name)} was used in its "
            "place. Fill it in, or choose the anomaly column."
        )
        findings.doubt("columns", "g", message, {f"Use {chosen.name}": {"g": key_of(table, g)}})


def _is_a_guess(height: Column) -> bool:
    is_no_anomaly = height.look.low > HIGH_ANOMALY and not height.has_header
    return height.meaning.role is None and height.look.span > 0 and not is_no_anomaly
