"""Binds the daemon's sockets without taking another's place or opening them to strangers."""

import ipaddress
import os
import socket
from pathlib import Path

import zmq

from oido.clients.wire import Socket, endpoint_error
from oido.errors import EndpointError


def bind(listener: Socket, endpoint: str, insecure: bool) -> None:
    transport, _, address = endpoint.partition("://")
    if transport == "ipc":
        _check_path_is_free(address, endpoint)
    elif transport != "tcp":
        raise endpoint_error("listen on", endpoint, zmq.ZMQError(zmq.EPROTONOSUPPORT))
    else:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and int(port) < 65536):
            raise endpoint_error("listen on", endpoint, zmq.ZMQError(zmq.EINVAL))
        host = "127.0.0.1" if host == "localhost" else host
        if not (insecure or _is_loopback(host)):
            raise EndpointError(
                f"{endpoint} would let anyone on the network hear and steer the daemon; "
                "use 127.0.0.1, or add --insecure"
            )
        listener.ipv6 = host.startswith("[")
        endpoint = f"tcp://{host}:{port}"
    usual_mask = os.umask(0o007)  # libzmq sets no mode on an ipc socket
    try:
        listener.bind(endpoint)
    except zmq.ZMQError as cause:
        raise endpoint_error("listen on", endpoint, cause) from None
    finally:
        os.umask(usual_mask)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _check_path_is_free(address: str, endpoint: str) -> None:
    """libzmq would delete whatever is at the path, a live socket or a user's file."""
    if os.path.lexists(address) and not Path(address).is_socket():
        raise EndpointError(f"cannot listen on {endpoint}: a file that is not a socket is there")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        try:
            probe.connect(address)
        except OSError:
            return
    raise endpoint_error("listen on", endpoint, zmq.ZMQError(zmq.EADDRINUSE))
