"""Reads a staff list, telling its format by its content."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from oido.directory.amendments import Amendments, read_amendments
from oido.directory.learnt import read_learnt
from oido.directory.lists.columns import CHOOSABLE, find_columns, is_turned_off, label_of
from oido.directory.lists.edits import apply_edits
from oido.directory.lists.formats import MAX_DIRECTORY_BYTES, MAX_PEOPLE, read_tables
from oido.directory.lists.other_formats import GRAMMAR, other_format
from oido.directory.lists.rows import add_people, find_deputies
from oido.directory.lists.status import Statuses
from oido.directory.lists.tables import (
    Table,
)
from oido.directory.people import Problem, StaffList
from oido.errors import GrammarError
from oido.files.text import read_bytes, read_text

SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".vcf", ".ldif", ".ldf", ".xml"}
SUFFIXES |= {".fods", ".conf"}


def read_staff(path: Path, columns: Mapping[str, str] | None = None) -> StaffList:
    """`columns` gives a heading, or a number from 1, for any kind of column.

    A row that cannot be used becomes one of the result's problems, and raises nothing.
    """
    data = read_bytes(path, MAX_DIRECTORY_BYTES, GrammarError)
    staff = parse_staff(data, path, columns, read_amendments(path))
    return replace(staff, learnt=read_learnt(path))


def parse_staff(
    data: bytes,
    path: Path,
    columns: Mapping[str, str] | None = None,
    amendments: Amendments | None = None,
) -> StaffList:
    """Read a list that is not yet at `path`. Columns chosen for its headings replace `columns`."""
    staff, chosen = StaffList(path, [], []), _chosen(columns)
    amendments = amendments or Amendments()
    tables = read_tables(data, chosen, staff)
    for table in tables:
        own = _chosen(amendments.columns.get(table.signature, chosen))
        _add_table(table, own, staff, is_main=table is tables[0])
    if amendments.edits:
        apply_edits(staff, amendments.edits)
    if amendments.damage:
        staff.problems.append(Problem(0, amendments.damage, skipped=False, is_fault=False))
    if len(everybody := staff.people + staff.hidden) > MAX_PEOPLE:
        line = sorted(person.line for person in everybody)[MAX_PEOPLE]
        raise GrammarError(f"{path}:{line}: past the limit of {MAX_PEOPLE:,} people")
    find_deputies(staff)
    staff.problems.sort()
    return staff


def main_table(data: bytes, path: Path, columns: Mapping[str, str] | None = None) -> Table:
    """Return the table whose columns may be chosen."""
    return read_tables(data, _chosen(columns), StaffList(path, [], []))[0]


def is_named_as_list(path: Path) -> bool:
    """Return whether the suffix is a list's. A phone book shares its own with SRGS."""
    if path.suffix.lower() == ".xml":
        with suppress(GrammarError):
            return other_format(read_text(path, MAX_DIRECTORY_BYTES, GrammarError)) != GRAMMAR
    return path.suffix.lower() in SUFFIXES


def is_staff_list(path: Path) -> bool:
    """Any text with a comma and a numeral might pass, so without headings it must be named so."""
    try:
        staff = read_staff(path) if path.is_file() else None
    except GrammarError:
        return False
    return bool(
        staff
        and (staff.people or staff.hidden)
        and (not staff.guessed or path.suffix.lower() in SUFFIXES)
    )


def _chosen(columns: Mapping[str, str] | None) -> dict[str, str]:
    chosen = {
        str(kind).strip().lower(): str(heading).strip() for kind, heading in (columns or {}).items()
    }
    for kind, heading in chosen.items():
        if kind not in CHOOSABLE or not heading:
            kinds = ", ".join(CHOOSABLE)
            raise GrammarError(f"choose a column as KIND=NAME, not {kind!r}; the kinds are {kinds}")
    return chosen


def _add_table(table: Table, chosen: dict[str, str], staff: StaffList, is_main: bool) -> None:
    line, header = table.header
    if not table.rows:
        return
    try:
        columns = find_columns(table, chosen)
    except ValueError as cause:
        if is_main:
            raise GrammarError(f"{staff.path}:{line}: {cause}") from None
        staff.problems.extend(
            Problem(row.line, f"under line {line}: {cause}") for row in table.rows
        )
        return
    statuses = (
        None
        if is_turned_off("status", chosen.get("status", ""))
        else Statuses(table, columns.places["status"])
    )
    for kind, places in (columns.places | {"status": statuses.places if statuses else []}).items():
        if places:
            staff.columns.setdefault(kind, [label_of(place, header) for place in places])
    staff.guessed.update(columns.guessed)
    add_people(table, columns, statuses, staff)
