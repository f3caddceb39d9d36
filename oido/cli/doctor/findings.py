"""What a check finds, and how that is printed."""

from dataclasses import dataclass
from typing import Literal, Self

_INDENT = " " * 21


@dataclass(frozen=True)
class Finding:
    """A fault keeps oido from working. With a warning it works, but perhaps not as was meant."""

    level: Literal["ok", "warning", "FAULT"]
    text: str
    remedy: str = ""

    @classmethod
    def ok(cls, text: str) -> Self:
        return cls("ok", text)

    @classmethod
    def warning(cls, text: object, remedy: str) -> Self:
        return cls("warning", str(text), remedy)

    @classmethod
    def fault(cls, text: object, remedy: str) -> Self:
        return cls("FAULT", str(text), remedy)

    def lines(self, subject: str) -> str:
        text = f"{self.text}\nRemedy: {self.remedy}" if self.remedy else self.text
        return f"{self.level:9}{subject:12}" + text.replace("\n", f"\n{_INDENT}")
