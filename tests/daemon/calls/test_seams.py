"""A flow and a transport of one's own need no change to the source."""

import shutil
from unittest import mock

import numpy as np
import pytest
from support import STAFF, of, pcm, scene

from oido.config import Settings
from oido.daemon.calls.flows import answer
from oido.daemon.calls.session import Session
from oido.daemon.task import Task
from oido.dialogue.flow import Flow, HangUp, Listen, Say, Transfer
from oido.dialogue.prompts import Words
from oido.events import Call, Prompt

pytestmark = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")


class DoorBell(Flow):
    """Asks once whom to ring, and says goodbye to anybody else."""

    def start(self):
        return [Say([Words("Who?")], "Who?", "greeting"), Listen(timeout_s=4)]

    def on_turn(self, turn):
        self.turns += 1
        extension = turn.result.accepted and turn.result.slots.get("extension")
        return [Transfer(extension)] if extension else self.give_up()

    def give_up(self):
        return [Say([Words("Goodbye.")], "Goodbye.", "goodbye"), HangUp()]


class Intercom:
    """A transport whose wire is two arrays. Its caller waits until the first prompt is over."""

    def __init__(self, session, speaker):
        self.session, self.speaker, self.played = session, speaker, bytearray()

    def run(self, speech=(), keys=""):
        microphone = pcm(scene(3.5, *speech, 10.0))
        for start in range(0, len(microphone), 320):
            self.speaker.wait_until_idle()  # this clock runs faster than a voice
            self.played += self.session.tick(0.02)
            self.session.hear(microphone[start : start + 320])
            for key in keys if start == 48_000 else "":
                self.session.press(key)
            if self.session.ending:
                return self.session.ending
        self.session.hang_up()
        return None


@pytest.fixture(scope="module")
def task():
    return Task.load_attendant(Settings(directory=STAFF, audiosocket="-"), "extension")


@pytest.mark.parametrize(
    ("caller", "ending", "prompts"),
    [
        ({"speech": ["call robert miller please"]}, Transfer("1290"), ["Who?"]),
        ({"keys": "204"}, Transfer("204"), ["Who?"]),
        ({}, HangUp(), ["Who?", "Goodbye."]),
    ],
)
def test_a_new_flow_on_a_new_transport(task, caller, ending, prompts):
    events = []
    session = Session(DoorBell(), task, "door", mock.Mock(publish=events.extend))
    intercom = Intercom(session, task.attendant.speaker)
    assert intercom.run(**caller) == ending
    assert [prompt.text for prompt in of(Prompt, events)] == prompts
    assert np.abs(np.frombuffer(intercom.played, "<i2")).max() > 1000
    assert len(of(Call, events)) == 1


def test_the_attendant_on_a_new_transport(task):
    intercom = Intercom(answer(task, "door", mock.Mock()), task.attendant.speaker)
    assert intercom.run(keys="311") == Transfer("311", "Ana López")
