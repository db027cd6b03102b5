"""The time of reading beside the first release's, and how it grows with a file's length."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.released import RELEASE, TODAY, cost_in, released
from benchmarks.timing import Row, peak_megabytes, seconds, spelled
from core import read_profile

SHORT, LONG = 100_000, 1_000_000
# Ten times the rows may cost this many times as much and still count as about linear.
LINEAR = 15
# Weighing the columns may make reading this many times as slow as the release's.
SLOWEST = 1.2


def measure() -> list[Row]:
    with TemporaryDirectory() as folder:
        short = partial(read_profile, _write(Path(folder) / "short.csv", SHORT))
        long = partial(read_profile, _write(Path(folder) / "long.csv", LONG))
        short_time, long_time = seconds(short), seconds(long, 1)
        short_memory, long_memory = peak_megabytes(short), peak_megabytes(long)
        compared = against_release(Path(folder))
    return [
        *compared,
        _scaled(f"Time to read {LONG:,} rows", long_time, short_time, "{:.2f} s"),
        _scaled(f"Memory to read {LONG:,} rows", long_memory, short_memory, "{:.0f} MB"),
    ]


def against_release(folder: Path) -> list[Row]:
    files = {
        f"{SHORT:,} rows of CSV": _write(folder / "short.csv", SHORT),
        f"{SHORT:,} rows with decimal commas": _write(folder / "german.csv", SHORT, ";", ","),
        f"{SHORT:,} rows of five unnamed columns": _write_unnamed(folder / "bare.dat", SHORT),
        "100 rows of CSV": _write(folder / "small.csv", 100),
    }
    rows = []
    for title, path in files.items():
        work = f"read_profile({str(path)!r})"
        setup = f"from core import read_profile; {work}"
        ours, theirs = (cost_in(tree, setup, work, 5)[0] for tree in (TODAY, released()))
        measured = f"{ours / theirs:.2f} times the time ({spelled(ours)} against {spelled(theirs)})"
        target = f"at most {SLOWEST} times the time"
        rows.append(
            Row(f"Read {title}", f"commit {RELEASE}", target, measured, ours <= SLOWEST * theirs)
        )
    return rows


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


def _write_unnamed(path: Path, rows: int) -> Path:
    x = 2.5 * np.arange(rows)
    columns = [
        500_000 + x,
        4_000_000 + x,
        900 + 50 * np.sin(x / 9e3),
        np.sin(x / 2e4),
        0 * x + 0.05,
    ]
    np.savetxt(path, np.transpose(columns), fmt="%12.3f")
    return path
