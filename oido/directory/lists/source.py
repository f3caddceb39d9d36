"""A staff list's files as they were at one moment, so that it can be read again as it was."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from oido.directory.amendments import Amendments, amendments_path, read_amendments
from oido.directory.learnt import Learnt, learnt_path, read_learnt
from oido.directory.lists.formats import MAX_DIRECTORY_BYTES
from oido.directory.lists.staff import parse_staff
from oido.directory.people import StaffList
from oido.errors import GrammarError
from oido.files.text import read_bytes


@dataclass(frozen=True)
class ListSource:
    path: Path
    content: bytes | None = None  # None while there is no list yet
    amendments: Amendments = field(default_factory=Amendments)
    learnt: tuple[Learnt, ...] = ()
    stamps: tuple[str, ...] = ("", "", "")  # as `stamps_of` gave them

    @classmethod
    def read(cls, path: Path, may_be_missing: bool = False) -> Self:
        stamps = stamps_of(path)
        is_missing = may_be_missing and not stamps[0]
        content = None if is_missing else read_bytes(path, MAX_DIRECTORY_BYTES, GrammarError)
        return cls(path, content, read_amendments(path), read_learnt(path), stamps)

    def restamped(self, has_written_list: bool) -> Self:
        """Return it as it is once the files beside the list, and perhaps that too, are written."""
        now = stamps_of(self.path)
        return replace(self, stamps=now if has_written_list else (self.stamps[0], *now[1:]))

    def parse(self, columns: Mapping[str, str] | None = None) -> StaffList:
        if self.content is None:
            return StaffList(self.path, [], [], learnt=self.learnt, is_missing=True)
        staff = parse_staff(self.content, self.path, columns, self.amendments)
        return replace(staff, learnt=self.learnt)


def previous_path(staff_path: Path) -> Path:
    return staff_path.parent / f"{staff_path.stem}.previous{staff_path.suffix}"


def kept_office_path(staff_path: Path) -> Path:
    """Return where the console keeps the office file of a daemon that was given none."""
    return staff_path.parent / f"{staff_path.stem}.office.toml"


def was_lost(staff_path: Path) -> bool:
    """Whether files stand beside a missing list, so that its name is no slip of the keys."""
    beside = learnt_path, amendments_path, previous_path, kept_office_path
    return any(stamp_of(path_of(staff_path)) for path_of in beside)


def stamps_of(staff_path: Path) -> tuple[str, ...]:
    """Return the stamps of the list, of what was learnt for it and of its edits."""
    return tuple(map(stamp_of, (staff_path, learnt_path(staff_path), amendments_path(staff_path))))


def stamp_of(path: Path | None) -> str:
    """Return a text that changes whenever the file does; "" if there is none."""
    try:
        status = path.stat() if path else None
    except OSError:
        return ""
    return f"{status.st_ino:x}-{status.st_size:x}-{status.st_mtime_ns:x}" if status else ""
