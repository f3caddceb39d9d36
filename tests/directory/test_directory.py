import shutil
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import AUDIO, STAFF, allows, hear, of, said

from oido import GrammarError
from oido.cli.inspection import InspectedGrammar
from oido.config import Switchboard
from oido.decoder import Grammar
from oido.directory.lists.staff import read_staff
from oido.events import Result

CLEAN = [("ana garcía", "204"), ("josé núñez", "0311")]
WITH_ROBERTA = "name,ext\nRobert Smith,1\nPeter Miller,2\nRoberta Miller,3"


@pytest.fixture
def save(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "staff.csv").write_bytes(text.encode(encoding))
        return tmp_path / "staff.csv"

    return save


def ask(grammar, recording):
    return of(Result, hear(grammar, said(recording)))[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,extension\nAna García,204\nJosé Núñez,0311",
        "Personal 2026;;\r\n\r\nNOMBRE;EXTENSIÓN;\r\nANA GARCÍA;204;\r\n;;\r\nJOSÉ NÚÑEZ;0311;\r\n",
        "Ext.\tApellidos\tNombre\tPlanta\n204\tGarcía\tAna\t1\n0311\tNúñez\tJosé\n",
        'sep=,\nFull Name,Extension\n"García, Ana",204.0\n"Núñez,José","=""0311"""\n',
        "First name;Last name;Extension\n Ana ; García ;x204\nJosé;Núñez;'0311\n",
    ],
)
def test_lists_as_people_save_them(save, text, encoding):
    text = text if encoding == "cp1252" else unicodedata.normalize("NFD", text)
    assert [(p.name.lower(), p.extension) for p in read_staff(save(text, encoding)).people] == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ana\nLuis\n", ":1: no header row"),
        ("name,extension\n", "lists nobody"),
        ("name,extension\n\nGarcía, Ana,204", ":3: more cells than columns"),
        ("name;extension\nAna;204/205", ":2: the extension '204/205' is not one number"),
        ("name;extension\nAna;1.204", ":2: the extension '1.204'"),
        ("name,extension\nAna,204;reboot", ":2: the extension"),
        ("name,extension\nAna,204\nLuis,", ":3: 'Luis' has no extension"),
        ("name,extension\n,204", ":2: the extension '204' has no name"),
        ("name,ext,extension\nAna,1,2", ":1: two columns could be the extension"),
        ("Apellidos y nombre;ext\nGarcía Ana;1", ":2: cannot tell the surname"),
        ("name,extension\nAna,1\n東京,2", ":3: no pronunciation for: 東京"),
        ("name,extension,pronunciation\nAna,1,gone.wav", ":2: .*gone.wav: No such file"),
        pytest.param("name,extension\n" + "Ana,1\n" * 50_001, "limit of 50,000", id="large"),
    ],
)
def test_errors_name_the_row(save, english, text, message):
    with pytest.raises(GrammarError, match=message):
        Grammar.from_directory(save(text), english, strict=True)


@given(
    st.lists(
        st.text(",;\"\n (.)|-0219aZñé'", max_size=8) | st.sampled_from(["Ana", "204"]), max_size=8
    )
)
def test_any_rows_compile_or_are_refused_by_name(save, spanish, cells):
    rows = (",".join(cells[start : start + 4]) for start in range(0, len(cells), 4))
    path = save("\n".join(["name,extension,alias,pronunciation", *rows]))
    try:
        grammar = InspectedGrammar.from_directory(path, spanish)
    except GrammarError as error:
        assert str(error).startswith(str(path))
    else:
        assert allows(grammar.nodes, ["cancelar"])


@pytest.mark.parametrize(
    ("recording", "reason", "extension"),
    [
        ("call robert miller please", None, "1290"),
        ("lopez", None, "311"),
        ("extension twelve ninety", None, "1290"),
        ("extension two oh four", None, "204"),
        ("extension six six six", "unlisted", None),
        ("call anna", "ambiguous", None),
        ("cancel", "cancelled", None),
        ("call peter wright", "low_confidence", None),
    ],
)
def test_english_requests(directory, recording, reason, extension):
    result = ask(directory, recording)
    assert (result.reason, result.slots.get("extension")) == (reason, extension)


