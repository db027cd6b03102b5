"""How often random surveys are read rightly, asked about, or misread."""

from collections import Counter

import numpy as np

from tests.random_surveys import outcome, random_survey

from ..pages import fill, table

SEEDS = range(10_000, 11_500)


def main():
    surveys = (random_survey(np.random.default_rng(seed)) for seed in SEEDS)
    found = Counter((survey.has_header, outcome(survey)) for survey in surveys)
    rows = []
    for title, has_header in ("With a header", True), ("Without", False):
        total = sum(count for (kind, _), count in found.items() if kind == has_header)
        right, asked = found[has_header, "right"], found[has_header, "asked"]
        rows.append([title, total, right, asked, total - right - asked])
    header = ["Surveys", "Written", "Right at once", "Right after a question", "Misread"]
    fill("validation.md", "surveys", table(header, rows))
