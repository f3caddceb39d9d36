"""The files of one grammar, and what each reference in them leads to."""

import logging
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from oido.decoder.grammar.notations.imports import Siblings
from oido.decoder.grammar.notations.srgs.abnf import parse_abnf
from oido.decoder.grammar.notations.srgs.document import (
    Document,
    Expansion,
    OneOf,
    Reference,
    Repeat,
    Sequence,
    TagText,
)
from oido.decoder.grammar.notations.srgs.xml_form import parse_xml_form
from oido.errors import GrammarError

_log = logging.getLogger("oido")


class Target(NamedTuple):
    document: Document
    name: str


class Library:
    def __init__(self, text: str, source: str, language: str, siblings: Siblings) -> None:
        self._siblings = siblings
        self._language = language
        self.documents: dict[Path, Document] = {}
        self.main = self._add(text, source)

    def starts(self) -> list[Target]:
        """Return the root, or without one the public rules."""
        main = self.main
        if main.root:
            return [Target(main, main.find(main.root))]
        names = [name for name, rule in main.rules.items() if rule.is_public]
        if not names and len(main.rules) != 1:
            cause = "name its root rule, or make one public" if main.rules else "it has no rule"
            raise GrammarError(f"{main.source}: {cause}")
        return [Target(main, name) for name in names or main.rules]

    def resolve(self, reference: Reference, within: Document) -> Target:
        file, _, name = map(unquote, reference.uri.partition("#"))
        document = self._open(file, reference.place, within) if file else within
        if not (name := name or (document.root if file else "")):
            raise GrammarError(f"{reference.place}: {document.source} has no root; add #rule")
        if not (found := document.find(name)):
            where = f" in {document.source}" if file else ""
            raise GrammarError(f"{reference.place}: the rule {name!r} is not defined{where}")
        if document is not within and "#" in reference.uri and not document.rules[found].is_public:
            raise GrammarError(f"{reference.place}: {name!r} is not public in {document.source}")
        return Target(document, found)

    def _open(self, file: str, place: str, within: Document) -> Document:
        folder, file = self._siblings.folder, _from_base(within.base, file)
        if re.match(r"[a-z][\w+.-]*:", file, re.IGNORECASE):
            raise GrammarError(
                f"{place}: {file[:100]} is not fetched; refer to a file in the grammar's folder, "
                "or to oido.digit, oido.digits or oido.number"
            )
        if not folder or not (path := self._find(file, folder, within)):
            cause = f"there is no file {file[:100]} in or under the grammar's folder"
            cause = cause if folder else "a grammar that is given as text can refer to no file"
            hint = f"; for the rule write #{file}" if within.find(file) else ""
            raise GrammarError(f"{place}: {cause}{hint}")
        return self.documents.get(path) or self._add(self._siblings.read(path), str(path))

    def _find(self, file: str, folder: Path, within: Document) -> Path | None:
        own = "." if within is self.main else Path(within.source).parent.relative_to(folder)
        return self._siblings.find(posixpath.normpath(posixpath.join(own, file)))

    def _add(self, text: str, source: str) -> Document:
        document = (parse_xml_form if text.lstrip().startswith("<") else parse_abnf)(text, source)
        if document.mode.lower() != "voice":
            raise GrammarError(f"{source}: SRGS in {document.mode} mode is not read, only voice")
        if document.root and not document.find(document.root):
            raise GrammarError(f"{source}: the root rule {document.root!r} is not defined")
        if re.split("[-_]", document.language.lower())[0] not in ("", self._language):
            languages = document.language, self._language
            _log.warning("%s: it is written in %s, but the model is for %s", source, *languages)
        for uri in document.lexicons:
            _log.warning("%s: the lexicon %s is not read; give a --dictionary", source, uri)
        self.documents[Path(source)] = document
        return document


def _from_base(base: str, file: str) -> str:
    return file if ":" in file else posixpath.join(posixpath.dirname(base), file)


def tags_in(document: Document) -> list[TagText]:
    bodies = (rule.body for rule in document.rules.values())
    return document.global_tags + [tag for body in bodies for tag in _tags_under(body)]


def _tags_under(node: Expansion) -> Iterator[TagText]:
    match node:
        case TagText():
            yield node
        case Repeat(part):
            yield from _tags_under(part)
        case Sequence(parts):
            for part in parts:
                yield from _tags_under(part)
        case OneOf(weighted):
            for _, part in weighted:
                yield from _tags_under(part)
