"""Decides what an utterance said, and whether to believe it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from oido.decoder.acoustic.model import Contest, Listener, TracedWord
from oido.decoder.grammar.checks import CHECK_FAILED
from oido.decoder.grammar.meaning import Interpreter, Meaning
from oido.decoder.lexicon.terms import UNKNOWN, Term
from oido.languages.numbers import Numbers

DEFAULT_THRESHOLD = 0.5
# A sentence is given up when an unfinished one, or silence, is cheaper by this much.
_UNFINISHED_COST = 12.0
# Voices trail off. After enough words, a last one that leaves no choice need be only faintly there.
_FADED_COST, _WORDS_BEFORE_FADING = 32.0, 4
_TIE_COST = 0.01
_CLOSE_CALL_CONFIDENCE = 0.92  # how often a name that fits well is right, if another nearly does


class Path(NamedTuple):
    cost: float
    words: list[TracedWord]

    def printed(self) -> list[TracedWord]:
        return [word for word in self.words if word.spoken.output]

    def outputs(self) -> list[str]:
        return [word.spoken.output for word in self.printed()]

    def text(self) -> str:
        return " ".join(self.outputs())

    def digits(self, numbers: Numbers) -> str:
        """Those of all its numbers, run together."""
        terms = (word.spoken.term for word in self.words)
        return numbers.digits_of(term.said_as or term.text for term in terms)


class _Candidate(NamedTuple):
    cost: float
    path: Path
    meaning: Meaning


@dataclass(frozen=True, kw_only=True)
class Evidence:
    listener: Listener
    steps: int
    best: Path  # complete or not
    sentences: list[Path]  # the complete ones, cheapest first
    committed: list[str]
    grammar_words: int
    grammar_names: int
    forced_successors: Mapping[Term, Term]  # for each word that leaves no choice of the next
    numbers: Numbers


@dataclass(frozen=True)
class Verdict:
    path: Path
    reason: str | None
    complete: bool = False
    sentences: list[Path] = field(default_factory=list)
    confidence: float = 0.0
    slots: dict[str, Any] = field(default_factory=dict)

    def distinct_sentences(self) -> list[Path]:
        """Those that differ only in their unknown words read the same."""
        first: dict[str, Path] = {}
        return [path for path in self.sentences if first.setdefault(path.text(), path) is path]


def judge(
    evidence: Evidence, interpreter: Interpreter, threshold: float, fault: str | None
) -> Verdict:
    """`fault` is a reason to refuse that does not come from the sound.

    A threshold of 0 accepts the best sentence, however unlikely or long.
    """
    sentences = [path for path in evidence.sentences if path.outputs()]
    unknown = any(word.spoken.term.role == UNKNOWN for word in evidence.best.words)
    silent = not (unknown or evidence.best.outputs())
    behind = sentences[0].cost - evidence.best.cost if sentences else math.inf
    plausible = behind < _UNFINISHED_COST or (
        behind < _FADED_COST and _lacks_only_a_foregone_word(evidence, sentences[0])
    )
    if sentences and (plausible or not (threshold or silent)):
        (cost, path, meaning), *others = _ranked(sentences, interpreter)
        rivals = [other for other in others if not meaning.slots or other.meaning != meaning]
        contest = Contest(
            rivals[0].cost - cost if rivals else math.inf,
            behind,
            evidence.grammar_words,
            [rival.path.cost - path.cost for rival in rivals],
            _cost_of_another_number(path, rivals, evidence.numbers) - cost,
            evidence.grammar_names,
        )
        if path.outputs()[: len(evidence.committed)] == evidence.committed:
            confidence = 0.0
            if plausible and not fault:
                confidence = evidence.listener.confidence(path.words, evidence.steps, contest)
            # A damaged model can overflow, and NaN would pass under no threshold.
            confidence = 0.0 if math.isnan(confidence) else confidence * meaning.certainty
            if min(contest.rival_costs, default=math.inf) < interpreter.sure_lead:
                confidence = min(confidence, _CLOSE_CALL_CONFIDENCE)
            reason = _reason(meaning, confidence, threshold, fault)
            # Nobody must find a number to dial in a result that was refused.
            slots = meaning.slots if reason in (None, meaning.refusal) else {}
            return Verdict(
                path, reason, complete=True, sentences=sentences, confidence=confidence, slots=slots
            )
    reason = "low_confidence" if unknown else "no_match" if silent else "incomplete"
    return Verdict(evidence.best, fault or reason)


def _lacks_only_a_foregone_word(evidence: Evidence, sentence: Path) -> bool:
    heard = [word.spoken.term for word in evidence.best.words]
    if len(heard) < _WORDS_BEFORE_FADING:
        return False
    whole = [word.spoken.term for word in sentence.words]
    return whole == [*heard, evidence.forced_successors.get(heard[-1])]


def _reason(meaning: Meaning, confidence: float, threshold: float, fault: str | None) -> str | None:
    if fault and (threshold or fault != "too_long"):
        return fault
    if meaning.refusal == CHECK_FAILED:
        return CHECK_FAILED
    if not threshold:
        return None
    return "low_confidence" if confidence < threshold else meaning.refusal


def _ranked(sentences: list[Path], interpreter: Interpreter) -> list[_Candidate]:
    """An invalid sentence counts as dearer than it is, and so may lose its place."""
    candidates = (
        _Candidate(path.cost + interpreter.rescue_cost * meaning.invalid, path, meaning)
        for path, meaning in _meanings(sentences, interpreter)
    )
    return sorted(candidates, key=lambda candidate: candidate.cost)


def _cost_of_another_number(path: Path, rivals: list[_Candidate], numbers: Numbers) -> float:
    number = path.digits(numbers)
    costs = (
        rival.cost for rival in rivals if number and rival.path.digits(numbers) not in ("", number)
    )
    return next(costs, math.inf)


def _meanings(sentences: list[Path], interpreter: Interpreter) -> Iterator[tuple[Path, Meaning]]:
    """Sentences that sound the same are interpreted together, since nothing can part them."""
    homophones: dict[tuple[object, ...], list[Path]] = {}
    for path in sentences:
        sound = tuple(unit for word in path.words for unit in word.spoken.units)
        homophones.setdefault(sound, []).append(path)
    for paths in homophones.values():
        tied = [path for path in paths if path.cost < paths[0].cost + _TIE_COST]
        yield paths[0], interpreter.interpret([[w.spoken for w in path.words] for path in tied])
