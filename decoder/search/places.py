"""Where each node of a grammar stands in its sentence. The rules for endings depend on that."""

import math
from collections.abc import Container, Sequence
from contextlib import suppress
from enum import IntEnum
from graphlib import CycleError, TopologicalSorter

from oido.decoder.grammar.word_graph import Node
from oido.decoder.lexicon.terms import Term


class Place(IntEnum):
    """All but the first lie between words. The earlier the place, the longer the wait there."""

    IN_WORD = 0
    UNFINISHED = 1
    MAY_LENGTHEN = 2  # as 204 may, where the grammar also has 2041
    MAY_CONTINUE = 3
    MAY_ADD_FILLER = 4  # such as "please"
    FINISHED = 5


def places_of(nodes: Sequence[Node], numbers: Container[Term]) -> list[Place]:
    lengthening = _before_limited_numbers(nodes, numbers)
    essential = [any(term.is_essential for term in node.arcs) for node in nodes]
    continuing = [
        own or any(essential[lender] for lender, _ in node.borrowed)
        for own, node in zip(essential, nodes, strict=True)
    ]
    return [_place_of(node, n in lengthening, continuing[n]) for n, node in enumerate(nodes)]


def forced_successors(nodes: Sequence[Node], numbers: Container[Term]) -> dict[Term, Term]:
    """Return the words that only one word can follow, and must, with it: "skimmed", "milk".

    A number is never taken as forced.
    """
    forced = [
        next(iter(node.arcs))
        if len(node.arcs) == 1 and not node.borrowed and math.isinf(node.final_cost)
        else None
        for node in nodes
    ]
    successors: dict[Term, Term | None] = {}
    for node in nodes:
        for term, (target, _) in node.arcs.items():
            if successors.setdefault(term, forced[target]) != forced[target]:
                successors[term] = None
    return {term: after for term, after in successors.items() if after and after not in numbers}


def _place_of(node: Node, may_lengthen: bool, may_continue: bool) -> Place:
    if math.isinf(node.final_cost):
        return Place.UNFINISHED
    if may_lengthen:
        return Place.MAY_LENGTHEN
    if may_continue:
        return Place.MAY_CONTINUE
    return Place.MAY_ADD_FILLER if node.arcs or node.borrowed else Place.FINISHED


def _before_limited_numbers(nodes: Sequence[Node], numbers: Container[Term]) -> set[int]:
    """The nodes that number words may follow, though not without end.

    In a loop of digits every number is the start of another, and only a pause can end one.
    """
    own = [{to for term, (to, _) in node.arcs.items() if term in numbers} for node in nodes]
    onward = {
        index: targets
        for index, node in enumerate(nodes)
        if (targets := own[index].union(*(own[lender] for lender, _ in node.borrowed)))
    }
    order, limited = TopologicalSorter(onward), set[int]()
    with suppress(CycleError):
        order.prepare()  # it then gives every node that leads to no cycle
    while ready := order.get_ready():
        limited.update(ready)
        order.done(*ready)
    return limited & onward.keys()
