"""Turns the administrator's respelling or voice into a pronunciation, and says what it is like."""

from typing import Any

from oido.clients.console.staff.listing import Listing
from oido.decoder.lexicon.phones import PAUSES, Pronunciation
from oido.decoder.lexicon.terms import Term
from oido.decoder.models.phone_model import PhoneModel
from oido.directory.by_ear import costs_of, phones_in
from oido.directory.learning.derivation import derive
from oido.directory.learning.harm import sounds_too_like
from oido.directory.learning.sounds import phones_of, ways_of
from oido.directory.learnt import MAX_PHONES, Learnt
from oido.directory.name_words import plain
from oido.dsp.resample import Sound
from oido.errors import ModelError, OidoError

MAX_SPELLING_LETTERS = 100


def respelt(listing: Listing, word: str, spelling: str) -> dict[str, Any]:
    """`spelling` may also be the model's own phones."""
    if len(spelling) > MAX_SPELLING_LETTERS:
        raise OidoError(f"a respelling is limited to {MAX_SPELLING_LETTERS} letters")
    model, phones = _phone_model(listing), tuple(spelling.split())
    if len(phones) < 2 or not set(phones) <= model.phones.trees.keys() - set(PAUSES):
        term = Term(spelling.strip().lower())
        phones = next(map(phones_of, model.pronounce([term], {})[term]), ())
    if not phones:
        raise OidoError(f"{spelling!r} cannot be said; write it in letters, as it sounds")
    return _candidate(listing, word, phones, "respelt", spelling.strip())


def said(listing: Listing, word: str, sound: Sound) -> dict[str, Any]:
    model, term = _phone_model(listing), _term_of(listing, word)
    phones_in(sound, model, "the recording")  # refuses silence
    derived = derive([costs_of(sound, model)], [(term,)], [term], listing.roster, model)
    phones = derived[0].phones if derived else ways_of(term, listing.roster)[0]
    return _candidate(listing, word, phones, "said")


def _candidate(
    listing: Listing, word: str, phones: Pronunciation, source: str, spelling: str = ""
) -> dict[str, Any]:
    if len(phones) > MAX_PHONES:
        raise OidoError(f"a word of a name is limited to {MAX_PHONES} sounds")
    return {
        "learnt": Learnt(word, listing.setup.language, phones, source, spelling).to_map(),
        "is_known": phones in ways_of(_term_of(listing, word), listing.roster),
        "harms": sounds_too_like(word, phones, listing.roster, listing.model),
    }


def _term_of(listing: Listing, word: str) -> Term:
    for term, ways in listing.roster.variants.items():
        if ways and plain(term.text) == word:
            return term
    raise OidoError(f"no name in the list has the word {word!r}")


def _phone_model(listing: Listing) -> PhoneModel:
    if not isinstance(listing.model, PhoneModel):
        raise ModelError("an enrolled model has no phones; enrol the name as a word")
    return listing.model
