"""A SIP call's audio at steady rates, whatever re-INVITEs do to its codec."""

from contextlib import suppress

import baresip
import numpy as np

from oido.daemon.calls.gaps import SUPPRESSED_S
from oido.daemon.calls.transports.sip.rtp import STREAMS
from oido.dsp.arrays import Floats
from oido.dsp.concealment import Concealer
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Resampler

_LEAD_S = 0.02  # of silence, so that a tick may be that late
_MOST_QUEUED_S = 0.25  # two clocks drift apart, and a conversation must not lag
_NOTHING: Floats = np.zeros(0, np.float32)
_INACTIVE = baresip.AudioNotActive, baresip.AudioRestarted


class Media:
    def __init__(self, call: baresip.Call) -> None:
        """The call has been answered. Its codec now sets the rate at which it is read."""
        self._audio, self._handle = call.audio, call.handle
        self.lost_s = 0.0  # just before what was last read
        self.rate_hz = RATE_HZ
        with suppress(*_INACTIVE):
            info = self._audio.info()
            if (info.rx_sample_rate or info.tx_sample_rate) >= WIDE_RATE_HZ:
                self.rate_hz = WIDE_RATE_HZ
        self._concealer, self._lost_packets = Concealer(self.rate_hz), 0
        self._incoming, self._outgoing = _Converter(), _Converter()
        self._has_lead = False

    def read(self) -> Floats:
        """Return what has come, with something in place of the packets that were lost."""
        try:
            info = self._audio.info()
            data = info.rx_sample_rate and info.rx_buffered and self._audio.read(info.rx_buffered)
        except _INACTIVE:
            data = b""
        if not data:
            return _NOTHING
        before, self._lost_packets = self._lost_packets, STREAMS.lost_packets(self._handle)
        lost_s = max(0, self._lost_packets - before) * info.tx_ptime_ms / 1000
        if info.rx_buffered > info.rx_capacity // 2:  # we are so late that baresip has skipped some
            lost_s = SUPPRESSED_S
        self.lost_s = min(lost_s, SUPPRESSED_S)
        samples = self._incoming.push(samples_of(data), info.rx_sample_rate, self.rate_hz)
        # A session has already put silence in the place of a long gap.
        return self._concealer.push(samples, lost_s if lost_s < SUPPRESSED_S else 0.0)

    def write(self, samples: Floats, rate_hz: int) -> None:
        with suppress(*_INACTIVE):
            info = self._audio.info()
            to_hz = info.tx_sample_rate
            if to_hz and info.tx_buffered < 2 * _MOST_QUEUED_S * to_hz:
                lead = b"" if self._has_lead else bytes(2 * round(_LEAD_S * to_hz))
                self._audio.write(lead + pcm_of(self._outgoing.push(samples, rate_hz, to_hz)))
                self._has_lead = True


class _Converter:
    def __init__(self) -> None:
        self._rates_hz, self._resampler = (RATE_HZ, RATE_HZ), Resampler(RATE_HZ)

    def push(self, samples: Floats, from_hz: int, to_hz: int) -> Floats:
        if (from_hz, to_hz) != self._rates_hz:
            self._rates_hz, self._resampler = (from_hz, to_hz), Resampler(from_hz, to_hz)
        return self._resampler.push(samples)


def samples_of(pcm: bytes) -> Floats:
    return np.frombuffer(pcm, np.int16) / np.float32(32768)


def pcm_of(samples: Floats) -> bytes:
    return bytes(np.minimum(np.maximum(samples * 32768, -32768), 32767).astype(np.int16).data)
