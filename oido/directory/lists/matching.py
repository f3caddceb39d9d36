"""Tells which row of one list is which person of another, namesakes included."""

import re
from collections.abc import Callable, Iterable, Sequence

from oido.decoder.lexicon.letters import without_accents
from oido.directory.amendments import Cells
from oido.directory.people import Person


def cells_of(person: Person) -> Cells:
    return Cells(person.name, person.extension, person.department, ", ".join(person.aliases))


def bare_words(text: str) -> list[str]:
    """Return its words without capitals, accents or apostrophes: "O'Brien, Seán" has two."""
    return re.findall(r"[^\W_]+", re.sub("['\u2019`]", "", without_accents(text.lower())))


def name_key(name: str) -> tuple[str, ...]:
    """It is the same however an export orders or accents the name."""
    return tuple(sorted(bare_words(name)))


def by_name(rows: Iterable[Cells]) -> dict[tuple[str, ...], list[int]]:
    """Return the places of the rows of each name."""
    places: dict[tuple[str, ...], list[int]] = {}
    for place, row in enumerate(rows):
        places.setdefault(name_key(row.name), []).append(place)
    return places


def pair_namesakes(old: Sequence[Cells], new: Sequence[Cells], is_alone: bool) -> dict[int, int]:
    """Return for each place in `old` the place in `new` that is beyond doubt the same person.

    All the rows have one name. If that `is_alone` in both lists, it is proof enough.
    """
    signs: list[Callable[[Cells], object]] = [
        lambda row: (row.extension, _department(row)),
        _department,  # before the extension, which namesakes may have swapped
        lambda row: row.extension,
        lambda _: is_alone,
    ]
    pairs: dict[int, int] = {}
    for sign in signs:
        sides = _grouped(old, sign, set(pairs)), _grouped(new, sign, set(pairs.values()))
        for key, ours in sides[0].items():
            theirs = sides[1].get(key, [])
            if sign is signs[0] or (key and len(ours) == len(theirs) == 1):
                pairs.update(zip(ours, theirs, strict=False))
    return pairs


def pair_up(old: Sequence[Cells], new: Sequence[Cells]) -> dict[int, int]:
    """Return for each place in `old` the place in `new` of the same person, if there is one."""
    pairs, named = {}, by_name(new)
    for key, ours in by_name(old).items():
        theirs = named.get(key, [])
        if len(ours) == len(theirs) == 1:
            pairs[ours[0]] = theirs[0]
        elif theirs:
            found = pair_namesakes([old[p] for p in ours], [new[p] for p in theirs], False)
            pairs |= {ours[one]: theirs[other] for one, other in found.items()}
    return pairs


def _department(row: Cells) -> str:
    return " ".join(bare_words(row.department))


def _grouped(
    rows: Sequence[Cells], sign: Callable[[Cells], object], taken: set[int]
) -> dict[object, list[int]]:
    groups: dict[object, list[int]] = {}
    for place, row in enumerate(rows):
        if place not in taken:
            groups.setdefault(sign(row), []).append(place)
    return groups
