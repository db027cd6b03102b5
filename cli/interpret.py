"""The commands that read and interpret a profile or a map."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, get_args

import click
import numpy as np

import core
from components.exports.files import separation_csv
from components.tables import positions
from core import InputError, project
from core.bodies import BODIES, Side
from core.inversion import (
    COMPARABLE,
    Method,
    Misfit,
    Regional,
)
from core.reading import ReadResult, Unreduced, geotiff_of
from core.stations import Excerpt, Found, Map, NearWells, Stations, wells_near
from core.units import LengthUnit

from .options import (
    Command,
    Named,
    Numbers,
    input_options,
    json_option,
    load,
    noise_option,
    one_of,
    output_options,
    refine_option,
    seed_option,
    sources,
    stations_in,
    take,
    together,
)
from .output import check_destinations, deliver, note, warn, write

background_options = together(
    click.option("--stiffness", type=float, help="Of a smooth regional, from 0.25 to 4.  [1]"),
    click.option(
        "--background",
        multiple=True,
        type=Numbers(":"),
        metavar="FROM:TO",
        help="Stations that read background; on a map, WEST:EAST:SOUTH:NORTH. Repeat it.",
    ),
)
regional_option = together(
    click.option("--regional", type=one_of(Regional), help="Fitted with the bodies.  [none]"),
    background_options,
)
contrast_option = click.option(
    "--density-contrast", type=float, help="In kg/m³; gives the bodies a size."
)
strike_option = click.option(
    "--strike",
    metavar="LENGTH|Y1:Y2",
    help="The whole length across the line, or the two ends, such as -60:500.  [endless]",
)


def well_option(
    flag: str, name: str, meaning: str, count: int | None = 2
) -> Callable[[Command], Command]:
    numbers = Numbers(":", count)
    return click.option(flag, name, multiple=True, type=numbers, metavar="X:DEPTH", help=meaning)


wells_options = together(
    click.option(
        "--wells",
        "well_files",
        multiple=True,
        type=Path,
        metavar="FILE",
        help="A table of wells or picks; those near the stations are used. Repeat it.",
    ),
    click.option("--well-surface", metavar="NAME", help="Which to use, if a table has several."),
    click.option("--well-unit", type=one_of(LengthUnit), help="If the tables state none."),
    click.option(
        "--well-datum",
        type=float,
        metavar="HEIGHT",
        help="What the tables' depths count from.  [the ground]",
    ),
)


def wells_of(
    reading: ReadResult, settings: dict[str, Any], typed: list[Any], floor: bool = False
) -> NearWells:
    """The typed wells and those of the tables, whose options are taken from `settings`."""
    surface, datum = settings.pop("well_surface", None), settings.pop("well_datum", None)
    read_wells = partial(
        core.read_wells, surface=surface, datum=datum, unit=settings.pop("well_unit", None)
    )
    wells = [well for path in settings.pop("well_files") for well in read_wells(path)]
    section, width = reading.options.section, reading.options.width
    excerpt = Excerpt(section=section, width=width) if section else None
    near = wells_near(
        [*typed, *wells], stations_in(reading), excerpt, reading.map, floor
    ).required()
    note(near.notes)
    return near


def split_options(
    options: dict[str, Any], *more: Path | None
) -> tuple[ReadResult, dict[str, Any], dict[str, Any]]:
    """What was read, the settings that were given, and what to do with the result."""
    outputs = take(options, ["as_json", "save", "report", "csv"])
    files = [outputs.get(name) for name in ("save", "report", "csv")]
    check_destinations([*sources(options), *options.get("well_files", ())], *files, *more)
    reading = load(options)
    if stretches := options.pop("background", ()):
        options["background_stations"] = stations_within(stations_in(reading), stretches)
    return reading, take(options, list(options)), outputs


def stations_within(
    stations: Stations, stretches: Sequence[Sequence[float]], flag: str = "--background"
) -> list[int]:
    """The indices of those in any of these stretches of a line, or boxes on a map."""
    axes = np.array(stations.as_given if isinstance(stations, Map) else [stations.x])
    chosen = np.zeros(len(stations), dtype=bool)
    for ends in stretches:
        spelled = f"{flag} {':'.join(f'{end:.12g}' for end in ends)}"
        if len(ends) != 2 * len(axes):
            form = "FROM:TO" if len(axes) == 1 else "WEST:EAST:SOUTH:NORTH"
            raise InputError(f"{spelled} needs the form {form} on a {stations.noun}.")
        low, high = np.sort(np.reshape(ends, (-1, 2))).T[:, :, None]
        within = ((low <= axes) & (axes <= high)).all(axis=0)
        if not within.any():
            raise InputError(f"{spelled} holds no station; check its numbers and their unit.")
        chosen |= within
    return [int(index) for index in np.flatnonzero(chosen)]


@click.command()
@input_options
@json_option
def read(as_json: bool, **options: Any) -> None:
    """Read a file, and show its stations and all that was assumed."""
    try:
        profile, quantity = stations_in(load(dict(options))), "anomaly"
    except Unreduced as error:
        if error.column is None:
            raise
        # Nothing is fitted here, so it is shown, with a warning.
        profile, quantity = stations_in(load(options | {"g": error.column})), "observed gravity"
    note(profile.notes)
    warn(profile.doubts, profile)
    if as_json:
        click.echo(json.dumps(profile.to_dict()))
        return
    unit = profile.x_unit
    columns = {**positions(profile), f"{quantity} (mGal)": profile.g}
    optional = {f"height ({unit})": profile.height, "error (mGal)": profile.error}
    columns |= {name: column for name, column in optional.items() if column is not None}
    rows = (
        ",".join(f"{value:.12g}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    click.echo("\n".join([",".join(columns), *rows]))


@click.command()
@input_options
@click.option("--regional", type=one_of(Regional), help="[smooth]")
@background_options
@noise_option
@json_option
@click.option("--csv", type=Path, metavar="FILE", help="Write the regional and the residual.")
@click.option("--grid", type=Path, metavar="FILE.tif", help="Write a map's residual as GeoTIFF.")
def separate(grid: Path | None, **options: Any) -> None:
    """Split the anomaly into a regional and a residual, without fitting a model."""
    reading, settings, outputs = split_options(options, grid)
    stations = stations_in(reading)
    if grid and not isinstance(stations, Map):
        raise InputError("A grid needs a map, and this is a profile; write it with --csv.")
    result = core.separate(stations, **settings)
    note(stations.notes)
    warn(result.warnings, stations)
    if outputs["as_json"]:
        click.echo(json.dumps(result.to_dict(), allow_nan=False))
    elif grid or "csv" in outputs:
        click.echo(result.summary)
    else:
        note([result.summary])
        click.echo(separation_csv(result), nl=False)
    if "csv" in outputs:
        write(outputs["csv"], separation_csv(result))
    if grid and isinstance(stations, Map):
        write(grid, geotiff_of(stations, np.array(result.residual)))


@click.command()
@input_options
@click.option(
    "--body",
    "bodies",
    multiple=True,
    type=click.Choice(list(BODIES)),
    default=["sphere"],
    help="Repeat it for several bodies.  [sphere]",
)
@click.option(
    "--range",
    "ranges",
    multiple=True,
    type=Named(2),
    metavar="NAME=LOW:HIGH",
    help="Such as depth=1:30, or 2.depth=1:30 for the second body.  [from the data]",
)
@click.option(
    "--fix", "fixed", multiple=True, type=Named(1), metavar="NAME=VALUE", help="Hold a parameter."
)
@contrast_option
@strike_option
@well_option("--well", "top", "A well that met the body's top, this far below the ground.")
@well_option("--well-base", "base", "A well that met its base.")
@well_option("--well-clear", "clear_to", "A well that met nothing down to this depth.")
@wells_options
@click.option("--side", type=one_of(Side), help="Where a fault's slab lies.  [right]")
@click.option("--vertices", type=int, help="Of a polygon.  [4]")
@regional_option
@click.option("--method", type=one_of(Method), help="lssd and mnn fit a finite cylinder.  [igwo]")
@click.option("--misfit", type=one_of(Misfit), help="What is minimised.  [rmse]")
@click.option("--runs", type=int, help="Independent packs or swarms.")
@click.option("--agents", type=int, help="Wolves or particles in each.")
@click.option("--iterations", type=int, help="The most for each run.")
@click.option("--target-misfit", type=float, help="Stop a run at this misfit.")
@click.option("--stagnation", type=int, help="Stop a run after so many iterations without a gain.")
@click.option("--windows", type=Numbers(","), metavar="A,B,...", help="LSSD's windows.")
@click.option("--bottoms", type=Numbers(","), metavar="A,B,...", help="LSSD's trial bottoms.")
@refine_option
@click.option("--uncertainty/--no-uncertainty", default=True, help="Sample the intervals.")
@noise_option
@seed_option
@output_options
@click.option("--geojson", type=Path, metavar="FILE", help="Write a map's bodies for a GIS.")
def fit(ranges: Any, fixed: Any, geojson: Path | None, **options: Any) -> None:
    """Fit one or more bodies to a profile, or without --section to a whole map."""
    typed = [{"x": x, found: depth} for found in get_args(Found) for x, depth in options.pop(found)]
    reading, settings, outputs = split_options(options, geojson)
    stations, held = stations_in(reading), {name: value for name, (value,) in fixed}
    if geojson:
        # Imported late, since it brings in the figures.
        from components.bodies.files import bodies_geojson, placed_on_the_globe

        placed_on_the_globe(stations)
    near = wells_of(reading, settings, typed)
    stations = near.warning_on(stations)
    result = core.fit(stations, ranges=dict(ranges), fixed=held, wells=near.used, **settings)
    deliver(result, **outputs)
    if geojson:
        write(geojson, bodies_geojson(result))


@click.command()
@input_options
@contrast_option
@strike_option
@click.option(
    "--kind",
    "--kinds",
    "kinds",
    multiple=True,
    help=f"Rank only these, repeated or with commas: {', '.join(COMPARABLE)}.",
)
@regional_option
@seed_option
@output_options
def compare(kinds: tuple[str, ...], **options: Any) -> None:
    """Fit each kind of body, and rank those that could exist."""
    chosen = [kind.strip() for given in kinds for kind in given.split(",")]
    reading, settings, outputs = split_options(options)
    deliver(core.compare(stations_in(reading), kinds=chosen or None, **settings), **outputs)


@click.command()
@click.argument("path", metavar="PROJECT", type=Path)
@json_option
def rerun(path: Path, as_json: bool) -> None:
    """Compute a project's current run again, from the data and seed stored in it."""
    try:
        stored = project.open_project(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    result = project.rerun(stored)
    deliver(result, as_json)
    if run := stored.latest():
        same = _same_numbers(run.result.to_dict(), result.to_dict())
        note([f"The numbers {'are identical to' if same else 'differ from'} the stored ones."])


# On a large map the curves are computed again from the rest, which changes their last digits.
NOT_COMPARED = {"warnings", "calculated", "curve"}


def _same_numbers(stored: object, again: object) -> bool:
    """A later release may word its messages differently, or add warnings and fields."""
    if isinstance(stored, dict) and isinstance(again, dict):
        return all(
            _same_numbers(stored[key], again.get(key)) for key in stored.keys() - NOT_COMPARED
        )
    if isinstance(stored, list) and isinstance(again, list):
        return all(_same_numbers(*pair) for pair in zip_longest(stored, again))
    return stored is None or isinstance(stored, str) or stored == again
