"""Puts a prompt together from its wording and the people whom it names."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from oido.dialogue.parties import Party

MOST_NAMES_OFFERED = 4


class Words(NamedTuple):
    text: str
    label: str = ""  # of a fixed stretch of a prompt: "confirm", and after the name "confirm-2"


Part = Words | Party
PAUSE = Words(". ")  # between two sentences; it is heard, but not written


def text_of(parts: Sequence[Part]) -> str:
    return "".join(part.name if isinstance(part, Party) else part.text for part in parts)


class Prompts:
    def __init__(self, wording: Mapping[str, str]) -> None:
        self._wording = wording

    def parts(self, kind: str, parties: Sequence[Party] = (), department: str = "") -> list[Part]:
        parties, choices = parties[:MOST_NAMES_OFFERED], list[Part]()
        for party in parties:
            choices += self._filled("or") if choices else []
            choices += self._told_apart(party, parties)
        return self._filled(kind, who=choices, choices=choices, department=[Words(department)])

    def key_for(self, party: Party, key: str, among: Sequence[Party] = ()) -> list[Part]:
        return self._filled("key", who=self._told_apart(party, among or [party]), key=[Words(key)])

    def language_offer(self, key: str) -> list[Part]:
        return self._filled("language_key", key=[Words(key)]) if key else self._filled("language")

    def text(self, kind: str, parties: Sequence[Party] = ()) -> str:
        return text_of(self.parts(kind, parties))

    def fixed_words(self) -> list[Words]:
        """Every stretch that is the same in all calls."""
        parts = (part for kind in self._wording for part in self._filled(kind))
        return [part for part in parts if isinstance(part, Words)]

    def _told_apart(self, party: Party, among: Sequence[Party]) -> list[Part]:
        digits: list[Part] = [Words(" ".join(party.extension))]
        namesakes = [other for other in among if other.name == party.name]
        if not party.name or len(namesakes) == 1:
            return [party] if party.name else digits
        if party.department and sum(o.department == party.department for o in namesakes) == 1:
            return self._filled("department", name=[party], department=[Words(party.department)])
        return self._filled("extension", name=[party], extension=digits)

    def _filled(self, kind: str, **blanks: list[Part]) -> list[Part]:
        parts: list[Part] = []
        spoken = 0
        for index, piece in enumerate(re.split(r"\{(\w+)\}", self._wording[kind])):
            if index % 2:
                parts += blanks.get(piece, [])
            elif re.search(r"\w", piece):
                spoken += 1
                parts.append(Words(piece, kind if spoken == 1 else f"{kind}-{spoken}"))
            elif piece:
                parts.append(Words(piece))
        return parts
