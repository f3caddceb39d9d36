"""Finds the tables in a sheet: under a title, one below another, side by side or with no header."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from oido.directory.lists.headings import (
    NAME_KINDS,
    NUMBER_KINDS,
    heading_for,
    meaning,
    squashed,
)
from oido.directory.lists.status_words import PRIVATE
from oido.directory.lists.telephone import SEVERAL, read_number
from oido.files.table import HEADER_WITHIN_LINES, SEPARATORS, Row, find_row, split_line

Entry = tuple[int, list[tuple[str, str]]]  # its line, then each heading with a value
MAX_COLUMNS = 500
_MOST_HEADINGS = 200
_OF_EACH_TABLE = {"name", "reversed", "first", "extension"}
_UNPARTED = re.compile(
    r"^([^\W\d][^\d\n]{0,80}?[^\s\d.:=\u2013-])[ .:=\u2013-]{1,80}(x?[0-9]+) *$", re.M
)
_NO_NUMBER = re.compile(r"[-?]+|n/?a|tb[acd]|none|[-\d./ ]+", re.IGNORECASE)
_NUMERAL = re.compile(r"[\Wx]*\d[\W\dx]*")  # no heading, and quick to tell
_LABELLED = re.compile(r"phone(\d+)(?:label|type)")


@dataclass
class Table:
    header: Row  # its cells are empty if the list has none
    rows: list[Row] = field(default_factory=list)
    typed: bool = True  # by somebody, so that an unknown heading may be the number's
    title: str = ""  # that parts it from the table above

    @property
    def signature(self) -> str:
        """It is the same for every export that has the same columns in the same order."""
        return ",".join(map(squashed, self.header.cells))

    def column(self, index: int) -> list[str]:
        """Its cells that are not empty."""
        return [cells[index] for _, cells in self.rows if index < len(cells) and cells[index]]


def is_header(cells: list[str], chosen: Collection[str] = ()) -> bool:
    """Whether it heads both names and numbers, or has a heading that the user has `chosen`."""
    cells = cells[:MAX_COLUMNS]
    if any(map(_NUMERAL.fullmatch, filter(None, cells))):
        return False
    if len(cells) > 1 and not set(map(squashed, chosen)).isdisjoint(
        map(squashed, filter(None, cells))
    ):
        return True
    kinds = {meaning(cell)[0] for cell in cells}
    labelled = any(_LABELLED.fullmatch(squashed(cell)) for cell in cells if "1" in cell)
    return bool(kinds & NAME_KINDS) and (bool(kinds & NUMBER_KINDS) or labelled)


def with_separators(text: str) -> str:
    """A list with no separator at all may have lines such as "Ana López - 204"."""
    return text if any(each in text for each in SEPARATORS) else _UNPARTED.sub(r"\1\t\2", text)


def find_layout(text: str, chosen: Collection[str]) -> tuple[int, str, int]:
    """Return the line where a text's table starts, its separator and its width."""
    if found := find_row(text, lambda cells: is_header(cells, chosen)):
        return found[0].line, found[1], len(found[0].cells)
    lines = text.split("\n", HEADER_WITHIN_LINES)[:HEADER_WITHIN_LINES]
    data = {s: [c for line in lines if _is_data(c := split_line(line, s))] for s in SEPARATORS}
    separator = max(data, key=lambda each: len(data[each]))
    return 1, separator, min(map(len, data[separator]), default=2)


def find_tables(rows: list[Row], chosen: Collection[str]) -> list[Table]:
    tables: list[Table] = []
    for row in rows:
        if is_header(row.cells, chosen) or (tables and _heads_other_numbers(row.cells)):
            if not tables or _trimmed(row.cells) != _trimmed(tables[-1].header.cells):
                above = tables[-1].rows[-1].cells if tables and tables[-1].rows else []
                title = "".join(above) if sum(map(bool, above)) == 1 else ""
                tables.append(Table(row, title=title))
        elif tables:
            tables[-1].rows.append(row)
    tables = [table for table in tables if table.rows] or tables[:1] or _under_unknown_header(rows)
    return [_by_label(part) for table in tables for part in _side_by_side(table)]


