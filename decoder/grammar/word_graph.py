"""Turns a grammar's tree into a small, nearly deterministic automaton over words."""

import math
from collections.abc import Container, Mapping, Sized
from typing import NamedTuple

from oido.decoder.grammar.expression import Expression, LimitError
from oido.decoder.lexicon.terms import Term

# A few words can describe an automaton of any size, so the work itself is limited.
_SPARE_VISITS, _VISITS_PER_WORD = 200_000, 8
MAX_NODES = 60_000
# A list this long is compiled once and lent to every node that leads into it.
_LENT_WORDS, _LENT_PRONUNCIATIONS = 200, 400
# Weights are kept coarse and bounded, or an ambiguous loop would have endless variants.
_MOST_OWED = 30.0
_START, _END = 0, 1

_Subset = tuple[tuple[int, float], ...]  # states, each with the cost that it still owes


class Node(NamedTuple):
    """A word graph is a list of these, the start first. A node has one arc for each word."""

    arcs: dict[Term, tuple[int, float]]  # to a node, at a cost
    final_cost: float = math.inf
    borrowed: tuple[tuple[int, float], ...] = ()  # the arcs of these nodes leave this one too


def build_word_graph(
    grammar: Expression, spoken: Mapping[Term, Sized], skippable: Container[Term]
) -> list[Node]:
    """A `skippable` word may take no time at all; only words with pronunciations get an arc."""
    automaton = _Automaton(spoken, skippable, _SPARE_VISITS + _VISITS_PER_WORD * grammar.size)
    automaton.add(grammar, _START, _END, 0.0)
    return _merge_equal_nodes(automaton.determinise())


