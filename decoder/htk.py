"""Parses grammars in HTK notation."""

import re
from functools import cache

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from oido.decoder.expression import Expression, combine
from oido.errors import GrammarError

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

DEFINED.2: /\$[^\s()\[\]{}<>|;=$]+\s*=/
RULE: /\$[^\s()\[\]{}<>|;=$]+/
WORD: /(\\.|(?!\/\*)[^\s()\[\]{}<>|;=$\\])+/
COMMENT.3: /\/\*(.|\n)*?\*\// | /(\/\/|#)[^\n]*/
%ignore COMMENT
%ignore /\s+/
"""
_CLOSERS = {"RPAR": "')'", "RSQB": "']'", "RBRACE": "'}'", "MORETHAN": "'>'", "SEMICOLON": "';'"}


@cache
def _parser() -> Lark:
    return Lark(_SYNTAX, parser="lalr", lexer="basic")


def parse_htk(text: str, source: str) -> Expression:
    """Return the main expression. Errors name `source`, the line and the column."""
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise _explain(error, text, source) from None
    builder = _Builder(source)
    *definitions, main = tree.children
    for definition in definitions:
        assert isinstance(definition, Tree)
        name, body = definition.children
        assert isinstance(name, Token) and isinstance(body, Tree)
        builder.define(name, builder.transform(body))
    assert isinstance(main, Tree)
    return builder.transform(main)


class _Builder(Transformer_NonRecursive[Token, Expression]):
    def __init__(self, source: str) -> None:
        super().__init__(visit_tokens=False)
        self._source = source
        self._rules: dict[str, Expression] = {}

    def transform(self, tree: Tree[Token]) -> Expression:
        try:
            return super().transform(tree)
        except VisitError as error:
            raise error.orig_exc from None

    def define(self, token: Token, body: Expression) -> None:
        name = token.rstrip("=").rstrip()
        if name in self._rules:
            raise GrammarError(f"{self._place(token)}: {name} is defined twice")
        self._rules[name] = body

    def rule(self, tokens: list[Token]) -> Expression:
        name = tokens[0]
        if name in self._rules:
            return self._rules[name]
        in_any_case = [body for rule, body in self._rules.items() if rule.lower() == name.lower()]
        if len(in_any_case) != 1:
            raise GrammarError(f"{self._place(name)}: {name} is not defined above this point")
        return in_any_case[0]

    def word(self, tokens: list[Token]) -> Expression:
        return Expression("word", word=re.sub(r"\\(.)", r"\1", tokens[0]))

    def choice(self, parts: list[Expression]) -> Expression:
        return combine("choice", parts, self._source)

    def sequence(self, parts: list[Expression]) -> Expression:
        return combine("sequence", parts, self._source)

    def optional(self, parts: list[Expression]) -> Expression:
        return combine("optional", parts, self._source)

    def repeat(self, parts: list[Expression]) -> Expression:
        return combine("repeat", parts, self._source)

    def any_number(self, parts: list[Expression]) -> Expression:
        return self.optional([self.repeat(parts)])

    def _place(self, token: Token) -> str:
        return f"{self._source}:{token.line}:{token.column}"


def _explain(error: UnexpectedInput, text: str, source: str) -> GrammarError:
    line, column = error.line, error.column
    if not isinstance(error, UnexpectedToken):
        found = text[error.pos_in_stream or 0 :]
        cause = "this comment is never closed" if found[:2] == "/*" else f"unexpected {found[0]!r}"
        return GrammarError(f"{source}:{line}:{column}: {cause}")
    accepted = error.accepts or error.expected
    wanted = " or ".join(_CLOSERS[name] for name in _CLOSERS if name in accepted)
    if error.token.type == "$END":
        lines = text.rstrip().split("\n")
        line, column = len(lines), len(lines[-1]) + 1
        cause = f"the grammar ends where {wanted or 'a word or an expression in ( )'} was expected"
    else:
        cause = f"unexpected {error.token.value!r}; expected {wanted or 'a word'}"
    return GrammarError(f"{source}:{line}:{column}: {cause}")
