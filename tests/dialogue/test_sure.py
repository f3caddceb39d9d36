"""No setting of `sure` undoes a rule that always asks."""

from dataclasses import replace

import pytest

from oido.dialogue.flow import HangUp, Transfer
from oido.dialogue.hand_back import ending_of
from oido.dialogue.microphone import MicrophoneDialogue
from oido.dialogue.telephone import TelephoneDialogue
from oido.events import Result

ANA = {"extension": "204", "name": "Ana"}
FAIRLY_SURE = Result(time=0, utterance=1, text="Ana", accepted=True, confidence=0.9, slots=ANA)
ALWAYS_ASKS = replace(FAIRLY_SURE, rule="unknown_words")


@pytest.mark.parametrize("dialogue", [MicrophoneDialogue, TelephoneDialogue])
def test_the_switchboard_and_the_attendant_ask(dialogue):
    assert dialogue(0.85).hear(FAIRLY_SURE).kind == "dialling"
    assert dialogue(0.85).hear(ALWAYS_ASKS).kind == "confirm"


def test_the_dialplan_is_told_to_ask():
    assert ending_of(FAIRLY_SURE, 0.85) == Transfer("204")
    assert ending_of(ALWAYS_ASKS, 0.85) == HangUp("unsure", "204")
