"""Parses grammars in JSGF 1.0."""

import math
import re
from pathlib import Path
from typing import Any

from lark import Token, Tree

from oido.decoder.grammar.expression import (
    EMPTY,
    VOID,
    Expression,
    Tag,
    choice,
    marked,
    word,
)
from oido.decoder.grammar.notations.imports import Siblings
from oido.decoder.grammar.notations.recursion import RuleBuilder
from oido.decoder.grammar.notations.syntax import Builder, parse
from oido.decoder.grammar.values import built_in_rule
from oido.errors import GrammarError

_SYNTAX = r"""
start: (WORD WORD ";")? IMPORT* definition*
definition: DEFINED weighted ";"
weighted: alternative ("|" alternative)*
alternative: WEIGHT? sequence
sequence: _item+
_item: word | rule | "(" weighted ")" | optional | any_number | repeat | tagged
optional: "[" weighted "]"
any_number: _item "*"
repeat: _item "+"
tagged: _item TAG
word: WORD | QUOTED
rule: RULE

IMPORT.2: /import\s*<[^<>\s]+>\s*;/i
DEFINED.2: /(public\s*)?<[^<>\s]+>\s*=/i
RULE: /<[^<>\s]+>/
WEIGHT: /\/[ \t]*(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?f?[ \t]*\//i
TAG: /\{(\\[\s\S]|[^\\}])*\}/
QUOTED: /"(\\.|[^\\"\n])+"/
WORD: /[^\s()\[\]{}<>|;=*+\/"#]+/
COMMENT.3: /\/\*[\s\S]*?\*\// | /\/\/[^\n]*/ | /#JSGF[^;\n]*;?/i | /#[^\n]*/
%ignore COMMENT
%ignore /\s+/
"""
_SUFFIXES = (".gram", ".jsgf", ".jsg")
_ASSIGNMENT = re.compile(r"(?:out\.)?([\w.-]+)\s*(\+?=|:)\s*(.*)", re.DOTALL)


def parse_jsgf(text: str, source: str, language: str, siblings: Siblings) -> Expression:
    """Return the choice among the public rules. `language` is that of the built-in rules."""
    main = _Builder(text, source, _Rules(language, siblings))
    if not main.public:
        raise GrammarError(f"{source}: no rule is public; write 'public' before the main one")
    main.check_imports()
    for name in main.bodies:
        main.build(name)  # a fault is reported even in a rule that nothing uses
    return choice(map(main.build, main.public))


class _Rules:
    """The rules of all the files, each built once. They may lead from one file to another."""

    def __init__(self, language: str, siblings: Siblings) -> None:
        self.language = language
        self.siblings = siblings
        self.files: dict[Path, _Builder] = {}
        self._grammars: dict[str, _Builder | None] = {}
        self._builder = RuleBuilder()

    def grammar(self, name: str) -> "_Builder | None":
        """The grammar a.b is in a/b.gram, a.b.gram or b.gram."""
        if name not in self._grammars:
            stems = dict.fromkeys((name.replace(".", "/"), name, name.rpartition(".")[2]))
            path = self.siblings.find(*(stem + suffix for stem in stems for suffix in _SUFFIXES))
            if path and path not in self.files:
                _Builder(self.siblings.read(path), str(path), self)
            self._grammars[name] = self.files[path] if path else None
        return self._grammars[name]

    def build(self, file: "_Builder", name: str) -> Expression:
        head, body = file.bodies[name]
        return self._builder.build(
            f"{name} {file.source}",
            lambda: file.transform(body),
            lambda: file.fault(head, f"<{name}> may lead back to itself only at its very end"),
        )


