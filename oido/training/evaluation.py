"""Runs transcribed recordings through the recogniser and scores what comes out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from oido import rules
from oido.decoder import Grammar, Recognizer
from oido.decoder.lexicon.letters import fold
from oido.decoder.lexicon.pronouncer import SILENT_WORDS
from oido.dsp.resample import Sound, resample
from oido.events import Result
from oido.training.augment.signals import excerpt, mix_at

if TYPE_CHECKING:
    from oido.training.matchers.matcher import Matcher

Outcome = Literal["right", "wrong", "rejected"]
NO_WORD = "-"


@dataclass(frozen=True)
class Attempt:
    said: tuple[str, ...]
    results: list[Result]

    def heard(self, threshold: float | None = None) -> tuple[str, ...]:
        """The words that were accepted, or that would have been at another threshold."""

        def accepted(result: Result) -> bool:
            if threshold is None:
                return result.accepted
            return result.reason in (None, rules.LOW_CONFIDENCE) and result.confidence >= threshold

        return tuple(fold(w) for r in self.results if accepted(r) for w in r.text.split())

    def outcome(self, threshold: float | None = None) -> Outcome:
        heard = self.heard(threshold)
        return "rejected" if not heard else "right" if heard == self.said else "wrong"

    def is_among(self, count: int) -> bool:
        """Whether the first `count` sentences of each utterance hold what was said."""
        starts: set[tuple[str, ...]] = {()}
        for result in (result for result in self.results if result.nbest):
            ways = [tuple(fold(each.text).split()) for each in result.nbest[:count]]
            longer = (start + way for start in starts for way in ways)
            starts = {words for words in longer if words == self.said[: len(words)]}
        return self.said in starts


def attempt(
    grammar: Grammar,
    sound: Sound,
    words: Sequence[str],
    threshold: float,
    nbest: int | None = None,
    check: str | None = None,
) -> Attempt:
    """Each recording gets a new recogniser, so none gains from those before it."""
    recognizer = Recognizer(
        grammar, rate=sound.rate_hz, threshold=threshold, nbest=nbest, check=check
    )
    events = recognizer.feed(sound.samples) + recognizer.finish()
    return Attempt(_said(words), [event for event in events if isinstance(event, Result)])


def attempt_matching(matcher: "Matcher", sound: Sound, words: Sequence[str]) -> Attempt:
    """A matcher that learns online is told the truth only after it has answered."""
    made = Attempt(_said(words), matcher.hear(sound))
    matcher.confirm(sound, made.said)
    return made


def _said(words: Sequence[str]) -> tuple[str, ...]:
    return tuple(fold(word) for word in words if word not in SILENT_WORDS)


def with_noise(audio: Iterable[Sound], noises: Sequence[Sound], snr_db: float) -> Iterator[Sound]:
    """Mix each recording with its own excerpt of noise, the same on every run."""
    chance = np.random.default_rng(round(snr_db) % 1000)
    for samples, rate_hz in audio:
        noise = resample(*noises[int(chance.integers(len(noises)))], rate_hz)
        noise = excerpt(noise, len(samples), chance)
        yield Sound(mix_at(samples, noise, snr_db) if len(samples) else samples, rate_hz)


def percentages(
    attempts: Sequence[Attempt], threshold: float | None = None
) -> dict[Outcome, float]:
    counts = Counter(each.outcome(threshold) for each in attempts)
    return {kind: 100 * counts[kind] / len(attempts) for kind in ("right", "wrong", "rejected")}


def word_accuracy(attempts: Sequence[Attempt]) -> float | None:
    """(N - S - D - I) / N in per cent; None when nothing was said."""
    said = sum(len(each.said) for each in attempts)
    errors = sum(len(word_errors(each.said, each.heard())) for each in attempts)
    return 100 * (said - errors) / said if said else None


def confusions(attempts: Sequence[Attempt]) -> Counter[tuple[str, str]]:
    """Count the word errors of the wrong answers; a rejection confuses nothing."""
    wrong = (each for each in attempts if each.outcome() == "wrong")
    return Counter(pair for each in wrong for pair in word_errors(each.said, each.heard()))


def word_errors(said: Sequence[str], heard: Sequence[str]) -> list[tuple[str, str]]:
    """Return the fewest (said, heard) edits between the two; `NO_WORD` stands for a gap."""
    row = [[(NO_WORD, word) for word in heard[:count]] for count in range(len(heard) + 1)]
    for word in said:
        above, row = row, [[*row[0], (word, NO_WORD)]]
        for index, other in enumerate(heard):
            swapped = above[index] if word == other else [*above[index], (word, other)]
            dropped, added = [*above[index + 1], (word, NO_WORD)], [*row[index], (NO_WORD, other)]
            row.append(min(swapped, dropped, added, key=len))
    return row[-1]
