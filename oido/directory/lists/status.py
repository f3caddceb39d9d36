"""Finds the rows of people who are hidden, disabled or gone, and must not be rung."""

import re
import time
import unicodedata

from oido.decoder.lexicon.letters import without_accents
from oido.directory.lists import status_words as words
from oido.directory.lists.columns import label_of
from oido.directory.lists.dates import is_past
from oido.directory.lists.headings import meaning
from oido.directory.lists.tables import Table
from oido.directory.lists.telephone import SEVERAL

_DISABLED_BIT = 0x2  # of Active Directory's userAccountControl
_WINDOWS_EPOCH_S = -11_644_473_600  # its times count 100 ns from 1601
_LONGEST_CELL = 100
_BESIDE_A_NAME = [
    re.compile(pattern)
    for pattern in (r"[(\[]([^()\[\]]+)[)\]]", r"\s[-\u2013]\s(.+)", r"^(.+?)\s[-\u2013]\s")
]


class Statuses:
    """Takes the rows of one table in order. `places` are the columns that may say so."""

    def __init__(self, table: Table, places: list[int]) -> None:
        header = table.header.cells
        self._columns = {p: (_kind_of(header[p]), label_of(p, header)) for p in places}
        cells = {place: {_plain(cell) for cell in table.column(place)} for place in places}
        # Where people are ticked, no tick is a no. Elsewhere an empty cell says nothing.
        self._ticked = {p for p in places if cells[p] and all(map(words.TICK.fullmatch, cells[p]))}
        # A column headed "State" or "Private" may hold something else altogether.
        self._understood = {p for p in places if _is_status(self._columns[p][0], cells[p])}
        self._group = table.title if _is_remark(table.title) else ""

    @property
    def places(self) -> list[int]:
        """The columns that do hold a status."""
        return sorted(self._understood)

    def why_hidden(self, cells: list[str]) -> str:
        """Return what says that the row is not to be rung, or ""."""
        if len(filled := [cell for cell in cells if cell]) == 1:
            self._group = filled[0] if _is_remark(filled[0]) else ""
            return ""
        for place, (kind, label) in self._columns.items():
            cell = _cell(cells, place)
            if not cell and kind == words.SHOWN and place in self._ticked:
                return f"{label} is not ticked"
            if cell and _hides(kind, _plain(cell)):
                return f"{'column ' * label.isdigit()}{label} is {cell!r}"
        return self._group and f"it is under {self._group!r}"

    def doubt(self, cells: list[str]) -> str:
        """Return a status that is neither a yes nor a no, or ""."""
        for place in self.places:
            (kind, label), cell = self._columns[place], _cell(cells, place)
            if re.search(r"\w", cell) and _hides(kind, _plain(cell)) is None:
                return f"{label} is {cell!r}"
        return ""


def without_remark(name: str) -> tuple[str, str]:
    """Return the name, and a remark in it such as "(left)", or ""."""
    for found in (each for pattern in _BESIDE_A_NAME for each in pattern.finditer(name)):
        if _is_remark(remark := found[1]):
            return " ".join(f"{name[: found.start()]} {name[found.end() :]}".split()), remark
    return name, ""


def _kind_of(heading: str) -> str:
    """A column that the user chose may have any heading."""
    kind = meaning(heading)[0]
    return kind if kind in words.KINDS else words.STATUS if heading else words.NOTES


def _is_status(kind: str, texts: set[str]) -> bool:
    verdicts = {_hides(kind, text) for text in texts}
    if kind in (words.STATUS, words.PRIVATE):  # "OK" and "ON" are a state and a province too
        return True in verdicts or any(text.startswith("activ") for text in texts)
    return kind != words.NOTES and verdicts != {None} and bool(verdicts)


def _cell(cells: list[str], place: int) -> str:
    return cells[place].split(SEVERAL)[0][:_LONGEST_CELL] if place < len(cells) else ""


def _plain(cell: str) -> str:
    text = without_accents(unicodedata.normalize("NFKC", cell[:_LONGEST_CELL]).lower())
    text = text.replace("_", " ").replace("\ufe0f", "")
    return " ".join(text.strip("\"'$*.:=!()[] ").split())


def _is_remark(text: str) -> bool:
    return bool(words.GONE_REMARK.fullmatch(_plain(text).lstrip("-# ")))


def _hides(kind: str, text: str) -> bool | None:
    """Return None if the text is not understood."""
    if kind == words.NOTES:
        return _is_remark(text)
    if kind == words.PRIVATE:
        return bool(words.YES.fullmatch(text))
    if kind == words.ACCOUNT_FLAGS:
        if number := re.match(r"0x[0-9a-f]+|\d+", text):
            return bool(int(number[0], 16 if "x" in number[0] else 10) & _DISABLED_BIT)
        return "disable" in text
    if kind == words.EXPIRY:
        if text.isdecimal():
            return int(text) > 0 and int(text) / 1e7 + _WINDOWS_EPOCH_S < time.time()
        return bool(is_past(text))
    # As a status, T and F may be "terminated" and "full time".
    if kind != words.STATUS or text not in ("t", "f", "s"):
        if words.YES.fullmatch(text):
            return kind == words.HIDDEN
        if words.NO.fullmatch(text):
            return kind != words.HIDDEN
    if words.GONE.fullmatch(text):
        return True
    if words.HERE.fullmatch(text) or text in ("n/a", "none", "null", "never"):
        return False
    return is_past(text) if kind == words.HIDDEN else None
