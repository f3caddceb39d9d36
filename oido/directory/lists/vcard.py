"""Reads vCards, versions 2.1 to 4."""

import io
import re
from collections.abc import Iterator
from typing import Any

from vobject.base import VObjectError, getLogicalLines, textLineToContentLine

from oido.directory.lists.headings import heading_for
from oido.directory.lists.tables import Entry
from oido.directory.people import Problem

_START = re.compile(r"^(?=BEGIN:VCARD)", re.IGNORECASE | re.MULTILINE)
_PICTURE = re.compile(r"^(PHOTO|LOGO|SOUND|KEY)[;:].*(\n[ \t].*|\n[\w+/=]+$)*", re.I | re.M)
# A card has a line for each number, so here a single comma is a telephone's pause too.
_PAUSE = re.compile(r"(?<=[0-9]),+(?=[0-9]{1,6}#?$)")
_OWN = "X-(?:ABLABEL|STATUS|HIDDEN|DISABLED|ENABLED|ACTIVE|DEPARTMENT)"  # not of the standard
_HEADINGS = {
    "FN": ["full name"],
    "N": ["surname", "first name", "middle name", "title", "suffix"],
    "NICKNAME": ["nickname"],
    "ORG": ["company", "department"],
    "NOTE": ["notes"],
    "CATEGORIES": ["categories"],
}


def read_cards(text: str, problems: list[Problem]) -> Iterator[Entry]:
    line = 1
    for card in _START.split(text):
        if _START.match(card):
            try:
                yield line, _fields(card)
            except (VObjectError, ValueError, LookupError) as cause:
                reason = getattr(cause, "msg", cause)
                problems.append(Problem(line, f"this card cannot be read: {reason!s:.100}"))
        line += card.count("\n")


def _fields(card: str) -> list[tuple[str, str]]:
    # Without its last line, a card may also lack the last digits of a number.
    if not (end := re.search("^END:VCARD", card, re.IGNORECASE | re.MULTILINE)):
        raise ValueError("it has no END:VCARD")
    lines = getLogicalLines(io.StringIO(_PICTURE.sub("", card[: end.start()])), allowQP=True)
    wanted = re.compile(rf"([\w-]+\.)?({'|'.join(_HEADINGS)}|TEL|{_OWN})[;:]", re.IGNORECASE)
    items = [textLineToContentLine(_upper_name(text)) for text, _ in lines if wanted.match(text)]
    labels = {item.group: item.value for item in items if item.name == "X-ABLABEL"}
    fields: list[tuple[str, str]] = []
    numbers: list[tuple[str, str, bool]] = []
    for item in items:
        if item.name == "TEL":
            kinds = f"{_parameters(item)} {labels.get(item.group, '')}"
            number = _PAUSE.sub(",,", _unescape(item.value).strip())
            numbers.append((heading_for(kinds), number, "PREF" in kinds))
        elif item.name.startswith("X-") and item.name != "X-ABLABEL":
            fields.append((item.name[2:], _unescape(item.value)))
        elif headings := _HEADINGS.get(item.name):
            parts = re.split(r"(?<!\\);", item.value)
            # Within a part of N, commas stand between several names.
            parts = [part.replace(",", " ") if item.name == "N" else part for part in parts]
            fields += zip(headings, map(_unescape, parts), strict=False)
    preferred = {heading for heading, _, is_preferred in numbers if is_preferred}
    return fields + [(h, value) for h, value, chosen in numbers if chosen or h not in preferred]


def _upper_name(line: str) -> str:
    name, colon, value = line.partition(":")
    return name.upper() + colon + value


def _parameters(item: Any) -> str:
    named = (f"{key} {' '.join(values)}" for key, values in item.params.items())
    return " ".join([*named, *item.singletonparams])


def _unescape(value: str) -> str:
    return re.sub(r"\\(.)", lambda match: " " if match[1] in "nN" else match[1], value)
