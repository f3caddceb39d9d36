"""Makes a telephone of the daemon's microphone and the machine's loudspeaker."""

import asyncio
import logging
import re
import time
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, closing

import numpy as np

from oido.daemon.audio.earpiece import Earpiece
from oido.daemon.calls.transports.sip.media import Media, pcm_of, samples_of
from oido.daemon.calls.transports.sip.outgoing import (
    NotReachedError,
    RingingTone,
    hang_up,
    is_over,
    ring,
    uri_of,
)
from oido.daemon.calls.transports.sip.stack import Stack
from oido.daemon.main_stream import MainStream
from oido.decoder import Recognizer
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Resampler
from oido.errors import OidoError
from oido.events import Result
from oido.languages import language

_RING_S = 60.0
_POLL_S = 0.1

_log = logging.getLogger("oido")

Spawn = Callable[[Coroutine[None, None, None]], asyncio.Task[None]]


class Handset:
    """`state` is idle, ringing or talking; or busy, no_answer or failed, if the last call was so.

    During a call nothing that the microphone hears is published. Only its end is listened for.
    """

    def __init__(self, stack: Stack, main: MainStream, spawn: Spawn) -> None:
        self.state = "idle"
        self._stack, self._main, self._spawn = stack, main, spawn
        self._task: asyncio.Task[None] | None = None
        self._earpiece: Earpiece | None = None
        self._media: Media | None = None
        self._recognizer: Recognizer | None = None
        self._tone, self._resampler = RingingTone(), Resampler(RATE_HZ, WIDE_RATE_HZ)

    @property
    def is_in_use(self) -> bool:
        return bool(self._task and not self._task.done())

    def place_call(self, number: str) -> OidoError | None:
        """Start to ring it, or return why not."""
        if not (account := self._stack.account):
            return OidoError("placing a call needs --sip-account")
        if not self._main.has_input:
            return OidoError("placing a call needs a microphone: give --input mic")
        if not re.fullmatch(r"\+?[0-9*#]{1,20}", number):
            return OidoError("the number must be up to 20 digits, * and #, perhaps after a +")
        if self.is_in_use:
            return OidoError("a call is under way")
        self.state = "ringing"
        self._task = self._spawn(self._talk(uri_of(number, account.exchange)))
        self._task.add_done_callback(self._on_end)
        return None

    def end_call(self) -> None:
        if self._task and not self._task.cancelling():
            self._task.cancel()

    def tick(self, now_s: float) -> None:
        if self._earpiece:
            samples = samples_of(self._media.read()) if self._media else self._tone.next_frame()
            self._earpiece.play(self._resampler.push(samples), now_s)

    async def _talk(self, uri: str) -> None:
        assert self._stack.account
        with ExitStack() as held:
            self._main.divert = self._on_microphone
            self._tone, self._resampler = RingingTone(), Resampler(RATE_HZ, WIDE_RATE_HZ)
            self._earpiece = held.enter_context(closing(Earpiece()))
            held.callback(self._spawn(self._listen_for_hang_up()).cancel)
            try:
                call = await ring(self._stack, uri, self._stack.account.transport == "tls", _RING_S)
            except NotReachedError as failure:
                _log.warning("SIP: the call was not put through: %.200r", str(failure))
                self.state = failure.cause
                return
            try:
                self._media, self.state = Media(call), "talking"
                self._resampler = Resampler(self._media.rate_hz, WIDE_RATE_HZ)
                while not is_over(call):
                    await asyncio.sleep(_POLL_S)
            finally:
                await hang_up(call)

    def _on_end(self, _: object) -> None:
        self._main.divert = self._earpiece = self._media = self._recognizer = None
        self.state = "idle" if self.state in ("ringing", "talking") else self.state

    async def _listen_for_hang_up(self) -> None:
        task = self._main.task.without_check()
        try:
            own = language(task.grammar.model.language_code)
            words: dict[str, list[str]] = own.read("handset", dict)
            task = await asyncio.to_thread(task.with_text, f"( {' | '.join(words['hang_up'])} )")
        except OidoError as cause:
            _log.warning("SIP: this call cannot be ended by voice: %s", cause)
        else:
            self._recognizer = task.recognizer(self._main.source.rate_hz)

    def _on_microphone(self, samples: Floats) -> None:
        if is_echo := bool(self._earpiece and self._earpiece.is_sounding(time.monotonic())):
            samples = np.zeros_like(samples)
        if self._media:
            self._media.write(pcm_of(samples), self._main.source.rate_hz)
        if recognizer := self._recognizer:
            events = recognizer.pass_over(samples) if is_echo else recognizer.feed(samples)
            if any(isinstance(event, Result) and event.is_sure() for event in events):
                self.end_call()
