"""Plays a sound that the daemon has made, through PortAudio."""

import logging
import threading
import time
from typing import Any, NamedTuple

_BLOCK_S = 0.04
_OVERDUE_S = 3.0  # a sound server that has stalled must not stall the conversation

_log = logging.getLogger("oido")


class Sound(NamedTuple):
    audio: bytes  # 16-bit mono
    rate_hz: int

    @property
    def seconds(self) -> float:
        return len(self.audio) / (2 * self.rate_hz)


def can_play(rate_hz: int) -> bool:
    try:
        _sounddevice().check_output_settings(channels=1, dtype="int16", samplerate=rate_hz)
    except Exception:  # its own error type is unreachable when the import fails
        return False
    return True


class Player:
    def __init__(self, sound: Sound) -> None:
        self._deadline = time.monotonic() + sound.seconds + _OVERDUE_S
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._play, args=[sound], daemon=True)
        self._thread.start()

    @property
    def is_over(self) -> bool:
        return not self._thread.is_alive() or time.monotonic() > self._deadline

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join(5 * _BLOCK_S)  # a device without a mixer takes one sound at a time

    def _play(self, sound: Sound) -> None:
        audio, size = _sounddevice(), 2 * round(_BLOCK_S * sound.rate_hz)
        try:
            with audio.RawOutputStream(sound.rate_hz, channels=1, dtype="int16") as stream:
                for start in range(0, len(sound.audio), size):
                    if self._stopped.is_set():
                        stream.abort()
                        return
                    stream.write(sound.audio[start : start + size])
        except audio.PortAudioError as cause:
            _log.error("a prompt cannot be played: %s", cause)


def _sounddevice() -> Any:
    import sounddevice  # only now, since that starts PortAudio

    return sounddevice
