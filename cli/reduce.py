"""The command that reduces a survey."""

import json
import sys
from pathlib import Path
from typing import Any

import click

from components.reduction.tables import reduction_csv, station_table
from core.progress import Progress, Watcher
from core.reduction import (
    DateOrder,
    HeightDatum,
    Numbering,
    Standard,
    TideSource,
    TimeFormat,
    prepare,
)
from core.reduction import reduce as reduce_prepared

from .options import Named, json_option, one_of, take
from .output import aligned, check_destinations, note, write


class _Readings(click.ParamType[tuple[int, ...]]):
    """Reading numbers such as 4,31-35."""

    name = "readings"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[int, ...]:
        numbers: list[int] = []
        for part in value.replace("–", "-").split(","):
            ends = [end.strip() for end in part.split("-")]
            if len(ends) > 2 or not all(end.isdecimal() and len(end) < 7 for end in ends):
                self.fail(f"{value!r} is not reading numbers such as 4,31-35.", param, ctx)
            numbers += range(min(map(int, ends)), max(map(int, ends)) + 1)
        return tuple(numbers)


class _Counter(Watcher):
    """A line of progress, where somebody is looking."""

    def due(self) -> bool:
        return sys.stderr.isatty()

    def show(self, progress: Progress) -> None:
        click.echo(f"{progress.stage}: {progress.fraction:.0%}\r", nl=False, err=True)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...", type=Path)
@click.option("--stations", type=Path, metavar="TABLE", help="Positions and heights, by name.")
@click.option(
    "--base",
    "bases",
    multiple=True,
    type=Named(1),
    metavar="NAME=MGAL",
    help="A station of known gravity; repeat it for several.",
)
@click.option("--dial-table", type=Path, metavar="FILE", help="A LaCoste & Romberg's calibration.")
@click.option("--scale", type=float, help="mGal for each unit of a typed reading.")
@click.option("--density", type=float, help="Of the topography, in kg/m³.  [2670]")
@click.option("--dem", type=Path, metavar="GRID", help="Elevations, for terrain corrections.")
@click.option("--standard", type=one_of(Standard), help="textbook is 0.3086 and the slab.  [2005]")
@click.option(
    "--exclude", multiple=True, type=_Readings(), metavar="4,31-35", help="Readings to leave out."
)
@click.option(
    "--tare",
    "tares",
    multiple=True,
    type=int,
    metavar="READING",
    help="Solve a jump just before this reading.",
)
@click.option("--tide", type=one_of(TideSource), help="Whose tide is applied.  [auto]")
@click.option(
    "--utc-offset", type=float, metavar="HOURS", help="How far the clock is ahead of UTC."
)
@click.option("--latitude", type=float, help="Of the survey, if no table gives it.")
@click.option("--longitude", type=float, help="The same; east is positive.")
@click.option("--crs", metavar="EPSG:CODE", help="The system of the eastings and northings.")
@click.option(
    "--numbering",
    type=one_of(Numbering),
    help="Whether each line numbers its own stations.  [auto]",
)
@click.option(
    "--solve-scale/--no-solve-scale", default=True, help="Where bases or other meters tell it."
)
@click.option("--meter-heights", is_flag=True, help="Use the elevations that the meter logged.")
@click.option("--height-datum", type=one_of(HeightDatum), help="What the heights count from.")
@click.option("--height-error", type=float, metavar="METRES", help="One standard deviation.  [0]")
@click.option("--terrain-density", type=float, help="Of a column of terrain corrections.  [2670]")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=COLUMN",
    help="Such as height=zWGS84, or terrain=none.",
)
@click.option("--x-unit", metavar="UNIT", help="Of the tables' positions: m, km, ft, 10 m, ...")
@click.option("--height-unit", metavar="UNIT", help="Of their heights.")
@click.option("--g-unit", metavar="UNIT", help="Of their readings or gravity: mGal, uGal, gu, ...")
@click.option("--terrain-unit", metavar="UNIT", help="Of their terrain corrections.")
@click.option("--instrument-height-unit", metavar="UNIT", help="Of their instrument heights.")
@click.option("--time-format", type=one_of(TimeFormat), help="Of times that are plain numbers.")
@click.option("--date-order", type=one_of(DateOrder), help="Of dates such as 03/04/2024.")
@click.option("--sheet", metavar="NAME", help="The worksheet to read.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251.")
@click.option("--csv", type=Path, metavar="FILE", help="Write every correction of every station.")
@json_option
def reduce(files: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> None:
    """Reduce a gravimeter's readings, or observed gravity, to anomalies."""
    stations, dial_table, dem = (options.pop(name) for name in ("stations", "dial_table", "dem"))
    check_destinations(filter(None, (*files, stations, dial_table, dem)), csv)
    options["bases"] = {name: value for name, (value,) in options["bases"]}
    options["exclude"] = sum(options["exclude"], ())
    options["columns"] = dict(choice.partition("=")[::2] for choice in options["columns"])
    given = take(options, list(options))
    result = reduce_prepared(*prepare(files, stations, dial_table, dem, given, _Counter()))
    note(result.notes)
    if as_json:
        click.echo(json.dumps(result.to_dict(), allow_nan=False))
    else:
        click.echo(f"{result.summary}\n\n{aligned(station_table(result))}")
    note((warning.message for warning in result.warnings), "warning")
    if csv:
        write(csv, reduction_csv(result))
