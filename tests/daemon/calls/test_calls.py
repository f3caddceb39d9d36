"""AudioSocket and FastAGI against the bytes that Asterisk is documented to send, and Wyoming."""

import asyncio
import contextlib
import io
import json
import re
import resource
import signal
import socket
import subprocess
import time
import tracemalloc
import uuid
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile
from audiosocket import HANG_UP, audio, frame, hello, keys
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, STAFF, accepted, at_rate, of, pcm, random_chunks, scene, until
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.info import Describe, Info

from oido import OidoError
from oido.clients import Control, Subscriber
from oido.config import Settings
from oido.daemon.calls.agi import AgiRequest, Outcomes
from oido.daemon.calls.connection import Connection
from oido.daemon.calls.server import CallServer
from oido.daemon.calls.transports.audiosocket import AudioSocketCall
from oido.daemon.calls.wyoming import WyomingClient
from oido.daemon.task import Task
from oido.dialogue.flow import HangUp, Transfer
from oido.events import Result, Speech
from oido.wire import pack


@pytest.fixture
def ports(spawn):
    def start(*options):
        flags = [
            part
            for name in ("audiosocket", "agi", "wyoming")
            for part in (f"--{name}", "127.0.0.1:0")
        ]
        greeting = spawn(
            "serve", "--directory", STAFF, *flags, *options, ready="listening"
        ).greeting
        return {
            name: ("127.0.0.1", int(port))
            for name, port in re.findall(r"(\w+) at [\d.]+:(\d+)", greeting)
        }

    return start


def dialplan(address, number, typed=""):
    """Returns the variables that AGI sets."""
    variables = {}
    with socket.create_connection(address, 20) as agi:
        arguments = f"agi_arg_1: {uuid.UUID(int=number)}\nagi_arg_2: {typed}\n"
        agi.sendall(f"agi_network_script: result\n{arguments}\n".encode())
        for line in agi.makefile():
            name, value = re.fullmatch(r'SET VARIABLE (\w+) "(\w*)"\n', line).groups()
            variables[name] = value
            agi.sendall(b"HANGUP\n200 result=1\n")
    return variables["OIDO_STATUS"], variables["EXT"]


def test_calls_are_handed_back_to_the_dialplan(ports):
    at = ports()
    calls = [
        (audio(0.3, "call robert miller please", 1.5), ("sure", "1290")),
        (audio(0.3) + keys("0100"), ("sure", "0100")),
        (audio(0.3) + keys("9*204"), ("sure", "204")),
        (audio(0.3) + keys("31#") + audio(3.0), ("repeat", "")),
        (audio(0.3, "call anna", 1.5), ("ambiguous", "")),
        (audio(0.3, "what a lovely morning", 6.0), ("repeat", "")),
        (audio(11.0), ("silence", "")),
    ]
    for number, (data, outcome) in enumerate(calls):
        with socket.create_connection(at["AudioSocket"], 20) as line:
            line.sendall(hello(number) + data)
            assert line.recv(9) == HANG_UP
            assert dialplan(at["AGI"], number) == outcome
    assert dialplan(at["AGI"], 0) == ("silence", "")  # an outcome is given out once


_UNSURE = pytest.mark.xfail(strict=True, reason="the number is heard right, but is not sure")


@pytest.mark.parametrize(
    "text", ["call robert miller please", pytest.param("extension twelve ninety", marks=_UNSURE)]
)
def test_a_caller_whose_frames_stop_is_handed_back(ports, text):
    at = ports()
    with socket.create_connection(at["AudioSocket"], 20) as line:
        line.sendall(hello(1) + audio(0.3, text, 0.2))
        assert line.recv(999) == HANG_UP
        assert dialplan(at["AGI"], 1) == ("sure", "1290")


def test_keys_that_the_dialplan_read_during_its_prompt_are_checked(ports):
    address = ports()["AGI"]
    assert dialplan(address, 1, "1290") == dialplan(address, 2, "9*1290") == ("sure", "1290")
    assert dialplan(address, 3, "1204") == dialplan(address, 4, "*") == ("repeat", "")


def test_the_dialplan_plays_nothing_that_loses_keys_until_it_says_goodbye():
    plan = (ROOT / "examples" / "extensions.conf").read_text()
    deaf = re.findall(r"(?m)^[^;].*?,((?:Playback|Say\w+|Wait)\(.*)", plan)
    assert deaf == ["Playback(vm-goodbye)"]
    assert "AGI(agi://127.0.0.1/result,${ID},${KEYS})" in plan
    jumps = re.findall(r"(?:\]\?|Goto\()(\w+)\)", plan)
    assert set(jumps) == set(re.findall(r"=> n\((\w+)\)", plan))


