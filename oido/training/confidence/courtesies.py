"""Puts "can I speak to" and the like around a name, pieced together from held-out words.

Without them the trials hold such words only where they were misheard, and teach distrust of them.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from oido.languages.tables import Wording
from oido.training.augment.signals import Chance
from oido.training.confidence.runner import Phrase, joined
from oido.training.hmm.labelling import Labelled

_SHARES = 0.15, 0.9, 0.3  # of requests with a greeting, an opening and a closing
_LONGEST_RUN = 3


class Courtesies:
    def __init__(self, wording: Wording, held_out: Sequence[Labelled], chance: Chance) -> None:
        self._chance = chance
        self._runs: dict[tuple[str, ...], list[Phrase]] = defaultdict(list)
        for item in held_out:
            for first in range(len(item.spans)):
                for last in range(first, min(first + _LONGEST_RUN, len(item.spans))):
                    phrase = Phrase(item, first, last)
                    self._runs[phrase.words].append(phrase)
        # Each length is as likely, though there are far more long openings than short ones.
        self._places = [
            self._by_length(rows)
            for rows in ([[wording.greetings]], wording.openings, [[wording.closings]])
        ]

    def around(self, name: Phrase) -> Phrase:
        greeting, opening, closing = (
            self._say(place) if place and self._chance.random() < share else []
            for place, share in zip(self._places, _SHARES, strict=True)
        )
        return joined([*greeting, *opening, name, *closing])

    def _by_length(self, rows: Sequence[Sequence[str]]) -> list[list[tuple[str, ...]]]:
        """The phrases of which every word has been recorded."""
        found = defaultdict(list)
        for fields in rows:
            for parts in product(*(field.lower().split(", ") for field in fields)):
                words = tuple(word for word in " ".join(parts).split() if word != "-")
                if all((word,) in self._runs for word in words):
                    found[len(words)].append(words)
        return list(found.values())

    def _say(self, place: list[list[tuple[str, ...]]]) -> list[Phrase]:
        phrases = place[self._chance.integers(len(place))]
        words, pieces = phrases[self._chance.integers(len(phrases))], []
        while words:
            run = next(words[:n] for n in range(_LONGEST_RUN, 0, -1) if words[:n] in self._runs)
            pieces.append(self._runs[run][self._chance.integers(len(self._runs[run]))])
            words = words[len(run) :]
        return pieces
