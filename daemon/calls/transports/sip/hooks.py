"""Sees what baresip-python hides: where a request came from, and whether a REFER was accepted.

So an INVITE can be refused before it rings, and be answered with SRTP if it offers that.
"""

import ctypes
import re
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from baresip import Event

from oido.daemon.calls.transports.sip import native
from oido.daemon.calls.transports.sip.account import with_transport
from oido.daemon.calls.transports.sip.options import Address, in_uri
from oido.daemon.calls.transports.sip.rtp import STREAMS

Refusal = tuple[int, str]  # a SIP status, and its phrase

_TRANSPORTS = "udp", "tcp", "tls"
_MOST_EXCHANGES = 8  # a domain's servers take turns
_INACTIVE, _SEND_AND_RECEIVE = 0, 3
_VIA_PORT = re.compile(rb"(?im)^(?:via|v)\s*:\s*SIP/2.0/\w+\s+(?:\[.*?\]|[^:;,\s]+)(?::(\d{1,5}))?")
_REFER_ACCEPTED = re.compile(rb"(?ims)\ASIP/2.0 2.*^cseq\s*:\s*\d+\s+REFER")
_CALL_ID = re.compile(rb"(?im)^(?:call-id|i)\s*:\s*(\S+)")
_SECURE_PROFILE = re.compile(rb"(?m)^m=audio [1-9]\d* RTP/SAVP(F?)")


class Origin(NamedTuple):
    exchange: str  # what follows the @ in the address of an extension there
    is_encrypted: bool


class Hooks:
    """The callbacks run on the stack's thread. They come just after the library's own."""

    def __init__(
        self,
        refusal_of: Callable[[Address, int], Refusal | None],
        on_origin: Callable[[int, Origin | None], object],
        on_key: Callable[[int, str], object],
    ) -> None:
        """`refusal_of` gets an INVITE's sender, and how many calls are open in either direction.

        The others get a call's handle first. The origin is None if it was not let in here.
        """
        self.exchanges: deque[Address] = deque(maxlen=_MOST_EXCHANGES)  # where we have registered
        self.accepted_refers: dict[str, bool] = {}  # only for Call-IDs that have been put here
        self._refusal_of, self._on_origin, self._on_key = refusal_of, on_origin, on_key
        self._invite, self._transport = b"", "udp"
        self._origin: Origin | None = None  # of the INVITE that is being accepted
        self._callbacks = native.OnEvent(self._on_event), native.OnPacket(self._on_packet)

    def install(self) -> None:
        # The library overrules "call_accept no" as it starts, and would take every INVITE itself.
        native.configure(native.settings(), native.configuration())
        native.on_events(self._callbacks[0], None)
        native.on_packets(native.sip(), self._callbacks[1])

    def remove(self) -> None:
        """The list of handlers outlives the stack, and so must not outlive these."""
        native.off_events(self._callbacks[0])
        native.on_packets(native.sip(), native.OnPacket())
        STREAMS.close_all()

    def _on_packet(
        self, is_sent: bool, transport: int, _source: int, to: int, data: int, size: int, _: int
    ) -> None:
        packet = ctypes.string_at(data, size)
        if is_sent:
            if packet.startswith(b"REGISTER ") and native.address_at(to) not in self.exchanges:
                self.exchanges.append(native.address_at(to))
        elif packet.startswith(b"INVITE "):
            self._invite, self._transport = packet, _TRANSPORTS[transport]
        elif self.accepted_refers and _REFER_ACCEPTED.match(packet):
            found = _CALL_ID.search(packet)
            if found and (call_id := found[1].decode(errors="replace")) in self.accepted_refers:
                self.accepted_refers[call_id] = True

    def _on_event(self, kind: int, event: int, _: int) -> None:
        call = native.call_of(event)
        if kind == Event.SIPSESS_CONN:
            self._on_invite(native.message_of(event))
        elif kind == Event.CALL_INCOMING:
            # Or it would follow each answer with a re-INVITE, for the video that it has not got.
            native.set_directions(call, _SEND_AND_RECEIVE, _INACTIVE)
            STREAMS.open(call)
            self._on_origin(native.handle_of(call), self._origin)
        elif kind == Event.CALL_ESTABLISHED:
            STREAMS.open(call)
        elif kind == Event.CALL_CLOSED:
            STREAMS.close(call)
        elif kind in (Event.CALL_DTMF_START, Event.CALL_DTMF_END):
            down = native.text_of(event) if kind == Event.CALL_DTMF_START else None
            if key := STREAMS.new_key(call, (down or b"").decode(errors="replace")):
                self._on_key(native.handle_of(call), key)

    def _on_invite(self, message: int) -> None:
        source = native.address_at(message)  # a `struct sip_msg` starts with its sender's
        if refusal := self._refusal_of(source, native.call_count()):
            native.reply(None, native.sip(), message, refusal[0], refusal[1].encode())
            return
        host = in_uri(source)
        if (via := _VIA_PORT.search(self._invite)) and via[1]:
            host += f":{int(via[1])}"
        encryption: bytes | None
        if secure := _SECURE_PROFILE.search(self._invite):
            encryption = b"srtp-mandf" if secure[1] else b"srtp-mand"
        else:
            encryption = b"srtp" if b"\na=crypto:" in self._invite else None
        self._origin = Origin(with_transport(host, self._transport), bool(encryption))
        # A call copies its account's encryption as it is made.
        account = native.account_of(agent := native.agent_for(message))
        native.set_encryption(account, encryption)
        native.accept(agent, message)
        native.set_encryption(account, None)
        self._origin = None
