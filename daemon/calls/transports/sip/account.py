"""The account at an exchange, as the settings give it."""

import os
import re
from dataclasses import dataclass, field
from typing import Literal, Self, cast

from oido.config import Settings
from oido.errors import OidoError
from oido.files.text import read_text

PASSWORD_VARIABLE = "OIDO_SIP_PASSWORD"
_MAX_PASSWORD_BYTES = 1000
_HOST = r"(?:[a-z0-9_][a-z0-9_.-]{0,252}|\[[0-9a-f:.]{2,45}\])(?::(?P<port>[0-9]{1,5}))?"
_USER = r"[a-z0-9_.!~*'()&=+$,%-]{1,64}"
_ACCOUNT = re.compile(
    rf"(?:(?P<scheme>sips?):)?(?P<user>{_USER})@(?P<domain>{_HOST})"
    r"(?:;transport=(?P<transport>udp|tcp|tls))?",
    re.IGNORECASE | re.ASCII,
)
_PROXY = re.compile(rf"(?:sips?:)?(?P<address>{_HOST})", re.IGNORECASE | re.ASCII)
_WHERE_IT_GOES = f"the password goes in --sip-password-file or ${PASSWORD_VARIABLE}"

Transport = Literal["udp", "tcp", "tls"]


@dataclass(frozen=True)
class Account:
    user: str
    domain: str  # with its port, if it has one
    transport: Transport
    password: str = field(repr=False)
    auth_user: str | None
    proxy: str | None  # HOST or HOST:PORT

    @classmethod
    def of(cls, settings: Settings) -> Self | None:
        """No message repeats a wrong value, since a password may have been put in it."""
        if not settings.sip_account:
            return None
        found = _ACCOUNT.fullmatch(settings.sip_account.strip().strip("<>"))
        if not (found and _has_a_valid_port(found)):
            form = "sip:USER@DOMAIN, perhaps with :PORT and ;transport=tcp or tls"
            raise OidoError(f"the SIP account must be {form}; {_WHERE_IT_GOES}")
        proxy = _PROXY.fullmatch(settings.sip_proxy or "")
        if settings.sip_proxy and not (proxy and _has_a_valid_port(proxy)):
            raise OidoError("the SIP proxy must be HOST or HOST:PORT")
        if settings.sip_auth_user and not re.fullmatch(r"[\w.@+*#~-]+", settings.sip_auth_user):
            raise OidoError("the SIP authentication name may hold letters, digits and .@+*#~_-")
        is_secure = (found["scheme"] or "").lower() == "sips"
        transport = "tls" if is_secure else (found["transport"] or "udp").lower()
        return cls(
            found["user"],
            found["domain"],
            cast(Transport, transport),
            _password(settings),
            settings.sip_auth_user or None,
            proxy["address"] if proxy else None,
        )

    @property
    def server(self) -> str:
        """The host to which requests go."""
        return re.sub(r":[0-9]+$", "", self.proxy or self.domain).strip("[]")

    @property
    def exchange(self) -> str:
        """What follows the @ in the address of one of its extensions."""
        return with_transport(self.domain, self.transport)


def with_transport(host: str, transport: str) -> str:
    return host if transport == "udp" else f"{host};transport={transport}"


def _has_a_valid_port(found: re.Match[str]) -> bool:
    return 0 < int(found["port"] or 1) < 65536


def _password(settings: Settings) -> str:
    """It may be empty, for an exchange that knows its users by their addresses."""
    source, password = f"${PASSWORD_VARIABLE}", os.environ.get(PASSWORD_VARIABLE, "")
    if path := settings.sip_password_file:
        source, password = str(path), read_text(path, _MAX_PASSWORD_BYTES).strip()
        if not password:
            raise OidoError(f"{path}: there is no password in it")
    if not password.isprintable():
        raise OidoError(f"{source}: it must hold the password alone, on one line")
    if re.search(r'["\\]', password):
        raise OidoError(f"{source}: the SIP library takes no double quote or backslash in it")
    return password
