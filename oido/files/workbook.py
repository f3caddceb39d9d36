"""Reads the cells of an Excel workbook as they are shown."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from oido.errors import OidoError
from oido.files.table import Row
from oido.files.text import tidy_text

MAX_UNPACKED_BYTES = 25_000_000
MAX_CELLS = 2_000_000
_LAST_ROW = 1 << 20  # of any sheet that Excel can make
_FORMAT_PIECE = re.compile(r'"([^"]*)"|\\(.)|([-+() x])|([0#])')


def read_workbook(
    data: bytes, source: str, max_rows: int, error: type[OidoError]
) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet, up to one more than `max_rows`."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise error(f"{source}: unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # of styles and the like
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            return {sheet.title: list(_rows(sheet, max_rows)) for sheet in sheets}
    except OidoError:
        raise
    except Exception as cause:  # openpyxl passes on whatever its parsers raise
        reason = " ".join(str(cause.__cause__ or cause).split())[:200]
        raise error(f"{source}: the workbook cannot be read: {reason}") from None


def _rows(sheet: Any, max_rows: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    cell_count = row_count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if (cell_count := cell_count + len(cells)) > MAX_CELLS or line > _LAST_ROW:
            raise ValueError(f"past the limit of {MAX_CELLS:,} cells")
        if any(shown := [_shown(cell) for cell in cells]):
            yield Row(line, shown)
            if (row_count := row_count + 1) > max_rows:
                return


def _shown(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and value >= 0 and value == int(value):
        return _formatted(str(int(value)), cell.number_format or "")
    return "" if value is None else tidy_text(str(value)).strip()


def _formatted(digits: str, number_format: str) -> str:
    """A format such as 0000 or "2"000 shows digits that the value lacks."""
    pieces = list(_FORMAT_PIECE.finditer(number_format))
    places = sum(bool(piece[4]) for piece in pieces)
    if not places or "".join(piece[0] for piece in pieces) != number_format:
        return digits
    shown = ""
    for piece in reversed(pieces):
        if place := piece[4]:
            places -= 1
            taken = digits[-1:] if places else digits
            digits = digits[:-1]
            shown = (taken or place.strip("#")) + shown
        else:
            shown = (piece[1] or piece[2] or piece[3] or "") + shown
    return shown
