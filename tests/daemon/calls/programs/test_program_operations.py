"""The operations by which a program holds a call, on a clock that runs as fast as it can."""

from collections import deque
from functools import cache
from unittest import mock

import numpy as np
import pytest
from audiosocket import tones
from support import AUDIO, STAFF, of, pcm, said, scene

from oido.config import Settings
from oido.daemon.calls.flows import answer
from oido.daemon.calls.leg import NARROWBAND, Leg
from oido.daemon.calls.programs.desk import Desk
from oido.daemon.child import outcome_of
from oido.dialogue.flow import HUNG_UP, HangUp, Transfer
from oido.dialogue.prompts import Words
from oido.events import Call, Prompt, Ring

DIGITS = "( $oido.digits )"
OPERATOR = Transfer("9", status="operator")
SIP = Leg(caller="5551234", reports_transfers=True)


@cache
def opened(**settings):
    desk = Desk()
    return desk, desk.load(Settings(app=True, operator="9", **settings), "extension")


class Worker:
    def __init__(self):
        self.jobs, self.count = deque(), 0

    def submit(self, job, done):
        self.count += 1
        self.jobs.append((job, done))

    def work(self):
        while self.jobs:
            job, done = self.jobs.popleft()
            done(outcome_of(job))


class Held:
    """Both ends of a call: a program with a heartbeat, and a caller."""

    def __init__(self, leg=NARROWBAND, takes=True, **settings):
        self.desk, self.task = opened(**settings)
        self.events, self.replies, self.played = [], [], bytearray()
        self.worker, self.is_alive = Worker(), takes
        self.desk.calls.clear()
        publisher = mock.Mock(publish=self.events.extend, clips=None, stamp=dict)
        self.session = answer(self.task, "call", publisher, leg)
        self.taken = takes and self.do("take", heartbeat=True)

    def send(self, op, **keys):
        self.replies = replies = []
        self.desk.perform({"op": op, "stream": "call", **keys}, self.worker, replies.append)
        self.worker.work()
        self.task.speaker.wait_until_idle()

    def do(self, op, **keys):
        self.send(op, **keys)
        return self.reply()

    def ask(self, grammar=DIGITS, text="Number?", **options):
        self.send("ask", grammar=grammar, text=text, **options)

    def say(self, *parts):
        self.sound(scene(*parts))

    def sound(self, samples):
        for start in range(0, len(samples), 160):
            if self.is_alive:
                self.desk.perform({"op": "keep", "streams": ["call"]}, self.worker, id)
            if of(Prompt, self.events[-1:]):
                self.task.speaker.wait_until_idle()
            self.played += self.session.tick(0.02)
            self.session.hear(pcm(samples[start : start + 160]))

    def press(self, keys):
        for key in keys:
            self.session.press(key)
            self.say(0.1)

    def until(self, is_done):
        while not is_done():
            assert self.session.now_s < 60
            self.say(0.1)

    def reply(self):
        self.until(lambda: self.replies)
        (reply,) = self.replies
        return reply

    def heard(self):
        result = self.reply()["result"]
        return result and (result["slots"] if result["accepted"] else result["reason"])

    def end(self):
        self.until(lambda: self.session.ending)
        (call,) = of(Call, self.events)
        assert not self.desk.calls
        return self.session.ending, call.outcome, call.reason


def test_a_call_is_asked_told_and_put_through():
    call = Held()
    assert isinstance(call.events[0], Ring)
    assert call.taken == {"caller": None, "language": "en"}
    call.ask(text="Your account number, please.")
    call.say(3.0, "nine five three six")
    assert call.heard() == {"digits": "9536"}
    assert call.do("say", text="Thank you.") == {}
    assert call.do("transfer", extension="+34911") == {"transferred": True}
    assert call.end() == (Transfer("+34911", any_number=True), "connected", None)
    assert [prompt.kind for prompt in of(Prompt, call.events)] == ["ask", "say"]
    assert of(Call, call.events)[0].turns == 1
    assert call.do("say", text="Hello?")["gone"]


def test_a_file_is_played_as_it_is():
    call, file = Held(), AUDIO / "operator.flac"
    assert call.do("play", audio=file.read_bytes()) == {}
    samples = np.frombuffer(call.played, "<i2") / 32768
    assert np.array_equal(np.trim_zeros(samples), np.trim_zeros(said("operator")))
    assert call.do("hang_up") == {}
    assert call.end() == (HangUp(HUNG_UP), "hung_up", None)


LONG = "Please listen with care, for this question is a long one, and it goes on for a while."


@pytest.mark.parametrize(("barge_in", "heard"), [(True, {"digits": "412"}), (False, None)])
@pytest.mark.parametrize("by", ["speech", "keys", "tones"])
def test_a_caller_may_interrupt_unless_the_program_says_not(barge_in, heard, by):
    call = Held()
    call.ask(text=LONG, barge_in=barge_in, timeout=1)
    call.say(1.5, *["four one two"] * (by == "speech"))
    call.press("412#" if by == "keys" else "")
    call.sound(tones("412#") if by == "tones" else [])
    assert call.heard() == heard
    assert (len(np.trim_zeros(np.frombuffer(call.played, "<i2"))) < 3 * 8000) == barge_in


