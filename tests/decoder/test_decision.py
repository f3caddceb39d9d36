"""One probability and the table of rules give each result its decision."""

from dataclasses import replace

import pytest
from support import DIGITS, STAFF, hear, of, scene

from oido.decoder import Grammar
from oido.decoder.confidence.calibration import Calibration
from oido.events import Result, event_from_map

NUMBER = "two zero four one"


class Fixed(Calibration):
    def __init__(self, value):
        self.value = value

    def probability(self, features):
        return self.value


def four_digits_at(english, probability):
    model = replace(english, calibration=Fixed(probability))
    return Grammar(f"{DIGITS} ( $digit $digit $digit $digit )", model)


@pytest.mark.parametrize(
    ("probability", "threshold", "decision", "rule"),
    [
        (0.99, 0.5, "accept", None),
        (0.95, 0.5, "accept", None),
        (0.7, 0.5, "confirm", "unsure"),
        (0.3, 0.5, "reject", "low_confidence"),
        (0.3, 0, "confirm", "unsure"),
        (0.97, 0.99, "reject", "low_confidence"),
    ],
)
def test_the_probability_is_published_as_it_is(english, probability, threshold, decision, rule):
    grammar = four_digits_at(english, probability)
    (result,) = of(Result, hear(grammar, scene(0.3, NUMBER, 1.0), threshold=threshold))
    assert (result.confidence, result.decision, result.rule) == (probability, decision, rule)
    assert result.accepted == (decision != "reject")
    assert result.is_sure(0.6) == (result.accepted and probability >= 0.6)


def test_a_question_is_never_rounded_up_to_sure(english):
    (result,) = of(Result, hear(four_digits_at(english, 0.94999), scene(0.3, NUMBER, 1.0)))
    assert result.decision == "confirm" and result.confidence < 0.95


def test_no_threshold_dials_a_request_with_unknown_words(english):
    grammar = Grammar.from_directory(STAFF, replace(english, calibration=Fixed(1.0)))
    samples = scene(0.3, "would you mind finding robert miller for me", 1.5)
    result = of(Result, hear(grammar, samples))[-1]
    assert (result.decision, result.rule) == ("confirm", "unknown_words")
    assert result.slots["extension"] == "1290"
    assert result.confidence < 0.95 and not result.is_sure(0.1)


def test_a_rejection_names_its_rule(english, directory):
    (short,) = of(Result, hear(four_digits_at(english, 1.0), scene(0.3, "four one two", 2.5)))
    (unlisted,) = of(Result, hear(directory, scene(0.3, "extension six six six", 2.5)))
    assert (short.decision, short.rule, short.confidence) == ("reject", "incomplete", 0)
    assert (unlisted.decision, unlisted.rule, unlisted.slots) == ("reject", "unlisted", {})


@pytest.mark.parametrize(
    ("older", "expected"),
    [
        ({"accepted": True, "confidence": 0.97}, ("accept", None)),
        ({"accepted": True, "confidence": 0.9}, ("confirm", "unsure")),
        ({"accepted": False, "confidence": 0.99, "reason": "unlisted"}, ("reject", "unlisted")),
    ],
)
def test_an_older_daemons_result_gets_its_decision(older, expected):
    content = {"time": 1.0, "utterance": 1, "text": "a", "words": [], "nbest": []} | older
    result = event_from_map("result", content)
    assert (result.decision, result.rule) == expected
