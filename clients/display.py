"""The live line of `oido listen`: a level meter, the committed words and the changing guess."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from oido.clients.control import Control
from oido.clients.monitor import describe_result
from oido.clients.subscriber import Subscriber
from oido.errors import OidoError
from oido.events import MAIN_STREAM, Event, Partial, Result, Status, Word

_REFRESH_S = 0.1
_METER_CELLS = 24
_METER_FLOOR_DB = -72
_MOST_STREAMS = 10


@dataclass
class _Line:
    committed: list[str] = field(default_factory=list)
    guess: list[str] = field(default_factory=list)


class Display:
    def __init__(self) -> None:
        self.level_db = float(_METER_FLOOR_DB)
        self._state = "waiting for `oido serve`"
        self._lines: dict[str, _Line] = {}

    def take(self, event: Event) -> Text | None:
        """Return a line that should stay on the screen, if the event makes one."""
        match event:
            case Status():
                self.level_db, self._state = event.level, event.fault or event.state
            case Partial():
                self._lines.setdefault(event.stream, _Line()).guess = event.text.split()
            case Word():
                self._lines.setdefault(event.stream, _Line()).committed += event.word.split()
            case Result():
                self._lines.pop(event.stream, None)
                line = f"{event.time:7.2f} s  {_label(event.stream)}{describe_result(event)}"
                return Text(line, "green" if event.accepted else "yellow")
        return None

    def __rich__(self) -> Group:
        return Group(self._meter(), *self._words())

    def _meter(self) -> Text:
        lit = round(_METER_CELLS * min(1, max(0, 1 - self.level_db / _METER_FLOOR_DB)))
        return Text.assemble(
            ("█" * lit, "red" if self.level_db > -6 else "green"),
            ("·" * (_METER_CELLS - lit), "dim"),
            f" {self.level_db:4.0f} dB  {self._state}",
        )

    def _words(self) -> Iterable[Text]:
        for stream, line in list(self._lines.items())[:_MOST_STREAMS]:
            open_words = "".join(f" {word}?" for word in line.guess[len(line.committed) :])
            yield Text.assemble(
                _label(stream), (" ".join(line.committed), "bold"), (open_words, "dim")
            )


def _label(stream: str) -> str:
    return "" if stream == MAIN_STREAM else f"[{stream[:8]}] "


def watch(events: Subscriber, control: Control) -> None:
    display, metering = Display(), False
    with Live(display, console=Console(), auto_refresh=False, transient=True) as live:
        while True:
            if event := events.receive(_REFRESH_S):
                metering |= isinstance(event, Status)
                if line := display.take(event):
                    live.console.print(line)
            elif metering:
                # `status` events come once a second, too seldom for a meter.
                try:
                    display.level_db = control.request("status")["level_now"]
                except OidoError:
                    metering = False
            live.refresh()
