"""The time of reading beside NumPy's, and how it grows with a file's length."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import Row, peak_megabytes, seconds, side_by_side, spelled
from core import read_profile

SHORT, LONG = 100_000, 1_000_000
# Ten times the rows may cost this many times as much and still count as about linear.
LINEAR = 15
# Finding and checking the columns may make reading this many times as slow as NumPy's.
SLOWEST = 4


def measure() -> list[Row]:
    with TemporaryDirectory() as folder:
        short = partial(read_profile, _write(Path(folder) / "short.csv", SHORT))
        long = partial(read_profile, _write(Path(folder) / "long.csv", LONG))
        short_time, long_time = seconds(short), seconds(long, 1)
        short_memory, long_memory = peak_megabytes(short), peak_megabytes(long)
        compared = against_numpy(Path(folder))
    return [
        *compared,
        _scaled(f"Time to read {LONG:,} rows", long_time, short_time, "{:.2f} s"),
        _scaled(f"Memory to read {LONG:,} rows", long_memory, short_memory, "{:.0f} MB"),
    ]


def against_numpy(folder: Path) -> list[Row]:
    """NumPy's tolerant reader is told the layout, which gravfit has to find and check."""
    files = {
        "CSV": (_write(folder / "short.csv", SHORT), {"delimiter": ",", "skip_header": 1}),
        "five unnamed columns": (_write_unnamed(folder / "bare.dat", SHORT), {}),
    }
    rows = []
    for title, (path, layout) in files.items():
        readers = partial(read_profile, path), partial(np.genfromtxt, path, **layout)
        ours, theirs = side_by_side(*readers, 3)
        measured = f"{ours / theirs:.1f} times the time ({spelled(ours)} against {spelled(theirs)})"
        work, target = f"Read {SHORT:,} rows of {title}", f"at most {SLOWEST} times the time"
        rows.append(Row(work, "NumPy's `genfromtxt`", target, measured, ours <= SLOWEST * theirs))
    return rows


def _scaled(work: str, long: float, short: float, form: str) -> Row:
    return Row(
        work,
        f"{SHORT:,} rows, {form.format(short)}",
        f"about linear: under {LINEAR} times",
        f"{form.format(long)}, {long / short:.1f} times",
        long / short < LINEAR,
    )


def _write(path: Path, rows: int) -> Path:
    anomalies = np.random.default_rng(0).normal(size=rows).tolist()
    lines = (f"{2.5 * row:.1f},{g:.4f}\n" for row, g in enumerate(anomalies))
    path.write_text("distance_m,gravity_mGal\n" + "".join(lines))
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
