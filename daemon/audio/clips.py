"""Keeps the audio of the latest utterances in memory, for as long as a client keeps asking."""

import time
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.resample import WIDE_RATE_HZ, resample
from oido.events import Event, Result, Speech

LONGEST_CLIP_S = 8.0
_MOST_CLIP_BYTES = 8_000_000
_BEFORE_SPEECH_S = 0.3
_IDLE_AUDIO_S = 3.0  # speech is announced some time after it starts
_SWEEP_S = 10.0


@dataclass
class _Recent:
    """The latest audio of one stream."""

    rate_hz: int
    pieces: deque[tuple[float, Floats]] = field(default_factory=deque)  # each with its start
    speech_start_s: float | None = None
    is_fresh: bool = True


class ClipBuffer:
    def __init__(self) -> None:
        self.until = 0.0  # on the monotonic clock
        self._streams: dict[str, _Recent] = {}
        self._clips: dict[int, tuple[bytes, int]] = {}
        self._clip_bytes = 0
        self._sweep_due = 0.0

    def record(self, stream: str, samples: Floats, rate_hz: int, start_s: float) -> None:
        if (recent := self._streams.get(stream)) is None or recent.rate_hz != rate_hz:
            recent = self._streams[stream] = _Recent(rate_hz)
        recent.is_fresh = True
        oldest_s = start_s - (
            _IDLE_AUDIO_S if recent.speech_start_s is None else LONGEST_CLIP_S + 1
        )
        while len(recent.pieces) > 1 and recent.pieces[1][0] < oldest_s:
            recent.pieces.popleft()
        recent.pieces.append((start_s, samples.copy()))

    def note(self, event: Event, seq: int) -> bool:
        """Return whether audio is still wanted."""
        if recent := self._streams.get(event.stream):
            if isinstance(event, Speech):
                recent.speech_start_s = event.start
            elif isinstance(event, Result) and recent.speech_start_s is not None:
                self._keep(seq, recent, recent.speech_start_s - _BEFORE_SPEECH_S, event.time)
                recent.speech_start_s = None
        if (now := time.monotonic()) >= self._sweep_due:
            self._sweep_due = now + _SWEEP_S
            self._streams = {
                stream: recent for stream, recent in self._streams.items() if recent.is_fresh
            }
            for recent in self._streams.values():
                recent.is_fresh = False
        return now < self.until

    def clip(self, seq: int) -> tuple[bytes, int] | None:
        """The 16-bit audio behind a result, and its rate."""
        return self._clips.get(seq)

    def _keep(self, seq: int, recent: _Recent, start_s: float, end_s: float) -> None:
        rate_hz = recent.rate_hz
        if end_s - start_s > LONGEST_CLIP_S:
            return
        parts = (
            piece[max(0, round((start_s - at) * rate_hz)) : max(0, round((end_s - at) * rate_hz))]
            for at, piece in recent.pieces
        )
        if not len(samples := np.concatenate([*parts])):
            return
        if rate_hz > WIDE_RATE_HZ:
            samples, rate_hz = resample(samples, rate_hz, WIDE_RATE_HZ), WIDE_RATE_HZ
        self._clips[seq] = (samples.clip(-1, 1) * 32767).astype("<i2").tobytes(), rate_hz
        self._clip_bytes += 2 * len(samples)
        while self._clip_bytes > _MOST_CLIP_BYTES:
            self._clip_bytes -= len(self._clips.pop(next(iter(self._clips)))[0])
