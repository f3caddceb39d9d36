"""A flow decides what happens on a call. It answers each turn with actions, and does no I/O."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from oido.dialogue.prompts import Part
from oido.events import Result

HUNG_UP = "hung_up"  # the status of a call that is meant to end, and not to go to the operator


class Recording(NamedTuple):
    audio: bytes  # 16-bit mono at 8 kHz


class InLanguage(NamedTuple):
    """A part for that language's voice."""

    language: str
    part: Part


class Say(NamedTuple):
    """Play `parts` in place of any other prompt. The other fields go into the `prompt` event."""

    parts: Sequence[Part | Recording | InLanguage]
    text: str
    kind: str
    extension: str | None = None


class Listen(NamedTuple):
    """Take speech and keys by the session's grammar of this name, also over the prompt."""

    grammar: str = ""
    timeout_s: float = math.inf  # for a turn to begin, from the end of the prompt
    longest_turn_s: float = math.inf
    takes: Literal["all", "after_prompt", "nothing"] = "all"


class Transfer(NamedTuple):
    """Once the prompt is over, hand the caller on."""

    extension: str
    name: str = ""
    status: str = "sure"  # or "operator"
    any_number: bool = False  # a user's program chose it, so it need not be one of the office's
    target: str = ""  # "voicemail" or "mobile", in place of the extension's own phone
    number: str = ""  # the target's, from the office file or the staff list, if they give one


class HangUp(NamedTuple):
    """Once the prompt is over, end the call. A dialplan that goes on can ask for these fields."""

    status: str = "silence"
    extension: str = ""  # a guess
    target: str = ""  # and as in a `Transfer`
    number: str = ""


Ending = Transfer | HangUp
TransferFailure = Literal["busy", "no_answer", "not_allowed", "failed"]
Actions = Sequence[Say | Listen | Ending]


class Turn(NamedTuple):
    result: Result
    is_dtmf: bool = False
    barged_in: bool = False  # it stopped a prompt
    continues: bool = False  # it began so soon after the last that the caller had only paused


class Flow:
    """As it stands, it only listens until the caller hangs up."""

    longest_call_s = math.inf  # then it is told to `give_up`
    turns = 0  # for the `call` event
    reason: str | None = None  # for it too, if the flow could not run its course
    language: str | None = None  # and that, if the caller had a choice

    def start(self) -> Actions:
        return [Listen()]

    def on_turn(self, turn: Turn) -> Actions:
        """No actions mean that it was a noise: a prompt that it stopped is played again."""
        return []

    def on_timeout(self) -> Actions:
        return self.give_up()

    def on_late_audio(self) -> Actions:
        """The last spoken turn may have been only a part: frames were late, and not silent."""
        return []

    def on_voice_fault(self) -> Actions:
        """The rest of the prompt could not be said."""
        return self.give_up()

    def on_transferred(self) -> None:
        """Somebody has the caller. Like the next, only a transport that can tell calls this."""

    def on_transfer_failed(self, transfer: Transfer, cause: TransferFailure) -> Actions:
        """The caller is still on the line, and the call goes on with these actions."""
        return [HangUp()]

    def on_end(self, as_asked: bool) -> None:
        """The call is over: by the flow's last action, or else by the caller or the daemon."""

    def give_up(self) -> Actions:
        """Return actions that end the call. If the line is lost, only the last one counts."""
        return [HangUp()]
