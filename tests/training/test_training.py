import re
import shutil

import numpy as np
import pytest
import toy_language
from support import accepted, assert_one_message, hear, oido, random_chunks

from oido.decoder import Grammar, Recognizer, load_model
from oido.decoder.confidence.features import Features
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.training.confidence.fitting import fit_calibration
from oido.training.confidence.runner import Trial
from oido.training.corpus.audio_cache import load_audio
from oido.training.corpus.examples import Example
from oido.training.corpus.recordings import Recording
from oido.training.hmm.topology import monophones
from oido.training.hmm.tying import tie_states
from oido.training.pipeline import hold_out
from oido.training.synthesis.speaking import synthesise_corpus

SENTENCE = ["west", "north", "north", "east", "south"]


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    toy_language.write_corpus(folder)
    return folder


def arguments(toy, out, corpus="manifest.tsv"):
    language = "--language", "toy", "--dictionary", toy / "toy.dict"
    return "train", toy / corpus, "--out", out, *language, "--components", 2


def sung():
    return toy_language.sing(SENTENCE, np.random.default_rng(99))


@pytest.mark.parametrize(
    ("corpus", "options"),
    [
        ("manifest.tsv", []),
        ("words.mlf", ["--algorithm", "viterbi", "--topology", "bakis", "--states", 4]),
        ("manifest.tsv", ["--topology", "skip", "--tied-states", 0, "--shortlist", 0.3]),
        ("manifest.tsv", ["--emissions", "discrete"]),
    ],
)
def test_a_trained_model_recognises_a_new_sentence(toy, tmp_path, corpus, options):
    process = oido(*arguments(toy, tmp_path / "toy.oido", corpus), *options)
    assert process.returncode == 0, process.stderr
    fits = [float(fit) for fit in re.findall(r"log likelihood (\S+)", process.stderr)]
    assert fits[9] > fits[0] + 2
    grammar = Grammar(toy_language.GRAMMAR, tmp_path / "toy.oido")
    assert accepted(hear(grammar, sung())) == [" ".join(SENTENCE)]
    recognizer = Recognizer(grammar)
    events = [event for chunk in random_chunks(sung(), 0) for event in recognizer.feed(chunk)]
    assert events + recognizer.finish() == hear(grammar, sung())


def test_training_resumes_to_the_same_model(toy, tmp_path, spawn):
    whole, resumed = tmp_path / "whole.oido", tmp_path / "resumed.oido"
    assert oido(*arguments(toy, whole)).returncode == 0
    killed = spawn(*arguments(toy, resumed))
    assert any(line.startswith(b"Round 4 ") for line in killed.stderr)
    killed.kill()
    killed.wait()
    second = oido(*arguments(toy, resumed))
    assert "Resuming after round" in second.stderr and "Round 1 " not in second.stderr
    assert resumed.read_bytes() == whole.read_bytes()


def test_a_trained_network_recognises_a_new_sentence(toy, tmp_path):
    pytest.importorskip("torch")
    process = oido(*arguments(toy, tmp_path / "toy.oido"), "--network", 0.35)
    assert process.returncode == 0, process.stderr
    model = load_model(tmp_path / "toy.oido")
    assert model.acoustics.kind == "network"
    events = hear(Grammar(toy_language.GRAMMAR, model), sung())
    assert accepted(events) == [" ".join(SENTENCE)]


def test_a_corpus_without_a_known_word_lists_them(toy, tmp_path):
    process = oido("train", toy, "--out", tmp_path / "m", "--language", "toy")
    assert_one_message(process, 2, "east, north, south, west")


def test_tying_separates_only_the_contexts_that_differ():
    def frames(mean):
        return 1000 * np.array([mean**2 + 1, mean, 1])

    sums = {
        ("a", 0): {("p", "#"): frames(0), ("t", "#"): frames(0.1), ("m", "#"): frames(5)},
        ("p", 0): {("#", "a"): frames(10)},
        ("t", 0): {("#", "a"): frames(11)},
        ("m", 0): {("#", "a"): frames(-10)},
    }
    untied = monophones(dict.fromkeys("aptm", 1), "linear")
    phones = tie_states(untied, sums, untied.emission_count + 1, np.array([0.01]))
    after_p, after_t, after_m = (phones.units((phone, "a"))[1] for phone in "ptm")
    assert after_p is after_t is not after_m
    assert phones.trees["sp"] == [phones.trees["sil"][1]]


def test_calibration_recovers_true_probabilities():
    chance = np.random.default_rng(0)
    values = chance.normal(5, 2, (6000, 2))
    truth = 1 / (1 + np.exp(np.abs(values[:, 0] - 5) - values[:, 1] + 4))
    usual = Features(*[1.0] * len(Features._fields))
    features = [usual._replace(clarity=a, reading_cost=b) for a, b in values]
    outcomes = zip(features, chance.random(6000) < truth, strict=True)
    calibration = fit_calibration([Trial(*outcome, None) for outcome in outcomes])
    assert np.mean(np.abs(np.array([*map(calibration.probability, features)]) - truth)) < 0.03


def test_calibration_speakers_are_not_taught():
    examples = [Example(np.zeros(8000), f"s{n % 200}", ("a",), ((("a",),),)) for n in range(1000)]
    taught, held_out = hold_out(examples)
    assert len(taught) + len(held_out) == 1000 and len(held_out) >= 20
    assert not {e.speaker for e in taught} & {e.speaker for e in held_out}


@pytest.mark.parametrize(
    ("code", "vocabulary"), [("en", ["table", "minutes"]), ("es", ["camino", "madre"])]
)
def test_synthesis_speaks_each_phrase(tmp_path, code, vocabulary):
    if not (shutil.which("espeak-ng") and shutil.which("flite")):
        pytest.skip("needs espeak-ng and flite")
    pytest.importorskip("faker")
    real = [Recording(tmp_path, "", tuple(vocabulary))]
    request = code, "rule", 6, real, Pronouncer(load_model(code).language, None, {}), tmp_path
    recordings = synthesise_corpus(*request)
    assert all(np.abs(load_audio(r.audio)).max() > 0.05 for r in recordings)
    assert recordings == synthesise_corpus(*request)
