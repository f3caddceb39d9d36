import contextlib
import itertools
import re
import unicodedata
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, allows, graph_of

from oido import GrammarError
from oido.cli.inspection import InspectedGrammar
from oido.decoder import Grammar
from oido.decoder.grammar import word_graph
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.search.graph import Layout
from oido.languages import numbers_of
from oido.languages.es.spelling import pronounce_spanish
from oido.training.hmm.topology import monophones


def joined(pairs, htk, regex):
    return htk.format(*(pair[0] for pair in pairs)), regex.format(*(pair[1] for pair in pairs))


# Each is one language written twice: in HTK notation and as a regular expression.
languages = st.recursive(
    st.sampled_from("abc").map(lambda word: (word, word)),
    lambda inner: st.one_of(
        st.builds(joined, st.tuples(inner, inner), st.just("{} {}"), st.just("{}{}")),
        st.builds(joined, st.tuples(inner, inner), st.just("( {} | {} )"), st.just("(?:{}|{})")),
        st.builds(joined, st.tuples(inner), st.just("[ {} ]"), st.just("(?:{})?")),
        st.builds(joined, st.tuples(inner), st.just("{{ {} }}"), st.just("(?:{})*")),
        st.builds(joined, st.tuples(inner), st.just("< {} >"), st.just("(?:{})+")),
    ),
    max_leaves=6,
)


@given(languages, st.sampled_from([2, 200]))
def test_grammar_means_what_its_regular_expression_means(language, lent_words):
    with mock.patch.object(word_graph, "_LENT_WORDS", lent_words):
        graph, pattern = graph_of(f"$all = {language[0]} ; ( $all )"), re.compile(language[1])
    for length in range(5):
        for words in itertools.product("abc", repeat=length):
            assert allows(graph, words) == bool(pattern.fullmatch("".join(words)))


@given(st.lists(st.sampled_from([*"()[]{}<>|;=$\\#\n ", "one", "$a", "$a =", "/*", "*/"])))
def test_any_text_compiles_or_is_refused_by_name(tokens):
    try:
        assert graph_of(" ".join(tokens))[0].arcs
    except GrammarError as error:
        assert str(error).startswith("test.gram:")


def test_comments_escapes_and_tight_spacing():
    graph = graph_of("/* a\ncomment */ $Name=a|r\\|b;// more\n# and more\n($name/* x */c);")
    assert allows(graph, ["r|b", "c"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("( one | two", "1:12: the grammar ends where ')' was expected"),
        ("( one |\n | two )", "2:2: unexpected '|'; expected a word"),
        ("( one ]", "1:7: unexpected ']'; expected ')'"),
        ("$a = one\n$b = two ;\n( $a )", "2:1: unexpected '$b ='; expected ';'"),
        ("$a = one ;\n(  $b )", "2:4: $b is not defined"),
        ("$a = one $a ;\n( $a )", "1:10: $a is not defined"),
        ("$a = one ;\n$a = two ; ( $a )", "2:1: $a is defined twice"),
        ("$a = one ;", "1:11: the grammar ends where a word"),
        ("( one = two )", "1:7: unexpected '='"),
        ("( one ) /* open", "1:9: this comment is never closed"),
        ("", "1:1: the grammar ends"),
    ],
)
def test_errors_give_line_column_and_cause(text, message):
    with pytest.raises(GrammarError, match=re.escape(f"test.gram:{message}")):
        graph_of(text)


@pytest.mark.parametrize(
    "text",
    [
        "[" * 5000 + "one" + "]" * 5000,
        "$a0 = one ;" + "".join(f"$a{n + 1} = $a{n} $a{n} ;" for n in range(60)) + "( $a60 )",
        "{ one | two } one" + " ( one | two )" * 40,
        "one " * 300_000,
    ],
    ids=["nesting", "expansion", "automaton", "size"],
)
def test_limits(text, english):
    with pytest.raises(GrammarError, match="limit"):
        Grammar(text, english)


def test_every_unknown_word_is_listed(english):
    with pytest.raises(GrammarError, match="no pronunciation for: 204, r2d2, 東京"):
        Grammar("( one | r2d2 | 東京 | 204 )", english)


def unit_count(words, prefixes, suffixes):
    phones = monophones({unit: 1 for units in words.values() for unit in units}, "linear")
    spoken = {Term(w): [Spoken(Term(w), w, phones.units(tuple(words[w])))] for w in words}
    sharing = {"share_prefixes": prefixes, "share_suffixes": suffixes}
    return Layout(graph_of(" | ".join(words)), spoken, [], 0, **sharing).word_units


