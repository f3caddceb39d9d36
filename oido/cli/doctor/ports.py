"""Whether the daemon has its ports, or could open them. Nothing is sent to any port."""

import errno
import ipaddress
import socket
from collections.abc import Iterator
from contextlib import ExitStack

from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import Installation
from oido.daemon.calls.server import allowed_networks
from oido.errors import OidoError

_FOR_CALLS = "audiosocket", "agi", "wyoming", "health", "sip"


def check_ports(found: Installation) -> Iterator[Finding]:
    settings = found.settings
    wanted = {name: at for name in _FOR_CALLS if (at := getattr(settings, name))}
    for name in ("events", "control"):
        if (endpoint := getattr(settings, name) or "").startswith("tcp://"):
            wanted[name] = endpoint.removeprefix("tcp://").replace("*:", "0.0.0.0:")
    if not wanted:
        yield Finding.ok("none is set")
    first_at: dict[str, str] = {}
    with ExitStack() as held:  # so that 0.0.0.0 and another host with one port are found out
        for name, address in wanted.items():
            other = first_at.setdefault(address, name)
            if other == name or address.endswith(":0"):
                yield _check_port(found, name, address, held)
            else:
                remedy = f"change {found.setting(name)} or {found.setting(other)}"
                yield Finding.fault(f"{name}: {address} is also set for {other}", remedy)
    if settings.audiosocket and (settings.attendant or settings.app) and not settings.agi:
        text = "without an AGI port, the dialplan cannot learn whom to ring"
        yield Finding.warning(text, f"set {found.setting('agi')} to 127.0.0.1:4573")
    try:
        networks = allowed_networks(settings.allow)
    except OidoError as error:
        yield Finding.fault(error, f"give {found.setting('allow')} as in 192.168.1.0/24")
        return
    # An account's exchange is let in whatever `allow` says.
    names = [n for n in _FOR_CALLS if n in wanted and not (n == "sip" and settings.sip_account)]
    outward = [name for name in names if not _is_loopback(wanted[name])]
    if outward and all(network.is_loopback for network in networks):
        text = f"calls from other machines to {' and '.join(outward)} will be refused"
        yield Finding.warning(text, f"add the exchange's address to {found.setting('allow')}")


def _check_port(found: Installation, name: str, address: str, held: ExitStack) -> Finding:
    daemon, where = found.daemon, found.setting(name)
    opened = daemon.addresses if daemon else {}
    if daemon and not daemon.settings:
        return Finding.warning(f"{name}: the daemon cannot say what it has open", found.restart)
    if daemon and name in opened and getattr(daemon.settings, name) == vars(found.settings)[name]:
        return Finding.ok(f"{name} is open at {opened[name]}")
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdecimal() and int(port) < 65536):
        return Finding.fault(f"{name}: {address!r} is not HOST:PORT", f"correct {where}")
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    try:
        held.enter_context(socket.create_server(at := (host.strip("[]"), int(port)), family=family))
        if name == "sip":
            held.enter_context(socket.socket(family, socket.SOCK_DGRAM)).bind(at)
    except (OSError, ValueError, TypeError) as cause:  # the last two for a malformed host name
        number = getattr(cause, "errno", None)
        if number == errno.EADDRINUSE and any(at.endswith(f":{port}") for at in opened.values()):
            return Finding.warning(f"{name}: the daemon still holds port {port}", found.restart)
        if number == errno.EADDRINUSE:
            remedy = f"change {where}, or stop what `sudo ss -ltunp sport = :{port}` shows"
            return Finding.fault(f"{name}: {address} is taken", remedy)
        if number == errno.EACCES:
            remedy = f"choose a port above 1023 for {where}"
            return Finding.fault(f"{name}: only root may open port {port}", remedy)
        remedy = f"give {where} an address that `ip address` shows, or 0.0.0.0 for all"
        return Finding.fault(f"{name}: {host} is not an address of this machine", remedy)
    if daemon:
        return Finding.fault(f"{name}: the daemon has not opened {address}", found.restart)
    return Finding.ok(f"{name} can be opened at {address}")


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
