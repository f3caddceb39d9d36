"""The built-in rules for yes or no, digit strings, decimals, amounts, dates and times."""

import random
from datetime import date, timedelta
from functools import cache

import pytest
from support import allows, graph_of, hear, of, scene

from oido.decoder import Grammar
from oido.decoder.grammar.notation import parse_grammar
from oido.decoder.grammar.tags import KEYS, TagInterpreter
from oido.decoder.lexicon.terms import Spoken, Term
from oido.events import Result

REFUSED = "invalid_value"
SAID = {
    ("en", "yes_no"): {
        "yes that's right": True,
        "okay": True,
        "no thanks": False,
        "not right": False,
    },
    ("es", "yes_no"): {"sí por favor": True, "vale": True, "no es correcto": False},
    ("en", "digit_string"): {
        "oh double seven one": "0771",
        "forty two seventeen triple nine": "4217999",
        "twenty double five": "2055",
        "one eight hundred five five five one two": "180055512",
        "four hundred five": "405",
        "four hundred five two": REFUSED,
        "four two one seven point five": REFUSED,
    },
    ("es", "digit_string"): {
        "noventa y uno doce cero cinco": "911205",
        "seiscientos doce doble siete": "61277",
        "cuatro dos coma cinco": REFUSED,
    },
    ("en", "decimal"): {
        "four two one seven point five": "4217.5",
        "oh four two": "42",
        "forty two thousand and six point oh five": "42006.05",
        "minus three and a half": "-3.5",
        "point twenty five": "0.25",
    },
    ("es", "decimal"): {
        "cuatro mil doscientos diecisiete coma cinco": "4217.5",
        "menos dos punto cero cinco": "-2.05",
        "treinta y medio": "30.5",
    },
    ("en", "amount"): {
        "twelve dollars and five cents": "12.05",
        "a dollar fifty": "1.50",
        "five hundred fifty": "550.00",
        "twelve fifty": "12.50",
        "twenty five": "25.00",
        "ninety nine pence": "0.99",
        "two point five euros": "2.50",
        "two point five five five": REFUSED,
    },
    ("es", "amount"): {
        "un euro": "1.00",
        "treinta y un euros con cinco": "31.05",
        "veintiún pesos y un centavo": "21.01",
        "mil un euros": "1001.00",
        "doce con cincuenta": "12.50",
        "treinta y cinco céntimos": "0.35",
    },
    ("en", "date"): {
        "March fifth": "--03-05",
        "on Tuesday the twenty first of May twenty twenty four": "2024-05-21",
        "May twenty two thousand and five": "2005-05-20",
        "four July nineteen oh five": "1905-07-04",
        "June first eighty four": "1984-06-01",
        "February twenty ninth": "--02-29",
        "February twenty ninth twenty twenty three": REFUSED,
        "April thirty first": REFUSED,
    },
    ("es", "date"): {
        "el primero de mayo": "--05-01",
        "lunes treinta y uno de marzo de dos mil veinticinco": "2025-03-31",
        "dos de enero del ochenta y cuatro": "1984-01-02",
        "treinta de febrero": REFUSED,
    },
    ("en", "time"): {
        "three thirty p.m.": "15:30",
        "half past three": "03:30?",
        "quarter to one": "12:45?",
        "a quarter to twelve in the morning": "11:45",
        "twelve oh five a.m.": "00:05",
        "at two at night": "02:00",
        "ten to midnight": "23:50",
        "noon": "12:00",
        "oh nine fifteen": "09:15",
        "twenty one hundred hours": "21:00",
    },
    ("es", "time"): {
        "a las tres y media de la tarde": "15:30",
        "la una menos cuarto": "12:45?",
        "las doce de la mañana": "12:00",
        "las doce y diez de la noche": "00:10",
        "un cuarto para las ocho de la mañana": "07:45",
        "dieciocho cuarenta y cinco": "18:45",
    },
}


@cache
def interpreter_of(text, language):
    expression = parse_grammar(text, "test.gram", language)
    terms = {term.text: term for term in expression.terms() if not term.said_as}
    return TagInterpreter(expression, ()), terms


