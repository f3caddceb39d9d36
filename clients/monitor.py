"""Shows events to a person."""

from oido.events import MAIN_STREAM, Event, Result, Speech, Word


def describe(event: Event) -> str | None:
    """Return a line for an event that is worth one."""
    match event:
        case Speech():
            what = "speech"
        case Word():
            what = f"word      {event.word}"
        case Result():
            what = describe_result(event)
        case _:
            return None
    stream = "" if event.stream == MAIN_STREAM else f"[{event.stream}] "
    return f"{event.time:7.2f} s  {stream}{what}"


def describe_result(result: Result) -> str:
    if result.accepted:
        slots = "".join(f"  {name}={value}" for name, value in result.slots.items())
        return f"accepted  {result.text} (confidence {result.confidence:.2f}){slots}"
    return f"rejected  {result.text or '-'} ({result.reason})"
