"""A free loop of phones: what a sound would be called if there were no grammar."""

import math
from functools import lru_cache

import numpy as np

from oido.decoder.acoustic._phone_loop import best_states, pool_costs
from oido.decoder.lexicon.phones import PAUSES, PhoneSet
from oido.dsp.arrays import Floats


class PhoneLoop:
    """Each state of a phone costs what the cheapest of its contexts does."""

    def __init__(self, phones: PhoneSet) -> None:
        self.names = [phone for phone in phones.trees if phone not in PAUSES[1:]]
        leaves = [phones.leaves(phone) for phone in self.names]
        states = [emissions for phone in leaves for emissions in phone]
        self._members = np.concatenate(states).astype(np.int32)
        self._state_ends = np.cumsum([*map(len, states)]).astype(np.int32)
        self._state_phones = np.repeat(range(len(leaves)), [*map(len, leaves)]).astype(np.int32)
        firsts = np.cumsum([0, *map(len, leaves[:-1])]).tolist()
        arcs: list[tuple[int, int, float]] = []
        for phone, first in zip(self.names, firsts, strict=True):
            unit = phones.units((phone,))[0]
            arcs += [(first + source, first + target, cost) for source, target, cost in unit.arcs]
            arcs += [(first + source, len(states), cost) for source, cost in unit.exits]
        arcs += [(len(states), first, math.log(len(firsts))) for first in firsts]
        sources, targets, costs = zip(*arcs, strict=True)
        self._arcs = np.array(sources, "i4"), np.array(targets, "i4"), np.array(costs, "f4")

    def listen(self, costs: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """Return by step: the best path's cost, each phone's probability, and the path's phone."""
        pooled, shares, path = self._decode(costs)
        shares /= shares.sum(axis=1, keepdims=True)
        return pooled[np.arange(len(pooled)), path], shares, self._state_phones[path]

    def spell(self, costs: Floats) -> list[str]:
        phones = self._state_phones[self._decode(costs)[2]]
        names = (self.names[phone] for phone in phones[np.diff(phones, prepend=-1) != 0])
        return [name for name in names if name not in PAUSES]

    def _decode(self, costs: Floats) -> tuple[Floats, Floats, np.ndarray]:
        pooled, shares = pool_costs(costs, self._members, self._state_ends, self._state_phones)
        return pooled, shares, best_states(pooled, *self._arcs)


phone_loop = lru_cache(maxsize=4)(PhoneLoop)
