"""Trials at a switchboard. Held-out words stand for names, in staff lists of real ones."""

import re
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from oido.decoder import Grammar
from oido.events import Result
from oido.languages import language
from oido.training.confidence.courtesies import Courtesies
from oido.training.confidence.runner import Phrase, TrialRunner
from oido.training.hmm.labelling import Labelled

_LONE_CALLERS, _FULL_NAME_CALLERS, _TALKERS = 56, 14, 6  # for each office
_OFFICE_SIZES = 12, 700
_LISTED_SHARE = 0.78
# Half of all foreign names are said otherwise than their spelling suggests, and one respelling
# in four changes nothing.
_RESPELT_SHARE = 0.65
_SOUND_ALIKE_SHARE = 0.03  # the list has a name that is one consonant away: Robert and Roberts
_COURTEOUS_SHARE, _AMONG_WORDS_SHARE = 0.2, 0.25
_ONE_NAME_LISTS_SHARE = 0.3
# A word that is hastier than this was not said as a name would be.
_LEAST_NAME_FRAMES, _LEAST_PHONE_FRAMES = 30, 8
_PAUSE_FRAMES = 10
_USUAL_PHONES = 5  # names are longer than the words of a sentence
_CONSONANTS = "bdfgklmnprstvz"
_RESPELLINGS = {
    "a": "e o aa ah au", "e": "a i ei ee", "i": "e y ie ee", "o": "a u oe ou oh", "u": "o ou ue oo",
    "y": "i ie ey", "c": "k", "s": "ss z", "f": "ph", "l": "ll", "n": "nn", "t": "tt th", "w": "v",
}  # fmt: skip


