"""Trials at a switchboard, in staff lists of real names that hold most callers' people."""

import tempfile
from collections.abc import Sequence
from functools import partial
from itertools import count
from pathlib import Path

from oido.decoder import Grammar
from oido.events import Result
from oido.languages import language
from oido.training.confidence.callers import Caller, Callers, mentions
from oido.training.confidence.runner import TrialRunner

_OFFICE_SIZES = 12, 700
_LISTED_SHARE = 0.78
# Half of all foreign names are said otherwise than their spelling suggests, and one respelling
# in four changes nothing.
_RESPELT_SHARE = 0.65
_SOUND_ALIKE_SHARE = 0.03  # the list has a name that is one consonant away: Robert and Roberts
_NAMESAKE_SHARE = 0.4  # of an unlisted person's two names, each is somebody else's
_ONE_NAME_LISTS_SHARE = 0.3
_CONSONANTS = "bdfgklmnprstvz"
_RESPELLINGS = {
    "a": "e o aa ah au", "e": "a i ei ee", "i": "e y ie ee", "o": "a u oe ou oh", "u": "o ou ue oo",
    "y": "i ie ey", "c": "k", "s": "ss z", "f": "ph", "l": "ll", "n": "nn", "t": "tt th", "w": "v",
}  # fmt: skip

Name = tuple[str, ...]


class OfficeTrials:
    def __init__(
        self, runner: TrialRunner, callers: Callers, names: Sequence[Sequence[str]]
    ) -> None:
        """`names` holds first names and surnames."""
        self._runner, self._chance, self._callers = runner, runner.chance, callers
        self._given, self._surnames = names
        self._language = language(runner.model.language.code)
        self._meant: dict[str, str] = {}  # the word that each spelling in the list stands for

    def of_an_office(self) -> None:
        """People are asked for by one name, by both or by number; some callers only talk."""
        runner, chance = self._runner, self._chance
        size = round(_OFFICE_SIZES[0] * (_OFFICE_SIZES[1] / _OFFICE_SIZES[0]) ** chance.random())
        has_full_names = chance.random() > _ONE_NAME_LISTS_SHARE
        drawn = self._callers.draw(has_full_names)
        callers = [drawn[n] for n in chance.permutation(len(drawn))[:size]]
        self._meant.clear()
        names = dict.fromkeys(caller.name for caller in callers if caller.name)
        listed = {name for name in names if chance.random() < _LISTED_SHARE}
        rows = [row for name in names for row in self._rows_for(name, name in listed)]
        rows += [(self._any(self._surnames),) for _ in range(size - len(rows))]
        grammar = self._directory(
            [self._full_name(row) if has_full_names else row for row in rows],
            [caller.extension for caller in callers if caller.extension],
        )
        for caller in callers:
            is_right = partial(self._is_right, caller, caller.name in listed)
            runner.try_for(grammar, [caller.said], is_right)
        for _ in range(2):
            runner.try_for(grammar, [], lambda result: False)

    def _directory(self, names: list[Name], extensions: list[str]) -> Grammar:
        """The first people have these extensions."""
        spare = (str(n) for n in count(1000) if str(n) not in extensions)
        numbers = iter(dict.fromkeys(extensions))
        lines = (
            f"{' '.join(n)},{next(numbers, '') or next(spare)}\n" for n in dict.fromkeys(names)
        )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "staff.csv"
            path.write_text("name,extension\n" + "".join(lines), encoding="utf-8")
            return Grammar.from_directory(path, self._runner.model)

    def _is_right(self, caller: Caller, is_listed: bool, result: Result) -> bool:
        """Of several names, that counts which leads to somebody, or else the last."""
        heard = mentions(result.text.lower().split(), self._language.code)
        reached = set(str(result.slots.get("name", "")).split())
        words = [(), *heard, *filter(reached.intersection, heard)][-1]
        if caller.extension:
            return not reached and self._language.numbers.digits_of(words) == caller.extension
        runs = [caller.name]
        # Half of a listed name leads to the right person, but half of another to a wrong one.
        if caller.is_talk or is_listed:
            spoken = caller.said.words if caller.is_talk else caller.name
            runs += [spoken[start : start + len(words)] for start in range(len(spoken))]
        sounds = self._runner.sounds([self._meant.get(word, word) for word in words])
        return bool(sounds) and any(self._runner.sounds(run) == sounds for run in runs)

    def _rows_for(self, name: Name, is_listed: bool) -> list[Name]:
        chance, rows = self._chance, list[Name]()
        if is_listed:
            rows.append(tuple(map(self._spelling, name)))
        elif len(name) > 1:
            halves = (name[0], self._any(self._surnames)), (self._any(self._given), name[1])
            rows += [half for half in halves if chance.random() < _NAMESAKE_SHARE]
        if chance.random() < _SOUND_ALIKE_SHARE * len(name):
            place = int(chance.integers(len(name)))
            rows.append((*name[:place], self._sound_alike(name[place]), *name[place + 1 :]))
        return rows

    def _full_name(self, name: Name) -> Name:
        if len(name) > 1:
            return name
        if self._chance.random() < 0.3:
            return (*name, self._any(self._surnames))
        return (self._any(self._given), *name)

    def _spelling(self, word: str) -> str:
        """Return the word, or a spelling of it that no lexicon has. Each word gets only one."""
        if known := [spelling for spelling, meant in self._meant.items() if meant == word]:
            return known[0]
        places = [place for place, letter in enumerate(word) if letter in _RESPELLINGS]
        spelling = word
        if places and self._chance.random() < _RESPELT_SHARE:
            at = places[int(self._chance.integers(len(places)))]
            spelling = word[:at] + self._any(_RESPELLINGS[word[at]].split()) + word[at + 1 :]
        self._meant[spelling] = word
        return spelling

    def _sound_alike(self, word: str) -> str:
        place = int(self._chance.integers(len(word) + 1))
        replaces = word[place : place + 1] in _CONSONANTS and self._chance.random() < 0.7
        return word[:place] + self._any(_CONSONANTS) + word[place + replaces :]

    def _any(self, items: Sequence[str]) -> str:
        return items[int(self._chance.integers(len(items)))]