@pytest.mark.parametrize(
    ("grammar", "options", "keys", "heard"),
    [
        (DIGITS, {}, "41792638#", {"digits": "41792638"}),
        (DIGITS, {}, "99*0041", {"digits": "0041"}),
        (DIGITS, {}, "1" * 21, "too_long"),
        (DIGITS, {"check": "luhn"}, "18#", {"digits": "18", "code": "18"}),
        (DIGITS, {"check": "luhn"}, "19#", "check_failed"),
        ("( $oido.digit $oido.digit )", {}, "417", "unlisted"),
        ("( $oido.decimal )", {}, "4217*5#", {"decimal": "4217.5"}),
        ("( $oido.decimal )", {}, "1*2*34#", {"decimal": "34"}),
        ("( $oido.yes_no )", {}, "2", {"yes_no": False}),
        ("( $oido.yes_no )", {}, "3", "unlisted"),
        (
            "public <a> = gas {kind} | water {kind};",
            {"keys": {"2": "water"}},
            "2",
            {"kind": "water"},
        ),
        ("public <a> = room <oido.number> {room};", {}, "21#", {"room": 21}),
        ("( gas | water )", {}, "1", "unlisted"),
    ],
)
def test_keys_follow_the_programs_grammar(grammar, options, keys, heard):
    call = Held()
    call.ask(grammar, **options)
    call.press(keys)
    assert call.heard() == heard


def test_the_keys_of_one_answer_do_not_run_into_the_next():
    call = Held()
    call.ask("( $oido.yes_no )")
    call.press("1")
    assert call.heard() == {"yes_no": True}
    call.press("41")  # while the program thinks
    call.ask()
    call.press("79#")
    assert call.heard() == {"digits": "4179"}


@pytest.mark.parametrize("by", ["speech", "keys"])
def test_a_number_that_began_while_nobody_listened_is_refused(by):
    call = Held()
    call.send("say", text="Welcome to the line.")
    while not call.replies:
        call.press("5") if by == "keys" else call.say("five", 0.1)
    call.ask()
    call.press("0204#") if by == "keys" else call.say(0.3, "two zero four one")
    assert call.heard() in ("interrupted", None)


@pytest.mark.parametrize(("waits", "digits"), [({}, "412"), ({"wait_may_continue": 2.5}, "4129")])
def test_a_question_has_its_own_waits(waits, digits):
    call = Held()
    call.ask(**waits)
    call.say(2.0, "four one two", 1.6, "nine")
    assert call.heard() == {"digits": digits}


def test_the_rest_of_one_answer_is_not_sure_as_the_next():
    call = Held()
    call.ask()
    call.say(2.0, "four one two")
    assert call.heard() == {"digits": "412"}
    call.ask()
    call.say(0.2, "nine five three six")
    result = call.reply()["result"]
    assert (result["rule"], result["confidence"] < 0.95) == ("continued", True)


def test_a_number_that_late_frames_may_have_cut_is_not_sure():
    call = Held()
    call.ask()
    call.say(2.0, "four one two", 0.1)
    while not call.replies:
        call.session.tick(0.02)
    assert call.reply()["result"]["rule"] == "audio_gap"


def test_a_number_that_lost_a_digit_to_the_echo_guard_is_refused():
    """A quiet caller interrupts on a speakerphone, whose room rings for a quarter of a second."""
    room = np.random.default_rng(0).standard_normal(2000) * np.logspace(0, -2, 2000)
    room, results = 0.1 * room / np.linalg.norm(room), []
    for start_s in (0.2, 0.3, 0.4):
        call = Held()
        call.ask(text="Say or key your account number.")
        incoming = scene(start_s, "nine five three six", 12.0) / 1.5
        while not call.replies:
            now = len(call.played) // 2
            call.sound(incoming[now : now + 160])
            echo = np.convolve(np.frombuffer(call.played[-320:], "<i2") / 32768, room)
            incoming[now + 4000 :][: len(echo)] += echo
        results.append(call.reply()["result"])
    assert {r["slots"]["digits"] for r in results if r["decision"] == "accept"} <= {"9536"}
    assert any(r.get("rule") == "echo" and r["text"] != "nine five three six" for r in results)


def test_a_spoken_code_is_checked_only_where_that_is_asked_for():
    call = Held()
    for options, heard in [({"check": "luhn"}, "check_failed"), ({}, {"digits": "412"})]:
        call.ask(**options)
        call.say(2.0, "four one two")
        assert call.heard() == heard


def test_a_spanish_line():
    call = Held(model="es")
    call.ask("( $oido.digit_string )", "¿Su número?")
    call.say(2.0, "cinco cero dos ocho")
    assert call.heard() == {"digit_string": "5028"}
    call.ask("( $oido.yes_no )", "¿Es correcto?", keys={"5": "Si"})
    call.press("5")
    assert call.heard() == {"yes_no": True}


