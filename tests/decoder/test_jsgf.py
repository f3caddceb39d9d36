"""JSGF, its weights and tags, the built-in numbers, and check symbols."""

import itertools
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import allows, cost_in, graph_of, hear, of, said, scene

from oido import GrammarError, models
from oido.decoder import Grammar
from oido.decoder.acoustic.model import TracedWord
from oido.decoder.confidence.ranking import choose
from oido.decoder.confidence.verdict import Path
from oido.decoder.grammar.checks import CheckInterpreter, luhn_fits, nif_fits
from oido.decoder.grammar.notation import parse_grammar
from oido.decoder.grammar.tags import TagInterpreter
from oido.decoder.lexicon.terms import Spoken, Term
from oido.events import Result, Word
from oido.languages import numbers_of

HEAD = "#JSGF V1.0 UTF-8 en;\ngrammar a.b;\n"


def slots(rules, sentence, language="en"):
    expression = parse_grammar(HEAD + rules, "test.gram", language)
    terms = {term.text: term for term in expression.terms() if not term.said_as}
    words = [Spoken(terms[word], word, ()) for word in sentence.split()]
    return TagInterpreter(expression, ()).interpret([words]).slots


@pytest.mark.parametrize(
    ("rules", "regex"),
    [
        ("public <s> = a b* | [c] a+;", "ab*|c?a+"),
        ("public <s> = (a* {t})+ b; // more\n/** doc */ public <t> = c;", "a*b|c"),
        ("public <s> = a <NULL> b | <VOID> c;", "ab"),
        ("public <s> = <later> <a.b.Later>; <later> = a | b;", "[ab][ab]"),
        ("public <s> = a <s> | b [<s>];", "[ab]*b"),
        ("public <s> = a <t>; <t> = b <s> | c;", "(ab)*ac"),
        ('import <oido.*>; public <s> = /2/ "a" | /0/ b | /.5/ c;', "a|c"),
    ],
)
def test_what_it_allows(rules, regex):
    graph = graph_of(HEAD + rules)
    for words in (w for length in range(5) for w in itertools.product("abc", repeat=length)):
        assert allows(graph, words) == bool(re.fullmatch(regex, "".join(words)))


def test_weights_are_relative_also_where_alternatives_start_alike():
    graph = graph_of(HEAD + "public <s> = /8/ a b | /2/ a c | /1/ a | /4/ b;")
    costs = [cost_in(graph, words) for words in ("ab", "ac", "a", "b")]
    assert costs == pytest.approx([0, math.log(4), math.log(8), math.log(2)], abs=0.05)


@pytest.mark.parametrize(("weights", "heard"), [((9, 1), "four"), ((1, 9), "for")])
def test_a_weight_decides_between_homophones(english, weights, heard):
    grammar = Grammar("{}public <s> = /{}/ four | /{}/ for;".format(HEAD, *weights), english)
    assert of(Result, hear(grammar, said("four")))[0].text == heard


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("public <s> = a | ;", ":3:18: unexpected ';'"),
        ("public <s> = a\n<t> = b;", ":4:1: unexpected '<t> ='; expected ';'"),
        ("public <s> = <t>;", ":3:14: <t> is not defined"),
        ("public <s> = <s> a | b;", ":3:1: <s> may lead back to itself only at its very end"),
        ("public <s> = /1/ a | b;", ":3:14: give a weight to every alternative"),
        ("public <s> = a; <s> = b;", ":3:17: <s> is defined twice"),
        ("import <x.y>; public <s> = a;", ":3:1: only <oido.*> can be imported"),
        ("<s> = a;", ": no rule is public"),
    ],
)
def test_errors_give_line_column_and_cause(rules, message):
    with pytest.raises(GrammarError, match=re.escape(f"test.gram{message}")):
        graph_of(HEAD + rules)


@pytest.mark.parametrize(
    "rules",
    [
        "public <r0> = <r1>;" + "".join(f"<r{n}> = <r{n + 1}>;" for n in range(1, 3000)),
        "public <r0> = <r1>;"
        + "".join(f"<r{n}> = a <r{n + 1}> | b <r{n + 1}>;" for n in range(1, 40))
        + "<r40> = c [<r0>];",
    ],
    ids=["chain", "recursion"],
)
def test_limits(english, rules):
    with pytest.raises(GrammarError, match="limit"):
        Grammar(HEAD + rules, english)


PIECES = [
    *'()[]|*+;"{}/\\',
    "one",
    "two",
    "<s>",
    "<t>",
    "<t> =",
    "/2/",
    "{k=v}",
    "<NULL>",
    "<VOID>",
]


@given(st.lists(st.sampled_from(PIECES) | st.sampled_from(["one", "two"]), max_size=9))
def test_any_text_compiles_or_is_refused_by_name(english, pieces):
    try:
        grammar = Grammar(f"{HEAD}public <s> = {' '.join(pieces)};", english, source="g")
    except GrammarError as error:
        assert str(error).startswith("g:")
    else:
        assert all(
            set(r.text.split()) <= {"one", "two"} or '"' in pieces
            for r in of(Result, hear(grammar, said("one")))
        )


