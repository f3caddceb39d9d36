"""Writes CSV that a spreadsheet opens as text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

# Where the separator is another, a spreadsheet starts a new cell in the middle of ours.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@])')


def csv_of(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """It has a byte order mark, or Excel would misread the accents."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(headings)
    for cells in rows:
        writer.writerow(_FORMULA.sub(r"\1'", c) if isinstance(c, str) else c for c in cells)
    return text.getvalue().encode("utf-8-sig")
