"""One SRGS file, whichever of the two forms it was written in.

A `place` is "file:line:column", for messages.
"""

import re
from dataclasses import dataclass, field

from oido.errors import GrammarError

SPECIAL_RULES = "NULL", "VOID", "GARBAGE"
MAX_REPEATS = 200


@dataclass(frozen=True)
class Token:
    text: str


@dataclass(frozen=True)
class Reference:
    uri: str  # "#rule", "file" or "file#rule"
    place: str


@dataclass(frozen=True)
class TagText:
    text: str
    place: str


@dataclass(frozen=True)
class Sequence:
    parts: tuple["Expansion", ...]


@dataclass(frozen=True)
class OneOf:
    weighted: tuple[tuple[float, "Expansion"], ...]


@dataclass(frozen=True)
class Repeat:
    part: "Expansion"
    least: int
    most: int | None


Expansion = Token | Reference | TagText | Sequence | OneOf | Repeat


@dataclass(frozen=True)
class Rule:
    body: Expansion
    is_public: bool
    place: str


@dataclass(eq=False)
class Document:
    source: str
    root: str = ""
    language: str = ""
    mode: str = "voice"
    base: str = ""  # what the paths of other files count from
    tag_format: str = ""
    lexicons: list[str] = field(default_factory=list)
    global_tags: list[TagText] = field(default_factory=list)
    rules: dict[str, Rule] = field(default_factory=dict)

    def define(self, name: str, rule: Rule) -> None:
        if name in SPECIAL_RULES:
            raise GrammarError(f"{rule.place}: {name} is a special rule, and cannot be defined")
        if name in self.rules:
            raise GrammarError(f"{rule.place}: the rule {name!r} is defined twice")
        self.rules[name] = rule

    def find(self, name: str) -> str:
        """Return the rule's name as it is defined, in whatever letter case; "" if there is none."""
        if name in self.rules:
            return name
        similar = [own for own in self.rules if own.lower() == name.lower()]
        return similar[0] if len(similar) == 1 else ""


def repeated(part: Expansion, times: str, place: str) -> Repeat:
    """`times` is "2", "0-3" or "1-"."""
    if not (match := re.fullmatch(r"([0-9]{1,9})(-([0-9]{1,9})?)?", "".join(times.split()))):
        raise GrammarError(f"{place}: a repeat is written as 2, 0-3 or 1-, not {times[:60]!r}")
    least = int(match[1])
    most = int(match[3]) if match[3] else None if match[2] else least
    if most is not None and most < least:
        raise GrammarError(f"{place}: the repeat {times!r} ends before it starts")
    if (most or least) > MAX_REPEATS:
        raise GrammarError(f"{place}: past the limit of {MAX_REPEATS} repeats; leave the end open")
    return Repeat(part, least, most)


def weight_of(text: str, place: str) -> float:
    if not re.fullmatch(r"[0-9]{1,15}(\.[0-9]{0,30})?|\.[0-9]{1,30}", text.strip()):
        raise GrammarError(f"{place}: a weight is a number such as 2 or 0.5, not {text[:60]!r}")
    return float(text)
