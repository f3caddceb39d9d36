"""Makes an expression of an SRGS grammar."""

import math
import re
from collections.abc import Callable
from typing import Any

from oido.decoder.grammar.expression import (
    EMPTY,
    MAX_NESTING,
    VOID,
    Expression,
    LimitError,
    Semantics,
    choice,
    marked,
    optional,
    repeat,
    sequence,
    word,
)
from oido.decoder.grammar.notations.imports import Siblings
from oido.decoder.grammar.notations.recursion import RuleBuilder
from oido.decoder.grammar.notations.srgs.document import (
    Document,
    Expansion,
    OneOf,
    Reference,
    Repeat,
    Sequence,
    TagText,
    Token,
)
from oido.decoder.grammar.notations.srgs.evaluation import Scope
from oido.decoder.grammar.notations.srgs.library import Library, Target, tags_in
from oido.decoder.grammar.notations.srgs.script import Literal, Script, compile_tags
from oido.decoder.grammar.notations.srgs.semantics import RuleUse, TagRunner
from oido.decoder.grammar.notations.srgs.values import ScriptError
from oido.decoder.grammar.values import built_in_rule
from oido.decoder.grammar.words import split_words
from oido.decoder.lexicon.terms import UNKNOWN, Term
from oido.errors import GrammarError
from oido.languages import languages

_GARBAGE_COST = 6.0  # so that any speech does not take the place of the grammar's own words
_SPECIAL = {
    "#NULL": EMPTY,
    "#VOID": VOID,
    "#GARBAGE": optional(marked(word(Term("...", UNKNOWN)), cost=_GARBAGE_COST)),
}


def parse_srgs(text: str, source: str, language: str, siblings: Siblings) -> Expression:
    """Either form. `language` is that of the built-in rules and of numerals."""
    try:
        library = Library(text, source, language, siblings)
        plain = _Plain(library, language)
        for name in library.main.rules:
            plain.rule(Target(library.main, name))  # a fault is reported even if nothing uses it
        grammar = choice(map(plain.rule, library.starts()))
        tags = {document: tags_in(document) for document in library.documents.values()}
        if not any(tags.values()):
            return grammar
        tagged = _Tagged(library, language, tags)
        runner = TagRunner(choice(map(tagged.rule, library.starts())), tagged.recursive)
    except RecursionError:
        raise LimitError(f"nested past the limit of {MAX_NESTING} levels") from None
    return marked(grammar, Semantics(runner))


class _Plain:
    """Builds what the search needs: no tags, and loops in place of recursion."""

    def __init__(self, library: Library, language: str) -> None:
        self._library = library
        self._language = language
        self._rules = RuleBuilder()

    def rule(self, target: Target) -> Expression:
        document, name = target
        rule = document.rules[name]
        return self._rules.build(
            f"{name} {document.source}",
            lambda: self._build(rule.body, document),
            lambda: GrammarError(
                f"{rule.place}: the rule {name!r} may lead back to itself only at its very end"
            ),
        )

    def _tag(self, tag: TagText) -> Expression:
        return EMPTY

    def _build(self, node: Expansion, document: Document) -> Expression:
        match node:
            case Token(text):
                return sequence(map(self._word, split_words(text)))
            case TagText():
                return self._tag(node)
            case Reference(uri):
                known = _SPECIAL.get(uri) or built_in_rule(uri.lstrip("#"), self._language)
                return known or self.rule(self._library.resolve(node, document))
            case Sequence(parts):
                return sequence([self._build(part, document) for part in parts])
            case OneOf(weighted):
                heaviest = max(weight for weight, _ in weighted)
                built = [(weight, self._build(part, document)) for weight, part in weighted]
                return choice(marked(part, cost=math.log(heaviest / w)) for w, part in built if w)
            case Repeat(part, least, most):
                once = self._build(part, document)
                if most is not None:
                    return sequence([once] * least + [optional(once)] * (most - least))
                loop = repeat(once) if least else optional(repeat(once))
                return sequence([*[once] * (least - 1), loop])

    def _word(self, text: str) -> Expression:
        """A numeral is said as a number or digit by digit, and is printed as it is written."""
        if not (re.fullmatch("[0-9]+", text) and self._language in languages()):
            return word(text)
        in_words = languages()[self._language].numbers.in_words
        ways = [[said for digit in text for said in in_words(int(digit))]]
        if len(text) <= 6 and text[0] != "0":
            ways.append(in_words(int(text)))
        return choice(word(Term(text, said_as=way)) for way in dict.fromkeys(map(" ".join, ways)))


class _Tagged(_Plain):
    """Builds what a sentence is parsed by. Each rule is one node, so recursion stays as it is."""

    def __init__(
        self, library: Library, language: str, tags: dict[Document, list[TagText]]
    ) -> None:
        super().__init__(library, language)
        self.recursive: list[Expression] = []
        self._nodes: dict[Target, Expression] = {}
        self._tags: dict[TagText, Script | Literal] = {}
        self._shared: dict[Document, dict[str, Any]] = {}
        for document, own in tags.items():
            self._tags |= compile_tags(own, document)
            self._shared[document] = _header_variables(document, self._tags.__getitem__)

    def rule(self, target: Target) -> Expression:
        if (node := self._nodes.get(target)) is None:
            document, name = target
            node = Expression("marked", mark=RuleUse(name, self._shared[document]))
            self._nodes[target] = node
            node.parts = (self._build(document.rules[name].body, document),)
        elif not node.parts and node not in self.recursive:
            self.recursive.append(node)
        return node

    def _tag(self, tag: TagText) -> Expression:
        return marked(EMPTY, self._tags[tag])


def _header_variables(
    document: Document, compiled: Callable[[TagText], Script | Literal]
) -> dict[str, Any]:
    scope = Scope("", {})
    try:
        for tag in document.global_tags:
            scope.run(compiled(tag))
    except ScriptError as cause:
        raise GrammarError(str(cause)) from None
    return {name: value for name, value in scope.variables.items() if name != "out"}
