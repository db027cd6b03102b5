"""How much gravfit reads. Each limit is checked before the work that it bounds."""

from .base import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 200 * MEGABYTE
# Rows of a table, stations of a map or nodes of a grid.
MAX_MAP_STATIONS = 1_000_000
# An elevation grid is only looked up, and never becomes stations.
MAX_TERRAIN_NODES = 16_000_000
MAX_PROFILE_STATIONS = 20_000
# Stations of a map that one fit takes.
MAX_FITTED_STATIONS = 300_000
# Stations among which targets are looked for. The series of their background then takes 250 MB.
MAX_TARGET_STATIONS = 20_000
# Of one survey, or its stations of observed gravity.
MAX_READINGS = 50_000
# Of one survey, a day for each meter. The adjustment's matrix holds visits × days numbers, twice.
# 3,000 visits on 1,000 days take 11 s and 0.7 GB, so the largest survey takes about a minute.
MAX_METER_DAYS, MAX_VISITS_BY_DAYS = 1500, 10_000_000
MAX_COLUMNS = 500
# The rectangle that a table spans, empty cells included.
MAX_CELLS = 20_000_000
MAX_LINE_CHARACTERS = 100_000
# Room for titles, comments and line markers when rows are counted before they are parsed.
SPARE_ROWS = 50_000


def check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is {size / MEGABYTE:,.1f} MB, over the limit of "
            f"{MAX_FILE_BYTES // MEGABYTE} MB; cut out the part that you need."
        )


def check_table_size(rows: int, columns: int = 1, *, spare_rows: int = 0) -> None:
    if rows > MAX_MAP_STATIONS + spare_rows:
        excess = f"{rows:,} rows or nodes, over the limit of {MAX_MAP_STATIONS:,}"
    elif columns > MAX_COLUMNS:
        excess = f"{columns:,} columns, over the limit of {MAX_COLUMNS}"
    elif rows * columns > MAX_CELLS:
        excess = f"{rows * columns:,} cells, over the limit of {MAX_CELLS:,}"
    else:
        return
    raise InputError(f"The file has {excess}; cut out the part that you need.")
