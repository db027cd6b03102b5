"""The modular neural network method (Eshaghzadeh et al., 2019, section 3).

A network is trained for each profile, on its own stations, ranges and noise.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base import Array, Caution, InputError
from ...bodies import Range
from ...progress import UNWATCHED, Watcher
from ...stations import Profile
from .experts import Trained, predict, train, training_progress
from .locate import (
    UNLIMITED,
    Bell,
    Limits,
    below_ground,
    ground_height,
    locate,
    read_limits,
    reported,
    site_warnings,
)
from .records import OUTPUTS, Estimate, Level, NetworkDetails, Peak, evenly_chosen
from .training_set import (
    FRACTIONS,
    LEAST_RATIO,
    PEAK,
    VALUES,
    WIDTHS,
    Scaling,
    Smoother,
    draw_models,
    station_noise,
)

TRAINING_MODELS, HELD_OUT_MODELS = 2160, 1000
MODELS_LIKE_ANSWER = 200
MOST_LOSSES = 300
POOR_ERROR = 0.15
NEVER_FALLS = (
    "The anomaly never falls to 40% of its peak, so the network cannot measure its width; "
    "remove the regional, extend the profile, or use another method."
)


@dataclass(frozen=True)
class Network:
    """A trained network, with the examples that it has seen."""

    trained: Trained
    scaling: Scaling
    inputs: Array
    models: Array

    def unbounded(self, features: Array) -> Array:
        outputs = predict(self.trained.weights, self.scaling.inputs(features))
        return self.scaling.models(features, np.clip(outputs, -20, 20))

    def answer(self, features: Array) -> Array:
        """Rows of amplitude, top and bottom, kept within the training ranges."""
        models = np.clip(self.unbounded(features), self.models.min(axis=0), self.models.max(axis=0))
        models[:, 1] = np.minimum(models[:, 1], models[:, 2] / LEAST_RATIO)
        return models

    def has_seen(self, features: Array) -> bool:
        inputs = self.scaling.inputs(features)
        margin = 0.25  # standard deviations, so that a fair sample is rarely outside by chance
        low, high = self.inputs.min(axis=0) - margin, self.inputs.max(axis=0) + margin
        return bool(np.all((inputs >= low) & (inputs <= high)))


def estimate_network(
    profile: Profile,
    *,
    ranges: Mapping[str, Range],
    fixed: Mapping[str, float],
    noise: float | None = None,
    seed: int = 0,
    watcher: Watcher = UNWATCHED,
) -> Estimate:
    """Estimate a finite cylinder from an anomaly without a regional. `noise` is in mGal."""
    if seed < 0:
        raise InputError(f"The seed cannot be {seed}; give zero or a positive whole number.")
    given = read_limits(ranges, fixed)
    bell = locate(profile, given.get("x0"), regional=False)
    if np.min(profile.g / bell.peak) > FRACTIONS[-1]:
        raise InputError(NEVER_FALLS)
    ground = ground_height(profile, bell.centre)
    limits = below_ground(given, ground)
    deviations = station_noise(profile, bell, noise)
    smoother = Smoother(profile, bell, deviations)
    observed = _observed_features(profile, bell, smoother)
    features, models = _examples(bell, smoother, limits, seed)
    network = _learn(features[HELD_OUT_MODELS:], models[HELD_OUT_MODELS:], seed, watcher)
    answer = network.answer(observed[None])[0]
    errors = _median_errors(network, features[:HELD_OUT_MODELS], models[:HELD_OUT_MODELS], answer)
    values = dict(zip(OUTPUTS, answer, strict=True), x0=bell.centre)
    warnings = [
        *_training_warnings(network, observed, limits),
        *_error_warnings(errors),
        *_flank_warnings(profile, bell, observed),
        *site_warnings(profile, values, limits),
    ]
    level = float(np.sqrt(np.mean(deviations[smoother.near] ** 2)))
    details = _details(network, observed, errors, bell.centre, ground, level)
    return Estimate(reported(values, ground, given), warnings, details)


def _observed_features(profile: Profile, bell: Bell, smoother: Smoother) -> Array:
    features = smoother.observed(profile.g)
    # Noise alone can take a station below 40%, so the smoothed curve must get there too.
    if not features[WIDTHS[-1]] / 2 <= max(_flanks(profile, bell)):
        raise InputError(NEVER_FALLS)
    return features


def _flanks(profile: Profile, bell: Bell) -> tuple[float, float]:
    return bell.centre - profile.x[0], profile.x[-1] - bell.centre


def _examples(bell: Bell, smoother: Smoother, limits: Limits, seed: int) -> tuple[Array, Array]:
    """Features and their cylinders, leaving out the curves whose widths cannot be read."""
    random = np.random.default_rng([seed, 1])  # a stream apart from that of the first weights
    models = draw_models(bell, limits, TRAINING_MODELS + HELD_OUT_MODELS, random)
    features = smoother.simulated(models, random)
    readable = np.isfinite(features).all(axis=1) & (features[:, PEAK] * bell.peak > 0)
    if readable.mean() < 0.6:
        raise InputError(
            "The network cannot be trained: the noise hides the anomaly, or the ranges allow no "
            "cylinder like it. Check the noise level and widen the ranges."
        )
    return features[readable], models[readable]


def _learn(features: Array, models: Array, seed: int, watcher: Watcher) -> Network:
    scaling = Scaling(features, models)
    inputs, targets = scaling.inputs(features), scaling.targets(features, models)
    trained = train(inputs, targets, seed, watcher)
    if watcher.due():
        watcher.show(training_progress(trained.loss, 1.0))
    return Network(trained, scaling, inputs, models)


def _median_errors(
    network: Network, features: Array, models: Array, answer: Array
) -> dict[str, float]:
    """The error on the held-out cylinders for which the network gave a shape like `answer`.

    Short cylinders are far harder than long ones, so a median over all would mislead.
    """
    answers = network.answer(features)
    difference = np.abs(answers[:, 1] / answers[:, 2] - answer[1] / answer[2])
    like = np.argsort(difference, kind="stable")[:MODELS_LIKE_ANSWER]
    errors = np.median(np.abs(answers[like] / models[like] - 1), axis=0)
    return dict(zip(OUTPUTS, errors.tolist(), strict=True))


def _training_warnings(network: Network, observed: Array, limits: Limits) -> list[Caution]:
    warnings = []
    if not network.has_seen(observed[None]):
        message = (
            "The anomaly's features lie outside the training set, so the network is guessing. "
            "Widen the ranges, raise the noise level, or try another body."
        )
        warnings.append(Caution(code="outside-training", message=message))
    values = network.unbounded(observed[None])[0]
    for name, value, seen in zip(OUTPUTS, values, network.models.T, strict=True):
        low, high = limits.get(name, UNLIMITED)
        if low < high and not seen.min() < value < seen.max():
            message = f"The {name} lies at the edge of the training range. Give it a wider range."
            warnings.append(Caution(code="at-bound", message=message, parameter=name))
    return warnings


def _error_warnings(errors: dict[str, float]) -> list[Caution]:
    name = max(errors, key=lambda name: errors[name])
    if errors[name] <= POOR_ERROR:
        return []
    message = (
        f"At this noise the network typically misses the {name} by {errors[name]:.0%}. "
        "Narrow the ranges with what else you know, or fit with IGWO for an interval."
    )
    return [Caution(code="poorly-resolved", message=message, parameter=name)]


def _flank_warnings(profile: Profile, bell: Bell, observed: Array) -> list[Caution]:
    if observed[WIDTHS[-1]] / 2 <= min(_flanks(profile, bell)):
        return []
    message = (
        "The anomaly falls to 40% of its peak on one side only, and the other is taken to mirror "
        "it. Extend the profile to check that."
    )
    return [Caution(code="one-flank", message=message)]


def _details(
    network: Network,
    observed: Array,
    errors: dict[str, float],
    centre: float,
    ground: float,
    noise: float,
) -> NetworkDetails:
    loss = network.trained.loss
    models = network.models - [0, ground, ground]
    return NetworkDetails(
        loss=loss[evenly_chosen(loss.size, MOST_LOSSES)].tolist(),
        iterations=loss.size,
        held_out_error=errors,
        peak=Peak(x=centre, value=observed[PEAK]),
        levels=[
            Level(fraction=fraction, left=centre - half, right=centre + half, value=value)
            for fraction, half, value in zip(
                FRACTIONS, observed[WIDTHS] / 2, observed[VALUES], strict=True
            )
        ],
        training_ranges={
            name: (column.min(), column.max())
            for name, column in zip(OUTPUTS, models.T, strict=True)
        },
        noise=noise,
    )
