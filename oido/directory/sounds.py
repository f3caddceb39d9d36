"""Compares pronunciations."""

from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.terms import Spoken


def phones_of(spoken: Spoken) -> Pronunciation:
    return tuple(unit.name for unit in spoken.units)


def distance(one: Pronunciation, other: Pronunciation) -> int:
    """The fewest phones to drop, change or add."""
    row = list(range(len(other) + 1))
    for count, phone in enumerate(one, 1):
        above, row = row, [count]
        for at, theirs in enumerate(other):
            row.append(min(above[at] + (phone != theirs), above[at + 1] + 1, row[at] + 1))
    return row[-1]
