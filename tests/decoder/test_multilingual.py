from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from support import of, random_chunks, scene

from oido.decoder import Grammar, Recognizer
from oido.decoder.acoustic.neural import NeuralNet
from oido.decoder.acoustic.trunk import Branch, Passes, SharedTrunk
from oido.decoder.multilingual import MultilingualRecognizer, Translations
from oido.events import Result, Word


def altered(model, name):
    arrays = dict(model.acoustics.arrays)
    arrays[name] = arrays[name] + np.linspace(0, 0.3, len(arrays[name]), dtype=np.float32)
    bands, stated = len(model.prior_shape), model.decoding.stated()
    return replace(model, acoustics=NeuralNet(arrays, bands, stated))


def test_only_networks_that_differ_in_their_output_alone_share_a_trunk(english, spanish):
    assert SharedTrunk.of([english.acoustics, spanish.acoustics])
    assert SharedTrunk.of([english.acoustics, altered(english, "output.biases").acoustics])
    assert not SharedTrunk.of([english.acoustics, altered(english, "last.biases").acoustics])
    assert not SharedTrunk.of([english.acoustics, None])


@pytest.mark.parametrize(("skipped", "more"), [(0, 0), (2, 0), (0, 30)])
def test_each_network_gets_the_costs_that_it_would_alone(english, skipped, more):
    networks = english.acoustics, altered(english, "output.biases").acoustics
    features = np.random.default_rng(0).standard_normal((90, networks[0]._frame_size), "f4")
    passes = Passes(SharedTrunk(networks))
    scorers = [Branch(network, passes).scorer() for network in networks]
    heard = features[:60], features[skipped : 60 + more]
    shared = [[*map(s.push, np.array_split(f, 7))] for s, f in zip(scorers, heard, strict=True)]
    for index in (1,) if more else (0, 1):
        alone = networks[index].scorer()
        expected = np.concatenate([alone.push(heard[index]), alone.flush()])
        got = np.concatenate([*shared[index], scorers[index].flush()])
        np.testing.assert_allclose(got, expected, atol=1e-3)


def likelier(own, rival):
    return rival.result if rival.result.confidence > own.confidence else own


def both(grammars):
    return MultilingualRecognizer(grammars[0], Translations([grammars], likelier))


@pytest.mark.parametrize("repeats", [1, 3])
def test_the_second_language_adds_no_pass_through_a_shared_trunk(english, repeats):
    twin = altered(english, "output.biases")
    grammars = Grammar("( cancel )", english), Grammar("( $oido.digits )", twin)
    audio, passes = scene(0.3, *["two zero four one"] * repeats, 2.5), []
    for recognizer in (Recognizer(grammars[0]), both(grammars)):
        spy = mock.patch.object(
            NeuralNet, "scorer_over", autospec=True, side_effect=NeuralNet.scorer_over
        )
        with spy as made:
            results = of(Result, recognizer.feed(audio))
        passes.append(made.call_count)
    assert [result.text for result in results] == [" ".join(["two zero four one"] * repeats)]
    assert passes[0] == passes[1]


def test_each_utterance_has_one_result_in_its_language_however_it_is_cut(spanish, digit_loop):
    grammars = digit_loop, Grammar("( $oido.digits )", spanish)
    audio = scene(0.3, "two zero four one", 2.0, "cinco cero dos ocho", 2.5)
    events, recognizer = both(grammars).feed(audio), both(grammars)
    assert [(r.text, r.language, r.utterance, r.accepted) for r in of(Result, events)] == [
        ("two zero four one", "en", 1, True),
        ("cinco cero dos ocho", "es", 2, True),
    ]
    assert " ".join(w.word for w in of(Word, events)) == "two zero four one cinco cero dos ocho"
    assert [e for chunk in random_chunks(audio, 0) for e in recognizer.feed(chunk)] == events
