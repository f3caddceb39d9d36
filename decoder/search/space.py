"""What a recogniser needs of a compiled grammar."""

from dataclasses import dataclass

from oido.decoder.grammar.digit_graph import DigitGraph
from oido.decoder.grammar.end_policy import EndPolicy
from oido.decoder.grammar.meaning import Interpreter
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.search._search import PackedGraph
from oido.languages.numbers import Numbers


@dataclass(frozen=True, kw_only=True)
class SearchSpace:
    graph: PackedGraph
    vocabulary: tuple[Spoken, ...]  # by the numbers that the graph gives its words
    word_count: int
    name_count: int
    numbers: Numbers  # of its language
    number_terms: frozenset[Term]
    forced_successors: dict[Term, Term]  # for each word that leaves no choice of the next
    interpreter: Interpreter
    digit_graph: DigitGraph | None  # for keyed digits, if it has numbers and is read by its tags
    end_policy: EndPolicy
    widens_beam: bool  # by the model's factors, when it is large or rejection is off
