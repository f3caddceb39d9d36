"""N-best lists, the NIF's check letter, and the sizes of the sources' two grammars."""

import random
from statistics import fmean

import numpy as np
from harness import DOCS, Clip, arguments, dev_set, in_room, joined, model, publish, speak
from offices import VOICES

from oido import models
from oido.cli.inspection import InspectedGrammar
from oido.decoder import Grammar
from oido.decoder.grammar.checks import nif_fits
from oido.dsp.resample import RATE_HZ, Sound
from oido.languages import numbers_of
from oido.training.enrolment.takes import speech_by_level
from oido.training.evaluation import attempt, percentages, with_noise, word_accuracy
from textbook.hmms import DEMISYLLABLES, any_of, sayable, trained

_EXAMPLES = DOCS.parent / "examples"
_DEPTHS = (1, 2, 3, 4, 10)
_RECORDED_LETTERS = {"J": "jota", "R": "erre", "Z": "zeta"}
_NIFS = 80
_REQUESTS = 50


def depth_table() -> None:
    tasks = {}
    for name in ("en-strings", "en-words", "es-numbers", "es-words"):
        grammar = Grammar.from_file(arguments().dev / name / "task.gram", model(name[:2]))
        tasks[f"{name}, shipped model"] = grammar, dev_set(name)
    halves = trained(DEMISYLLABLES)
    for name in ("es-numbers", "es-words"):
        clips = sayable(name, halves)
        tasks[f"{name}, discrete demisyllables"] = any_of(clips, halves), clips
    rows = []
    for title, (grammar, clips) in tasks.items():
        attempts = [attempt(grammar, c.sound, c.words, 0, max(_DEPTHS)) for c in clips]
        rows.append([title, *(100 * fmean(a.is_among(n) for a in attempts) for n in _DEPTHS)])
    publish("by-n", ("", *(f"N = {depth}" for depth in _DEPTHS)), rows)


def nif_table() -> None:
    spoken = {clip.words[0]: clip for clip in dev_set("es-words") + dev_set("es-numbers")}
    chance, nifs = random.Random(0), list[Clip]()
    while len(nifs) < _NIFS:
        digits, letter = chance.choices(range(10), k=8), chance.choice([*_RECORDED_LETTERS])
        if nif_fits("".join(map(str, digits)) + letter):
            words = [*(numbers_of("es").in_words(d)[0] for d in digits), _RECORDED_LETTERS[letter]]
            nifs.append(joined([_levelled(spoken[word]) for word in words], 0.1))
    grammar = Grammar.from_file(models.FOLDER / "es-nif.gram", model("es"))
    noises = [clip.sound for clip in dev_set("noise") if clip.samples.any()]
    clean = [Sound(in_room(nif.samples, 0.3, 0.3), RATE_HZ) for nif in nifs]
    rows = []
    for check, nbest in ((None, 3), ("nif", 3), ("nif", 10)):
        row: list[object] = [f"`--check nif --nbest {nbest}`" if check else "no check"]
        for sounds in (clean, with_noise(clean, noises, 10)):
            pairs = zip(sounds, nifs, strict=True)
            shares = percentages([attempt(grammar, s, n.words, 0, nbest, check) for s, n in pairs])
            row += [shares["right"], shares["wrong"]]
        rows.append(row)
    publish("nif", ("", "right", "wrong", "noise 10 dB down: right", "wrong"), rows)


def nodes_table() -> None:
    halves = trained(DEMISYLLABLES, real=False)
    grammar = InspectedGrammar.from_file(_EXAMPLES / "numeros.gram", halves)
    units = {unit for ways in grammar.spoken.values() for way in ways for unit in way.units}
    rows: list[list[object]] = [
        ["demisyllables", len(units), 77],
        ["nodes, nothing shared", grammar.unit_count(False, False), 239],
        ["suffixes shared", grammar.unit_count(False, True), 161],
        ["prefixes shared", grammar.unit_count(True, False), ""],
        ["both shared, which is what runs", grammar.unit_count(True, True), ""],
        ["fully minimised, which loses the words", "", 135],
    ]
    publish("nodes", ("", "oido", "Pardàs"), rows)


def switchboard_table() -> None:
    grammar = InspectedGrammar.from_file(_EXAMPLES / "telefono.gram", model("es"))
    chance, attempts = random.Random(0), []
    for number in range(_REQUESTS):
        text = grammar.sample(chance)
        samples = in_room(speak(text, chance.choice(VOICES["es"])), 0.3, 0.3, number)
        attempts.append(attempt(grammar, Sound(samples, RATE_HZ), text.split(), 0))
    rows: list[list[object]] = [
        ["words", len({term.text for term in grammar.spoken}), 114],
        ["sentences", f"{grammar.sentence_count():,}", "2,406,540"],
        [f"word accuracy on {_REQUESTS} of them, synthetic", word_accuracy(attempts), ""],
    ]
    publish("telefono", ("", "oido", "from Castro's rules"), rows)


def _levelled(clip: Clip) -> Clip:
    samples = clip.samples[speech_by_level(clip.samples) or slice(None)]
    return clip.with_audio(samples * np.float32(0.05 / samples.std()), RATE_HZ)
