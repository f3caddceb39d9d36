"""One caller by SIP: joins the call to a session, and makes the transfers that it asks for."""

import asyncio
import logging
import re
import uuid
from collections.abc import Callable
from urllib.parse import unquote

import baresip

from oido.daemon.calls.connection import TICK_S
from oido.daemon.calls.flows import answer
from oido.daemon.calls.leg import Leg
from oido.daemon.calls.session import Session
from oido.daemon.calls.transports.sip.bridge import Bridge
from oido.daemon.calls.transports.sip.hooks import Hooks, Origin
from oido.daemon.calls.transports.sip.media import Media
from oido.daemon.calls.transports.sip.outgoing import NotReachedError, hang_up, is_over, uri_of
from oido.daemon.calls.transports.sip.stack import Stack
from oido.daemon.calls.transports.sip.transfer import number_for, refer
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.flow import Transfer, TransferFailure
from oido.dsp.resample import RATE_HZ

_DRAIN_S = 0.1  # for the end of a prompt to leave
_LONGEST_HOLD_S = 3600.0  # a held call sends no audio, so nothing else shows that it has died
_MOST_EARLY_KEYS = 32
_CALLER = re.compile(r"(?:sips?:(?=[^@]*@)|tel:)([^@;:]+)", re.IGNORECASE)

_log = logging.getLogger("oido")


def number_of(uri: str | None) -> str:
    """Return the user in a caller's address, or "" if it is withheld or is no plain name."""
    number = unquote(found[1]) if (found := _CALLER.match(uri or "")) else ""
    is_plain = re.fullmatch(r"[\w+*#.()-]{1,40}", number, re.ASCII)
    return number if is_plain and number.lower() != "anonymous" else ""


