"""Microphones, through PortAudio."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from oido.daemon.sources import BLOCK_S
from oido.dsp.arrays import Floats
from oido.dsp.ring import RingBuffer
from oido.errors import AudioError

_BUFFER_S = 5  # outlasts the compiling of a large grammar
_STALL_S = 5


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    channels: int
    rate_hz: int
    is_default: bool


def list_microphones() -> list[Device]:
    audio = _sounddevice()
    return [
        Device(
            index,
            found["name"],
            found["max_input_channels"],
            round(found["default_samplerate"]),
            index == audio.default.device[0],
        )
        for index, found in enumerate(audio.query_devices())
        if found["max_input_channels"]
    ]


def choose_microphone(devices: list[Device], name: str) -> Device:
    """`name` is a device's name, its number or part of its name; "" is the default device."""
    if not devices:
        raise AudioError("no microphone found; plug one in, or give --input a file")
    if not name:
        return next((device for device in devices if device.is_default), devices[0])
    matches = [d for d in devices if name.lower() in (d.name.lower(), str(d.index))]
    matches = matches or [d for d in devices if name.lower() in d.name.lower()]
    if len(matches) == 1:
        return matches[0]
    problem = "several microphones match" if matches else "no microphone matches"
    names = ", ".join(f"{device.index} {device.name!r}" for device in matches or devices)
    raise AudioError(f"{problem} {name!r}; choose from: {names}")


class MicrophoneSource:
    descriptor: int | None = None
    is_live = True
    wait_s = BLOCK_S / 2

    def __init__(self, name: str, rate_hz: int | None) -> None:
        """The device runs at its own rate unless `rate_hz` is given."""
        audio = _sounddevice()
        device = choose_microphone(list_microphones(), name)
        self.rate_hz = rate_hz or device.rate_hz
        self._name = device.name
        self._overflowed = 0
        refusal = None
        for channels in sorted({1, min(2, device.channels), device.channels}):
            self._ring = RingBuffer(_BUFFER_S * self.rate_hz, channels)
            try:
                self._stream = audio.InputStream(
                    device=device.index,
                    samplerate=self.rate_hz,
                    channels=channels,
                    blocksize=round(BLOCK_S * self.rate_hz),
                    callback=self._on_audio,
                )
                self._stream.start()
            except audio.PortAudioError as cause:
                refusal = refusal or cause
            else:
                self._last_heard = time.monotonic()
                return
        raise AudioError(f"cannot open the microphone {device.name!r}: {refusal}")

    @property
    def dropped(self) -> int:
        return self._ring.dropped + self._overflowed

    def read(self) -> np.ndarray:
        block, now = self._ring.read(), time.monotonic()
        if len(block):
            self._last_heard = now
        elif now - self._last_heard > _STALL_S:
            raise AudioError(f"the microphone {self._name!r} has sent nothing for {_STALL_S} s")
        return block

    def close(self) -> None:
        self._stream.close()

    def _on_audio(self, block: Floats, frames: int, _time: object, status: Any) -> None:
        if status.input_overflow:
            self._overflowed += frames  # PortAudio does not say how much it lost
        self._ring.write(block)


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        raise AudioError(
            "a microphone needs the PortAudio library; on Debian: apt install libportaudio2"
        ) from None
    except Exception as cause:  # its own error type is unreachable when the import fails
        raise AudioError(f"PortAudio cannot start: {cause}") from None
    return sounddevice
