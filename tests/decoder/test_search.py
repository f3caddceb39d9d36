"""The compiled search against plain Viterbi and against enumeration, on random graphs."""

import itertools

import numpy as np
import pytest
from pytest import approx

from oido.decoder.acoustic.chain import Chain
from oido.decoder.grammar.word_graph import Node
from oido.decoder.lexicon.phones import Unit
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.search._search import PackedGraph, Search
from oido.decoder.search.graph import Layout
from oido.decoder.search.options import SearchOptions
from oido.decoder.search.plain import plain_viterbi

EMISSIONS = 12
WORDS = "abc"


def build_graph(arcs, finals, pronunciations, pauses, word_cost, borrowed=None, **sharing):
    """`arcs` give each word's target, or its target and cost; `finals` are costs."""
    nodes = [
        Node(
            {Term(word): to if isinstance(to, tuple) else (to, 0.0) for word, to in own.items()},
            final,
            (borrowed or {}).get(number, ()),
        )
        for number, (own, final) in enumerate(zip(arcs, finals, strict=True))
    ]
    spoken = {
        Term(word): [Spoken(Term(word), word, tuple(units)) for units in variants]
        for word, variants in pronunciations.items()
    }
    return Layout(nodes, spoken, pauses, word_cost, **sharing).state_graph()


def random_unit(chance):
    size = chance.integers(1, 4)
    pairs = itertools.product(range(size), repeat=2)
    arcs = [(a, b, chance.random()) for a, b in pairs if b - a in (0, 1) or chance.random() < 0.2]
    emissions = tuple(chance.integers(EMISSIONS, size=size).tolist())
    return Unit("unit", emissions, tuple(arcs), ((size - 1, chance.random()),))


def random_graph(chance, **sharing):
    units = [random_unit(chance) for _ in range(4)]
    pronunciations = {
        word: [chance.choice(units, chance.integers(1, 4)) for _ in range(chance.integers(1, 3))]
        for word in WORDS
    }
    nodes = int(chance.integers(1, 6))
    arcs = [
        {
            w: (int(chance.integers(nodes)), chance.random())
            for w in WORDS
            if not n or chance.random() < 0.6
        }
        for n in range(nodes + 1)
    ]
    finals = [chance.random() if chance.random() < 0.6 else np.inf for _ in range(nodes)] + [np.inf]
    borrowed = {int(chance.integers(nodes)): ((nodes, chance.random()),)}
    return build_graph(
        arcs, finals, pronunciations, [random_unit(chance)], 0.5, borrowed, **sharing
    )


def random_costs(chance, steps):
    return (5 * chance.random((steps, EMISSIONS))).astype("f4")


def searched(graph, costs, width=1):
    search = Search(PackedGraph(graph), SearchOptions(tokens_per_state=width))
    for step in costs:
        search.advance(step)
    return search


def text(graph, words):
    return "".join(graph.vocabulary[word].output for word, _, _ in words)


def test_open_beam_equals_plain_viterbi():
    compared = 0
    for seed in range(120):
        chance = np.random.default_rng(seed)
        graph, costs = random_graph(chance), random_costs(chance, chance.integers(1, 40))
        expected = plain_viterbi(graph, costs)
        sentences = searched(graph, costs, width=1 + seed % 3).sentences()
        assert bool(sentences) == (expected is not None)
        if sentences:
            cost, words = sentences[0]
            assert cost == approx(expected[0], rel=1e-5)
            # Two words in either order can tie, so the sounds are compared.
            sounds = [unit for word, _, _ in words for unit in graph.vocabulary[word].units]
            assert sounds == [u for word in expected[1] for u in graph.vocabulary[word].units]
            compared += 1
    assert compared > 80


