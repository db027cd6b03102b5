"""Sections of rock units against GMT, and how often a horizon's band and a density are right."""

from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from core import Geology, Profile
from tests.gmt import run_gmt
from tests.sections import density_scores, horizon_cases, tangled

from ..pages import fill, table


def gmt_rows(count=30):
    names = {"none": "Endless", "one": "One strike", "mixed": "Each unit its own strike"}
    for strikes, name in names.items():
        worst = 0
        for seed in range(count):
            units, x, height = tangled(np.random.default_rng([100, seed]), strikes)
            rocks, line = Geology(units=units), Profile(x, 0 * x, "m", height=height)
            with TemporaryDirectory() as folder:
                theirs = run_gmt(rocks.to_talwani2d(line), "section.txt", Path(folder))
            worst = np.maximum(worst, np.abs(theirs - rocks.anomaly(line)).max())
        yield [name, count, f"{worst:.4f} mGal"]


def _horizon_row(name, scores):
    held, error, width = np.transpose(scores)
    errors = f"{np.median(error):.1%} ({error.max():.1%})"
    return [name, len(scores), f"{held.mean():.1%}", errors, f"{np.median(width):.0%}"]


def horizon_rows(count=75):
    groups = defaultdict(list)
    for setting, case in horizon_cases(count, 111):
        groups[setting].append(case.scores(case.solve()))
    yield from (_horizon_row(*group) for group in groups.items())
    yield _horizon_row("**all**", np.vstack(list(groups.values())))
    unheld = horizon_cases(count // 5, 102, [("constant", 0)])
    scores = [case.scores(case.solve()) for _, case in unheld]
    yield _horizon_row("A constant regional and no well (`base-level`)", scores)


def density_rows(count=100):
    surveys = {
        "Noise estimated": {},
        "Noise stated": {"stated": True},
        "Correlated noise": {"correlated": True},
        "A smooth regional": {"regional": "smooth"},
    }
    for group, (name, survey) in enumerate(surveys.items(), start=103):
        scores = [density_scores([group, seed], **survey) for seed in range(count)]
        held, width = np.vstack(scores).T
        yield [name, count, held.size, f"{held.mean():.1%}", f"{np.median(width):.0%}"]


def main():
    header = ["Units", "Sections", "Greatest difference"]
    fill("validation.md", "section-gmt", table(header, gmt_rows()))
    header = ["Horizon", "Sections", "Nodes held", "Median error (worst section)", "Median width"]
    fill("validation.md", "section-horizons", table(header, horizon_rows()))
    header = ["Survey", "Sections", "Densities", "Held", "Median width, of the range"]
    fill("validation.md", "section-densities", table(header, density_rows()))
