"""Bounded least squares for many small problems at once, and a bounded step for a large one.

SciPy solves one problem a call, and its overhead for each is more than a whole batch costs here.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from .swarms import clip_to_cube

# From points shaped (points, parameters) to residuals; a row of NaN marks an impossible point.
Residuals = Callable[[Array], Array]

DIFFERENCE_STEP = 1e-7
# Trying three dampings at once saves more iterations than it costs.
DAMPING_FACTORS = np.array([0.02, 1.0, 30.0])


def levenberg_marquardt(
    residuals: Residuals, start: Array, iterations: int, tolerance: float
) -> Iterator[tuple[Array, Array]]:
    """Descend from each start within [−1, 1], yielding the points and their sums of squares.

    A point stops when a step gains less than `tolerance`, as a share of its sum of squares.
    """
    points = start.copy()
    current = residuals(points)
    squares = _sum_of_squares(current)
    damping = np.full(len(points), 1e-3)
    moving = np.flatnonzero(np.isfinite(squares))
    yield points, squares
    for _ in range(iterations):
        if moving.size == 0 or points.shape[1] == 0:
            return
        dampings = damping[moving, None] * DAMPING_FACTORS
        trials = _trial_points(residuals, points[moving], current[moving], dampings)
        outcomes = residuals(trials.reshape(-1, points.shape[1])).reshape(*dampings.shape, -1)
        trial_squares = _sum_of_squares(outcomes)
        best = np.arange(moving.size), trial_squares.argmin(axis=1)
        gain = squares[moving] - trial_squares[best]
        better = gain > 0
        stride = np.abs(trials[best] - points[moving]).max(axis=1)
        settled = (np.abs(gain) <= tolerance * squares[moving]) | (stride < 1e-3 * tolerance)
        accepted = moving[better]
        points[accepted] = trials[best][better]
        current[accepted] = outcomes[best][better]
        squares[accepted] = trial_squares[best][better]
        damping[moving] = np.maximum(np.where(better, dampings[best], 30 * dampings[:, -1]), 1e-13)
        moving = moving[~settled & (damping[moving] < 1e6)]
        yield points, squares


def _trial_points(residuals: Residuals, points: Array, current: Array, dampings: Array) -> Array:
    count, size = points.shape
    identity = np.eye(size)
    step = np.where(points > 0, -DIFFERENCE_STEP, DIFFERENCE_STEP)[:, :, None]
    jacobian = residuals((points[:, None] + step * identity).reshape(-1, size))
    jacobian = (jacobian.reshape(count, size, -1) - current[:, None]) / step
    jacobian[~np.isfinite(jacobian[:, :, 0])] = 0
    gradient = (jacobian @ current[:, :, None])[:, :, 0]
    # A parameter that presses against its bound sits this step out.
    free = ~((np.abs(points) >= 1) & (gradient * points < 0))
    normal = jacobian @ jacobian.transpose(0, 2, 1) * (free[:, :, None] & free[:, None])
    scale = normal.max(axis=(1, 2))[:, None] + 1e-200
    damped = normal[:, None] + (dampings * scale)[:, :, None, None] * identity
    shift = np.linalg.solve(damped, (gradient * free)[:, None, :, None])[..., 0]
    return clip_to_cube(points[:, None] - shift)


def _sum_of_squares(residuals: Array) -> Array:
    squares: Array = np.fmin(np.vecdot(residuals, residuals), np.inf)
    return squares


def solve_in_box(normal: Array, right: Array, low: Array, high: Array) -> Array:
    """Minimise ½cᵀNc − rᵀc with low ≤ c ≤ high, for a stack of N and r, by active sets."""
    size = right.shape[1]
    diagonal = np.einsum("nii->ni", normal) + 1e-300
    if size == 1:
        return np.asarray(np.minimum(np.maximum(right / diagonal, low), high))
    # Amplitudes differ by many orders of magnitude, and two bodies may coincide.
    scale = np.sqrt(diagonal)
    normal = normal / (scale[:, :, None] * scale[:, None]) + 1e-13 * np.eye(size)
    right, lowest, highest = right / scale, low * scale, high * scale
    solution = np.linalg.solve(normal, right[..., None])[..., 0]
    rows = np.flatnonzero(((solution < lowest) | (solution > highest)).any(axis=1))
    if rows.size:
        solution[rows] = _active_set(
            normal[rows], right[rows], lowest[rows], highest[rows], solution[rows]
        )
    return np.asarray(np.clip(solution / scale, low, high))


def _active_set(normal: Array, right: Array, low: Array, high: Array, solution: Array) -> Array:
    size = right.shape[1]
    held: NDArray[np.bool_] = np.zeros(right.shape, dtype=bool)
    point = np.clip(solution, low, high)
    for _ in range(4 * size):
        # Go toward the unconstrained answer as far as the box allows, and hold what hits it.
        direction = np.where(held, 0.0, solution - point)
        room = np.where(direction > 0, high, low) - point
        reach = np.divide(room, direction, out=np.full_like(room, 2), where=direction != 0)
        length = np.minimum(reach.min(axis=1, keepdims=True), 1)
        point = np.clip(point + length * direction, low, high)
        blocked = length < 1
        held |= blocked & (reach <= length)
        # At a minimum over the free values, release the one that pulls hardest into the box.
        pull = right - (normal @ point[..., None])[..., 0]
        inward = np.where(held & ~blocked, np.where(2 * point < low + high, pull, -pull), 0)
        release = (inward > 0) & (inward == inward.max(axis=1, keepdims=True))
        if not (blocked.any() or release.any()):
            break
        held &= ~release
        system = np.where(held[:, :, None], np.eye(size), normal)
        solution = np.linalg.solve(system, np.where(held, point, right)[..., None])[..., 0]
    return point


def bounded_step(hessian: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """Minimise ½sᵀHs + gᵀs within bounds that enclose zero, by exchanging active sets.

    For one large problem. Unlike `solve_in_box` and SciPy's solvers it starts from the bounds now
    touched, which seldom change between steps, so one or two solves are usually enough.
    """
    low, high = (lower >= 0) & (gradient > 0), (upper <= 0) & (gradient < 0)
    for exchange in range(30):
        free = ~(low | high | (lower == upper))
        step = np.where(low, lower, np.where(high, upper, 0.0))
        step[free] = np.linalg.solve(hessian[free][:, free], -(gradient + hessian @ step)[free])
        push = gradient + hessian @ step
        # Exchanges can cycle; no longer releasing bounds ends that.
        keep = exchange >= 15
        now_low = (step < lower) | (low & (keep | (push > 0)))
        now_high = (step > upper) | (high & (keep | (push < 0)))
        if np.array_equal(low, now_low) and np.array_equal(high, now_high):
            break
        low, high = now_low, now_high
    return np.clip(step, lower, upper)
