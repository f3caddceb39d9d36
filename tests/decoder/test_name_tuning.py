"""Requests by name have a correction of their own, which a stored model may lack."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import STAFF, hear, of, scene

from oido.decoder import Grammar
from oido.decoder.confidence.calibration import NAME_TUNING, Calibration, NameTuning
from oido.decoder.confidence.cues import (
    CLARITY_CUE,
    CUE_COUNT,
    NEAREST_RIVAL_CUE,
    PHONE_BELIEF_CUE,
    PHONES_CUE,
)
from oido.events import Result


@pytest.mark.parametrize(
    ("phones", "lead", "clarity", "expected"),
    [(9, 4, 0.8, 7), (4, 4, 0.8, 5), (3, 4, 0.8, 3), (1, 4, 0.8, 3), (9, 0.5, 0.6, 3.2)],
)
def test_a_short_name_a_close_rival_and_a_blur_each_cost(phones, lead, clarity, expected):
    cues = np.zeros(CUE_COUNT)
    cues[[PHONES_CUE, NEAREST_RIVAL_CUE, CLARITY_CUE]] = math.asinh(phones), lead, clarity
    assert NameTuning(2, 1, 5, 2, 2, 4).corrected(3, cues, 400) == pytest.approx(expected)
    assert NameTuning().corrected(3, cues, 400) == 3


@pytest.mark.parametrize(("names", "expected"), [(2, 3), (20, 3), (71, 1), (250, -1), (9000, -1)])
def test_shortness_costs_more_the_longer_the_list(names, expected):
    tuning, cues = NameTuning(ample_phones=5, shortness_weight=2), np.zeros(CUE_COUNT)
    assert tuning.corrected(3, cues, names) == pytest.approx(expected, abs=0.02)


def test_a_name_that_is_hardly_heard_is_never_sure():
    cues, tuning = np.zeros(CUE_COUNT), NameTuning(least_sure_belief=0.3)
    cues[PHONE_BELIEF_CUE] = 0.25
    assert (tuning.corrected(9, cues, 400), tuning.corrected(1, cues, 400)) == (2.2, 1)
    cues[PHONE_BELIEF_CUE] = 0.35
    assert tuning.corrected(9, cues, 400) == 9


def test_it_applies_to_names_and_not_to_numbers(english):
    arrays = english.calibration.arrays
    plain = {name: array for name, array in arrays.items() if name != NAME_TUNING}
    doubtful = plain | {NAME_TUNING: np.array(NameTuning(shift=-20), float)}

    def reasons(calibration):
        grammar = Grammar.from_directory(STAFF, replace(english, calibration=calibration))
        samples = scene(0.5, "call anna garcia", 2.0, "extension twelve ninety", 2.0)
        return [result.reason for result in of(Result, hear(grammar, samples))]

    assert reasons(Calibration(plain)) == [None, None]
    assert reasons(Calibration(doubtful)) == ["low_confidence", None]
