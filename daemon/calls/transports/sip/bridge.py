"""Rings somebody for a caller, and carries the audio and the keys between them."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

import baresip

from oido.daemon.calls.transports.sip.media import Media, pcm_of
from oido.daemon.calls.transports.sip.outgoing import RingingTone, hang_up, is_over, ring
from oido.daemon.calls.transports.sip.stack import Stack
from oido.dsp.resample import RATE_HZ

_MOST_KEYS_WAITING = 32
_BETWEEN_KEYS_S = 0.08


class Bridge:
    def __init__(self, caller: baresip.Call, media: Media, on_change: Callable[[], None]) -> None:
        self._caller, self._media, self._on_change = caller, media, on_change
        self._tone = RingingTone()
        self._called: tuple[baresip.Call, Media] | None = None
        self._keys: asyncio.Queue[tuple[baresip.Call, str]] = asyncio.Queue(_MOST_KEYS_WAITING)
        self._tasks = [asyncio.ensure_future(self._send_keys())]

    @property
    def is_over(self) -> bool:
        return bool(self._called and is_over(self._called[0]))

    def ring(self, stack: Stack, uri: str, encrypted: bool, ring_s: float) -> asyncio.Future[None]:
        """The future is done once they answer, or fails with `NotReachedError`."""

        on_change = self._on_change

        async def connect() -> None:
            call = await ring(stack, uri, encrypted, ring_s)
            call.on(lambda _: on_change())
            self._called = call, Media(call)

        self._tasks.append(ringing := asyncio.ensure_future(connect()))
        ringing.add_done_callback(lambda _: on_change())
        return ringing

    def tick(self) -> None:
        near, said = self._media, self._media.read()
        if not self._called:
            near.write(pcm_of(self._tone.next_frame()), RATE_HZ)
            return
        far = self._called[1]
        far.write(said, near.rate_hz)
        near.write(far.read(), far.rate_hz)

    def pass_key(self, key: str, handle: int) -> None:
        """Pass on a key of the call with this handle, if that is one of the two."""
        if self._called and not self._keys.full():
            caller, called = self._caller, self._called[0]
            if other := {caller.handle: called, called.handle: caller}.get(handle):
                self._keys.put_nowait((other, key))

    async def close(self) -> None:
        """The caller stays on the line."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._called:
            await hang_up(self._called[0])

    async def _send_keys(self) -> None:
        while True:
            call, key = await self._keys.get()
            with suppress(baresip.BaresipError, ValueError):
                await call.send_dtmf(key)
            await asyncio.sleep(_BETWEEN_KEYS_S)
