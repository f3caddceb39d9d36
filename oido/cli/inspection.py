"""Looks inside a grammar: its size, its sentences and its shape."""

import math
import random
from collections import Counter
from collections.abc import Iterator

from oido.decoder.compiled import Definition, Grammar, Pronunciations
from oido.decoder.grammar.tags import DECOY
from oido.decoder.grammar.word_graph import Node
from oido.decoder.lexicon.terms import UNKNOWN, Term
from oido.decoder.search.graph import Layout
from oido.directory.grammar import StaffDefinition
from oido.directory.roster import Roster
from oido.dot import digraph
from oido.errors import GrammarError

_MOST_COUNTED_ARCS = 3_000_000
_LONGEST_SAMPLE = 10_000
_MOST_DRAWS = 2000
_REQUEST_COST_SHARE = 0.6  # at their full cost, phrases around a name would hardly ever be drawn
_WORDS_ON_AN_ARC = 12


class InspectedGrammar(Grammar):
    """Keeps the word graph, which a recogniser has no need of."""

    roster: Roster | None = None  # what was understood of a staff list

    def _compile(self, definition: Definition) -> tuple[list[Node], Pronunciations]:
        self._source = definition.source
        if isinstance(definition, StaffDefinition):
            self.roster = definition.roster
        self.nodes, self.spoken = super()._compile(definition)
        return self.nodes, self.spoken

    def unit_count(self, share_prefixes: bool, share_suffixes: bool) -> int:
        """How many copies of phones, templates or word models the search graph holds."""
        sharing = {"share_prefixes": share_prefixes, "share_suffixes": share_suffixes}
        return Layout(self.nodes, self.spoken, [], 0, (), **sharing).word_units

    def sentence_count(self) -> float | None:
        """Infinite if the grammar has a loop; None if counting would take too long."""
        counts: dict[frozenset[int], float] = {}
        onward: dict[frozenset[int], list[frozenset[int]]] = {}
        waiting, work = [frozenset({0})], 0
        while waiting:
            here = waiting[-1]
            if here not in onward:
                moves: dict[str, set[int]] = {}
                for term, target, _ in (arc for number in here for arc in self._arcs(number)):
                    moves.setdefault(term.text, set()).add(target)
                onward[here] = [frozenset(targets) for targets in moves.values()]
                if (work := work + len(moves)) > _MOST_COUNTED_ARCS:
                    return None
                if any(each in onward and each not in counts for each in onward[here]):
                    return math.inf
                waiting += set(onward[here]) - counts.keys()
            else:
                final = any(self.nodes[number].final_cost < math.inf for number in here)
                counts[waiting.pop()] = final + sum(counts[each] for each in onward[here])
        return counts[frozenset({0})]

    def sample(self, chance: random.Random) -> str:
        """Of a staff list, only a request that would ring somebody's desk, and no nickname."""
        if not self.roster:
            return " ".join(term.text for term in self._walk(chance, 1))
        for _ in range(_MOST_DRAWS):
            terms = self._walk(chance, _REQUEST_COST_SHARE)
            meaning = self.space.interpreter.interpret([[self.spoken[t][0] for t in terms]])
            is_plain = all(
                t.role != UNKNOWN and t not in self.roster.unlisted_nicknames for t in terms
            )
            if is_plain and not meaning.refusal and "target" not in meaning.slots:
                return " ".join(term.text for term in terms)
        raise GrammarError(f"{self._source}: no request was found that reaches one person")

    def _walk(self, chance: random.Random, cost_share: float) -> list[Term]:
        """A branch with many words is favoured, but does not crowd out the rest."""
        words: list[Term] = []
        number = 0
        while len(words) < _LONGEST_SAMPLE:
            arcs = list(self._arcs(number))
            sizes = Counter(target for _, target, _ in arcs)
            weights = [
                math.exp(-cost_share * min(cost, 50)) / sizes[target] ** 0.5
                for _, target, cost in arcs
            ]
            stopping = math.exp(-cost_share * self.nodes[number].final_cost) if words else 0
            (arc,) = chance.choices([*arcs, None], [*weights, stopping or not arcs])
            if arc is None:
                return words
            words.append(arc[0])
            number = arc[1]
        raise GrammarError(f"{self._source}: its weights let no sentence end")

    def to_dot(self) -> str:
        arcs = []
        for number, node in enumerate(self.nodes):
            words: dict[int, dict[str, None]] = {}
            for term, (target, _) in node.arcs.items():
                words.setdefault(target, {})[term.text] = None
            for target, own in words.items():
                more = [f"... {len(own)} in all"] if len(own) > _WORDS_ON_AN_ARC else []
                arcs.append((number, target, "\n".join([*own][:_WORDS_ON_AN_ARC] + more)))
            arcs += ((number, lender, "ε") for lender, _ in node.borrowed)
        finals = {number for number, node in enumerate(self.nodes) if node.final_cost < math.inf}
        return digraph({number: str(number) for number in range(len(self.nodes))}, arcs, finals)

    def _arcs(self, number: int) -> Iterator[tuple[Term, int, float]]:
        for source, owed in ((number, 0.0), *self.nodes[number].borrowed):
            for term, (target, cost) in self.nodes[source].arcs.items():
                if term.role != DECOY:
                    yield term, target, owed + cost
