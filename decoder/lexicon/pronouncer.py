"""Finds how each word is said: the user's dictionary, then the lexicon, then rules or a guess."""

import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from oido.decoder.lexicon.demisyllables import demisyllables
from oido.decoder.lexicon.dictionary import Dictionary, Entry
from oido.decoder.lexicon.letter_to_sound import LetterToSound, likeliest
from oido.decoder.lexicon.letters import fold, without_accents
from oido.decoder.lexicon.lexicon import Lexicon
from oido.decoder.lexicon.phones import PAUSES, Pronunciation
from oido.decoder.lexicon.readings import FEW_READINGS, NameReader, readings_per_name
from oido.decoder.lexicon.rewrite import Ranked
from oido.errors import GrammarError
from oido.languages import languages, sounds_of

MAX_WORD_LETTERS = 100
_MAX_VARIANTS = 8
_COST_PER_NAT = 2.0  # from a reading's improbability to the search's costs
_MOST_GUESS_NATS = 3.0
_GUESSES_SHOWN = 3  # of a name's readings, so many are reported as guesses
_GUESS_BESIDE_LEXICON_NATS = 1.5  # a name that the lexicon has is said in other ways too
# What HTK grammars and label files call the silence around a sentence.
SILENT_WORDS = frozenset({"SENT-START", "SENT-END", "!ENTER", "!EXIT", "SILENCIO", "SIL", "sil"})


@dataclass(frozen=True)
class Variant:
    """One way to say a word. Without phones it takes no time; without output it prints nothing."""

    output: str
    phones: Pronunciation
    guessed: bool = False
    cost: float = 0.0  # of a rarer way


@dataclass(frozen=True)
class Language:
    """What a model knows about spelling."""

    code: str  # a language with no folder has only its lexicon
    lexicon: Lexicon
    letter_to_sound: LetterToSound | None = None
    units: str = "phones"  # or, in Spanish, "demisyllables"


