"""Reads the cells of an OpenDocument spreadsheet (.ods, or flat as .fods) as they are shown."""

import io
import re
import zipfile

from oido.errors import OidoError
from oido.files.markup import local_name, xml_parser
from oido.files.table import Row
from oido.files.text import tidy_text
from oido.files.workbook import MAX_CELLS, MAX_UNPACKED_BYTES

_CELLS = "table-cell", "covered-table-cell"
_BREAKS = {"s": " ", "tab": " ", "line-break": "\n"}
_BESIDE_THE_TEXT = "annotation", "frame", "shapes", "custom-shape", "tracked-changes"
_DECORATED_NUMBER = re.compile(r"[\d\s]*[.,'][\d\s.,']*(E[-+]?\d+)?|\d{1,3}(\s\d{3})+|#+")


def read_spreadsheet(
    data: bytes, source: str, max_rows: int, error: type[OidoError]
) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet, up to one more than `max_rows`."""
    reader, parser = _Reader(max_rows), xml_parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.add_text
    try:
        parser.Parse(_content(data) if zipfile.is_zipfile(io.BytesIO(data)) else data, True)
    except Exception as cause:  # zipfile and its decompressors raise many kinds
        raise error(f"{source}: the spreadsheet cannot be read: {cause!s:.200}") from None
    return reader.sheets


def _content(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def unpacked(name: str) -> bytes:
            if archive.getinfo(name).file_size > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks past the limit of {MAX_UNPACKED_BYTES:,} bytes")
            return archive.read(name)

        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in unpacked(manifest):
            raise ValueError("it has a password; save a copy without one")
        return unpacked("content.xml")


class _Reader:
    """Equal cells or rows are stored once with a count, which for empty ones runs into millions."""

    def __init__(self, max_rows: int) -> None:
        self.sheets: dict[str, list[Row]] = {}
        self._max_rows = max_rows
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._skipped_depth = self._cell_count = self._line = self._gap = self._paragraphs = 0
        self._rows: list[Row] = []
        self._cells: list[str] = []
        self._row: dict[str, str] = {}
        self._cell: dict[str, str] | None = None
        self._text: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = local_name(name)
        if self._skipped_depth or name in _BESIDE_THE_TEXT:
            self._skipped_depth += 1
            return
        own = {local_name(key): value for key, value in attributes.items()} if attributes else {}
        if self._cell is not None:
            self._paragraphs += name == "p"
            self._text.append("\n" if name == "p" else _BREAKS.get(name, ""))
        elif name in _CELLS:
            self._cell, self._text = own, []
        elif name == "table-row":
            self._row, self._cells, self._gap = own, [], 0
        elif name == "table" and own.get("style-name") in self._hidden_styles:
            self._skipped_depth = 1
        elif name == "table":
            self._rows, self._line = [], 1
            self.sheets[own.get("name", str(len(self.sheets) + 1))] = self._rows
        elif name == "style":
            self._style = own.get("name", "")
        elif name == "table-properties" and own.get("display") == "false":
            self._hidden_styles.add(self._style)

    def add_text(self, text: str) -> None:
        if self._paragraphs and not self._skipped_depth:
            self._text.append(text)

    def end(self, name: str) -> None:
        name = local_name(name)
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif name == "p" and self._paragraphs:
            self._paragraphs -= 1
        elif name in _CELLS and self._cell is not None:
            self._end_cell(self._cell)
            self._cell = None
        elif name == "table-row":
            count = max(1, int(self._row.get("number-rows-repeated", 1)))
            kept = min(count, self._max_rows + 1 - len(self._rows)) if self._cells else 0
            self._count(max(0, kept - 1) * len(self._cells))
            self._rows += (Row(self._line + step, [*self._cells]) for step in range(kept))
            self._line += count

    def _end_cell(self, cell: dict[str, str]) -> None:
        count = max(1, int(cell.get("number-columns-repeated", 1)))
        if shown := _shown(tidy_text("".join(self._text)).strip(), cell):
            self._count(self._gap + count)
            self._cells += [""] * self._gap + [shown] * count
            self._gap = 0
        else:
            self._gap += count

    def _count(self, cells: int) -> None:
        self._cell_count += cells
        if self._cell_count > MAX_CELLS:
            raise ValueError(f"past the limit of {MAX_CELLS:,} cells")


def _shown(text: str, cell: dict[str, str]) -> str:
    """Leading zeros stay, but not what depends on the locale, as the point in 1.290 does."""
    value = cell.get("value", "")
    if re.fullmatch(r"[0-9]+(\.0+)?", value) and (not text or _DECORATED_NUMBER.fullmatch(text)):
        return value.partition(".")[0]
    stored = cell.get("boolean-value") or cell.get("date-value")
    return stored or text or cell.get("string-value", value)
