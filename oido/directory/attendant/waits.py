"""How long a reply to the attendant is waited for."""

from oido.decoder.grammar.end_policy import Ending
from oido.decoder.grammar.meaning import Sentence
from oido.decoder.lexicon.terms import UNKNOWN
from oido.dialogue import answers
from oido.directory import requests
from oido.directory.attendant.manners import ANSWER
from oido.directory.attendant.replies import Replies, letters_in
from oido.directory.waits import RequestWaits, is_complete

_HESITATIONS = requests.HESITATION, ANSWER + answers.HESITATION
_LEADS = requests.OPENING, requests.INTRODUCTION
# More often follows these, after a breath: a name after a no, or a request after a hello.
_FIRST_WORDS = answers.NO, answers.HELLO, answers.HESITATION, *answers.PLACES


class ReplyWaits(RequestWaits):
    """A quick answer is safe here, because the caller can speak over it.

    So the long waits are kept for what is plainly unfinished: a number, a spelling, an "um" or
    "can I speak to". That the grammar does not hold a sentence shows only that it was not
    understood.
    """

    directory: Replies

    def ending(self, sentence: Sentence, usual: Ending) -> Ending:
        return self._early_ending(sentence, usual) or super().ending(sentence, usual)

    def _early_ending(self, sentence: Sentence, usual: Ending) -> Ending | None:
        if letters := letters_in(sentence):
            return Ending.SETTLED if self.directory.surnames.is_complete(letters) else None
        roles = [spoken.term.role for spoken in sentence]
        meaning = self.directory.interpret([sentence])
        slots, is_talk = meaning.slots, UNKNOWN in roles
        if usual == Ending.NUMBER and not (is_talk or "answer" in slots or "name" in slots):
            is_whole = "extension" in slots and is_complete(self.directory, slots["extension"])
            return Ending.SETTLED if is_whole else None
        words = [role for role in roles if role != requests.HESITATION]
        if len(words) > 1 and all(role in _LEADS for role in words[-2:]):
            return None
        if slots and not (is_talk or meaning.asks or slots.get("answer") in _FIRST_WORDS):
            return Ending.SETTLED
        return None if roles[0] in _HESITATIONS and not is_talk else Ending.ANSWERABLE
