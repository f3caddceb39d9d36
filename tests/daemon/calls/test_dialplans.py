"""Follows the shipped dialplans line by line, for machines that have no Asterisk."""

import re
from collections import defaultdict
from string import Template

import pytest
from support import ROOT


def follow(file, agi, answering=""):
    """Return whom a caller who presses no key reaches. `agi` is what each AGI request sets."""
    text = (ROOT / "examples" / file).read_text()
    steps = re.findall(r"(?m)^(?:exten => 700,1| same => n)(?:\((\w+)\))?,(\w+)\((.*)\)$", text)
    labels = {label: place for place, (label, _, _) in enumerate(steps)}
    variables, reached, place = defaultdict(str), [], 0
    while (application := steps[place][1]) != "Hangup":
        arguments = Template(steps[place][2]).safe_substitute(variables)
        place += 1
        if application == "Set":
            name, value = arguments.split("=", 1)
            is_sum = value.startswith("$[")
            variables[name] = str(sum(map(int, value[2:-1].split("+")))) if is_sum else value
        elif application in ("Goto", "GotoIf"):
            condition, _, label = arguments.rpartition("?")
            place = labels[label] if not condition or holds(condition[2:-1]) else place
        elif "AGI(" in arguments:
            variables |= agi
        elif application == "Dial":
            phone, _timeout = arguments.removeprefix("PJSIP/").split(",")
            reached.append(phone)
            variables["DIALSTATUS"] = "ANSWER" if phone == answering else "NOANSWER"
        elif application == "VoiceMail":
            reached.append("voicemail")
    return reached


def holds(condition):
    tests = (re.fullmatch(r"(.*?)(!=|=|<)(.*)", part).groups() for part in condition.split(" | "))
    return any({"=": a == b, "!=": a != b, "<": a < b}[sign] for a, sign, b in tests)


@pytest.mark.parametrize("file", ["attendant.conf", "extensions.conf"])
@pytest.mark.parametrize("status", ["", "silence", "repeat", "ambiguous"])
def test_whoever_is_not_put_through_gets_the_operator_or_else_voicemail(file, status):
    assert follow(file, {"OIDO_STATUS": status}, answering="0") == ["0"]
    assert follow(file, {"OIDO_STATUS": status}) == ["0", "voicemail"]


@pytest.mark.parametrize("file", ["attendant.conf", "extensions.conf"])
def test_a_phone_that_is_not_answered_strands_nobody(file):
    sure = {"OIDO_STATUS": "sure", "EXT": "204"}
    assert follow(file, sure, answering="204") == ["204"]
    assert follow(file, sure) == ["204", "0", "voicemail"]


@pytest.mark.parametrize("file", ["attendant.conf", "extensions.conf"])
def test_a_message_and_a_mobile_are_reached_and_strand_nobody(file):
    sure = {"OIDO_STATUS": "sure", "EXT": "204"}
    assert follow(file, sure | {"OIDO_TARGET": "voicemail"}) == ["voicemail"]
    no_mailbox = sure | {"OIDO_TARGET": "voicemail", "VMSTATUS": "FAILED"}
    assert follow(file, no_mailbox, answering="0") == ["voicemail", "0"]
    mobile = sure | {"OIDO_TARGET": "mobile", "OIDO_NUMBER": "+1555"}
    assert follow(file, mobile, answering="+1555@trunk") == ["+1555@trunk"]
    assert follow(file, mobile, answering="0") == ["+1555@trunk", "0"]


def test_a_caller_who_has_said_goodbye_is_not_rung_through():
    assert follow("attendant.conf", {"OIDO_STATUS": "hung_up"}) == []
