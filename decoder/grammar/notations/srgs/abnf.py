"""Parses the ABNF form."""

import re
from typing import Any

import lark

from oido.decoder.grammar.notations.srgs.document import (
    Document,
    Expansion,
    OneOf,
    Reference,
    Repeat,
    Rule,
    Sequence,
    TagText,
    Token,
    repeated,
    weight_of,
)
from oido.decoder.grammar.notations.syntax import parse
from oido.errors import GrammarError

# A declaration's keyword is an ordinary word inside a rule, so the lexer must not know it.
_SYNTAX = r"""
start: (declaration | definition)*
declaration: (WORD (WORD | RULE | QUOTED | ANGLED)* | TAG) ";"
definition: DEFINED one_of ";"
one_of: alternative ("|" alternative)*
alternative: WEIGHT? sequence
sequence: _item+
_item: token | reference | tag | "(" one_of ")" | nothing | optional | repeat | in_language
nothing: "(" ")" | "[" "]"
optional: "[" one_of "]"
repeat: _item ANGLED
in_language: _item LANGUAGE
token: WORD | QUOTED
reference: RULE
tag: TAG

DEFINED.2: /((public|private)GAP)?\$\w[\w.-]*GAP=/i
RULE: /\$(\w[\w.-]*|<[^<>\s]+>(~<[^<>\s]+>)?)/
ANGLED: /<[^<>]+>(~<[^<>\s]+>)?/
WEIGHT: /\/[^\/*\n]+\//
TAG: /\{!\{[\s\S]*?\}!\}|\{(?!!\{)[^}]*\}/
LANGUAGE: /![A-Za-z][\w-]*/
QUOTED: /"[^"]*"|'[^']*'(?=\s*;|\s+is\b)/
WORD: /[^\s()\[\]{}<>|;=*+?\/"$!#]+/
COMMENT.3: /\/\*[\s\S]*?\*\// | /\/\/[^\n]*/ | /#ABNF[^;\n]*;?/i
%ignore COMMENT
%ignore /\s+/
""".replace("GAP", r"(\s|\/\*([^*]|\*(?!\/))*\*\/|\/\/[^\n]*\n)*")
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_DECLARATIONS = "language, mode, root, tag-format, base, lexicon, meta or http-equiv"


def parse_abnf(text: str, source: str) -> Document:
    document = Document(source)
    for child in parse(_SYNTAX, text, source).children:
        assert isinstance(child, lark.Tree)
        head, *rest = children = list[Any](child.children)
        if child.data == "declaration":
            _declare(document, children)
        else:
            scope, _, name = _COMMENT.sub("", head).rstrip("= \t\n").partition("$")
            rule = Rule(_expansion(rest[0], source), "public" in scope.lower(), _at(head, source))
            document.define(name, rule)
    return document


def _declare(document: Document, tokens: list[lark.Token]) -> None:
    keyword, *values = tokens
    place = _at(keyword, document.source)
    if keyword.type == "TAG":
        document.global_tags.append(_tag(keyword, document.source))
        return
    match keyword.lower(), [value.partition("~")[0].strip("$<>\"' ") for value in values]:
        case "language", [language]:
            document.language = language
        case "mode", [mode]:
            document.mode = mode
        case "root", [root]:
            document.root = root
        case "tag-format", [tag_format]:
            document.tag_format = tag_format
        case "lexicon", [uri]:
            document.lexicons.append(uri)
        case "base", [base]:
            document.base = base
        case "meta" | "http-equiv", [_, _, *_]:
            pass
        case name, _ if name in re.split(", | or ", _DECLARATIONS):
            raise GrammarError(f"{place}: {name} takes its value, and then ';'")
        case _:
            wanted = f"a rule such as '$name = ...;', or {_DECLARATIONS}"
            raise GrammarError(f"{place}: unexpected {keyword[:60]!r}; expected {wanted}")


def _expansion(tree: lark.Tree[lark.Token], source: str) -> Expansion:
    children = list[Any](tree.children)
    match tree.data:
        case "token":
            return Token(children[0].strip('"'))
        case "reference":
            name = children[0][1:].partition("~")[0]
            return Reference(name[1:-1] if name[0] == "<" else f"#{name}", _at(children[0], source))
        case "tag":
            return _tag(children[0], source)
        case "optional":
            return Repeat(_expansion(children[0], source), 0, 1)
        case "repeat":
            times = re.sub(r"/[\d.\s]+/", "", children[1][1:-1])  # without its probability
            return repeated(_expansion(children[0], source), times, _at(children[1], source))
        case "in_language":
            return _expansion(children[0], source)
        case "one_of":
            return OneOf(tuple(_alternative(each.children, source) for each in children))
    return Sequence(tuple(_expansion(child, source) for child in children))


def _alternative(children: list[Any], source: str) -> tuple[float, Expansion]:
    *weights, body = children
    weight = weight_of(weights[0].strip("/"), _at(weights[0], source)) if weights else 1.0
    return weight, _expansion(body, source)


def _tag(token: lark.Token, source: str) -> TagText:
    return TagText(token[3:-3] if token.startswith("{!{") else token[1:-1], _at(token, source))


def _at(token: lark.Token, source: str) -> str:
    return f"{source}:{token.line}:{token.column}"
