"""Speech to text over the Wyoming protocol."""

import io
import json
import os
import time
from collections import deque

import numpy as np
from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event as Message
from wyoming.event import read_event, write_event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info
from wyoming.ping import Ping, Pong

from oido.daemon.calls.connection import IDLE_S, Cause, Connection, ProtocolError
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.decoder import Recognizer
from oido.dsp.resample import MAX_RATE_HZ, MIN_RATE_HZ
from oido.events import Event, Result

MAX_MESSAGE_BYTES = 2_000_000
_MAX_LINE_BYTES = 65_536
_MOST_CHANNELS = 8
_MOST_RESULTS = 100
_MOST_SLICE_FRAMES = 24_000


class WyomingClient(Connection):
    def __init__(self, task: Task, publisher: Publisher) -> None:
        super().__init__(task, publisher)
        self._buffer = bytearray()
        self._recognizer: Recognizer | None = None
        self._layout = 0, 0, 0  # rate, bytes in a sample, channels
        self._left_over = b""
        self._slices: deque[np.ndarray] = deque()
        self._texts: list[str] = []

    def receive(self, data: bytes) -> None:
        """One message may hold minutes of audio, so it is heard a slice at a time."""
        self._buffer += data
        try:
            if not self._slices and (message := self._next_message()):
                self._on_message(message)
            elif not self._slices:
                self.has_backlog = False
                return
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as cause:
            raise ProtocolError(f"a malformed Wyoming message ({type(cause).__name__})") from None
        if self._slices and self._recognizer:
            self._note(self._recognizer.feed(self._slices.popleft()))
        self.has_backlog, self.deadline = True, time.monotonic() + IDLE_S

    def end(self, cause: Cause) -> None:
        if self._recognizer:
            self.publisher.publish(self._recognizer.interrupt())

    def _next_message(self) -> Message | None:
        """The package's reader blocks and has no limits, so it is given only whole messages."""
        line_end = self._buffer.find(b"\n", 0, _MAX_LINE_BYTES) + 1
        if not line_end:
            if len(self._buffer) >= _MAX_LINE_BYTES:
                raise ProtocolError(f"a Wyoming header past the limit of {_MAX_LINE_BYTES:,} bytes")
            return None
        header = json.loads(self._buffer[:line_end])
        lengths = [header.get(key) or 0 for key in ("data_length", "payload_length")]
        if not (
            all(type(n) is int and n >= 0 for n in lengths) and sum(lengths) <= MAX_MESSAGE_BYTES
        ):
            raise ProtocolError(f"a Wyoming message past the limit of {MAX_MESSAGE_BYTES:,} bytes")
        if len(self._buffer) < (end := line_end + sum(lengths)):
            return None
        message = read_event(io.BytesIO(self._buffer[:end]))
        del self._buffer[:end]
        if message is None:
            raise ValueError
        return message

    def _on_message(self, message: Message) -> None:
        if Describe.is_type(message.type):
            self._send(self._info().event())
        elif Ping.is_type(message.type):
            self._send(Pong(Ping.from_event(message).text).event())
        elif AudioStart.is_type(message.type):
            self.end("closed")
            self._recognizer, self._texts = None, []
        elif AudioChunk.is_type(message.type):
            self._on_audio(message)
        elif AudioStop.is_type(message.type):
            self._note(self._recognizer.finish() if self._recognizer else [])
            self._send(Transcript(" ".join(self._texts)).event())
            self._recognizer, self._texts = None, []

    def _on_audio(self, message: Message) -> None:
        rate_hz, width, channels = layout = tuple(
            message.data[k] for k in ("rate", "width", "channels")
        )
        if (
            {*map(type, layout)} != {int}
            or width not in (2, 4)
            or not 0 < channels <= _MOST_CHANNELS
        ):
            raise ProtocolError("Wyoming audio must have 16 or 32 bits and 1 to 8 channels")
        if self._recognizer is None:
            stream = f"wyoming-{os.urandom(4).hex()}"
            self._recognizer = self.task.recognizer(_tamed(rate_hz), stream)
            self._layout, self._left_over = (rate_hz, width, channels), b""
        if layout != self._layout:
            raise ProtocolError("Wyoming audio changed its format in mid-stream")
        data = self._left_over + (message.payload or b"")
        samples = np.frombuffer(data, f"<i{width}", len(data) // (width * channels) * channels)
        self._left_over = data[samples.nbytes :]
        frames, size = samples.reshape(-1, channels), min(rate_hz // 2, _MOST_SLICE_FRAMES)
        self._slices += (frames[start : start + size] for start in range(0, len(frames), size))

    def _note(self, events: list[Event]) -> None:
        self.publisher.publish(events)
        self._texts += (e.text for e in events if isinstance(e, Result) and e.accepted)
        del self._texts[:-_MOST_RESULTS]

    def _info(self) -> Info:
        language, credit = self.task.grammar.model.language_code, Attribution("oido", "")
        about = "Offline recognition of a grammar"
        model = AsrModel(language, credit, True, about, None, [language])
        return Info(asr=[AsrProgram("oido", credit, True, about, None, [model])])

    def _send(self, message: Message) -> None:
        written = io.BytesIO()
        write_event(message, written)
        self.outgoing += written.getvalue()


def _tamed(rate_hz: int) -> int:
    """An odd rate needs a huge filter, slow to design. One within 0.5% of it sounds the same."""
    if (rate_hz % 25 == 0 and rate_hz <= 48_000) or not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        return rate_hz
    return round(rate_hz, 3 - len(str(rate_hz)))
