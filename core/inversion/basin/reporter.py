"""Showing a watcher the floor in hand."""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from ...optimisers.spea2 import front_indices
from ...progress import Progress, Watcher
from ...stations.profile import Profile
from .problem import Problem


@dataclass
class Reporter:
    """Remembers how far the work is, so that an inner loop can report with its floor alone."""

    watcher: Watcher
    profile: Profile
    stage: str = "Estimating the noise and the band"
    fraction: float = 0.0
    objectives: Array | None = None

    def advance(self, stage: str, fraction: float, objectives: Array) -> None:
        self.stage, self.fraction, self.objectives = stage, fraction, objectives

    def __call__(self, problem: Problem, floor: Array) -> None:
        if not self.watcher.due():
            return
        calculated = problem.calculated(self.profile, floor)
        front = None if self.objectives is None else self.objectives[front_indices(self.objectives)]
        outlines = [np.column_stack([problem.nodes, floor])]
        self.watcher.show(
            Progress(
                self.stage, self.fraction, calculated=calculated, outlines=outlines, front=front
            )
        )
