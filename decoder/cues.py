"""Measures how well a sentence explains its sound. `Calibration` weighs the measures.

Frame costs are relative to each step's best state, so 0 is a perfect fit. A stored calibration
depends on the order and meaning of these cues: new ones may only be added at the end.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from oido.decoder.chain import PAUSE, Chain
from oido.decoder.hmm import Hmm
from oido.decoder.phones import PAUSES, PhoneSet, Unit
from oido.dsp.arrays import Doubles, Floats

CUE_COUNT = 26
_MAX_MARGIN = 40.0
_WINDOW_S = 0.1


class _Filler:
    """A free loop of phones: what the sound would be called if there were no grammar."""

    def __init__(self, phones: PhoneSet) -> None:
        names = [phone for phone in phones.trees if phone not in PAUSES[1:]]
        leaves = [phones.leaves(phone) for phone in names]
        states = [emissions for phone in leaves for emissions in phone]
        self._order = np.concatenate(states)
        self._state_starts = np.cumsum([0, *map(len, states[:-1])])
        firsts = np.cumsum([0, *map(len, leaves)])
        self._phone_starts = self._state_starts[firsts[:-1]]
        self.phone_numbers = {phone: number for number, phone in enumerate(names)}
        arcs: list[tuple[int, int, float]] = []
        for phone, first in zip(names, firsts, strict=False):
            unit = phones.units((phone,))[0]
            arcs += [(first + source, first + target, cost) for source, target, cost in unit.arcs]
            for source, cost in unit.exits:
                arcs += [(first + source, to, cost + math.log(len(names))) for to in firsts[:-1]]
        sources, targets, costs = zip(*arcs, strict=True)
        anywhere = np.zeros(len(states))
        self._hmm = Hmm(
            np.arange(len(states), dtype=np.int32),
            anywhere,
            anywhere,
            np.array(sources, np.int32),
            np.array(targets, np.int32),
            np.array(costs),
        )

    def listen(self, costs: Floats) -> tuple[Floats, Floats]:
        """Return the cost of the loop's best path at each step, and each phone's probability."""
        ordered = costs[:, self._order]
        pooled = np.minimum.reduceat(ordered, self._state_starts, axis=1)
        best = self._hmm.viterbi(pooled)
        assert best is not None
        shares = np.add.reduceat(np.exp(-np.minimum(ordered, 40)), self._phone_starts, axis=1)
        return pooled[np.arange(len(pooled)), best[1]], shares / shares.sum(axis=1, keepdims=True)


_filler = lru_cache(maxsize=8)(_Filler)


def measure_cues(
    phones: PhoneSet,
    costs: Floats,
    step_s: float,
    words: Sequence[Sequence[Unit]],
    rival_margin: float,
    unfinished_margin: float,
) -> Doubles | None:
    """The margins are over the next sentence, and behind the best unfinished hypothesis."""
    chain = Chain([[units] for units in words], phones.pauses())
    aligned = chain.hmm.viterbi(costs)
    if aligned is None:
        return None
    steps, path = np.arange(len(costs)), aligned[1]
    filler = _filler(phones)
    filler_costs, probabilities = filler.listen(costs)
    misfit = costs[steps, chain.hmm.emissions[path]]
    excess = misfit - filler_costs
    step_units = np.array(chain.state_units)[path]
    step_words = np.array(chain.unit_words)[step_units]
    silence = filler.phone_numbers[PAUSES[0]]
    unit_phones = np.array([filler.phone_numbers.get(u.name, silence) for u in chain.units])
    belief = probabilities[steps, unit_phones[step_units]]

    spoken = step_words != PAUSE
    by_word = step_words[spoken]
    by_phone = np.unique(step_units[spoken], return_inverse=True)[1]
    word_steps, phone_steps = np.bincount(by_word), np.bincount(by_phone)
    word_phones = np.array([len(units) for units in words])
    phone_misfit = np.bincount(by_phone, misfit[spoken]) / phone_steps
    phone_belief = np.bincount(by_phone, belief[spoken]) / phone_steps
    word_excess = np.bincount(by_word, excess[spoken])
    word_belief = np.bincount(np.repeat(np.arange(len(words)), word_phones), phone_belief)
    window = round(_WINDOW_S / step_s)
    sizes = [
        len(words),
        word_phones.sum(),
        word_phones.min(),
        misfit[spoken].mean(),
        phone_misfit.mean(),
        phone_misfit.max(),
        (np.bincount(by_word, misfit[spoken]) / word_steps).max(),
        excess[spoken].mean(),
        excess.sum(),
        word_excess.max(),
        (word_excess / word_steps).max(),
        np.convolve(excess, np.ones(window) / window).max(),
        excess[~spoken].sum(),  # sound that the sentence leaves unexplained
        min(rival_margin, _MAX_MARGIN),
        unfinished_margin,
        costs[spoken, phones.pauses()[0].emissions[0]].mean(),  # how unlike silence it is
    ]
    durations_s = [
        phone_steps.mean() * step_s,
        phone_steps.max() * step_s,
        (word_steps / word_phones).min() * step_s,
        word_steps.min() * step_s,
    ]
    shares = [
        np.mean(phone_steps * step_s < 0.045),
        belief[spoken].mean(),
        phone_belief.mean(),
        (word_belief / word_phones).min(),
        np.log(phone_belief.min() + 1e-4),
        probabilities[spoken].max(axis=1).mean(),  # how clear the sound is, whatever it says
    ]
    return np.concatenate((np.arcsinh(sizes), np.log(durations_s), shares))
