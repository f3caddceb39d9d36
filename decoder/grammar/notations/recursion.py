"""Builds rules that refer to each other. One that ends in itself, A = X A | Y, becomes X* Y."""

from collections.abc import Callable

from oido.decoder.grammar.expression import (
    EMPTY,
    MAX_NESTING,
    VOID,
    Expression,
    LimitError,
    choice,
    marked,
    optional,
    repeat,
    sequence,
)
from oido.decoder.lexicon.terms import Term
from oido.errors import GrammarError

_MAX_RECURSIVE_WORDS = 100_000


class RuleBuilder:
    """Builds each rule once."""

    def __init__(self) -> None:
        self._built: dict[str, Expression] = {}
        self._open: list[str] = []
        self._recursive = False
        self._work = 0

    def build(
        self, key: str, make: Callable[[], Expression], fault: Callable[[], GrammarError]
    ) -> Expression:
        """`make` calls this for the rules inside. `fault` is for recursion that is no loop."""
        if key in self._built:
            return self._built[key]
        if key in self._open:
            self._recursive = True
            return _reference(key)
        if len(self._open) >= MAX_NESTING:
            raise LimitError(f"nested past the limit of {MAX_NESTING} levels")
        self._open.append(key)
        outer_recursive, self._recursive = self._recursive, False
        built = make()
        self._open.pop()
        if self._recursive:
            self._work += built.size
            if self._work > _MAX_RECURSIVE_WORDS:
                raise LimitError(
                    f"recursive rules past the limit of {_MAX_RECURSIVE_WORDS:,} words"
                )
            if (loop := _as_loop(built, key)) is None:
                raise fault()
            built = loop
            self._recursive = any(node.operator == "rule" for node in built.nodes())
        if not self._recursive:
            self._built[key] = built
        self._recursive |= outer_recursive
        return built


def _reference(name: str) -> Expression:
    """Stands for a rule that is still being built."""
    return Expression("rule", term=Term(name))


def _as_loop(body: Expression, name: str) -> Expression | None:
    """Return the rule without references to itself, or None if one is not in last place."""
    try:
        again, last = _split(body, name)
    except ValueError:
        return None
    return sequence([optional(repeat(again)), last])


def _split(node: Expression, name: str) -> tuple[Expression, Expression]:
    """Return X and Y such that the node is X A | Y."""
    if node.operator == "rule" and node.term.text == name:
        return EMPTY, VOID
    halves = [_split(part, name) for part in node.parts]
    recursing = [again is not VOID for again, _ in halves]
    if not any(recursing):
        return VOID, node
    again, last = halves[-1]
    if node.operator == "choice":
        return choice(half[0] for half in halves), choice(half[1] for half in halves)
    if node.operator == "optional":
        return again, optional(last)
    if node.operator == "marked":
        return marked(again, node.mark, node.cost), marked(last, node.mark, node.cost)
    if node.operator == "repeat" or any(recursing[:-1]):
        raise ValueError(name)
    return sequence([*node.parts[:-1], again]), sequence([*node.parts[:-1], last])
