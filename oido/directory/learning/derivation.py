"""Finds the word of a name, and the phones for it, that best explain some recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from oido.decoder.acoustic.chain import Chain
from oido.decoder.acoustic.hmm import Hmm
from oido.decoder.acoustic.phone_loop import phone_loop
from oido.decoder.lexicon.phones import PAUSES, Pronunciation, Unit
from oido.decoder.lexicon.terms import Term
from oido.decoder.models.phone_model import PhoneModel
from oido.directory.learning.context import WordContext
from oido.directory.learning.sounds import ways_around, ways_of, without_neighbours
from oido.directory.learnt import MAX_PHONES
from oido.directory.names import Form
from oido.directory.roster import Roster
from oido.directory.sounds import distance
from oido.dsp.arrays import Doubles, Floats

_FAR = 1e4  # stands for an infinite cost where costs are subtracted
_FREE_STEP_COSTS = 1.5, 3.5  # the dearer leaves more of the sound to known words
_OUTLIER_COST = 30.0  # a recording that fits worse than this counts less and less
_EDIT_COST, _EDIT_COST_OF_A_GUESS = 2.5, 1.5
_PHONE_COST = 1.5  # or a breath before the name would become a phone of it
_LEAST_SHARE = 0.03  # a phone that is never this likely is not tried
_STARTS_CLIMBED = 3
_LEAST_PHONES = 2
_CLEAR_GAIN = 5.0


@dataclass(frozen=True)
class Derived:
    term: Term
    phones: Pronunciation
    support: int  # the recordings that it fits clearly better than anything listed does
    strangeness: float  # its edits from the nearest listed way, for each phone of that
    replaces_a_guess: bool


class _Fit:
    """Of one word to one recording."""

    def __init__(self, costs: Floats, context: WordContext, model: PhoneModel) -> None:
        before, after = (np.minimum(each, _FAR) for each in context.in_recording(costs))
        loop = phone_loop(model.phones)
        free = np.cumsum([0, *loop.listen(costs)[0]])
        # By its first step and its end: what it costs if the word is any phones at all.
        spans = (before - free)[:, None] + (after + free)
        spans[np.tril_indices(len(spans))] = np.inf
        steps = np.arange(len(free)) - np.arange(len(free))[:, None]
        best = (divmod((spans + cost * steps).argmin(), len(free)) for cost in _FREE_STEP_COSTS)
        self.heard = [tuple(loop.spell(costs[start:end])) for start, end in best]
        # Two more emissions, whose costs add up to those of all before the word and all after it.
        self._costs = np.pad(costs, ((1, 1), (0, 2)), constant_values=10 * _FAR)
        self._costs[:-1, -2] = np.diff(before, prepend=0)
        self._costs[1:, -1] = -np.diff(after, append=0)

    def cost(self, hmm: Hmm) -> float:
        """Of the whole recording."""
        best = hmm.viterbi(self._costs)
        return best[0] if best else _FAR


class _Word:
    def __init__(self, term: Term, fits: list[_Fit], roster: Roster, model: PhoneModel) -> None:
        self.term, self.fits = term, fits
        self.listed = ways_of(term, roster)
        self.is_guess = any(spoken.guess for spoken in roster.variants[term])
        self.edit_cost = _EDIT_COST_OF_A_GUESS if self.is_guess else _EDIT_COST
        self._phones = model.phones
        count = model.acoustics.emission_count
        self._around = [Unit("", (count + n,), ((0, 0, 0.0),), ((0, 0.0),)) for n in (0, 1)]
        self._costs: dict[Pronunciation, list[float]] = {}

    def costs(self, phones: Pronunciation) -> list[float]:
        if phones not in self._costs:
            before, after = self._around
            hmm = Chain([[(before, *self._phones.units(phones), after)]], ()).hmm
            self._costs[phones] = [f.cost(hmm) + _PHONE_COST * len(phones) for f in self.fits]
        return self._costs[phones]

    def edits(self, phones: Pronunciation) -> int:
        return min((distance(phones, way) for way in self.listed), default=len(phones))

    def is_inside(self, phones: Pronunciation) -> bool:
        """Whether they start or end with this word, and have a word's worth beside it."""
        return any(
            distance(way, part) <= len(way) // 3
            for way in self.listed
            for length in range(len(way), min(len(way) + 2, len(phones) - _LEAST_PHONES + 1))
            for part in (phones[:length], phones[-length:])
        )

    def may_be(self, phones: Pronunciation) -> bool:
        """A much longer one has swallowed another word."""
        longest = 1.5 * max(map(len, self.listed), default=MAX_PHONES) + 3
        return _LEAST_PHONES <= len(phones) <= min(longest, MAX_PHONES)


