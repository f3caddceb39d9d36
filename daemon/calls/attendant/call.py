"""An attended call on its AudioSocket."""

import time

import numpy as np

from oido.daemon.calls import audiosocket
from oido.daemon.calls.attendant.attendant import Attendant
from oido.daemon.calls.companding import ADVICE, CompandingCheck
from oido.daemon.calls.conversation import Conversation, ProtocolError
from oido.daemon.calls.outcomes import Outcome, Outcomes
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dsp.arrays import Floats
from oido.dsp.resample import Resampler
from oido.dsp.samples import Mono

_CLOSING_S = 3.0


class AttendedCall(Conversation):
    def __init__(self, task: Task, publisher: Publisher, outcomes: Outcomes) -> None:
        super().__init__(task, publisher)
        self._outcomes = outcomes
        self._frames = audiosocket.FrameReader()
        self._companding = CompandingCheck()
        self._mono = Mono()
        self._resamplers: dict[int, Resampler] = {}
        self._attendant: Attendant | None = None

    def receive(self, data: bytes) -> None:
        audio: list[Floats] = []
        for kind, payload in self._frames.read(data):
            if kind in audiosocket.RATES_HZ:
                audio.append(self._samples_of(payload, audiosocket.RATES_HZ[kind]))
                continue
            self._hear(audio)
            if kind in (audiosocket.HANG_UP, audiosocket.ERROR):
                self.over = True
                return
            if kind == audiosocket.NAME:
                self._answer()
            elif kind != audiosocket.KEY or len(payload) != 1 or not payload.isascii():
                raise ProtocolError(f"an AudioSocket frame of the unknown kind {kind:#04x}")
            elif self._attendant:
                self._attendant.press(payload.decode())
        self._hear(audio)

    def beat(self) -> None:
        assert self._attendant
        attendant = self._attendant
        samples = b"" if attendant.ending else attendant.beat()
        if not (ending := attendant.ending):
            self.outgoing += audiosocket.AUDIO_HEADER + samples
            return
        status = "sure" if ending.outcome == "connected" else "operator"
        self._outcomes.put(self._frames.name, Outcome(status, ending.extension))
        self.outgoing += audiosocket.HANG_UP_FRAME
        # Frames are still read afterwards: Asterisk drops a call whose write blocks.
        self.is_paced, self.deadline = False, time.monotonic() + _CLOSING_S

    def shut_down(self) -> None:
        if self._attendant and self.is_paced:
            self._attendant.shut_down()
            self.beat()

    def end(self, orderly: bool) -> None:
        if self._attendant:
            self._attendant.hang_up()

    def _answer(self) -> None:
        if not self._attendant:
            name, publisher = self._frames.name, self.publisher
            self._attendant = Attendant(self.task, name, publisher.publish, publisher.overhear)
            self.is_paced, self.deadline = True, float("inf")  # the attendant ends every call

    def _samples_of(self, payload: bytes, rate_hz: int) -> Floats:
        if rate_hz not in self._resamplers:
            if self._resamplers:
                raise ProtocolError("an AudioSocket call changed its sample rate")
            self._resamplers[rate_hz] = Resampler(rate_hz)
        if self._companding.finds_it_in(payload):
            self.complaint = f"call {self._frames.name}: {ADVICE}"
        return self._resamplers[rate_hz].push(self._mono.push(payload))

    def _hear(self, audio: list[Floats]) -> None:
        if audio and self._attendant:
            self._attendant.hear(audio[0] if len(audio) == 1 else np.concatenate(audio))
        audio.clear()
