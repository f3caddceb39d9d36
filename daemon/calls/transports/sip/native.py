"""The C functions of the baresip inside baresip-python, for what that does not offer.

They are why its version is pinned. Unless it says otherwise, each is for the stack's own thread.
"""

import ctypes
import ipaddress
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_int, c_size_t, c_uint16, c_uint32, c_void_p
from typing import Any

from baresip import _native

from oido.daemon.calls.transports.sip.options import Address

_SOCKADDR_BYTES = 256  # more than libre's `struct sa`

OnEvent = CFUNCTYPE(None, c_int, c_void_p, c_void_p)
OnPacket = CFUNCTYPE(None, c_bool, c_int, c_void_p, c_void_p, c_void_p, c_size_t, c_void_p)
_OnAddress = CFUNCTYPE(c_bool, c_char_p, c_void_p, c_void_p)
_library = ctypes.CDLL(_native.__file__)


def _function(name: str, result: Any, *arguments: Any) -> Any:
    return CFUNCTYPE(result, *arguments)((name, _library))


release = _function("mem_deref", c_void_p, c_void_p)
sip = _function("uag_sip", c_void_p)
settings = _function("conf_config", c_void_p)
configuration = _function("conf_cur", c_void_p)
configure = _function("config_parse_conf", c_int, c_void_p, c_void_p)

on_events = _function("bevent_register", c_int, OnEvent, c_void_p)
off_events = _function("bevent_unregister", None, OnEvent)
on_packets = _function("sip_set_trace_handler", None, c_void_p, OnPacket)
message_of = _function("bevent_get_msg", c_void_p, c_void_p)
call_of = _function("bevent_get_call", c_void_p, c_void_p)
text_of = _function("bevent_get_text", c_char_p, c_void_p)

call_count = _function("uag_call_count", c_uint32)
handle_of = _function("bp_call_handle_find", c_uint32, c_void_p)
agent_for = _function("uag_find_msg", c_void_p, c_void_p)
account_of = _function("ua_account", c_void_p, c_void_p)
set_encryption = _function("account_set_mediaenc", c_int, c_void_p, c_char_p)
set_directions = _function("call_set_media_estdir", None, c_void_p, c_int, c_int)
accept = _function("ua_accept", c_int, c_void_p, c_void_p)
reply = _function("sip_treply", c_int, c_void_p, c_void_p, c_void_p, c_uint16, c_char_p)

audio_of = _function("call_audio", c_void_p, c_void_p)
stream_of = _function("audio_strm", c_void_p, c_void_p)
rtp_of = _function("stream_rtp_sock", c_void_p, c_void_p)
socket_of = _function("rtp_sock", c_void_p, c_void_p)
add_helper = _function("udp_register_helper", c_int, c_void_p, c_void_p, c_int, *[c_void_p] * 3)
count_packets = _function("stream_jbuf_stats", c_int, c_void_p, c_void_p)  # for any thread

_network = _function("baresip_network", c_void_p)
_print_address = _function("sa_ntop", c_int, c_void_p, c_char_p, c_int)
_set_address = _function("sa_set_str", c_int, c_void_p, c_char_p, c_uint16)
_each_address = _function("net_if_apply", c_int, _OnAddress, c_void_p)
_flush_addresses = _function("net_flush_addresses", c_int, c_void_p)
_add_address = _function("net_add_address_ifname", c_int, c_void_p, c_void_p, c_char_p)
_refresh_dns = _function("net_dns_refresh", None, c_void_p)
_reset_transports = _function("uag_reset_transp", c_int, c_bool, c_bool)


def machine_addresses() -> set[Address]:
    """Those of the interfaces that are up, with loopback's, which baresip would leave out."""
    found: set[Address] = set()

    def note(_interface: bytes, address: int, _: int) -> bool:
        if not (each := address_at(address)).is_link_local:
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


def address_at(pointer: int) -> Address:
    text = ctypes.create_string_buffer(64)
    _print_address(pointer, text, len(text))
    return ipaddress.ip_address(text.value.decode().partition("%")[0])
