"""Compiles tags: literals, or the part of ECMAScript that has no loops and defines no functions."""

import re
from dataclasses import dataclass
from functools import lru_cache

from lark import Token, Tree

from oido.decoder.grammar.expression import Annotation
from oido.decoder.grammar.notations.srgs.document import Document, TagText
from oido.decoder.grammar.notations.srgs.values import FUNCTIONS, METHODS, unescape
from oido.decoder.grammar.notations.syntax import parse
from oido.errors import GrammarError

_SYNTAX = r"""
start: _statement*
_statement: (declare | assign | step | bare) ";"? | block | branch | nothing
nothing: ";"
bare: chain
block: "{" _statement* "}"
branch: "if" "(" choose ")" _statement ("else" _statement)?
declare: "var" variable ("," variable)*
variable: NAME ("=" choose)?
assign: chain assigner choose
!assigner: "=" | "+=" | "-=" | "*=" | "/="
!step: chain ("++" | "--")

?choose: either | either "?" choose ":" choose
?either: both | either "||" both
?both: equal | both "&&" equal
!?equal: order | equal ("==" | "!=" | "===" | "!==") order -> binary
!?order: sum | order (LESS | MORE | "<=" | ">=") sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: signed | product ("*" | "/" | "%") signed -> binary
!?signed: atom | ("!" | "-" | "+" | "typeof") signed -> unary
?atom: chain | NUMBER -> number | STRING -> string | object | array | new
?chain: NAME -> name | "(" choose ")" | member | index | call
member: chain MEMBER
index: chain "[" choose "]"
call: chain "(" _values? ")"
new: "new" NAME ("(" ")")?
array: "[" _values? "]"
object: "{" (pair ("," pair)*)? "}"
pair: (NAME | STRING) ":" choose
_values: choose ("," choose)*

// With names of their own, these two do not count as brackets.
LESS: "<"
MORE: ">"
NAME: /[^\W\d]\w*/
MEMBER: /\.[^\W\d]\w*/
NUMBER: /([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?/
STRING: /"(\\.|[^\\"\n])*"|'(\\.|[^\\'\n])*'/
COMMENT.3: /\/\*[\s\S]*?\*\// | /\/\/[^\n]*/
%ignore COMMENT
%ignore /\s+/
"""
_FORMAT = re.compile(r"semantics/1\.0(\.2006)?(?P<literals>-literals)?", re.IGNORECASE)
_GIVEN = {"out", "rules", "meta", "true", "false", "null", "undefined", "Math", *FUNCTIONS}
_CALLABLE = {"latest", "current", *METHODS}
_ASSIGNABLE = "name", "member", "index"
_UNSUPPORTED = re.compile(r"\b(for|while|do|function|switch|try)\b\s*[\w({]")


@dataclass(frozen=True)
class Script(Annotation):
    """`is_loose` without a tag format: any name is then a slot, or stands for its own text."""

    tree: Tree[Token]
    place: str
    is_loose: bool


@dataclass(frozen=True)
class Literal(Annotation):
    text: str


def compile_tags(tags: list[TagText], document: Document) -> dict[TagText, Script | Literal]:
    """`tags` are all those of the document, since one may declare what another uses."""
    declared = _FORMAT.fullmatch(document.tag_format)
    if tags and document.tag_format and not declared:
        raise GrammarError(
            f"{tags[0].place}: the tag format {document.tag_format!r} is not read; "
            "use semantics/1.0 or semantics/1.0-literals"
        )
    if declared and declared["literals"]:
        return {tag: Literal(unescape(tag.text.strip())) for tag in tags}
    compiled = {tag: _compile(tag, is_loose=not declared) for tag in tags}
    scripts = [each for each in compiled.values() if isinstance(each, Script)]
    names = {str(v.children[0]) for each in scripts for v in each.tree.find_data("variable")}
    for script in scripts:
        _check(script, _GIVEN | names)
    return compiled


def _compile(tag: TagText, is_loose: bool) -> Script | Literal:
    try:
        return Script(_parsed(tag.text), tag.place, is_loose)
    except GrammarError as error:
        if is_loose and not re.search(r"[=;]|\w\(", tag.text):
            return Literal(tag.text.strip().strip("\"'"))
        cause = str(error).partition(": ")[2].partition("; expected")[0]
        if found := _UNSUPPORTED.search(tag.text):
            cause = f"{found[1]!r} is not supported"
        elif "=" not in tag.text:
            cause = 'write out = "text", or use the tag format semantics/1.0-literals'
        elif cause.startswith("the grammar ends"):
            cause = "it is unfinished"
        shown = " ".join(tag.text.split())[:60]
        raise GrammarError(f"{tag.place}: the tag {shown!r} cannot be read: {cause}") from None


@lru_cache(maxsize=64)
def _parsed(text: str) -> Tree[Token]:
    tree = parse(_SYNTAX, text, "tag")
    for bare in tree.find_data("bare"):
        if getattr(bare.children[0], "data", "") != "call":
            raise GrammarError("tag: a word stands alone; put text in quotation marks")
    return tree


def _check(script: Script, names: set[str]) -> None:
    """What is sure to fail is refused now, and not in the middle of a call."""
    for node in reversed(list(script.tree.iter_subtrees())):
        cause = ""
        match node.data, node.children:
            case "name", [Token() as name] if name not in names and not script.is_loose:
                cause = f'{name} is not declared; write var {name}, out.{name} or "{name}"'
            case "new", [Token() as name] if name not in ("Object", "Array"):
                cause = f"new {name} is not supported"
            case "call", [Tree(data=kind, children=[*_, last]), *_]:
                called = last.lstrip(".") if isinstance(last, Token) else ""
                if called not in (FUNCTIONS if kind == "name" else _CALLABLE):
                    cause = f"{called or 'such a call'}(...) is not supported"
            case "assign" | "step", [Tree(data=kind), *_] if kind not in _ASSIGNABLE:
                cause = "only a variable or a property can be given a value"
        if cause:
            raise GrammarError(f"{script.place}: in this tag {cause}")
