"""Reads the XML phone books of Yealink, Grandstream and the many telephones that follow Cisco's."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from oido.directory.lists.headings import heading_for
from oido.directory.lists.tables import Entry
from oido.errors import GrammarError
from oido.files.markup import tidy_xml, xml_parser

_ENTRIES = {"directoryentry", "contact", "unit", "entry", "item"}
# Yealink tells its numbers by their order.
_IN_ORDER = ("work phone", "mobile", "other phone")
_MAX_DEPTH = 20


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)


def read_phonebook(text: str, source: str) -> Iterator[Entry]:
    reader = _Reader(tidy_xml(text))
    try:
        yield from reader.entries()
    except expat.ExpatError as cause:
        raise GrammarError(f"{source}:{cause.lineno}: {expat.ErrorString(cause.code)}") from None
    except ValueError as cause:
        raise GrammarError(f"{source}:{reader.line}: {cause}") from None


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text
        self._open: list[_Element] = []
        self._entry: Entry | None = None
        self._entry_depth = 0
        self._unlabelled = 0
        self._done: list[Entry] = []
        self._parser = parser = xml_parser()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda data: self._open[-1].text.append(data)

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def entries(self) -> Iterator[Entry]:
        for start in range(0, len(self._text), 1 << 16):
            self._parser.Parse(self._text[start : start + (1 << 16)])
            yield from self._done
            self._done.clear()
        self._parser.Parse("", True)
        yield from self._done

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) == _MAX_DEPTH:
            raise ValueError(f"nested past the limit of {_MAX_DEPTH} levels")
        element = _Element(name.lower(), {key.lower(): value for key, value in attributes.items()})
        self._open.append(element)
        if element.name in _ENTRIES and self._entry is None:
            ordered = {f"phone{place}": heading for place, heading in enumerate(_IN_ORDER, 1)}
            fields = [(ordered.get(key, key), value) for key, value in element.attributes.items()]
            self._entry, self._entry_depth = (self.line, fields), len(self._open)
            self._unlabelled = 0

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if self._entry and len(self._open) < self._entry_depth:
            self._done.append(self._entry)
            self._entry = None
        elif self._entry:
            self._entry[1].append((self._heading(element), "".join(element.text)))

    def _heading(self, element: _Element) -> str:
        if element.name not in ("telephone", "phonenumber", "phone", "number"):
            # A group has a name too.
            is_own = len(self._open) == self._entry_depth
            return element.name if is_own else f"{self._open[-1].name} {element.name}"
        for attributes in (element.attributes, self._open[-1].attributes):
            if label := attributes.get("type") or attributes.get("label"):
                return heading_for(label)
        if element.name == "phone" and not "".join(element.text).strip():
            return element.name  # it only wraps the number
        self._unlabelled += 1
        return _IN_ORDER[min(self._unlabelled, len(_IN_ORDER)) - 1]
