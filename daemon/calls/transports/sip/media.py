"""A SIP call's 16-bit audio at steady rates, whatever re-INVITEs do to its codec."""

from contextlib import suppress

import baresip
import numpy as np

from oido.daemon.calls.gaps import SUPPRESSED_S
from oido.daemon.calls.transports.sip.rtp import STREAMS
from oido.dsp.arrays import Floats
from oido.dsp.concealment import HISTORY_S, continuation
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Resampler

_LEAD_S = 0.04  # of silence, so that a tick may be that late
_MOST_QUEUED_S = 0.25  # two clocks drift apart, and a conversation must not lag
_INACTIVE = baresip.AudioNotActive, baresip.AudioRestarted


class Media:
    def __init__(self, call: baresip.Call) -> None:
        """The call has been answered. Its codec now sets the rate at which it is read."""
        self._audio, self._handle = call.audio, call.handle
        self.lost_s = 0.0  # just before what was last read
        self.has_skipped = False  # that read was so late that baresip dropped the start of it
        self.rate_hz = RATE_HZ
        with suppress(*_INACTIVE):
            info = self._audio.info()
            if (info.rx_sample_rate or info.tx_sample_rate) >= WIDE_RATE_HZ:
                self.rate_hz = WIDE_RATE_HZ
        self._history = bytes(2 * round(HISTORY_S * self.rate_hz))
        self._incoming, self._outgoing = _Converter(), _Converter()
        self._has_lead = False

    def read(self) -> bytes:
        """Return what has come, with something in place of the packets that were lost."""
        try:
            info = self._audio.info()
            audio = self._audio.read(info.rx_buffered) if info.rx_buffered else b""
        except _INACTIVE:
            audio = b""
        if not audio:
            return b""
        lost_s = STREAMS.lost_packets(self._handle) * info.tx_ptime_ms / 1000
        self.has_skipped = info.rx_buffered > info.rx_capacity // 2
        self.lost_s = min(lost_s, SUPPRESSED_S)
        audio = self._incoming.push(audio, info.rx_sample_rate, self.rate_hz)
        if 0 < lost_s < SUPPRESSED_S:  # a session has put silence in the place of a longer gap
            audio = pcm_of(continuation(samples_of(self._history), self.rate_hz, lost_s)) + audio
        self._history = (self._history + audio)[-len(self._history) :]
        return audio

    def write(self, audio: bytes, rate_hz: int) -> None:
        try:
            info = self._audio.info()
            to_hz = info.tx_sample_rate
            if audio and to_hz and info.tx_buffered < 2 * _MOST_QUEUED_S * to_hz:
                lead = 0 if self._has_lead else 2 * round(_LEAD_S * to_hz) - info.tx_buffered
                self._audio.write(bytes(max(0, lead)) + self._outgoing.push(audio, rate_hz, to_hz))
                self._has_lead = True
        except _INACTIVE:
            self._has_lead = False

    def rest(self) -> None:
        """Nothing is written for now, and so baresip sends silence."""
        self._has_lead = False


class _Converter:
    def __init__(self) -> None:
        self._rates_hz, self._resampler = (RATE_HZ, RATE_HZ), Resampler(RATE_HZ)

    def push(self, audio: bytes, from_hz: int, to_hz: int) -> bytes:
        if (from_hz, to_hz) != self._rates_hz:
            self._rates_hz, self._resampler = (from_hz, to_hz), Resampler(from_hz, to_hz)
        return audio if from_hz == to_hz else pcm_of(self._resampler.push(samples_of(audio)))


def samples_of(audio: bytes) -> Floats:
    return np.multiply(np.frombuffer(audio, np.int16), 1 / 32768, dtype=np.float32)


def pcm_of(samples: Floats) -> bytes:
    return bytes(np.minimum(np.maximum(samples * 32768, -32768), 32767).astype(np.int16).data)
