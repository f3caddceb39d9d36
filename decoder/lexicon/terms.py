"""A word on its way from a grammar to the search."""

from dataclasses import dataclass
from typing import NamedTuple

from oido.decoder.lexicon.phones import Pronunciation, Unit

# Roles that the search and the confidence know of.
FILLER = "filler"  # it makes no difference to what is meant
NAME = "name"  # a word of a name in a staff list
UNKNOWN = "aside:unknown"  # it stands for any speech
ASIDE = "aside:"  # how a role starts if its word may matter, but is not worth waiting for


class Term(NamedTuple):
    """A word as a grammar has it."""

    text: str
    role: str = ""  # for whatever interprets the sentence
    said_as: str = ""  # another spelling, to pronounce in its place
    phones: Pronunciation = ()  # or the very phones

    @property
    def is_essential(self) -> bool:
        return self.role != FILLER and not self.role.startswith(ASIDE)


@dataclass(frozen=True, slots=True)
class Spoken:
    """One pronunciation of one term. Without units it takes no time."""

    term: Term
    output: str  # "" for a word that prints nothing
    units: tuple[Unit, ...]
    guess: str = ""  # its phones, if they were guessed
    cost: float = 0.0  # of a rarer pronunciation
    is_near_name: bool = False  # nobody's, but listened for beside a listed one