def table_of(entries: Iterable[Entry]) -> Table:
    """Give each heading that the entries have a column."""
    headings: dict[str, str] = {}
    records = []
    for line, fields in entries:
        values: dict[str, list[str]] = {}
        for heading, value in fields:
            if not value.strip():
                continue
            # A long record must not crowd out the attribute that hides it.
            most = _MOST_HEADINGS * (
                2 if len(headings) >= _MOST_HEADINGS and meaning(heading)[0] else 1
            )
            if heading.lower() in headings or len(headings) < most:
                headings.setdefault(heading.lower(), heading)
                values.setdefault(heading.lower(), []).append(value.strip())
        records.append((line, values))
    rows = [
        Row(line, [SEVERAL.join(own.get(key, ())) for key in headings]) for line, own in records
    ]
    return Table(Row(1, list(headings.values())), rows, typed=False)


def _is_data(cells: list[str]) -> bool:
    return any(map(read_number, cells)) and any(c and not read_number(c) for c in cells)


def _heads_other_numbers(cells: list[str]) -> bool:
    """As "Name, Fax" does, below the staff."""
    if any(map(_NUMERAL.fullmatch, filter(None, cells))):
        return False
    kinds = {meaning(cell)[0] for cell in cells}
    return "name" in kinds and bool(kinds & {"never", PRIVATE})


def _trimmed(cells: list[str]) -> list[str]:
    return [(cell and squashed(cell)) for cell in cells if cell]


def _under_unknown_header(rows: list[Row]) -> list[Table]:
    near_top = rows[:HEADER_WITHIN_LINES]
    data = [place for place, row in enumerate(near_top) if _is_data(row.cells)]
    if not data:
        return []
    # A title may hold a number too, such as a year, but not above a row of headings.
    headers = [
        place
        for place, (_, cells) in enumerate(near_top[: data[-1]])
        if sum(map(bool, cells)) > 1
        and not any(read_number(cell) or _NO_NUMBER.fullmatch(cell) for cell in cells)
        and (place < data[0] or any(meaning(cell)[0] in NAME_KINDS for cell in cells))
    ]
    known = [place for place in headers if any(meaning(c)[0] for c in rows[place].cells)]
    if headers:
        place = known[0] if known else headers[-1]
        return [Table(rows[place], rows[place + 1 :])]
    widths = [len(near_top[place].cells) for place in data]
    return [Table(Row(1, [""] * max(widths, key=widths.count)), rows)]


def _side_by_side(table: Table) -> Iterator[Table]:
    """The headings then repeat, perhaps numbered as in "Name 2"."""
    line, header = table.header
    bare = [cell.rstrip("0123456789 ._") for cell in header]
    spellings = [squashed(cell) if meaning(cell)[0] in _OF_EACH_TABLE else "" for cell in bare]
    repeated = [each for each in spellings if each and spellings.count(each) > 1]
    starts = [place for place, each in enumerate(spellings) if [each] == repeated[:1]]
    edges = [0, *starts[1:], len(header)]
    names = [each for each in repeated if meaning(each)[0] in NAME_KINDS]
    if not (names and all(is_header(bare[a:b]) for a, b in pairwise(edges))):
        yield table
        return
    for start, end in pairwise(edges):
        rows = [Row(row.line, row.cells[start:end]) for row in table.rows]
        own = [b if s else h for h, b, s in zip(header, bare, spellings, strict=True)][start:end]
        yield Table(Row(line, own), [row for row in rows if any(row.cells)])


def _by_label(table: Table) -> Table:
    """Google has a label and a value for each number. Add a column for each label."""
    line, header = table.header
    places = {squashed(cell): index for index, cell in enumerate(header)}
    pairs = [
        (index, places[f"phone{match[1]}value"])
        for spelling, index in places.items()
        if (match := _LABELLED.fullmatch(spelling)) and f"phone{match[1]}value" in places
    ]
    if not pairs:
        return table
    width = len(header)
    rows = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in table.rows]
    added = table_of(
        (n, [(heading_for(c[label]), c[value]) for label, value in pairs]) for n, c in rows
    )
    return Table(
        Row(line, header + added.header.cells),
        [
            Row(n, c[:width] + more.cells + c[width:])
            for (n, c), more in zip(rows, added.rows, strict=True)
        ],
    )