class SipCall:
    """`run` does the signalling; `tick` and `listen` move the audio. All run on one thread."""

    def __init__(
        self, call: baresip.Call, origin: Origin, stack: Stack, task: Task, publisher: Publisher
    ) -> None:
        self.bridge: Bridge | None = None
        self._call, self._origin, self._stack = call, origin, stack
        self._task, self._publisher = task, publisher
        self._stream = str(uuid.uuid4())
        self._session: Session | None = None
        self._media: Media | None = None
        self._held_since: float | None = None
        self._early_keys: list[str] = []  # they can overtake the news that it is answered
        self._deferred_until_s = 0.0
        self._is_stopping = False
        self._changed = changed = asyncio.Event()
        call.on(lambda _: changed.set())  # not through `self`, which is then freed with the call

    async def run(self, hooks: Hooks) -> None:
        try:
            await self._call.answer()
            await self._call.wait_established()
            self._media = media = Media(self._call)
            leg = Leg(media.rate_hz, number_of(self._call.peer), reports_transfers=True)
            self._session = session = answer(self._task, self._stream, self._publisher, leg)
            for key in self._early_keys:
                self.press(key, self._call.handle)
            await self._converse(session, media, hooks)
        except baresip.BaresipError:
            pass  # the caller has gone
        finally:
            await hang_up(self._call)
            if self._session:
                self._session.hang_up()

    def tick(self, now_s: float) -> None:
        """Send the next 20 ms."""
        if self._session and self._media and not is_over(self._call):
            session, media = self._session, self._media
            self._guarded(lambda: self._send(session, media, now_s))

    def listen(self, now_s: float, may_defer: bool) -> None:
        """Take what has come. Deferred audio gathers, and costs far less than single frames."""
        session, media = self._session, self._media
        if session and media and not self.bridge and now_s >= self._deferred_until_s:
            self._guarded(lambda: self._hear(session, media))
            self._deferred_until_s = now_s + (session.can_wait_s - TICK_S / 2) * may_defer

    def press(self, key: str, handle: int) -> None:
        """Take a key of the call with this handle, if that is the caller's or the bridge's."""
        is_callers, session = handle == self._call.handle, self._session
        if self.bridge:
            self.bridge.pass_key(key, handle)
        elif is_callers and not session:
            self._early_keys = [*self._early_keys, key][:_MOST_EARLY_KEYS]
        elif is_callers and session and not session.ending:
            self._guarded(lambda: session.press(key))

    def stop(self) -> None:
        """The daemon is stopping. Whoever has not been put through is referred to the operator."""
        self._is_stopping = True
        if self._session:
            self._session.end(reason="shutdown")
        self._changed.set()

    def _guarded(self, work: Callable[[], None]) -> None:
        assert self._session
        try:
            work()
        except Exception:  # a fault of ours in one call must not end the others
            _log.exception("call %s failed", self._stream)
            self._session.end(reason="fault")
        if self._session.ending or self._session.transfer:
            self._changed.set()

    def _send(self, session: Session, media: Media, now_s: float) -> None:
        if self.bridge:
            self.bridge.tick()
        elif not (session.ending or self._is_held(session, now_s)):
            was_playing = session.is_playing
            frame = session.tick(TICK_S)
            if was_playing or session.is_playing:
                media.write(frame, RATE_HZ)
            else:
                media.rest()

    def _hear(self, session: Session, media: Media) -> None:
        if (audio := media.read()) and not session.ending and self._held_since is None:
            if media.has_skipped:
                session.note_break()
            session.note_loss(media.lost_s)
            session.hear(audio, media.rate_hz)

    def _is_held(self, session: Session, now_s: float) -> bool:
        """On hold the session stands still, and the exchange's music is not taken for speech."""
        if not self._call.remote_on_hold:
            self._held_since = None
        elif self._held_since is None:
            self._held_since = now_s
            session.note_break()
        elif now_s - self._held_since > _LONGEST_HOLD_S:
            session.hang_up(orderly=False)
        return self._held_since is not None

    async def _converse(self, session: Session, media: Media, hooks: Hooks) -> None:
        while True:
            await self._until(lambda: bool(session.ending or session.transfer))
            if not is_over(self._call):
                await asyncio.sleep(_DRAIN_S)
            if is_over(self._call):
                return
            # After a fault or at a stop there is an ending, but the caller is still here.
            if isinstance(transfer := session.transfer or session.ending, Transfer):
                failure = await self._hand_on(transfer, session, media, hooks)
                if not (session.ending or (failure and is_over(self._call))):
                    self._guarded(lambda: session.end_transfer(failure))  # noqa: B023 (run at once)
            if session.ending:
                return

    async def _hand_on(
        self, transfer: Transfer, session: Session, media: Media, hooks: Hooks
    ) -> TransferFailure | None:
        settings, account = self._task.settings, self._stack.account
        number = number_for(transfer, self._task)
        if not number or (account and number == account.user):
            why = "our own number" if number else "not in the list or the office file"
            _log.warning("call %s: will not ring %s: %s", self._stream, transfer.extension, why)
            return "not_allowed"
        uri = uri_of(number, account.exchange if account else self._origin.exchange)
        if settings.sip_transfer == "refer" or self._is_stopping:
            outcome = await refer(self._call, uri, hooks.accepted_refers, settings.sip_ring_seconds)
            if outcome != "refused":
                return outcome
        if self._is_stopping:
            return "failed"
        self.bridge = bridge = Bridge(self._call, media, self._changed.set)
        try:
            encrypted, ring_s = self._origin.is_encrypted, settings.sip_ring_seconds
            ringing = bridge.ring(self._stack, uri, encrypted, ring_s)
            await self._until(lambda: ringing.done() or self._is_stopping)
            if not ringing.done():
                return "failed"
            ringing.result()
            self._guarded(session.end_transfer)
            await self._until(lambda: bridge.is_over or self._is_stopping)
        except NotReachedError as failure:
            if failure.cause == "failed":
                _log.warning("call %s: cannot ring %s: %.200r", self._stream, number, str(failure))
            return failure.cause
        finally:
            self.bridge = None
            await bridge.close()
        return None

    async def _until(self, is_done: Callable[[], bool]) -> None:
        """Or until the caller has gone."""
        while not (is_done() or is_over(self._call)):
            self._changed.clear()
            await self._changed.wait()
