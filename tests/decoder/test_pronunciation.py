import pytest

from oido import GrammarError
from oido.decoder.lexicon.demisyllables import demisyllables
from oido.decoder.lexicon.dictionary import parse_dictionary
from oido.decoder.lexicon.lexicon import Lexicon
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.languages.es.spelling import pronounce_spanish


def variants(model, word, dictionary=""):
    entries = parse_dictionary(dictionary, "my.dict")
    return Pronouncer(model.language, model.phones.trees, entries).pronounce(word)


def readings(model, word, dictionary=""):
    return [" ".join(variant.phones) for variant in variants(model, word, dictionary)]


@pytest.mark.parametrize(
    "entry",
    [
        "cuatro kwatro", "ocho oco", "seis seis", "luis lwis", "montoliu montolju",
        "garcía garzia", "jorge xorxe", "miguel migel", "yagüe yagwe", "iborra ibo@a",
        "raul @aul", "ibáñez ibahez", "valls bals", "hablar ablar", "extensión estensjon",
        "enrique en@ike", "rey @ei", "y i", "taxi taksi", "méxico mexiko", "j xota", "vilà bila",
    ],
)  # fmt: skip
def test_spanish_spelling(entry):
    word, phones = entry.split()
    assert pronounce_spanish(word)[0] == tuple(phones)


@pytest.mark.parametrize(
    ("word", "units"),
    [
        ("sesenta", "se- -e se- -en ta- -a"),
        ("cuatro", "kwa- -a tro- -o"),
        ("seiscientos", "se- -e i- -is zje- -en to- -os"),
        ("ocho", "o- -o co- -o"),
    ],
)
def test_demisyllables(word, units):
    assert demisyllables(pronounce_spanish(word)[0]) == tuple(units.split())


def test_spanish_accepts_both_sides_of_the_atlantic(spanish):
    assert set(readings(spanish, "Cecilla")) == {
        "z e z i H a", "s e s i H a", "z e z i y a", "s e s i y a", "s e s i c a",
    }  # fmt: skip


@pytest.mark.parametrize(
    "entry",
    [
        "llame came", "Yolanda colanda", "López lope", "Estévez extebe", "David dabi",
        "Smith esmit", "Sharon caron", "Jennifer yenifer", "Jordi yordi", "Hassan xasan",
        "Michael maikel", "Steve estib", "John yon", "Christian kristjan", "Philip filip",
    ],
)  # fmt: skip
def test_spanish_regional_and_foreign_readings(spanish, entry):
    word, phones = entry.split()
    assert " ".join(phones) in readings(spanish, word)


def test_a_rarer_reading_costs_more_and_a_native_name_stays_native(english, spanish):
    costs = {" ".join(variant.phones): variant.cost for variant in variants(spanish, "Andrés")}
    assert costs["a n d r e"] > costs["a n d r e s"] == 0
    assert readings(spanish, "Juana") == ["x w a n a"]
    assert [(" ".join(v.phones), v.cost > 0) for v in variants(english, "Mark")] == [
        ("M AA R K", False), ("M AA K", True),
    ]  # fmt: skip


def test_english_comes_from_the_lexicon_in_any_case(english):
    assert set(readings(english, "Zero")) == {"Z IH R OW", "Z IY R OW"}
    assert readings(english, "García") == readings(english, "garcia")
    assert readings(english, "front_desk") == ["F R AH N T D EH S K"]
    assert not any(variant.guessed for variant in variants(english, "O\u2019Brien"))


def test_english_names_outside_the_lexicon_are_guessed(english):
    assert english.language.lexicon.look_up("brackenridge") == []
    assert all(variant.guessed for variant in variants(english, "Brackenridge"))
    assert "B R AE K AH N R IH JH" in readings(english, "Brackenridge")


def test_a_dictionary_overrides_lexicon_rules_and_guess(english, spanish):
    assert readings(english, "zero", "ZERO z iy1 r ow0 sp") == ["Z IY R OW"]
    assert readings(spanish, "george", "george y o r c") == ["y o r c"]
    assert not variants(english, "Priyanka", "priyanka P R IY AA NG K AH")[0].guessed


def test_outputs_variants_and_silent_words(english):
    dictionary = "# mine\none [1] W AH N\none(2) [1] 0.5 HH W AH N\n\num\t[]\tAH M\nGAP [] sil"
    assert [(v.output, len(v.phones)) for v in variants(english, "one", dictionary)] == [
        ("1", 3), ("1", 4),
    ]  # fmt: skip
    assert [(v.output, v.phones) for v in variants(english, "um", dictionary)] == [
        ("", ("AH", "M"))
    ]
    assert [(v.output, v.phones) for v in variants(english, "GAP", dictionary)] == [("", ())]


@pytest.mark.parametrize(
    ("dictionary", "message"),
    [
        ("two T UW\none", "my.dict:2: expected a word"),
        ("one [1 W AH N", "my.dict:1: expected a word"),
        ("\none W QQ N", "my.dict:2: the model has no phone 'QQ'; it has: AA AE"),
    ],
)
def test_dictionary_errors(english, dictionary, message):
    with pytest.raises(GrammarError, match=message):
        variants(english, "one", dictionary)


def test_lexicon_finds_every_word_and_opens_one_block(monkeypatch):
    entries = {f"w{number} x": [("a",), ("b", str(number))] for number in range(1000)}
    lexicon = Lexicon.build(entries)
    assert lexicon.entries() == entries
    assert all(lexicon.look_up(word) == entries[word] for word in entries)
    assert lexicon.look_up("a") == lexicon.look_up("w1") == lexicon.look_up("z") == []
    opened, open_block = [], lexicon._block
    monkeypatch.setattr(lexicon, "_block", lambda index: opened.append(index) or open_block(index))
    lexicon.look_up("w500 x")
    assert len(opened) == 1
