"""Shows events to a person."""

import logging
import time

from oido.events import (
    MAIN_STREAM,
    SURE_CONFIDENCE,
    Call,
    Event,
    Prompt,
    Result,
    Speech,
    Status,
    Word,
)

_SILENCE_S = 5.0  # a daemon sends its status every second

_log = logging.getLogger("oido")


class Health:
    """Logs when the daemon goes away or cannot hear, and when that is over."""

    def __init__(self) -> None:
        self._trouble: str | None = None
        self._heard_at = time.monotonic()

    def take(self, event: Event | None) -> None:
        """`event` is None when a wait for one has timed out."""
        trouble = self._trouble
        if event:
            self._heard_at = time.monotonic()
        elif time.monotonic() - self._heard_at > _SILENCE_S:
            trouble = "no word from `oido serve`: is it running, with these endpoints and keys?"
        if isinstance(event, Status):
            is_deaf = event.fault and event.state == "no_microphone"
            trouble = f"the daemon cannot hear: {event.fault}" if is_deaf else event.fault
        if trouble != self._trouble:
            self._trouble = trouble
            _log.warning("%s", trouble or "the daemon is listening")


def describe(event: Event) -> str | None:
    """Return a line for an event that is worth one."""
    match event:
        case Speech():
            what = "speech"
        case Prompt():
            what = f"says      {event.text}"
        case Call():
            what = f"call      {event.outcome} {event.extension}".rstrip()
            what += f" (turns: {event.turns}, {event.seconds:.1f} s)"
        case Word():
            what = f"word      {event.word}"
        case Result():
            what = describe_result(event)
        case _:
            return None
    stream = "" if event.stream == MAIN_STREAM else f"[{event.stream}] "
    return f"{event.time:7.2f} s  {stream}{what}"


def describe_result(result: Result) -> str:
    if not result.accepted:
        return f"rejected  {result.text or '-'} ({result.reason})"
    details = "".join(f"  {name}={value}" for name, value in result.slots.items())
    confidence = result.confidence
    if not result.is_sure():
        confidence = min(confidence, SURE_CONFIDENCE - 0.01)  # or it may be rounded up to sure
        details += f"  [confirm first: {result.rule}]"
    return f"accepted  {result.text} (confidence {confidence:.2f}){details}"