@pytest.mark.parametrize("seed", range(30))
def test_sharing_changes_no_sentence_and_no_cost(seed):
    def best(**sharing):
        chance = np.random.default_rng(seed)
        graph = random_graph(chance, **sharing)
        found = searched(graph, random_costs(chance, 25), width=200).sentences()[:3]
        return {text(graph, words): cost for cost, words in found}

    assert best() == approx(best(share_prefixes=False, share_suffixes=False), rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_nbest_equals_enumeration(seed):
    chance = np.random.default_rng(seed)
    ending = random_unit(chance)
    spoken = {word: [(random_unit(chance), ending)] for word in WORDS}
    arcs = [*(dict.fromkeys(WORDS, n) for n in (1, 2, 3)), {}]
    graph, costs = (
        build_graph(arcs, [np.inf] * 3 + [0], spoken, [], 0),
        random_costs(chance, 22),
    )
    every = sorted(
        (Chain([spoken[w] for w in words], []).hmm.viterbi(costs)[0], "".join(words))
        for words in itertools.product(WORDS, repeat=3)
    )
    found = searched(graph, costs, width=5).sentences()[:5]
    assert [text(graph, words) for _, words in found] == [words for _, words in every[:5]]
    assert [cost for cost, _ in found] == approx([cost for cost, _ in every[:5]], rel=1e-5)


@pytest.mark.parametrize(
    ("starts", "later", "costs", "expected"),
    [
        (
            "AAB",
            "CD",
            [(1, 9, 9), (2, 9, 9), (3, 9, 9), (9, 1, 9), (9, 9, 1)],
            {"ACD": 3, "BCD": 5},
        ),
        ("AB", "C", [(0, 5, 9), (2, 0, 9), (9, 1, 0)], {"AC": 1, "BC": 2}),
    ],
)
def test_two_best_of_small_graphs(starts, later, costs, expected):
    spoken = {}
    for emission, word in enumerate(starts + later):
        spoken.setdefault(word, []).append([Unit(word, (emission,), ((0, 0, 0.0),), ((0, 0.0),))])
    arcs = [dict.fromkeys(starts, 1), *({word: n} for n, word in enumerate(later, 2)), {}]
    graph = build_graph(arcs, [np.inf] * (len(arcs) - 1) + [0], spoken, [], 0)
    found = searched(graph, np.float32(costs).T.copy(), width=2).sentences()
    assert {text(graph, words): cost for cost, words in found} == expected


def test_committed_words_are_a_prefix_of_every_later_answer():
    committed_in_all = 0
    for seed in range(100):
        chance = np.random.default_rng(seed)
        graph = random_graph(chance)
        options = SearchOptions(
            beam=chance.uniform(3, 15),
            max_active_states=chance.integers(3, 50),
            tokens_per_state=1 + seed % 3,
        )
        search = Search(PackedGraph(graph), options)
        committed = ""
        for step in random_costs(chance, 80):
            search.advance(step)
            best = text(graph, search.best_path()[1])
            assert best.startswith(committed)
            assert len(best) >= search.agreed_words >= len(committed)
            committed = best[: search.agreed_words]
            for _, words in search.sentences()[:1]:
                assert text(graph, words).startswith(committed)
        committed_in_all += len(committed)
    assert committed_in_all > 200


def word_loop(chance, words):
    spoken = {str(n): [[random_unit(chance)]] for n in range(words)}
    return build_graph([dict.fromkeys(spoken, 0)], [0], spoken, [], 1)


@pytest.mark.parametrize("spread", [0, 1])
def test_cap_on_active_states_holds_even_when_they_tie(spread):
    chance = np.random.default_rng(0)
    search = Search(PackedGraph(word_loop(chance, 200)), SearchOptions(max_active_states=20))
    for step in random_costs(chance, 30):
        search.advance(spread * step)
        assert 20 <= search.active_states <= 21  # the grammar's one node is not capped


def test_dead_history_is_freed_without_changing_the_answer():
    chance = np.random.default_rng(0)
    graph, costs = word_loop(chance, 30), random_costs(chance, 1500)
    search = searched(graph, costs)
    cost, words = search.sentences()[0]
    assert search.stored_words < 3000
    assert (cost, len(words)) == approx(
        (lambda p: (p[0], len(p[1])))(plain_viterbi(graph, costs)), rel=1e-4
    )
    assert all(before[2] == after[1] for before, after in itertools.pairwise(words))


def test_searches_share_a_graph():
    chance = np.random.default_rng(3)
    graph = word_loop(chance, 10)
    packed, streams = PackedGraph(graph), [random_costs(chance, 30) for _ in range(2)]
    searches = [Search(packed, SearchOptions()) for _ in streams]
    for steps in zip(*streams, strict=True):
        for search, step in zip(searches, steps, strict=True):
            search.advance(step)
    assert [s.sentences() for s in searches] == [searched(graph, c).sentences() for c in streams]


def test_too_few_costs_are_refused():
    search = Search(PackedGraph(word_loop(np.random.default_rng(0), 30)), SearchOptions())
    with pytest.raises(ValueError, match="emissions"):
        search.advance(np.zeros(2, "f4"))
