import re

import pytest

from core.inversion.fit import solve_fit
from core.kinds import solve
from data.catalogue import EXAMPLES
from data.papers import PAPER_EXAMPLES, SITE_EXAMPLES


@pytest.mark.long
@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_every_example_runs_and_explains_most_of_its_anomaly(example):
    profile, origin = example.load()
    result = solve(profile, example.settings)
    leaves_work_to_do = "composite" in example.key or origin.fieldwork
    assert result.rmse < (0.3 if leaves_work_to_do else 0.06) * abs(profile.g).max()
    assert origin.bodies or origin.floor or "true floor" in origin.lesson
    assert len(re.findall(r"[.?](?: |$)", origin.lesson)) == 2
    assert re.search("not (measured|field data)", profile.source)


@pytest.mark.parametrize("example", SITE_EXAMPLES, ids=lambda example: example.key)
def test_a_site_says_that_it_is_computed_and_returns_its_parameters(example):
    profile, origin = example.load()
    assert "computed" in profile.name
    found = solve(profile, example.settings).bodies[0].values()
    assert {name: found[name] for name in origin.bodies[0].values} == pytest.approx(
        origin.bodies[0].values, abs=1e-5
    )


@pytest.mark.parametrize("key", ["igwo-composite-clean", "pso-composite-clean"])
def test_a_composite_is_exact_when_its_lesson_is_followed(key):
    profile, origin = EXAMPLES[key].load()
    fit = EXAMPLES[key].settings.fit
    bodies = [*fit.bodies, *({"kind": body.kind} for body in origin.bodies[1:])]
    followed = fit.replace(bodies=bodies, refine=True, uncertainty=False)
    assert solve_fit(profile, followed).rmse < 1e-6


CLEAN = [e for e in PAPER_EXAMPLES if e.key.endswith("clean") and len(e.recipe.bodies) == 1]


@pytest.mark.parametrize("example", CLEAN, ids=lambda example: example.key)
def test_the_default_fit_is_at_least_as_close_as_the_paper(example):
    profile, origin = example.load()
    found = solve(profile, example.default_settings()).bodies[0].values()
    for name, printed in example.published.items():
        truth = origin.bodies[0].values[name]
        assert abs(found[name] - truth) <= max(abs(printed - truth), 1e-6)
