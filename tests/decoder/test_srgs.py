"""SRGS in its two forms, and its tags."""

import pytest
from support import allows, cost_in, graph_of, hear, of, scene

from oido import GrammarError
from oido.daemon.child import in_child
from oido.decoder import Grammar
from oido.decoder.grammar.notation import parse_grammar
from oido.decoder.grammar.tags import TagInterpreter
from oido.decoder.lexicon.terms import Spoken
from oido.events import Result


def abnf(rules, header="tag-format <semantics/1.0>;"):
    return f"#ABNF 1.0 UTF-8;\nlanguage en-GB; root $main; {header}\n{rules}"


def xml(main, others="", header='tag-format="semantics/1.0"'):
    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n'
        '<!DOCTYPE grammar PUBLIC "-//W3C//DTD GRAMMAR 1.0//EN" "grammar.dtd">\n'
        f'<grammar xmlns="http://www.w3.org/2001/06/grammar" root="main" {header}>\n'
        f'<meta name="a" content="b"/><rule id="main"><example>no</example>{main}</rule>\n'
        f"{others}</grammar>"
    )


def meaning(text, sentence, folder=None):
    expression = parse_grammar(text, "test.gram", "en", folder)
    terms = {term.text: term for term in expression.terms()}
    words = [Spoken(terms[word], word, ()) for word in sentence.split()]
    return TagInterpreter(expression, ()).interpret([words])


@pytest.mark.parametrize(
    ("in_abnf", "in_xml", "yes", "no"),
    [
        (
            "go (up | far down)",
            "go<one-of><item>up</item><item>far\ndown</item></one-of>",
            "go up, go far down",
            "go, go far, no",
        ),
        ("go [now]", 'go <item repeat="0-1">now</item>', "go, go now", "go now now"),
        ("a b<2>", 'a <item repeat="2">b</item>', "a b b", "a b, a b a b, a b b b"),
        (
            "b<2-3 /0.5/>",
            '<item repeat="2-3" repeat-prob="0.5">b</item>',
            "b b, b b b",
            "b, b b b b",
        ),
        ("b<2->", '<item repeat="2-">b</item>', "b b, b b b b b", "b"),
        ("a b<0> c<0->", 'a<item repeat="0">b</item><item repeat="0-">c</item>', "a, a c c", "a b"),
        (
            "a $NULL () | b $VOID",
            '<one-of><item>a<ruleref special="NULL"/><item/></item>'
            '<item>b<ruleref special="VOID"/></item></one-of>',
            "a",
            "b",
        ),
        (
            '"root" mode!fr-CA /* c */ it\'s',
            '"root" <token xml:lang="fr-CA">mode</token><!-- c --> it&apos;s',
            "root mode it's",
            "root mode",
        ),
        ("a [$main]", 'a <item repeat="0-1"><ruleref uri="#main"/></item>', "a, a a a", ""),
    ],
)
def test_both_forms_allow_the_same_sentences(in_abnf, in_xml, yes, no):
    for graph in map(graph_of, (abnf(f"public $main = {in_abnf};"), xml(in_xml))):
        assert all(allows(graph, sentence.split()) for sentence in yes.split(","))
        assert not any(allows(graph, sentence.split()) for sentence in no.split(","))


def test_a_missing_weight_is_one():
    items = '<item weight="4">a</item><item>b</item><item weight="0">c</item>'
    for text in (abnf("$main = /4/ a | b | /0/ c;"), xml(f"<one-of>{items}</one-of>")):
        costs = [cost_in(graph_of(text), [word]) for word in "abc"]
        assert costs == pytest.approx([0, 1.386, float("inf")], abs=0.01)


DIGIT = '$d = one {out="1"} | two {out="2"};'


