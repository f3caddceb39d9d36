"""Spots key phrases in one utterance, weighs each, and settles between those that overlap."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from oido.decoder.acoustic.model import PhraseMatch
from oido.decoder.search._search import Search
from oido.decoder.spotting._scan import Scan
from oido.decoder.spotting.background import COSTS_PER_NAT, background_search
from oido.decoder.spotting.phrases import KeyPhrases, PhraseChains, Spot
from oido.dsp.arrays import Floats

# In costs over the background's best hypothesis.
_BEAM, _ENTRY_BEAM, _MOST_COST = 45.0, 30.0, 18.0
HOLD_STEPS = 10  # after a phrase's end, in case it ends better later
_LEAST_CONFIDENCE = 0.05
_SHARED_STEPS = 4  # neighbours may overlap by so much, and both have been said


class _Candidate(NamedTuple):
    margin: float  # by which it is cheaper than the background
    spot: Spot


def scan_for(chains: PhraseChains, background: Search) -> Scan:
    return Scan(background, chains, _BEAM, _ENTRY_BEAM, _MOST_COST, HOLD_STEPS)


class Spotter:
    def __init__(self, key_phrases: KeyPhrases, weigh: Callable[[PhraseMatch], float]) -> None:
        """`weigh` returns the probability that a match was said."""
        self.spots: list[Spot] = []  # in their order; none is ever changed or taken back
        self.steps = 0
        self._key_phrases, self._weigh = key_phrases, weigh
        self._background = background_search(key_phrases.background)
        self._scan = scan_for(key_phrases, self._background)
        self._open: list[_Candidate] = []

    @property
    def background_cost(self) -> float:
        """That of all the speech so far, as common words of the language and other sounds."""
        return self._background.best_path()[0]

    def push(self, costs: Floats) -> None:
        self.steps += len(costs)
        self._take(self._scan.run(costs))

    def settle(self) -> None:
        """Add to `spots` those that no phrase still under way can overlap."""
        if not self._open:
            return
        free_until = self._scan.earliest_start()
        self._open.sort(key=lambda candidate: candidate.spot.start)
        for count in range(len(self._open), 0, -1):
            starts = (later.spot.start for later in self._open[count:])
            end = max(candidate.spot.end for candidate in self._open[:count])
            if end - _SHARED_STEPS <= min([free_until, *starts]):
                self.spots += _share_out(self._open[:count])
                del self._open[:count]
                return

    def finish(self) -> list[Spot]:
        self._take(self._scan.finish())
        self.spots += _share_out(self._open)
        self._open = []
        return self.spots

    def _take(self, found: Iterable[tuple[int, int, int, float]]) -> None:
        for number, start, end, cost in found:
            words = self._key_phrases.words[number]
            match = PhraseMatch(words, start, end, min(end + HOLD_STEPS, self.steps), -cost)
            confidence = self._weigh(match)
            if confidence >= _LEAST_CONFIDENCE:
                phrase = self._key_phrases.phrases[number]
                spot = Spot(phrase.text, phrase.label, start, end, confidence)
                self._open.append(_Candidate(-cost, spot))


def _share_out(candidates: Sequence[_Candidate]) -> list[Spot]:
    """Of phrases that overlap, only one was said: "iced coffee" or "coffee", fifty or fifteen.

    The one that explains the sound better gets its confidence first, less what close rivals take.
    """
    ranked = sorted(candidates, reverse=True)
    spots: list[Spot] = []
    for place, (margin, spot) in enumerate(ranked):
        better = [other for other in spots if _overlap(spot, other)]
        rivals = sum(
            other.confidence * math.exp((other_margin - margin) / COSTS_PER_NAT)
            for other_margin, other in ranked[place + 1 :]
            if other_margin < margin and _overlap(spot, other) and _differ(spot, other)
        )
        left = math.prod(1 - other.confidence for other in better if _differ(spot, other))
        if all(other.confidence < spot.confidence or _differ(spot, other) for other in better):
            spots = [other for other in spots if other not in better or _differ(spot, other)]
            spots.append(spot._replace(confidence=spot.confidence * left / (1 + rivals)))
    kept = (spot for spot in spots if spot.confidence >= _LEAST_CONFIDENCE)
    return sorted(kept, key=lambda spot: spot.start)


def _overlap(one: Spot, other: Spot) -> bool:
    return min(one.end, other.end) - max(one.start, other.start) > _SHARED_STEPS


def _differ(one: Spot, other: Spot) -> bool:
    return (one.label or one.text) != (other.label or other.text)
