"""The built-in rules for what telephone lines ask: yes or no, numbers, amounts, dates and times.

A language's values.toml has their words, in the notation of its numbers.toml, with these additions:

    item+              once or more
    item:field         adds the item's digits to a field
    item:field=text    adds that text
    <groups>           digits, said one by one or in groups
    <month>, <weekday> from calendar.toml

Each of its `lists` is a rule too, which sets the field of its name to an entry's place, from 1.
Where a sentence has several readings, the earlier alternative wins.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, partial
from typing import NamedTuple

from oido.decoder.grammar.expression import (
    VOID,
    Expression,
    Reading,
    Tag,
    choice,
    marked,
    optional,
    repeat,
    sequence,
    word,
)
from oido.decoder.grammar.numbers import NumberRules, number_rule
from oido.decoder.grammar.tags import DECOY, Matcher
from oido.decoder.lexicon.terms import Term
from oido.languages import Language, language, languages

_Fields = dict[str, str]  # "" for one that was not said
_ANY_LENGTH = [5]
_LEAP_YEAR = 2000


def _yes_no(fields: _Fields) -> bool:
    return fields["choice"] == "1"


def _digit_string(fields: _Fields) -> str:
    return fields["digits"]


def _decimal(fields: _Fields) -> str:
    fraction = fields["fraction"] and f".{fields['fraction']}"
    return f"{fields['sign']}{int(fields['digits'] or 0)}{fraction}"


def _amount(fields: _Fields) -> str:
    cents = fields["cents"].zfill(2) if fields["cents"] else fields["fraction"].ljust(2, "0")
    if len(cents) > 2:
        raise ValueError("an amount has two decimal places")
    return f"{int(fields['digits'] or 0)}.{cents}"


def _date(fields: _Fields) -> str:
    if fields["ahead"]:
        return (date.today() + timedelta(int(fields["ahead"]))).isoformat()
    year = int(fields["year"] or _LEAP_YEAR)
    day = date(year + 1900 * (year < 100), int(fields["month"]), int(fields["day"]))
    return day.isoformat() if fields["year"] else f"--{day:%m-%d}"


def _time(fields: _Fields) -> str:
    """`from` is the first of the twelve hours that are meant: 0 for a.m., 18 for the night."""
    hour, minute = int(fields["hour"]), int(fields["minute"] or 0)
    if hour > 23 or minute > 59:
        raise ValueError("no such time")
    is_of_24 = fields["clock"] == "24" or not 1 <= hour <= 12
    if fields["before"]:
        hour, minute = hour - 1, 60 - minute
    if fields["from"]:
        hour = int(fields["from"]) + (hour - int(fields["from"])) % 12
    elif not is_of_24:
        return f"{hour or 12:02}:{minute:02}?"
    return f"{hour % 24:02}:{minute:02}"


class _Kind(NamedTuple):
    value_of: Callable[[_Fields], bool | str]  # raises ValueError if there is no such value
    keys: str  # a pattern for it on a keypad, whose groups are fields


_KEYED_DECIMAL = r"(?=\*?\d)(?P<digits>\d*)(\*(?P<fraction>\d+))?"
_KINDS = {
    "yes_no": _Kind(_yes_no, "(?P<choice>[12])"),
    "digit_string": _Kind(_digit_string, r"(?P<digits>\d+)"),
    "decimal": _Kind(_decimal, _KEYED_DECIMAL),
    "amount": _Kind(_amount, _KEYED_DECIMAL),
    "date": _Kind(_date, r"(?P<year>(19|20)\d\d)?(?P<month>\d\d)(?P<day>\d\d)"),
    "time": _Kind(_time, r"(?P<hour>\d\d)(?P<minute>\d\d)"),
}


@dataclass(frozen=True, kw_only=True)
class _Table:
    """The keys of values.toml."""

    rules: dict[str, str] = field(default_factory=dict)
    lists: dict[str, str] = field(default_factory=dict)  # of phrases, parted by commas


class _ValueRules(NumberRules):
    """With `has_fields` the rules are for reading a sentence, and without for listening."""

    def __init__(self, own: Language, has_fields: bool) -> None:
        super().__init__(own.numbers, _as_written if has_fields else word)
        table = own.read("values", _Table, True)
        calendar: dict[str, str] = own.read("calendar", dict, True)
        self._texts = self._texts | table.rules
        self._has_fields = has_fields
        self._rules["groups"] = self.groups(_ANY_LENGTH)
        lists = {name: text.split(",") for name, text in table.lists.items()}
        lists["month"] = calendar.get("months", "").split()
        lists["weekday"] = calendar.get("days", "").split()
        for name, phrases in lists.items():
            self._rules[name] = choice(
                self._field(sequence(map(self._item, phrase.split())), name, str(place))
                for place, phrase in enumerate(phrases, 1)
            )

    def _item(self, item: str) -> Expression:
        if found := re.fullmatch(r"(.+):(\w+)(=([^?]+))?", item):
            return self._field(self._item(found[1]), found[2], found[4])
        return repeat(self._item(item[:-1])) if item.endswith("+") else super()._item(item)

    def _field(self, part: Expression, name: str, text: str | None) -> Expression:
        return marked(part, Tag(name, text)) if self._has_fields else part


def built_in_rule(name: str, code: str) -> Expression | None:
    """Return a rule such as oido.date in that language, or None if there is no such."""
    prefix, _, name = name.lower().partition(".")
    if prefix != "oido" or code not in languages():
        return None
    if name not in _KINDS:
        return number_rule(name, language(code).numbers)
    if (rule := _rules_of(language(code), False).rule(name)) is VOID:
        return None
    return marked(rule, Reading(name, partial(_read, code, name), _KINDS[name].keys))


def with_decoys(grammar: Expression, code: str, can_say: Callable[[Term], bool]) -> Expression:
    """Have oido.digits refuse a decimal, whose point would otherwise be taken for a digit."""
    if code not in languages():
        return grammar
    digits = number_rule("digits", language(code).numbers)
    if not digits or digits not in grammar.nodes():
        return grammar
    own = {term.text.casefold() for term in grammar.terms()}
    points = _rules_of(language(code), False).rule("point").terms()
    decoys = sorted(term._replace(role=DECOY) for term in points if term.text not in own)
    decimals = sequence([choice(map(word, filter(can_say, decoys))), digits.parts[0]])
    return grammar.replacing(digits, sequence([digits, optional(decimals)]))


_rules_of = cache(_ValueRules)


def _as_written(term: Term) -> Expression:
    return word(term.text)


def _read(code: str, name: str, words: list[str]) -> bool | str:
    fields: _Fields = defaultdict(str)
    if keyed := re.fullmatch(_KINDS[name].keys, words[0]):
        return _KINDS[name].value_of(fields | keyed.groupdict("") | {"clock": "24"})
    numbers, rule = language(code).numbers, _rules_of(language(code), True).rule(name)
    in_full = {short: whole for whole, short in numbers.before_multiplier.items()}
    for span in Matcher([*map(Term, words)], ()).match(rule, 0).get(len(words), ()):
        if isinstance(tag := span.mark, Tag):
            said = (in_full.get(each, each) for each in words[span.start : span.end])
            fields[tag.slot] += tag.value or numbers.digits_of(said)
    if not fields or fields["refused"]:
        raise ValueError("it could mean another number")
    return _KINDS[name].value_of(fields)