def test_spanish_requests(spanish):
    grammar = InspectedGrammar.from_directory(STAFF, spanish)
    assert ask(grammar, "con ana garcia").slots == {"extension": "204", "name": "Ana García"}
    for sentence in (
        "por favor desearía hablar con la secretaria de la señora Ana López",
        "me pasaría con el jefe de el señor Miller por favor",
        "puede ponerme con la extensión de Bob",
        "se puede poner Ana",
        "páseme con el teléfono cero uno cero cero",
    ):
        assert allows(grammar.nodes, sentence.split())


def test_a_spanish_request_for_a_number(spanish):
    grammar = Grammar.from_directory(STAFF, spanish)
    assert ask(grammar, "doce noventa").slots == {"extension": "1290"}


def test_unlisted_extensions_if_allowed(english):
    anything = Grammar.from_directory(STAFF, english, any_extension=True)
    assert ask(anything, "zero zero seven eight").slots == {"extension": "0078"}


def test_a_request_needs_the_wake_word(english):
    waking = Grammar.from_directory(STAFF, english, wake_word="operator")
    assert not ask(waking, "call robert miller please").accepted
    woken = np.concatenate((said("operator"), said("call robert miller please")))
    assert of(Result, hear(waking, woken))[0].slots["extension"] == "1290"


@pytest.mark.xfail(
    strict=True, reason='the model hears this voice\'s "Bob" too poorly to accept it'
)
def test_a_wake_word_and_a_short_name(english):
    waking = Grammar.from_directory(STAFF, english, wake_word="operator")
    assert ask(waking, "operator call bob").slots.get("extension") == "1290"


def test_two_listed_names_do_not_make_a_listed_person(save, english):
    grammar = Grammar.from_directory(save("name,ext\nRobert Smith,1\nPeter Miller,2"), english)
    assert ask(grammar, "call robert miller please").reason == "unlisted"


@pytest.mark.xfail(strict=True, reason="the model is sure that this synthetic voice says Roberta")
def test_a_name_with_a_close_rival_is_never_sure(save, english):
    result = ask(Grammar.from_directory(save(WITH_ROBERTA), english), "call robert miller please")
    assert "Miller" in result.text and 0.5 < result.confidence < Switchboard.sure


@pytest.mark.xfail(strict=True, reason="as above")
def test_an_unlisted_robert_is_not_taken_for_roberta(save, english):
    grammar = Grammar.from_directory(save(WITH_ROBERTA), english)
    assert ask(grammar, "call robert miller please").reason == "unlisted"


def test_names_that_sound_the_same_are_ambiguous(save, english, caplog):
    rows = "name,extension\nPeter Wright,1\nPeter Right,2\nPeter Wright,3"
    result = ask(Grammar.from_directory(save(rows), english), "call peter wright")
    assert {each["extension"] for each in result.slots["candidates"]} == {"1", "2", "3"}
    assert ":4: Peter Wright is also in row 2" in caplog.text


@pytest.mark.parametrize("cell", ["Lopez", "L OW1 P EH0 Z", "name.flac"])
def test_a_pronunciation_by_spelling_phones_or_saying_it(save, english, tmp_path, cell):
    shutil.copy(AUDIO / "lopez.flac", tmp_path / "name.flac")
    path = save(f"name,extension,pronunciation\n東京,7,{cell}\nAna Smith,8,")
    assert ask(Grammar.from_directory(path, english), "lopez").slots["extension"] == "7"


@pytest.mark.parametrize(
    ("name", "sentences"),
    [
        ("Dr. John F. Smith (Sales)", ["John Smith", "Smith", "doctor John"]),
        ("Ana García López", ["Ana García", "García López", "Ana García López", "Ana"]),
        ("Ana de la Cruz", ["de la Cruz", "Ana"]),
        ("Room 101", ["Room 101"]),
    ],
)
def test_ways_to_name_a_person(save, english, name, sentences):
    grammar = InspectedGrammar.from_directory(save(f"name,extension\n{name},5"), english)
    assert all(allows(grammar.nodes, sentence.split()) for sentence in sentences)
