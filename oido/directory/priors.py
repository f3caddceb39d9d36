"""Turns a spotted phrase's confidence into its probability at one point of a conversation."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from oido.decoder.spotting.phrases import Phrase, Spot

# The spotter's confidence is fitted to phrases of which each is in one utterance of so many.
_FITTED_PRIOR = 1 / 40


class Priors:
    """The more phrases share one meaning, the less likely is each of them."""

    def __init__(self, phrases: Iterable[Phrase], share_of: Callable[[str], float]) -> None:
        """`share_of` takes a label, and returns the share of utterances that have such a phrase."""
        counts = Counter(phrase.label for phrase in phrases)
        self._factors = {label: prior_factor(share_of(label), n) for label, n in counts.items()}

    def applied_to(self, spots: Sequence[Spot]) -> list[Spot]:
        return [
            spot._replace(confidence=probability(odds(spot.confidence) * self._factors[spot.label]))
            for spot in spots
        ]


def prior_factor(share: float, count: int) -> float:
    """Return the factor on the odds of each of `count` phrases. It never adds confidence."""
    return min(1.0, share / max(1, count) / _FITTED_PRIOR)


def odds(chance: float) -> float:
    return chance / max(1 - chance, 1e-6)


def probability(ratio: float) -> float:
    return ratio / (1 + ratio)