class _Builder(Builder):
    """One file."""

    def __init__(self, text: str, source: str, rules: _Rules) -> None:
        super().__init__(source)
        self.bodies: dict[str, tuple[Token, Tree[Token]]] = {}
        self.public: dict[str, None] = {}
        self._rules = rules
        self._name = ""
        self._any_case: dict[str, list[str]] = {}
        self._imports: dict[str, Token] = {}
        rules.files[Path(source)] = self
        for child in parse(_SYNTAX, text, source).children:
            if isinstance(child, Tree):
                head, body = child.children
                assert isinstance(head, Token) and isinstance(body, Tree)
                self._define(head, body)
            elif child.type == "WORD":
                self._name = child.lower()
            elif not _name_in(child).lower().startswith("oido."):
                self._imports[_name_in(child)] = child

    def check_imports(self) -> None:
        for name, token in self._imports.items():
            grammar, _, rule = name.rpartition(".")
            file = self._imported(grammar, token)
            if rule != "*" and file._own(rule) not in file.public:
                raise self.fault(token, f"{file.source} has no public rule <{rule}>")

    def build(self, name: str) -> Expression:
        return self._rules.build(self, name)

    def rule(self, tokens: list[Token]) -> Expression:
        name = tokens[0][1:-1]
        if name in self.bodies:
            return self.build(name)
        if known := built_in_rule(name, self._rules.language):
            return known
        grammar, _, rule = name.rpartition(".")
        own = self._own(rule)
        if own and (not grammar or _is_short_for(grammar, self._name)):
            return self.build(own)
        if (special := {"NULL": EMPTY, "VOID": VOID}.get(name.upper())) is not None:
            return special
        files = self._files_for(grammar, rule)
        offers = [(file, found) for file in files if (found := file._own(rule)) in file.public]
        if len(offers) > 1:
            sources = " and ".join(file.source for file, _ in offers)
            raise self.fault(tokens[0], f"<{name}> is in {sources}; write <grammar.{rule}>")
        if offers:
            return offers[0][0].build(offers[0][1])
        if own and not files:  # a grammar that was renamed may still use its old name
            return self.build(own)
        hiding = "".join(
            f"; it is not public in {file.source}" for file in files if file._own(rule)
        )
        raise self.fault(tokens[0], f"<{name}> is not defined{hiding}")

    def _define(self, head: Token, body: Tree[Token]) -> None:
        if (name := _name_in(head)) in self.bodies:
            raise self.fault(head, f"<{name}> is defined twice")
        self.bodies[name] = head, body
        self._any_case.setdefault(name.lower(), []).append(name)
        if head.lower().startswith("public"):
            self.public[name] = None

    def _own(self, rule: str) -> str:
        """Its spelling in this file, or "" if it is not here."""
        similar = self._any_case.get(rule.lower(), [])
        return rule if rule in self.bodies else similar[0] if len(similar) == 1 else ""

    def _files_for(self, grammar: str, rule: str) -> list["_Builder"]:
        """A rule that is named with its grammar needs no import."""
        files: dict[_Builder, None] = {}
        for name, token in self._imports.items():
            imported, _, taken = name.rpartition(".")
            if (
                _is_short_for(grammar, imported)
                if grammar
                else taken.lower() in ("*", rule.lower())
            ):
                files[self._imported(imported, token)] = None
        if grammar and not files and (file := self._rules.grammar(grammar)):
            return [file]
        return list(files)

    def _imported(self, grammar: str, token: Token) -> "_Builder":
        if self._rules.siblings.folder is None:
            raise self.fault(token, "only <oido.*> can be imported, unless the grammar is a file")
        if not grammar:
            raise self.fault(token, "write import <grammar.rule> or <grammar.*>")
        if not (file := self._rules.grammar(grammar)):
            wanted = self._rules.siblings.folder / f"{grammar.rpartition('.')[2]}{_SUFFIXES[0]}"
            raise self.fault(token, f"there is no file {wanted} to import")
        return file

    def word(self, tokens: list[Token]) -> Expression:
        token = tokens[0]
        return word(
            " ".join(_unescape(token[1:-1]).split()) if token.type == "QUOTED" else token[:]
        )

    def tagged(self, children: list[Any]) -> Expression:
        part: Expression = children[0]
        for text in filter(None, map(str.strip, _unescape(children[1][1:-1]).split(";"))):
            if match := _ASSIGNMENT.fullmatch(text):
                value = match[3].strip("\"'") if match[3] else None
                part = marked(part, Tag(match[1], value, append=match[2] == "+="))
            else:
                part = marked(part, Tag(text))
        return part

    def alternative(self, children: list[Any]) -> Any:
        return children

    def weighted(self, alternatives: list[list[Any]]) -> Expression:
        tokens = [alternative[0] for alternative in alternatives if len(alternative) == 2]
        if not tokens:
            return choice(part for (part,) in alternatives)
        if len(tokens) < len(alternatives):
            raise self.fault(tokens[0], "give a weight to every alternative, or to none")
        weights = [float(token.strip("/ \tfF")) for token in tokens]
        if math.isinf(heaviest := max(weights)):
            raise self.fault(tokens[weights.index(heaviest)], "this weight is too large")
        return choice(
            marked(part, cost=math.log(heaviest) - math.log(weight))
            for weight, (_, part) in zip(weights, alternatives, strict=True)
            if weight
        )


def _name_in(token: Token) -> str:
    return token[token.index("<") + 1 : token.index(">")]


def _is_short_for(name: str, full_name: str) -> bool:
    return f".{full_name}".lower().endswith(f".{name}".lower())


def _unescape(text: str) -> str:
    return re.sub(r"\\([\s\S])", r"\1", text)