def derive(
    recordings: Sequence[Floats],
    forms: Sequence[Form],
    terms: Sequence[Term],
    roster: Roster,
    model: PhoneModel,
) -> list[Derived]:
    """`recordings` are the costs of requests by any of `forms`. One of `terms` is to blame.

    Return a few readings, the best first; none if the listed ways explain the recordings as well.
    """
    words = []
    for term in terms:
        context = WordContext(term, forms, roster, model)
        fits = [_Fit(costs, context, model) for costs in recordings]
        words.append(_Word(term, fits, roster, model))
    listed = [word.costs(way) for word in words for way in word.listed]
    so_far = np.min([[_FAR] * len(recordings), *listed], axis=0)
    starts = [
        (word, phones)
        for word in words
        for phones in dict.fromkeys(heard for fit in word.fits for heard in fit.heard)
        if word.may_be(phones) and not any(each.is_inside(phones) for each in words)
    ]
    floors = np.min([so_far, *(word.costs(phones) for word, phones in starts)], axis=0)

    def misfit(costs: Doubles | list[float]) -> float:
        excess = np.minimum(costs, so_far) - floors
        damped = _OUTLIER_COST * np.log1p(np.maximum(excess, 0) / _OUTLIER_COST)
        return float(np.minimum(excess, damped).sum())

    def loss(word: _Word, phones: Pronunciation) -> float:
        return misfit(word.costs(phones)) + word.edit_cost * word.edits(phones)

    alphabet = _likely_phones(recordings, model)
    starts = sorted(starts, key=lambda start: loss(*start))[:_STARTS_CLIMBED]
    starts += [(word, way) for word in words for way in word.listed[:1]]
    peaks = {}
    for word, phones in starts:
        while True:
            nearby = [phones, *filter(word.may_be, _neighbours(phones, alphabet))]
            if (best := min(nearby, key=lambda each: loss(word, each))) == phones:
                break
            phones = best
        # Step by step it may have taken in a neighbouring word that was not clearly said.
        phones = without_neighbours(phones, word.listed, *ways_around(word.term, forms, roster))
        if loss(word, phones) < misfit(so_far) and phones not in word.listed:
            peaks[word, phones] = loss(word, phones)
    return [
        Derived(
            word.term,
            phones,
            int((np.subtract(so_far, word.costs(phones)) > _CLEAR_GAIN).sum()),
            word.edits(phones) / min(map(len, word.listed), default=1),
            word.is_guess,
        )
        for word, phones in sorted(peaks, key=peaks.__getitem__)
    ]


def _likely_phones(recordings: Sequence[Floats], model: PhoneModel) -> list[str]:
    loop = phone_loop(model.phones)
    peaks = np.max([loop.listen(costs)[1].max(axis=0) for costs in recordings], axis=0)
    likely = (name for name, peak in zip(loop.names, peaks, strict=True) if peak >= _LEAST_SHARE)
    return [name for name in likely if name not in PAUSES]


def _neighbours(phones: Pronunciation, alphabet: Sequence[str]) -> Iterator[Pronunciation]:
    """With one phone dropped, changed or added."""
    for at in range(len(phones) + 1):
        yield (*phones[:at], *phones[at + 1 :])
        for phone in alphabet:
            if phone not in phones[max(0, at - 1) : at + 1]:
                yield (*phones[:at], phone, *phones[at + 1 :])
                yield (*phones[:at], phone, *phones[at:])
