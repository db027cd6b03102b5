"""Options that several commands share, and the forms of their values."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_args

import click

from core.reading import (
    EXTRA_FILES,
    Coordinates,
    Direction,
    Edge,
    ReadOptions,
    ReadResult,
    read_file,
    require_map,
)
from core.stations import Stations

Command = Callable[..., Any]


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def one_of(literal: object) -> click.Choice[str]:
    return click.Choice(get_args(literal), case_sensitive=False)


class Numbers(click.ParamType[tuple[float, ...]]):
    """Numbers with a separator between them, such as 1:30."""

    name = "numbers"

    def __init__(self, separator: str, count: int | None = None) -> None:
        self.separator, self.count = separator, count

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        try:
            numbers = tuple(float(part) for part in value.split(self.separator))
        except ValueError:
            numbers = ()
        if not numbers or len(numbers) != (self.count or len(numbers)):
            wanted = f"{self.count or 'some'} numbers with {self.separator!r} between them"
            self.fail(f"{value!r} is not {'a number' if self.count == 1 else wanted}.", param, ctx)
        return numbers


class Named(click.ParamType[tuple[str, tuple[float, ...]]]):
    """A name and numbers, such as depth=1:30."""

    name = "name=value"

    def __init__(self, count: int) -> None:
        self.numbers = Numbers(":", count)

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, tuple[float, ...]]:
        name, equals, rest = value.partition("=")
        if not equals:
            self.fail(f"{value!r} needs the form {param.metavar}.", param, ctx)
        return name.strip(), self.numbers.convert(rest, param, ctx)


def _column(flag: str, meaning: str) -> Callable[[Command], Command]:
    return click.option(
        flag, metavar="COLUMN", help=f"{meaning} column: a name, or a number from 1."
    )


input_options = together(
    click.argument("files", nargs=-1, required=True, metavar="FILE...", type=Path),
    _column("--x", "Distance"),
    _column("--g", "Anomaly"),
    _column("--height", "Height (or none)"),
    _column("--error", "Error (or none)"),
    _column("--easting", "Easting or longitude"),
    _column("--northing", "Northing or latitude"),
    click.option("--x-unit", metavar="UNIT", help="Of the distances: m, km, ft, dm, '10 m'…"),
    click.option(
        "--g-unit", metavar="UNIT", help="Of the anomalies: mGal, uGal, gu, m/s2, '0.01 mGal'…"
    ),
    click.option("--height-unit", metavar="UNIT", help="Of the heights."),
    click.option("--height-direction", type=one_of(Direction), help="Which way they count.  [up]"),
    click.option(
        "--spacing", type=Numbers(","), metavar="D|DX,DY", help="Between a bare matrix's nodes."
    ),
    click.option(
        "--first-row", type=one_of(Edge), help="The edge that a matrix starts at.  [north]"
    ),
    click.option(
        "--coordinates", type=one_of(Coordinates), help="What the easting and northing are in."
    ),
    click.option("--crs", metavar="EPSG:CODE", help="The system of the easting and northing."),
    click.option("--heights-from", metavar="FILE", help="A topographic profile, or a grid."),
    click.option("--regional-from", metavar="FILE", help="A profile or grid to subtract."),
    click.option("--heights-from-column", metavar="COLUMN", help="The heights in their file."),
    click.option("--regional-from-column", metavar="COLUMN", help="The regional in its file."),
    click.option("--regional-column", metavar="COLUMN", help="A column to subtract."),
    click.option("--line", metavar="NAME", help="The line or segment to read."),
    click.option("--sheet", metavar="NAME", help="The worksheet to read."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option(
        "--section", type=Numbers(",", 4), metavar="X1,Y1,X2,Y2", help="Line across a map."
    ),
    click.option("--width", type=float, help="Full width of the corridor along that line."),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
seed_option = click.option("--seed", type=int, help="The same seed gives the same result.  [0]")
refine_option = click.option(
    "--refine/--no-refine", default=True, help="--no-refine runs the method as published."
)
noise_option = click.option("--noise", type=float, help="In mGal.  [station errors, or estimated]")
output_options = together(
    json_option,
    click.option("--save", type=Path, metavar="PROJECT", help="Write a project file."),
    click.option("--report", type=Path, metavar="FILE.html", help="Write an HTML report."),
    click.option("--csv", type=Path, metavar="FILE", help="Write the curves, or a basin's floor."),
)


def take(options: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Remove these options, and return those that were given."""
    return {name: value for name in names if (value := options.pop(name, None)) is not None}


def sources(options: dict[str, Any]) -> list[Path]:
    """Every file that the input options name."""
    return [*options["files"], *(Path(options[part]) for part in EXTRA_FILES if options[part])]


def load(options: dict[str, Any]) -> ReadResult:
    """Read what the input options describe, and remove them."""
    files = options.pop("files")
    return read_file(files, ReadOptions.from_dict(take(options, list(ReadOptions.model_fields))))


def stations_in(reading: ReadResult) -> Stations:
    """A map that no section was cut from is taken whole."""
    return require_map(reading) if reading.profile is None else reading.profile
