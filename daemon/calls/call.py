"""One call from Asterisk's AudioSocket: its speech, its keys and its timers."""

import math
import time
from collections.abc import Iterable

from oido.daemon.calls import audiosocket
from oido.daemon.calls.companding import ADVICE, CompandingCheck
from oido.daemon.calls.conversation import IDLE_S, Conversation, ProtocolError
from oido.daemon.calls.keypad import Keypad
from oido.daemon.calls.outcomes import Outcomes, outcome_of
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.decoder import Recognizer
from oido.dsp.samples import Mono
from oido.events import Event, Result, Speech

# On the call's own clock: how long to wait for a first word, and for another try after a refusal.
_SILENCE_S, _RETRY_S = 10.0, 2.5
_CLOSING_S = 3.0
# Phones that suppress silence send no frames in it. A shorter gap may be only the network's.
_SUPPRESSED_S = 0.6
_KEEP_ALIVE_S = 1.5  # Asterisk gives up after 2 s without a frame either way
_USUAL_RATE_HZ = 8000


class Call(Conversation):
    def __init__(
        self, task: Task, publisher: Publisher, outcomes: Outcomes, hands_back: bool
    ) -> None:
        """If it `hands_back`, the call returns to the dialplan as soon as there is an outcome."""
        super().__init__(task, publisher)
        self._outcomes = outcomes
        self._hands_back = hands_back
        self._handed_back = False
        self._frames = audiosocket.FrameReader()
        self._companding = CompandingCheck()
        self._keypad = Keypad(task)
        self._recognizer: Recognizer | None = None
        self._rate_hz = 0  # until audio comes
        self._utterances = 0
        self._speaking = False
        self._give_up_s = _SILENCE_S
        # On the wall clock.
        self._heard_until = self._traffic_at = time.monotonic()
        self._suppressed = False

    def receive(self, data: bytes) -> None:
        for kind, payload in self._frames.read(data):
            if kind in (audiosocket.HANG_UP, audiosocket.ERROR):
                self.over = True
                return
            # Afterwards frames are still read: Asterisk drops a call whose write blocks.
            if not self._handed_back:
                self._on_frame(kind, payload)
        self.can_wait_s = self._recognizer.notice_s if self._recognizer else 0

    def tick(self, now: float) -> None:
        if self._handed_back or not self._frames.name:
            return
        gap_s = now - self._heard_until
        if self._frames.is_between_frames and (self._suppressed or gap_s >= _SUPPRESSED_S):
            self._heard_until, self._suppressed = now, True
            samples = round(min(gap_s, _SILENCE_S) * (self._rate_hz or _USUAL_RATE_HZ))
            self._hear(bytes(2 * samples))
        if now - self._traffic_at >= _KEEP_ALIVE_S and not self._handed_back:
            self._traffic_at = now
            self.outgoing += audiosocket.SILENT_FRAME

    def end(self, orderly: bool) -> None:
        self._hands_back = False
        if self._recognizer and not self._handed_back:
            whole = orderly and self._frames.is_between_frames
            self._publish(self._recognizer.finish() if whole else self._recognizer.interrupt())
        if orderly and self._keypad.in_use:
            self._close_keypad()

    def _on_frame(self, kind: int, payload: bytes) -> None:
        self._traffic_at = now = time.monotonic()
        self.deadline = now + IDLE_S
        if kind in audiosocket.RATES_HZ:
            self._heard_until, self._suppressed = now, False
            self._on_audio(audiosocket.RATES_HZ[kind], payload)
        elif kind == audiosocket.KEY and len(payload) == 1 and payload.isascii():
            self._on_key(payload.decode(), now)
        elif kind != audiosocket.NAME:
            raise ProtocolError(f"an AudioSocket frame of the unknown kind {kind:#04x}")

    def _on_audio(self, rate_hz: int, payload: bytes) -> None:
        if not self._rate_hz:
            self._rate_hz = rate_hz
            if rate_hz != _USUAL_RATE_HZ:
                self._recognizer = None  # it has had only silence of our own making
        if rate_hz != self._rate_hz:
            raise ProtocolError("an AudioSocket call changed its sample rate")
        if self._companding.finds_it_in(payload):
            self.complaint = f"call {self._frames.name}: {ADVICE}"
        self._hear(payload)

    def _on_key(self, key: str, now: float) -> None:
        self._heard_until = now  # or silence from before the key would count against the next
        recognizer = self._listener()
        self._publish(recognizer.interrupt())  # the tone is no speech
        if self._keypad.press(key, recognizer.time):
            self._close_keypad()

    def _listener(self) -> Recognizer:
        if self._recognizer is None:
            rate_hz = self._rate_hz or _USUAL_RATE_HZ
            self._recognizer = self.task.recognizer(rate_hz, self._frames.name)
            for _ in range(self._utterances):
                self._recognizer.skip_number()
        return self._recognizer

    def _hear(self, audio: bytes) -> None:
        recognizer = self._listener()
        if self._keypad.in_use:
            recognizer.pass_over(audio)
            if recognizer.time >= self._keypad.due_s:
                self._close_keypad()
            return
        if self.publisher.tapes:
            samples, rate_hz = Mono().push(audio), self._rate_hz or _USUAL_RATE_HZ
            self.publisher.overhear(self._frames.name, samples, rate_hz, recognizer.time)
        self._publish(recognizer.feed(audio))
        give_up_s = math.inf if self._speaking else self._give_up_s
        if self._hands_back and not self._handed_back and recognizer.time >= give_up_s:
            self._hand_back()

    def _close_keypad(self) -> None:
        recognizer = self._listener()
        number = recognizer.skip_number()
        self._publish(self._keypad.close(self._frames.name, number, recognizer.time))

    def _publish(self, events: Iterable[Event]) -> None:
        """Nothing after the result that ends the call goes out, or its `speech` would stay open."""
        for event in events:
            if self._handed_back:
                return
            self.publisher.publish([event])
            if isinstance(event, Speech):
                self._speaking, self._utterances = True, event.utterance
            elif isinstance(event, Result):
                self._speaking = False
                self._on_result(event)

    def _on_result(self, result: Result) -> None:
        if result.reason in ("no_match", "interrupted"):
            return  # a cough, or our own doing, is no try and buys no time
        outcome = outcome_of(result, self.task.settings.switchboard.sure)
        self._outcomes.put(self._frames.name, outcome)
        self._give_up_s = result.time + _RETRY_S
        if self._hands_back and (result.accepted or outcome.status != "repeat"):
            self._hand_back()

    def _hand_back(self) -> None:
        self._handed_back = True
        self.outgoing += audiosocket.HANG_UP_FRAME
        self.deadline = time.monotonic() + _CLOSING_S
