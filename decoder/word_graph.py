"""Turns a grammar's tree into a deterministic automaton over words."""

from collections.abc import Container
from dataclasses import dataclass

from oido.decoder.expression import Expression
from oido.errors import GrammarError

# A few words can describe an automaton of any size, so the work itself is limited.
_MAX_VISITS = 2_000_000
_START, _END = 0, 1


@dataclass(frozen=True)
class WordGraph:
    """Node 0 is the start. No node has two arcs with one word, so no work is done twice."""

    arcs: list[dict[str, int]]
    finals: list[bool]


def build_word_graph(
    grammar: Expression, spoken: Container[str], skippable: Container[str], source: str
) -> WordGraph:
    """A `skippable` word may take no time at all; only `spoken` words get an arc."""
    automaton = _Automaton(spoken, skippable, source)
    automaton.add(grammar, _START, _END)
    subsets = [automaton.closure(frozenset({_START}))]
    numbers = {subsets[0]: 0}
    arcs = []
    for subset in subsets:  # grows as new ones are reached
        leaving = {}
        for word, reached in automaton.moves(subset).items():
            target = automaton.closure(frozenset(reached))
            if target not in numbers:
                numbers[target] = len(subsets)
                subsets.append(target)
            leaving[word] = numbers[target]
        arcs.append(leaving)
    if not arcs[0]:
        raise GrammarError(f"{source}: the grammar has no spoken word")
    return WordGraph(arcs, [_END in subset for subset in subsets])


class _Automaton:
    """Non-deterministic, with empty moves."""

    def __init__(self, spoken: Container[str], skippable: Container[str], source: str) -> None:
        self._spoken = spoken
        self._skippable = skippable
        self._source = source
        self._words: list[list[tuple[str, int]]] = [[], []]
        self._empties: list[list[int]] = [[], []]
        self._closures: dict[frozenset[int], frozenset[int]] = {}
        self._visits = 0

    def add(self, node: Expression, start: int, end: int) -> None:
        self._count(1)
        if node.operator == "word":
            if node.word in self._spoken:
                self._words[start].append((node.word, end))
            if node.word in self._skippable:
                self._empties[start].append(end)
        elif node.operator == "sequence":
            joints = [start, *(self._new_state() for _ in node.parts[1:]), end]
            for part, before, after in zip(node.parts, joints, joints[1:], strict=False):
                self.add(part, before, after)
        elif node.operator == "repeat":
            # The loop needs states of its own, or it would lead back into its alternatives.
            before, after = self._new_state(), self._new_state()
            self._empties[start].append(before)
            self._empties[after] += before, end
            self.add(node.parts[0], before, after)
        else:
            for part in node.parts:
                self.add(part, start, end)
            if node.operator == "optional":
                self._empties[start].append(end)

    def moves(self, states: frozenset[int]) -> dict[str, list[int]]:
        moves: dict[str, list[int]] = {}
        for state in sorted(states):
            self._count(len(self._words[state]))
            for word, target in self._words[state]:
                moves.setdefault(word, []).append(target)
        return moves

    def closure(self, states: frozenset[int]) -> frozenset[int]:
        """Follow the empty moves, and keep only the states that tell subsets apart."""
        if states not in self._closures:
            reached, waiting = set(states), list(states)
            while waiting:
                empties = self._empties[waiting.pop()]
                self._count(1 + len(empties))
                waiting += set(empties) - reached
                reached.update(empties)
            self._closures[states] = frozenset(s for s in reached if self._words[s] or s == _END)
        return self._closures[states]

    def _new_state(self) -> int:
        self._words.append([])
        self._empties.append([])
        return len(self._words) - 1

    def _count(self, visits: int) -> None:
        self._visits += visits
        if self._visits > _MAX_VISITS:
            raise GrammarError(
                f"{self._source}: too intricate to compile in the limit of {_MAX_VISITS:,} steps; "
                "use fewer optional or repeated parts that start alike"
            )