class Line:
    """A call without its socket, on a clock that the test moves."""

    def __init__(self, grammar, data, **settings):
        self.events, self.outcomes = [], Outcomes()
        publisher = mock.Mock(publish=self.events.extend)
        self.call = AudioSocketCall(
            self.outcomes, Task(Settings(agi="-", **settings), grammar), publisher
        )
        self.call.receive(hello(1) + data)
        self.began = time.monotonic()

    def wait_for_hang_up(self):
        """Return how long it took, and the longest time without a frame."""
        sent_at = [0]
        for tenths in range(1, 300):
            self.call.tick(self.began + tenths / 10)
            if sent := bytes(self.call.outgoing):
                sent_at.append(tenths / 10)
                if sent == HANG_UP:
                    return sent_at[-1], np.diff(sent_at).max()
                assert sent == frame(0x10, bytes(320))
                self.call.outgoing.clear()
        pytest.fail("the call was never handed back")

    def outcome(self):
        return self.outcomes.take(str(uuid.UUID(int=1)))


@pytest.mark.parametrize(
    ("data", "outcome", "after_s"),
    [
        (b"", HangUp("silence"), 10.0),
        (keys("20"), HangUp("repeat"), 4.5),
        (audio(0.3) + keys("20"), HangUp("repeat"), 4.5),
        pytest.param(
            audio(0.3, "extension twelve ninety", 0.1), Transfer("1290"), 1.0, marks=_UNSURE
        ),
        (audio(0.3, "extension two oh four", 0.1), Transfer("204"), 1.0),
    ],
    ids=["nothing", "keys", "audio and keys", "a request", "a request in digits"],
)
def test_timers_run_and_asterisk_is_kept_waiting_when_no_audio_comes(
    directory, data, outcome, after_s
):
    line = Line(directory, data)
    waited_s, longest_gap_s = line.wait_for_hang_up()
    assert (line.outcome(), waited_s) == (outcome, pytest.approx(after_s, abs=0.45))
    assert longest_gap_s < 1.8


def test_a_short_stall_of_the_network_splits_no_number(digit_loop):
    data = audio(0.3, "two zero four one", 1.2)
    line = Line(digit_loop, data[: 323 * 45])
    line.call.tick(line.began + 0.5)
    line.call.receive(data[323 * 45 :])
    assert accepted(line.events) == ["two zero four one"]


def test_wide_audio_may_follow_keys_and_silence(directory):
    line = Line(directory, keys("9#"))
    line.call.tick(line.began + 1)
    line.call.receive(frame(0x12, pcm(at_rate(scene(0.2, "extension twelve ninety"), 16000))))
    line.call.receive(frame(0x12, bytes(32000)))
    assert [(r.utterance, r.accepted) for r in of(Result, line.events)] == [(1, False), (2, True)]


@pytest.mark.parametrize(
    ("check", "typed", "reason"),
    [
        ("luhn", "79927398713#", None),
        ("luhn", "79927398714#", "check_failed"),
        ("luhn", "1234#", "check_failed"),
        ("nif", "12345678#", "check_failed"),
        ("luhn", "0" * 25 + "#", "too_long"),
    ],
)
def test_keys_must_pass_the_check(digit_loop, check, typed, reason):
    (result,) = of(Result, Line(digit_loop, keys(typed), check=check).events)
    assert result.reason == reason
    assert result.slots.get("code") == (None if reason else typed[:-1])


def companded(law, *parts):
    encoded = io.BytesIO()
    soundfile.write(encoded, scene(*parts), 8000, law, format="RAW")
    return encoded.getvalue()


@pytest.mark.parametrize("law", ["ULAW", "ALAW"])
def test_companded_audio_is_named_in_the_log(spawn, law):
    daemon = spawn("serve", "--audiosocket", "127.0.0.1:0", ready="listening")
    with socket.create_connection(("127.0.0.1", int(daemon.greeting.split(":")[-1])), 20) as line:
        line.sendall(hello(1) + frame(0x10, companded(law, 0.5, "two zero four one", 2.0)))
        assert b"not 16-bit linear" in daemon.stderr.readline()


@pytest.mark.parametrize("gain", [0.01, 1, 4, 100])
@pytest.mark.parametrize("through", ["PCM_16", "PCM_U8", "ULAW", "ALAW"])
def test_linear_audio_is_not_taken_for_companded(directory, gain, through):
    encoded = io.BytesIO()
    samples = (gain * scene("two zero four one", "call anna", noise=0.003)).clip(-1, 0.9999)
    soundfile.write(encoded, samples, 8000, through, format="WAV")
    linear = soundfile.read(io.BytesIO(encoded.getvalue()), dtype="int16")[0].tobytes()
    frames = (frame(0x10, linear[start : start + 320]) for start in range(0, len(linear), 320))
    assert not Line(directory, b"".join(frames)).call.warning


