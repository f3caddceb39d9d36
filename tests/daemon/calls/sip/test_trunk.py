"""Scripted callers ring a daemon that has no account."""

import random
import socket

import numpy as np
import pytest
from exchanges import Daemon, eventually
from sip_caller import CODECS, SipCaller, decode, encode
from support import STAFF, at_rate, scene

pytestmark = pytest.mark.usefixtures("side_by_side")

FLAGS = "--sip", "127.0.0.1:0", "--attendant", "--directory", STAFF, "--operator", "100"
REQUEST = 1.5, "call robert miller please", 3, "yes", 0.5  # over the greeting, it may be asked back


@pytest.fixture(scope="module")
def daemon():
    with Daemon(*FLAGS, "--allow", "127.0.0.1", settings="sip_ring_seconds = 3") as daemon:
        yield daemon


def speech(codec, *parts):
    return encode(at_rate(scene(*parts), CODECS[codec][2]), codec)


def referred(caller, count=1):
    """The numbers to which it has been referred, once there are so many."""
    eventually(lambda: len(caller.referred_to) >= count, "a REFER")
    return [uri.removeprefix("sip:").partition("@")[0] for uri in caller.referred_to]


@pytest.mark.parametrize("codec", CODECS)
def test_a_caller_is_greeted_heard_and_referred_in_each_codec(daemon, codec):
    request = speech(codec, *REQUEST)
    with SipCaller(daemon.port, codec, number=codec) as caller:
        caller.say(request)
        assert referred(caller) == ["1290"]
        assert caller.referred_to == [f"sip:1290@{caller.address}"]
        assert caller.has_ended.wait(20)
    assert set(caller.requests) == {"REFER", "BYE"}
    assert daemon.outcome(codec) == ("connected", "1290")
    assert np.abs(decode(bytes(caller.heard), codec)).max() > 0.1


def test_keys_reach_an_extension_and_the_event_has_the_callers_number(daemon):
    with SipCaller(daemon.port, number="%2B34915550100") as caller:
        caller.press("0100#")
        assert referred(caller) == ["0100"]
        assert daemon.outcome("+34915550100") == ("connected", "0100")


def test_keys_may_come_by_sip_info(daemon):
    with SipCaller(daemon.port, number="info") as caller:
        caller.press_by_info("311#")
        assert referred(caller) == ["311"]


def test_a_call_from_an_address_that_is_not_allowed_is_refused(daemon):
    with SipCaller(daemon.port, host="127.0.0.2") as caller:
        assert caller.status == 403
    assert "refused a call from 127.0.0.2" in daemon.log


def test_a_number_that_is_not_listed_is_never_rung(daemon):
    with SipCaller(daemon.port, number="unlisted") as caller:
        caller.press("0034900123456#")
        caller.wait_until_said()
        caller.press("204#")
        assert referred(caller) == ["204"]


def test_a_caller_cannot_have_it_ring_a_number_by_refer(daemon):
    with SipCaller(daemon.port, on_ring="200") as caller:
        caller.refer("0034900123456")
        eventually(lambda: "603" in caller.notices, "the refusal")
        assert not caller.is_bridged


def test_rubbish_on_its_ports_ends_no_call(daemon):
    chance = random.Random(0)
    with SipCaller(daemon.port) as caller, socket.socket(type=socket.SOCK_DGRAM) as stranger:
        for size in (0, 1, 11, 13, 200, 9000):
            for start in (b"", b"INVITE sip:700@127.0.0.1 SIP/2.0\r\n", b"SIP/2.0 200 OK\r\n"):
                stranger.sendto(start + chance.randbytes(size), ("127.0.0.1", daemon.port))
        caller.press("204#")
        assert referred(caller) == ["204"]


def test_past_the_limit_it_is_busy_and_at_a_stop_callers_go_to_the_operator():
    with Daemon(*FLAGS, "--max-calls", 1) as daemon, SipCaller(daemon.port) as caller:
        with SipCaller(daemon.port) as second:
            assert second.status == 486
        daemon.wait_for("prompt")
        daemon.process.terminate()
        assert referred(caller) == ["100"]
        assert daemon.process.wait(10) == 0


def test_an_exchange_that_hangs_up_once_it_accepts_has_the_caller(daemon):
    with SipCaller(daemon.port, number="taken", on_refer="BYE") as caller:
        caller.press("204#")
        assert daemon.outcome("taken") == ("connected", "204")


@pytest.mark.parametrize("on_refer", ["501", "NOTIFY 403", "ignore"])
def test_a_refer_that_comes_to_nothing_is_bridged(daemon, on_refer):
    number = f"bridged{on_refer[-3:]}"
    with SipCaller(daemon.port, number=number, on_refer=on_refer, on_ring="200") as caller:
        caller.press("204#")
        assert daemon.outcome(number) == ("connected", "204")
        assert caller.is_bridged and not caller.has_ended.is_set()


def test_a_caller_who_is_referred_to_a_busy_phone_comes_back_for_the_operator(daemon):
    with SipCaller(daemon.port, number="back", on_refer="NOTIFY 486") as caller:
        caller.press("1290#")
        eventually(lambda: [p for p in daemon.events("prompt") if "Miller is busy" in p["text"]])
        caller.on_refer = "NOTIFY 200"
        caller.press("0")
        assert referred(caller, 2) == ["1290", "100"]
        assert daemon.outcome("back") == ("operator", "100")


def test_a_caller_who_hangs_up_is_reported(daemon):
    with SipCaller(daemon.port, number="gone") as caller:
        eventually(lambda: caller.heard, "the greeting")
    assert daemon.outcome("gone") == ("hung_up", "")


def test_music_on_hold_is_not_heard_and_the_call_goes_on_in_another_codec(daemon):
    request = speech("G722", *REQUEST)
    with SipCaller(daemon.port, number="held") as caller:
        assert caller.invite("PCMU", "sendonly") == 200
        caller.say(speech("PCMU", 0.5, "call anna garcia", 1))
        caller.wait_until_said()
        assert caller.invite("G722") == 200
        caller.heard.clear()
        caller.say(request)
        assert referred(caller) == ["1290"]
    assert np.abs(decode(bytes(caller.heard), "G722")).max() > 0.1


def test_speech_gets_through_loss_and_jitter(daemon):
    with SipCaller(daemon.port, number="lossy", loss=0.03, jitter_s=0.04) as caller:
        caller.say(speech("PCMU", *REQUEST))
        assert referred(caller) == ["1290"]


@pytest.mark.parametrize("seed", [1, 2])
def test_keys_count_once_through_loss_and_jitter(daemon, seed):
    with SipCaller(daemon.port, number="keys", loss=0.1, jitter_s=0.06, seed=seed) as caller:
        caller.press("311#")
        assert referred(caller) == ["311"]


def test_a_request_with_a_hole_in_it_is_confirmed(daemon):
    with SipCaller(daemon.port, number="holed") as caller:
        caller.say(speech("PCMU", 2.5))
        caller.lose(0.3)
        caller.say(speech("PCMU", "call anna garcia", 0.5))
        stream = daemon.wait_for("result", rule="audio_gap")["stream"]
        assert daemon.wait_for("prompt", 2, stream=stream)["kind"] == "confirm"


def test_a_number_that_may_have_lost_a_key_is_not_rung(daemon):
    with SipCaller(daemon.port, number="torn") as caller:
        caller.press("20")
        caller.lose(0.3)
        caller.say(speech("PCMU", 0.2))
        caller.press("4#311#")
        assert referred(caller) == ["311"]
        assert daemon.wait_for("result", text="2 0 4", accepted=False)["reason"] == "interrupted"
