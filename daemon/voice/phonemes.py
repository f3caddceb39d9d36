"""Writes what is to be said for a synthesiser: text as nothing but text, phones as phonemes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from oido.daemon.voice.stress import stress_table, stressed_syllable
from oido.decoder.lexicon.phones import Pronunciation
from oido.languages import languages

# A Piper voice knows only the IPA of the accent in which its training texts were written out.
Alphabet = Literal["espeak", "ipa", "ipa-gb"]


@dataclass(frozen=True, kw_only=True)
class VoiceRules:
    """A language's voice.toml. Without one, names are read as they are written."""

    espeak_voice: str = ""  # by default the language's code
    piper_voice: str = ""  # the one that `oido voice install` fetches
    # For each phone of the recogniser: espeak-ng's name for it, and the IPA.
    phonemes: dict[str, list[str]] = field(default_factory=dict)
    unstressed: dict[str, str] = field(default_factory=dict)  # what a vowel then becomes
    vowels: str = ""  # the first letters of those phones
    # By alphabet, in order: a pattern and what replaces it, in "phonemes|spelling".
    rewrites: dict[str, list[list[str]]] = field(default_factory=dict)
    # Without a table in models/, the stress is guessed to lie on the first vowel that is not weak,
    # or else, given the final phones after which it lies one before the last, on the last.
    weak_vowels: list[str] = field(default_factory=list)
    stress_before_last_if_ends_in: str = ""


@cache
def voice_rules(language: str) -> VoiceRules:
    return languages()[language].read("voice", VoiceRules, optional=True)


def as_text(text: str) -> str:
    """Double brackets would open phonemes, and a control character a command."""
    return re.sub(r"[\[\]\x00-\x1f\x7f]", " ", text)


def as_spoken(words: Sequence[tuple[str, Pronunciation]], language: str, alphabet: Alphabet) -> str:
    spoken = " ".join(_word(text, phones, language, alphabet) for text, phones in words)
    if alphabet == "espeak":
        return spoken
    # Without the full stop that ended all its training texts, a neural voice clips the last sound.
    return f"{spoken}.".replace("]] [[", " ").replace("]].", ".]]")


def _word(text: str, phones: Pronunciation, language: str, alphabet: Alphabet) -> str:
    rules, column = voice_rules(language), 0 if alphabet == "espeak" else 1
    table = rules.phonemes
    # A regular spelling gives the stress as well, which the recogniser's phones do not.
    spelling = languages()[language].spelling
    is_as_spelt = spelling and [phones] == [*spelling(text.lower())][:1]
    if is_as_spelt or not phones or not all(phone in table for phone in phones):
        return as_text(text)
    stressed = _stressed(phones, rules, stress_table(language))
    sounds = [
        "'\u02c8"[column] + table[phone][column]
        if index == stressed
        else table[rules.unstressed.get(phone, phone)][column]
        for index, phone in enumerate(phones)
    ]
    if alphabet == "espeak":
        return f"[[{'|'.join(sounds)}]]"
    written = f"{''.join(sounds)}|{text.lower()}"
    for pattern, replacement in rules.rewrites.get(alphabet, ()):
        written = re.sub(pattern, replacement, written)
    return f"[[{written.partition('|')[0]}]]"


def _stressed(phones: Pronunciation, rules: VoiceRules, table: str) -> int:
    """Return the index of the phone that is guessed to bear the stress."""
    vowels = [i for i, phone in enumerate(phones) if phone[0] in rules.vowels] or [-1]
    if table:
        return vowels[stressed_syllable(phones, len(vowels), table)]
    if endings := rules.stress_before_last_if_ends_in:
        return vowels[-2:][0] if phones[-1] in endings else vowels[-1]
    full = (i for i in vowels[:-1] if phones[i] not in rules.weak_vowels)
    return next(full, vowels[0])
