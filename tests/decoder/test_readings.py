"""The readings of names. The expected phones are model-labelled."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oido.decoder.lexicon.dictionary import parse_dictionary
from oido.decoder.lexicon.origins import origin_chances, origin_tables, read_as
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.decoder.lexicon.readings import readings_per_name
from oido.decoder.lexicon.rewrite import Rules, cheapest


def readings(model, name, dictionary=""):
    pronouncer = Pronouncer(model.language, model.phones.trees, parse_dictionary(dictionary))
    return {" ".join(v.phones): v.cost for v in pronouncer.pronounce_names([name])[name]}


def test_each_bar_halves_the_chance():
    found = Rules("ph>f a>a|e||o h>|=").apply("phah", 10, 99)
    chances = {text: round(math.exp(-cost), 4) for cost, text in found}
    assert chances == {"fa": 1, "fe": 0.5, "fah": 0.5, "feh": 0.25, "fo": 0.125, "foh": 0.0625}
    assert [text for _, text in Rules("a>a|e").apply("aa", 10, 1)] == ["aa", "ae", "ea"]


def test_a_reading_that_comes_two_ways_has_both_chances():
    half = math.log(2)
    assert cheapest([(0.1, "a"), (half, "b"), (half, "b"), (9, "c")], 2) == [
        (0, "b"),
        (pytest.approx(0.1), "a"),
    ]


@pytest.mark.parametrize(
    ("name", "origin"),
    [
        ("przybylski", "polish"),
        ("castiglione", "italian"),
        ("lindqvist", "nordic"),
        ("hämäläinen", "finnish"),
        ("olufunmilayo", "african"),
        ("xiaoqing", "chinese"),
        ("muireadhach", "irish"),
        ("villarreal", "spanish"),
    ],
)
def test_origins(name, origin):
    assert [*origin_tables()["origins"]][origin_chances([name]).argmax()] == origin


@pytest.mark.parametrize(
    ("name", "phones"),
    [
        ("Josh", "JH AO SH"),
        ("Parker", "P AA K AH"),
        ("Francis", "F R AA N S IH S"),
        ("Jorge", "HH AO R HH EY"),
        ("Guillermo", "G IY Y EH R M OW"),
        ("Wagner", "V AA G N ER"),
        ("Bianchi", "B IY AA NG K IY"),
        ("Thibault", "T IY B OW"),
        ("Małgorzata", "M AW G AO ZH AA T AH"),
        ("Tomasz", "T OW M AA SH"),
        ("Niamh", "N IY V"),
        ("Xiao", "SH Y AW"),
        ("Ngozi", "EH N G OW Z IY"),
        ("Deepak", "D IY P AH K"),
    ],
)
def test_english_callers(english, name, phones):
    assert phones in readings(english, name)


@pytest.mark.parametrize(
    ("name", "phones"),
    [("Łukasz", "wukac"), ("Łukasz", "lukas"), ("Schneider", "cnaider"), ("Giuseppe", "yusepe")],
)
def test_spanish_callers(spanish, name, phones):
    assert " ".join(phones) in readings(spanish, name)


def test_the_lexicon_leads_and_rarer_readings_cost_more(english):
    costs = readings(english, "Miller")
    assert next(iter(costs)) == "M IH L ER"
    assert costs["M IH L ER"] == 0 < costs["M IH L AH"] < max(costs.values())


def test_the_dictionary_has_the_last_word(english):
    assert readings(english, "Wagner", "wagner W AE G N ER") == {"W AE G N ER": 0}


def test_a_longer_list_has_fewer_readings_for_each_name():
    counts = [readings_per_name(names) for names in (1, 400, 10_000, 100_000)]
    assert counts == sorted(counts, reverse=True) and counts[-2] > 1 > counts[-1]


@given(st.text("abcdeghijklnoqrstuwxyzáéñöüłśçšøßğ'", min_size=1, max_size=14))
def test_any_latin_name_has_readings_in_the_phones_of_the_model(english, spanish, name):
    for origin in origin_tables()["origins"]:
        assert read_as(origin, name, 4, 5)[0][0] == 0
    for model in (english, spanish):
        found = readings(model, f"Ma{name}")
        assert found and {p for way in found for p in way.split()} <= model.phones.trees.keys()
