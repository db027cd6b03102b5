"""The commands that find targets, and say what could have been missed."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np

import core
from components.bodies.files import bodies_geojson, placed_on_the_globe
from components.bodies.targets import targets_csv
from components.tables import Table
from core import InputError
from core.inversion import number
from core.stations import Stations
from core.units import LengthUnit

from .interpret import stations_within
from .options import (
    Numbers,
    input_options,
    json_option,
    load,
    noise_option,
    one_of,
    seed_option,
    sources,
    stations_in,
    take,
    together,
)
from .output import aligned, check_destinations, deliver, note, warn, write

shared_options = together(
    click.option(
        "--density-contrast", type=float, required=True, help="In kg/m³; about -2000 for a void."
    ),
    click.option(
        "--crop",
        type=Numbers(":"),
        metavar="WEST:EAST:SOUTH:NORTH",
        help="Use only these stations; on a line, FROM:TO.",
    ),
    noise_option,
    json_option,
)


def _stations(options: dict[str, Any]) -> Stations:
    stations, crop = stations_in(load(options)), options.pop("crop")
    return (
        stations.take(np.array(stations_within(stations, [crop], "--crop"))) if crop else stations
    )


@click.command()
@input_options
@shared_options
@click.option("--host-density", type=float, help="In kg/m³; gives each target a tonnage.")
@click.option("--stiffness", type=float, help="Of the smooth regional, from 0.25 to 4.  [1]")
@click.option("--uncertainty/--no-uncertainty", default=True, help="Sample the intervals.")
@seed_option
@click.option("--save", type=Path, metavar="PROJECT", help="Write a project file.")
@click.option("--report", type=Path, metavar="FILE.html", help="Write an HTML report.")
@click.option("--csv", type=Path, metavar="FILE", help="Write the table of targets.")
@click.option("--geojson", type=Path, metavar="FILE", help="Write a map's targets for a GIS.")
def targets(as_json: bool, geojson: Path | None, **options: Any) -> None:
    """Find every body that stands out from the background, on a map or a line."""
    outputs = take(options, ["save", "report", "csv"])
    check_destinations(sources(options), *outputs.values(), geojson)
    stations = _stations(options)
    if geojson:
        placed_on_the_globe(stations)
    result = core.find_targets(stations, **take(options, list(options)))
    deliver(result, as_json, csv_text=targets_csv, **outputs)
    if geojson:
        write(geojson, bodies_geojson(result))


@click.command()
@input_options
@shared_options
@click.option("--depths", type=Numbers(","), metavar="A,B,...", help="To the centre.  [eight]")
@click.option("--area", type=Numbers(","), metavar="X,Y", help="Plan a grid, or a line, this size.")
@click.option("--unit", type=one_of(LengthUnit), help="Of a planned area.  [m]")
@click.option("--undulation", type=float, help="RMS of an uneven background, in mGal.  [as read]")
@click.option("--undulation-width", type=float, help="From crest to trough.  [ten spacings]")
def limit(as_json: bool, **options: Any) -> None:
    """Give the smallest void that would be found. With --area and --spacing it needs no file."""
    stations = _stations(options) if options["files"] else None
    if stations is None:
        spacing = options["spacing"] or (None,)
        if len(spacing) > 1:
            raise InputError("A planned grid has one --spacing, such as 2.5.")
        options["spacing"] = spacing[0]
    names = ["density_contrast", "depths", "noise", "area", "spacing", "unit"]
    found = core.detection_limit(
        stations, **take(options, [*names, "undulation", "undulation_width"])
    )
    if stations is not None:
        note(stations.notes)
        warn(stations.doubts, stations)
    note(found.notes)
    if as_json:
        click.echo(json.dumps(found.to_dict(), allow_nan=False))
        return
    header = [f"Depth ({found.unit})", f"Radius ({found.unit})", "Volume (m³)", "Mass (t)", ""]
    rows = [
        [
            *(number(v, 3) for v in (depth, radius, volume, mass / 1000)),
            "none fits" * (radius > depth),
        ]
        for depth, radius, volume, mass in zip(
            found.depths, found.radius, found.volume, found.mass, strict=True
        )
    ]
    click.echo(f"{found.summary}\n\n{aligned(Table(header, rows))}")


# A plan needs no file.
next(param for param in limit.params if param.name == "files").required = False