@pytest.mark.parametrize(
    ("rules", "sentence", "expected"),
    [
        (
            "public <s> = (on {state=1} | off {state: 'o f'}) {said};",
            "off",
            {"state": "o f", "said": "off"},
        ),
        ("public <s> = [big {size=2}] (a {x+=1} | b {x+=2})+;", "a b a", {"x": "121"}),
        ("public <s> = set <oido.number> {level};", "set two hundred and six", {"level": 206}),
        ("public <s> = <oido.digits> {pin};", "oh oh seven", {"pin": "007"}),
        (
            "public <s> = <oido.number> <oido.number>;",
            "twenty one two",
            {"number": 21, "number2": 2},
        ),
        (r'public <s> = go {a=\}; b="x"};', "go", {"a": "}", "b": "x"}),
    ],
)
def test_tags_fill_slots(rules, sentence, expected):
    assert slots(rules, sentence) == expected


@pytest.mark.parametrize("language", ["en", "es"])
def test_every_number_is_in_the_built_in_rule_and_has_its_value(language):
    graph = graph_of("( $oido.number )", language)
    for number in [*range(1200), *range(1200, 10**6, 997)]:
        words = numbers_of(language).in_words(number)
        assert allows(graph, words) and numbers_of(language).digits_of(words) == str(number)


@pytest.mark.parametrize(
    ("language", "words", "digits"),
    [
        ("en", "twelve ninety", "1290"),
        ("es", "doce noventa", "1290"),
        ("en", "twenty forty one", "2041"),
        ("en", "twenty oh one", "2001"),
        ("en", "oh one hundred", "0100"),
        ("en", "twelve hundred", "1200"),
        ("en", "twenty double one", "2011"),
        ("en", "five a hundred", "5100"),
        ("es", "veintiún mil", "21000"),
        ("es", "ciento treinta y un mil dos", "131002"),
        ("en", "double two five", "225"),
        ("en", "a hundred and four", "104"),
        ("es", "treinta cinco", "305"),
        ("es", "ciento noventa y seis setenta y nueve diez", "1967910"),
        ("es", "once", "11"),
        ("en", "once", ""),
    ],
)
def test_groups(language, words, digits):
    assert numbers_of(language).digits_of(words.split()) == digits


def test_a_spoken_number_yields_its_value(spanish):
    (result,) = of(Result, hear(Grammar("( $oido.number )", spanish), said("348")))
    assert (result.text, result.slots) == ("trescientos cuarenta y ocho", {"number": 348})


def test_check_symbols():
    assert all(map(nif_fits, ["12345678Z", "12345679S", "87654321X", "00000000T", "X1234567L"]))
    assert not any(map(nif_fits, ["12345679Z", "1234567Z", "12345678"]))
    assert [luhn_fits(code) for code in ("79927398713", "79927398731", "0", "")] == [True] + [
        False
    ] * 3


@pytest.mark.parametrize(("gap", "chosen"), [(1, "12345678Z"), (50, "12345679Z")])
def test_the_first_sentence_that_fits_is_taken_if_it_is_near(spanish, gap, chosen):
    paths = [
        Path(gap * rank, [TracedWord(Spoken(Term(c), c, (c,)), 0, 1) for c in code])
        for rank, code in enumerate(["12345679Z", "12345673Z", "12345678Z"])
    ]
    interpreter = CheckInterpreter(
        "nif", TagInterpreter(parse_grammar("a", "", ""), ()), numbers_of("es")
    )
    path, meaning, *_ = choose(paths, paths[0], interpreter, Grammar("a", spanish).space)
    assert ("".join(path.outputs()), meaning.invalid) == (chosen, gap == 50)


def test_a_spoken_nif(spanish):
    grammar = Grammar.from_file(models.FOLDER / "es-nif.gram", spanish)
    (result,) = of(Result, hear(grammar, said("nif"), check="nif"))
    assert (result.accepted, result.slots) == (True, {"code": "12345678Z"})


def test_luhn_accepts_and_refuses(four_digits):
    (good,) = of(Result, hear(four_digits, scene("one", "two", "three", "zero"), check="luhn"))
    assert (good.accepted, good.slots) == (True, {"code": "1230"})
    events = hear(four_digits, said("two zero four one"), check="luhn", threshold=0)
    (bad,) = of(Result, events)
    assert (bad.reason, bad.slots) == ("check_failed", {})
    assert [word.word for word in of(Word, events)] == bad.text.split()


@pytest.mark.parametrize(
    ("language", "words"), [("en", "nineteen hundred and five"), ("es", "doscientos un mil diez")]
)
def test_other_ways_to_say_a_number(language, words):
    assert allows(graph_of("( $oido.number )", language), words.split())