class NameTrials:
    def __init__(
        self, runner: TrialRunner, held_out: Sequence[Labelled], names: Sequence[Sequence[str]]
    ) -> None:
        """`names` holds first names and surnames."""
        self._runner, self._chance = runner, runner.chance
        self._given, self._surnames = names
        self._language = language(runner.model.language.code)
        wording = self._language.requests
        self._request_words = set(re.findall(r"\w+(?:'\w+)?", repr(wording).lower()))
        self._courtesies = Courtesies(wording, held_out, self._chance)
        self._lone: list[Phrase] = []
        self._pairs: list[Phrase] = []
        self._talk = [Phrase(item, 0, min(len(item.spans) - 1, 7)) for item in held_out]
        for item in held_out:
            self._collect(item)

    def of_an_office(self) -> None:
        """People are asked for by one name or both, listed or not; some callers only talk."""
        runner, chance = self._runner, self._chance
        size = round(_OFFICE_SIZES[0] * (_OFFICE_SIZES[1] / _OFFICE_SIZES[0]) ** chance.random())
        has_full_names = chance.random() > _ONE_NAME_LISTS_SHARE
        callers = runner.draw(self._lone, _LONE_CALLERS)
        callers += runner.draw(self._pairs, _FULL_NAME_CALLERS * has_full_names)
        callers = [callers[n] for n in chance.permutation(len(callers))[:size]]
        spellings: dict[str, str] = {}
        rows = [row for caller in callers for row in self._rows_for(caller.words, spellings)]
        rows += [(self._any(self._surnames),) for _ in range(size - len(rows))]
        grammar = self._directory([self._name(row) if has_full_names else row for row in rows])
        for caller in callers:
            said = meant = caller
            if chance.random() < _COURTEOUS_SHARE:
                said = self._courtesies.around(caller)
            elif len(caller.words) > 1 and chance.random() < _AMONG_WORDS_SHARE:
                before, after = chance.integers(4, size=2)
                last = min(len(caller.item.spans) - 1, caller.last + after)
                said = meant = Phrase(caller.item, max(0, caller.first - before), last)
            runner.try_for(grammar, [said], partial(self._names_the_same, meant, spellings))
        for phrase in runner.draw(self._talk, 1 + _TALKERS * len(callers) // _LONE_CALLERS):
            runner.try_for(grammar, [phrase], partial(self._names_the_same, phrase, spellings))
        for _ in range(2):
            runner.try_for(grammar, [], lambda result: False)

    def _directory(self, names: list[tuple[str, ...]]) -> Grammar:
        lines = (f"{' '.join(name)},{n}\n" for n, name in enumerate(dict.fromkeys(names), 1000))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "staff.csv"
            path.write_text("name,extension\n" + "".join(lines), encoding="utf-8")
            return Grammar.from_directory(path, self._runner.model)

    def _names_the_same(self, said: Phrase, spellings: dict[str, str], result: Result) -> bool:
        """`spellings` gives the word that each respelt name stands for."""
        words = [word for word in result.text.lower().split() if word not in self._request_words]
        heard, spoken = self._runner.sounds([spellings.get(w, w) for w in words]), said.words
        # Among other words any run of them will do, but half of a name may be somebody else.
        runs = [spoken[start : start + len(words)] for start in range(len(spoken))]
        runs = runs if len(spoken) > 2 else [spoken]
        return bool(heard) and any(self._runner.sounds(run) == heard for run in runs)

    def _rows_for(self, words: tuple[str, ...], spellings: dict[str, str]) -> list[tuple[str, ...]]:
        chance, rows = self._chance, list[tuple[str, ...]]()
        if chance.random() < _LISTED_SHARE:
            rows.append(tuple(self._spelling(word, spellings) for word in words))
        elif len(words) > 1:
            halves = (words[0], self._any(self._surnames)), (self._any(self._given), words[1])
            rows += [half for half in halves if chance.random() < 0.4]
        if chance.random() < _SOUND_ALIKE_SHARE * len(words):
            place = int(chance.integers(len(words)))
            rows.append((*words[:place], self._sound_alike(words[place]), *words[place + 1 :]))
        return rows

    def _name(self, words: tuple[str, ...]) -> tuple[str, ...]:
        if len(words) > 1:
            return words
        if self._chance.random() < 0.3:
            return (*words, self._any(self._surnames))
        return (self._any(self._given), *words)

    def _spelling(self, word: str, spellings: dict[str, str]) -> str:
        """Return the word, or a spelling of it that no lexicon has. Each word gets only one."""
        if known := [spelling for spelling, meant in spellings.items() if meant == word]:
            return known[0]
        places = [place for place, letter in enumerate(word) if letter in _RESPELLINGS]
        spelling = word
        if places and self._chance.random() < _RESPELT_SHARE:
            at = places[int(self._chance.integers(len(places)))]
            spelling = word[:at] + self._any(_RESPELLINGS[word[at]].split()) + word[at + 1 :]
        spellings[spelling] = word
        return spelling

    def _sound_alike(self, word: str) -> str:
        place = int(self._chance.integers(len(word) + 1))
        replaces = word[place : place + 1] in _CONSONANTS and self._chance.random() < 0.7
        return word[:place] + self._any(_CONSONANTS) + word[place + replaces :]

    def _any(self, items: Sequence[str]) -> str:
        return items[int(self._chance.integers(len(items)))]

    def _collect(self, item: Labelled) -> None:
        words, spans = item.example.words, item.spans
        usable = [
            len(word) > 2
            and word.isalpha()
            and word.lower() not in self._request_words
            and not self._language.numbers.is_word(word)
            for word in words
        ]
        pauses = [True, *(spans[1:, 0] - spans[:-1, 1] >= _PAUSE_FRAMES), True]
        for place in range(len(words)):
            if not usable[place]:
                continue
            # Between pauses, a word is said most as a name would be.
            weight = (1 + 3 * pauses[place + 1]) * (1 + pauses[place])
            phones = len(item.example.pronunciations[place][0])
            is_long = phones >= _USUAL_PHONES
            least = _LEAST_PHONE_FRAMES * phones
            if spans[place, 1] - spans[place, 0] >= max(_LEAST_NAME_FRAMES, least):
                self._lone += [Phrase(item, place, place)] * weight * (1 + is_long)
            if place and usable[place - 1]:
                self._pairs += [Phrase(item, place - 1, place)] * weight
