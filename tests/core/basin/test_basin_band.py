import numpy as np
import pytest

from core.inversion.basin import choose_floor
from core.inversion.basin.gibbs import Chains, LinearModel, Prior
from tests.basins import FAULTED, SMOOTH, bowl, cases, random_basin, running_on, scores


def test_the_sampler_agrees_with_a_sum_over_every_state():
    """With one kind of break and two scales, the posterior is a small mixture of Gaussians."""
    random = np.random.default_rng(0)
    design, parts = random.normal(size=(7, 4)), tuple(0.3 * random.normal(size=(3, 4, 2)))
    step, scales = np.array([[0.0], [0], [1], [1]]), np.array([[1.0, 1, 1], [1, 3, 1]])
    data = design @ [0, 0.3, 2, 2.2] + random.normal(size=7)
    odds, moments = [], []
    for scale in scales:
        for breaks in range(10):
            shapes = np.hstack(
                [*(s * p for s, p in zip(scale, parts, strict=True)), step * breaks**0.5]
            )
            seen = design @ shapes
            covariance = seen @ seen.T + np.eye(7)
            gain = shapes @ seen.T @ np.linalg.inv(covariance)
            misfit = data @ np.linalg.solve(covariance, data)
            odds.append(np.exp(-misfit / 2) / np.sqrt(np.linalg.det(covariance)))
            spread = np.diag(shapes @ shapes.T - gain @ seen @ shapes.T)
            moments.append([gain @ data, spread + (gain @ data) ** 2])
    mean, square = np.average(moments, axis=0, weights=odds)

    prior = Prior(np.zeros(4), parts, scales, step, np.ones(1))
    model, chains, drawn = LinearModel(prior, design, data), Chains(prior, random), []
    for _ in range(110):
        chains.sweep(model)
        drawn.append(chains.draw(model, 8)[0])
    drawn = np.vstack(drawn[10:])
    np.testing.assert_allclose(drawn.mean(axis=0), mean, atol=0.02)
    np.testing.assert_allclose(drawn.std(axis=0), np.sqrt(square - mean**2), rtol=0.04)


@pytest.mark.parametrize(("shapes", "least"), [(SMOOTH, 0.93), (FAULTED, 0.87)])
def test_the_band_holds_the_floor_and_is_narrow(shapes, least):
    known = scores(cases(3, shapes, 0, stations=41))
    doubtful = scores(cases(3, shapes, 1, stations=41, doubtful=True))
    held, _, greatest = np.vstack([known, doubtful]).T
    assert held.mean() > least and greatest.sum() >= 5
    assert np.median(known[:, 1]) < min(0.2, np.median(doubtful[:, 1]))


def test_the_band_holds_under_hills_at_an_open_end_and_with_few_stations():
    drawn = cases(3, [running_on, *FAULTED], 2, stations=20, uneven=True, hills=True, fading=True)
    assert scores(drawn)[:, 0].mean() > 0.85


def test_the_band_holds_the_default_floor_and_stays_when_another_is_chosen(solved):
    assert np.all(np.diff([solved.depth_low, solved.depth, solved.depth_high], axis=0) >= 0)
    greatest = solved.greatest_depth
    assert greatest.low < greatest.value == max(solved.depth) < greatest.high
    assert "95%" in solved.summary and "outside" not in solved.summary
    flat = choose_floor(solved, len(solved.front) - 1)
    assert (flat.depth_low, flat.greatest_depth.high) == (solved.depth_low, greatest.high)
    assert flat.greatest_depth.value == max(flat.depth) and "outside" in flat.summary


@pytest.mark.parametrize(
    ("cause", "shape", "settings"),
    [
        ("contrast", bowl, {"density_error": 90}),
        # Basement is known only at one side, so the regional's slope is an extrapolation.
        ("regional", running_on, {"regional": "linear", "on_basement": [(0, 7)], "ends": "open"}),
        ("smoothing", bowl, {}),
    ],
)
def test_the_greatest_doubt_is_named(cause, shape, settings):
    result = random_basin(shape, np.random.default_rng(0), stations=41, size=(60, 6)).solve(
        **settings
    )
    assert next(iter(result.error_budget)) == cause
    assert sum(result.error_budget.values()) == pytest.approx(1, abs=0.01)
    assert f"mostly from {'shapes' if cause == 'smoothing' else f'the {cause}'}" in result.notes[0]


def test_a_shallow_basin_s_depth_goes_inversely_as_its_contrast():
    case = random_basin(bowl, np.random.default_rng(0), size=(100, 0.5), noise=1e-3, density=-400)
    result = case.solve(density_error=40)
    density, greatest = result.fitted_density, result.greatest_depth
    assert (density.low, density.value, density.high) == pytest.approx((-478, -400, -322), abs=3)
    assert (greatest.low, greatest.high) == pytest.approx((0.5 * 400 / 478, 0.5 * 400 / 322), 0.03)


def test_a_band_that_its_range_cuts_off_says_so(noisy):
    result = noisy.solve(depth_range=(0, 9), density_error=100)
    assert result.greatest_depth.high == 9
    assert any("cut off at 9 km" in note for note in result.notes)
