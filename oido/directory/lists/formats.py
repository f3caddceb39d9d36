"""Tells a staff list's format by its content, and reads its tables."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from oido.directory.lists.columns import NO_HEADER, is_turned_off
from oido.directory.lists.other_formats import GRAMMAR, other_format
from oido.directory.lists.tables import (
    MAX_COLUMNS,
    Entry,
    Table,
    find_layout,
    find_tables,
    is_header,
    table_of,
    with_separators,
)
from oido.directory.lists.voicemail import is_voicemail, read_mailboxes
from oido.directory.people import Problem, StaffList
from oido.errors import GrammarError
from oido.files.formats import DAMAGED_ZIP, ODS, XLSX, binary_format
from oido.files.table import Row, split_rows, too_many_cells
from oido.files.text import decode_text

MAX_DIRECTORY_BYTES = 5_000_000
MAX_PEOPLE = 50_000
MAX_ROWS = 60_000
_FORMATS = "CSV, xlsx, ods, vCard, LDIF, an XML phone book or voicemail.conf"
_FLAT_ODS = re.compile(rb"<office:document\s[^<>]*opendocument\.spreadsheet")
_LDIF = re.compile(r"(?:(?:[# ].*|version:.*)?\n){0,100}dn:", re.IGNORECASE)

_Lined = TypeVar("_Lined", Row, Entry)


def read_tables(data: bytes, chosen: dict[str, str], staff: StaffList) -> list[Table]:
    """Return at least one. What cannot be read beside them is added to the problems of `staff`."""
    path = staff.path
    if len(data) > MAX_DIRECTORY_BYTES:
        raise GrammarError(f"{path}: larger than the limit of {MAX_DIRECTORY_BYTES:,} bytes")
    headings = [h for kind, h in chosen.items() if not (h.isdigit() or is_turned_off(kind, h))]
    if (sheets := _sheets(data, path)) is not None:
        tables = _workbook_tables(sheets, headings, staff)
    else:
        tables = _text_tables(decode_text(data, str(path), GrammarError), headings, staff)
    if not tables:
        raise GrammarError(f"{path}:1: {NO_HEADER}")
    return tables


def suffix_of(data: bytes) -> str:
    """Return the suffix under which other programs will open a list that can be read."""
    if kind := binary_format(data):
        return ".ods" if kind == ODS else ".xlsx"
    if _FLAT_ODS.search(data[:20_000]):
        return ".fods"
    return _text_suffix(decode_text(data, "the list", GrammarError))


def _limited(rows: Iterable[_Lined], path: Path) -> Iterator[_Lined]:
    for count, row in enumerate(rows):
        if count == MAX_ROWS:
            limit = f"{MAX_PEOPLE:,} people in {MAX_ROWS:,} rows"
            raise GrammarError(f"{path}:{row[0]}: past the limit of {limit}")
        if isinstance(row, Row) and len(row.cells) > MAX_COLUMNS:
            if any(row.cells[MAX_COLUMNS:]):
                raise GrammarError(f"{path}:{row.line}: past the limit of {MAX_COLUMNS} columns")
            del row.cells[MAX_COLUMNS:]
        yield row


def _text_tables(text: str, headings: list[str], staff: StaffList) -> list[Table]:
    if (entries := _entries(text, staff)) is not None:
        return [table_of(_limited(entries, staff.path))]
    text = with_separators(text)
    first_line, separator, width = find_layout(text, headings)
    rows = split_rows(text, separator, first_line, width, str(staff.path), GrammarError)
    tables = find_tables(list(_limited(rows, staff.path)), headings)
    for table in tables:
        # An unquoted separator has moved the cells after it, so none can be trusted.
        width = len(table.header.cells)
        overlong = {row.line for row in table.rows if any(row.cells[width:])}
        table.rows = [row for row in table.rows if row.line not in overlong]
        staff.problems.extend(Problem(line, too_many_cells(separator)) for line in overlong)
    return tables


def _text_suffix(text: str) -> str:
    start = text.lstrip()
    if start[:11].upper() == "BEGIN:VCARD":
        return ".vcf"
    if is_voicemail(text):
        return ".conf"
    if re.match(r"<[?!]|<[\w:]+(\s[^<>]*)?>\s*<", start):
        return ".xml"
    return ".ldif" if _LDIF.match(start) else ".csv"


def _entries(text: str, staff: StaffList) -> Iterator[Entry] | None:
    """Each format's library is loaded only for a list in that format."""
    suffix = _text_suffix(text)
    if suffix == ".vcf":
        from oido.directory.lists.vcard import read_cards

        return read_cards(text, staff.problems)
    if suffix == ".conf":
        return read_mailboxes(text, staff.problems)
    if kind := other_format(text):
        raise _not_read(kind, staff.path)
    if suffix == ".xml":
        from oido.directory.lists.phonebook import read_phonebook

        return read_phonebook(text, str(staff.path))
    if suffix == ".ldif":
        from oido.directory.lists.ldap import read_records

        return read_records(text, staff.problems)
    return None


def _not_read(kind: str, path: Path) -> GrammarError:
    if kind == GRAMMAR:
        return GrammarError(f"{path}: a grammar, not a staff list; give it as --grammar")
    return GrammarError(f"{path}: {kind} is not read; give the list as {_FORMATS}")


def _sheets(data: bytes, path: Path) -> dict[str, list[Row]] | None:
    """Return the rows under each visible sheet's title, or None if the file may be text."""
    kind = binary_format(data)
    if kind == XLSX:
        from oido.files.workbook import read_workbook

        return read_workbook(data, str(path), MAX_ROWS, GrammarError)
    if kind == ODS or (not kind and _FLAT_ODS.search(data[:20_000])):
        from oido.files.opendocument import read_spreadsheet

        return read_spreadsheet(data, str(path), MAX_ROWS, GrammarError)
    if kind == DAMAGED_ZIP:
        raise GrammarError(f"{path}: the workbook cannot be read: it is damaged, or cut short")
    if kind:
        raise _not_read(kind, path)
    return None


def _workbook_tables(
    workbook: dict[str, list[Row]], headings: list[str], staff: StaffList
) -> list[Table]:
    """Only one sheet is read, for another may well hold last year's list."""
    sheets = {
        title: tables
        for title, rows in workbook.items()
        if (tables := find_tables(list(_limited(rows, staff.path)), headings)) and tables[0].rows
    }
    headed = [title for title in sheets if is_header(sheets[title][0].header.cells, headings)]
    for title in headed[1:]:
        cause = f"the sheet {title!r} is not read; move its rows to {headed[0]!r}, or hide it"
        staff.problems.append(Problem(sheets[title][0].header.line, cause, skipped=False))
    return next((sheets[title] for title in headed or sheets), [])
