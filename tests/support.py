"""Audio and commands that many tests use."""

import ctypes
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import soundfile

from oido import models
from oido.clients import Control
from oido.decoder import Recognizer
from oido.decoder.grammar.notation import parse_grammar
from oido.decoder.grammar.word_graph import build_word_graph
from oido.events import Result
from oido.training.augment.rooms import from_direct_path
from oido.training.augment.signals import convolve
from oido.training.corpus.audio_cache import load_audio
from oido.training.corpus.recordings import read_corpus

ROOT = Path(__file__).parents[1]
AUDIO = ROOT / "tests" / "audio"
STORED = ROOT / "tests" / "stored"
STAFF = models.FOLDER / "staff.csv"
OIDO = [sys.executable, "-m", "oido.cli"]
DIGITS = "$digit = zero | oh | one | two | three | four | five | six | seven | eight | nine ;"


def said(text):
    """A synthetic recording at 8 kHz that starts and ends with its speech."""
    return soundfile.read(AUDIO / f"{text.replace(' ', '-')}.flac", dtype="float32")[0]


def scene(*parts, noise=3e-4):
    """Joins recordings (by their text) and pauses (in seconds) in a quiet room."""
    pieces = [said(p) if isinstance(p, str) else np.zeros(round(p * 8000)) for p in parts]
    samples = np.concatenate(pieces)
    return (samples + noise * np.random.default_rng(0).standard_normal(len(samples))).astype("f4")


def at_rate(samples, rate):
    """Band-limited interpolation, independent of the product's resampler."""
    length = round(len(samples) * rate / 8000)
    return (np.fft.irfft(np.fft.rfft(samples), length) * rate / 8000).astype("f4")


def across_a_room(corpus, audio, room):
    """A real recording at 16 kHz, in the corpus's room of that number; as it is for None."""
    samples = load_audio(audio, 16000)
    if room is None:
        return samples
    rooms = read_corpus(corpus / "dev" / "rooms")
    response = from_direct_path(load_audio(rooms[room % len(rooms)].audio, 16000))
    wet = convolve(np.pad(samples, (8000, len(response))), response)
    hiss = 1e-4 * np.random.default_rng(0).standard_normal(len(wet))
    return (0.5 * wet / np.abs(wet).max() + hiss).astype("f4")


def pcm(samples):
    return (samples * 32767).astype("<i2").tobytes()


def hear(grammar, samples, **options):
    recognizer = Recognizer(grammar, **options)
    return recognizer.feed(samples) + recognizer.finish()


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def accepted(events):
    return [result.text for result in of(Result, events) if result.accepted]


def random_chunks(sequence, seed, longest=700):
    """Cuts anywhere, with empty and one-item chunks among the rest."""
    chance = np.random.default_rng(seed)
    start = 0
    while start < len(sequence):
        size = chance.choice([0, 1, chance.integers(longest)])
        yield sequence[start : start + size]
        start += size


def oido(*arguments, **options):
    command = [*OIDO, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=110, **options)


def assert_one_message(process, status, *fragments):
    assert process.returncode == status, process.stderr
    assert len(process.stderr.splitlines()) == 1, process.stderr
    for fragment in fragments:
        assert str(fragment) in process.stderr


def graph_of(text, language="en"):
    expression = parse_grammar(text, "test.gram", language)
    return build_word_graph(expression, {term: [term] for term in expression.terms()}, ())


def cost_in(graph, words):
    """What the word graph charges for a sentence."""
    costs = {0: 0.0}
    for word in words:
        offers = [
            (paid + owed + cost, target)
            for number, paid in costs.items()
            for source, owed in ((number, 0), *graph[number].borrowed)
            for term, (target, cost) in graph[source].arcs.items()
            if term.text == word
        ]
        costs = {target: cost for cost, target in sorted(offers, reverse=True)}
    return min((paid + graph[n].final_cost for n, paid in costs.items()), default=math.inf)


def allows(graph, words):
    return cost_in(graph, words) < math.inf


def until(kind, subscriber, **values):
    """The events up to the first of that kind, and with those values."""
    events = []
    while not (of(kind, events[-1:]) and values.items() <= vars(events[-1]).items()):
        events.append(subscriber.receive(20))
        assert events[-1], f"no {kind.topic} event came"
    return events


def wait_until_heard(seconds):
    while Control().request("status")["time"] < seconds - 0.001:
        time.sleep(0.01)


def ring_writer(ring):
    """Calls the compiled callback as PortAudio does."""
    address, data = ring.callback()
    pointer, count = ctypes.c_void_p, ctypes.c_ulong
    call = ctypes.CFUNCTYPE(ctypes.c_int, pointer, pointer, count, pointer, count, pointer)(address)
    return lambda block, flags=0: call(block.ctypes.data, None, len(block), None, flags, data)


def outcome(grammar, sentence):
    """The extension, the reason for refusing, or None if the grammar lacks the sentence."""
    paths = [([], 0)]
    for text in sentence.lower().split():
        paths = [
            ([*words, grammar.spoken[term][0]], target)
            for words, node in paths
            for source, _ in ((node, 0), *grammar.nodes[node].borrowed)
            for term, (target, _) in grammar.nodes[source].arcs.items()
            if term.text.lower() == text
        ]
    whole = [words for words, node in paths if grammar.nodes[node].final_cost < math.inf]
    meaning = grammar.space.interpreter.interpret(whole) if whole else None
    return meaning and (meaning.refusal or meaning.slots["extension"])
