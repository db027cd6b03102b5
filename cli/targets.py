"""The command that finds targets."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import core
from components.bodies.files import bodies_geojson, placed_on_the_globe
from components.bodies.targets import targets_csv

from . import options as shared
from .interpret import stations_within
from .output import check_destinations, deliver, write


@click.command()
@shared.input_options
@click.option(
    "--density-contrast", type=float, required=True, help="In kg/m³; about -2000 for a void."
)
@click.option("--host-density", type=float, help="In kg/m³; gives each target a tonnage.")
@click.option(
    "--crop",
    type=shared.Numbers(":"),
    metavar="WEST:EAST:SOUTH:NORTH",
    help="Use only these stations; on a line, FROM:TO.",
)
@shared.noise_option
@click.option("--stiffness", type=float, help="Of the smooth regional, from 0.25 to 4.  [1]")
@click.option("--uncertainty/--no-uncertainty", default=True, help="Sample the intervals.")
@shared.seed_option
@shared.json_option
@click.option("--save", type=Path, metavar="PROJECT", help="Write a project file.")
@click.option("--report", type=Path, metavar="FILE.html", help="Write an HTML report.")
@click.option("--csv", type=Path, metavar="FILE", help="Write the table of targets.")
@click.option("--geojson", type=Path, metavar="FILE", help="Write a map's targets for a GIS.")
def targets(as_json: bool, geojson: Path | None, **options: Any) -> None:
    """Find every body that stands out, on a map or a line, and say what could have been missed."""
    outputs = shared.take(options, ["save", "report", "csv"])
    check_destinations(shared.sources(options), *outputs.values(), geojson)
    stations = shared.stations_in(shared.load(options))
    if crop := options.pop("crop"):
        stations = stations.take(np.array(stations_within(stations, [crop], "--crop")))
    if geojson:
        placed_on_the_globe(stations)
    result = core.find_targets(stations, **shared.take(options, list(options)))
    deliver(result, as_json, csv_text=targets_csv, **outputs)
    if geojson:
        write(geojson, bodies_geojson(result))
