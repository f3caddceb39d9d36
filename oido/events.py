"""What a recogniser reports, in a program and on the wire.

Times are seconds of the stream's audio. `time` is how much had been heard when the event was made.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

__all__ = [
    "Alternative",
    "Button",
    "Call",
    "Event",
    "Partial",
    "Prompt",
    "Result",
    "Ring",
    "Speech",
    "Status",
    "TimedWord",
    "Word",
]

WIRE_VERSION = 1
MAIN_STREAM = "main"  # the daemon's own input, as against a call
ACCEPT, CONFIRM, REJECT = "accept", "confirm", "reject"
SURE_CONFIDENCE = 0.95
UNSURE = "unsure"  # the one rule of `CONFIRM` that a client's own threshold may overrule


@dataclass(frozen=True, kw_only=True)
class Event:
    topic: ClassVar[str]
    seq: int = 0
    stream: str = ""
    time: float
    # Only a daemon sets these: the Unix time of sending, and a name for this run of the daemon.
    wall: float | None = None
    run: str | None = None

    def to_map(self) -> dict[str, Any]:
        """Return the map that goes on the wire. Keys without a value are left out."""
        content: dict[str, Any] = {"v": WIRE_VERSION}
        for key, value in vars(self).items():
            if value is not None:
                content[key] = [{**vars(v)} for v in value] if isinstance(value, list) else value
        return content


@dataclass(frozen=True, kw_only=True)
class Speech(Event):
    """An utterance has started. Exactly one `Result` will follow for it."""

    topic = "speech"
    utterance: int
    start: float


@dataclass(frozen=True, kw_only=True)
class Partial(Event):
    """The best guess so far, which may still change."""

    topic = "partial"
    utterance: int
    text: str


@dataclass(frozen=True, kw_only=True)
class Word(Event):
    """A word that will not change, although its utterance may yet be rejected."""

    topic = "word"
    utterance: int
    word: str
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class TimedWord:
    word: str
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """A sentence of the grammar. `score` is a log score: 0 at most, and higher is better."""

    text: str
    score: float


@dataclass(frozen=True, kw_only=True)
class Result(Event):
    """The end of an utterance. Act on it only if `accepted`; otherwise `reason` says why not.

    `decision` is accept, confirm or reject, and `rule` names what kept it from being accept.
    Where they are not given, as by an older daemon, they follow from the other fields.
    """

    topic = "result"
    utterance: int
    text: str
    accepted: bool
    confidence: float
    words: list[TimedWord] = field(default_factory=list)
    nbest: list[Alternative] = field(default_factory=list)
    slots: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None
    decision: str = ""
    rule: str | None = None
    language: str | None = None  # the code of the model's, in which `text` is to be read

    def __post_init__(self) -> None:
        if self.decision:
            return
        if not self.accepted:
            vars(self).update(decision=REJECT, rule=self.rule or self.reason)
        elif self.confidence < SURE_CONFIDENCE:
            vars(self).update(decision=CONFIRM, rule=self.rule or UNSURE)
        else:
            vars(self).update(decision=ACCEPT)

    def is_sure(self, least_confidence: float = SURE_CONFIDENCE) -> bool:
        """Return whether to act without asking. No threshold overrules a rule that always asks."""
        return self.accepted and self.rule in (None, UNSURE) and self.confidence >= least_confidence


@dataclass(frozen=True, kw_only=True)
class Status(Event):
    """The daemon's heartbeat. `level` is in dB of full scale; `dropped` counts lost samples."""

    topic = "status"
    state: str
    level: float
    dropped: int
    fault: str | None = None  # why the daemon cannot hear, or else why the attendant cannot speak
    language: str | None = None  # of its model
    wake_word: str | None = None  # that requests must start with
    draining: bool | None = None  # true once it takes no new calls, and will stop after the last
    # Only with a SIP account:
    registered: bool | None = None
    registration: str | None = None  # the same in words, with the cause if it is not
    handset: str | None = None  # idle, ringing, talking, busy, no_answer or failed


@dataclass(frozen=True, kw_only=True)
class Ring(Event):
    """A call has come to a daemon that has --app, and waits for a program to take it."""

    topic = "ring"
    caller: str | None = None  # the number that is calling, if the transport knows it


@dataclass(frozen=True, kw_only=True)
class Button(Event):
    """Somebody at the microphone wants to be greeted: the control operation `greet` has come."""

    topic = "button"


@dataclass(frozen=True, kw_only=True)
class Prompt(Event):
    """The attendant, or a program, starts to say something.

    `kind` is greeting, confirm, which, repeat, spell, connecting, operator, answer or goodbye; or
    say, play or ask.
    """

    topic = "prompt"
    text: str
    kind: str
    extension: str | None = None  # of the one person whom it names


@dataclass(frozen=True, kw_only=True)
class Call(Event):
    """An attended call has ended. `outcome` is connected, operator or hung_up."""

    topic = "call"
    outcome: str
    extension: str  # "" if the caller hung up
    turns: int  # what the caller said or keyed, noises aside
    seconds: float
    name: str | None = None  # of whoever was asked for and reached
    reason: str | None = None  # why the daemon cut the call short, or took it from a program
    caller: str | None = None  # the number that called, if the transport knows it
    target: str | None = None  # "voicemail" or "mobile", in place of the extension's own phone
    language: str | None = None  # in which it ended, where the office has several


_BY_TOPIC: dict[str, type[Event]] = {
    kind.topic: kind for kind in (Speech, Partial, Word, Result, Status, Ring, Button, Prompt, Call)
}


def event_from_map(topic: str, content: dict[str, Any]) -> Event | None:
    """Rebuild an event. Topics and keys that a later release adds are passed over."""
    if topic not in _BY_TOPIC:
        return None
    values = _known_keys(_BY_TOPIC[topic], content)
    if topic == Result.topic:
        values["words"] = [TimedWord(**_known_keys(TimedWord, w)) for w in values["words"]]
        values["nbest"] = [Alternative(**_known_keys(Alternative, a)) for a in values["nbest"]]
    return _BY_TOPIC[topic](**values)


def _known_keys(kind: type, content: dict[str, Any]) -> dict[str, Any]:
    return {known.name: content[known.name] for known in fields(kind) if known.name in content}


def accepted_text(results: Iterable[Result]) -> str:
    return " ".join(result.text for result in results if result.accepted)