def test_the_sounds_of_only_the_latest_sentences_are_kept(monkeypatch):
    monkeypatch.setattr("oido.daemon.voice.speaker.MOST_LETTERS_KEPT", 20)
    speaker = Held().task.speaker
    first, second = Words("The first sentence."), Words("The second one.")
    sound = speaker.sound_of(first)
    assert speaker.sound_of(first) is sound
    speaker.sound_of(second)
    assert speaker.sound_of(first) is not sound
    speaker.wait_until_idle()


def test_a_grammar_is_compiled_once():
    for count in (1, 0):
        call = Held()
        call.ask("( once | only )", timeout=0.1)
        assert (call.heard(), call.worker.count) == (None, count)


@pytest.mark.parametrize(
    ("op", "keys", "cause"),
    [
        ("ask", {"grammar": "( yes | "}, "grammar:1"),
        ("ask", {"grammar": "( yes )", "keys": {"2": "no"}}, "'no', for 2, is not in the grammar"),
        ("ask", {"grammar": DIGITS, "timeout": float("nan")}, "from 0.1 to 120 seconds"),
        ("ask", {"grammar": DIGITS, "check": "iban"}, "luhn or nif"),
        ("ask", {}, "'grammar' must be"),
        ("say", {"text": "a" * 1001}, "up to 1,000 letters"),
        ("play", {"audio": b"not a recording"}, "audio: "),
        ("transfer", {"extension": '204"\nEXEC'}, "up to 20 digits"),
        ("attend", {}, "there is no attendant"),
        ("take", {}, "already taken"),
    ],
)
def test_a_wrong_request_is_refused_and_the_call_goes_on(op, keys, cause):
    call = Held()
    assert cause in call.do(op, **keys)["error"]
    assert call.do("transfer") == {"transferred": True}
    assert call.end()[1:] == ("operator", None)


def test_a_call_that_no_program_takes_goes_to_the_operator_after_three_seconds():
    call = Held(takes=False)
    call.say(2.9)
    assert not of(Prompt, call.events)
    call.say(0.2)
    assert [prompt.kind for prompt in of(Prompt, call.events)] == ["operator"]
    assert call.do("take")["gone"]
    assert call.end() == (OPERATOR, "operator", "no_program")


@pytest.mark.parametrize("during", ["nothing", "say", "ask"])
def test_a_program_that_dies_strands_nobody(during):
    call = Held()
    call.ask(timeout=60) if during == "ask" else None
    call.send("say", text="One moment.") if during == "say" else None
    call.is_alive = False
    call.say(3.2)
    assert of(Prompt, call.events)[-1].kind == "operator"
    assert call.end() == (OPERATOR, "operator", "program_lost")


def test_a_program_that_hangs_strands_nobody():
    call = Held()
    assert call.end() == (OPERATOR, "operator", "program_idle")


def test_a_program_needs_no_heartbeat_if_it_keeps_asking():
    call = Held(takes=False)
    call.do("take")
    call.ask(timeout=8)
    assert call.heard() is None
    assert call.end() == (OPERATOR, "operator", "program_lost")


def test_a_program_learns_that_the_caller_has_gone():
    call = Held()
    call.ask()
    call.session.hang_up()
    assert call.reply()["gone"]
    assert call.end()[1:] == ("hung_up", None)


def test_a_transfer_that_fails_comes_back_to_the_program():
    call = Held(SIP)
    assert call.taken["caller"] == "5551234"
    call.send("transfer", extension="204")
    call.until(lambda: call.session.transfer)
    call.session.end_transfer("busy")
    assert call.reply() == {"transferred": False, "cause": "busy"}
    call.ask()
    call.press("7#")
    assert call.heard() == {"digits": "7"}


def test_a_transfer_that_fails_after_the_program_has_left_goes_to_the_operator():
    call = Held(SIP)
    call.send("transfer", extension="204")
    call.until(lambda: call.session.transfer)
    call.do("release")
    call.session.end_transfer("no_answer")
    call.until(lambda: call.session.transfer)
    call.session.end_transfer()
    assert call.end()[:2] == (OPERATOR, "operator")


def test_with_no_program_and_no_operator_a_caller_gets_voicemail_or_an_apology(tmp_path):
    (office := tmp_path / "office.toml").write_text('voicemail = "*{extension}"')
    call, tried = Held(SIP, takes=False, directory=STAFF, office=office), []
    for _ in range(2):
        call.until(lambda: call.session.transfer)
        tried.append(call.session.transfer.number or call.session.transfer.extension)
        call.session.end_transfer("no_answer")
    assert tried == ["9", "*9"]
    assert call.end() == (HangUp(HUNG_UP), "hung_up", "no_program")
    assert of(Prompt, call.events)[-1].kind == "goodbye"


def test_the_attendant_takes_over_with_its_own_time():
    call = Held(directory=STAFF)
    call.ask()
    call.press("7#")
    call.session._now_s += 200  # past the attendant's longest call
    call.desk.calls["call"].keep()
    assert call.do("attend") == {}
    call.say(0.5)
    call.press("311")
    call.say(8.0)
    assert call.end() == (Transfer("311", "Ana López"), "connected", None)
    assert of(Call, call.events)[0].turns == 2
