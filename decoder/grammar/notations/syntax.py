"""What the parsers of the notations share: running Lark, and explaining its errors."""

from functools import cache
from itertools import pairwise

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from oido.decoder.grammar import expression
from oido.decoder.grammar.expression import MAX_NESTING, Expression, LimitError
from oido.errors import GrammarError

MAX_TOKENS = 100_000
_OPENERS = {"LPAR", "LSQB", "LBRACE", "LESSTHAN"}
_CLOSERS = {"RPAR": "')'", "RSQB": "']'", "RBRACE": "'}'", "MORETHAN": "'>'", "SEMICOLON": "';'"}


class Builder(Transformer_NonRecursive[Token, Expression]):
    """Makes an expression of a parse tree; each method handles the syntax rule of its name."""

    def __init__(self, source: str) -> None:
        super().__init__(visit_tokens=False)
        self.source = source

    def transform(self, tree: Tree[Token]) -> Expression:
        try:
            return super().transform(tree)
        except VisitError as error:
            raise error.orig_exc from None

    def fault(self, token: Token, cause: str) -> GrammarError:
        return GrammarError(f"{self.source}:{token.line}:{token.column}: {cause}")

    def choice(self, parts: list[Expression]) -> Expression:
        return expression.choice(parts)

    def sequence(self, parts: list[Expression]) -> Expression:
        return expression.sequence(parts)

    def optional(self, parts: list[Expression]) -> Expression:
        return expression.optional(parts[0])

    def repeat(self, parts: list[Expression]) -> Expression:
        return expression.repeat(parts[0])

    def any_number(self, parts: list[Expression]) -> Expression:
        return expression.optional(expression.repeat(parts[0]))


def parse(syntax: str, text: str, source: str) -> Tree[Token]:
    """Errors name `source`, the line and the column."""
    # Fed token by token, so that a grammar past a limit is refused before it fills the memory.
    parser, token = _parser(syntax).parse_interactive(text), None
    try:
        depth = 0
        for count, token in enumerate(parser.iter_parse()):
            depth += _nesting(token)
            if depth > MAX_NESTING:
                raise LimitError(f"nested past the limit of {MAX_NESTING} levels")
            if count > MAX_TOKENS:
                raise LimitError(f"past the limit of {MAX_TOKENS:,} words and signs")
        tree: Tree[Token] = parser.feed_eof(token)  # type: ignore[no-untyped-call]
        return tree
    except UnexpectedInput as error:
        accepted = parser.accepts()  # type: ignore[no-untyped-call]
        raise _explain(error, accepted, text, source) from None


def joined_line(syntax: str, text: str) -> Token | None:
    """Return the first token that carries a sequence on to a new line outside all brackets."""
    depth = 0
    for earlier, token in pairwise(_parser(syntax).lex(text)):
        depth += _nesting(earlier)
        if not depth and token.line != earlier.line and earlier != "|" and token not in ("|", ";"):
            return token
    return None


def _nesting(token: Token) -> int:
    return (token.type in _OPENERS) - (token.type in _CLOSERS and token != ";")


@cache
def _parser(syntax: str) -> Lark:
    return Lark(syntax, parser="lalr", lexer="basic")


def _explain(error: UnexpectedInput, accepted: set[str], text: str, source: str) -> GrammarError:
    line, column = error.line, error.column
    if not isinstance(error, UnexpectedToken):
        found = text[error.pos_in_stream or 0 :]
        cause = "this comment is never closed" if found[:2] == "/*" else f"unexpected {found[0]!r}"
        return GrammarError(f"{source}:{line}:{column}: {cause}")
    wanted = " or ".join(_CLOSERS[name] for name in _CLOSERS if name in accepted)
    if not wanted and "DEFINED" in accepted and "LPAR" not in accepted:
        wanted = "the definition of a rule"
    if accepted == {"$END"}:
        wanted = "the end of the grammar"
    if error.token.type == "$END":
        lines = text.rstrip().split("\n")
        line, column = len(lines), len(lines[-1]) + 1
        cause = f"the grammar ends where {wanted or 'a word or an expression in ( )'} was expected"
    else:
        cause = f"unexpected {error.token.value[:60]!r}; expected {wanted or 'a word'}"
    return GrammarError(f"{source}:{line}:{column}: {cause}")
