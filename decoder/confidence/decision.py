"""Decides whether to accept, confirm or reject: by one probability and one table of rules."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oido import rules
from oido.decoder.acoustic.model import Levels, Listener, Model
from oido.decoder.confidence.levels import measure_levels
from oido.decoder.confidence.ranking import choose
from oido.decoder.confidence.verdict import Path, Verdict
from oido.decoder.grammar.meaning import Interpreter, Meaning
from oido.decoder.lexicon.terms import UNKNOWN
from oido.decoder.search.space import SearchSpace
from oido.dsp.arrays import Floats
from oido.events import SURE_CONFIDENCE, UNSURE

_DIGIT_GAP_S = 0.04


@dataclass(frozen=True, kw_only=True)
class Decoded:
    """What the search and the endpointer know of an utterance that has ended."""

    model: Model
    space: SearchSpace
    listener: Listener
    steps: int
    best: Path  # complete or not
    sentences: list[Path]  # the complete ones, cheapest first
    committed: list[str]
    levels: Floats  # by frame
    speech_frames: NDArray[np.bool_]  # by frame: whether the model heard speech
    number_is_full: bool  # the sentence has no room for one digit more
    is_background: bool  # all of it lies far under an earlier speaker's level
    interrupted: bool  # it was cut, or may be the tail of something
    too_long: bool


class Case(NamedTuple):
    """What the rules look at. With rejection off, `threshold` is 0."""

    decoded: Decoded
    has_sentence: bool
    path: Path
    meaning: Meaning
    levels: Levels
    probability: float
    threshold: float

    @property
    def has_unknown_words(self) -> bool:
        return any(word.spoken.term.role == UNKNOWN for word in self.path.words)

    @property
    def replaces_a_near_name(self) -> bool:
        """Whether a cheaper sentence was passed over because nobody has a name in it."""
        cheaper = (path for path in self.decoded.sentences if path.cost < self.path.cost)
        return any(word.spoken.is_near_name for path in cheaper for word in path.words)


def _first_rule(case: Case) -> str | None:
    """Return the first rule that applies. If none does, the sentence is accepted."""
    decoded, meaning, rejects = case.decoded, case.meaning, bool(case.threshold)
    has_a_doubled_digit = case.levels.number_is_full and case.levels.digit_gap_s >= _DIGIT_GAP_S
    table = (
        (rules.INTERRUPTED, decoded.interrupted),
        (rules.TOO_LONG, decoded.too_long and (rejects or not case.has_sentence)),
        (rules.BACKGROUND, rejects and decoded.is_background),
        (rules.DOUBLED_DIGIT, rejects and has_a_doubled_digit),
        (rules.NO_MATCH, not (case.path.outputs() or case.has_unknown_words)),
        (rules.INCOMPLETE, not (case.has_sentence or case.has_unknown_words)),
        (rules.CHECK_FAILED, meaning.refusal == rules.CHECK_FAILED),
        (rules.LOW_CONFIDENCE, not case.has_sentence or case.probability < case.threshold),
        (meaning.refusal, rejects),  # unlisted, ambiguous, cancelled and the like
        (meaning.asks, True),  # as for a name that was said with the wrong department
        # Words that were not made out may have said anything about the rest.
        (rules.UNKNOWN_WORDS, case.has_unknown_words),
        (rules.NEAR_NAME, case.replaces_a_near_name),
        (UNSURE, case.probability < SURE_CONFIDENCE),
    )
    return next((rule for rule, applies in table if rule and applies), None)


def decide(decoded: Decoded, interpreter: Interpreter, threshold: float) -> Verdict:
    """Return the chosen sentence, its probability, the decision, and the rule that made it.

    A threshold of 0 accepts the best sentence, however unlikely or long.
    """
    sentences = [path for path in decoded.sentences if path.outputs()]
    case = _case(decoded, sentences, interpreter, threshold)
    rule = _first_rule(case)
    reason = rules.reason_of(rule)
    is_question = rule in rules.ASKING or case.has_unknown_words or case.meaning.asks
    return Verdict(
        case.path,
        reason,
        rule,
        complete=case.has_sentence,
        sentences=sentences if case.has_sentence else [],
        confidence=min(case.probability, rules.MOST_UNSURE_CONFIDENCE if is_question else 1),
        # Nobody must find a number to dial in a result that was refused for its sound.
        slots=case.meaning.slots if reason in (None, case.meaning.refusal) else {},
    )


def _case(
    decoded: Decoded, sentences: list[Path], interpreter: Interpreter, threshold: float
) -> Case:
    """Without a sentence worth weighing, its path is the best hypothesis and its probability 0."""
    case = Case(decoded, False, decoded.best, Meaning(), Levels(), 0.0, threshold)
    if not sentences:
        return case
    path, meaning, margins, is_plausible = choose(sentences, case.path, interpreter, decoded.space)
    is_forced = not threshold and (case.path.outputs() or case.has_unknown_words)
    retracts = path.outputs()[: len(decoded.committed)] != decoded.committed
    if retracts or not (is_plausible or is_forced):
        return case
    levels = measure_levels(
        decoded.levels, decoded.speech_frames, path.words, decoded.model, decoded.space
    )._replace(number_is_full=decoded.number_is_full)
    probability = 0.0
    if is_plausible and not (decoded.interrupted or decoded.too_long or decoded.is_background):
        probability = decoded.listener.confidence(path.words, decoded.steps, margins, levels)
    # A damaged model can overflow, and NaN would pass under no threshold.
    probability = 0.0 if math.isnan(probability) else probability
    return Case(decoded, True, path, meaning, levels, probability, threshold)
