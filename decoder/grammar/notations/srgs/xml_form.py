"""Parses the XML form."""

import re

from oido.decoder.grammar.notations.srgs.document import (
    SPECIAL_RULES,
    Document,
    Expansion,
    OneOf,
    Reference,
    Rule,
    Sequence,
    TagText,
    Token,
    repeated,
    weight_of,
)
from oido.errors import GrammarError
from oido.files.markup import Element, parse_xml

_TOKEN = re.compile(r'"([^"]*)"|([^\s"]+)')
_REMARKS = "example", "meta", "metadata"


def parse_xml_form(text: str, source: str) -> Document:
    grammar = parse_xml(text, source, GrammarError)
    if grammar.name != "grammar":
        raise _fault(grammar, f"XML that starts with <{grammar.name}> is not an SRGS <grammar>")
    said = grammar.attributes
    document = Document(
        source,
        root=said.get("root", "").strip(),
        language=said.get("lang", "").strip(),
        mode=said.get("mode", "voice").strip(),
        base=said.get("base", "").strip(),
        tag_format=said.get("tag-format", "").strip(),
    )
    for child in _elements_in(grammar, "rule", "tag", "lexicon"):
        if child.name == "tag":
            document.global_tags.append(TagText(child.text, child.place))
        elif child.name == "lexicon":
            document.lexicons.append(child.attributes.get("uri", ""))
        elif not (name := child.attributes.get("id", "").strip()):
            raise _fault(child, "a <rule> needs an id")
        elif not (body := _sequence(child)).parts:
            raise _fault(child, f"the rule {name!r} is empty")
        else:
            is_public = child.attributes.get("scope", "").lower() == "public"
            document.define(name, Rule(body, is_public, child.place))
    return document


def _elements_in(parent: Element, *allowed: str) -> list[Element]:
    """Return the children of an element that holds no words of its own."""
    wanted = " or ".join(f"<{name}>" for name in allowed)
    if stray := parent.text.strip():
        raise _fault(parent, f"<{parent.name}> holds {stray[:60]!r}, where {wanted} is expected")
    elements = [e for e in parent.children if isinstance(e, Element) and e.name not in _REMARKS]
    for element in elements:
        if element.name not in allowed:
            raise _fault(element, f"unexpected <{element.name}>; expected {wanted}")
    return elements


def _sequence(parent: Element) -> Sequence:
    parts: list[Expansion] = []
    for child in parent.children:
        if isinstance(child, str):
            parts += (Token(quoted or bare) for quoted, bare in _TOKEN.findall(child))
        elif child.name not in _REMARKS:
            parts.append(_expansion(child))
    return Sequence(tuple(parts))


def _expansion(element: Element) -> Expansion:
    said = element.attributes
    match element.name:
        case "item" if "repeat" in said:
            return repeated(_sequence(element), said["repeat"], element.place)
        case "item":
            return _sequence(element)
        case "one-of":
            if not (items := _elements_in(element, "item")):
                raise _fault(element, "a <one-of> needs an <item>")
            weights = (weight_of(each.attributes.get("weight", "1"), each.place) for each in items)
            return OneOf(tuple(zip(weights, map(_expansion, items), strict=True)))
        case "token":
            return Token(element.text)
        case "tag":
            return TagText(element.text, element.place)
        case "ruleref" if "uri" in said and "special" not in said:
            return Reference(said["uri"].strip(), element.place)
        case "ruleref" if said.get("special", "").upper() in SPECIAL_RULES and "uri" not in said:
            return Reference(f"#{said['special'].upper()}", element.place)
        case "ruleref":
            raise _fault(element, "a <ruleref> needs a uri, or special as NULL, VOID or GARBAGE")
    raise _fault(element, f"<{element.name}> cannot stand in a rule of SRGS")


def _fault(element: Element, cause: str) -> GrammarError:
    return GrammarError(f"{element.place}: {cause}")
