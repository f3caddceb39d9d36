"""A part of a number is never a number: not when it is keyed, nor when frames are late."""

import shutil
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from audiosocket import tones
from support import DIGITS, at_rate, of, pcm, scene

from oido.config import Settings, Switchboard
from oido.daemon.calls.flows import answer
from oido.daemon.task import Task
from oido.decoder import Grammar
from oido.dialogue.flow import HangUp, Transfer
from oido.events import Prompt, Result

LIST = "name,extension\nAna García,204\nAna López,311\nRobert Miller,1290\nPeter Wright,2041\n"


@pytest.fixture(scope="module", params=["dialplan", "attendant"])
def office(request, tmp_path_factory):
    (staff := tmp_path_factory.mktemp("office") / "staff.csv").write_text(LIST)
    settings = Settings(
        directory=staff, audiosocket="-", agi="-", switchboard=Switchboard(sure=0.5)
    )
    if request.param == "attendant" and not shutil.which("espeak-ng"):
        pytest.skip("the attendant needs espeak-ng")
    return (Task.load if request.param == "dialplan" else Task.load_attendant)(settings, "")


class Phone:
    def __init__(self, task):
        self.events, self.task = [], task
        self.session = answer(task, "call", mock.Mock(publish=self.events.extend, clips=None))

    def say(self, *parts):
        self.send(scene(*parts))

    def send(self, samples):
        for start in range(0, len(samples), 160):
            self.stall(0.02)
            self.session.hear(pcm(samples[start : start + 160]))

    def press(self, keys, pause_s=0.0):
        for key in keys:
            self.session.press(key)
            self.say(pause_s)

    def stall(self, seconds):
        for _ in range(round(seconds / 0.02)):
            count = len(self.events)
            self.session.tick(0.02)
            if of(Prompt, self.events[count - 1 :]):
                self.task.attendant.speaker.wait_until_idle()

    def rung(self, sends=True):
        """Return who is rung without a question, if the caller does nothing more."""
        while not (ending := self.session.ending):
            self.say(0.2) if sends else self.stall(0.2)
        return ending.extension if ending.status == "sure" else None

    @property
    def sure(self):
        return [result.slots["extension"] for result in of(Result, self.events) if result.is_sure()]


@pytest.mark.parametrize("pause_s", [0, 0.3, 1.2])
@pytest.mark.parametrize(
    ("keys", "rung"),
    [
        ("9999311", None),
        ("5550204", None),
        ("41792638#", None),
        ("3112", None),
        ("129034", None),
        ("311", "311"),
        ("204", "204"),
        ("204#", "204"),
        ("2041", "2041"),
    ],
)
def test_keys_are_one_number(office, keys, rung, pause_s):
    phone = Phone(office)
    phone.press(keys, pause_s)
    phone.say(2.5)
    assert phone.sure == [rung] * bool(rung)
    assert not rung or phone.rung() == rung


def test_a_late_digit_continues_a_number_that_seemed_complete(office):
    phone = Phone(replace(office, settings=replace(office.settings, agi=None)))
    phone.press("311")
    phone.say(1.2)
    phone.press("204#")
    last = of(Result, phone.events)[-1]
    assert (last.text, last.reason) == ("3 1 1 2 0 4", "unlisted")
    assert not office.attendant or phone.rung() is None


FOUR = f"{DIGITS} ( $digit $digit $digit $digit )"


@pytest.mark.parametrize(
    ("grammar", "keys", "slots"),
    [
        ("( $oido.digits )", "41792638#", {"digits": "41792638"}),
        ("( $oido.digits )", "41792638", {"digits": "41792638"}),
        (FOUR, "2041", {}),
        (FOUR, "204#", None),
        (FOUR, "41792638#", None),
        ("( extension $oido.digit $oido.digit [ please ] )", "07", {}),
        ("( extension $oido.digit $oido.digit [ please ] )", "075", None),
        ("( $oido.number )", "2041#", {"number": 2041}),
        ("( $oido.number )", "0041#", None),
        ("( twelve ninety | two hundred four )", "1290#", {}),
        ("( twelve ninety | two hundred four )", "204#", {}),
        ("( twenty one )", "201#", None),
        ("( yes | no )", "1234567", {}),
    ],
)
def test_keys_follow_the_grammar(english, grammar, keys, slots):
    phone = Phone(Task(Settings(), Grammar(grammar, english)))
    phone.press(keys, 0.1)
    phone.say(2.5)
    (result,) = of(Result, phone.events)
    assert result.accepted == (slots is not None)
    assert slots is None or result.slots == {"extension": keys.rstrip("#")} | slots


