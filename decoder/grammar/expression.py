"""A grammar as a tree, whatever notation it was written in."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.lexicon.terms import Term

MAX_GRAMMAR_BYTES = 1_000_000
MAX_NESTING = 100
MAX_EXPANDED_WORDS = 250_000

# "repeat" is once or more, with its second part, if any, between.
# "rule" stands for a recursive reference until that is resolved.
Operator = Literal["word", "sequence", "choice", "optional", "repeat", "marked", "common", "rule"]


class LimitError(Exception):
    """The grammar is past a limit. Whoever knows its name turns this into a `GrammarError`."""


@dataclass(frozen=True)
class Tag:
    """Fills a slot with `value`, or without one with what was said."""

    slot: str
    value: str | None = None
    append: bool = False


@dataclass(frozen=True)
class Reading:
    """Gives the words of a built-in rule their value."""

    slot: str
    read: Callable[[list[str]], int | str]  # raises ValueError if they have none
    keys: str = ""  # a pattern for the keys that may stand for the words, as one term


@dataclass(frozen=True)
class Rewrite:
    """Changes what a tag around it takes: puts `value` for the words, or converts them."""

    value: int | str | None = None
    convert: Callable[[Any], Any] | None = None


@dataclass(frozen=True)
class Semantics:
    """On a whole grammar whose notation has its own rules for filling slots."""

    interpret: Callable[[Sentence, Container[Term]], Meaning]  # given the skippable words too


class Annotation:
    """Base of the marks that only a notation's own `Semantics` understands."""


Mark = Tag | Reading | Rewrite | Semantics | Annotation


@dataclass(eq=False, slots=True)
class Expression:
    """A rule that is used twice is one shared node, so `size` is known before any expansion."""

    operator: Operator
    parts: tuple["Expression", ...] = ()
    term: Term = Term("")  # noqa: RUF009 (a tuple)
    cost: float = 0.0  # a marked node has a cost or a mark
    mark: Mark | None = None
    size: int = 1  # words, once every rule is written out
    depth: int = 0

    def nodes(self) -> Iterator["Expression"]:
        """Yield each distinct node."""
        waiting, seen = [self], {self}
        while waiting:
            node = waiting.pop()
            yield node
            for part in node.parts:
                if part not in seen:
                    seen.add(part)
                    waiting.append(part)

    def replacing(self, old: "Expression", new: "Expression") -> "Expression":
        """Return a copy that has `new` wherever this has the node `old`."""
        copies = {old: new}

        def copy_of(node: Expression) -> Expression:
            if node not in copies:
                parts = tuple(map(copy_of, node.parts))
                copies[node] = node if parts == node.parts else replace(node, parts=parts)
            return copies[node]

        return copy_of(self)

    def terms(self) -> set[Term]:
        return {node.term for node in self.nodes() if node.operator == "word"}


EMPTY = Expression("sequence")  # matches without speech
VOID = Expression("choice")  # matches nothing


def word(term: Term | str) -> Expression:
    return Expression("word", term=Term(term) if isinstance(term, str) else term)


def sequence(parts: Iterable[Expression]) -> Expression:
    kept = [part for part in parts if part is not EMPTY]
    if len(kept) < 2:
        return kept[0] if kept else EMPTY
    return VOID if VOID in kept else _combine("sequence", kept)


def choice(parts: Iterable[Expression]) -> Expression:
    kept = [part for part in parts if part is not VOID]
    if len(kept) < 2:
        return kept[0] if kept else VOID
    return _combine("choice", kept)


def optional(part: Expression) -> Expression:
    return EMPTY if part in (EMPTY, VOID) else _combine("optional", [part])


def repeat(part: Expression, between: Expression = EMPTY) -> Expression:
    if part in (EMPTY, VOID) or between is VOID:
        return part
    return _combine("repeat", [part] if between is EMPTY else [part, between])


def common(part: Expression) -> Expression:
    """Mark what may follow a great many words, so that it is compiled once for them all."""
    return part if part in (EMPTY, VOID) else _combine("common", [part])


def marked(part: Expression, mark: Mark | None = None, cost: float = 0.0) -> Expression:
    if part is VOID or not (mark or cost):
        return part
    node = _combine("marked", [part])
    node.mark, node.cost = mark, cost
    return node


def _combine(operator: Operator, parts: list[Expression]) -> Expression:
    size = depth = 0
    for part in parts:
        size += part.size
        if part.depth > depth:
            depth = part.depth
    if size > MAX_EXPANDED_WORDS:
        raise LimitError(f"expands past the limit of {MAX_EXPANDED_WORDS:,} words")
    if depth >= MAX_NESTING:
        raise LimitError(f"nested past the limit of {MAX_NESTING} levels")
    return Expression(operator, tuple(parts), size=size, depth=depth + 1)
