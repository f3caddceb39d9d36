import contextlib
import itertools
import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oido import GrammarError
from oido.decoder import Grammar
from oido.decoder.grammars.htk import parse_htk
from oido.decoder.grammars.word_graph import build_word_graph
from oido.decoder.network import Spoken, build_network
from oido.decoder.spelling.spanish import PHONES, pronounce_spanish
from oido.training.topology import monophones


def graph_of(text):
    expression = parse_htk(text, "test.gram")
    return build_word_graph(expression, set(expression.words()), (), "test.gram")


def allows(graph, words):
    node = 0
    for word in words:
        node = graph.arcs[node].get(word)
        if node is None:
            return False
    return graph.finals[node]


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


@given(languages)
def test_grammar_means_what_its_regular_expression_means(language):
    graph, pattern = graph_of(f"$all = {language[0]} ; ( $all )"), re.compile(language[1])
    for length in range(5):
        for words in itertools.product("abc", repeat=length):
            assert allows(graph, words) == bool(pattern.fullmatch("".join(words)))


@given(st.lists(st.sampled_from([*"()[]{}<>|;=$\\#\n ", "one", "$a", "$a =", "/*", "*/"])))
def test_any_text_compiles_or_is_refused_by_name(tokens):
    try:
        assert graph_of(" ".join(tokens)).arcs[0]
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


def test_digits_share_their_prefixes():
    digits = ["cero", "uno", "dos", "tres", "cuatro", "cinco", "seis", "siete", "ocho", "nueve"]
    phones = monophones(PHONES, 1, "linear")
    spoken = {word: [Spoken(word, phones.units(pronounce_spanish(word)[0]))] for word in digits}
    network = build_network(graph_of(" | ".join(digits)), spoken, [], 0, "test")
    assert sum(len(variants[0].units) for variants in spoken.values()) == 42
    assert (network.emissions >= 0).sum() == 40


def test_the_switchboard_task_has_its_known_number_of_sentences():
    def names(prefix, count):
        return " | ".join(f"{prefix}{number}" for number in range(count))

    graph = graph_of(f"""
        $digit = {names("digit", 10)} ; $male = {names("male", 24)} ;
        $female = {names("female", 8)} ; $surname = {names("surname", 38)} ;
        $talk = ( deseo | desearía | me gustaría | quisiera | quiero | quería ) hablar ;
        $pass = póngame | páseme | me ( pone | pasa | pasaría ) | puede ( ponerme | pasarme ) ;
        $person = [ el señor ] ( $male [ $surname ] | $surname )
                | [ la señora ] ( $female [ $surname ] | $surname ) ;
        $post = el ( secretario | jefe | despacho ) | la ( secretaria | jefa ) ;
        $number = ( el [ número | teléfono ] | la extensión ) $digit [$digit] [$digit] [$digit] ;
        $request = ( $talk | $pass ) con ( $number | [ $post de ] $person )
                 | ( $pass con la extensión de | se puede poner ) $person ;
        ( por favor $request | $request [ por favor ] )""")
    counts = {}

    def sentences(node):
        if node not in counts:
            counts[node] = graph.finals[node] + sum(map(sentences, graph.arcs[node].values()))
        return counts[node]

    assert sentences(0) == 2_406_540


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
    assert {spoken.output for spoken in grammar._vocabulary} == {"García", "Núñez"}


def test_a_binary_file_is_refused(tmp_path, english):
    (tmp_path / "x.gram").write_bytes(bytes(range(256)))
    with pytest.raises(GrammarError, match="not text"):
        Grammar.from_file(tmp_path / "x.gram", english)
