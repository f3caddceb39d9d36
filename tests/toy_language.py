"""A language of five sung vowels, which a model can learn in seconds."""

import numpy as np
import soundfile

FORMANTS_HZ = {
    "a": (750, 1300),
    "e": (480, 1900),
    "i": (280, 2400),
    "o": (480, 900),
    "u": (300, 700),
}
WORDS = {"north": "aio", "south": "uea", "east": "iau", "west": "oei"}
GRAMMAR = "< north | south | east | west >"


def sing(words, chance):
    pitch_hz, pieces = chance.uniform(100, 160), [np.zeros(2000)]
    harmonics_hz = np.arange(pitch_hz, 3800, pitch_hz)
    for word in words:
        for vowel in WORDS[word]:
            seconds = np.arange(chance.integers(700, 1100)) / 8000
            levels = sum(1 / (1 + ((harmonics_hz - hz) / 90) ** 2) for hz in FORMANTS_HZ[vowel])
            pieces.append(0.05 * levels @ np.sin(2 * np.pi * np.outer(harmonics_hz, seconds)))
        pieces.append(np.zeros(chance.choice([0, 800])))
    samples = np.concatenate([*pieces, np.zeros(2000)])
    return (samples + 0.001 * chance.standard_normal(len(samples))).astype("f4")


def write_corpus(folder, count=40):
    """Writes the recordings with a manifest, an MLF and a dictionary."""
    chance = np.random.default_rng(0)
    manifest, mlf = ["audio\tspeaker\ttext"], ["#!MLF!#"]
    for number in range(count):
        words = list(chance.choice(list(WORDS), 3))
        soundfile.write(folder / f"{number}.wav", sing(words, chance), 8000)
        manifest.append(f"{number}.wav\tsinger\t{' '.join(words)}")
        mlf += [f'"*/{number}.lab"', "SILENCE", *words, "SILENCE", "."]
    entries = (f"{word} {' '.join(vowels)}\n" for word, vowels in WORDS.items())
    (folder / "manifest.tsv").write_text("\n".join(manifest))
    (folder / "words.mlf").write_text("\n".join(mlf))
    (folder / "toy.dict").write_text("".join(entries) + "SILENCE [] sil\n")
