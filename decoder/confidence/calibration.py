"""Turns the cues of an utterance into the probability that its text is right."""

import math
from typing import NamedTuple

import numpy as np

from oido.decoder.confidence.cues import (
    CLARITY_CUE,
    CUE_COUNT,
    NEAREST_RIVAL_CUE,
    PHONE_BELIEF_CUE,
    PHONES_CUE,
)
from oido.dsp.arrays import Arrays, Doubles

NAME_TUNING = "name_tuning"  # an array that a calibration may lack
_FEWEST_PHONES = 3  # a shorter name pays no more, or it could never be accepted
_FEW_NAMES, _MANY_NAMES = 20, 250  # first names and surnames; among few, shortness costs nothing
_CLEAR_LEAD = 2.0  # in the units of its cue
_USUAL_CLARITY = 0.8
_UNSURE_LOGIT = 2.2  # right nine times in ten


class NameTuning(NamedTuple):
    """A correction of the log odds of a request by name.

    Among hundreds of names, any short word is near one, and any name is near another.
    """

    slope: float = 1
    shift: float = 0
    ample_phones: float = 0
    shortness_weight: float = 0  # for each phone fewer than that in the whole request
    rival_weight: float = 0  # of what the lead over another meaning lacks to be clear
    clarity_weight: float = 0
    least_sure_belief: float = 0  # in its phones; with less it is never sure, however far ahead

    def corrected(self, logit: float, cues: Doubles, names: int) -> float:
        phones = max(_FEWEST_PHONES, math.sinh(cues[PHONES_CUE]))
        crowding = min(1, math.log(max(1, names / _FEW_NAMES), _MANY_NAMES / _FEW_NAMES))
        doubt = crowding * self.shortness_weight * max(0, self.ample_phones - phones)
        doubt += self.rival_weight * max(0, _CLEAR_LEAD - cues[NEAREST_RIVAL_CUE])
        doubt += self.clarity_weight * (_USUAL_CLARITY - cues[CLARITY_CUE])
        logit = self.slope * logit + self.shift - doubt
        is_blurred = cues[PHONE_BELIEF_CUE] < self.least_sure_belief
        return min(logit, _UNSURE_LOGIT) if is_blurred else logit


class Calibration:
    """A logistic regression with one small hidden layer beside it."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self._cues, hidden = arrays["hidden_weights"].shape
        shapes = {
            "lowest": (self._cues,),
            "highest": (self._cues,),
            "direct_weights": (self._cues,),
            "hidden_biases": (hidden,),
            "output_weights": (hidden,),
            "output_bias": (),
        }
        if NAME_TUNING in arrays:
            shapes[NAME_TUNING] = (len(NameTuning._fields),)
        if self._cues > CUE_COUNT or any(arrays[n].shape != shapes[n] for n in shapes):
            raise ValueError("the calibration does not fit the cues")
        self._name_tuning = NameTuning(*map(float, arrays.get(NAME_TUNING, ())))

    def probability(self, cues: Doubles, names: int = 0) -> float:
        """`names` is the size of the staff list, if the request is for one of its names."""
        arrays = self.arrays
        # Beyond what training saw, the fitted curve means nothing.
        seen = cues[: self._cues].clip(arrays["lowest"], arrays["highest"])
        hidden = np.tanh(seen @ arrays["hidden_weights"] + arrays["hidden_biases"])
        logit = seen @ arrays["direct_weights"] + hidden @ arrays["output_weights"]
        logit += arrays["output_bias"]
        if names:
            logit = self._name_tuning.corrected(logit, cues, names)
        return 0.5 + 0.5 * math.tanh(0.5 * logit)
