"""What a row says of a person beyond the name and the number: titles and a mobile."""

import re

from oido.decoder.lexicon.letters import without_accents
from oido.directory.lists.columns import Columns
from oido.directory.lists.headings import NAME_KINDS, meaning, squashed
from oido.directory.lists.tables import Table
from oido.directory.lists.telephone import SEVERAL, read_number
from oido.languages import languages

_TITLE_HEADING = re.compile(
    "(job|personal|organization1?)?title|(name|honorific)?prefix|honorific|salutation|position|role"
    "|titulo|tratamiento|cargo|puesto"
)
_MOST_LETTERS = 100
_KINDS = {
    written: kind
    for each in languages().values()
    for kind, spellings in each.names.title_kinds.items()
    for written in spellings.split()
}


class Extras:
    def __init__(self, table: Table, columns: Columns) -> None:
        used = {p for kind, own in columns.places.items() if kind != "status" for p in own}
        free = [(p, heading) for p, heading in enumerate(table.header.cells) if p not in used]
        self._titles = [p for p, heading in free if _TITLE_HEADING.fullmatch(squashed(heading))]
        self._mobiles = [p for p, heading in free if meaning(heading)[0] == "mobile"]
        self._names = [p for kind in NAME_KINDS for p in columns.places.get(kind, ())]

    def titles(self, cells: list[str]) -> tuple[str, ...]:
        """Return the kind of each known title, and any other title of one word as it is."""
        found = []
        for words in map(_words, _filled(cells, self._titles)):
            known = [_KINDS[word] for word in words if word in _KINDS]
            found += known or [word for word in words if len(words) == 1 and len(word) > 3]
        for cell in _filled(cells, self._names):
            # "Dr. Ana Paz", "Paz, Dr. Ana" or "Ana Paz, MD"
            firsts = (word for part in cell.split(",") for word in _words(part)[:1])
            found += (_KINDS[word] for word in firsts if word in _KINDS and " " in cell)
        return tuple(dict.fromkeys(found))

    def mobile(self, cells: list[str]) -> str:
        """Return its digits, after a + if it is written with one."""
        for cell in (each.split(SEVERAL)[0] for each in _filled(cells, self._mobiles)):
            if (number := read_number(cell)) and not number.internal:
                return "+" * ("+" in cell) + number.digits
        return ""


def _filled(cells: list[str], places: list[int]) -> list[str]:
    return [cells[place][:_MOST_LETTERS] for place in places if place < len(cells) and cells[place]]


def _words(text: str) -> list[str]:
    return re.findall("[a-z]+", without_accents(text.lower().replace(".d", "d")))