def test_a_fault_in_closing_one_call_spares_the_others(directory, caplog):
    class Echo(Connection):
        def receive(self, data):
            self.outgoing += data

        def end(self, cause):
            raise RuntimeError("ours")

    with contextlib.closing(CallServer(lambda: Task(Settings(), directory), None)) as server:
        address = "127.0.0.1", int(server.listen("127.0.0.1:0", Echo).split(":")[1])
        socket.create_connection(address, 20).close()
        with socket.create_connection(address, 20) as other:
            while "RuntimeError: ours" not in caplog.text:
                server.serve()
            other.sendall(b"still here")
            for _ in range(3):
                server.serve()
            assert other.recv(99) == b"still here"


def test_a_long_wyoming_message_at_an_odd_rate_is_heard_a_slice_at_a_time(directory):
    sound = pcm(at_rate(scene(5.0, "extension two oh four", 1.0), 44101))
    layout = {"rate": 44101, "width": 2, "channels": 1}
    chunk = {"type": "audio-chunk", "data": layout, "payload_length": len(sound)}
    client, turns = WyomingClient(Task(Settings(), directory), mock.Mock()), 0
    client.receive(json.dumps(chunk).encode() + b"\n" + sound + b'{"type": "audio-stop"}\n')
    while client.has_backlog:
        client.receive(b"")
        turns += 1
    assert turns >= 14 and b"extension two oh four" in client.outgoing


def test_bad_callers_spoil_nothing_for_a_good_one(ports):
    address = ports()["AudioSocket"]
    half = audio(0.3, "extension two oh four")
    with Subscriber() as subscriber, contextlib.ExitStack() as stack:
        good, stalled, cut, rubbish = (
            stack.enter_context(socket.create_connection(address, 20)) for _ in range(4)
        )
        stalled.sendall(hello(2) + half[:100])
        rubbish.sendall(b"GET / HTTP/1.1\r\n\r\n")
        cut.sendall(hello(3) + half + b"\x10\x01")
        cut.close()
        dropped = until(Result, subscriber)[-1]
        for chunk in random_chunks(hello(1) + half + HANG_UP, 0):
            good.sendall(chunk)
        heard = until(Result, subscriber)[-1]
        assert rubbish.recv(9) == b""
    assert (dropped.stream, dropped.reason) == (str(uuid.UUID(int=3)), "interrupted")
    assert (heard.stream, heard.slots) == (str(uuid.UUID(int=1)), {"extension": "204"})


def test_calls_past_the_limit_or_from_strangers_are_refused(ports):
    address = ports("--max-calls", 1, "--allow", "127.0.0.1")["AudioSocket"]
    with socket.create_connection(address, 20, source_address=("127.0.0.2", 0)) as stranger:
        assert stranger.recv(9) == b""
    with (
        socket.create_connection(address, 20) as first,
        socket.create_connection(address, 20) as second,
    ):
        assert second.recv(9) == b""
        first.sendall(hello(1) + keys("204"))
        assert first.recv(9) == HANG_UP


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
@pytest.mark.parametrize("left", [20, 0])
def test_out_of_descriptors_calls_are_refused_and_the_daemon_goes_on(spawn, left):
    daemon = spawn("serve", "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0", ready="listen")
    address = "127.0.0.1", int(re.search(r"AudioSocket at [\d.]+:(\d+)", daemon.greeting)[1])
    used = len(list(Path(f"/proc/{daemon.pid}/fd").iterdir()))
    usual = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (used + left, usual[1]))
    with contextlib.ExitStack() as stack:
        lines = [stack.enter_context(socket.create_connection(address, 20)) for _ in range(30)]
        assert lines[-1].recv(9) == b""
        assert b"descriptors" in (line := daemon.stderr.readline()) or b"open files" in line
        if left:
            assert Control().request("status")["ok"]
            lines[0].sendall(hello(1) + keys("2041#"))
            assert lines[0].recv(9) == HANG_UP
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, usual)
    with socket.create_connection(address, 20) as line:
        line.sendall(hello(2) + keys("2041#"))
        assert line.recv(9) == HANG_UP


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_with_no_memory_left_a_reload_is_refused_and_the_daemon_goes_on(spawn):
    daemon = spawn("serve", "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0", ready="listen")
    address = "127.0.0.1", int(re.search(r"AudioSocket at [\d.]+:(\d+)", daemon.greeting)[1])
    pages = int(Path(f"/proc/{daemon.pid}/statm").read_text().split()[0])
    usual = resource.prlimit(daemon.pid, resource.RLIMIT_AS)
    resource.prlimit(daemon.pid, resource.RLIMIT_AS, (pages * resource.getpagesize(), usual[1]))
    daemon.send_signal(signal.SIGHUP)
    assert b"not reloaded" in daemon.stderr.readline()
    with pytest.raises(subprocess.TimeoutExpired):
        daemon.wait(1.2)  # a status is due
    resource.prlimit(daemon.pid, resource.RLIMIT_AS, usual)
    with socket.create_connection(address, 20) as line:
        line.sendall(hello(2) + keys("2041#"))
        assert line.recv(9) == HANG_UP


