"""Plays the other end of a call on the default sound output, and keeps it out of the microphone."""

import logging
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np

from oido.daemon.audio.portaudio import sounddevice
from oido.dsp.arrays import Floats
from oido.dsp.resample import WIDE_RATE_HZ, Resampler

_LATENCY_S = 0.1
_TAIL_S = 0.3  # of the room, and of the sound card's two buffers
_LEAST_SPEECH_POWER = 1e-5
_OVER_NOISE, _NOISE_FRAMES = 10.0, 150

_log = logging.getLogger("oido")


class Earpiece:
    """While the other end speaks it `is_sounding`, and the microphone should be left unheard."""

    def __init__(self) -> None:
        self._stream: Any = None
        self._sounding_until_s = 0.0
        self._powers: deque[float] = deque(maxlen=_NOISE_FRAMES)
        try:
            audio = sounddevice()
            rate_hz = round(audio.query_devices(kind="output")["default_samplerate"])
            self._resampler = Resampler(WIDE_RATE_HZ, rate_hz)
            self._stream = audio.OutputStream(rate_hz, channels=1, latency=_LATENCY_S)
            self._stream.start()
        except Exception as cause:  # PortAudio's own type is unreachable if it is missing
            self._give_up(cause)

    def is_sounding(self, now_s: float) -> bool:
        return now_s < self._sounding_until_s

    def play(self, samples: Floats, now_s: float) -> None:
        """Take 16 kHz audio. What the sound card has no room for is dropped, so nothing waits."""
        if not (self._stream and len(samples)):
            return
        self._powers.append(power := float(samples @ samples) / len(samples))
        if power > max(_LEAST_SPEECH_POWER, _OVER_NOISE * min(self._powers)):
            self._sounding_until_s = now_s + _LATENCY_S + _TAIL_S
        try:
            room = self._stream.write_available
            self._stream.write(np.ascontiguousarray(self._resampler.push(samples)[:room]))
        except Exception as cause:  # as above
            self._give_up(cause)

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            with suppress(Exception):
                stream.close()

    def _give_up(self, cause: Exception) -> None:
        _log.warning("the call cannot be heard here, for want of a loudspeaker: %s", cause)
        self.close()
