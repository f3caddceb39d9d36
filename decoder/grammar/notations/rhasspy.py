"""Parses Rhasspy's sentences.ini. The slot `intent` gets the name of the sentence's section."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from lark import Token, Tree

from oido.decoder.grammar.expression import (
    EMPTY,
    MAX_NESTING,
    Expression,
    LimitError,
    Rewrite,
    Tag,
    choice,
    marked,
    sequence,
    word,
)
from oido.decoder.grammar.notations.imports import Siblings
from oido.decoder.grammar.notations.syntax import Builder, parse
from oido.decoder.grammar.words import split_words
from oido.languages import languages

_SYNTAX = r"""
start: (_line? _END)* _line?
_line: SECTION | definition | choice
definition: DEFINED choice
choice: sequence ("|" sequence)*
sequence: _item+
_item: word | numbers | rule | slot | inserted | "(" choice ")" | optional
     | replaced | converted | tagged
optional: "[" choice "]"
replaced: _item REPLACEMENT
converted: _item CONVERTERS
tagged: _item TAG
inserted: INSERTION
word: WORD
numbers: RANGE
rule: RULE
slot: SLOT

SECTION.3: /^[ \t]*\[[^\[\]|\n]+\][ \t]*$/m
DEFINED.3: /^[ \t]*[\w-]+[ \t]*=/m
COMMENT.3: /^[ \t]*[#;].*/m
RANGE.2: /-?[0-9]{1,6}(\.\.-?[0-9]{1,6}(,[0-9]{1,6})?)?(?![^\s()\[\]{}<>|:!])/
REPLACEMENT.2: /(?<=[^\s(\[|]):(\([^()\n]*\)|[^\s()\[\]{}<>|!]*)/
INSERTION: /:(\([^()\n]*\)|[^\s()\[\]{}<>|!]*)/
CONVERTERS: /(![\w\/]+)+/
TAG: /\{[^{}\n]+\}/
RULE: /<[^<>\n]+>/
SLOT: /\$[^\s()\[\]{}<>|:!]+/
WORD: /[^\s()\[\]{}<>|=$:!\\]+/
_END: /\n/
%ignore COMMENT
%ignore /[^\S\n]+|\\|!(?!\w)/
"""
_MOST_IN_A_RANGE = 10_000


def _as_bool(value: Any) -> bool:
    return str(value).lower() not in ("", "0", "false")


def _in_case(change: Callable[[str], str], value: Any) -> str:
    return change(str(value))


# No lambdas: the daemon pickles a compiled grammar.
_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "int": int,
    "float": float,
    "bool": _as_bool,
    "lower": partial(_in_case, str.lower),
    "upper": partial(_in_case, str.upper),
}


def parse_rhasspy(text: str, source: str, language: str, siblings: Siblings) -> Expression:
    builder = _Builder(source, language, siblings)
    sentences: list[tuple[str, Tree[Token]]] = []
    intent = ""
    for line in parse(_SYNTAX, text, source).children:
        if isinstance(line, Token):
            intent = line.strip()[1:-1].strip()
        elif line.data == "definition":
            builder.define(intent, *line.children)
        else:
            sentences.append((intent, line))
    return choice(marked(builder.within(own, tree), Tag("intent", own)) for own, tree in sentences)


class _Builder(Builder):
    def __init__(self, source: str, language: str, siblings: Siblings) -> None:
        super().__init__(source)
        self._language = language
        self._siblings = siblings
        self._intent = ""
        self._rules: dict[str, tuple[str, Tree[Token]]] = {}
        self._built: dict[str, Expression] = {}
        self._open: list[str] = []

    def define(self, intent: str, head: Any, body: Any) -> None:
        name = head.rstrip("=").strip()
        if (key := f"{intent}.{name}".lower()) in self._rules:
            raise self.fault(head, f"{name} is defined twice")
        self._rules[key] = intent, body

    def within(self, intent: str, tree: Tree[Token]) -> Expression:
        outer, self._intent = self._intent, intent
        built = self.transform(tree)
        self._intent = outer
        return built

    def rule(self, tokens: list[Token]) -> Expression:
        name = tokens[0][1:-1].strip()
        key = (name if "." in name else f"{self._intent}.{name}").lower()
        if key not in self._rules:
            raise self.fault(tokens[0], f"{tokens[0]} is not defined")
        return self._once(key, tokens[0], lambda: self.within(*self._rules[key]))

    def slot(self, tokens: list[Token]) -> Expression:
        return self._once(tokens[0].lower(), tokens[0], lambda: self._slot_values(tokens[0]))

    def word(self, tokens: list[Token]) -> Expression:
        return sequence(map(word, split_words(tokens[0])))

    def numbers(self, tokens: list[Token]) -> Expression:
        if not (language := languages().get(self._language)):
            return word(tokens[0][:])
        first, *rest = map(int, re.split(r"\.\.|,", tokens[0]))
        numbers = range(first, [*rest, first][0] + 1, [*rest[1:], 1][0] or 1)
        if not 1 <= len(numbers) <= _MOST_IN_A_RANGE:
            raise self.fault(tokens[0], f"a range must hold 1 to {_MOST_IN_A_RANGE:,} numbers")
        spoken = language.numbers
        said = (spoken.minus.split() * (n < 0) + spoken.in_words(abs(n)) for n in numbers)
        return choice(
            marked(sequence(map(word, words)), Rewrite(number))
            for number, words in zip(numbers, said, strict=True)
        )

    def inserted(self, tokens: list[Token]) -> Expression:
        return self.replaced([EMPTY, tokens[0]])

    def replaced(self, children: list[Any]) -> Expression:
        return marked(children[0], Rewrite(children[1][1:].strip("()")))

    def converted(self, children: list[Any]) -> Expression:
        return self._converted(children[0], children[1].split("!")[1:], children[1])

    def tagged(self, children: list[Any]) -> Expression:
        part, token = children
        written, *converters = token[1:-1].split("!")
        slot, colon, value = map(str.strip, written.partition(":"))
        part = marked(part, Rewrite(value.strip("()"))) if colon else part
        return marked(self._converted(part, converters, token), Tag(slot))

    def _converted(self, part: Expression, names: list[str], token: Token) -> Expression:
        for name in map(str.strip, names):
            if name.lower() not in _CONVERTERS:
                known = ", ".join(_CONVERTERS)
                raise self.fault(token, f"there is no converter {name!r}, only {known}")
            part = marked(part, Rewrite(convert=_CONVERTERS[name.lower()]))
        return part

    def _once(self, key: str, token: Token, build: Callable[[], Expression]) -> Expression:
        if key in self._open:
            raise self.fault(token, f"{token} leads back to itself")
        if len(self._open) >= MAX_NESTING // 2:
            raise LimitError(f"nested past the limit of {MAX_NESTING // 2} rules")
        if key not in self._built:
            self._open.append(key)
            self._built[key] = build()
            self._open.pop()
        return self._built[key]

    def _slot_values(self, token: Token) -> Expression:
        """Each line of its file is a template too."""
        name = token[1:]
        if not (path := self._siblings.find(f"slots/{name}")):
            language = languages().get(self._language)
            calendar: dict[str, str] = (
                language.read("calendar", dict, optional=True) if language else {}
            )
            if words := {f"rhasspy/{key}": calendar[key] for key in calendar}.get(name.lower()):
                return choice(map(word, words.split()))
            raise self.fault(token, f"there is no file slots/{name} beside the grammar")
        outer, self.source = self.source, str(path)
        lines = parse(_SYNTAX, self._siblings.read(path), self.source).children
        values = choice(
            self.transform(line)
            for line in lines
            if isinstance(line, Tree) and line.data == "choice"
        )
        self.source = outer
        return values
