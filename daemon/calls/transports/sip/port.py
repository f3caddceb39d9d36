"""Takes SIP calls from the daemon's one loop, which also turns baresip-python's event loop."""

import asyncio
import logging
import selectors
import time
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

import baresip

from oido.daemon.calls.connection import TICK_S
from oido.daemon.calls.server import allowed_networks
from oido.daemon.calls.transports.sip.call import SipCall
from oido.daemon.calls.transports.sip.handset import Handset
from oido.daemon.calls.transports.sip.hooks import Hooks, Origin, Refusal
from oido.daemon.calls.transports.sip.options import Address, SipOptions
from oido.daemon.calls.transports.sip.outgoing import hang_up
from oido.daemon.calls.transports.sip.registration import Registration
from oido.daemon.calls.transports.sip.stack import Stack
from oido.daemon.main_stream import MainStream
from oido.daemon.sockets.publisher import Publisher
from oido.errors import EndpointError

MOST_LEGS = 200  # baresip-python has audio for 256, and a bridged call takes two
_IDLE_S = 0.25
_MOST_TICKS_OWED = 5
_STEPS = 8  # of the event loop in one turn: enough for an event to reach whoever awaits it
_STEPS_S = 0.05  # between turns, unless the stack has news
_CROWD = 10  # from so many calls on, their reads are deferred
_ADDRESSES_S = 10.0
_STOPPING_S, _CANCELLING_S, _UNREGISTERING_S = 2.0, 0.5, 0.5
_WARNING_INTERVAL_S = 10.0

_log = logging.getLogger("oido")


