"""A call from Asterisk's AudioSocket, whose frames are a kind, a length and a payload."""

import math
import time
from collections.abc import Iterator

from oido.daemon.calls.agi import Outcomes
from oido.daemon.calls.connection import IDLE_S, TICK_S, Cause, Connection, ProtocolError
from oido.daemon.calls.flows import answer
from oido.daemon.calls.session import Session
from oido.daemon.calls.transports.companding import ADVICE, CompandingCheck
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task

_CLOSING_S = 3.0
_KEEP_ALIVE_S = 1.5  # Asterisk gives up after 2 s without a frame either way

HANG_UP, NAME, KEY, ERROR = 0x00, 0x01, 0x03, 0xFF
RATES_HZ = dict(enumerate((8000, 12000, 16000, 24000, 32000, 44100, 48000, 96000, 192000), 0x10))
_HEADER_BYTES = 3
_NAME_BYTES = 16

HANG_UP_FRAME = bytes(_HEADER_BYTES)
AUDIO_HEADER = b"\x10\x01\x40"  # of 20 ms at 8 kHz
SILENT_FRAME = AUDIO_HEADER + bytes(320)


class FrameReader:
    def __init__(self) -> None:
        self.name = ""  # the call's UUID, once it has come
        self._buffer = b""

    @property
    def is_between_frames(self) -> bool:
        return not self._buffer

    def read(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """Yield the kind and the payload of each frame that `data` completes.

        Audio that has piled up comes in one piece, which costs less: a busy core catches up.
        """
        self._buffer += data
        while len(buffer := self._buffer) >= _HEADER_BYTES:
            kind, length = buffer[0], buffer[1] << 8 | buffer[2]
            if not self.name and (kind, length) not in ((NAME, _NAME_BYTES), (HANG_UP, 0)):
                raise ProtocolError("an AudioSocket call must start with its UUID")
            if len(buffer) < (end := _HEADER_BYTES + length):
                return
            payload, header = buffer[_HEADER_BYTES:end], buffer[:_HEADER_BYTES]
            while (
                kind in RATES_HZ
                and buffer.startswith(header, end)
                and len(buffer) >= (later_end := end + _HEADER_BYTES + length)
            ):
                payload, end = payload + buffer[end + _HEADER_BYTES : later_end], later_end
            self._buffer = buffer[end:]
            if kind == NAME and not self.name:
                text = payload.hex()
                self.name = "-".join((text[:8], text[8:12], text[12:16], text[16:20], text[20:]))
            yield kind, payload


class AudioSocketCall(Connection):
    def __init__(self, outcomes: Outcomes, task: Task, publisher: Publisher) -> None:
        super().__init__(task, publisher)
        self._outcomes = outcomes
        self._reader = FrameReader()
        self._companding = CompandingCheck()
        self._session: Session | None = None  # from the call's UUID until it is handed back
        self._is_answered = False
        self._ticked_at = self._traffic_at = time.monotonic()

    def receive(self, data: bytes) -> None:
        # Frames are still read after the hand-back: Asterisk drops a call whose write blocks.
        for kind, payload in self._reader.read(data):
            if kind in (HANG_UP, ERROR):
                self.over = True
                return
            if not self._is_answered:
                self._is_answered = True
                self._session = answer(self.task, self._reader.name, self.publisher)
                self.is_paced = self._session.speaks
            if self._session:
                self._on_frame(self._session, kind, payload)
                self._hand_back_if_ended()
        self.can_wait_s = self._session.can_wait_s if self._session else 0

    def tick(self, now: float) -> None:
        if self._session and self.is_paced:
            self.outgoing += (audio := self._session.tick(TICK_S)) and AUDIO_HEADER + audio
        elif self._session and self._reader.is_between_frames and now > self._ticked_at:
            self._session.tick(now - self._ticked_at)
            self._ticked_at = now
        self._hand_back_if_ended()
        if self._session and not self.is_paced and now - self._traffic_at >= _KEEP_ALIVE_S:
            self._traffic_at = now
            self.outgoing += SILENT_FRAME

    def end(self, cause: Cause) -> None:
        if self._session and cause in ("closed", "lost"):
            self._session.hang_up(cause == "closed" and self._reader.is_between_frames)
        elif self._session:
            self._session.end(reason=cause)
        self._hand_back_if_ended()

    def _on_frame(self, session: Session, kind: int, payload: bytes) -> None:
        self._ticked_at = self._traffic_at = now = time.monotonic()
        self.deadline = math.inf if self.is_paced else now + IDLE_S
        if rate_hz := RATES_HZ.get(kind):
            if self._companding.finds_it_in(payload):
                self.warning = f"call {self._reader.name}: {ADVICE}"
            session.hear(payload, rate_hz)
        elif kind == KEY and len(payload) == 1 and payload.isascii():
            session.press(payload.decode())
        elif kind != NAME:
            raise ProtocolError(f"an AudioSocket frame of the unknown kind {kind:#04x}")

    def _hand_back_if_ended(self) -> None:
        if self._session and self._session.ending:
            self._outcomes.put(self._reader.name, self._session.ending)
            self.outgoing += HANG_UP_FRAME
            self._session, self.is_paced = None, False
            self.deadline = time.monotonic() + _CLOSING_S
