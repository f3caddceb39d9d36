"""The attendant's flow with an office file, from results alone."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from support import STORED

from oido.dialogue.attendant import Attendant
from oido.dialogue.flow import HUNG_UP, HangUp, Listen, Say, Transfer, Turn
from oido.dialogue.hand_back import ending_of
from oido.dialogue.prompts import Prompts
from oido.dialogue.script import Script
from oido.events import Result, TimedWord
from oido.files.prompts import read_prompts
from oido.office import read_office
from oido.rules import FREE_SPEECH

OFFICE = read_office(STORED / "format-1.office.toml")
OPEN, CLOSED = (datetime(2027, 2, 1, hour, tzinfo=UTC).timestamp() for hour in (10, 23))
ANA = {"extension": "204", "name": "Ana", "department": "Sales"}
BEA = {"extension": "311", "name": "Bea", "department": "Legal"}


class Staff:
    def name_at(self, extension):
        return ""

    def people_in(self, text):
        return [each for each in (ANA, BEA) if each["name"] in text]

    def number_for(self, target, extension, name=""):
        return {("mobile", "204"): "+15550100"}.get((target, extension), "")


def said(text="", confidence=0.99, reason=None, rule=None, **slots):
    words = [TimedWord(word=text, start=1, end=1.5)] * bool(text)
    fields = {"confidence": confidence, "slots": slots, "reason": reason, "rule": rule}
    return Turn(Result(time=3, utterance=1, text=text, accepted=not reason, words=words, **fields))


def answer(kind, **slots):
    return said(answer=kind, **slots)


def over(turn):
    return turn._replace(barged_in=True)


SURE, UNSURE = (said("Ana", each, extension="204", name="Ana") for each in (0.99, 0.7))
EITHER = said(reason="ambiguous", candidates=[ANA, BEA])
WEAK = said("Bea", 0.3, "low_confidence")
TALK = said("Bea", 0.3, "low_confidence", FREE_SPEECH)
URGENT = said(confidence=0.4, extension="699", name="Security", route=True, urgent=True)
HOURS, NOISE, SILENCE = said(say="We are open until eight."), said(reason="no_match"), None


class Call:
    def __init__(self, *turns, office=OFFICE, time=OPEN, language="en", **options):
        script = Script(Prompts(read_prompts()[language]), office, language)
        self.flow = Attendant(Staff(), script, "0", 0.95, time, **options)
        self.actions = [*self.flow.start()]
        self.go_on(*turns)

    def go_on(self, *turns):
        for turn in turns:
            assert isinstance(self.actions[-1], Listen)
            self.actions += self.flow.on_turn(turn) if turn else self.flow.on_timeout()
        return self

    def fail(self, cause):
        self.actions += self.flow.on_transfer_failed(self.ending(), cause)
        return self

    def ending(self):
        while isinstance(self.actions[-1], Listen):
            self.go_on(SILENCE)
        return self.actions[-1]

    @property
    def texts(self):
        return [each.text for each in self.actions if isinstance(each, Say)]

    @property
    def kinds(self):
        says = [each for each in self.actions if isinstance(each, Say)][1:]
        return " ".join(f"{each.kind}:{each.extension or ''}".strip(":") for each in says)


@pytest.mark.parametrize(
    "before",
    [[], [UNSURE], [EITHER], [SURE], [TALK, TALK], [answer("operator")], [answer("hold")], [HOURS]],
)
def test_an_urgent_route_wins_at_any_point_and_at_once(before):
    call = Call(*before, URGENT)
    assert call.actions[-1] == Transfer("699", "Security")
    assert call.kinds.endswith("connecting:699")


@pytest.mark.parametrize(
    ("turns", "kinds"),
    [
        ([over(answer("hello"))], "greeting"),
        ([answer("hesitation"), answer("thanks"), answer("hold"), TALK], "repeat " * 3 + "repeat"),
        ([UNSURE, *[answer("again")] * 3], "confirm:204 " * 3 + "confirm:204"),
        ([UNSURE, answer("hold"), answer("yes")], "confirm:204 repeat connecting:204"),
        ([UNSURE, said("yes Ana", 0.7, extension="204", name="Ana")], "confirm:204 connecting:204"),
        ([SURE, over(answer("hold"))], "connecting:204 confirm:204"),
        ([SURE, over(WEAK)], "connecting:204 confirm:204"),
        ([SURE, answer("thanks")], "connecting:204"),
        ([SURE, said(department="sales")], "connecting:204"),
        ([UNSURE, said(extension="500", department="Sales")], "confirm:204 connecting:500"),
        ([UNSURE, answer("thanks")], "confirm:204 connecting:204"),
        ([UNSURE, over(answer("thanks"))], "confirm:204 confirm:204"),
        ([UNSURE, answer("fourth", otherwise="yes")], "confirm:204 connecting:204"),
        ([UNSURE, WEAK], "confirm:204 confirm:204"),
        ([WEAK], "confirm:311"),
        ([TALK], "repeat"),
        ([TALK, WEAK._replace(continues=True)], "repeat repeat"),
        ([EITHER, answer("first")], "which connecting:204"),
        ([EITHER, answer("last")], "which connecting:311"),
        ([EITHER, answer("third")], "which which"),
        ([said(department="Legal"), EITHER], "which connecting:311"),
        ([said(department="Legal", members=[BEA])], "confirm:311"),
        ([TALK, TALK._replace(continues=True), TALK], "repeat repeat spell"),
        ([NOISE, SILENCE, NOISE, SILENCE], "repeat repeat"),
        ([HOURS, answer("again"), SURE], "answer answer connecting:204"),
    ],
)  # fmt: skip
def test_manners(turns, kinds):
    assert Call(*turns).kinds == kinds


def test_courtesies_cost_no_turn_but_do_not_go_on_for_ever():
    call = Call(*[answer("hesitation")] * 6)
    assert call.flow.turns == 0
    assert call.go_on(*[answer("hesitation")] * 3).ending().status == "operator"


def test_a_word_that_passed_for_a_name_is_not_answered_if_the_caller_goes_on():
    early = Turn(replace(WEAK.result, time=1.8))
    assert Call(early, SURE).kinds == "connecting:204"
    assert Call(early, SILENCE).kinds == "confirm:311"
    assert Call(early, WEAK).kinds == "repeat"
    doubtful = Turn(replace(UNSURE.result, time=1.8))
    assert Call(doubtful, TALK).kinds == "repeat"
    assert Call(doubtful, said(department="Sales")).kinds == "confirm:204"


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("first", [[], [UNSURE], [EITHER]])
def test_each_retry_says_something_new(first, language):
    texts = Call(*first, TALK, TALK, TALK, language=language).texts
    assert len(set(texts)) == len(texts)


def test_retries_name_the_routes_and_the_keys():
    _, menu, spell, _ = Call(TALK, TALK, TALK).texts
    assert "Loans or Accounting" in menu and "For Loans, press 3." in spell
    assert Call(EITHER, TALK).texts[-1] == "For Ana, press 1. For Bea, press 2."


@pytest.mark.parametrize(("confidence", "says_so"), [(0.99, True), (0.8, False)])
def test_only_a_sure_name_is_called_unlisted(confidence, says_so):
    text = Call(said("Eva Ford", confidence, "unlisted")).texts[-1]
    assert ("not in the directory" in text) == says_so


def test_a_caller_who_has_had_an_answer_may_leave():
    call = Call(HOURS, answer("no"))
    assert call.texts[1] == "We are open until eight. Is there anything else?"
    assert call.actions[-1] == HangUp(HUNG_UP)
    assert Call(HOURS, said(confidence=0.7, answer="no")).ending().status == "operator"


@pytest.mark.parametrize(
    ("time", "language", "greeting", "operator"),
    [
        (OPEN, "en", "Harbour Library. Who would you like?", "0"),
        (CLOSED, "en", "The library is closed.", "800"),
        (CLOSED, "es", "En este momento estamos cerrados. Hola. ¿Con quién desea hablar?", "800"),
    ],
)
def test_a_closed_office_says_so_and_has_another_operator(time, language, greeting, operator):
    call = Call(answer("operator"), time=time, language=language)
    assert (call.texts[0], call.ending().extension) == (greeting, operator)


@pytest.mark.parametrize(
    ("turns", "transfer"),
    [
        ([said(**ANA, target="voicemail")], ("204", "voicemail", "")),
        ([said(target="voicemail"), SURE], ("204", "voicemail", "")),
        ([SURE, over(said(target="mobile"))], ("204", "mobile", "+15550100")),
        ([said(reason="ambiguous", candidates=[ANA, BEA], target="mobile"), answer("first")],
         ("204", "mobile", "+15550100")),
        ([said(**BEA, target="mobile")], ("311", "", "")),
    ],
)  # fmt: skip
def test_targets(turns, transfer):
    call = Call(*turns)
    ending = call.ending()
    assert (ending.extension, ending.target, ending.number) == transfer
    assert (ending.target or "cannot ring that mobile") in call.texts[-1]


def test_without_a_dialplan_or_a_number_no_voicemail_is_promised():
    call = Call(said(**ANA, target="voicemail"), has_dialplan=False)
    assert (call.ending(), call.texts[-1]) == (
        Transfer("204", "Ana"),
        "Putting you through to Ana.",
    )


def test_a_dialplan_that_asks_for_itself_gets_targets_and_urgent_routes():
    mobile = said(**ANA, target="mobile").result
    assert ending_of(mobile, 0.95, Staff().number_for)[-2:] == ("mobile", "+15550100")
    assert ending_of(mobile, 0.95) == Transfer("204")
    assert ending_of(URGENT.result, 0.95) == Transfer("699")


@pytest.mark.parametrize(
    ("turns", "extension"),
    [
        ([answer("yes")], "0"),
        ([], "0"),
        ([answer("no"), said(**BEA)], "311"),
        ([said(**BEA)], "311"),
    ],
)
def test_after_a_failed_transfer_the_operator_is_offered(turns, extension):
    call = Call(SURE).fail("busy")
    assert call.texts[-1] == "Ana is busy. Would you like the operator?"
    assert call.go_on(*turns).ending().extension == extension


def test_a_failed_urgent_route_goes_to_the_operator_and_a_failed_operator_is_owned_up_to():
    call = Call(URGENT).fail("no_answer")
    assert call.actions[-1] == Transfer("0", status="operator")
    assert call.fail("no_answer").actions[-1] == HangUp(HUNG_UP)
    assert call.texts[-1].startswith("Sorry, nobody")
