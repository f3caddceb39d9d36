"""Whom a result asks for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from oido import rules
from oido.events import Result
from oido.languages import DEFAULT_LANGUAGE, numbers_of


@dataclass(frozen=True)
class Party:
    extension: str
    name: str = ""
    department: str = ""


def parties_in(result: Result) -> tuple[Party, ...]:
    """Return whom a result asks for: one party, several if it is ambiguous, or none.

    Without a slot for it, a sentence of nothing but numbers is the extension.
    """
    found = result.slots.get("candidates", []) if result.reason == rules.AMBIGUOUS else []
    if result.accepted and "extension" in result.slots:
        found = [result.slots]
    elif result.accepted:
        words = result.text.split()
        numbers = numbers_of(result.language or DEFAULT_LANGUAGE, words)
        found = (
            [{"extension": numbers.digits_of(words)}] if all(map(numbers.is_word, words)) else []
        )
    return parties_of(found)


def parties_of(found: Iterable[Mapping[str, object]]) -> tuple[Party, ...]:
    keys = "extension", "name", "department"
    parties = (Party(*(str(each.get(key, "")) for key in keys)) for each in found)
    return tuple(party for party in parties if re.fullmatch("[0-9*#]{1,20}", party.extension))
