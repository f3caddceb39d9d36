"""Starts baresip as the settings ask, and keeps it on the machine's present addresses."""

import logging
import socket
import ssl
from collections.abc import Callable
from contextlib import ExitStack
from queue import SimpleQueue
from typing import Any, TypeVar

import baresip
from baresip import _native
from baresip.runtime import Runtime

from oido.daemon.calls.transports.sip import native
from oido.daemon.calls.transports.sip.account import Account, Transport
from oido.daemon.calls.transports.sip.hooks import Hooks
from oido.daemon.calls.transports.sip.options import Address, SipOptions, in_uri
from oido.errors import EndpointError

_JITTER_BUFFER_MS = 60
_CODECS = "g722/16000/1", "pcmu", "pcma"
_ANY_USER = "catchall=yes"
_DEAD_CALL_S = 120  # without RTP, hold aside
_PORTS_TRIED = 20

_Made = TypeVar("_Made")


class _Runtime(Runtime):
    def __init__(self) -> None:
        super().__init__()
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()

    @property
    def has_died(self) -> bool:
        return self._state == "dead"

    async def on_its_thread(self, work: Callable[[], _Made]) -> _Made:
        made: list[_Made] = []
        self._jobs.put(lambda: made.append(work()))
        await self.cmd(_native.lib.BP_CMD_PING)
        return made[0]

    def _on_native_event(self, ev: int, handle: int, payload: Any) -> None:
        while ev == _native.lib.BP_EV_PONG and not self._jobs.empty():
            self._jobs.get()()
        super()._on_native_event(ev, handle, payload)


class Stack:
    def __init__(self, options: SipOptions) -> None:
        self.account = options.account
        self.runtime = _Runtime()
        self.registrant: baresip.UserAgent | None = None
        self._options, self._host = options, options.host
        self._transports: list[Transport] = ["udp", "tcp"]
        if options.uses_tls:
            self._transports.append("tls")
        port = _free_port(options.host, options.port, options.uses_tls)
        self.address = f"{in_uri(options.host)}:{port}"
        self._diallers: dict[bool, baresip.UserAgent] = {}  # by whether they encrypt
        self._addresses: set[Address] | None = None

    async def start(self, hooks: Hooks, on_call: Callable[[baresip.Call], None]) -> None:
        # Its log may quote an account with the password, and strangers could fill it.
        (log := logging.getLogger("baresip")).propagate = False
        log.handlers = [logging.NullHandler()]
        try:
            await self.runtime.start(self._configuration())
            await self.runtime.on_its_thread(hooks.install)
            await self.follow_addresses()
            own = self.account
            if own:
                register_s, halfway = self._options.register_s, "rwait=50"
                self.registrant = await self._agent(own, on_call, register_s, _ANY_USER, halfway)
            # An agent that does not register takes the calls of one transport only.
            for transport in self._transports:
                trunk = Account("oido", self.address, transport, "", None, None)
                await self._agent(trunk, on_call, 0, _ANY_USER)
            own = own or Account("oido", self.address, "udp", "", None, None)
            self._diallers[False] = await self._agent(own, on_call, 0)
            self._diallers[True] = await self._agent(own, on_call, 0, "mediaenc=srtp-mand")
        except baresip.BaresipError as cause:
            raise EndpointError(f"cannot start SIP on {self.address}: {cause}") from None

    async def follow_addresses(self) -> bool:
        """Return whether the sockets have been opened anew, for other addresses."""
        if not self._host.is_unspecified:
            return False
        found = await self.runtime.on_its_thread(native.machine_addresses)
        found = {address for address in found if address.version == self._host.version}
        if found == self._addresses:
            return False
        is_open = await self.runtime.on_its_thread(lambda: native.listen_on(found))
        self._addresses = found if is_open else None
        return True

    async def dial(self, uri: str, encrypted: bool) -> baresip.Call:
        # A quick answer or refusal can come before the library has made the call that it is for.
        early: list[baresip.StackEvent] = []
        self.runtime.subscribe(early.append)
        try:
            call = await self._diallers[encrypted].dial(uri)
        finally:
            self.runtime.unsubscribe(early.append)
        for event in early:
            call._on_stack_event(event)
        return call

    async def _agent(
        self, own: Account, on_call: Callable[[baresip.Call], None], register_s: int, *extra: str
    ) -> baresip.UserAgent:
        account = baresip.Account(
            own.user,
            own.domain,
            own.password,
            registrar=own.proxy and f"{own.proxy};transport={own.transport}",
            reg_interval=register_s,
            transport=own.transport,
            audio_codecs=_CODECS,
            dtmf_mode="auto",
            auth_user=own.auth_user,
            extra_params=extra,
        )
        # A caller's REFER would have us ring any number at the owner's cost.
        agent = await baresip.UserAgent.create(self.runtime, account, transfer_policy="reject")
        agent.on_incoming(on_call)
        return agent

    def _configuration(self) -> baresip.Config:
        options = self._options
        lines = {
            "sip_listen": self.address,
            "sip_transports": ",".join(self._transports),
            "sip_verify_server": "yes",
            "sip_certificate": options.certificate,
            "sip_cafile": options.ca_file,
            "call_accept": "no",  # the hooks do that
            "call_hold_other_calls": "no",
            "dns_getaddrinfo": "yes",  # or /etc/hosts and mDNS would count for nothing
            "net_af": f"ipv{self._host.version}",
            "rtp_ports": options.rtp_ports,
            "audio_jitter_buffer_type": "fixed",
            "audio_jitter_buffer_ms": f"{_JITTER_BUFFER_MS}-{_JITTER_BUFFER_MS}",
        }
        if options.uses_tls and not options.ca_file:
            system = ssl.get_default_verify_paths()
            lines |= {"sip_cafile": system.cafile or "", "sip_capath": system.capath or ""}
        # With any address, the sockets are opened again once the stack is up.
        first = "127.0.0.1" if self._host.version == 4 else "::1"
        return baresip.Config(
            net_interface=first if self._host.is_unspecified else str(self._host),
            max_concurrent_calls=None,
            rtp_timeout=_DEAD_CALL_S,
            native_log_level="error",
            extra_config_text="".join(f"{key} {text}\n" for key, text in lines.items() if text),
        )


def _free_port(host: Address, wanted: int, with_tls: bool) -> int:
    """baresip would share a UDP port that is taken, and cannot say which port it chose."""
    family, reason = socket.AF_INET6 if host.version == 6 else socket.AF_INET, ""
    for _ in range(1 if wanted else _PORTS_TRIED):
        try:
            with ExitStack() as held:
                tcp = held.enter_context(socket.create_server((str(host), wanted), family=family))
                port: int = tcp.getsockname()[1]
                held.enter_context(socket.socket(family, socket.SOCK_DGRAM)).bind((str(host), port))
                if with_tls:
                    held.enter_context(socket.create_server((str(host), port + 1), family=family))
                return port
        except OSError as cause:
            reason = str(cause.strerror).partition(" (while")[0]
    raise EndpointError(f"cannot listen on {in_uri(host)}:{wanted}: {reason}")