def test_an_event_can_be_sent_with_little_memory():
    tracemalloc.start()
    pack({"state": "listening"})
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 16_000


def test_wyoming_with_its_own_client(ports):
    address = ports()["Wyoming"]

    async def transcribe(recording):
        async with AsyncTcpClient(*address) as client:
            await client.write_event(Describe().event())
            assert Info.from_event(await client.read_event()).asr[0].models[0].languages == ["en"]
            chunks = random_chunks(pcm(at_rate(scene(0.3, recording), 16000)), 0, 4000)
            sound = (AudioChunk(16000, 2, 1, chunk) for chunk in chunks)
            for message in (
                Transcribe(language="en"),
                AudioStart(16000, 2, 1),
                *sound,
                AudioStop(),
            ):
                await client.write_event(message.event())
            return Transcript.from_event(await client.read_event()).text

    assert asyncio.run(transcribe("extension two oh four")) == "extension two oh four"
    assert asyncio.run(transcribe("what a lovely morning")) == ""


def converse(kind, grammar, pieces, **settings):
    """Returns the connection, once each `speech` in it has been seen to get its `result`."""
    events = []
    connection = kind(Task(Settings(**settings), grammar), mock.Mock(publish=events.extend))
    with contextlib.suppress(OidoError):
        for chunk in random_chunks(b"".join(pieces), 0, 3000):
            connection.receive(chunk)
            while connection.has_backlog:
                connection.receive(b"")
    connection.end(("closed", "lost", "shutdown")[len(pieces) % 3])
    assert [e.utterance for e in of(Speech, events)] == [e.utterance for e in of(Result, events)]
    return connection


FRAMES = st.sampled_from([audio("six"), audio(2.1), keys("2"), keys("04#"), HANG_UP, hello(2)])
ODD_FRAMES = st.builds(frame, st.sampled_from([1, 2, 3, 0x10, 0x12, 0xFF]), st.binary())


@given(st.lists(FRAMES | FRAMES | ODD_FRAMES | st.binary(max_size=4), max_size=8), st.booleans())
def test_any_audiosocket_bytes(directory, pieces, hands_back):
    kind, agi = partial(AudioSocketCall, Outcomes()), "-" if hands_back else None
    call = converse(kind, directory, [hello(1), *pieces], agi=agi)
    assert call.outgoing in (b"", HANG_UP)


@given(
    st.lists(st.sampled_from([b"\n", b"\r\n", b"agi_arg_1: a\n", b"200 result=1\n"]) | st.binary())
)
def test_any_agi_bytes(directory, pieces):
    outcomes = Outcomes()
    outcomes.put("a", Transfer("204"))
    request = converse(partial(AgiRequest, outcomes), directory, pieces)
    assert re.fullmatch(rb'(SET VARIABLE \w+ "\w*"\n){0,3}', request.outgoing)


VALUES = st.sampled_from([0, 1, 2, -1, 16000, 10**12, 2.0, True, None, "x", [], {}])
HEADERS = st.fixed_dictionaries(
    {
        "type": st.sampled_from(["describe", "ping", "audio-start", "audio-chunk", "audio-stop"])
        | VALUES
    },
    optional={
        "data": st.fixed_dictionaries(dict.fromkeys(("rate", "width", "channels"), VALUES))
        | VALUES,
        "data_length": VALUES,
        "payload_length": VALUES,
    },
)
SOUND = pcm(scene("six"))
CHUNK = {
    "type": "audio-chunk",
    "data": {"rate": 8000, "width": 2, "channels": 1},
    "payload_length": len(SOUND),
}


@given(
    st.lists(
        HEADERS.map(lambda h: json.dumps(h).encode() + b"\n")
        | st.just(json.dumps(CHUNK).encode() + b"\n" + SOUND)
        | st.binary(),
        max_size=5,
    )
)
def test_any_wyoming_bytes(directory, pieces):
    client = converse(WyomingClient, directory, pieces)
    assert not client.outgoing or json.loads(client.outgoing.partition(b"\n")[0])["type"]


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's /proc")
def test_the_wyoming_port_loads_no_openssl(spawn):
    daemon = spawn("serve", "--wyoming", "127.0.0.1:0", ready="listening")
    loaded = Path(f"/proc/{daemon.pid}/maps").read_text()
    assert "_search" in loaded and "/_ssl." not in loaded
