"""Decides what an utterance said, and whether to believe it."""

from dataclasses import dataclass
from typing import NamedTuple

from oido.decoder.cues import measure_cues
from oido.decoder.model import Model
from oido.decoder.network import Spoken
from oido.dsp.arrays import Floats

DEFAULT_THRESHOLD = 0.5
# A sentence is given up when an unfinished one, or silence, is cheaper by this much.
_UNFINISHED_COST = 12.0


class TracedWord(NamedTuple):
    spoken: Spoken
    start: int  # in steps of the utterance
    end: int


Path = tuple[float, list[TracedWord]]


@dataclass(frozen=True)
class Evidence:
    costs: Floats  # steps by emissions
    best: Path  # complete or not
    sentences: list[Path]  # the complete ones, cheapest first
    committed: list[str]


@dataclass(frozen=True)
class Verdict:
    words: list[TracedWord]
    complete: bool
    sentences: list[Path]
    confidence: float
    reason: str | None


def judge(model: Model, evidence: Evidence, threshold: float, fault: str | None) -> Verdict:
    """`fault` is a reason to refuse that does not come from the sound.

    A threshold of 0 accepts the best sentence, however unlikely or long.
    """
    best_cost, best_words = evidence.best
    sentences = [path for path in evidence.sentences if _outputs(path[1])]
    silent = not _outputs(best_words)
    if sentences and _outputs(sentences[0][1])[: len(evidence.committed)] == evidence.committed:
        cost, words = sentences[0]
        plausible = cost - best_cost < _UNFINISHED_COST
        if plausible or not (threshold or silent):
            confidence = 0.0
            if plausible and not fault:
                confidence = _confidence(model, evidence, sentences)
            doubt = "low_confidence" if confidence < threshold else None
            excused = fault == "too_long" and not threshold
            return Verdict(words, True, sentences, confidence, None if excused else fault or doubt)
    return Verdict(best_words, False, [], 0.0, fault or ("no_match" if silent else "incomplete"))


def _confidence(model: Model, evidence: Evidence, sentences: list[Path]) -> float:
    if model.calibration is None:
        return 0.5
    (cost, words), *rivals = sentences
    margin = rivals[0][0] - cost if rivals else float("inf")
    said = [word.spoken.units for word in words]
    cues = measure_cues(
        model.phones, evidence.costs, model.step_s, said, margin, cost - evidence.best[0]
    )
    return 0.0 if cues is None else model.calibration.probability(cues)


def _outputs(words: list[TracedWord]) -> list[str]:
    return [word.spoken.output for word in words if word.spoken.output]