def test_digits_share_their_prefixes():
    digits = ["cero", "uno", "dos", "tres", "cuatro", "cinco", "seis", "siete", "ocho", "nueve"]
    words = {word: pronounce_spanish(word)[0] for word in digits}
    assert [unit_count(words, prefixes, False) for prefixes in (False, True)] == [42, 40]


def test_tens_share_their_suffixes():
    halves = {
        "sesenta": "se e se en ta a",
        "setenta": "se e te en ta a",
        "noventa": "no o be en ta a",
    }
    words = {word: units.split() for word, units in halves.items()}
    sharings = (False, False), (False, True), (True, True)
    assert [unit_count(words, *sharing) for sharing in sharings] == [18, 12, 10]


def test_a_list_of_sentences_is_minimised():
    lines = [f"{ten}{rest}" for ten in ("treinta", "cuarenta") for rest in ("", " y uno", " y dos")]
    graph = graph_of("\n".join(lines))
    assert len({(term, target) for node in graph for term, (target, _) in node.arcs.items()}) == 5
    assert all(allows(graph, line.split()) for line in lines) and not allows(graph, ["y", "uno"])


@pytest.mark.parametrize("text", ["- one two\n• three…", "one - two;\nthree;", "one two |\n three"])
def test_a_list_may_have_bullets_and_punctuation(text):
    graph = graph_of(text)
    assert allows(graph, ["one", "two"]) and allows(graph, ["three"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lights on (kitchen)\nlights off", "2:1: this line would be joined"),
        ("yes | no\n\n[please] stop", "3:1: this line would be joined"),
        ("( set <oido.number> )", "1:8: in HTK notation write $oido.number"),
        ("( one ); two", "1:10: unexpected 'two'; expected the end of the grammar"),
    ],
)
def test_a_mix_of_notations_is_refused(text, message):
    with pytest.raises(GrammarError, match=re.escape(message)):
        graph_of(text)


@pytest.mark.parametrize(("start", "kind"), [(b"PK\3\4", "workbook"), (b"RIFF", "recording")])
def test_a_file_of_another_kind_is_named(tmp_path, english, start, kind):
    (tmp_path / "file").write_bytes(start + bytes(40))
    with pytest.raises(GrammarError, match=kind):
        Grammar.from_file(tmp_path / "file", english)


def test_sentences_are_only_text(english):
    grammar = InspectedGrammar.from_sentences(["Lights on, please!", "", "(stop)"], english)
    assert grammar.sentence_count() == 2
    assert {term.text for term in grammar.spoken} == {"Lights", "on", "please", "stop"}


def test_the_switchboard_task_has_its_known_numbers_of_words_and_sentences(spanish):
    grammar = InspectedGrammar.from_file(ROOT / "examples" / "telefono.gram", spanish)
    assert len({term.text for term in grammar.spoken}) == 114
    assert grammar.sentence_count() == 2_406_540


def test_the_number_task_has_every_number_and_shares_suffixes(spanish):
    text = (ROOT / "examples" / "numeros.gram").read_text()
    once = InspectedGrammar(text.replace("< $numero >", "$numero"), spanish)
    assert once.sentence_count() == 1001
    assert all(allows(once.nodes, numbers_of("es").in_words(number)) for number in range(1001))
    assert once.unit_count(False, True) < 0.7 * once.unit_count(False, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, spanish, encoding, line_end):
    text = f"// nombres{line_end}( García |{line_end} Núñez )"
    with contextlib.suppress(UnicodeEncodeError):
        decomposed = unicodedata.normalize("NFD", text)
        decomposed.encode(encoding)
        text = decomposed
    path = tmp_path / "names.gram"
    path.write_bytes(text.encode(encoding))
    grammar = Grammar.from_file(path, spanish)
    assert {spoken.output for spoken in grammar.space.vocabulary} == {"García", "Núñez"}


def test_a_file_in_two_encodings_is_refused_by_line(tmp_path, spanish):
    (tmp_path / "x.gram").write_bytes("García\n".encode() + "Núñez\n".encode("cp1252"))
    with pytest.raises(GrammarError, match=":2: this line is not UTF-8"):
        Grammar.from_file(tmp_path / "x.gram", spanish)


def test_a_binary_file_is_refused(tmp_path, english):
    (tmp_path / "x.gram").write_bytes(bytes(range(256)))
    with pytest.raises(GrammarError, match="not text"):
        Grammar.from_file(tmp_path / "x.gram", english)
