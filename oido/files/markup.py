"""Reads XML. It may define no entities, which can swell a small file or pull in another."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from oido.errors import OidoError

MAX_DEPTH = 100
# Scripts that write XML often leave the & of "R&D" as it is.
_BARE_AMPERSAND = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!#?\w+;)", re.DOTALL)
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>", re.IGNORECASE)


@dataclass
class Element:
    """Names are in lower case, without their prefix."""

    name: str
    attributes: dict[str, str]
    place: str  # "file:line:column"
    children: list["Element | str"] = field(default_factory=list)

    @property
    def text(self) -> str:
        """Its own, without that of the elements inside."""
        return "".join(child for child in self.children if isinstance(child, str))


def xml_parser() -> expat.XMLParserType:
    """Return a parser that raises ValueError where an entity is defined."""

    def refuse(*_: object) -> None:
        raise ValueError("it may not define XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser


def tidy_xml(text: str) -> str:
    """Return decoded text as a parser takes it, with its lines where they were."""
    text = _BARE_AMPERSAND.sub(lambda match: "&amp;" if match[0] == "&" else match[0], text)
    return _DECLARATION.sub(lambda match: match[1] + "\n" * match[0].strip().count("\n"), text)


def local_name(name: str) -> str:
    return name.rpartition(":")[2].lower()


def parse_xml(text: str, source: str, error: type[OidoError]) -> Element:
    """Return the outermost element, or raise `error` with the line and the cause."""
    parser, opened = xml_parser(), [Element("", {}, source)]

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(opened) > MAX_DEPTH:
            raise ValueError(f"nested past the limit of {MAX_DEPTH} levels")
        place = f"{source}:{parser.CurrentLineNumber}:{parser.CurrentColumnNumber + 1}"
        own = {local_name(key): value for key, value in attributes.items()}
        opened[-1].children.append(element := Element(local_name(name), own, place))
        opened.append(element)

    def add_text(data: str) -> None:
        children = opened[-1].children
        if children and isinstance(children[-1], str):
            children[-1] += data  # a long text comes in pieces, cut even inside a word
        else:
            children.append(data)

    parser.StartElementHandler, parser.CharacterDataHandler = start, add_text
    parser.EndElementHandler = lambda _: opened.pop()
    try:
        parser.Parse(tidy_xml(text), True)
    except expat.ExpatError as cause:
        reason = expat.ErrorString(cause.code)
        raise error(f"{source}:{cause.lineno}:{cause.offset + 1}: XML: {reason}") from None
    except ValueError as cause:
        raise error(f"{source}:{parser.CurrentLineNumber}: {cause}") from None
    return next(child for child in opened[0].children if isinstance(child, Element))
