"""What the benchmarks share: a stopwatch, a memory gauge and the row that each one reports."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Row:
    """The page gets what was measured. `target` and `met` only tell whoever runs it of a miss."""

    work: str
    against: str
    target: str
    measured: str
    met: bool


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of `work`, after one call that warms it up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def side_by_side(
    ours: Callable[[], object], theirs: Callable[[], object], rounds: int
) -> list[float]:
    """Median times, taken in turns so that a change in the machine's speed falls on both."""
    ours()
    times: list[list[float]] = [[], []]
    for _ in range(rounds):
        for work, laps in zip((ours, theirs), times, strict=True):
            start = time.perf_counter()
            work()
            laps.append(time.perf_counter() - start)
    return [median(laps) for laps in times]


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that `work` has allocated at once, NumPy's arrays included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def spelled(duration: float) -> str:
    return f"{duration * 1000:.0f} ms" if duration < 1 else f"{duration:.1f} s"


def ratio_row(work: str, against: str, target: float, ours: float, theirs: float) -> Row:
    measured = f"{theirs / ours:.1f} times ({spelled(ours)} against {spelled(theirs)})"
    return Row(work, against, f"{target} times faster", measured, theirs / ours >= target)


def under_row(work: str, target: float, duration: float) -> Row:
    return Row(work, "", f"under {spelled(target)}", spelled(duration), duration < target)


def growth_row(
    work: str, against: str, small: Callable[[], object], large: Callable[[], object]
) -> Row:
    """`large` is `small` at ten times the size."""
    quick, slow = side_by_side(small, large, 3)
    light, heavy = peak_megabytes(small), peak_megabytes(large)
    measured = (
        f"{slow / quick:.1f} times the time ({spelled(slow)}), "
        f"{heavy / light:.1f} times the memory ({heavy:.0f} MB)"
    )
    met = slow <= 10 * quick and heavy <= 10 * light
    return Row(work, against, "at most ten times the time and memory", measured, met)
