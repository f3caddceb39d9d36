"""Fits the confidence to the outcomes of trials. It needs no torch, so any model can have one."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from oido.decoder.confidence.calibration import Calibration
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.dsp.arrays import Doubles
from oido.events import SURE_CONFIDENCE
from oido.training.confidence.runner import Trial

_HIDDEN = 24
_STEPS = 1200
_PENALTY = 12.0  # a Gaussian prior on the weights, which matters most when trials are few
_PENALTY_PER_TRIAL = 1e-3  # however many the trials, real requests differ from them


def fit_calibration(trials: Sequence[Trial]) -> Calibration:
    inputs = np.array([trial.features.vector() for trial in trials])
    rights = np.array([trial.is_right for trial in trials], float)
    lowest, highest = np.quantile(inputs, (0.002, 0.998), axis=0)
    centre, spread = inputs.mean(axis=0), inputs.std(axis=0) + 1e-3
    direct, weights, biases, outputs, bias = _descend(
        (inputs.clip(lowest, highest) - centre) / spread, rights
    )
    direct, weights = direct / spread, weights / spread[:, None]
    return Calibration({
        "lowest": lowest,
        "highest": highest,
        "direct_weights": direct,
        "hidden_weights": weights,
        "hidden_biases": biases - centre @ weights,
        "output_weights": outputs,
        "output_bias": np.array(bias[0] - centre @ direct),
    })  # fmt: skip


def rule_effects(trials: Sequence[Trial], calibration: Calibration) -> str:
    """Return what each rule adds to the probability: the results that it alone stops."""
    stopped: defaultdict[str, Counter[tuple[bool, float]]] = defaultdict(Counter)
    for trial in (trial for trial in trials if trial.rule):
        probability = calibration.probability(trial.features)
        reached = (least for least in (DEFAULT_THRESHOLD, SURE_CONFIDENCE) if probability >= least)
        stopped[str(trial.rule)].update((trial.is_right, least) for least in reached)
    return "\n".join(
        f"The rule {rule} stops {counts[False, DEFAULT_THRESHOLD]} wrong sentences and "
        f"{counts[True, DEFAULT_THRESHOLD]} right ones; {counts[False, SURE_CONFIDENCE]} and "
        f"{counts[True, SURE_CONFIDENCE]} of them were sure."
        for rule, counts in sorted(stopped.items())
    )


def _descend(inputs: Doubles, rights: Doubles) -> list[Doubles]:
    """Minimise the cross-entropy with Adam."""
    chance = np.random.default_rng(0)
    shapes = (inputs.shape[1],), (inputs.shape[1], _HIDDEN), (_HIDDEN,), (_HIDDEN,), (1,)
    parameters = [chance.normal(0, 0.15, shape) for shape in shapes]
    direct, weights, biases, outputs, bias = parameters
    moments = [np.zeros((2, *shape)) for shape in shapes]
    penalty = _PENALTY + _PENALTY_PER_TRIAL * len(rights)
    for step in range(_STEPS):
        hidden = np.tanh(inputs @ weights + biases)
        errors = 0.5 + 0.5 * np.tanh(0.5 * (inputs @ direct + hidden @ outputs + bias)) - rights
        inner = errors[:, None] * outputs * (1 - hidden**2)
        gradients = (
            errors @ inputs,
            inputs.T @ inner,
            inner.sum(axis=0),
            errors @ hidden,
            errors.sum(),
        )
        for parameter, (mean, square), raw in zip(parameters, moments, gradients, strict=True):
            gradient = raw + penalty * parameter
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            parameter -= 0.02 * (1 - step / _STEPS) * mean / (np.sqrt(square) + 1e-8)
    return parameters
