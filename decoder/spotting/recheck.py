"""Spots in an utterance that has ended. Where few need it, that costs far less than to listen."""

from collections.abc import Sequence

from oido.decoder.acoustic.model import Listener, Model, PhraseMatch, TracedWord
from oido.decoder.search._search import PackedGraph
from oido.decoder.spotting.background import background_search
from oido.decoder.spotting.phrases import KeyPhrases, PhraseChains, Spot
from oido.decoder.spotting.spotter import HOLD_STEPS, Spotter, scan_for

_LEAD_STEPS = 30  # for the background to find its own way into the words


class SecondPass:
    """It is the `Recheck` that an arbiter is given."""

    def __init__(
        self, model: Model, background: PackedGraph, listener: Listener, steps: int
    ) -> None:
        self._model, self._background = model, background
        self._listener, self._steps = listener, steps

    def confidence(self, words: Sequence[TracedWord]) -> float:
        start, end = words[0].start, words[-1].end
        first = max(0, start - _LEAD_STEPS)
        costs = self._listener.costs_between(first, end + HOLD_STEPS)
        phrase = [[word.spoken] for word in words]
        scan = scan_for(PhraseChains([phrase], self._model), background_search(self._background))
        matches = (
            PhraseMatch(phrase, first + since, first + until, first + len(costs), -cost)
            for _, since, until, cost in (*scan.run(costs), *scan.finish())
            if first + until > (start + end) / 2
        )
        return max(map(self._listener.spot_confidence, matches), default=0.0)

    def spots(self, key_phrases: KeyPhrases) -> list[Spot]:
        spotter = Spotter(key_phrases, self._listener.spot_confidence)
        spotter.push(self._listener.costs_between(0, self._steps))
        return spotter.finish()
