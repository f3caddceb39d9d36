"""The callers of the trials at a switchboard: what each says, and whom or what that asks for."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from oido.languages import language
from oido.training.confidence.courtesies import Courtesies
from oido.training.confidence.runner import Phrase, TrialRunner, joined
from oido.training.hmm.labelling import Labelled

# For each office.
_LONE_NAMES, _FULL_NAMES, _HASTY_FULL_NAMES, _EXTENSIONS, _TALKERS = 48, 18, 6, 6, 6
_COURTEOUS_LONE_SHARE, _COURTEOUS_SHARE, _AMONG_WORDS_SHARE = 0.2, 0.5, 0.5
# A word that is hastier than this was not said as a name would be.
_LEAST_NAME_FRAMES, _LEAST_PHONE_FRAMES = 30, 8
_PAUSE_FRAMES = 10
_USUAL_PHONES = 5  # names are longer than the words of a sentence
_MOST_TALK_WORDS = 8


class Caller(NamedTuple):
    said: Phrase
    name: tuple[str, ...] = ()
    extension: str = ""
    is_talk: bool = False  # any run of its words may pass for a name


@cache
def request_words(code: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+(?:'\w+)?", repr(language(code).requests).lower()))


def mentions(words: Sequence[str], code: str) -> list[tuple[str, ...]]:
    """Return the runs of words that are no part of a request's wording: names and numbers."""
    runs = groupby(words, request_words(code).__contains__)
    return [tuple(run) for is_wording, run in runs if not is_wording]


class Callers:
    """No corpus has requests, so they are pieced from any speech, whose words stand for names."""

    def __init__(
        self, runner: TrialRunner, held_out: Sequence[Labelled], digits: Sequence[Phrase]
    ) -> None:
        self._runner, self._chance, self._digits = runner, runner.chance, digits
        self._language = language(runner.model.language.code)
        self._request_words = request_words(runner.model.language.code)
        self._courtesies = Courtesies(self._language.requests, held_out, self._chance)
        self._lone: list[Phrase] = []
        self._pairs: list[Phrase] = []
        self._talk = [Phrase(i, 0, min(len(i.spans), _MOST_TALK_WORDS) - 1) for i in held_out]
        for item in held_out:
            self._collect(item)
        self._by_speaker: dict[str, list[Phrase]] = defaultdict(list)
        for word in self._lone:
            self._by_speaker[word.item.example.speaker].append(word)

    def draw(self, has_full_names: bool) -> list[Caller]:
        draw = self._runner.draw
        callers = [
            Caller(self._perhaps_courteous(word, _COURTEOUS_LONE_SHARE), word.words)
            for word in draw(self._lone, _LONE_NAMES)
        ]
        callers += map(self._with_full_name, draw(self._lone, _FULL_NAMES * has_full_names))
        callers += map(self._in_haste, draw(self._pairs, _HASTY_FULL_NAMES * has_full_names))
        callers += (self._with_extension() for _ in range(_EXTENSIONS * bool(self._digits)))
        return callers + [Caller(talk, is_talk=True) for talk in draw(self._talk, _TALKERS)]

    def _with_full_name(self, first: Phrase) -> Caller:
        own = self._by_speaker[first.item.example.speaker]
        others = [word for word in own if word.words != first.words] or self._lone
        name = joined([first, *self._runner.draw(others, 1)])
        return Caller(self._perhaps_courteous(name), name.words)

    def _in_haste(self, name: Phrase) -> Caller:
        """Two words as they run in a sentence, perhaps with their neighbours."""
        if self._chance.random() >= _AMONG_WORDS_SHARE:
            return Caller(self._perhaps_courteous(name), name.words)
        before, after = self._chance.integers(4, size=2)
        last = min(len(name.item.spans) - 1, name.last + after)
        said = Phrase(name.item, max(0, name.first - before), last)
        return Caller(said, name.words, is_talk=len(said.words) > len(name.words))

    def _with_extension(self) -> Caller:
        number = joined(self._runner.draw(self._digits, self._chance.choice((3, 4, 4))))
        digits = self._language.numbers.digits_of(number.words)
        return Caller(self._perhaps_courteous(number), extension=digits)

    def _perhaps_courteous(self, wanted: Phrase, share: float = _COURTEOUS_SHARE) -> Phrase:
        return self._courtesies.around(wanted) if self._chance.random() < share else wanted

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
