"""Takes the files that a console copies from another daemon."""

import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from oido.daemon.administration.changes import source_of
from oido.daemon.administration.staff_file import StaffFile
from oido.daemon.kept_files import office_path
from oido.daemon.task import Task
from oido.directory.amendments import Amendments, write_amendments
from oido.directory.learnt import Learnt, read_learnt, write_learnt
from oido.directory.lists.source import ListSource, previous_path, stamp_of
from oido.directory.lists.voicemail import without_pins
from oido.errors import OidoError
from oido.files.atomic import replacing
from oido.files.text import read_text
from oido.office import parse_office
from oido.office.reader import MAX_OFFICE_BYTES


def with_files(
    task: Task, content: bytes | None, amendments: Amendments, learnt: list[Learnt], text: str
) -> Task:
    """Compile them, and write those that differ. `text` is the office file's.

    Another daemon of this machine may have written them already. An unapplied edit of a file
    stays on disk, unless that very file is what has changed.
    """
    old, path, settings = source_of(task), office_path(task.settings), task.settings
    office = parse_office(text, path)
    if text and not settings.office:  # as the next start will have it
        settings = replace(settings, office=path, directory=old.path)
    is_new_list = content not in (None, old.content and without_pins(old.content))
    new = ListSource(
        old.path, content if is_new_list else old.content, amendments, tuple(learnt), old.stamps
    )
    changed = replace(task, office=office, settings=settings).with_source(new)
    with _alone_in(old.path.parent):
        if is_new_list and _list_on_disk(old.path) != content:
            StaffFile(old.path).replace(content or b"", lost=old.content)
        write_amendments(old.path, amendments)
        if _maps(read_learnt(old.path)) != _maps(learnt):
            write_learnt(old.path, learnt)
        has_an_edit = stamp_of(path) != task.office_stamp
        if _office_on_disk(path) != text and not (has_an_edit and office == task.office):
            _replace_office(path, text)
        stamp = stamp_of(path) if _office_on_disk(path) == text else task.office_stamp
        source = new.restamped(content is not None and _list_on_disk(old.path) == content)
        return replace(changed, source=source, office_stamp=stamp)


def _maps(learnt: Iterable[Learnt]) -> list[dict[str, object]]:
    return [each.to_map() for each in learnt]


def _list_on_disk(path: Path) -> bytes | None:
    with suppress(OidoError):
        return StaffFile(path).read()
    return None


def _office_on_disk(path: Path) -> str | None:
    with suppress(OidoError):
        return read_text(path, MAX_OFFICE_BYTES) if stamp_of(path) else ""
    return None


def _replace_office(path: Path, text: str) -> None:
    """The one before may hold an edit that no other daemon has seen, so it is kept."""
    path = path.resolve()
    with replacing(path) as file:
        if path.exists():
            shutil.copymode(path, file.name)
            shutil.copy(path, previous_path(path))
        file.write(text.encode())


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as cause:
        raise OidoError(f"cannot write in {folder}: {cause.strerror}") from None
    try:
        with suppress(OSError):  # not every file system has locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        with suppress(OSError):  # closing is not enough, if a child has been forked meanwhile
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)
