"""The one function that turns a finished utterance into a verdict."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.model import Listener, Model
from oido.decoder.confidence.levels import WordLevels
from oido.decoder.confidence.verdict import Evidence, Path, Verdict, judge
from oido.decoder.grammar.meaning import Interpreter
from oido.decoder.search.space import SearchSpace
from oido.dsp.arrays import Floats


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


def decide(decoded: Decoded, interpreter: Interpreter, threshold: float) -> Verdict:
    """Return the chosen sentence, its confidence, and the reason if it is rejected."""
    evidence = Evidence(
        listener=decoded.listener,
        steps=decoded.steps,
        best=decoded.best,
        sentences=decoded.sentences,
        committed=decoded.committed,
        grammar_words=decoded.space.word_count,
        grammar_names=decoded.space.name_count,
        forced_successors=decoded.space.forced_successors,
        numbers=decoded.space.numbers,
    )
    return judge(evidence, interpreter, threshold, _fault(decoded, threshold))


def _fault(decoded: Decoded, threshold: float) -> str | None:
    """Return a reason to reject it, however well the words fit."""
    if decoded.interrupted:
        return "interrupted"
    if decoded.too_long:
        return "too_long"
    if not threshold:
        return None
    if decoded.is_background:
        return "no_match"
    levels = WordLevels(decoded.levels, decoded.best.words, decoded.model)
    miscounted = decoded.number_is_full and (
        levels.has_stray_digit(decoded.speech_frames, decoded.space.number_terms)
        or levels.has_doubled_digit()
    )
    return "low_confidence" if miscounted or levels.has_faint_word() else None
