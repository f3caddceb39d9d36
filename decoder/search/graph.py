"""The graph that the search walks: the grammar's nodes, joined by copies of small HMMs."""

import math
from array import array
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from oido.decoder.grammar.expression import LimitError
from oido.decoder.grammar.word_graph import Node
from oido.decoder.lexicon.phones import Unit
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.search.places import places_of
from oido.dsp.arrays import Floats, Ints

MAX_STATES = 1_000_000
_MAX_ARCS = 4 * MAX_STATES
NO_EMISSION = NO_WORD = -1
_NODE = Unit("node", (NO_EMISSION,), (), ((0, 0.0),))


@dataclass(frozen=True)
class StateGraph:
    """State 0 is the start. A state without an emission is a node of the grammar.

    Arcs are sorted by source. An arc names a word as soon as no other word shares its path; the
    word ends at the next node. An arc from a node to a node borrows that one's arcs.
    """

    emissions: Ints  # by state
    places: Ints
    final_costs: Floats
    sources: Ints  # by arc
    targets: Ints
    costs: Floats
    words: Ints  # a number in `vocabulary`, or NO_WORD
    vocabulary: list[Spoken]


_Entry = tuple[tuple[Unit, ...], int, int, float]  # its units, word, target node and cost


class Layout:
    """Copies of units and the links between them. The first copies are the grammar's nodes.

    Words that leave one node share their first units, and words that reach one node their last.
    """

    def __init__(
        self,
        graph: Sequence[Node],
        pronunciations: Mapping[Term, Sequence[Spoken]],
        pauses: Sequence[Unit],
        word_cost: float,
        numbers: Container[Term] = (),
        *,
        share_prefixes: bool = True,
        share_suffixes: bool = True,
    ) -> None:
        self._share_prefixes, self._share_suffixes = share_prefixes, share_suffixes
        self._vocabulary: list[Spoken] = []
        self._copies = [_NODE] * len(graph)
        self._links = array("f")  # source, target, cost, word: exact up to 2^24
        self._tails: dict[tuple[Unit, int], int] = {}
        self._states = len(graph)
        lenders = {lender for node in graph for lender, _ in node.borrowed}
        self._places = places_of(graph, numbers)
        self._final_costs = [node.final_cost for node in graph]
        for number, node in enumerate(graph):
            for pause in () if number in lenders else pauses:
                copy = self._copy(pause)
                self._links.extend((number, copy, 0, NO_WORD, copy, number, 0, NO_WORD))
                self._places.append(self._places[number])
                self._final_costs.append(node.final_cost)
        variants: dict[Term, list[tuple[Spoken, int]]] = {}
        for term, said in pronunciations.items():
            variants[term] = [(s, n) for n, s in enumerate(said, len(self._vocabulary))]
            self._vocabulary += said
        for number, node in enumerate(graph):
            for lender, cost in node.borrowed:
                self._links.extend((number, lender, cost, NO_WORD))
            # Words are charged on entry, or a path would gain by putting off the end of one.
            self._grow(
                number,
                [
                    (spoken.units, word, target, cost + word_cost + spoken.cost)
                    for term, (target, cost) in node.arcs.items()
                    for spoken, word in variants[term]
                ],
            )

    @property
    def word_units(self) -> int:
        """The copies that words need, without nodes and pauses."""
        return len(self._copies) - len(self._places)

    def _grow(self, node: int, entries: list[_Entry]) -> None:
        """Lay a tree. Each branch is charged what its cheapest word costs, as early as can be."""
        waiting = [(node, entries, 0, 0.0)]
        while waiting:
            source, entries, depth, paid = waiting.pop()
            branches: dict[object, list[_Entry]] = {}
            for entry in entries:
                shared = self._share_prefixes and depth < len(entry[0])
                branches.setdefault(entry[0][depth] if shared else entry, []).append(entry)
            for branch in branches.values():
                units, word, target, cost = branch[0]
                if len(branch) == 1:
                    self._links.extend(
                        (source, self._tail(units[depth:], target), cost - paid, word)
                    )
                else:
                    cost = min([entry[3] for entry in branch])
                    copy = self._copy(units[depth])
                    self._links.extend((source, copy, cost - paid, NO_WORD))
                    waiting.append((copy, branch, depth + 1, cost))

    def _tail(self, units: Sequence[Unit], target: int) -> int:
        for unit in reversed(units):
            copy = self._tails.get((unit, target)) if self._share_suffixes else None
            if copy is None:
                copy = self._tails[unit, target] = self._copy(unit)
                self._links.extend((copy, target, 0, NO_WORD))
            target = copy
        return target

    def _copy(self, unit: Unit) -> int:
        self._states += len(unit.emissions)
        if self._states > MAX_STATES or len(self._links) > _MAX_ARCS:
            raise LimitError(f"needs more than the limit of {MAX_STATES:,} states")
        self._copies.append(unit)
        return len(self._copies) - 1

    def state_graph(self) -> StateGraph:
        """Write every copy out in states, and every link in arcs."""
        units = {unit: number for number, unit in enumerate(dict.fromkeys(self._copies))}
        kinds = np.fromiter(map(units.__getitem__, self._copies), np.int32, len(self._copies))
        owners, (emissions,) = _spread([[(e,) for e in u.emissions] for u in units], kinds, 1)
        firsts = np.searchsorted(owners, np.arange(len(kinds))).astype(np.int32)
        places = np.zeros(len(kinds), np.int32)
        final_costs = np.full(len(kinds), math.inf, np.float32)
        places[: len(self._places)] = self._places
        final_costs[: len(self._places)] = self._final_costs

        copies, (inner_from, inner_to, inner_costs) = _spread([u.arcs for u in units], kinds, 3)
        links = np.frombuffer(self._links, np.float32).reshape(-1, 4)
        before, after, words = (links[:, column].astype(np.int32) for column in (0, 1, 3))
        leaving, (exits, exit_costs) = _spread([u.exits for u in units], kinds[before], 2)
        pairs, (entries, entry_costs) = _spread(
            [u.entries for u in units], kinds[after[leaving]], 2
        )
        link = leaving[pairs]

        def states(*parts: tuple[Ints, Floats]) -> Ints:
            return np.concatenate(
                [firsts[copy] + offset.astype(np.int32) for copy, offset in parts]
            )

        sources = states((copies, inner_from), (before[link], exits[pairs]))
        order = np.argsort(sources, kind="stable")
        return StateGraph(
            emissions.astype(np.int32),
            places[owners],
            final_costs[owners],
            sources[order],
            states((copies, inner_to), (after[link], entries))[order],
            np.concatenate((inner_costs, links[link, 2] + exit_costs[pairs] + entry_costs))[order],
            np.concatenate((np.full(len(copies), NO_WORD, np.int32), words[link]))[order],
            self._vocabulary,
        )


def _spread(
    tables: Sequence[Sequence[Sequence[float]]], chosen: Ints, width: int
) -> tuple[Ints, list[Floats]]:
    """Lay the chosen tables end to end; return each row's place in `chosen`, and the columns."""
    sizes = np.array([len(table) for table in tables], np.int32)
    counts = sizes[chosen]
    if counts.sum(dtype=np.int64) > _MAX_ARCS:
        raise LimitError(f"needs more than the limit of {_MAX_ARCS:,} arcs")
    rows = np.array([row for table in tables for row in table], np.float32).reshape(-1, width)
    owners = np.repeat(np.arange(len(chosen), dtype=np.int32), counts)
    shifts = (sizes.cumsum()[chosen] - counts.cumsum()).astype(np.int32)
    places = np.arange(len(owners), dtype=np.int32) + shifts[owners]
    return owners, [column[places] for column in rows.T]
