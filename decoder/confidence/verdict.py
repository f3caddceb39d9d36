"""What the search found of an utterance, and what was decided about it."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from oido.decoder.acoustic.model import TracedWord
from oido.events import ACCEPT, CONFIRM, REJECT
from oido.rules import reason_of

DEFAULT_THRESHOLD = 0.5


class Path(NamedTuple):
    """One hypothesis of the search."""

    cost: float
    words: list[TracedWord]

    def printed(self) -> list[TracedWord]:
        return [word for word in self.words if word.spoken.output]

    def outputs(self) -> list[str]:
        return [word.spoken.output for word in self.printed()]

    def text(self) -> str:
        return " ".join(self.outputs())


@dataclass(frozen=True)
class Verdict:
    path: Path
    reason: str | None  # if it is rejected
    rule: str | None = None  # that kept it from being accepted
    complete: bool = False
    sentences: list[Path] = field(default_factory=list)
    confidence: float = 0.0
    slots: dict[str, Any] = field(default_factory=dict)

    @property
    def decision(self) -> str:
        return REJECT if self.reason else CONFIRM if self.rule else ACCEPT

    def under(self, rule: str | None) -> Self:
        """Return the verdict with this rule in the place of its own; with None, as accepted."""
        return replace(self, rule=rule, reason=reason_of(rule))

    def distinct_sentences(self) -> list[Path]:
        """Those that differ only in their unknown words read the same."""
        first: dict[str, Path] = {}
        return [path for path in self.sentences if first.setdefault(path.text(), path) is path]
