"""The dialogue on the telephone. At a microphone, see the switchboard's tests."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oido.dialogue.parties import Party
from oido.dialogue.telephone import TelephoneDialogue
from oido.events import Result


def heard(text="", confidence=0.99, reason=None, guesses="", **slots):
    result = Result(
        time=0,
        utterance=1,
        text=text,
        accepted=reason is None,
        confidence=confidence,
        slots=slots,
        reason=reason,
    )
    return result, False, [(Party(extension, "Ana"),) for extension in guesses]


def named(extension, text="", confidence=0.99, guesses=""):
    return heard(text, confidence, guesses=guesses, extension=extension, name="Ana")


def either(*extensions, text=""):
    people = [{"extension": e, "name": "Ana", "department": f"D{e}"} for e in extensions]
    return heard(text, reason="ambiguous", candidates=people)


YES, NO, OPERATOR = (heard(answer=answer) for answer in ("yes", "no", "operator"))
MUMBLE, COUGH = heard(confidence=0, reason="low_confidence"), heard(reason="no_match")
UNSURE, SILENCE = named("1", confidence=0.6, guesses="1123"), None


def moves(turns):
    dialogue = TelephoneDialogue(0.95)
    for turn in turns:
        if move := dialogue.hear(*turn) if turn else dialogue.time_out():
            yield move
            if move.kind == "operator":
                return


@pytest.mark.parametrize(
    ("turns", "expected"),
    [
        ([UNSURE, COUGH, YES], "confirm:1 dialling:1"),
        ([UNSURE, NO, YES], "confirm:1 confirm:2 dialling:2"),
        ([UNSURE, NO, NO, MUMBLE], "confirm:1 confirm:2 spell operator"),
        ([named("1"), NO, named("1")], "dialling:1 refused spell"),
        ([named("1"), NO, either("1", "2")], "dialling:1 refused dialling:2"),
        ([named("1"), named("2", "no Ana")], "dialling:1 dialling:2"),
        ([UNSURE, either("1", "2", text="no Ana")], "confirm:1 dialling:2"),
        ([named("1"), named("2")], "dialling:1 confirm:2"),
        ([named("1"), MUMBLE], "dialling:1 confirm:1"),
        ([UNSURE, UNSURE], "confirm:1 confirm:1"),
        ([either("1", "2"), heard(department="D2")], "which:1:2 dialling:2"),
        ([either("1", "2"), heard(department="D2", extension="9")], "which:1:2 dialling:2"),
        ([either("1", "2"), YES], "which:1:2 which:1:2"),
        ([heard(confidence=0.4, reason="low_confidence", guesses="3")], "confirm:3"),
        ([heard(confidence=0.001, reason="low_confidence", guesses="3")], "repeat"),
        ([MUMBLE] * 3, "repeat spell operator"),
        ([SILENCE] * 2, "silence operator"),
        ([UNSURE, SILENCE, SILENCE], "confirm:1 confirm:1 operator"),
        ([UNSURE, OPERATOR], "confirm:1 operator"),
        ([YES], "listening"),
        ([named("1"), heard("not Ana", reason="no_request", guesses="1")], "dialling:1 refused"),
        ([named("1"), heard("no Ana Miller", reason="unlisted")], "dialling:1 refused"),
    ],
)
def test_conversations(turns, expected):
    made = (":".join([m.kind, *(p.extension for p in m.parties)]) for m in moves(turns))
    assert " ".join(made) == expected


ANY_TURN = st.sampled_from(
    [YES, NO, MUMBLE, UNSURE, SILENCE, named("1"), named("2"), either("1", "2"), either("2", "3")]
)


@given(st.lists(ANY_TURN, min_size=11, max_size=11))
def test_any_conversation_ends_and_never_offers_anybody_who_was_refused(turns):
    made, refused, offered = list(moves(turns)), set(), set()
    assert made[-1].kind == "operator"
    for turn, move in zip(turns, made, strict=False):
        refused |= offered if turn is NO else set()
        offered = {party.extension for party in move.parties}
        assert not offered & refused