@pytest.mark.parametrize(
    ("rules", "sentence", "slots"),
    [
        ("$main = sales;", "sales", {}),
        ('$main = a {out.extension = "010"} | b {out.extension = 20};', "a", {"extension": "010"}),
        ("$main = a {out.extension = 0100};", "a", {"extension": "0100"}),
        (f"$main = call $d now; {DIGIT}", "call two now", {"main": "2"}),
        (
            "$main = to $city {out.to = rules.city}; $city = new york;",
            "to new york",
            {"to": "new york"},
        ),
        (f"$main = ($d {{out += rules.d}})<1-4>; {DIGIT}", "two one one", {"main": "211"}),
        (
            f"$main = $d {{out = rules.d}} [$main {{out += rules.main}}]; {DIGIT}",
            "one two " * 45,  # as many as fit in the longest utterance
            {"main": "12" * 45},
        ),
        (
            f"$main = $d {{out.a = rules.latest()}} $d {{out.b = meta.d.text}}; {DIGIT}",
            "one two",
            {"a": "1", "b": "two"},
        ),
        (
            f"$main = {{out = []}} ($d {{out.push(parseInt(rules.d) * 10)}})<1->; {DIGIT}",
            "two one",
            {"main": [20, 10]},
        ),
        (
            "$main = [$size] tea {!{ out = {size: rules.size || 'small', all: meta.current().text};"
            " if (out.size == 'big') { out.n = 3 / 2 } else out.n = !rules.size ? 1 : 0 }!};"
            "$size = big;",
            "tea",
            {"size": "small", "all": "tea", "n": 1},
        ),
        (
            "{var base = 100;}; $main = room $oido.number {out.extension = base + rules.number};",
            "room twenty one",
            {"extension": 121},
        ),
        ("$main = [$size] tea {out.size = rules.size}; $size = big;", "tea", {}),
    ],
)
def test_scripts_fill_slots(rules, sentence, slots):
    assert meaning(abnf(rules), sentence).slots == slots


def test_literals_and_tags_without_a_format():
    items = "<one-of><item>a<tag> out = 1 </tag></item><item>b</item></one-of>"
    literal = xml(items, header='tag-format="semantics/1.0-literals"')
    assert [meaning(literal, word).slots for word in "ab"] == [{"main": "out = 1"}, {"main": "b"}]
    loose = abnf("$main = a {front desk} | b {room=den; n=2} | c {out.x='y'} | d {007};", "")
    assert [meaning(loose, word).slots for word in "abcd"] == [
        {"main": "front desk"},
        {"room": "den", "n": 2},
        {"x": "y"},
        {"main": "007"},
    ]
    escaped = xml("a<tag><![CDATA[out.low = 1 < 2 && 2 > 1]]></tag><tag>out.is = 1 &lt; 0</tag>")
    assert meaning(escaped, "a").slots == {"low": True, "is": False}


@pytest.mark.parametrize(
    "tag",
    [
        'out.extension = "2" + rules.d',
        "out.x = rules.d.y",
        "out.x = 1 / 0",
        "out.x = 2 * rules.d",
        "out.x = out",
        "out = 'ab';" + "out += out;" * 40,
    ],
)
def test_a_tag_that_fails_gives_no_part_of_a_value(tag, caplog):
    found = meaning(abnf(f"$main = a [$d] {{{tag}}}; {DIGIT}"), "a")
    assert (found.slots, found.refusal) == ({}, "tag_failed")
    assert "such sentences are rejected" in caplog.text


