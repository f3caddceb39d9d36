"""Turns the administrator's respelling or voice into a pronunciation, and says what it is like."""

from collections.abc import Iterable, Sequence
from typing import Any

from oido.clients.console.refusal import RefusalError
from oido.clients.console.staff.listing import Listing
from oido.decoder.lexicon.phones import PAUSES, Pronunciation
from oido.decoder.lexicon.terms import Term
from oido.decoder.models.phone_model import PhoneModel
from oido.dialogue.parties import parties_in
from oido.directory.by_ear import costs_of, phones_in
from oido.directory.learning.derivation import derive
from oido.directory.learning.harm import Harm
from oido.directory.learning.sounds import ways_around, ways_of, without_neighbours
from oido.directory.learnt import MAX_PHONES, Learnt
from oido.directory.learnt_ways import halves_of
from oido.directory.name_words import plain
from oido.directory.names import Form, key_of
from oido.directory.sounds import phones_of
from oido.dsp.resample import Sound
from oido.errors import ModelError, OidoError
from oido.events import Result

MAX_SPELLING_LETTERS = 100
_MOST_FORMS = 20  # of the names that have one word
_MOST_HARMS_SHOWN = 5


def respelt(listing: Listing, word: str, spelling: str) -> dict[str, Any]:
    """`spelling` may also be the model's own phones."""
    if len(spelling) > MAX_SPELLING_LETTERS:
        raise OidoError(f"a respelling is limited to {MAX_SPELLING_LETTERS} letters")
    model, phones = _phone_model(listing), tuple(spelling.split())
    if len(phones) < 2 or not set(phones) <= model.phones.trees.keys() - set(PAUSES):
        phones = _phones_of_text(listing, model, spelling)
    if not phones:
        raise OidoError(f"{spelling!r} cannot be said; write it in letters, as it sounds")
    return _candidate(
        listing, word, phones, "respelt", spelling.strip(), _harms(listing, word, phones)
    )


def said(listing: Listing, word: str, sound: Sound, heard: Iterable[Result]) -> dict[str, Any]:
    """The recording may say the word alone or the whole name. The daemon has `heard` it so."""
    model, term = _phone_model(listing), _term_of(listing, word)
    whole = tuple(phones_in(sound, model, "the recording"))  # refuses silence
    forms = [(term,), *_forms_with(listing, term)]
    derived = derive([costs_of(sound, model)], forms, [term], listing.roster, model)
    phones = derived[0].phones if derived else ways_of(term, listing.roster)[0]
    harms = [*_harms(listing, word, whole[:MAX_PHONES]), *_reached_by(heard, listing, word)]
    return _candidate(listing, word, phones, "said", "", harms)


def refuse_if_it_takes_calls(listing: Listing, learnt: Learnt) -> None:
    """The list may have changed since it was checked."""
    is_stored = learnt in listing.source.learnt
    harms = [] if is_stored else listing.vocabulary.harms(learnt.word, learnt.phones)
    if names := [harm.text for harm in harms if harm.takes_calls]:
        message = f"that would take the calls for {', '.join(names)}"
        raise RefusalError(message, 409, "takes_calls", names=", ".join(names))


def _phones_of_text(listing: Listing, model: PhoneModel, text: str) -> Pronunciation:
    """Digits are read one by one, as an extension's are."""
    numbers = listing.roster.language.numbers
    words = "".join(
        f" {' '.join(numbers.in_words(int(c)))} " if c in "0123456789" else c for c in text.lower()
    )
    term = Term(" ".join(words.split()))
    return next(map(phones_of, model.pronounce([term], {})[term]), ())


def _harms(listing: Listing, word: str, phones: Pronunciation) -> list[Harm]:
    if len(phones) > MAX_PHONES:
        raise OidoError(f"a word of a name is limited to {MAX_PHONES} sounds")
    return listing.vocabulary.harms(word, phones)


def _reached_by(heard: Iterable[Result], listing: Listing, word: str) -> Iterable[Harm]:
    own = {person.extension for person in listing.roster.called.get((word,), ())}
    for result in heard:
        parties = parties_in(result)
        is_whole = len(result.words) > 1 or "route" in result.slots
        if own.isdisjoint(party.extension for party in parties) and word not in plain(result.text):
            for party in parties:
                takes_calls = is_whole and result.is_sure(listing.setup.sure)
                yield Harm(party.name or party.extension, takes_calls)


def _candidate(
    listing: Listing,
    word: str,
    phones: Pronunciation,
    source: str,
    spelling: str,
    harms: Sequence[Harm],
) -> dict[str, Any]:
    roster, term = listing.roster, _term_of(listing, word)
    own, forms = ways_of(term, roster), _forms_with(listing, term)
    phones = without_neighbours(phones, own, *ways_around(term, forms, roster))
    harms = [*harms, *_harms(listing, word, phones)]
    learnt = Learnt(
        word, listing.model.language_code, phones, source, spelling, source == "respelt"
    )
    return {
        "learnt": learnt.to_map(),
        "is_known": phones in own,
        "harms": [*dict.fromkeys(harm.text for harm in harms)][:_MOST_HARMS_SHOWN],
        "takes_calls": [*dict.fromkeys(harm.text for harm in harms if harm.takes_calls)],
    }


def _forms_with(listing: Listing, term: Term) -> list[Form]:
    """Return the whole names that have the word, with any double-barrelled one parted."""
    word, forms = plain(term.text), []
    for _, own in listing.roster.entries:
        for form in (*own.whole, *own.aliases):
            words = [
                part
                for each in key_of(form)
                for part in (each != word and halves_of(each)) or [each]
            ]
            if word in words:
                forms.append(tuple(listing.terms[each] for each in words if each in listing.terms))
    return [*dict.fromkeys(forms)][:_MOST_FORMS]


def _term_of(listing: Listing, word: str) -> Term:
    if word not in listing.terms:
        raise OidoError(f"no name in the list has the word {word!r}")
    return listing.terms[word]


def _phone_model(listing: Listing) -> PhoneModel:
    if not isinstance(listing.model, PhoneModel):
        raise ModelError("an enrolled model has no phones; enrol the name as a word")
    return listing.model
