"""A grammar as a tree, whatever notation it was written in."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from oido.errors import GrammarError

MAX_NESTING = 100
MAX_EXPANDED_WORDS = 200_000

Operator = Literal["word", "sequence", "choice", "optional", "repeat"]  # repeat: once or more


@dataclass(frozen=True, eq=False, slots=True)
class Expression:
    """A rule that is used twice is one shared node, so `size` is known before any expansion."""

    operator: Operator
    parts: tuple["Expression", ...] = ()
    word: str = ""
    size: int = 1  # words, once every rule is written out
    depth: int = 0

    def words(self) -> Iterator[str]:
        """Yield each word as written, some more than once."""
        waiting, seen = [self], {self}
        while waiting:
            node = waiting.pop()
            if node.operator == "word":
                yield node.word
            waiting += (part for part in node.parts if part not in seen)
            seen.update(node.parts)


def combine(operator: Operator, parts: list[Expression], source: str) -> Expression:
    """Join parts, refusing a result that is past the limits."""
    if len(parts) == 1 and operator in ("sequence", "choice"):
        return parts[0]
    size, depth = sum(part.size for part in parts), 1 + max(part.depth for part in parts)
    if size > MAX_EXPANDED_WORDS:
        raise GrammarError(f"{source}: expands past the limit of {MAX_EXPANDED_WORDS:,} words")
    if depth > MAX_NESTING:
        raise GrammarError(f"{source}: nested past the limit of {MAX_NESTING} levels")
    return Expression(operator, tuple(parts), size=size, depth=depth)
