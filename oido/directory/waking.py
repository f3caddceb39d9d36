"""Refuses a request that lacks the wake word.

Such a request stays in the grammar. Otherwise its first words would be taken for the wake word.
"""

from collections.abc import Sequence

from oido import rules
from oido.decoder.grammar.meaning import Interpreter, Meaning, Sentence
from oido.decoder.lexicon.terms import Term


class WakeInterpreter:
    def __init__(self, waking: list[Term], inner: Interpreter) -> None:
        self._waking, self.inner = waking, inner
        self.rescue_cost = inner.rescue_cost
        self.least_sentences = inner.least_sentences

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        woken = [
            sentence
            for sentence in homophones
            if [spoken.term for spoken in sentence[: len(self._waking)]] == self._waking
        ]
        return self.inner.interpret(woken) if woken else Meaning(refusal=rules.INCOMPLETE)
