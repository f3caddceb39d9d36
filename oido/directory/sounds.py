"""Compares pronunciations."""

from collections.abc import Iterator

from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.terms import Spoken

_LEAST_PHONES = 3  # shorter names all differ by a sound or two


def phones_of(spoken: Spoken) -> Pronunciation:
    return tuple(unit.name for unit in spoken.units)


def with_a_gap(phones: Pronunciation) -> Iterator[tuple[Pronunciation, ...]]:
    """Yield what lies before and after each gap. Names that are one sound apart share one."""
    for cut in range(len(phones) + 1) if len(phones) >= _LEAST_PHONES else ():
        for rest in dict.fromkeys((phones[cut:], phones[cut + 1 :])):
            yield phones[:cut], rest


def distance(one: Pronunciation, other: Pronunciation) -> int:
    """The fewest phones to drop, change or add."""
    row = list(range(len(other) + 1))
    for count, phone in enumerate(one, 1):
        above, row = row, [count]
        for at, theirs in enumerate(other):
            row.append(min(above[at] + (phone != theirs), above[at + 1] + 1, row[at] + 1))
    return row[-1]
