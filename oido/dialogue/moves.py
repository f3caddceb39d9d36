"""What a dialogue can do next. A `Script` has the words for each move."""

from dataclasses import dataclass
from typing import Literal

from oido.dialogue.parties import Party

Kind = Literal[
    "greeting", "dialling", "confirm", "which", "repeat", "unlisted", "refused", "silence",
    "spell", "operator", "cancelled", "listening", "hold", "answer", "who_in", "message_for",
    "busy", "no_answer", "unreachable", "leave_message", "goodbye",
]  # fmt: skip
Parties = tuple[Party, ...]

FAILURES = "busy", "no_answer", "unreachable"  # each offers the operator
QUESTIONS = "confirm", "which", *FAILURES


@dataclass(frozen=True)
class Move:
    kind: Kind
    parties: Parties = ()
    text: str = ""  # of an office's answer, or the department of `who_in`
    target: str = ""  # "voicemail" or "mobile", if that was asked for
    is_urgent: bool = False  # then nothing is confirmed or waited for
    is_retry: bool = False  # the question has not been answered once already
