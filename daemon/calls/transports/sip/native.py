"""What baresip-python does not offer, taken from the C functions of the baresip inside it.

That is where a request came from, refusing one before it rings, SRTP by what is offered, lost
packets, and the machine's addresses. All but `lost_packets` runs on the stack's own thread.
This is why the version is pinned.
"""

import ctypes
import ipaddress
import re
import threading
import time
from collections import deque
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_int, c_size_t, c_uint16, c_uint32, c_void_p
from typing import Any, NamedTuple

from baresip import Event, _native

from oido.daemon.calls.transports.sip.account import with_transport
from oido.daemon.calls.transports.sip.keys import KeyEvent
from oido.daemon.calls.transports.sip.options import Address, in_uri

Refusal = tuple[int, str]  # a SIP status, and its phrase

_TRANSPORTS = "udp", "tcp", "tls"
_MOST_EXCHANGES = 8  # a domain's servers take turns
_INACTIVE, _SEND_AND_RECEIVE = 0, 3
_COUNTERS, _LOST = 32, 6  # room for a `struct jbuf_stat`, and the place of its `n_lost`
_SOCKADDR_BYTES = 256  # more than libre's `struct sa`
_VIA_PORT = re.compile(rb"(?im)^(?:via|v)\s*:\s*SIP/2.0/\w+\s+(?:\[.*?\]|[^:;,\s]+)(?::(\d{1,5}))?")
_REFER_ACCEPTED = re.compile(rb"(?ims)\ASIP/2.0 2.*^cseq\s*:\s*\d+\s+REFER")
_CALL_ID = re.compile(rb"(?im)^(?:call-id|i)\s*:\s*(\S+)")
_SECURE_PROFILE = re.compile(rb"(?m)^m=audio [1-9]\d* RTP/SAVP(F?)")

_OnEvent = CFUNCTYPE(None, c_int, c_void_p, c_void_p)
_OnPacket = CFUNCTYPE(None, c_bool, c_int, c_void_p, c_void_p, c_void_p, c_size_t, c_void_p)
_OnAddress = CFUNCTYPE(c_bool, c_char_p, c_void_p, c_void_p)
_library = ctypes.CDLL(_native.__file__)


def _function(name: str, result: Any, *arguments: Any) -> Any:
    return CFUNCTYPE(result, *arguments)((name, _library))


_sip = _function("uag_sip", c_void_p)
_settings = _function("conf_config", c_void_p)
_configuration = _function("conf_cur", c_void_p)
_configure = _function("config_parse_conf", c_int, c_void_p, c_void_p)
_call_count = _function("uag_call_count", c_uint32)
_network = _function("baresip_network", c_void_p)
_on_events = _function("bevent_register", c_int, _OnEvent, c_void_p)
_off_events = _function("bevent_unregister", None, _OnEvent)
_on_packets = _function("sip_set_trace_handler", None, c_void_p, _OnPacket)
_message_of = _function("bevent_get_msg", c_void_p, c_void_p)
_call_of = _function("bevent_get_call", c_void_p, c_void_p)
_text_of = _function("bevent_get_text", c_char_p, c_void_p)
_handle_of = _function("bp_call_handle_find", c_uint32, c_void_p)
_agent_for = _function("uag_find_msg", c_void_p, c_void_p)
_account_of = _function("ua_account", c_void_p, c_void_p)
_set_encryption = _function("account_set_mediaenc", c_int, c_void_p, c_char_p)
_accept = _function("ua_accept", c_int, c_void_p, c_void_p)
_set_directions = _function("call_set_media_estdir", None, c_void_p, c_int, c_int)
_reply = _function("sip_treply", c_int, c_void_p, c_void_p, c_void_p, c_uint16, c_char_p)
_audio_of = _function("call_audio", c_void_p, c_void_p)
_stream_of = _function("audio_strm", c_void_p, c_void_p)
_packets_received = _function("stream_metric_get_rx_n_packets", c_uint32, c_void_p)
_count_packets = _function("stream_jbuf_stats", c_int, c_void_p, c_void_p)
_print_address = _function("sa_ntop", c_int, c_void_p, c_char_p, c_int)
_set_address = _function("sa_set_str", c_int, c_void_p, c_char_p, c_uint16)
_each_address = _function("net_if_apply", c_int, _OnAddress, c_void_p)
_flush_addresses = _function("net_flush_addresses", c_int, c_void_p)
_add_address = _function("net_add_address_ifname", c_int, c_void_p, c_void_p, c_char_p)
_refresh_dns = _function("net_dns_refresh", None, c_void_p)
_reset_transports = _function("uag_reset_transp", c_int, c_bool, c_bool)

_streams: dict[int, int] = {}  # of each answered call, by its handle
_streams_lock = threading.Lock()  # so that none is freed while it is read


class Origin(NamedTuple):
    exchange: str  # what follows the @ in the address of an extension there
    is_encrypted: bool


