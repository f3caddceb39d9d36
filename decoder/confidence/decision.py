"""Decides whether to accept, confirm or reject: by one probability and one table of rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.model import Levels, Listener, Model
from oido.decoder.confidence.levels import measure_levels
from oido.decoder.confidence.ranking import choose
from oido.decoder.confidence.verdict import Path, Verdict
from oido.decoder.grammar.checks import CHECK_FAILED
from oido.decoder.grammar.meaning import Interpreter, Meaning
from oido.decoder.lexicon.terms import UNKNOWN
from oido.decoder.search.space import SearchSpace
from oido.dsp.arrays import Floats
from oido.events import ACCEPT, CONFIRM, REJECT, SURE_CONFIDENCE, UNSURE

_LOW = "low_confidence"
# Older clients compare the confidence with 0.95 themselves, so a question publishes less.
MOST_UNSURE_CONFIDENCE = SURE_CONFIDENCE - 1e-3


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


class Rule(NamedTuple):
    name: str
    decision: str
    applies: Callable[[Case], object]
    reason: str = ""  # for a rejection, if it is not the name


# The first that applies decides; if none does, the sentence is accepted.
RULES = (
    Rule("interrupted", REJECT, lambda c: c.decoded.interrupted),
    Rule("too_long", REJECT, lambda c: c.decoded.too_long and (c.threshold or not c.has_sentence)),
    Rule("background", REJECT, lambda c: c.threshold and c.decoded.is_background, "no_match"),
    Rule(
        "doubled_digit",
        REJECT,
        lambda c: c.threshold and c.levels.number_is_full and c.levels.digit_gap_s >= 0.04,
        _LOW,
    ),
    Rule("no_match", REJECT, lambda c: not (c.path.outputs() or c.has_unknown_words)),
    Rule("incomplete", REJECT, lambda c: not (c.has_sentence or c.has_unknown_words)),
    Rule(CHECK_FAILED, REJECT, lambda c: c.meaning.refusal == CHECK_FAILED),
    Rule(_LOW, REJECT, lambda c: not c.has_sentence or c.probability < c.threshold),
    # The interpreter names this one: unlisted, ambiguous, cancelled and the like.
    Rule("", REJECT, lambda c: c.threshold and c.meaning.refusal),
    # And this one, as for a name that was said with the wrong department.
    Rule("", CONFIRM, lambda c: c.meaning.asks),
    # Words that were not made out may have said anything about the rest.
    Rule("unknown_words", CONFIRM, lambda c: c.has_unknown_words),
    Rule(UNSURE, CONFIRM, lambda c: c.probability < SURE_CONFIDENCE),
)


def decide(decoded: Decoded, interpreter: Interpreter, threshold: float) -> Verdict:
    """Return the chosen sentence, its probability, the decision, and the rule that made it.

    A threshold of 0 accepts the best sentence, however unlikely or long.
    """
    sentences = [path for path in decoded.sentences if path.outputs()]
    case = _case(decoded, sentences, interpreter, threshold)
    rule = next((rule for rule in RULES if rule.applies(case)), Rule("", ACCEPT, bool))
    own_name = case.meaning.refusal if rule.decision == REJECT else case.meaning.asks
    name = None if rule.decision == ACCEPT else rule.name or own_name
    reason = (rule.reason or name) if rule.decision == REJECT else None
    is_question = rule.decision == CONFIRM or case.has_unknown_words or case.meaning.asks
    return Verdict(
        case.path,
        reason,
        rule.decision,
        name,
        complete=case.has_sentence,
        sentences=sentences if case.has_sentence else [],
        confidence=min(case.probability, MOST_UNSURE_CONFIDENCE if is_question else 1),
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
