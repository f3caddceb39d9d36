"""Dials the four-digit extension that was said."""

import sys
from collections.abc import Iterable

from oido.events import Event, Result

EXTENSION_DIGITS = 4
_DIGITS = {"oh": "0"} | {
    word: str(value)
    for words in (
        "zero one two three four five six seven eight nine",
        "cero uno dos tres cuatro cinco seis siete ocho nueve",
        "0 1 2 3 4 5 6 7 8 9",
    )
    for value, word in enumerate(words.split())
}


def extension_in(result: Result) -> str | None:
    """Return the number to dial: the result must be accepted, and four digits and nothing else."""
    words = result.text.lower().split()
    if result.accepted and len(words) == EXTENSION_DIGITS and set(words) <= _DIGITS.keys():
        return "".join(_DIGITS[word] for word in words)
    return None


def run_switchboard(events: Iterable[Event]) -> None:
    """Standard output gets one line for each number dialled, and nothing else."""
    for event in events:
        if not isinstance(event, Result):
            continue
        if extension := extension_in(event):
            print(f"Dialling {extension}", flush=True)
        else:
            print(f"Please repeat ({event.reason or 'not four digits'})", file=sys.stderr)
