"""The settings with which the SIP stack is started, checked without loading it."""

import ipaddress
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from oido.config import Settings
from oido.daemon.calls.transports.sip.account import Account
from oido.errors import OidoError, require
from oido.files.text import read_bytes

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_MAX_PEM_BYTES = 10_000_000


@dataclass(frozen=True)
class SipOptions:
    account: Account | None
    host: Address
    port: int  # 0 for any
    register_s: int
    rtp_ports: str
    certificate: str  # the name of its file, or ""
    ca_file: str

    @classmethod
    def of(cls, settings: Settings) -> Self | None:
        """Return None if the settings ask for no SIP."""
        if not settings.uses_sip:
            return None
        require("sip", "baresip")
        account = Account.of(settings)
        ports = re.fullmatch(r"([0-9]{4,5})-([0-9]{4,5})", settings.sip_rtp_ports)
        if not (ports and 1024 <= int(ports[1]) < int(ports[2]) < 65536):
            raise OidoError("'sip_rtp_ports' must be a range from 1024 to 65535, as 16384-32767")
        if settings.sip_transfer not in ("refer", "bridge"):
            raise OidoError("""'sip_transfer' must be "refer" or "bridge\"""")
        return cls(
            account,
            *_host_and_port(settings.sip or _default_address(account)),
            settings.sip_register_seconds,
            settings.sip_rtp_ports,
            _pem(settings.sip_certificate, "CERTIFICATE", "PRIVATE KEY"),
            _pem(settings.sip_ca_file, "CERTIFICATE"),
        )

    @property
    def uses_tls(self) -> bool:
        return bool(self.certificate or (self.account and self.account.transport == "tls"))


def in_uri(host: Address) -> str:
    return f"[{host}]" if host.version == 6 else str(host)


def _pem(path: Path | None, *parts: str) -> str:
    if not path:
        return ""
    content = read_bytes(path, _MAX_PEM_BYTES, OidoError)
    if missing := [part.lower() for part in parts if f"{part}-----".encode() not in content]:
        raise OidoError(f"{path}: it holds no {' and no '.join(missing)} in PEM format")
    if not re.fullmatch(r'[^\s"]{1,255}', name := str(path.absolute())):
        raise OidoError(f"{path}: the SIP library takes no long path, and none with spaces")
    return name


def _default_address(account: Account | None) -> str:
    """An exchange learns the port when we register, so any will do."""
    with suppress(ValueError):
        server = _address(account.server if account else "")
        if server.version == 6:
            return "[::1]:0" if server.is_loopback else "[::]:0"
        if server.is_loopback:
            return "127.0.0.1:0"
    return "0.0.0.0:0"


def _host_and_port(address: str) -> tuple[Address, int]:
    host, _, port = address.rpartition(":")
    with suppress(ValueError):
        if port.isascii() and port.isdecimal() and int(port) < 65535:
            return _address(host), int(port)
    raise OidoError("--sip must be HOST:PORT, with an address of this machine or 0.0.0.0")


def _address(host: str) -> Address:
    return ipaddress.ip_address("127.0.0.1" if host.lower() == "localhost" else host.strip("[]"))
