"""Tells a grammar's notation by its content, and loads only that parser."""

import re
from pathlib import Path

from oido.decoder.grammar.expression import Expression, choice, sequence, word
from oido.decoder.grammar.notations.imports import Siblings
from oido.decoder.grammar.words import split_words
from oido.errors import GrammarError
from oido.files.formats import markup_format

_COMMENTS = re.compile(r"/\*[\s\S]*?(\*/|\Z)|(//|#(?!JSGF))[^\n]*", re.IGNORECASE)
_JSGF_START = re.compile(r"#JSGF|grammar\s+[\w.]+\s*;|(public\s*)?<[^<>\s]+>\s*=", re.IGNORECASE)

_XML_START = re.compile(
    r"\s*(<\?xml|<!--|<!doctype|<(\w+:)?grammar(\s[^<>]*=|\s*>\s*<(\w+:)?rule\s))", re.I
)
# A grammar in HTK notation may have a comment that starts with "#ABNF", but not with a version.
_ABNF_HEADER = re.compile(r"^[ \t]*#ABNF\s+\d", re.IGNORECASE | re.MULTILINE)
_ABNF_START = re.compile(r"(language\s+[a-z]{2}(-\w+)*|mode\s+\w+|root\s+\$\w+)\s*;\s*\S.*\$", re.S)
_NOT_READ = {
    r"^\\data\\\s+ngram ": "an ARPA language model",
    r"^FSG_BEGIN\b": "a Sphinx finite-state grammar (FSG)",
    r"^N=\d+\s+L=\d+": "an HTK lattice (SLF)",
    r"\A;GSL|\A(;.*\n|\s)*+\.?[A-Z]\w*:public\s": "a Nuance GSL grammar",
    r"^<?[\w-]+>?[ \t]*::=": "a grammar in BNF",
    r"^(intents|nlu):[ \t]*\n[ \t-]+\w": "a YAML file of intents",
}
_JSON_START = re.compile(r'\s*[\[{]\s*"')
_SECTION = re.compile(r"\[([^\s\[\]|][^\[\]|]*)\]")


def parse_grammar(text: str, source: str, language: str, folder: Path | None = None) -> Expression:
    """SRGS, JSGF, Rhasspy's or Vosk's form, HTK notation, or else one sentence a line.

    Only with a `folder` may the grammar refer to other files.
    """
    others = (name for sign, name in _NOT_READ.items() if re.search(sign, text, re.MULTILINE))
    if kind := markup_format(text) or next(others, None):
        raise GrammarError(f"{source}: {kind} is not read; write the grammar in SRGS or JSGF")
    bare = _COMMENTS.sub("", text).strip()
    if _XML_START.match(text) or _ABNF_HEADER.search(text) or _ABNF_START.match(bare):
        from oido.decoder.grammar.notations.srgs.builder import parse_srgs

        return parse_srgs(text, source, language, Siblings(folder))
    if _JSGF_START.match(bare):
        from oido.decoder.grammar.notations.jsgf import parse_jsgf

        return parse_jsgf(text, source, language, Siblings(folder))
    if _JSON_START.match(bare):
        from oido.decoder.grammar.notations.vosk import parse_phrases

        return sentence_list(parse_phrases(text, source))
    if _is_rhasspy(text, source):
        from oido.decoder.grammar.notations.rhasspy import parse_rhasspy

        return parse_rhasspy(text, source, language, Siblings(folder))
    if "/*" not in text and not re.search(r"[()\[\]{}<>|=$\\]", bare) and split_words(bare):
        return sentence_list(bare.split("\n"))
    from oido.decoder.grammar.notations.htk import parse_htk

    return parse_htk(text, source, language)


def _is_rhasspy(text: str, source: str) -> bool:
    """A first line "[please]" could be an optional word, so it needs more to tell."""
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] not in "#;"]
    if len(lines) < 2 or not _SECTION.fullmatch(lines[0]) or lines[1].startswith("|"):
        return False
    is_named_so = source.lower().endswith(".ini") or not lines[0].islower()
    return is_named_so or any(map(_SECTION.fullmatch, lines[1:]))


def sentence_list(sentences: list[str]) -> Expression:
    return choice(sequence(map(word, words)) for words in map(split_words, sentences) if words)
