"""The pronunciations of a listed word, and of the words beside it."""

from collections.abc import Iterable, Sequence

from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.terms import Term
from oido.directory.names import Form
from oido.directory.roster import Roster
from oido.directory.sounds import distance, phones_of

_LEAST_PHONES = 2


def ways_of(term: Term, roster: Roster) -> list[Pronunciation]:
    return [phones_of(spoken) for spoken in roster.usual(term) if spoken.units]


def ways_around(
    term: Term, forms: Iterable[Form], roster: Roster
) -> tuple[list[Pronunciation], list[Pronunciation]]:
    """Return the ways to say the words before `term` in these forms, and those after it."""
    places = [(form, form.index(term)) for form in forms if term in form]
    before = dict.fromkeys(other for form, at in places for other in form[:at])
    after = dict.fromkeys(other for form, at in places for other in form[at + 1 :])
    return (
        [way for other in before for way in ways_of(other, roster)],
        [way for other in after for way in ways_of(other, roster)],
    )


def without_neighbours(
    phones: Pronunciation,
    own: Sequence[Pronunciation],
    before: Iterable[Pronunciation],
    after: Iterable[Pronunciation],
) -> Pronunciation:
    """Cut off the other words of a whole name that was given for one word, which has `own` ways.

    `before` and `after` are the ways to say those. The "Tom" of "Tomlinson" stays.
    """
    phones = _without_start(phones, own, list(before))
    backwards = [way[::-1] for way in own], [way[::-1] for way in after]
    return _without_start(phones[::-1], *backwards)[::-1]


def _without_start(
    phones: Pronunciation, own: Sequence[Pronunciation], starts: Sequence[Pronunciation]
) -> Pronunciation:
    def apart(rest: Pronunciation) -> int:
        return min((distance(rest, way) for way in own), default=len(rest))

    def begins_so(start: Pronunciation) -> bool:
        return any(distance(start, way[: len(start)]) <= len(start) // 3 for way in own)

    cuts = [
        (edits, -length)
        for start in starts
        for length in range(_LEAST_PHONES, min(len(start) + 1, len(phones) - _LEAST_PHONES) + 1)
        if (edits := distance(start, phones[:length])) <= len(start) // 3
        and (apart(phones[length:]) < apart(phones) or (not edits and not begins_so(start)))
    ]
    return _without_start(phones[-min(cuts)[1] :], own, starts) if cuts else phones