class _Automaton:
    """Non-deterministic, with empty moves."""

    def __init__(
        self, spoken: Mapping[Term, Sized], skippable: Container[Term], most_visits: int
    ) -> None:
        self._most_visits = most_visits
        self._spoken = spoken
        self._skippable = skippable
        self._words: list[list[tuple[Term, int, float]]] = [[], []]
        self._empties: dict[int, list[tuple[int, float]]] = {}
        self._subsets: list[tuple[_Subset, bool]] = []  # True marks one that is lent
        self._numbers: dict[tuple[_Subset, bool], int] = {}
        self._closed: dict[_Subset, int] = {}
        self._common: set[int] = set()
        self._visits = 0

    def add(self, node: Expression, start: int, end: int, cost: float) -> None:
        if node.operator == "word":
            if node.term in self._spoken:
                self._words[start].append((node.term, end, cost))
            if node.term in self._skippable:
                self._skip(start, end, cost)
            return
        self._count(1)
        if node.operator == "sequence":
            for part in node.parts[:-1]:
                joint = self._new_state()
                self.add(part, start, joint, cost)
                start, cost = joint, 0.0
            if node.parts:
                self.add(node.parts[-1], start, end, cost)
            else:
                self._skip(start, end, cost)
        elif node.operator == "repeat":
            # The loop needs states of its own, or it would lead back into its alternatives.
            before, after = self._new_state(), self._new_state()
            self._skip(start, before, cost)
            if len(node.parts) > 1:
                self.add(node.parts[1], after, before, 0.0)
            else:
                self._skip(after, before, 0.0)
            self._skip(after, end, 0.0)
            self.add(node.parts[0], before, after, 0.0)
        elif node.operator == "common":
            first = self._new_state()
            self._skip(start, first, cost)
            self.add(node.parts[0], first, end, 0.0)
            self._common.update(range(first, len(self._words)))
        else:
            for part in node.parts:
                self.add(part, start, end, cost + node.cost)
            if node.operator == "optional":
                self._skip(start, end, cost)

    def determinise(self) -> list[Node]:
        self._close(((_START, 0.0),))
        # The list grows as new subsets are reached.
        return [self._node(subset, lent) for subset, lent in self._subsets]

    def _node(self, subset: _Subset, lent: bool) -> Node:
        moves: dict[Term, dict[int, float]] = {}
        borrowed, final_cost = [], math.inf
        shared = tuple(each for each in subset if each[0] in self._common)
        if shared and any(state != _END and state not in self._common for state, _ in subset):
            least = min(owed for _, owed in shared)
            lent_subset = tuple((state, round(owed - least, 1)) for state, owed in shared)
            borrowed.append((self._number(lent_subset, True), least))
            subset = tuple(each for each in subset if each not in shared)
        for state, owed in subset:
            words = self._words[state]
            if state == _END:
                final_cost = owed
            elif not lent and self._is_long(words):
                borrowed.append((self._number(((state, 0.0),), True), owed))
            else:
                self._count(len(words))
                for term, target, cost in words:
                    reached = moves.setdefault(term, {})
                    if owed + cost < reached.get(target, math.inf):
                        reached[target] = owed + cost
        arcs = {}
        for term, reached in moves.items():
            if len(reached) == 1:
                target, least = reached.popitem()
                arcs[term] = self._close(((target, 0.0),)), least
            else:
                least = min(reached.values())
                owing = sorted((target, cost - least) for target, cost in reached.items())
                arcs[term] = self._close(tuple(owing)), least
        return Node(arcs, final_cost, tuple(borrowed))

    def _is_long(self, words: list[tuple[Term, int, float]]) -> bool:
        pronunciations = (len(self._spoken[term]) for term, _, _ in words)
        return len(words) >= _LENT_WORDS or sum(pronunciations) >= _LENT_PRONUNCIATIONS

    def _close(self, states: _Subset) -> int:
        """Follow the empty moves, keep the states that tell subsets apart, and number the rest."""
        if (number := self._closed.get(states)) is None:
            reached = dict(states)
            waiting = [state for state in reached if state in self._empties]
            for state in waiting:
                self._count(len(self._empties[state]))
                for target, cost in self._empties[state]:
                    if reached[state] + cost < reached.get(target, math.inf):
                        reached[target] = reached[state] + cost
                        waiting += [target] if target in self._empties else []
            self._count(1 + len(reached))
            subset = sorted(
                (state, owed and round(min(owed, _MOST_OWED), 1))
                for state, owed in reached.items()
                if self._words[state] or state == _END
            )
            number = self._closed[states] = self._number(tuple(subset), False)
        return number

    def _number(self, subset: _Subset, lent: bool) -> int:
        number = self._numbers.setdefault((subset, lent), len(self._subsets))
        if number == len(self._subsets):
            if number == MAX_NODES:
                raise LimitError(f"needs more than the limit of {MAX_NODES:,} nodes between words")
            self._subsets.append((subset, lent))
        return number

    def _skip(self, start: int, end: int, cost: float) -> None:
        self._empties.setdefault(start, []).append((end, cost))

    def _new_state(self) -> int:
        self._words.append([])
        return len(self._words) - 1

    def _count(self, visits: int) -> None:
        self._visits += visits
        if self._visits > self._most_visits:
            raise LimitError(
                f"too intricate to compile in the limit of {self._most_visits:,} steps; "
                "use fewer optional or repeated parts that start alike"
            )


def _merge_equal_nodes(nodes: list[Node]) -> list[Node]:
    """Nodes with the same ways on become one. Without loops the result is minimal."""
    same = list(range(len(nodes)))
    kinds: dict[object, int] = {}
    lenders = {lender for node in nodes for lender, _ in node.borrowed}
    for number in _leaves_first(nodes)[:-1]:
        arcs, final_cost, borrowed = _renumbered(nodes[number], same)
        kind = frozenset(arcs.items()), final_cost, borrowed, number in lenders
        same[number] = kinds.setdefault(kind, number)
    kept = {number: place for place, number in enumerate(sorted(set(same)))}
    places = [kept[number] for number in same]
    return [_renumbered(nodes[number], places) for number in kept]


def _renumbered(node: Node, numbers: list[int]) -> Node:
    arcs = {term: (numbers[target], cost) for term, (target, cost) in node.arcs.items()}
    return Node(arcs, node.final_cost, tuple([(numbers[n], cost) for n, cost in node.borrowed]))


def _leaves_first(nodes: list[Node]) -> list[int]:
    order, seen, waiting = [], set(), [0]
    while waiting:
        number = waiting.pop()
        if number < 0:
            order.append(~number)
        elif number not in seen:
            seen.add(number)
            waiting.append(~number)
            waiting += {
                next_ for next_, _ in (*nodes[number].arcs.values(), *nodes[number].borrowed)
            }
    return order
