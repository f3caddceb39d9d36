"""How far the voice and the SIP account are set up, and giving the daemon an account."""

import os
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from oido.daemon.calls.transports.sip.options import SipOptions
from oido.daemon.kept_files import sip_paths
from oido.daemon.task import Task
from oido.daemon.voice.installed import piper_file
from oido.errors import OidoError
from oido.files.atomic import replacing

_MOST_LETTERS = 300


def get_setup(task: Task) -> dict[str, Any]:
    """The password is not among it, nor anything that would tell of it."""
    settings, voice = task.settings, task.attendant and task.attendant.speaker.voice
    installed = None
    with suppress(OidoError):
        installed = piper_file(settings.voice, task.grammar.model.language_code)
    return {
        "voice": {
            "installed": installed and installed.stem,
            "is_in_use": voice.alphabet != "espeak" if voice else bool(installed),
            "has_library": find_spec("piper") is not None,
        },
        "sip": {
            "account": settings.sip_account or "",
            "is_fixed": _is_fixed(task),
            "has_library": find_spec("baresip") is not None,
            "has_other_line": bool(settings.audiosocket or settings.sip),
        },
    }


def with_account(task: Task, account: str, password: str, seen: str | None) -> Task:
    """An empty `account` removes it. A password is never carried over to another account."""
    settings, account = task.settings, account.strip()
    if not task.attendant:
        raise OidoError("a SIP account needs a daemon that was started with --attendant")
    if _is_fixed(task):
        raise OidoError("the SIP account is set in the configuration; change it there")
    if seen not in (None, settings.sip_account or ""):
        raise OidoError("somebody else has changed that meanwhile")
    account_path, password_path = sip_paths(settings)
    if not account:
        for path in (account_path, password_path):
            path.unlink(missing_ok=True)
        return replace(task, settings=replace(settings, sip_account=None, sip_password_file=None))
    if not password.strip() or max(len(account), len(password)) > _MOST_LETTERS:
        raise OidoError(f"give the account and its password, of up to {_MOST_LETTERS} letters each")
    draft = password_path.with_name(f".{password_path.name}.new")
    try:
        _write_privately(draft, password)
        SipOptions.of(replace(settings, sip_account=account, sip_password_file=draft))
        # With no account in between, a crash cannot send one exchange another's password.
        account_path.unlink(missing_ok=True)
        draft.replace(password_path)
    except OidoError as cause:
        raise OidoError(str(cause).replace(str(draft), "the password")) from None
    finally:
        draft.unlink(missing_ok=True)
    _write_privately(account_path, account)
    own = replace(settings, sip_account=account, sip_password_file=password_path)
    return replace(task, settings=own)


def _is_fixed(task: Task) -> bool:
    settings = task.settings
    return bool(settings.sip_account) and settings.sip_password_file != sip_paths(settings)[1]


def _write_privately(path: Path, line: str) -> None:
    with replacing(path) as file:
        os.fchmod(file.fileno(), 0o600)
        file.write(f"{line}\n".encode())
