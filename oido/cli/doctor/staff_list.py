"""Loads the list, grammar or office file as the daemon would."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from pathlib import Path

from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import SERVICE_STATE, SERVICE_USER, Installation
from oido.cli.doctor.voice import has_a_voice
from oido.daemon.task import Task
from oido.directory.lists.staff import read_staff
from oido.errors import GrammarError, ModelError, OidoError

_MOST_SHOWN = 5


def check_list(found: Installation) -> Iterator[Finding]:
    settings, path = found.settings, found.settings.directory
    for name in ("directory", "office", "grammar", "keywords", "dictionary", "prompts"):
        if (file := getattr(settings, name)) and _is_forbidden(file):
            owner = SERVICE_USER if found.is_service else "$USER"
            remedy = f"run `sudo chown {owner}: {file}`, and let that user into its folder"
            yield Finding.fault(f"{file} may not be read", remedy)
            return
    # A fault of the voice has its own finding, and must not hide one of the list.
    attends = settings.attendant or (settings.app and (path or settings.office))
    load = Task.load_attendant if attends and has_a_voice(settings) else Task.load
    try:
        with _warnings() as logged:
            load(settings, "extension")
    except OidoError as error:
        yield Finding.fault(_first_of(str(error).splitlines()), _remedy_for(error, found))
        return
    if not path:
        other = settings.office or settings.grammar or settings.keywords or "the default grammar"
        yield Finding.ok(f"there is none; {other} compiles")
        return
    if not path.exists():
        remedy = f"upload one in the console; or copy it there, and {found.reload}"
        yield Finding.warning(f"there is no list yet at {path}", remedy)
    else:
        people = len(read_staff(path, settings.columns).people)
        yield Finding.ok(f"{path} has {people:,} {'person' if people == 1 else 'people'}")
    files = tuple(str(each) for each in (path, settings.office) if each and each.exists())
    if problems := [text for text in logged if text.startswith(files)]:
        remedy = f"correct the file, and {found.reload}"
        yield Finding.warning(_first_of(problems), remedy)
    yield from _check_in_force(found, path)


def _check_in_force(found: Installation, path: Path) -> Iterator[Finding]:
    folder = path.resolve().parent
    # The unit lets the service write nowhere else.
    if found.is_service and not folder.is_relative_to(SERVICE_STATE):
        remedy = f"move it to {SERVICE_STATE}, and change {found.setting('directory')}"
        yield Finding.warning("the console cannot change a list in that folder", remedy)
    with suppress(OidoError):
        if found.daemon and path.exists():
            described = found.daemon.control.request("describe")
            if described["directory"] == str(path.absolute()) and not described["in_force"]:
                text = "the daemon is not listening for the list as it now stands"
                yield Finding.warning(text, found.reload)


def _is_forbidden(path: Path) -> bool:
    try:
        path.stat()
    except OSError as cause:
        return isinstance(cause, PermissionError)
    return not os.access(path, os.R_OK)


def _remedy_for(error: OidoError, found: Installation) -> str:
    if isinstance(error, ModelError):
        return f'set {found.setting("model")} to "en", "es" or the file of a model'
    if isinstance(error, GrammarError):
        then = found.reload if found.daemon else found.restart  # a reload ends no call
        return f"correct that file or name another, and {then}"
    return f"correct that in {found.config or 'the flags'}, and {found.restart}"


def _first_of(lines: list[str]) -> str:
    rest = len(lines) - _MOST_SHOWN
    return "\n".join([*lines[:_MOST_SHOWN], *([f"and {rest:,} more"] if rest > 0 else [])])


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Yield a list that holds, afterwards, what would have been logged."""
    log, handler, texts = logging.getLogger("oido"), BufferingHandler(10**9), list[str]()
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        yield texts
    finally:
        log.removeHandler(handler)
        texts += (record.getMessage() for record in handler.buffer)
