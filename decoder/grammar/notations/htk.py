"""Parses grammars in HTK notation."""

import re

from lark import Token, Tree

from oido.decoder.grammar.expression import Expression, word
from oido.decoder.grammar.notations.syntax import Builder, joined_line, parse
from oido.decoder.grammar.values import built_in_rule

_SYNTAX = r"""
start: definition* choice ";"?
definition: DEFINED choice ";"
choice: sequence ("|" sequence)*
sequence: _item+
_item: word | rule | "(" choice ")" | optional | any_number | repeat
optional: "[" choice "]"
any_number: "{" choice "}"
repeat: "<" choice ">"
word: WORD
rule: RULE

DEFINED.2: /\$[^\s()\[\]{}<>|;=$\/]+\s*=/
RULE: /\$[^\s()\[\]{}<>|;=$\/]+/
WORD: /(\\.|(?!\/\*)[^\s()\[\]{}<>|;=$\\])+/
COMMENT.3: /\/\*[\s\S]*?\*\// | /(\/\/|#)[^\n]*/
%ignore COMMENT
%ignore /\s+/
"""


def parse_htk(text: str, source: str, language: str) -> Expression:
    """Return the main expression. `language` is that of the built-in rules."""
    builder = _Builder(source, language)
    *definitions, main = parse(_SYNTAX, text, source).children
    # It may well be a list of sentences with a bracket in it.
    if not definitions and (token := joined_line(_SYNTAX, text)):
        raise builder.fault(
            token,
            "this line would be joined to the last, since brackets, | or $ make it HTK notation; "
            "put | between sentences, or ( ) round one that has several lines",
        )
    for definition in definitions:
        assert isinstance(definition, Tree)
        name, body = definition.children
        assert isinstance(name, Token) and isinstance(body, Tree)
        builder.define(name, builder.transform(body))
    assert isinstance(main, Tree)
    return builder.transform(main)


class _Builder(Builder):
    def __init__(self, source: str, language: str) -> None:
        super().__init__(source)
        self._language = language
        self._rules: dict[str, Expression] = {}
        self._any_case: dict[str, list[Expression]] = {}

    def define(self, token: Token, body: Expression) -> None:
        name = token.rstrip("=").rstrip()
        if name in self._rules:
            raise self.fault(token, f"{name} is defined twice")
        self._rules[name] = body
        self._any_case.setdefault(name.lower(), []).append(body)

    def rule(self, tokens: list[Token]) -> Expression:
        name = tokens[0]
        if known := self._rules.get(name) or built_in_rule(name[1:], self._language):
            return known
        if len(similar := self._any_case.get(name.lower(), [])) != 1:
            raise self.fault(name, f"{name} is not defined above this point")
        return similar[0]

    def word(self, tokens: list[Token]) -> Expression:
        if tokens[0].lower().startswith("oido.") and built_in_rule(tokens[0], self._language):
            raise self.fault(tokens[0], f"in HTK notation write ${tokens[0]}, without < >")
        return word(re.sub(r"\\(.)", r"\1", tokens[0]))
