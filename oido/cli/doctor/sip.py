"""The SIP account, and its registration as the daemon reports it.

No request is sent from here: a second registration could take the daemon's calls, and an exchange
locks out an address that often sends a wrong password.
"""

import time
from collections.abc import Iterator
from importlib.util import find_spec

from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import SERVICE_USER, Installation
from oido.daemon.calls.transports.sip.account import Account
from oido.daemon.calls.transports.sip.options import SipOptions
from oido.errors import OidoError, how_to_install

_REGISTERING_S, _POLL_S = 7.0, 0.25  # the daemon gives an exchange 5 s to answer
# By words of the daemon's account of it. The first that fits is taken.
_REMEDIES = {
    "wants a password": "put it in a file, and name that as {sip_password_file}",
    "password": "compare {sip_account}, {sip_auth_user} and the password with the exchange's",
    "knows no user": "add that extension on the exchange, or correct {sip_account}",
    "cannot be found": "correct the name in {sip_account}, or this machine's DNS",
    "certificate": "name the exchange as its certificate does, and its issuer as {sip_ca_file}",
    "cannot listen": "change {sip}, or stop the program that has its port",
    " answered ": "look in the exchange's log for why it refuses",
    "": "check the host, port and transport in {sip_account}, the network and any firewall",
}


def check_sip(found: Installation) -> Iterator[Finding]:
    settings, daemon = found.settings, found.daemon
    try:
        account = Account.of(settings)  # first, for its faults show without the library
        SipOptions.of(settings)
    except OidoError as error:
        yield Finding.fault(error, _remedy_for(error, found))
        return
    if not account:
        yield Finding.ok("there is no account to register")
        return
    if (path := settings.sip_password_file) and path.stat().st_mode & 0o004:
        yield Finding.warning(f"every user can read {path}", _keep_private(found))
    if not daemon:
        text = f"{account.user} is not registered, since no daemon runs"
        yield Finding.warning(text, "start it, and run this again")
        return
    status, deadline = daemon.status, time.monotonic() + _REGISTERING_S
    while status.get("registration", "").startswith("registering") and time.monotonic() < deadline:
        time.sleep(_POLL_S)
        status = daemon.control.request("status")
    if not (text := status.get("registration", "")):
        yield Finding.fault("the daemon was started without the account", found.restart)
    elif status["registered"]:
        yield Finding.ok(text)
    else:
        remedy = next(remedy for words, remedy in _REMEDIES.items() if words in text)
        places = {name: found.setting(name) for name in vars(settings)}
        yield Finding.fault(text, f"{remedy.format_map(places)}; then {found.restart}")


def _remedy_for(error: OidoError, found: Installation) -> str:
    if (path := found.settings.sip_password_file) and str(path) in str(error):
        if isinstance(error.__context__, PermissionError):
            return _keep_private(found)
        return f"put the password in {path}, alone on one line"
    if not find_spec("baresip"):
        return how_to_install("sip")
    return f"correct that in {found.config or 'the flags'}"


def _keep_private(found: Installation) -> str:
    path, owner = found.settings.sip_password_file, SERVICE_USER if found.is_service else "$USER"
    return f"run `sudo chown {owner}: {path}` and `sudo chmod 600 {path}`"
