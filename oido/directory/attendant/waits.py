"""How long a reply to the attendant is waited for."""

from oido.decoder.grammar.end_policy import Ending
from oido.decoder.grammar.meaning import Sentence
from oido.decoder.lexicon.terms import NAME
from oido.dialogue import answers
from oido.directory.attendant.replies import Replies, letters_in
from oido.directory.requests import INTRODUCTION
from oido.directory.waits import RequestWaits, is_complete


class ReplyWaits(RequestWaits):
    """A quick answer is safe here, because the caller can speak over it."""

    directory: Replies

    def ending(self, sentence: Sentence, usual: Ending) -> Ending:
        return self._early_ending(sentence) or super().ending(sentence, usual)

    def _early_ending(self, sentence: Sentence) -> Ending | None:
        if letters := letters_in(sentence):
            return Ending.SETTLED if self.directory.surnames.is_complete(letters) else None
        slots = self.directory.interpret([sentence]).slots
        is_number = "extension" in slots and "name" not in slots
        if is_number and not is_complete(self.directory, slots["extension"]):
            return None
        if not slots:
            roles = {spoken.term.role for spoken in sentence}
            return Ending.ANSWERABLE if NAME in roles and INTRODUCTION not in roles else None
        # A name often follows a no, after a breath.
        return Ending.ANSWERABLE if slots.get("answer") == answers.NO else Ending.SETTLED
