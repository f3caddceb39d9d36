"""Joins the units of a known sentence into one HMM, to align it or to train on it."""

from collections.abc import Sequence

import numpy as np

from oido.decoder.acoustic.hmm import Hmm
from oido.decoder.lexicon.phones import Unit

PAUSE = -1
_START = -1

# Where a path may stand between two units: a state that it leaves, and the cost of leaving.
_Ends = list[tuple[int, float]]


class Chain:
    """The words in order, each with its pronunciations in parallel, and optional pauses.

    Units are numbered as they are laid down. `units` gives each one's model and `unit_words` the
    position of its word, or `PAUSE`; `state_units` and `state_offsets` place each state in them.
    """

    def __init__(
        self, words: Sequence[Sequence[Sequence[Unit]]], pauses: Sequence[Unit], edges: bool = True
    ) -> None:
        """`pauses` holds the silence for the `edges` and, last, the one for between words."""
        self.units: list[Unit] = []
        self.unit_words: list[int] = []
        self.state_units: list[int] = []
        self.state_offsets: list[int] = []
        self._arcs: list[tuple[int, int, float]] = []
        ends: _Ends = [(_START, 0.0)]
        for position, variants in enumerate(words):
            ends += self._lay(pauses[-1:] if position else pauses[:edges], ends, PAUSE)
            ends = [end for variant in variants for end in self._lay(variant, ends, position)]
        ends += self._lay(pauses[:edges], ends, PAUSE)
        self.hmm = self._assemble(ends)

    def _lay(self, units: Sequence[Unit], ends: _Ends, position: int) -> _Ends:
        for unit in units:
            first = len(self.state_units)
            self.state_units += [len(self.units)] * len(unit.emissions)
            self.state_offsets += range(len(unit.emissions))
            self.units.append(unit)
            self.unit_words.append(position)
            self._arcs += [(state, first, cost) for state, cost in ends]
            self._arcs += [(first + a, first + b, cost) for a, b, cost in unit.arcs]
            ends = [(first + state, cost) for state, cost in unit.exits]
        return ends

    def _assemble(self, ends: _Ends) -> Hmm:
        entry_costs, exit_costs = np.full((2, len(self.state_units)), np.inf)
        entry_costs[[target for source, target, _ in self._arcs if source == _START]] = 0
        for state, cost in ends:
            if state != _START:
                exit_costs[state] = cost
        sources, targets, costs = zip(*(a for a in self._arcs if a[0] != _START), strict=True)
        return Hmm(
            np.array([emission for unit in self.units for emission in unit.emissions], np.int32),
            entry_costs,
            exit_costs,
            np.array(sources, np.int32),
            np.array(targets, np.int32),
            np.array(costs),
        )
