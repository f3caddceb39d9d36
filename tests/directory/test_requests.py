"""What callers say around a name. In a sentence, "..." stands for words that are not known."""

import pytest
from support import STAFF, hear, of, outcome, said, scene

from oido.cli.inspection import InspectedGrammar
from oido.config import Switchboard
from oido.decoder import Grammar
from oido.events import Result

ROWS = "name,extension,secretary\nEva Stone,11,12\nTom Ford,21,\nLuz Paz,31,"


@pytest.fixture(scope="module")
def grammars(tmp_path_factory, english, spanish):
    path = tmp_path_factory.mktemp("staff") / "staff.csv"
    path.write_text(ROWS)
    return [InspectedGrammar.from_directory(path, model) for model in (english, spanish)]


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("good afternoon could I talk to Eva Stone", "11"),
        ("is Tom Ford in today", "21"),
        ("is Tom Ford ...", "21"),
        ("... Eva Stone ...", "11"),
        ("... speak to Eva please", "11"),
        ("Eva Stone 's desk", "11"),
        ("Eva Stone 's assistant", "12"),
        ("it's Tom Ford put me through to Eva Stone", "11"),
        ("Tom Ford here can I speak to Eva Stone", "11"),
        ("my name is ... I need Eva", "11"),
        ("call Eva Stone this is Tom Ford", "11"),
        ("my name is Tom Ford", "no_request"),
        ("hello I'm doctor Ford", "no_request"),
        ("this is ... Tom Ford", "no_request"),
        ("... is Tom Ford", "no_request"),
        ("Tom Ford speaking", "no_request"),
        ("not Tom Ford", "no_request"),
        ("... don't ... speak to Tom Ford", "no_request"),
        ("do not dial extension two one", "no_request"),
        ("call Eva Stone call Tom Ford", "ambiguous"),
        ("... Stone", "unlisted"),
        ("two one ...", "unlisted"),
    ],
)
def test_english(grammars, sentence, expected):
    assert outcome(grammars[0], sentence) == expected


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("buenas tardes me puede comunicar con Luz Paz", "31"),
        ("se encuentra la señora Paz", "31"),
        ("soy Tom Ford póngame con Luz gracias", "31"),
        ("me llamo Luz Paz", "no_request"),
        ("de parte de Luz Paz", "no_request"),
        ("no llame a Luz Paz", "no_request"),
    ],
)
def test_spanish(grammars, sentence, expected):
    assert outcome(grammars[1], sentence) == expected


def last_result(grammar, recording):
    return of(Result, hear(grammar, scene(0.3, recording, 1.5)))[-1]


def test_a_name_among_unknown_words_is_offered_but_not_dialled(directory):
    result = last_result(directory, "would you mind finding robert miller for me")
    assert result.accepted and result.slots["extension"] == "1290"
    assert result.confidence < Switchboard.sure


@pytest.mark.parametrize("recording", ["this is robert miller", "do not call robert miller"])
def test_a_name_that_is_not_asked_for_is_refused(directory, recording):
    result = last_result(directory, recording)
    assert (result.reason, result.slots) == ("no_request", {})


def test_spoken_spanish(spanish):
    grammar = Grammar.from_directory(STAFF, spanish)
    assert last_result(grammar, "me comunica").slots["extension"] == "204"
    assert last_result(grammar, "soy ana garcia").reason == "no_request"


def test_a_full_name_is_answered_without_waiting_for_more(directory):
    result = last_result(directory, "call robert miller please")
    assert result.time - 0.3 - len(said("call robert miller please")) / 8000 < 0.7