class Hooks:
    """The callbacks run on the stack's thread. They come just after the library's own."""

    def __init__(
        self,
        refusal_of: Callable[[Address, int], Refusal | None],
        on_origin: Callable[[int, Origin | None], object],
        on_key: Callable[[int, KeyEvent], object],
    ) -> None:
        """`refusal_of` gets an INVITE's sender, and how many calls are open in either direction.

        The others get a call's handle first. The origin is None if it was not let in here.
        """
        self.exchanges: deque[Address] = deque(maxlen=_MOST_EXCHANGES)  # where we have registered
        self.accepted_refers: dict[str, bool] = {}  # only for Call-IDs that have been put here
        self._refusal_of, self._on_origin, self._on_key = refusal_of, on_origin, on_key
        self._invite, self._transport = b"", "udp"
        self._origin: Origin | None = None  # of the INVITE that is being accepted
        self._handles: dict[int, int] = {}  # by call; the library forgets one before we hear
        self._callbacks = _OnEvent(self._on_event), _OnPacket(self._on_packet)

    def install(self) -> None:
        # The library overrules "call_accept no" as it starts, and would take every INVITE itself.
        _configure(_settings(), _configuration())
        _on_events(self._callbacks[0], None)
        _on_packets(_sip(), self._callbacks[1])

    def remove(self) -> None:
        """The list of handlers outlives the stack, and so must not outlive these."""
        _off_events(self._callbacks[0])
        _on_packets(_sip(), _OnPacket())
        with _streams_lock:
            _streams.clear()

    def _on_packet(
        self, is_sent: bool, transport: int, _source: int, to: int, data: int, size: int, _: int
    ) -> None:
        packet = ctypes.string_at(data, size)
        if is_sent:
            if packet.startswith(b"REGISTER ") and _address(to) not in self.exchanges:
                self.exchanges.append(_address(to))
        elif packet.startswith(b"INVITE "):
            self._invite, self._transport = packet, _TRANSPORTS[transport]
        elif self.accepted_refers and _REFER_ACCEPTED.match(packet):
            found = _CALL_ID.search(packet)
            if found and (call_id := found[1].decode(errors="replace")) in self.accepted_refers:
                self.accepted_refers[call_id] = True

    def _on_event(self, kind: int, event: int, _: int) -> None:
        if kind == Event.SIPSESS_CONN:
            self._on_invite(_message_of(event))
        elif kind == Event.CALL_INCOMING:
            # Or it would follow each answer with a re-INVITE, for the video that it has not got.
            _set_directions(_call_of(event), _SEND_AND_RECEIVE, _INACTIVE)
            self._on_origin(_handle_of(_call_of(event)), self._origin)
        elif kind == Event.CALL_ESTABLISHED:
            call = _call_of(event)
            self._handles[call] = handle = _handle_of(call)
            _streams[handle] = _stream_of(_audio_of(call))
        elif kind == Event.CALL_CLOSED:
            with _streams_lock:
                _streams.pop(self._handles.pop(_call_of(event), 0), None)
        elif kind in (Event.CALL_DTMF_START, Event.CALL_DTMF_END):
            key = _text_of(event) if kind == Event.CALL_DTMF_START else None
            down, call = (key or b"").decode(errors="replace"), _call_of(event)
            packets = _packets_received(_stream_of(_audio_of(call)))
            self._on_key(_handle_of(call), KeyEvent(down, time.monotonic(), packets))

    def _on_invite(self, message: int) -> None:
        source = _address(message)  # a `struct sip_msg` starts with the address of its sender
        if refusal := self._refusal_of(source, _call_count()):
            _reply(None, _sip(), message, refusal[0], refusal[1].encode())
            return
        host = in_uri(source)
        if (via := _VIA_PORT.search(self._invite)) and via[1]:
            host += f":{int(via[1])}"
        if secure := _SECURE_PROFILE.search(self._invite):
            encryption = b"srtp-mandf" if secure[1] else b"srtp-mand"
        else:
            encryption = b"srtp" if b"\na=crypto:" in self._invite else None
        self._origin = Origin(with_transport(host, self._transport), bool(encryption))
        # A call copies its account's encryption as it is made.
        account = _account_of(agent := _agent_for(message))
        _set_encryption(account, encryption)
        _accept(agent, message)
        _set_encryption(account, None)
        self._origin = None


def lost_packets(handle: int) -> int:
    """Return how many the call's jitter buffer has gone on without. A new source starts at 0."""
    counters = (c_uint32 * _COUNTERS)()
    with _streams_lock:
        _count_packets(_streams.get(handle), counters)
    return int(counters[_LOST])


def machine_addresses() -> set[Address]:
    """Those of the interfaces that are up, with loopback's, which baresip would leave out."""
    found: set[Address] = set()

    def note(_interface: bytes, address: int, _: int) -> bool:
        if not (each := _address(address)).is_link_local:
            found.add(each)
        return False

    _each_address(_OnAddress(note), None)
    return found


def listen_on(addresses: set[Address]) -> bool:
    """Close every SIP socket and open them on these. Return whether that went well."""
    _flush_addresses(_network())
    for address in sorted(addresses, key=lambda each: (each.is_loopback, str(each))):
        packed = ctypes.create_string_buffer(_SOCKADDR_BYTES)
        _set_address(packed, str(address).encode(), 0)
        _add_address(_network(), packed, b"oido")
    _refresh_dns(_network())
    return not _reset_transports(False, False)


def _address(pointer: int) -> Address:
    text = ctypes.create_string_buffer(64)
    _print_address(pointer, text, len(text))
    return ipaddress.ip_address(text.value.decode().partition("%")[0])