def test_rules_come_from_other_files_in_either_form(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "Desks.grxml").write_text(
        xml('<ruleref uri="digits.gram#d"/>', '<rule id="own">x</rule>'), "utf-16"
    )
    (tmp_path / "parts" / "digits.gram").write_text(abnf(f"$main = x; public {DIGIT}"))
    text = abnf("$main = desk $<parts/desks.grxml> {out.extension = rules.latest()};")
    assert meaning(text, "desk two", tmp_path).slots == {"extension": "2"}
    based = abnf("$main = $<digits.gram#d>;", "base <./parts/>;")
    assert meaning(based, "one", tmp_path).slots == {"main": "1"}
    for uri, folder, message in (
        ("parts/Desks.grxml#own", tmp_path, "'own' is not public"),
        ("../digits.gram", tmp_path / "parts", "there is no file"),
        ("parts/digits.gram", None, "given as text"),
        ("https://pbx.example/a.grxml", tmp_path, "is not fetched"),
    ):
        with pytest.raises(GrammarError, match=message):
            parse_grammar(abnf(f"$main = $<{uri}>;"), "test.gram", "en", folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (abnf("$main = a $gone;"), ":3:11: the rule 'gone' is not defined"),
        (abnf("$other = a;"), "the root rule 'main' is not defined"),
        (abnf("$main = a; $main = b;"), ":3:12: .* defined twice"),
        (abnf("$main = $main a | a;"), ":3:1: .* only at its very end"),
        (abnf("$main = a<3-2>;"), ":3:10: .* ends before it starts"),
        (abnf("$main = a<1-99999>;"), "limit of 200 repeats"),
        (abnf("$main = ((a<200>)<200>)<200>;"), "expands past the limit"),
        (abnf("$main = a" + "<1>" * 5000 + ";"), "nested past the limit"),
        (abnf("$main = (a;"), ":3:11: unexpected ';'"),
        (abnf("$main = 1;", "mode dtmf;"), "dtmf mode is not read"),
        (abnf("$main = a {x};", "tag-format <swi-semantics/1.0>;"), "'swi-semantics/1.0' is not"),
        (abnf("$main = a {sales};"), ":3:11: .* semantics/1.0-literals"),
        (abnf("$main = a {out = sales};"), ":3:11: .* sales is not declared"),
        (abnf("$main = a {for (;;) out = 1};"), "'for' is not supported"),
        (abnf("$main = a {out = eval('1')};"), r"eval\(...\) is not supported"),
        (xml("<one-of>a</one-of>"), ":4:.* holds 'a', where <item>"),
        (xml("<item>a"), ":4:.* mismatched tag"),
        (xml("<itme>a</itme>"), ":4:.* <itme> cannot stand"),
        (xml('<item weight="x">a</item>'.join(("<one-of>", "</one-of>"))), "a weight is a number"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><grammar/>', "may not define XML entities"),
        ('<?xml version="1.0"?>\n<vxml version="2.1"><form/></vxml>', "a VoiceXML document is not"),
        ('<GRAMMAR LANGID="409"><RULE NAME="a"/></GRAMMAR>', "a Microsoft SAPI grammar is not"),
        ("\\data\\\nngram 1=2\n", "an ARPA language model is not"),
        (";GSL2.0\nMain [a b]", "a Nuance GSL grammar is not"),
        ('root ::= "a" | "b"', "a grammar in BNF is not"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors_name_the_place_and_the_cause(english, text, message):
    with pytest.raises(GrammarError, match=message):
        Grammar(text, english)


@pytest.mark.parametrize("text", ["<table> | <grammar>", "<table> = a; public <s> = <table>;"])
def test_other_notations_are_not_taken_for_markup(text):
    assert any(allows(graph_of(text), [word]) for word in ("table", "a"))


@pytest.mark.parametrize(
    ("rules", "said", "text", "slots"),
    [
        (
            "$main = (2041 | 2042 | 1290) {out.extension = meta.current().text};",
            "two zero four one",
            "2041",
            {"extension": "2041"},
        ),
        (
            "$main = $GARBAGE (robert miller {out.to = 1} | susan clark {out.to = 2}) $GARBAGE;",
            "would you mind finding robert miller for me",
            "robert miller",
            {"to": 1},
        ),
    ],
)
def test_numerals_and_garbage_are_heard(english, rules, said, text, slots):
    grammar = in_child(lambda: Grammar(abnf(rules), english), english)  # as a daemon compiles it
    (result,) = of(Result, hear(grammar, scene(0.5, said, 2)))
    assert (result.text, result.slots) == (text, slots)