def meaning_of(text, language, sentence):
    interpreter, terms = interpreter_of(text, language)
    words = [Spoken(terms.get(word) or Term(word, KEYS), word, ()) for word in sentence.split()]
    return interpreter.interpret([words])


def value_of(language, rule, sentence):
    meaning = meaning_of(f"( $oido.{rule} )", language, sentence)
    return meaning.refusal or meaning.slots.get(rule)


@pytest.mark.parametrize(("language", "rule"), SAID)
def test_what_people_say_has_its_value(language, rule):
    graph = graph_of(f"( $oido.{rule} )", language)
    assert [text for text in SAID[language, rule] if not allows(graph, text.split())] == []
    assert {text: value_of(language, rule, text) for text in SAID[language, rule]} == SAID[
        language, rule
    ]


@pytest.mark.parametrize(("language", "rule"), SAID)
def test_every_sentence_has_a_meaning_and_no_word_is_guessed(language, rule, english, spanish):
    grammar = Grammar(f"( $oido.{rule} )", english if language == "en" else spanish)
    assert not grammar.guesses
    graph, chance = graph_of(f"( $oido.{rule} )", language), random.Random(0)
    for _ in range(40):
        node, words = graph[0], []
        while node.arcs and (node.final_cost == float("inf") or chance.random() < 0.7):
            term, (target, _) = chance.choice(sorted(node.arcs.items()))
            node, words = graph[target], [*words, Spoken(term, term.text, ())]
        meaning = grammar.space.interpreter.interpret([words])
        assert meaning.refusal == REFUSED or [*meaning.slots] == [rule]


def test_tomorrow_counts_from_the_clock():
    before = date.today()
    values = value_of("en", "date", "tomorrow"), value_of("es", "date", "mañana")
    assert set(values) <= {str(day + timedelta(1)) for day in (before, date.today())}


@pytest.mark.parametrize(
    ("rule", "keys", "value"),
    [
        ("yes_no", "2", False),
        ("yes_no", "3", None),
        ("decimal", "4217*5", "4217.5"),
        ("decimal", "42*", None),
        ("amount", "12*5", "12.50"),
        ("date", "19840601", "1984-06-01"),
        ("date", "1301", REFUSED),
        ("time", "0930", "09:30"),
        ("time", "2460", REFUSED),
    ],
)
def test_keys_stand_for_the_words(rule, keys, value):
    assert value_of("en", rule, keys) == value


def test_tags_take_the_values():
    jsgf = "public <a> = <oido.date> {day} [and <oido.yes_no> {alone}];"
    assert meaning_of(jsgf, "en", "May first").slots == {"day": "--05-01"}
    abnf = (
        "#ABNF 1.0; root $a; tag-format <semantics/1.0>; $a = $oido.yes_no {out.ok = rules.yes_no};"
    )
    assert meaning_of(abnf, "en", "no").slots["ok"] is False


def test_they_are_heard(english):
    grammar = Grammar("$oido.yes_no | $oido.digit_string", english)
    results = of(Result, hear(grammar, scene(0.5, "nine five three six", 2.0, "yes", 1.5)))
    assert [result.slots for result in results] == [{"digit_string": "9536"}, {"yes_no": True}]


ABNF = "#ABNF 1.0; root $a; tag-format <semantics/1.0>; $a = $oido.digits {out = rules.digits};"


@pytest.mark.parametrize(
    ("text", "slots"),
    [
        ("( $oido.digits )", None),
        ("public <a> = [account] <oido.digits> {account} [please];", None),
        (ABNF, None),
        ("( $oido.digit_string )", None),
        ("( $oido.decimal )", {"decimal": "4217.5"}),
        ("( $oido.digits [ point $oido.digits ] )", {"digits": "4217", "digits2": "5"}),
    ],
)
def test_a_decimal_point_is_never_taken_for_a_digit(english, text, slots):
    spoken = scene(0.5, "four two one seven point five", 2.0)
    (result,) = of(Result, hear(Grammar(text, english), spoken))
    assert (result.reason, result.slots) == ((None, slots) if slots else (REFUSED, {}))
