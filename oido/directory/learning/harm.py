"""Finds what a new pronunciation could be mistaken for, among all that a caller may say."""

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.pronouncer import in_other_accents
from oido.decoder.lexicon.terms import Term
from oido.dialogue import answers
from oido.directory.learning.sounds import distance, phones_of
from oido.directory.name_words import plain
from oido.directory.roster import Roster

_DECISIVE = answers.YES, answers.NO, answers.THANKS, answers.OPERATOR
_LEAST_PHONES = 4  # shorter words all differ by a sound or two, so only the same sound counts


def sounds_too_like(word: str, phones: Pronunciation, roster: Roster, model: Model) -> list[str]:
    """Return the other words that are within one sound of it, and were not so near before."""
    language = roster.language
    wording = language.answers.phrases
    phrases = [language.requests.cancel, *(wording.get(kind, "") for kind in _DECISIVE)]
    lone = (phrase.strip() for phrase in ",".join(phrases).split(","))
    commands = {
        *language.numbers.values,
        *language.numbers.exact,
        *filter(str.isalpha, lone),
    }
    others = model.pronounce([*map(Term, sorted(commands))], {})
    others |= {term: roster.usual(term) for term in roster.variants}
    own = [phones_of(s) for t in roster.variants if plain(t.text) == word for s in others[t]]
    accents = in_other_accents(phones, language.code)
    reach = int(len(phones) >= _LEAST_PHONES)

    def is_too_near(way: Pronunciation) -> bool:
        if way not in accents and abs(len(way) - len(phones)) > reach:
            return False
        apart = 0 if way in accents else distance(phones, way)
        return apart <= reach and all(distance(mine, way) > apart for mine in own)

    near = (t.text for t, said in others.items() if any(is_too_near(phones_of(s)) for s in said))
    return [name for name in dict.fromkeys(near) if not _only_beside(name, word, roster)]


def _only_beside(name: str, word: str, roster: Roster) -> bool:
    """Two names of the same people, such as a first name and its alias, may sound alike."""
    theirs, own = (roster.called.get((key,), []) for key in (plain(name), word))
    return bool(theirs) and theirs == own
