"""The compiled search against plain Viterbi and against enumeration, on random networks."""

import itertools

import numpy as np
import pytest
from pytest import approx

from oido.decoder._search import Graph, Search
from oido.decoder.chain import Chain
from oido.decoder.grammars.word_graph import WordGraph
from oido.decoder.network import Spoken, build_network
from oido.decoder.phones import Unit
from oido.decoder.plain_search import plain_viterbi

EMISSIONS = 12
WORDS = "abc"


def random_unit(chance):
    size = chance.integers(1, 4)
    pairs = itertools.product(range(size), repeat=2)
    arcs = [(a, b, chance.random()) for a, b in pairs if b - a in (0, 1) or chance.random() < 0.2]
    emissions = tuple(chance.integers(EMISSIONS, size=size).tolist())
    return Unit("unit", emissions, tuple(arcs), ((size - 1, chance.random()),))


def random_network(chance):
    units = [random_unit(chance) for _ in range(4)]
    pronunciations = {
        word: [
            Spoken(word, tuple(chance.choice(units, chance.integers(1, 3))))
            for _ in range(chance.integers(1, 3))
        ]
        for word in WORDS
    }
    nodes = chance.integers(1, 6)
    arcs = [
        {word: int(chance.integers(nodes)) for word in WORDS if not node or chance.random() < 0.6}
        for node in range(nodes)
    ]
    graph = WordGraph(arcs, (chance.random(nodes) < 0.6).tolist())
    return build_network(graph, pronunciations, [random_unit(chance)], 0.5, "test")


def random_costs(chance, steps):
    return (5 * chance.random((steps, EMISSIONS))).astype("f4")


def searched(network, costs, width=1):
    search = Search(Graph(network), np.inf, 10**6, width)
    for step in costs:
        search.advance(step)
    return search


def text(network, words):
    return "".join(network.vocabulary[word].output for word, _, _ in words)


def test_open_beam_equals_plain_viterbi():
    compared = 0
    for seed in range(120):
        chance = np.random.default_rng(seed)
        network, costs = random_network(chance), random_costs(chance, chance.integers(1, 40))
        expected = plain_viterbi(network, costs)
        sentences = searched(network, costs, width=1 + seed % 3).sentences()
        assert bool(sentences) == (expected is not None)
        if sentences:
            cost, words = sentences[0]
            assert cost == approx(expected[0], rel=1e-5)
            # Homophones tie, so the sounds are compared.
            sounds = [unit for word, _, _ in words for unit in network.vocabulary[word].units]
            assert sounds == [u for word in expected[1] for u in network.vocabulary[word].units]
            compared += 1
    assert compared > 80


@pytest.mark.parametrize("seed", range(10))
def test_nbest_equals_enumeration(seed):
    chance = np.random.default_rng(seed)
    spoken = {word: [Spoken(word, (random_unit(chance),))] for word in WORDS}
    graph = WordGraph([*(dict.fromkeys(WORDS, n) for n in (1, 2, 3)), {}], [False] * 3 + [True])
    network, costs = build_network(graph, spoken, [], 0, "test"), random_costs(chance, 14)
    every = sorted(
        (Chain([[spoken[w][0].units] for w in words], []).hmm.viterbi(costs)[0], "".join(words))
        for words in itertools.product(WORDS, repeat=3)
    )
    found = searched(network, costs, width=5).sentences()[:5]
    assert [text(network, words) for _, words in found] == [words for _, words in every[:5]]
    assert [cost for cost, _ in found] == approx([cost for cost, _ in every[:5]], rel=1e-5)


def test_committed_words_are_a_prefix_of_every_later_answer():
    committed_in_all = 0
    for seed in range(100):
        chance = np.random.default_rng(seed)
        network = random_network(chance)
        search = Search(Graph(network), chance.uniform(3, 15), chance.integers(3, 50), 1 + seed % 3)
        committed = ""
        for step in random_costs(chance, 80):
            search.advance(step)
            best = text(network, search.best_path()[1])
            assert best.startswith(committed)
            assert len(best) >= search.agreed_words >= len(committed)
            committed = best[: search.agreed_words]
            for _, words in search.sentences()[:1]:
                assert text(network, words).startswith(committed)
        committed_in_all += len(committed)
    assert committed_in_all > 200


def word_loop(chance, words):
    spoken = {str(n): [Spoken(str(n), (random_unit(chance),))] for n in range(words)}
    return build_network(WordGraph([dict.fromkeys(spoken, 0)], [True]), spoken, [], 1, "test")


@pytest.mark.parametrize("spread", [0, 1])
def test_cap_on_active_states_holds_even_when_they_tie(spread):
    chance = np.random.default_rng(0)
    search = Search(Graph(word_loop(chance, 200)), np.inf, 20, 1)
    for step in random_costs(chance, 30):
        search.advance(spread * step)
        assert 20 <= search.active_states <= 21  # the grammar's one node is not capped


def test_dead_history_is_freed_without_changing_the_answer():
    chance = np.random.default_rng(0)
    network, costs = word_loop(chance, 30), random_costs(chance, 1500)
    search = searched(network, costs)
    cost, words = search.sentences()[0]
    assert search.stored_words < 3000
    assert (cost, len(words)) == approx(
        (lambda p: (p[0], len(p[1])))(plain_viterbi(network, costs)), rel=1e-4
    )
    assert all(before[2] == after[1] for before, after in itertools.pairwise(words))


def test_searches_share_a_graph():
    chance = np.random.default_rng(3)
    network = word_loop(chance, 10)
    graph, streams = Graph(network), [random_costs(chance, 30) for _ in range(2)]
    searches = [Search(graph, np.inf, 10**6, 1) for _ in streams]
    for steps in zip(*streams, strict=True):
        for search, step in zip(searches, steps, strict=True):
            search.advance(step)
    assert [s.sentences() for s in searches] == [searched(network, c).sentences() for c in streams]


def test_too_few_costs_are_refused():
    search = Search(Graph(word_loop(np.random.default_rng(0), 30)), 10, 10, 1)
    with pytest.raises(ValueError, match="emissions"):
        search.advance(np.zeros(2, "f4"))
