"""A second opinion on words that a grammar's search has found: do they beat the background too?"""

from collections.abc import Sequence

from oido.decoder.acoustic.model import Listener, Model, PhraseMatch, TracedWord
from oido.decoder.spotting.phrases import PhraseChains
from oido.decoder.spotting.spotter import HOLD_STEPS, scan_for

_LEAD_STEPS = 30  # for the background to find its own way into the words


def recheck(model: Model, listener: Listener, words: Sequence[TracedWord]) -> float:
    """Return the confidence that the words would have had as a key phrase, where they lie.

    This costs far less than to spot each of a long list of phrases all the time.
    """
    start, end = words[0].start, words[-1].end
    first = max(0, start - _LEAD_STEPS)
    costs = listener.costs_between(first, end + HOLD_STEPS)
    phrase = [[word.spoken] for word in words]
    scan = scan_for(PhraseChains([phrase], model))
    matches = (
        PhraseMatch(phrase, first + since, first + until, first + len(costs), -cost)
        for _, since, until, cost in (*scan.run(costs), *scan.finish())
        if first + until > (start + end) / 2
    )
    return max(map(listener.spot_confidence, matches), default=0.0)
