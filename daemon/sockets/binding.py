"""Binds the daemon's sockets without taking another's place or opening them to strangers."""

import errno
import ipaddress
import os
import socket
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import zmq

from oido.config import Settings
from oido.errors import EndpointError, OidoError
from oido.keys import read_key
from oido.wire import Socket, endpoint_error


def admit_by_key(listeners: list[Socket], settings: Settings, stack: ExitStack) -> bool:
    """Turn CURVE on if the settings ask for it, and return whether they do."""
    if not (settings.key or settings.client_keys):
        return False
    if not (settings.key and settings.client_keys):
        raise OidoError("CURVE needs both the daemon's key and a folder of client keys")
    if not (allowed := {read_key(path, "public") for path in settings.client_keys.glob("*.key")}):
        raise OidoError(f"{settings.client_keys}: holds no client's NAME.key")
    for listener in listeners:
        listener.curve_server, listener.curve_secretkey = True, read_key(settings.key, "secret")
    from zmq.auth.thread import ThreadAuthenticator

    guard = ThreadAuthenticator(listeners[0].context)
    guard.start()
    stack.callback(guard.stop)
    guard.configure_curve_callback("*", SimpleNamespace(callback=lambda _, key: key in allowed))
    return True


def bind(listener: Socket, endpoint: str, beyond_loopback: bool) -> None:
    transport, _, address = endpoint.partition("://")
    if transport == "ipc":
        _check_path_is_free(address, endpoint)
    elif transport != "tcp":
        raise endpoint_error("listen on", endpoint, zmq.ZMQError(errno.EPROTONOSUPPORT))
    else:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and int(port) < 65536):
            raise endpoint_error("listen on", endpoint, zmq.ZMQError(errno.EINVAL))
        host = "127.0.0.1" if host == "localhost" else host
        if not (beyond_loopback or _is_loopback(host)):
            raise OidoError(
                f"{endpoint} would let anyone on the network hear and steer the daemon; "
                "use 127.0.0.1, CURVE (--key and --client-keys), or --insecure"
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
    in_use = endpoint_error("listen on", endpoint, zmq.ZMQError(errno.EADDRINUSE))
    raise EndpointError(f"{in_use}; stop the other daemon, or give --events and --control")
