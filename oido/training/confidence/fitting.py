"""Fits the confidence to the outcomes of trials. It needs no torch, so any model can have one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oido.decoder.confidence.calibration import NAME_TUNING, Calibration, NameTuning
from oido.decoder.confidence.cues import GRAMMAR_SIZE_CUE, HASTE_CUE, NEAREST_RIVAL_CUE
from oido.dsp.arrays import Doubles

_HIDDEN = 12
_STEPS = 1200
_PENALTY = 4.0  # a Gaussian prior on the weights, which matters most when trials are few
_PENALTY_PER_TRIAL = 1e-3  # however many the trials, real requests differ from them


class Tuning(NamedTuple):
    """A correction of the log odds."""

    slope: float
    shift: float
    rival_weight: float  # of the lead over the nearest rival
    size_weight: float  # of the grammar's size
    haste_weight: float  # of the share of very short phones
    for_names: NameTuning  # comes on top of the rest


def tuned(calibration: Calibration, tuning: Tuning) -> Calibration:
    arrays = calibration.arrays
    direct = tuning.slope * arrays["direct_weights"]
    direct[NEAREST_RIVAL_CUE] += tuning.rival_weight
    direct[GRAMMAR_SIZE_CUE] += tuning.size_weight
    direct[HASTE_CUE] += tuning.haste_weight
    changed = {
        NAME_TUNING: np.array(tuning.for_names, float),
        "direct_weights": direct,
        "output_weights": tuning.slope * arrays["output_weights"],
        "output_bias": np.array(tuning.slope * arrays["output_bias"] + tuning.shift),
    }
    return Calibration(arrays | changed)


def fit_calibration(trials: Sequence[tuple[Doubles, bool]]) -> Calibration:
    cues = np.array([cues for cues, _ in trials])
    rights = np.array([right for _, right in trials], float)
    lowest, highest = np.quantile(cues, (0.002, 0.998), axis=0)
    centre, spread = cues.mean(axis=0), cues.std(axis=0) + 1e-3
    direct, weights, biases, outputs, bias = _descend(
        (cues.clip(lowest, highest) - centre) / spread, rights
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


def _descend(cues: Doubles, rights: Doubles) -> list[Doubles]:
    """Minimise the cross-entropy with Adam."""
    chance = np.random.default_rng(0)
    shapes = (cues.shape[1],), (cues.shape[1], _HIDDEN), (_HIDDEN,), (_HIDDEN,), (1,)
    parameters = [chance.normal(0, 0.15, shape) for shape in shapes]
    direct, weights, biases, outputs, bias = parameters
    moments = [np.zeros((2, *shape)) for shape in shapes]
    penalty = _PENALTY + _PENALTY_PER_TRIAL * len(rights)
    for step in range(_STEPS):
        hidden = np.tanh(cues @ weights + biases)
        errors = 0.5 + 0.5 * np.tanh(0.5 * (cues @ direct + hidden @ outputs + bias)) - rights
        inner = errors[:, None] * outputs * (1 - hidden**2)
        gradients = errors @ cues, cues.T @ inner, inner.sum(axis=0), errors @ hidden, errors.sum()
        for parameter, (mean, square), raw in zip(parameters, moments, gradients, strict=True):
            gradient = raw + penalty * parameter
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            parameter -= 0.02 * (1 - step / _STEPS) * mean / (np.sqrt(square) + 1e-8)
    return parameters
