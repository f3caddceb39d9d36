"""The network that the search walks: the grammar's nodes, joined by trees of HMM states."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from oido.decoder.phones import Unit
from oido.decoder.word_graph import WordGraph
from oido.dsp.arrays import Floats, Ints
from oido.errors import GrammarError

MAX_STATES = 1_000_000
NO_EMISSION = NO_WORD = -1


class Place(IntEnum):
    """Where a state stands in the sentence. All but the first lie between words."""

    IN_WORD = 0
    UNFINISHED = 1
    MAY_CONTINUE = 2
    FINISHED = 3


@dataclass(frozen=True, slots=True)
class Spoken:
    """One pronunciation of one word."""

    output: str  # "" for a word that prints nothing
    units: tuple[Unit, ...]


@dataclass(frozen=True)
class Network:
    """State 0 is the start. A state without an emission is a node of the grammar.

    Arcs are sorted by source. No arc joins two nodes, and only an arc into a node ends a word.
    """

    emissions: Ints  # by state
    places: Ints
    sources: Ints  # by arc
    targets: Ints
    costs: Floats
    words: Ints  # a number in `vocabulary`, or NO_WORD
    vocabulary: list[Spoken]


def build_network(
    graph: WordGraph,
    pronunciations: Mapping[str, Sequence[Spoken]],
    pauses: Sequence[Unit],
    word_cost: float,
    source: str,
) -> Network:
    """Words that leave one node share their first units, and every node has its pauses."""
    vocabulary = list(dict.fromkeys(s for variants in pronunciations.values() for s in variants))
    numbers = {spoken: number for number, spoken in enumerate(vocabulary)}
    builder = _Builder()
    for leaving, final in zip(graph.arcs, graph.finals, strict=True):
        continuing = Place.MAY_CONTINUE if leaving else Place.FINISHED
        builder.add_states([NO_EMISSION], continuing if final else Place.UNFINISHED)
    for node, leaving in enumerate(graph.arcs):
        root = ((node, 0.0),)
        for pause in pauses:
            builder.join(builder.add_unit(pause, root, builder.places[node]), node, NO_WORD)
        # Words are charged on entry, or a path would gain by putting off the end of one.
        root = ((node, word_cost),)
        branches: dict[tuple[_Ends, Unit], _Ends] = {}
        for word, target in leaving.items():
            for spoken in pronunciations[word]:
                ends: _Ends = root
                for unit in spoken.units:
                    if (branch := branches.get((ends, unit))) is None:
                        branch = branches[ends, unit] = builder.add_unit(unit, ends, Place.IN_WORD)
                    ends = branch
                builder.join(ends, target, numbers[spoken])
            if len(builder.emissions) > MAX_STATES:
                raise GrammarError(f"{source}: needs more than the limit of {MAX_STATES:,} states")
    return builder.finish(vocabulary)


_Ends = tuple[tuple[int, float], ...]  # the states that a path can leave, each with its cost


class _Builder:
    def __init__(self) -> None:
        self.emissions, self.places = array("i"), array("i")
        self._arcs = array("f")  # source, target, cost, word: exact up to 2^24 states

    def add_states(self, emissions: Sequence[int], place: int) -> None:
        self.emissions.extend(emissions)
        self.places.extend([place] * len(emissions))

    def add_unit(self, unit: Unit, after: _Ends, place: int) -> _Ends:
        first = len(self.emissions)
        self.add_states(unit.emissions, place)
        self.join(after, first, NO_WORD)
        for source, target, cost in unit.arcs:
            self._arcs.extend((first + source, first + target, cost, NO_WORD))
        return tuple((first + state, cost) for state, cost in unit.exits)

    def join(self, ends: _Ends, target: int, word: int) -> None:
        for source, cost in ends:
            self._arcs.extend((source, target, cost, word))

    def finish(self, vocabulary: list[Spoken]) -> Network:
        arcs = np.frombuffer(self._arcs, np.float32).reshape(-1, 4)
        order = np.argsort(arcs[:, 0], kind="stable")
        sources, targets, words = (arcs[order, column].astype(np.int32) for column in (0, 1, 3))
        emissions, places = np.array(self.emissions, np.int32), np.array(self.places, np.int32)
        return Network(emissions, places, sources, targets, arcs[order, 2], words, vocabulary)
