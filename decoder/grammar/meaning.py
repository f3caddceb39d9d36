"""The seam between the words that were heard and what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from oido.decoder.lexicon.terms import Spoken

Sentence = Sequence[Spoken]


@dataclass(frozen=True)
class Meaning:
    slots: dict[str, Any] = field(default_factory=dict)
    refusal: str | None = None  # why it cannot be acted on, however clearly it was said
    invalid: bool = False  # it was probably misheard, so a later sentence may take its place
    asks: str | None = None  # the name of a rule by which it must be confirmed


class Interpreter(Protocol):
    # How much dearer than an invalid sentence a valid one may be, and still be chosen.
    rescue_cost: float
    least_sentences: int  # that the search must keep for this

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        """The sentences all sound the same; usually there is one."""
