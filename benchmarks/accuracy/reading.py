"""How often random surveys are read rightly, asked about, or misread."""

from collections import Counter

import numpy as np

from tests import unlabelled_surveys
from tests.random_surveys import outcome, random_survey

from ..pages import fill, table

SEEDS = range(20_000, 21_500)


def main():
    _surveys()
    _guesses()


def _surveys():
    surveys = (random_survey(np.random.default_rng(seed)) for seed in SEEDS)
    found = Counter((survey.has_header, outcome(survey)) for survey in surveys)
    rows = []
    for title, has_header in ("With a header", True), ("Without", False):
        total = sum(count for (kind, _), count in found.items() if kind == has_header)
        right, asked = found[has_header, "right"], found[has_header, "asked"]
        rows.append([title, total, right, asked, total - right - asked])
    header = ["Surveys", "Written", "Right at once", "Right after a question", "Misread"]
    fill("validation.md", "surveys", table(header, rows))


def _guesses():
    surveys = (unlabelled_surveys.unlabelled_survey(np.random.default_rng(it)) for it in SEEDS)
    found = Counter((it.is_labelled, unlabelled_surveys.outcome(it)) for it in surveys)
    rows = []
    for title, is_labelled in ("Every name and unit given", True), ("Some or all missing", False):
        total = sum(count for (kind, _), count in found.items() if kind == is_labelled)
        counts = [found[is_labelled, it] for it in ("stated", "guessed", "asked", "refused")]
        rows.append([title, total, *counts, total - sum(counts)])
    header = [
        "Surveys",
        "Written",
        "No warning",
        "Guesses",
        "Questions",
        "Refused",
        "Wrong in silence",
    ]
    fill("validation.md", "guesses", table(header, rows))
