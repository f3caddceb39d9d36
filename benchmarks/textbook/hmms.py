"""Spanish models of each kind of unit and emission, as `oido train` makes them."""

import random
import shlex
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np
import soundfile
from harness import DOCS, Clip, arguments, dev_set, in_room, publish, speak
from offices import VOICES

from oido.cli.arguments import build_parser
from oido.cli.commands.train import gaussian_settings
from oido.decoder import Grammar
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.decoder.models.model_file import load_phone_model, save_model
from oido.decoder.models.phone_model import PhoneModel
from oido.dsp.frontend import FIRST_FEATURE, FrontEnd
from oido.dsp.normalise import RunningMean
from oido.dsp.resample import RATE_HZ
from oido.languages import numbers_of
from oido.training.evaluation import attempt
from oido.training.recipes import train_own

# Models wait here for the later tables. `make classics` empties it first.
_KEPT = DOCS.parent / "build" / "classics"
_TEACHERS = [
    f"{a}+{v}" for a in ("es", "es-419") for v in ("m1", "m2", "m4", "m6", "f1", "f3", "f5")
]
_SETS = ("es-numbers", "es-words", "es-phrases")
_GAUSSIAN = "--emissions gaussian"
DEMISYLLABLES = "--units demisyllables --emissions discrete"
_KINDS = (
    _GAUSSIAN,
    "--tied-states 0",
    "--emissions discrete",
    "--units demisyllables",
    DEMISYLLABLES,
)
_SHORTLISTS = (0.2, 0.1, 0.05)
_BLOCK_FRAMES = 16


def trained(flags: str, real: bool = True) -> PhoneModel:
    """Without its confidence, which takes longest to fit and is of no use with rejection off."""
    flags += f" --components {8 if real else 4}"
    path = _KEPT / f"{'real' if real else 'synthetic'}{flags.replace(' ', '-')}.oido"
    if not path.exists():
        corpus = arguments().dev.parent / "train" / "es" if real else _synthetic_lessons()
        given = build_parser().parse_args(["train", ".", "--out", ".", *shlex.split(flags)])
        settings = gaussian_settings(given)
        save_model(train_own([corpus], "es", {}, settings, 0, _KEPT, calibrate=False), path)
    return load_phone_model(path)


def sayable(name: str, model: PhoneModel) -> list[Clip]:
    """The recordings for whose words the model has the units."""
    pronouncer = Pronouncer(model.language, model.phones.trees, {})
    return [clip for clip in dev_set(name) if all(map(pronouncer.pronounce, clip.words))]


def any_of(clips: Sequence[Clip], model: PhoneModel) -> Grammar:
    return Grammar.from_sentences(sorted({" ".join(clip.words) for clip in clips}), model)


def units_table() -> None:
    sets = [sayable(name, trained(DEMISYLLABLES)) for name in _SETS]
    chance = random.Random(1)
    synthetic = [_say(n, VOICES["es"], chance) for n in chance.sample(range(1001), 200)]
    numbers = [" ".join(numbers_of("es").in_words(number)) for number in range(1001)]
    rows = []
    for flags in _KINDS:
        model = trained(flags)
        rows.append([
            f"`{flags}`",
            len(model.phones.trees) - len(model.pauses()),
            model.phones.emission_count,
            *(_right(any_of(clips, model), clips) for clips in sets),
            _right(Grammar.from_sentences(numbers, trained(flags, real=False)), synthetic),
        ])  # fmt: skip
    names = (f"{len(clips)} {name[3:]}" for name, clips in zip(_SETS, sets, strict=True))
    publish("units", ("`oido train`", "units", "states", *names, "0 to 1000, synthetic"), rows)


def selection_table() -> None:
    clips = dev_set("es-words")
    models = {"every Gaussian": trained(_GAUSSIAN)}
    models |= {f"`--shortlist {share}`": trained(f"--shortlist {share}") for share in _SHORTLISTS}
    grammars = [any_of(clips, model) for model in models.values()]
    rights = np.zeros(len(models))
    scoring_s, whole_s = np.zeros((2, len(models)))
    # In turns, so that a busy spell of the machine slows all alike.
    for clip, (number, model) in product(clips, enumerate(models.values())):
        bands = FrontEnd(model.front_end).push(clip.samples)[:, FIRST_FEATURE:]
        bands, scorer = RunningMean(model.prior_shape).push(bands), model.acoustics.scorer()
        began = time.process_time()
        for first in range(0, len(bands), _BLOCK_FRAMES):
            scorer.push(bands[first : first + _BLOCK_FRAMES])
        scored = time.process_time()
        rights[number] += _right(grammars[number], [clip]) / len(clips)
        scoring_s[number] += scored - began
        whole_s[number] += time.process_time() - scored
    rows = zip(models, rights, scoring_s[0] / scoring_s, whole_s[0] / whole_s, strict=True)
    heading = f"{len(clips)} words", "scoring, times quicker", "recognition, times quicker"
    publish("selection", ("", *heading), rows)


def _right(grammar: Grammar, clips: Sequence[Clip]) -> float:
    return 100 * fmean(attempt(grammar, c.sound, c.words, 0).outcome() == "right" for c in clips)


def _say(number: int, voices: Sequence[str], chance: random.Random) -> Clip:
    words = numbers_of("es").in_words(number)
    samples = speak(" ".join(words), chance.choice(voices), chance.randint(130, 190))
    return Clip(in_room(samples, 0.2, 0.2, number), tuple(words))


def _synthetic_lessons() -> Path:
    manifest, chance = _KEPT / "numbers" / "manifest.tsv", random.Random(0)
    if not manifest.exists():
        manifest.parent.mkdir(parents=True, exist_ok=True)
        numbers = [*range(32)] * 4 + [100, 1000] * 8 + chance.sample(range(1001), 450)
        lines = ["audio\tspeaker\ttext"]
        for index, number in enumerate(numbers):
            clip = _say(number, _TEACHERS, chance)
            soundfile.write(manifest.parent / f"{index}.wav", clip.samples, RATE_HZ)
            lines.append(f"{index}.wav\tespeak\t{' '.join(clip.words)}")
        manifest.write_text("\n".join(lines))
    return manifest
