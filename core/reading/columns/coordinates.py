"""Whether a pair of coordinates is in degrees or in lengths."""

from ...base import InputError
from ..findings import Answers, Findings
from ..options import ReadOptions, quoted
from ..table import Column
from .names import DEGREES, METRES
from .values import are_degrees, fit_the_globe

EITHER: Answers = {
    "Longitude and latitude": {"coordinates": "degrees"},
    "Lengths": {"coordinates": "lengths"},
}


def in_degrees(
    east: Column, north: Column, options: ReadOptions, stated: str | None, findings: Findings
) -> bool:
    """As the user says, else as the file says unless its values contradict it, else by values."""
    units = {east.meaning.unit, north.meaning.unit}
    if units == {None}:
        units = {stated if stated != DEGREES or fit_the_globe(east.look, north.look) else None}
    if options.coordinates:
        return options.coordinates == "degrees"
    if units == {DEGREES} or (units == {DEGREES, None} and fit_the_globe(east.look, north.look)):
        return True
    if DEGREES in units:
        raise InputError(
            "Only one of the two coordinates is in degrees; choose a matching pair with "
            "--easting and --northing."
        )
    if not are_degrees(east.look, north.look):
        return False
    names, extent = _names(east, north), max(east.look.span, north.look.span)
    if options.x_unit:
        message = (
            f"{names} look like longitude and latitude, but were read in {options.x_unit}, the "
            "distance unit that was given. State whether the coordinates are degrees or lengths."
        )
        findings.doubt("coordinates", "coordinates", message, EITHER)
        return False
    # No survey is under a metre across.
    if any(unit in METRES and extent * METRES[unit] >= 1 for unit in units if unit):
        return False
    message = (
        f"{names} were taken for longitude and latitude by their values alone. If they are "
        "lengths, every depth is wrong. State whether the coordinates are degrees or lengths."
    )
    findings.doubt("coordinates", "coordinates", message, EITHER)
    return True


def doubt_lengths(east: Column, north: Column, unit: str, findings: Findings) -> None:
    """For coordinates that were taken for lengths with nothing to say so."""
    if fit_the_globe(east.look, north.look):
        extent = max(east.look.span, north.look.span)
        findings.doubt(
            "coordinates",
            "coordinates",
            f"{_names(east, north)} were taken for lengths, {extent:.3g} {unit} across, but could "
            f"be degrees of longitude and latitude, up to {extent * 111.2:,.0f} km across. State "
            "whether the coordinates are degrees or lengths.",
            EITHER,
        )


def check_angles(column: Column, largest: float, flag: str) -> None:
    if column.look.largest > largest:
        raise InputError(
            f"{quoted(column.name)} reaches {column.look.largest:g}, which cannot be its value in "
            f"decimal degrees; choose another column with {flag}, or set --coordinates to lengths."
        )


def _names(east: Column, north: Column) -> str:
    return f"{quoted(east.name)} and {quoted(north.name)}"
