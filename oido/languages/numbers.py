"""One language's words for numbers, and the digits that a run of them stands for."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

_NUMERALS = {str(digit): digit for digit in range(10)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Numbers:
    """The keys of numbers.toml. With none given, only the numerals 0 to 9 are numbers."""

    # By value, as in 0 = "zero oh", or by an evenly spaced range, as in 20-90 = "twenty ...".
    words: dict[str, str] = field(default_factory=dict)
    exact: dict[str, int] = field(default_factory=dict)  # nothing is added to these: "cien"
    multipliers: list[str] = field(default_factory=list)  # "hundred" in "two hundred"
    counts_one: bool = True  # "one thousand", as against "mil"
    before_multiplier: dict[str, str] = field(default_factory=dict)  # "uno" becomes "un"
    articles: list[str] = field(default_factory=list)  # these mean 1 only before a multiplier
    tens_link: str = ""  # needed between tens and units: "treinta y uno"
    links: list[str] = field(default_factory=list)  # these add nothing: "and"
    repeats: dict[str, int] = field(default_factory=dict)  # "double" in "double two"
    minus: str = ""
    unbroken: list[str] = field(default_factory=list)  # digits with no closure of the mouth inside
    variants: dict[str, str] = field(default_factory=dict)  # in the number of a name: "Room 204"
    # What the recogniser listens for: `digit`, `number` (0 to 999,999), and the optional groups
    # `two_digits`, `three_digits` and `four_digits`. A rule is alternatives parted by "|", each a
    # row of: a word, word/respelling, a range of values (1-9) or a <rule>. "?" makes one optional.
    rules: dict[str, str] = field(default_factory=dict)

    @cached_property
    def values(self) -> dict[str, int]:
        """The value of each of `words`."""
        values: dict[str, int] = {}
        for key, text in self.words.items():
            first, last, words = int(key.split("-")[0]), int(key.split("-")[-1]), text.split()
            step = (last - first) // max(1, len(words) - 1)
            values |= {word: first + step * index for index, word in enumerate(words)}
        return values

    def is_word(self, word: str) -> bool:
        """Return whether the word can be part of a number."""
        others = *self.repeats, *self.links, *self.tens_link.split()
        return word.lower() in self._any_value or word.lower() in others

    def digits_of(self, words: Iterable[str]) -> str:
        """Return the digits of the number words, skipping others: "twelve ninety" gives 1290.

        Each group is read as long as it can be.
        """
        groups: list[int] = []
        room = 0  # a value below this continues the last group
        times = 1
        for word, following in pairwise([*map(str.lower, words), ""]):
            if word in self.articles and following not in self.multipliers:
                continue
            value = 1 if word in self.articles else self._any_value.get(word)
            if value is None:
                times = self.repeats.get(word, 1)
                if word in self.repeats:
                    room = 0
                elif word == self.tens_link and groups and groups[-1] % 100 >= 20:
                    room = 10
                continue
            if word in self.multipliers:
                last = groups.pop() if groups and groups[-1] % 1000 else 1
                groups.append(last - last % 1000 + last % 1000 * value)
            elif 0 < value < room:
                groups[-1] += value
            else:
                groups += [value] * times
            times, room = 1, self._room_after(word, value)
        return "".join(map(str, groups))

    def in_words(self, number: int) -> list[str]:
        """Return the words of a number from 0 to 999,999; digit by digit if it has no others."""
        if exact := [word for word, value in self.exact.items() if value == number]:
            return exact[:1]
        names = {value: word for word, value in reversed(self.values.items())}
        base = max(value for value in names if value <= number)
        if names[base] in self.multipliers:
            count, rest = divmod(number, base)
            head = self.in_words(count) if count > 1 or self.counts_one else []
            head[-1:] = [self.before_multiplier.get(word, word) for word in head[-1:]]
            head.append(names[base])
        elif str(base)[0] != str(number)[0] or len(str(base)) < len(str(number)):
            return [names[int(digit)] for digit in str(number)]
        else:
            rest = number - base
            head = [names[base], *(self.tens_link.split() if rest and base < 100 else [])]
        return head + (self.in_words(rest) if rest else [])

    @cached_property
    def _any_value(self) -> dict[str, int]:
        shortened = {short: self.values[whole] for whole, short in self.before_multiplier.items()}
        return _NUMERALS | self.values | self.exact | shortened

    def _room_after(self, word: str, value: int) -> int:
        if value < 20 or word in self.exact:
            return 0
        return 1000 if value >= 1000 else 100 if value >= 100 else 0 if self.tens_link else 10
