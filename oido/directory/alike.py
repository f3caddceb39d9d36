"""Finds the names in a list that a caller's voice may not tell apart."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, islice, product

from oido.directory.names import Form, key_of
from oido.directory.people import Person
from oido.directory.roster import Roster
from oido.directory.sounds import with_a_gap

_MOST_PRONUNCIATIONS = 8
_MOST_IN_A_GROUP = 30

_Sound = tuple[str, ...]


@dataclass(frozen=True)
class Alike:
    names: tuple[str, str]
    people: tuple[Person, Person]
    same: bool  # or else one sound apart


def sounding_alike(roster: Roster) -> list[Alike]:
    """Whole names come first, then the surnames of other people; in each, the same before near."""
    whole = ((p, form) for p, own in roster.entries for form in (*own.whole, *own.aliases))
    surnames = ((p, form) for p, own in roster.entries for form in own.surnames)
    found: dict[tuple[int, str, int, str], Alike] = {}
    for named in (whole, surnames):
        for pair in sorted(_pairs(named, roster), key=lambda p: (not p.same, p.people[0].line)):
            one, other = pair.people
            found.setdefault((one.line, one.name, other.line, other.name), pair)
    return list(found.values())


def _pairs(named: Iterable[tuple[Person, Form]], roster: Roster) -> Iterator[Alike]:
    holders: dict[Form, Person] = {}
    for person, form in named:
        holders.setdefault(form, person)
    groups: dict[tuple[_Sound, ...], dict[Form, None]] = {}
    for form in holders:
        for sound in _sounds(form, roster):
            for key in ((sound,), *with_a_gap(sound)):
                groups.setdefault(key, {})[form] = None
    for key, forms in groups.items():
        for pair in combinations(islice(forms, _MOST_IN_A_GROUP), 2):
            one, other = (holders[form] for form in pair)
            if one.extension != other.extension and key_of(pair[0]) != key_of(pair[1]):
                first, second = (" ".join(term.text for term in form) for form in pair)
                yield Alike((first, second), (one, other), same=len(key) == 1)


def _sounds(form: Form, roster: Roster) -> Iterator[_Sound]:
    for words in islice(product(*(roster.usual(term) for term in form)), _MOST_PRONUNCIATIONS):
        yield tuple(unit.name for spoken in words for unit in spoken.units)
