"""SPEA2 (Zitzler et al., 2001) with the operators of Reshadati et al. (2022), and Pareto fronts.

There are two objectives, both minimised and shaped (candidates, 2). The first is the misfit,
which the mutations favour. Neighbouring parameters are taken to be neighbours in space.

Nine children in ten are blends of tournament winners. The rest are mutations of parents drawn by
a roulette wheel with weights 1/misfit: two local ones for each guided one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base import Array

# Candidates (n, parameters) → objectives (n, 2) and residuals (n, parameters). A residual is
# the misfit near a parameter, positive where a larger value would fit better.
Evaluate = Callable[[Array], tuple[Array, Array]]

MUTATED_SHARE = 0.1
# What is left of the mutation step at the last iteration.
FINAL_STEP = 0.1


@dataclass(frozen=True)
class Archive:
    """The best candidates so far."""

    positions: Array
    objectives: Array
    residuals: Array
    fitness: Array


def spea2(
    evaluate: Evaluate,
    lower: Array,
    upper: Array,
    random: np.random.Generator,
    *,
    population: int = 200,
    archive: int = 100,
    iterations: int = 200,
    delta: float = 0.05,
    beta: float = 0.05,
    local: bool = True,
    guided: bool = True,
) -> Iterator[Archive]:
    """Yield the archive after each iteration, of which each evaluates `population` candidates.

    `delta` is how far crossover reaches beyond the parents, and `beta` the first mutation step as
    a share of the range. A mutation that is switched off leaves its children to crossover.
    """
    positions = lower + (upper - lower) * _scatter(population, lower.size, random)
    best = _select(archive, positions, *evaluate(positions))
    yield best
    mutants = max(1, round(MUTATED_SHARE * population / 3))
    local_parents, guided_parents = mutants * local, mutants * guided
    crossed = population - 2 * local_parents - guided_parents
    for iteration in range(1, iterations):
        step = beta * (upper - lower) * FINAL_STEP ** (iteration / iterations)
        children = [
            _cross(best, crossed, delta, random),
            _local(best, local_parents, step, random),
            _guided(best, guided_parents, step, random),
        ]
        positions = np.clip(np.concatenate(children), lower, upper)
        objectives, residuals = evaluate(positions)
        best = _select(
            archive,
            np.concatenate([best.positions, positions]),
            np.concatenate([best.objectives, objectives]),
            np.concatenate([best.residuals, residuals]),
        )
        yield best


def fitness(objectives: Array, best: int | None = None) -> Array:
    """The summed strengths of a candidate's dominators, plus its crowding. Lower is better.

    Crowding is under 1, so it is left out for those that cannot be among the `best` few.
    """
    dominates = dominance(objectives).astype(np.float32)
    score = np.asarray(dominates.sum(axis=1) @ dominates, dtype=float)
    rows = score <= np.sort(score)[:best][-1]
    scaled = (objectives - objectives.min(axis=0)) / np.maximum(np.ptp(objectives, axis=0), 1e-300)
    first, second = scaled.T.astype(np.float32, order="C")
    squared, along = first[rows, None] - first, second[rows, None] - second
    squared *= squared
    squared += np.square(along, out=along)
    neighbour = int(np.sqrt(len(objectives)))
    squared.partition(neighbour, axis=1)
    score[rows] += 1 / (np.sqrt(squared[:, neighbour], dtype=float) + 2)
    return score


def _scatter(count: int, size: int, random: np.random.Generator) -> Array:
    """Random rows in [0, 1], from level to jagged, so that the search starts at both ends."""
    jaggedness, level = random.random((2, count, 1))
    return np.asarray(level + jaggedness * (random.random((count, size)) - level))


def _select(size: int, positions: Array, objectives: Array, residuals: Array) -> Archive:
    """The front, thinned if it is too long, and then the fittest of the rest."""
    score = fitness(objectives, size)
    front = front_indices(objectives)
    rank = score.copy()
    rank[front[thin(objectives[front], size)]] = -1
    keep = np.argsort(rank, kind="stable")[:size]
    return Archive(positions[keep], objectives[keep], residuals[keep], score[keep])


def _cross(best: Archive, count: int, delta: float, random: np.random.Generator) -> Array:
    """Mirrored blends of parents that each won a tournament of two."""
    pairs = (count + 1) // 2
    one, other = random.integers(len(best.fitness), size=(2, 2, pairs))
    mother, father = best.positions[np.where(best.fitness[one] <= best.fitness[other], one, other)]
    shift = random.uniform(-delta, 1 + delta, mother.shape) * (mother - father)
    return np.concatenate([father + shift, mother - shift])[:count]


def _roulette(best: Archive, count: int, random: np.random.Generator) -> NDArray[np.intp]:
    misfit = best.objectives[:, 0]
    weight = 1 / np.maximum(misfit, 1e-30)
    wheel = np.cumsum(weight)
    return np.searchsorted(wheel / wheel[-1], random.random(count), side="right")


def _local(best: Archive, count: int, step: Array, random: np.random.Generator) -> Array:
    """Two children for each parent: a random run of its parameters moved up, and moved down."""
    parents = best.positions[_roulette(best, count, random)]
    start, stop = np.sort(random.integers(step.size, size=(2, count, 1)), axis=0)
    index = np.arange(step.size)
    shift = step * random.random((count, 1)) * ((start <= index) & (index <= stop))
    return np.concatenate([parents + shift, parents - shift])


def _guided(best: Archive, count: int, step: Array, random: np.random.Generator) -> Array:
    """Move the parameters whose residual is larger than the mean, each the way it asks."""
    parents = _roulette(best, count, random)
    residuals = best.residuals[parents]
    size = np.abs(residuals)
    direction = np.sign(residuals) * (size > size.mean(axis=1, keepdims=True))
    return np.asarray(best.positions[parents] + step * random.random((count, 1)) * direction)


def dominance(objectives: Array) -> NDArray[np.bool_]:
    """[i, j] is true when i is no worse than j on both objectives, and better on one."""
    first, second = np.ascontiguousarray(objectives.T)
    no_worse = (first[:, None] <= first) & (second[:, None] <= second)
    return np.asarray(no_worse & ~no_worse.T)


def front_indices(objectives: Array) -> NDArray[np.intp]:
    """The candidates that none dominates, without repeats, by rising first objective."""
    order = np.lexsort((objectives[:, 1], objectives[:, 0]))
    second = objectives[order, 1]
    improves = np.concatenate([[True], second[1:] < np.minimum.accumulate(second)[:-1]])
    return np.asarray(order[improves])


def hypervolume(objectives: Array, reference: Array) -> float:
    """The area that the candidates dominate, up to a reference point."""
    front = np.minimum(objectives[front_indices(objectives)], reference)
    return float(np.diff(front[:, 0], append=reference[0]) @ (reference[1] - front[:, 1]))


def thin(front: Array, size: int) -> NDArray[np.intp]:
    """Which `size` points of an ordered front to keep: both ends, and the rest well spread."""
    kept = np.arange(len(front))
    while kept.size > size:
        first, second = front[kept].T
        # The area that each inner point alone dominates.
        worth = (first[2:] - first[1:-1]) * (second[:-2] - second[1:-1])
        # Losing a point makes its neighbours worth more, so they wait for the next round.
        padded = np.concatenate([[np.inf], worth, [np.inf]])
        least = np.argsort(worth, kind="stable")[: kept.size - size]
        alone = (worth[least] < padded[least]) & (worth[least] <= padded[least + 2])
        kept = np.delete(kept, 1 + least[alone])
    return kept
