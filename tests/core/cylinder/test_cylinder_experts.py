import numpy as np
import pytest

from core.inversion.cylinder import experts


@pytest.fixture
def problem():
    random = np.random.default_rng(0)
    return tuple(random.normal(size=size) for size in (experts.WEIGHTS, (12, 7), (12, 3)))


def test_the_gradient_matches_finite_differences(problem):
    weights, inputs, targets = problem

    def loss(weights):
        return experts.loss_and_gradient(weights, inputs, targets, 0.01)[0]

    steps = 1e-5 * np.eye(weights.size)
    differences = [(loss(weights + step) - loss(weights - step)) / 2e-5 for step in steps]
    gradient = experts.loss_and_gradient(weights, inputs, targets, 0.01)[1]
    assert gradient == pytest.approx(differences, abs=1e-8)


def test_the_gate_shares_each_example_among_three_experts(problem):
    weights, inputs, _ = problem
    state = experts.forward(weights, inputs)
    assert state.hidden.shape == (3, 20, 12)
    assert state.gate.sum(axis=0) == pytest.approx(1)
    assert np.ptp(state.gate, axis=1).min() > 0.1
    assert state.outputs == pytest.approx(np.einsum("en,eon->on", state.gate, state.expert_outputs))
