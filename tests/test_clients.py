import subprocess
import sys

import pytest

from oido.clients.switchboard import extension_in
from oido.clients.wire import pack, unpack
from oido.events import (
    Alternative,
    Event,
    Partial,
    Result,
    Speech,
    Status,
    TimedWord,
    Word,
    event_from_map,
)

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


def test_every_event_survives_the_wire_and_keys_from_a_later_release():
    assert {type(event) for event in EVENTS} == set(Event.__subclasses__())
    for event in EVENTS:
        assert event_from_map(event.topic, unpack(pack(event.to_map() | {"new": 1}))) == event
    assert event_from_map("new topic", {}) is None


@pytest.mark.parametrize(
    ("text", "accepted", "extension"),
    [
        ("oh Zero four one", True, "0041"),
        ("siete tres nueve cinco", True, "7395"),
        ("two zero four one", False, None),
        ("two zero four", True, None),
        ("two zero four one one", True, None),
        ("not two zero four", True, None),
    ],
)
def test_only_four_accepted_digits_are_dialled(text, accepted, extension):
    result = Result(time=0, utterance=1, text=text, accepted=accepted, confidence=0.5)
    assert extension_in(result) == extension


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("oido.cli.main, oido.cli.switchboard, oido.cli.listen", "numpy oido.dsp oido.decoder"),
        ("oido.decoder", "zmq soundfile oido.clients oido.daemon oido.training"),
        ("oido.cli.serve", "torch sounddevice rich oido.training"),
        ("oido.cli.train, oido.cli.evaluate", "torch matplotlib zmq oido.daemon"),
    ],
)
def test_imports_go_one_way(modules, unwanted):
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(unwanted.split()) & set(loaded)
