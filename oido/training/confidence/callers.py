"""Trials at a switchboard. Held-out words stand for names, in staff lists of common ones."""

import re
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from string import ascii_lowercase

from oido.decoder import Grammar
from oido.events import Result
from oido.languages import language, numbers_of
from oido.training.confidence.court import Court, Phrase
from oido.training.confidence.courtesies import Courtesies
from oido.training.hmm.labelling import Labelled

_CALLERS = 36
_OFFICE_SIZES = 30, 1500
_LISTED_SHARE = 0.68
_SOUND_ALIKE_SHARE = 0.1
_COURTEOUS_SHARE = 0.35
_LEAST_PHONES = 4
_LEAST_NAME_FRAMES = 36  # a word that is shorter was not said as a name would be
_PAUSE_FRAMES = 10


class CallerRounds:
    def __init__(
        self, court: Court, held_out: Sequence[Labelled], names: Sequence[Sequence[str]]
    ) -> None:
        self._court, self._chance = court, court.chance
        self._given, self._surnames = names
        wording = language(court.model.language.code).requests
        self._request_words = set(re.findall(r"\w+(?:'\w+)?", repr(wording).lower()))
        self._courtesies = Courtesies(wording, held_out, self._chance)
        self._lone: list[Phrase] = []
        self._pairs: list[Phrase] = []
        self._talk = [Phrase(item, 0, min(len(item.spans) - 1, 7)) for item in held_out]
        for item in held_out:
            self._collect(item)

    def of_an_office(self) -> None:
        """People are asked for by one name or both, listed or not; some callers only talk."""
        court, chance = self._court, self._chance
        callers = court.draw(self._lone, 2 * _CALLERS // 3) + court.draw(self._pairs, _CALLERS // 3)
        rows = [row for caller in callers for row in self._rows_for(caller.words)]
        size = _OFFICE_SIZES[0] * (_OFFICE_SIZES[1] / _OFFICE_SIZES[0]) ** chance.random()
        rows += [self._name_with(()) for _ in range(round(size) - len(rows))]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "staff.csv"
            lines = (f"{row},{number}\n" for number, row in enumerate(dict.fromkeys(rows), 1000))
            path.write_text("name,extension\n" + "".join(lines), encoding="utf-8")
            grammar = Grammar.from_directory(path, court.model)
        for caller in callers:
            said = meant = caller
            if chance.random() < _COURTEOUS_SHARE:
                said = self._courtesies.around(caller)
            elif len(caller.words) > 1 and chance.random() < 0.35:
                before, after = chance.integers(4, size=2)
                last = min(len(caller.item.spans) - 1, caller.last + after)
                said = meant = Phrase(caller.item, max(0, caller.first - before), last)
            court.try_for(grammar, [said], partial(self._names_the_same, meant))
        for phrase in court.draw(self._talk, _CALLERS // 6):
            court.try_for(grammar, [phrase], partial(self._names_the_same, phrase))
        court.try_for(grammar, [], lambda result: False)

    def _names_the_same(self, said: Phrase, result: Result) -> bool:
        words = [word for word in result.text.lower().split() if word not in self._request_words]
        heard, spoken = self._court.sounds(words), said.words
        # Among other words any run of them will do, but half of a name may be somebody else.
        runs = [spoken[start : start + len(words)] for start in range(len(spoken))]
        runs = runs if len(spoken) > 2 else [spoken]
        return bool(heard) and any(self._court.sounds(run) == heard for run in runs)

    def _rows_for(self, words: tuple[str, ...]) -> list[str]:
        chance, rows = self._chance, []
        if chance.random() < _LISTED_SHARE:
            rows.append(self._name_with(words))
        elif len(words) > 1 and chance.random() < 0.6:
            rows += [
                f"{words[0]} {self._any(self._surnames)}",
                f"{self._any(self._given)} {words[1]}",
            ]
            rows = [row for row in rows if chance.random() < 0.7]
        if chance.random() < _SOUND_ALIKE_SHARE * len(words):
            place = int(chance.integers(len(words)))
            alike = (*words[:place], self._respelt(words[place]), *words[place + 1 :])
            rows.append(self._name_with(alike))
        return rows

    def _name_with(self, words: tuple[str, ...]) -> str:
        name = [self._any(self._given), self._any(self._surnames)]
        place = int(self._chance.integers(2)) if len(words) == 1 else 0
        name[place : place + len(words)] = words
        return " ".join(name)

    def _respelt(self, word: str) -> str:
        """With one letter more, or another one: Robert and Roberta."""
        place = int(self._chance.integers(len(word) + 1))
        return word[:place] + self._any(ascii_lowercase) + word[place + self._chance.integers(2) :]

    def _any(self, items: Sequence[str]) -> str:
        return items[int(self._chance.integers(len(items)))]

    def _collect(self, item: Labelled) -> None:
        words, spans = item.example.words, item.spans
        usable = [
            len(word) > 2
            and word.isalpha()
            and word.lower() not in self._request_words
            and not numbers_of(self._court.model.language.code).is_word(word)
            for word in words
        ]
        for place, word in enumerate(words):
            if not usable[place]:
                continue
            last = place + 1 == len(words)
            # Before a pause, a word is said most as a name would be.
            weight = 4 if last or spans[place + 1, 0] - spans[place, 1] >= _PAUSE_FRAMES else 1
            slow = spans[place, 1] - spans[place, 0] >= _LEAST_NAME_FRAMES
            if slow and len(self._court.sounds([word])) >= _LEAST_PHONES - (len(words) == 1):
                self._lone += [Phrase(item, place, place)] * weight
            if place and usable[place - 1]:
                self._pairs += [Phrase(item, place - 1, place)] * weight
