"""Changes the staff list, what stands beside it, or the office file. Each runs on the worker."""

import shutil
import threading
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from oido.daemon.administration.staff_file import StaffFile
from oido.daemon.kept_files import list_path, office_path, takes_a_list
from oido.daemon.task import Task
from oido.directory.amendments import Amendments, read_amendments, write_amendments
from oido.directory.learnt import Learnt, read_learnt, write_learnt
from oido.directory.lists.source import ListSource, stamp_of, stamps_of
from oido.errors import OidoError
from oido.files.atomic import replacing
from oido.office import parse_office, read_office

_EMPTY_LIST = b"name,extension\n"
_TICKETS_KEPT = 64


def revision_of(staff_path: Path) -> str:
    """It changes whenever the list does on disk, or a file beside it."""
    return "+".join(stamps_of(staff_path))


def source_of(task: Task) -> ListSource:
    """Return the list that is in force, or the place for the first."""
    if not takes_a_list(task.settings):
        raise OidoError("the daemon has no staff list; start it with --directory")
    return task.source or ListSource(list_path(task.settings))


class Tickets:
    """Settles whether a change that its sender may call off is written or not. For any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._settled: deque[tuple[str, bool]] = deque(maxlen=_TICKETS_KEPT)

    def settle(self, ticket: str, is_written: bool) -> bool:
        """Return whether it is written. The first call for a ticket decides."""
        with self._lock:
            if ticket not in dict(self._settled):
                self._settled.append((ticket, is_written))
            return dict(self._settled)[ticket]


class Change:
    """Nothing is written until all has compiled, and with a `revision` only over that one."""

    def __init__(self, task: Task, revision: str | None, ticket: str, tickets: Tickets) -> None:
        self.task, self._source = task, source_of(task)
        self.revision, self._ticket, self._tickets = revision, ticket, tickets

    def of_list(self, content: bytes | None, amendments: Amendments | None) -> Task:
        """Without `content` only the edits change, and they apply to the list in force."""
        old, path = self._source, self._source.path
        self._check_list()
        stored = read_amendments(path)
        if content is None and old.content is None:
            content = _EMPTY_LIST
        amendments = stored if amendments is None else amendments
        own = old.content if content is None else content
        new = ListSource(path, own, amendments, read_learnt(path), old.stamps)
        task = self.task.with_source(new)
        self._check_list()  # somebody may have edited the file meanwhile
        self._commit()
        if content is not None:
            # The columns first: should the daemon die in between, either list can still be read.
            write_amendments(path, replace(stored, columns=amendments.columns))
            StaffFile(path).replace(content, lost=old.content)
        write_amendments(path, amendments)
        return replace(task, source=new.restamped(content is not None))

    def to_the_list_on_disk(self, amendments: Amendments | None = None) -> Task:
        self._check_list()
        new = ListSource.read(self._source.path)
        new = new if amendments is None else replace(new, amendments=amendments)
        task = self.task.with_source(new)
        self._check_list()
        self._commit()
        if amendments is not None:
            write_amendments(new.path, amendments)
        return replace(task, source=new.restamped(False))

    def of_learnt(self, add: list[Learnt], remove: list[Learnt]) -> Task:
        path = self._source.path
        learnt = *(each for each in read_learnt(path) if each not in add + remove), *add
        new = replace(self._source, learnt=learnt, amendments=read_amendments(path))
        task = self.task.with_source(new)
        self._commit()
        write_learnt(path, learnt)
        return replace(task, source=new.restamped(False))

    def of_office(self, text: str | None) -> Task:
        """Without `text`, the file on disk is put in force."""
        path = office_path(self.task.settings)
        stamp = self._check_office(path)
        office = read_office(path) if text is None else parse_office(text, path)
        settings = self.task.settings
        if not settings.office:  # as the next start will have it
            settings = replace(settings, office=path, directory=self._source.path)
        task = replace(self.task, office=office, settings=settings).with_source(self._source)
        self._check_office(path)
        self._commit()
        if text is not None:
            with replacing(path.resolve()) as file:
                with suppress(FileNotFoundError):
                    shutil.copymode(path, file.name)
                file.write(text.encode())
        return replace(task, office_stamp=stamp if text is None else stamp_of(path))

    def of_nothing(self) -> Task:
        """Only the voice may be another, if one has been installed."""
        return self.task.with_source(self._source)

    def _commit(self) -> None:
        if self._ticket and not self._tickets.settle(self._ticket, is_written=True):
            raise OidoError("the change was cancelled")

    def _check_list(self) -> None:
        if self.revision not in (None, revision_of(self._source.path)):
            raise OidoError("the list has changed since that revision; look at it again")

    def _check_office(self, path: Path) -> str:
        if self.revision not in (None, stamp := stamp_of(path)):
            raise OidoError("the office file has changed since that revision; look at it again")
        return stamp