def test_keys_that_come_only_as_tones_are_taken(office):
    phone = Phone(office)
    phone.send(np.r_[scene(0.5), tones("2041", on_s=0.3)])
    assert phone.rung() == "2041"
    assert [prompt.kind for prompt in of(Prompt, phone.events)] in ([], ["greeting", "connecting"])


def test_tones_are_found_in_wide_audio_that_has_piled_up(office):
    phone = Phone(office)
    phone.session.hear(pcm(at_rate(np.r_[tones("311#"), scene(1.0)], 16000)), 16000)
    assert phone.rung(sends=False) == "311"


@pytest.mark.parametrize("order", ["tone first", "signal first", "signals last"])
def test_a_key_that_comes_both_ways_counts_once(office, order):
    phone = Phone(office)
    for key in "311":
        phone.press(key if order == "signal first" else "")
        phone.send(tones(key))
        phone.press(key if order == "tone first" else "")
    phone.press("311" if order == "signals last" else "")
    assert phone.rung() == "311"


@pytest.mark.parametrize("hold_s", [0.9, 2, 4])
@pytest.mark.parametrize(
    ("before", "after"), [("extension two oh four", "one"), ("robert", "lopez")]
)
def test_nothing_from_before_late_frames_is_sure(office, before, after, hold_s):
    phone = Phone(office)
    phone.say(3.0, before, 0.1)
    phone.stall(hold_s)
    phone.session.hear(pcm(scene(0.1, after, hold_s)))
    assert phone.rung() is None
    assert phone.sure == []


def test_what_follows_late_frames_may_be_only_a_tail(office):
    phone = Phone(replace(office, settings=replace(office.settings, agi=None)))
    phone.say(3.0, "five", 0.1)
    phone.stall(2)
    phone.session.hear(pcm(scene(0.2, "extension twelve ninety", 1.5)))
    phone.say(1.0)
    last = of(Result, phone.events)[-1]
    assert (last.slots.get("extension"), last.rule) == ("1290", "audio_gap")


@pytest.mark.parametrize("office", ["attendant"], indirect=True)
def test_the_attendant_asks_after_all_when_frames_turn_out_late(office):
    phone = Phone(office)
    phone.say(3.0, "extension twelve ninety", 0.1)
    phone.stall(2)
    phone.session.hear(pcm(scene(2.0)))
    assert [prompt.kind for prompt in of(Prompt, phone.events)][1:] == ["connecting", "confirm"]


@pytest.mark.parametrize(("before", "after", "rung"), [("204", "1", "2041"), ("99", "311", None)])
@pytest.mark.parametrize("hold_s", [2, 4])
def test_a_key_that_is_held_up_still_belongs_to_its_number(office, before, after, rung, hold_s):
    phone = Phone(office)
    phone.press(before, 0.2)
    phone.stall(hold_s)
    phone.session.hear(pcm(scene(0.02)))
    phone.session.hear(pcm(scene(0.2)))
    phone.press(after)
    phone.session.hear(pcm(scene(hold_s)))
    assert phone.rung() == rung


def test_a_phone_that_suppresses_silence_is_still_put_through(office):
    spoken, keyed = Phone(office), Phone(office)
    spoken.say(3.0, "extension twelve ninety", 0.1)
    keyed.press("204", 0.2)
    assert (spoken.rung(sends=False), keyed.rung(sends=False)) == ("1290", "204")


@pytest.mark.parametrize("office", ["dialplan"], indirect=True)
def test_a_number_that_a_gap_may_have_cut_is_offered(office):
    phone = Phone(office)
    phone.say(0.3, "extension two oh four", 0.1)
    phone.rung(sends=False)
    assert phone.session.ending == HangUp("unsure", "204")
    phone = Phone(office)
    phone.say(0.3, "extension two oh four")
    phone.rung()
    assert phone.session.ending == Transfer("204")
