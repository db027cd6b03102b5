"""The command that finds the floor of a basin, under a profile or a map."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import core
from components.basin.map_result import GRID_FILES, floor_geotiff, floor_nodes_csv
from core import InputError
from core.inversion import (
    PRESETS,
    BasinMapResult,
    BasinRegional,
    BasinSettings,
    DensityLaw,
    Roughness,
    floor_csv,
    talwani2d_model,
    thinned_stretches,
)
from core.reading import ReadResult
from core.stations import Excerpt, Map

from .interpret import (
    background_options,
    split_options,
    strike_option,
    well_option,
    wells_of,
    wells_options,
)
from .options import (
    Numbers,
    input_options,
    noise_option,
    one_of,
    output_options,
    refine_option,
    seed_option,
    stations_in,
)
from .output import check_destinations, deliver, note, write


@click.command()
@input_options
@click.option(
    "--density-contrast",
    "--density",
    "density",
    type=float,
    help="Fill minus basement at the surface, in kg/m³.",
)
@click.option("--density-error", type=float, help="One standard deviation; lets wells correct it.")
@click.option("--density-law", type=one_of(DensityLaw), help="How it fades with depth.  [constant]")
@click.option("--decay", type=float, help="The law's rate, per km.  [0.5]")
@click.option("--deep-density", type=float, help="What the contrast fades to, in kg/m³.  [0]")
@strike_option
@click.option("--roughness", type=one_of(Roughness), help="slope allows faults.  [slope]")
@click.option(
    "--nodes", type=int, help="Along the floor, or a map's longer side.  [from the stations]"
)
@click.option("--depth-range", type=Numbers(":", 2), metavar="LOW:HIGH", help="Below the ground.")
@click.option(
    "--ends",
    type=click.Choice(["auto", "closed", "open"]),
    help="An open floor runs on past the profile.  [auto]",
)
@well_option("--well", "wells", "A well that met the basement; on a map, X:Y:DEPTH.", None)
@well_option("--well-minimum", "minima", "A well that stopped above it.", None)
@wells_options
@click.option("--base-level", type=float, help="Subtracted from the anomaly, in mGal.  [0]")
@click.option("--regional", type=one_of(BasinRegional), help="Solved with the floor.  [none]")
@background_options
@click.option(
    "--on-basement",
    multiple=True,
    metavar="X|FROM:TO",
    help="Where basement is at the surface; anchors the regional. Repeat it.",
)
@click.option(
    "--outcrops",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="The same on a map: a table of points, an outline or GeoJSON. Repeat it.",
)
@click.option("--preset", type=click.Choice(list(PRESETS)), help="The paper's contrast and budget.")
@click.option("--population", type=int, help="[200]")
@click.option("--archive", type=int, help="[100]")
@click.option("--iterations", type=int, help="[200]")
@click.option("--delta", type=float, help="How far a crossover overshoots.  [0.05]")
@click.option(
    "--beta", type=float, help="The first mutation step, as a share of the range.  [0.05]"
)
@refine_option
@noise_option
@seed_option
@output_options
@click.option("--gmt", type=Path, metavar="FILE", help="Write the floor as a GMT talwani2d model.")
@click.option(
    "--grid",
    type=Path,
    metavar="FILE.tif",
    help="Write a map's thickness as GeoTIFF, with FILE-low, FILE-high and FILE-elevation.",
)
def basin(
    outcrops: tuple[Path, ...],
    preset: str | None,
    gmt: Path | None,
    grid: Path | None,
    **options: Any,
) -> None:
    """Find the depth to basement under a profile, or without --section under a whole map."""
    typed = _floor_wells(options.pop("wells"), False) + _floor_wells(options.pop("minima"), True)
    grids = {
        name: grid.with_stem(grid.stem + end)
        for name, end in GRID_FILES.items()
        if grid and grid.stem
    }
    check_destinations(outcrops, gmt, grid, *map(options.get, ("save", "report", "csv")))
    reading, settings, outputs = split_options(options, gmt, *grids.values())
    settings, stations = PRESETS.get(preset or "", {}) | settings, stations_in(reading)
    if "density" not in settings:
        raise InputError("Give the density contrast in kg/m³, such as --density-contrast -600.")
    if gmt and isinstance(stations, Map):
        raise InputError("--gmt writes a section, and this is a map; use --section, or --grid.")
    if grid and not isinstance(stations, Map):
        raise InputError("A grid needs a map, and this is a profile; write it with --csv.")
    settings["on_basement"] = _on_basement(reading, settings["on_basement"], outcrops)
    near = wells_of(reading, settings, typed, floor=True)
    result = core.fit_basin(near.warning_on(stations), wells=near.used, **settings)
    if isinstance(result, BasinMapResult):
        deliver(result, csv_text=floor_nodes_csv, **outputs)
        for name, path in grids.items():
            write(path, floor_geotiff(result, name))
        return
    deliver(result, csv_text=floor_csv, **outputs)
    if gmt:
        write(gmt, talwani2d_model(result, gmt.name))


def _floor_wells(typed: Sequence[Sequence[float]], minimum: bool) -> list[dict[str, Any]]:
    if any(len(numbers) not in (2, 3) for numbers in typed):
        raise InputError("Give a well as X:DEPTH, or on a map as EASTING:NORTHING:DEPTH.")
    return [
        dict(zip("xy", place, strict=False), depth=depth, minimum=minimum)
        for *place, depth in typed
    ]


def _on_basement(reading: ReadResult, typed: Sequence[str], files: Sequence[Path]) -> Any:
    """A map's outcrops, or a line's stretches with those where it meets the outcrops."""
    stations, whole, section = stations_in(reading), reading.map, reading.options.section
    found = [core.read_outcrops(path) for path in files]
    if isinstance(stations, Map):
        if typed:
            raise InputError("--on-basement takes distances along a line; on a map use --outcrops.")
        return [shape for outcrops in found for shape in outcrops.required_on(stations)]
    if not found:
        return ";".join(typed)
    if not (whole and section):
        raise InputError("--outcrops needs a map; on a profile give distances with --on-basement.")
    line = Excerpt(section=section, width=reading.options.width)
    met = [stretch for outcrops in found for stretch in outcrops.along(whole, line, stations.x)]
    note([f"Outcrops that the section meets: {len(met)}."])
    return thinned_stretches(
        [*BasinSettings.from_dict({"on_basement": ";".join(typed)}).on_basement, *met]
    )
