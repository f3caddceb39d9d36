import subprocess
import sys

import pytest
from rich.console import Console

from oido.clients.display import Display
from oido.clients.monitor import describe_result
from oido.events import (
    Alternative,
    Button,
    Call,
    Event,
    Partial,
    Prompt,
    Result,
    Ring,
    Speech,
    Status,
    TimedWord,
    Word,
    event_from_map,
)
from oido.rules import doubted
from oido.wire import pack, unpack

EVENTS = [
    Speech(time=1, utterance=1, start=0.5),
    Partial(time=1, utterance=1, text="one"),
    Word(time=1, utterance=1, word="one", start=0.5, end=0.75),
    Status(time=1, state="listening", level=-30, dropped=0),
    Result(
        time=1,
        utterance=1,
        text="one",
        accepted=False,
        confidence=0.25,
        words=[TimedWord(word="one", start=0.5, end=0.75)],
        nbest=[Alternative(text="one", score=-3)],
        reason="low_confidence",
    ),
]
OF_A_CALL = [
    Button(time=1),
    Ring(time=0, caller="555"),
    Prompt(time=1, text="Did you say Ana?", kind="confirm", extension="204"),
    Call(time=9, outcome="connected", extension="204", turns=2, seconds=9),
]


def test_every_event_survives_the_wire_and_keys_from_a_later_release():
    assert {type(event) for event in EVENTS + OF_A_CALL} == set(Event.__subclasses__())
    for event in EVENTS + OF_A_CALL:
        assert event_from_map(event.topic, unpack(pack(event.to_map() | {"new": 1}))) == event
    assert event_from_map("new topic", {}) is None


def test_the_display_shows_level_words_and_guess():
    display, console = Display(), Console(record=True, width=80)
    for event in (EVENTS[3], EVENTS[2], Partial(time=1, utterance=1, text="one [bold]two")):
        assert display.take(event) is None
    console.print(display)
    meter, words = console.export_text().splitlines()
    assert meter == "█" * 14 + "·" * 10 + "  -30 dB  listening"
    assert words.endswith("one [bold]two?")
    assert "low_confidence" in display.take(EVENTS[-1]).plain


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        (
            "oido.cli.main, oido.cli.commands.switchboard, oido.cli.commands.listen",
            "numpy oido.dsp oido.decoder",
        ),
        ("oido.decoder", "zmq soundfile oido.clients oido.daemon oido.training"),
        ("oido.cli.commands.serve", "torch sounddevice soundfile wyoming rich oido.training"),
        ("oido.cli.commands.train, oido.cli.commands.evaluate", "torch matplotlib zmq"),
    ],
)
def test_imports_go_one_way(modules, unwanted):
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(unwanted.split()) & set(loaded)


def test_a_result_that_must_be_confirmed_does_not_read_as_sure():
    sure = Result(time=1, utterance=1, text="Ana", accepted=True, confidence=0.99)
    assert describe_result(sure) == "accepted  Ana (confidence 0.99)"
    line = describe_result(doubted(sure, "audio_gap"))
    assert line == "accepted  Ana (confidence 0.94)  [confirm first: audio_gap]"