class Pronouncer:
    def __init__(
        self, language: Language, phones: Collection[str] | None, dictionary: Dictionary
    ) -> None:
        """`phones` are those that may be used; None, for training, allows any."""
        self._language = language
        self._sounds = sounds_of(language.code)
        self._spelling = (
            languages()[language.code].spelling if language.code in languages() else None
        )
        self._phones = phones
        self._dictionary = dictionary
        self._listed: dict[str, list[Pronunciation]] = {}
        self._guessed: dict[str, list[Pronunciation]] = {}
        self._any_case: Dictionary = {}
        for word, entries in dictionary.items():
            self._any_case.setdefault(fold(word), []).extend(entries)

    def expect(self, words: Iterable[str]) -> None:
        """Look up and guess many words at once, which is far quicker than one by one."""
        spellings = sorted({part for word in words for part in _parts(fold(word))})
        plain = (without_accents(word) for word in spellings if not self._look_up(word))
        unlisted = [
            word for word in plain if len(word) <= MAX_WORD_LETTERS and not self._look_up(word)
        ]
        if guesser := self._language.letter_to_sound:
            self._guessed |= guesser.guess(word for word in unlisted if word not in self._guessed)

    def pronounce(self, word: str) -> list[Variant]:
        """Return the word's variants; none if it is unknown."""
        if entries := self._dictionary.get(word):
            return [self._from_entry(word, entry) for entry in entries]
        if word in SILENT_WORDS:
            return [Variant("", ())]
        if entries := self._any_case.get(fold(word)):
            return [self._from_entry(word, entry) for entry in entries]
        if len(word) > MAX_WORD_LETTERS:
            return []
        if listed := self._look_up(fold(word)):
            return self._usable(self._with_accents([Variant(word, phones) for phones in listed]))
        if (parts := _parts(word)) != [word]:
            return self._from_parts(word, parts)
        return self._usable(self._with_accents(self._from_spelling(word)))

    def pronounce_names(self, names: Collection[str]) -> dict[str, list[Variant]]:
        """Return each name's usual variants, and then other accents' and its origin's readings."""
        limit = readings_per_name(len(names))
        has_readings = limit and self._sounds.borrowed and self._language.units == "phones"
        keys = {name: fold(name) for name in names if has_readings and self._is_free(name)}
        guessable = (key for key in keys.values() if limit > FEW_READINGS or not self._look_up(key))
        guesser, plain = self._language.letter_to_sound, map(without_accents, guessable)
        guesses = guesser.weigh(plain, _MOST_GUESS_NATS) if guesser else {}
        self._guessed |= {word: likeliest(costs) for word, costs in guesses.items()}
        self.expect(names)
        found = {name: self.pronounce(name) for name in names}
        if not (keys := {name: key for name, key in keys.items() if found[name]}):
            return found
        native = {
            key: _native_readings(found[name], guesses.get(without_accents(key), {}))
            for name, key in keys.items()
        }
        ranked = NameReader(self._sounds).read(native, limit)
        for name, key in keys.items():
            guessed = found[name][0].guessed
            ways = {} if guessed else {variant.phones: variant for variant in found[name]}
            for nats, text in ranked[key]:
                phones = tuple(text.split("_"))
                is_shown = guessed and len(ways) < _GUESSES_SHOWN
                ways.setdefault(phones, Variant(name, phones, is_shown, _COST_PER_NAT * nats))
            found[name] = self._usable(ways.values()) or found[name]
        return found

    def _is_free(self, name: str) -> bool:
        """Whether it is one word, of which the user's dictionary says nothing."""
        is_word = 1 < len(name) <= MAX_WORD_LETTERS and fold(name).replace("'", "").isalpha()
        return is_word and name not in SILENT_WORDS and fold(name) not in self._any_case

    def _with_accents(self, variants: list[Variant]) -> list[Variant]:
        known = {variant.phones: variant for variant in variants}
        for variant in variants:
            for phones, cost in _rewritten(variant.phones, self._sounds.accents).items():
                known.setdefault(phones, Variant(variant.output, phones, cost=variant.cost + cost))
        return [*known.values()]

    def _look_up(self, word: str) -> list[Pronunciation]:
        if word not in self._listed:
            self._listed[word] = self._language.lexicon.look_up(word)
        return self._listed[word]

    def _usable(self, variants: Iterable[Variant]) -> list[Variant]:
        # A model trained on little speech may lack a phone that the lexicon uses.
        known = self._phones
        return [v for v in variants if known is None or all(phone in known for phone in v.phones)]

    def _from_spelling(self, word: str) -> list[Variant]:
        if self._spelling:
            readings = self._spelling(fold(word))
            if self._language.units == "demisyllables":
                halves = (demisyllables(phones) for phones, cost in readings.items() if not cost)
                return [Variant(word, units) for units in halves if units]
            return [Variant(word, phones, cost=cost) for phones, cost in readings.items()]
        plain = without_accents(fold(word))
        if listed := self._look_up(plain):
            return [Variant(word, phones) for phones in listed]
        if plain not in self._guessed:
            self.expect([plain])
        return [Variant(word, phones, True) for phones in self._guessed.get(plain, [])]

    def _from_parts(self, word: str, parts: list[str]) -> list[Variant]:
        combinations = itertools.product(*map(self.pronounce, parts)) if parts else ()
        joined = [
            Variant(
                word,
                sum((v.phones for v in chosen), ()),
                any(v.guessed for v in chosen),
                sum(v.cost for v in chosen),
            )
            for chosen in itertools.islice(combinations, _MAX_VARIANTS**2)
        ]
        return sorted(joined, key=lambda variant: variant.cost)[:_MAX_VARIANTS]

    def _from_entry(self, word: str, entry: Entry) -> Variant:
        # A pause is optional between all words, so the dictionary need not carry it.
        spoken = (phone for phone in entry.phones if phone.lower() not in PAUSES)
        phones = tuple(self._model_phone(phone, entry) for phone in spoken)
        output = word if entry.output is None else entry.output
        return Variant(output if phones else "", phones)

    def _model_phone(self, phone: str, entry: Entry) -> str:
        if self._phones is not None and phone in self._phones:
            return phone
        plain = phone.upper().rstrip("012") if self._sounds.marks_stress else phone
        if self._phones is None or plain in self._phones:
            return plain
        known = " ".join(sorted(set(self._phones) - set(PAUSES)))
        raise GrammarError(f"{entry.place}: the model has no phone {phone!r}; it has: {known}")


def in_other_accents(phones: Pronunciation, language: str) -> dict[Pronunciation, float]:
    """Return how else people may say what a few were heard to say so; each way with its cost."""
    sounds = sounds_of(language)
    return _rewritten(phones, [*sounds.weak_sounds, *sounds.accents])


def _rewritten(
    phones: Pronunciation, changes: Iterable[tuple[str, str, float]]
) -> dict[Pronunciation, float]:
    ways = {" ".join(phones): 0.0}
    for pattern, replacement, cost in changes:
        for way, so_far in [*ways.items()]:
            ways.setdefault(re.sub(pattern, replacement, way), so_far + cost)
    return {tuple(way.split()): cost for way, cost in ways.items()}


def _native_readings(usual: list[Variant], guesses: dict[Pronunciation, float]) -> Ranked:
    """Return a name's readings as a word of the model's language, with their costs in nats."""
    known = [] if usual[0].guessed else [(0.0, "_".join(v.phones)) for v in usual if not v.cost]
    extra = _GUESS_BESIDE_LEXICON_NATS * bool(known)
    return known + [(extra + nats, "_".join(phones)) for phones, nats in guesses.items()]


def _parts(word: str) -> list[str]:
    return [word] if word.isalpha() else [part for part in re.split(r"[-_.\s]+", word) if part]
