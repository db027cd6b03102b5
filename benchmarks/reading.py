"""How the time and memory of reading grow with a file's length."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import Row, peak_megabytes, seconds
from core.reading.read import read_profile

SHORT, LONG = 100_000, 1_000_000
# Ten times the rows may cost this many times as much and still count as about linear.
LINEAR = 15


def measure() -> list[Row]:
    with TemporaryDirectory() as folder:
        short = partial(read_profile, _write(Path(folder) / "short.csv", SHORT))
        long = partial(read_profile, _write(Path(folder) / "long.csv", LONG))
        german = partial(read_profile, _write(Path(folder) / "german.csv", SHORT, ";", ","))
        short_time, long_time, german_time = seconds(short), seconds(long, 1), seconds(german)
        short_memory, long_memory = peak_megabytes(short), peak_megabytes(long)
    return [
        _timed(f"Read {SHORT:,} rows of CSV", short_time),
        _timed(f"Read {SHORT:,} rows with decimal commas", german_time),
        _scaled(f"Time to read {LONG:,} rows", long_time, short_time, "{:.2f} s"),
        _scaled(f"Memory to read {LONG:,} rows", long_memory, short_memory, "{:.0f} MB"),
    ]


def _timed(work: str, time: float) -> Row:
    return Row(work, "", "under 1 s", f"{time:.2f} s", time < 1)


def _scaled(work: str, long: float, short: float, form: str) -> Row:
    return Row(
        work,
        f"{SHORT:,} rows, {form.format(short)}",
        f"about linear: under {LINEAR} times",
        f"{form.format(long)}, {long / short:.1f} times",
        long / short < LINEAR,
    )


def _write(path: Path, rows: int, delimiter: str = ",", decimal: str = ".") -> Path:
    anomalies = np.random.default_rng(0).normal(size=rows).tolist()
    lines = (f"{2.5 * row:.1f}{delimiter}{g:.4f}\n" for row, g in enumerate(anomalies))
    path.write_text(f"distance_m{delimiter}gravity_mGal\n" + "".join(lines).replace(".", decimal))
    return path
