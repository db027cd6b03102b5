"""A gated mixture of three experts. It knows arrays, and no gravity.

Each expert has one layer of sigmoid units and linear outputs. A softmax gate, fed with the same
inputs, blends them. All weights are one flat vector and are trained together.
"""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from ...progress import Progress, Watcher

INPUTS, EXPERTS, UNITS, OUTPUTS = 7, 3, 20, 3
ITERATIONS = 600

# The hidden layers, their biases, the output layers, their biases, the gate and its biases.
_SHAPES = (
    (EXPERTS, UNITS, INPUTS),
    (EXPERTS, UNITS, 1),
    (EXPERTS, OUTPUTS, UNITS),
    (EXPERTS, OUTPUTS, 1),
    (EXPERTS, INPUTS),
    (EXPERTS, 1),
)
_ENDS = np.cumsum([np.prod(shape) for shape in _SHAPES])
WEIGHTS = int(_ENDS[-1])


@dataclass(frozen=True)
class Trained:
    weights: Array
    loss: Array  # after each iteration


@dataclass(frozen=True)
class Activations:
    """Every layer's values, with the examples along the last axis."""

    hidden: Array
    expert_outputs: Array
    gate: Array
    outputs: Array


def forward(weights: Array, inputs: Array) -> Activations:
    first, first_bias, second, second_bias, gating, gating_bias = _layers(weights)
    # The sigmoid less one half, through tanh, which is faster and cannot overflow.
    hidden = (first / 2) @ inputs.T
    hidden += first_bias / 2
    np.tanh(hidden, out=hidden)
    hidden /= 2
    expert_outputs = second @ hidden + second_bias
    scores = gating @ inputs.T + gating_bias
    gate = np.exp(scores - scores.max(axis=0))
    gate /= gate.sum(axis=0)
    return Activations(hidden, expert_outputs, gate, np.sum(gate[:, None] * expert_outputs, axis=0))


def predict(weights: Array, inputs: Array) -> Array:
    return forward(weights, inputs).outputs.T


def loss_and_gradient(
    weights: Array, inputs: Array, targets: Array, decay: float
) -> tuple[float, Array]:
    """The mean squared error plus `decay` times the squared weights, by back-propagation."""
    state = forward(weights, inputs)
    errors = state.outputs - targets.T
    by_output = 2 * errors / errors.size
    by_expert = state.gate[:, None] * by_output
    by_score = np.sum(by_expert * (state.expert_outputs - state.outputs), axis=1)
    by_hidden = _layers(weights)[2].transpose(0, 2, 1) @ by_expert
    by_hidden *= 0.25 - state.hidden**2
    parts = (
        by_hidden @ inputs,
        by_hidden.sum(axis=-1),
        by_expert @ state.hidden.transpose(0, 2, 1),
        by_expert.sum(axis=-1),
        by_score @ inputs,
        by_score.sum(axis=-1),
    )
    gradient = np.concatenate([part.ravel() for part in parts]) + 2 * decay * weights
    return float(np.mean(errors**2) + decay * weights @ weights), gradient


def train(inputs: Array, targets: Array, seed: int, watcher: Watcher) -> Trained:
    from scipy.optimize import OptimizeResult, minimize

    history: list[float] = []

    def record(intermediate_result: OptimizeResult) -> None:
        history.append(float(intermediate_result.fun))
        if watcher.due():
            watcher.show(training_progress(np.array(history), len(history) / ITERATIONS))

    decay = _decay(inputs, targets)
    found = minimize(
        loss_and_gradient,
        0.3 * np.random.default_rng(seed).standard_normal(WEIGHTS),
        args=(inputs, targets, decay),
        jac=True,
        method="L-BFGS-B",
        callback=record,
        options={"maxiter": ITERATIONS, "maxcor": 30, "ftol": 0, "gtol": 1e-9},
    )
    weights = _with_best_output_layers(found.x, inputs, targets, decay)
    history.append(loss_and_gradient(weights, inputs, targets, decay)[0])
    return Trained(weights, np.array(history))


def training_progress(loss: Array, fraction: float) -> Progress:
    return Progress("Training the network", fraction, history=loss[:, None])


def _with_best_output_layers(weights: Array, inputs: Array, targets: Array, decay: float) -> Array:
    """The output layers are linear, so one solve finishes what L-BFGS only creeps toward."""
    state = forward(weights, inputs)
    units = np.concatenate([state.hidden, np.ones((EXPERTS, 1, len(inputs)))], axis=1)
    gated = (state.gate[:, None] * units).reshape(-1, len(inputs)).T
    penalty = np.sqrt(decay * targets.size) * np.eye(gated.shape[1])
    wanted = np.vstack([targets, np.zeros((len(penalty), OUTPUTS))])
    solved = np.linalg.lstsq(np.vstack([gated, penalty]), wanted)[0]
    layers = solved.reshape(EXPERTS, UNITS + 1, OUTPUTS).transpose(0, 2, 1)
    parts = _layers(weights)
    parts[2:4] = layers[..., :UNITS], layers[..., UNITS:]
    return np.concatenate([part.ravel() for part in parts])


def _decay(inputs: Array, targets: Array) -> float:
    """Weight decay in proportion to the noise in the targets, judged by a cubic regression."""
    # Whitened inputs come in order of their spread, and only the first four vary.
    rows = np.column_stack([np.ones(len(inputs)), inputs])
    terms = np.column_stack(
        [
            rows[:, first] * rows[:, second] * rows[:, third]
            for first in range(5)
            for second in range(first + 1)
            for third in range(second + 1)
        ]
    )
    unexplained = targets - terms @ np.linalg.lstsq(terms, targets)[0]
    return float(0.3 * np.mean(unexplained**2) / len(inputs))


def _layers(weights: Array) -> list[Array]:
    parts = np.split(weights, _ENDS[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, _SHAPES, strict=True)]
