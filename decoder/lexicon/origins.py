"""Guesses from which language a name comes, and how it is said there."""

import re
import tomllib
import zlib
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from oido import models
from oido.decoder.lexicon.letters import without_accents
from oido.decoder.lexicon.rewrite import Ranked, Rules
from oido.dsp.arrays import Floats

WEIGHTS_FILE = "origins.weights"
BUCKETS = 8192
_LONGEST_GRAM = 4
_VOWELS = "aeiouyáéíóúàèìòùâêîôûäëïöüãõåæøœąęăőűěōūı"  # noqa: RUF001
_CLASSES = {"V": f"[{_VOWELS}]", "C": f"[^{_VOWELS}]", "F": "[eiyéíèìêîë]"}
_DOUBLED = re.compile(r"([^aeiou])\1+")


@cache
def origin_tables() -> dict[str, Any]:
    """Return the content of origins.toml."""
    return tomllib.loads((models.FOLDER / "origins.toml").read_text(encoding="utf-8"))


def letter_grams(name: str) -> list[int]:
    """Return the bucket of each run of up to four letters, the name's edges counting as letters."""
    text = f"^{name}$"
    return [
        zlib.crc32(text[start : start + length].encode()) % BUCKETS
        for length in range(1, _LONGEST_GRAM + 1)
        for start in range(len(text) - length + 1)
    ]


def origin_chances(names: Sequence[str]) -> Floats:
    """Return lower-case names by origins, which are in the order of origins.toml."""
    with np.load(models.FOLDER / WEIGHTS_FILE) as stored:
        weights, scale, biases = stored["weights"], stored["scale"], stored["biases"]
    scores = np.zeros((len(names), weights.shape[1]), np.float32)
    for row, name in zip(scores, names, strict=True):
        row += weights[letter_grams(name)].sum(axis=0)
    scores = scores * scale + biases
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(chances / chances.sum(axis=1, keepdims=True), np.float32)


def read_as(origin: str, name: str, limit: int, most_cost: float) -> Ranked:
    """Return a lower-case name's likeliest readings in broad IPA."""
    rules, own_letters = _rules_of(origin)
    if not name.isascii():
        name = "".join(c if c in own_letters else without_accents(c) for c in name)
    return [
        (cost, _DOUBLED.sub(r"\1", sounds)) for cost, sounds in rules.apply(name, limit, most_cost)
    ]


@cache
def _rules_of(origin: str) -> tuple[Rules, frozenset[str]]:
    """Return its rules, and the letters that they mention, which lose their accents last."""
    own = origin_tables()["origins"][origin]["rules"]
    letters = frozenset("".join(rule.rpartition(">")[0] for rule in own.split()))
    plain = " ".join(f"{c}>{without_accents(c)}" for c in sorted(letters) if not c.isascii())
    return Rules(f"{own} {origin_tables()['common']} {plain}", _CLASSES), letters
