"""The background model: a loop of a language's commonest words, and of any sound."""

import math
from functools import lru_cache

from oido.decoder.acoustic.model import Model
from oido.decoder.grammar.word_graph import Node
from oido.decoder.lexicon.phones import any_sound
from oido.decoder.lexicon.terms import FILLER, Spoken, Term
from oido.decoder.search._search import PackedGraph, Search
from oido.decoder.search.graph import Layout
from oido.decoder.search.options import SearchOptions
from oido.languages import languages

COSTS_PER_NAT = 3.0  # neighbouring steps repeat each other's evidence
_ANY_SOUND_STEPS, _ANY_SOUND_STEP_COST, _ANY_SOUND_COST = 3, 5.0, 6.0
_OPTIONS = SearchOptions(beam=30, max_active_states=400)


@lru_cache(maxsize=4)
def background_graph(model: Model) -> PackedGraph:
    """Return the loop. In a language without a list of common words it has only any sound."""
    language = languages().get(model.language_code)
    terms = [Term(text, FILLER) for text in (language.common_words if language else ())]
    said = model.pronounce(terms, {})
    # They print nothing, so the search keeps no record of which were said.
    variants = {term: [Spoken(term, "", each.units) for each in said[term]] for term in terms}
    # By Zipf's law, a word's share of all speech is about a tenth over its rank.
    arcs = {term: (0, COSTS_PER_NAT * math.log(10 * rank)) for rank, term in enumerate(terms, 2)}
    other = Term("...", FILLER)
    variants[other] = [Spoken(other, "", (any_sound(_ANY_SOUND_STEPS, _ANY_SOUND_STEP_COST),))]
    arcs[other] = 0, _ANY_SOUND_COST
    return PackedGraph(Layout([Node(arcs, 0.0)], variants, model.pauses(), 0).state_graph())


def background_search(graph: PackedGraph) -> Search:
    return Search(graph, _OPTIONS)
