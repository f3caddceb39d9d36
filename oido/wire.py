"""What the daemon and its clients agree on: where the sockets are, and how maps are packed."""

import errno
from typing import Any

import msgpack
import zmq

from oido.errors import EndpointError
from oido.files.runtime import default_endpoint as default_endpoint
from oido.files.runtime import runtime_folder as runtime_folder
from oido.keys import Keys, read_key

Socket = zmq.Socket[bytes]
_FIRST_BUFFER_BYTES = 1024


def connect(kind: int, endpoint: str, keys: Keys | None = None) -> Socket:
    return connect_socket(zmq.Context.instance().socket(kind), endpoint, keys)


def connect_socket(socket: Socket, endpoint: str, keys: Keys | None) -> Socket:
    """The socket is closed if that fails."""
    socket.linger = 0
    socket.reconnect_ivl = 25
    socket.ipv6 = "[" in endpoint
    # Without traffic of its own, a subscriber would never notice a daemon that lost its power.
    socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, 10, 5
    try:
        if keys:
            socket.curve_serverkey = read_key(keys.server, "public")
            socket.curve_publickey = read_key(keys.own, "public")
            socket.curve_secretkey = read_key(keys.own, "secret")
        socket.connect(endpoint)
    except zmq.ZMQError as cause:
        socket.close()
        raise endpoint_error("connect to", endpoint, cause) from None
    return socket


def endpoint_error(action: str, endpoint: str, cause: zmq.ZMQError) -> EndpointError:
    malformed = cause.errno in (errno.EINVAL, errno.EPROTONOSUPPORT, errno.ENODEV)
    reason = (
        "write ipc:///path or tcp://127.0.0.1:port" if malformed else zmq.strerror(cause.errno or 0)
    )
    return EndpointError(f"cannot {action} {endpoint}: {reason}")


def pack(content: dict[str, Any]) -> bytes:
    # The usual buffer of 256 kB would be the first thing to fail when memory is short.
    return bytes(msgpack.packb(content, buf_size=_FIRST_BUFFER_BYTES))


def unpack(data: bytes) -> dict[str, Any]:
    """Raise ValueError unless `data` is one msgpack map."""
    try:
        content = msgpack.unpackb(data)
    except (msgpack.UnpackException, ValueError, TypeError):
        content = None
    if not isinstance(content, dict):
        raise ValueError("the message is not a msgpack map")
    return content
