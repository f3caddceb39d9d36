"""Common names that nobody in a list has, but that are one sound from somebody's.

Whoever asks for Juana where only Juan is listed fits Juan nearly as well as an accent would. Only
knowing that Juana is a name tells the two apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.terms import NAME, Spoken, Term
from oido.directory.name_words import plain
from oido.directory.roster import Roster
from oido.directory.sounds import phones_of, with_a_gap
from oido.languages import language

_MOST_FOR_A_WORD = 6
_AS_ONE = {"M": "N", "m": "n"}  # they are so hard to tell apart that Jane is near James

_Gap = tuple[Pronunciation, ...]


def with_near_names(roster: Roster, model: Model, cost: float) -> dict[Term, list[Spoken]]:
    """Return each listed word's pronunciations, then the names that may be heard in its place.

    Those have terms of their own, and so much more cost.
    """
    common = _common_names(model)
    listed = {plain(term.text) for term in roster.variants}
    taken = {spoken.units for said in roster.variants.values() for spoken in said}

    def near_to(own: Spoken) -> list[Spoken]:
        by_rank = dict(each for gap in _gaps(own) for each in common.get(gap, ()))
        near = (by_rank[rank] for rank in sorted(by_rank))
        unlisted = [s for s in near if s.units not in taken and plain(s.output) not in listed]
        kept = unlisted[:_MOST_FOR_A_WORD]
        return [replace(other, cost=own.cost + cost, is_near_name=True) for other in kept]

    return {term: said and [*said, *near_to(said[0])] for term, said in roster.variants.items()}


@lru_cache(maxsize=2)
def _common_names(model: Model) -> dict[_Gap, list[tuple[int, Spoken]]]:
    """Return those that share each gap, with their ranks. Of homophones, the commonest stands."""
    terms = [Term(name) for name in language(model.language_code).common_names]
    by_sound: dict[object, Spoken] = {}
    for term, said in model.pronounce(terms, {}).items():
        for usual in said[:1]:
            name = term.text.capitalize()
            by_sound.setdefault(usual.units, Spoken(Term(name, NAME), name, usual.units))
    by_gap: dict[_Gap, list[tuple[int, Spoken]]] = {}
    for rank, spoken in enumerate(by_sound.values()):
        for gap in _gaps(spoken):
            by_gap.setdefault(gap, []).append((rank, spoken))
    return by_gap


def _gaps(spoken: Spoken) -> Iterator[_Gap]:
    return with_a_gap(tuple(_AS_ONE.get(phone, phone) for phone in phones_of(spoken)))