class SipPort:
    """`serve` is due when `descriptor` is readable, or after `wait_s`."""

    def __init__(self, options: SipOptions, main: MainStream, publisher: Publisher) -> None:
        self._main, self._publisher = main, publisher
        self._stack = stack = Stack(options)
        self.address = stack.address
        self._selector = selectors.DefaultSelector()
        self.descriptor = self._selector.fileno()
        self._loop = asyncio.SelectorEventLoop(self._selector)
        self._loop.set_exception_handler(_on_unhandled)
        post = self._loop.call_soon_threadsafe
        self._hooks = Hooks(
            self._refusal_of,
            lambda *news: post(self._take, *news),
            lambda *news: post(self._press, *news),
        )
        self._ringing: dict[int, baresip.Call] = {}  # by handle
        self._calls: dict[asyncio.Task[None], SipCall] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._registration: Registration | None = None
        self.handset = Handset(stack, main, self._spawn)
        self._due = self._steps_due = self._warned = 0.0
        self._is_stopping = False
        try:
            self._loop.run_until_complete(stack.start(self._hooks, self._on_call))
        except EndpointError:
            self.close()
            raise
        self._spawn(self._follow_addresses())
        if stack.registrant and stack.account:
            self._registration = Registration(stack.registrant, stack.account)
            self._spawn(self._registration.keep())

    @property
    def wait_s(self) -> float:
        return self._due - time.monotonic()

    @property
    def is_busy(self) -> bool:
        return bool(self._calls) or self.handset.is_in_use

    def count_calls(self) -> int:
        return len(self._calls) + len(self._ringing) + self.handset.is_in_use

    def status(self) -> dict[str, Any]:
        """Return its fields of a `Status`."""
        if not (registration := self._registration):
            return {}
        return {
            "registered": registration.is_registered,
            "registration": registration.text,
            "handset": self.handset.state,
        }

    def serve(self, is_readable: bool) -> None:
        if self._stack.runtime.has_died:
            raise EndpointError("the SIP stack has stopped")
        now = time.monotonic()
        if not (is_readable or now >= self._due):
            return
        if is_readable or now >= self._steps_due:
            self._steps_due = now + _STEPS_S
            self._loop.run_until_complete(_steps())
        if not self.is_busy:
            self._due = now + _IDLE_S
            return
        self._due = min(self._due, now + TICK_S)
        if self._tick():
            may_defer = len(self._calls) >= _CROWD
            for call in self._calls.values():
                call.listen(now, may_defer)
                self._tick()

    def close(self) -> None:
        with suppress(baresip.BaresipError):
            self._loop.run_until_complete(self._stop())
        self._loop.close()

    def _tick(self) -> bool:
        """All calls share one tick, which goes before any listening. Return whether it was due."""
        now = time.monotonic()
        self._due = max(self._due, now - _MOST_TICKS_OWED * TICK_S)
        was_due = self._due <= now
        while self._due <= now:
            self._due += TICK_S
            self.handset.tick(now)
            for call in self._calls.values():
                call.tick(now)
        return was_due

    async def _stop(self) -> None:
        self._is_stopping = True
        for call in self._calls.values():
            call.stop()
        if self._calls:
            await asyncio.wait(self._calls, timeout=_STOPPING_S)
        # In Python 3.11, `wait_for` swallows a cancellation that comes together with its result.
        while pending := [task for task in self._tasks if task.cancel()]:
            await asyncio.wait(pending, timeout=_CANCELLING_S)
        if self._registration:
            await self._registration.end(_UNREGISTERING_S)
        with suppress(baresip.BaresipError):
            await self._stack.runtime.on_its_thread(self._hooks.remove)
        await self._stack.runtime.close()

    def _spawn(self, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
        self._tasks.add(task := self._loop.create_task(work))
        task.add_done_callback(self._on_done)
        self._due, self._steps_due = min(self._due, time.monotonic()), 0.0
        return task

    def _on_done(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        self._calls.pop(task, None)
        if not task.cancelled() and (fault := task.exception()):
            _log.error("a fault in SIP", exc_info=fault)

    async def _follow_addresses(self) -> None:
        """The network may come up after the daemon, and DHCP may move it."""
        while True:
            await asyncio.sleep(_ADDRESSES_S)
            with suppress(baresip.BaresipError):
                if not self.is_busy and await self._stack.follow_addresses() and self._registration:
                    self._registration.note_new_address()

    def _refusal_of(self, source: Address, legs: int) -> Refusal | None:
        """On the stack's thread."""
        task = self._main.task
        networks, limit = allowed_networks(task.settings.allow), task.settings.max_calls
        if not (source in self._hooks.exchanges or any(source in each for each in networks)):
            self._warn(f"refused a call from {source}: it is not among the allowed addresses")
            return 403, "Forbidden"
        if self._is_stopping or self._main.is_draining:
            return 503, "Service Unavailable"
        if self._main.has_input and not task.speaker:
            return 480, "Temporarily Unavailable"  # a telephone that only dials
        count = legs - sum(bool(call.bridge) for call in list(self._calls.values()))
        if count >= limit or legs >= MOST_LEGS:
            self._warn(f"refused a call from {source}: past the limit of {count} calls")
            return 486, "Busy Here"
        return None

    def _on_call(self, call: baresip.Call) -> None:
        self._ringing[call.handle] = call

    def _take(self, handle: int, origin: Origin | None) -> None:
        ringing = self._ringing.pop(handle)
        if not origin:
            self._spawn(hang_up(ringing))
            return
        call = SipCall(ringing, origin, self._stack, self._main.task, self._publisher)
        self._calls[self._spawn(call.run(self._hooks))] = call

    def _press(self, handle: int, key: str) -> None:
        for call in self._calls.values():
            call.press(key, handle)

    def _warn(self, message: str) -> None:
        """Seldom, so that a stranger cannot fill the log."""
        if (now := time.monotonic()) >= self._warned:
            self._warned = now + _WARNING_INTERVAL_S
            _log.warning("SIP: %s", message)


def _on_unhandled(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """The library leaves a copy of a failure that it has also raised."""
    if not isinstance(context.get("exception"), baresip.BaresipError):
        loop.default_exception_handler(context)


async def _steps() -> None:
    for _ in range(_STEPS):
        await asyncio.sleep(0)
