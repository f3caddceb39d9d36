"""Turns the features of a sentence into the probability that it was said."""

import math

import numpy as np

from oido.decoder.confidence.features import Features
from oido.dsp.arrays import Arrays


class Calibration:
    """A logistic regression with one small hidden layer beside it.

    One from an earlier release weighs only the first features.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self._inputs, hidden = arrays["hidden_weights"].shape
        shapes = {
            "lowest": (self._inputs,),
            "highest": (self._inputs,),
            "direct_weights": (self._inputs,),
            "hidden_biases": (hidden,),
            "output_weights": (hidden,),
            "output_bias": (),
        }
        if self._inputs > len(Features._fields) or any(
            arrays[n].shape != shapes[n] for n in shapes
        ):
            raise ValueError("the calibration does not fit the confidence features")

    def probability(self, features: Features) -> float:
        arrays = self.arrays
        # Beyond what training saw, the fitted curve means nothing.
        seen = features.vector()[: self._inputs].clip(arrays["lowest"], arrays["highest"])
        hidden = np.tanh(seen @ arrays["hidden_weights"] + arrays["hidden_biases"])
        logit = seen @ arrays["direct_weights"] + hidden @ arrays["output_weights"]
        return 0.5 + 0.5 * math.tanh(0.5 * (logit + arrays["output_bias"]))
