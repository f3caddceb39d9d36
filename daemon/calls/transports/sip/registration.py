"""Stays registered with the exchange, and says in plain words how that is going."""

import asyncio
import logging
from contextlib import suppress

import baresip

from oido.daemon.calls.transports.sip.account import PASSWORD_VARIABLE, Account

_ANSWER_S = 5.0
# Exchanges lock out an address that sends a wrong password often.
_RETRY_S, _RETRY_REFUSED_S = (1.0, 15.0), (15.0, 300.0)  # at first, and at most
_REFUSALS = 401, 403, 404, 407

_log = logging.getLogger("oido")


class Registration:
    """baresip renews a registration itself, but after a failure it waits up to half an hour."""

    def __init__(self, agent: baresip.UserAgent, account: Account) -> None:
        self.is_registered = False
        self.text = f"registering with {account.domain}"
        self._agent, self._account = agent, account
        self._status: int | None = None  # of the last failure, if the exchange answered
        self._changed = asyncio.Event()
        agent.on(self._on_event)

    async def keep(self) -> None:
        failures = 0
        while True:
            try:
                await self._agent.register(timeout=_ANSWER_S)
            except baresip.BaresipError as cause:
                self._on_failure(getattr(cause, "status", None), getattr(cause, "reason", ""))
            if not self.is_registered:
                first_s, most_s = _RETRY_REFUSED_S if self._status in _REFUSALS else _RETRY_S
                with suppress(TimeoutError):
                    async with asyncio.timeout(min(most_s, first_s * 2 ** min(failures, 10))):
                        await self._until(registered=True)
                failures += 1
            if self.is_registered:
                await self._until(registered=False)
                await asyncio.sleep(_RETRY_S[0])
                failures = 0

    def note_new_address(self) -> None:
        self._set(False, "registering again, since this machine's address has changed")

    async def end(self, timeout_s: float) -> None:
        """So that the exchange sends callers elsewhere at once."""
        self._agent.off(self._on_event)
        if self.is_registered:
            with suppress(baresip.BaresipError):
                await self._agent.unregister(timeout=timeout_s)

    async def _until(self, registered: bool) -> None:
        while self.is_registered != registered:
            self._changed.clear()
            await self._changed.wait()

    def _on_event(self, event: baresip.StackEvent) -> None:
        if event.event is baresip.Event.REGISTER_OK:
            self._set(True, f"registered as {self._account.user} with {self._account.domain}")
        elif event.event is baresip.Event.REGISTER_FAIL:
            self._on_failure(*baresip.errors.split_status(event.text or ""))

    def _on_failure(self, status: int | None, reason: str) -> None:
        self._status = status
        self._set(False, f"not registered: {_explained(self._account, status, reason)}")

    def _set(self, is_registered: bool, text: str) -> None:
        if text != self.text:
            _log.log(logging.INFO if is_registered else logging.WARNING, "SIP: %s", text)
        self.is_registered, self.text = is_registered, text
        self._changed.set()


def _explained(account: Account, status: int | None, reason: str) -> str:
    server, cause = account.proxy or account.domain, reason.lower()
    if status in (401, 407) and not account.password:
        return f"{server} wants a password; give --sip-password-file or ${PASSWORD_VARIABLE}"
    if status in (401, 407):
        return f"{server} refused the user name or the password"
    if status == 403:
        return f"{server} refused the user name, the password or this machine's address (403)"
    if status == 404:
        return f"{server} knows no user {account.user}"
    if status:
        return f"{server} answered {status} {''.join(filter(str.isprintable, reason[:60]))}"
    if "destination address" in cause:
        return f"the name {account.server} cannot be found"
    if "protocol error" in cause or "authentication" in cause:
        return f"TLS with {server} failed; its certificate may be untrusted, or for another name"
    if "refused" in cause:
        return f"{server} refuses the connection"
    if not cause or "timed out" in cause:
        return f"{server} does not answer"
    return f"{server} cannot be reached: {reason.partition(' [')[0].lower()}"
