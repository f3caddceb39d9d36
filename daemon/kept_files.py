"""Finds the staff list, office file and SIP account from the console, where none is named."""

import logging
import os
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from oido.config import Settings
from oido.daemon.child import in_child
from oido.daemon.task import Task
from oido.directory.amendments import write_amendments
from oido.directory.learnt import repair_learnt
from oido.directory.lists.source import kept_office_path
from oido.errors import GrammarError, OidoError
from oido.files.text import read_text

_MAX_ACCOUNT_BYTES = 1000

_log = logging.getLogger("oido")


def takes_a_list(settings: Settings) -> bool:
    """Whether the daemon is a switchboard, or has been told nothing else to listen for."""
    is_told = settings.grammar or settings.keywords or settings.check
    return bool(settings.directory or settings.office or not is_told)


def list_path(settings: Settings) -> Path:
    """Return where the staff list is, or would be put. Each control socket has its own."""
    if settings.directory:
        return settings.directory
    if of_the_unit := os.environ.get("STATE_DIRECTORY", "").partition(":")[0]:
        return Path(of_the_unit, "staff.csv")
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    own = f"daemon-{zlib.crc32(settings.control.encode()):08x}" if settings.control else ""
    return Path(state, "oido", own, "staff.csv")


def office_path(settings: Settings) -> Path:
    return settings.office or kept_office_path(list_path(settings))


def sip_paths(settings: Settings) -> tuple[Path, Path]:
    """Return the files for the SIP account that is given on the console, and for its password."""
    staff = list_path(settings)
    return staff.with_name(f"{staff.stem}.sip-account"), staff.with_name(
        f"{staff.stem}.sip-password"
    )


def with_kept_files(settings: Settings, in_force: Task | None) -> Settings:
    """Return the settings with those files. A reload never swaps a list for a missing one."""
    if not takes_a_list(settings):
        return settings
    staff, office = list_path(settings), office_path(settings)
    has_list = _exists(staff)
    if not has_list and in_force and in_force.source and in_force.source.content is not None:
        raise GrammarError(f"{staff}: No such file or directory")
    if has_list and not settings.directory:
        _log.info("using the staff list from the console, %s", staff)
    if has_list or (settings.attendant and not settings.office):
        settings = replace(settings, directory=staff)
    if not settings.office and _exists(office):
        settings = replace(settings, directory=staff, office=office)
    account, password = sip_paths(settings)
    if settings.attendant and not settings.sip_account and _exists(account):
        own = read_text(account, _MAX_ACCOUNT_BYTES).strip()
        settings = replace(settings, sip_account=own, sip_password_file=password)
    if settings.directory:
        with suppress(OSError):  # reading it will warn, and go on
            repair_learnt(staff)
    return settings


def retire_edits(task: Task) -> Task:
    """Drop the edits that a list from elsewhere has caught up with.

    Somebody who was added by hand, and whom the exports then had, must not come back on leaving.
    """
    source = task.source
    if not (source and any(edit.wanted for edit in source.amendments.edits)):
        return task
    with suppress(OidoError):  # they then only stay dormant
        outcomes = in_child(lambda: source.parse(task.settings.columns).edits, task.grammar.model)
        retired = [
            each.edit
            for each in outcomes
            if each.edit.wanted and not each.left and each.fate != "gone"
        ]
        if retired:
            edits = tuple(edit for edit in source.amendments.edits if edit not in retired)
            amendments = replace(source.amendments, edits=edits, lapsed=tuple(retired))
            write_amendments(source.path, amendments)
            return replace(task, source=replace(source, amendments=amendments).restamped(False))
    return task


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path's own raises if the folder is not ours)
