"""Whole conversations, faster than real time, on a line that echoes."""

from unittest import mock

import numpy as np
import pytest
from attended import FRAME, Caller, asking_below, load
from support import STAFF, of, pcm, said, scene

from oido import OidoError
from oido.config import Settings
from oido.daemon.calls.flows import answer
from oido.daemon.task import Task
from oido.events import Prompt, Result, Speech

LIST = """name,extension,department
Ana García,204,Sales
Ana López,311,Sales
Robert Miller,1290,Legal
Peter Wright,501,Marketing
Peter Wright,502,Accounting
Front desk,0100,
"""


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Whatever is accepted is dialled, so that no script depends on a model's confidence."""
    (staff := tmp_path_factory.mktemp("office") / "staff.csv").write_text(LIST)
    return asking_below(load(directory=staff), 0.5)


MILLER, CHAT = "call robert miller please", "what a lovely morning"
NO_ANNA = "no", 0.3, "call anna garcia"
_LIKE_EMMA = pytest.mark.xfail(strict=True, reason="it sounds more like Emma, and is confirmed")


@pytest.mark.parametrize(
    ("turns", "prompts", "extension"),
    [
        ([MILLER], "connecting:1290", "1290"),
        (["call anna garcia"], "connecting:204", "204"),
        (["call peter wright", "in accounting"], "which connecting:502", "502"),
        pytest.param([MILLER, NO_ANNA], "connecting:1290 connecting:204", "204", marks=_LIKE_EMMA),
        ([MILLER, NO_ANNA, "yes"], "connecting:1290 confirm:204 connecting:204", "204"),
        ([MILLER, "no", "311"], "connecting:1290 repeat connecting:311", "311"),
        (["operator"], "operator", "9"),
        (["0"], "operator", "9"),
        (["0100"], "connecting:0100", "0100"),
        (["7*204"], "greeting connecting:204", "204"),
        (["99204#", "88#", "645537#"], "repeat spell connecting:1290", "1290"),
        (["99#", "88#", "974", "502"], "repeat spell which connecting:502", "502"),
        (["99#", "88#", "m i l l e r"], "repeat spell connecting:1290", "1290"),
        ([CHAT] * 3, "repeat spell operator", "9"),
        ([], "repeat operator", "9"),
    ],
)
def test_conversations(office, turns, prompts, extension):
    caller = Caller(office)
    ending = caller.reply(*turns)
    assert caller.prompts == f"greeting {prompts}"
    assert ending == ("operator" if extension == "9" else "connected", extension, len(turns))


@pytest.mark.parametrize("yes", ["yes", "1#"])
def test_when_unsure_it_asks(office, yes):
    caller = Caller(asking_below(office, 1.1))
    assert caller.reply(MILLER, yes) == ("connected", "1290", 2)
    assert caller.prompts == "greeting confirm:1290 connecting:1290"


def test_in_spanish():
    caller = Caller(asking_below(load(directory=STAFF, model="es"), 0.5))
    assert caller.reply("con ana garcia", "no con robert miller") == ("connected", "1290", 2)
    assert [prompt.text for prompt in of(Prompt, caller.events)][-2:] == [
        "Le paso con Ana García.",
        "Le paso con Robert Miller.",
    ]


def test_speech_stops_the_greeting_within_300_ms_and_is_heard_whole(office):
    caller = Caller(office)
    caller.say(scene(0.8, MILLER, noise=0))
    assert np.any(caller.sent[40:45])
    assert not np.any(caller.sent[55:])
    assert caller.ending() == ("connected", "1290", 1)
    assert of(Result, caller.events)[0].text == "call Robert Miller please"


def test_the_reply_starts_within_400_ms(office):
    caller = Caller(office)
    caller.say(scene(3.5, "call anna garcia", noise=0))
    caller.say(np.zeros(20 * FRAME))
    assert np.any(caller.sent[-20:])


def test_the_echo_of_a_listed_name_is_not_heard(tmp_path):
    (prompts := tmp_path / "prompts.toml").write_text('greeting = "Robert Miller. Ana García."')
    caller = Caller(load(directory=STAFF, prompts=prompts))
    assert caller.ending() == ("operator", "9", 0)
    assert not of(Speech, caller.events)


@pytest.mark.parametrize(
    ("turns", "extension"), [([], "9"), ([MILLER], "1290")], ids=["silent", "asks"]
)
def test_on_a_speakerphone_it_does_not_hear_itself(office, turns, extension):
    caller = Caller(office)
    tail = np.random.default_rng(0).standard_normal(4000) * np.exp(-np.arange(4000) / 580)
    caller.echo = np.r_[np.zeros(1600), 0.05, 0.09 * tail / np.linalg.norm(tail)]
    assert caller.reply(*turns)[1:] == (extension, len(turns))
    assert len(of(Speech, caller.events)) == len(turns)


def test_a_phone_that_sends_nothing_in_silence_is_answered(office):
    events = []
    session = answer(office, "call", mock.Mock(publish=events.extend, clips=None))
    for _ in range(200):
        session.tick(0.02)
    session.hear(pcm(scene(0.1, MILLER)))
    while not session.ending:
        session.tick(0.02)
        office.attendant.speaker.wait_until_idle()
    assert session.ending.extension == "1290"


def test_endless_talk_ends_at_the_operator(office):
    caller, talk = Caller(office), said(CHAT)
    while not caller.session.ending:
        caller.say(talk)
    assert caller.ending()[0] == "operator"
    assert caller.events[-1].seconds < 60


@pytest.mark.parametrize(
    ("sure", "turn", "ending"),
    [(0.5, "204", ("connected", "204", 1)), (1.1, MILLER, ("operator", "9", 1))],
    ids=["put through without the name", "no question without it"],
)
def test_a_voice_that_dies_strands_nobody(espeak, sure, turn, ending):
    caller = Caller(asking_below(load(directory=STAFF), sure))
    espeak.write_text("echo out of memory >&2; exit 1")
    assert caller.reply(turn) == ending
    assert "out of memory" in caller.task.attendant.speaker.voice.fault


def test_the_attendant_needs_a_list_and_an_operator_that_can_be_dialled():
    with pytest.raises(OidoError, match="needs --directory"):
        load()
    with pytest.raises(OidoError, match="must be digits"):
        Task.load_attendant(Settings(directory=STAFF, audiosocket="-", operator='1"\n'), "")
