"""The daemon's microphone. One that is missing or fails is looked for again by name."""

import logging
import re
import threading
import time

import numpy as np

from oido.daemon import memory
from oido.daemon.audio import portaudio
from oido.daemon.audio.capture import USUAL_RATE_HZ, Capture
from oido.daemon.audio.devices import choose_microphone, list_microphones
from oido.daemon.audio.sources import BLOCK_S, IDLE_WAIT_S, NOTHING, Hole, Source
from oido.errors import AudioError

_FIRST_SOUND_S = 5.0  # an idle sound server can take two seconds to start
_STALL_S = 0.8
_RETRY_S = 1.0
_OPENING_S = 1.5
# Each read finds the caches cold. When a result is near, the stream reads far more often.
_SPEECH_WAIT_S = 0.08

_log = logging.getLogger("oido")


class MicrophoneSource(Source):
    """A thread of its own opens and closes the device, since either can block for long."""

    is_live = True

    def __init__(self, name: str, rate_hz: int | None) -> None:
        portaudio.leave_open_at_exit()
        self.rate_hz = min(rate_hz or USUAL_RATE_HZ, USUAL_RATE_HZ)
        self._name, self._wanted_rate_hz = name, rate_hz
        self._capture: Capture | None = None
        self._dropped_earlier = 0
        self._fault = "the microphone is being opened"
        self._tried, self._closing = threading.Event(), threading.Event()
        self._keeper = threading.Thread(target=self._keep_open, daemon=True)
        self._keeper.start()
        self._tried.wait(_OPENING_S)
        self._last_read: Capture | None = self._capture

    @property
    def fault(self) -> str | None:
        return None if self._capture else self._fault

    @property
    def dropped(self) -> int:
        capture = self._capture
        return self._dropped_earlier + (capture.dropped if capture else 0)

    def wait_s(self, hurry: bool) -> float:
        return _SPEECH_WAIT_S if hurry else IDLE_WAIT_S

    def read(self) -> np.ndarray:
        capture, earlier = self._capture, self._last_read
        self._last_read = capture
        block = capture.read() if capture else NOTHING
        if capture is not earlier:
            self.hole = Hole.DEVICE
        else:
            self.hole = Hole.OVERFLOW if capture and capture.follows_hole else None
        return block

    def close(self) -> None:
        self._closing.set()
        self._keeper.join(0.5)

    def _keep_open(self) -> None:
        audio = portaudio.sounddevice()
        while not self._closing.is_set():
            try:
                self._listen()
            except (AudioError, audio.PortAudioError) as cause:
                if str(cause) != self._fault:
                    _log.warning("%s; waiting for it", cause)
                self._fault = str(cause)
            self._tried.set()
            if not self._closing.wait(_RETRY_S):
                portaudio.look_for_devices()

    def _listen(self) -> None:
        device = choose_microphone(list_microphones(), self._name)
        memory.unload_alsa_plugins()
        capture = Capture(device, self.rate_hz, self._wanted_rate_hz)
        if self._name.isdecimal():
            self._name = re.sub(r" \(hw:.*", "", device.name)  # numbers move when it returns
        while not capture.has_begun and capture.silent_s() < _FIRST_SOUND_S:
            time.sleep(BLOCK_S / 2)
        silence = f"the microphone {device.name!r} has stopped sending sound"
        if capture.has_begun:
            self._capture = capture
            self._tried.set()
            while capture.silent_s() < _STALL_S and not self._closing.wait(_STALL_S / 2):
                pass
        self._fault, self._capture = silence, None
        self._dropped_earlier += capture.dropped
        if not self._closing.is_set():
            _log.warning("%s; waiting for it", silence)
        capture.close()
