"""Lets in only the token's holder, by a name of this machine, from the console's own page."""

import hmac
import ipaddress
import logging
import os
import re
import secrets
import socket
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from oido.errors import OidoError
from oido.files.atomic import replacing
from oido.files.damaged import set_aside
from oido.files.text import decode_text

_MOST_TOKEN_BYTES = 1000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; object-src 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_NO_TOKEN = (
    "Open the address that `oido console` printed, with its token.\n"
    "Abra la dirección que imprimió `oido console`, con su token.\n"
)

_log = logging.getLogger("oido")


def token_in(folder: Path) -> str:
    """It is kept, so that bookmarks and Prometheus outlive a restart."""
    path, token = folder / "token", secrets.token_urlsafe(24)
    try:
        if path.exists():
            if kept := _token_of(path):
                return kept
            aside = set_aside(path).name
            _log.warning(
                "%s is not 16 or more letters and digits; it is set aside as %s", path, aside
            )
        with replacing(path) as file:
            os.fchmod(file.fileno(), 0o600)
            file.write(f"{token}\n".encode())
    except (OidoError, OSError) as cause:
        _log.warning("the token is good only until the console stops: %s", cause)
    return token


def _token_of(path: Path) -> str:
    """Return "" if the file holds none."""
    with path.open("rb") as file:
        data = file.read(_MOST_TOKEN_BYTES)
    with suppress(OidoError):
        token = decode_text(data, str(path), OidoError).strip()
        return token if re.fullmatch(r"[\w-]{16,}", token, re.ASCII) else ""
    return ""


class Access:
    def __init__(self, token: str, host: str, more_names: Iterable[str]) -> None:
        """`host` is the one that is listened on."""
        self._token = token.encode()
        self._names = {"localhost", "127.0.0.1", "::1", host, *map(str.lower, more_names)}
        self._on_any_address = host in ("0.0.0.0", "::")
        if self._on_any_address:
            self._names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}
        # Cookies do not go by port, and two consoles must not overwrite each other's.
        self._cookie = f"oido-{hmac.new(self._token, b'cookie', 'sha256').hexdigest()[:8]}"

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="This name is not the console's; see --allow-host.\n")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="Another site's page cannot use the console.\n")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if not (self._is_token(bearer) or self._is_token(request.query.get("token", ""))):
            if not self._is_token(request.cookies.get(self._cookie, "")):
                raise web.HTTPUnauthorized(text=_NO_TOKEN, headers={"WWW-Authenticate": "Bearer"})
            # A browser sends the cookie unasked, and the origin with all that can change anything.
            if origin is None and (request.method != "GET" or "Upgrade" in request.headers):
                raise web.HTTPForbidden(text="The request does not say where it comes from.\n")
        response = await handler(request)
        if request.path == "/":
            response.set_cookie(
                self._cookie, self._token.decode(), httponly=True, samesite="Strict"
            )
        return response

    async def add_headers(self, _: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    def _is_token(self, offered: str) -> bool:
        return hmac.compare_digest(offered.encode(errors="replace"), self._token)

    def _is_ours(self, host: str) -> bool:
        """A stranger's name could be pointed at this machine, but a bare address cannot."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name in self._names and "@" not in host:
                return True
            ipaddress.ip_address(name)
        except ValueError:
            return False
        return self._on_any_address
