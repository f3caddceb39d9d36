"""The attendant in a daemon, over real sockets and in real time."""

import re
import shutil
import signal
import socket
import struct
import subprocess
import time
import uuid
import wave
from pathlib import Path

import pytest
from support import OIDO, STAFF, pcm, said, until

from oido.clients import Control, Subscriber
from oido.events import Call, Prompt, Speech

AUDIO, HANG_UP = b"\x10\x01\x40", bytes(3)


@pytest.fixture(scope="module", autouse=True)
def demo(tmp_path_factory):
    """It takes as long as a real call, so it runs beside the other test."""
    saved = tmp_path_factory.mktemp("demo") / "call.wav"
    command = [*OIDO, "demo", "--call", "--save", saved]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        yield process, saved
        process.send_signal(signal.SIGINT)


def ring(port, number, data=b""):
    line = socket.create_connection(("127.0.0.1", port), 20)
    line.sendall(b"\x01\x00\x10" + uuid.UUID(int=number).bytes + data)
    return line


def keys(text):
    return b"".join(b"\x03\x00\x01" + key.encode() for key in text)


def frames_until_the_end(line):
    count = 0
    with line, line.makefile("rb") as incoming:
        while (header := incoming.read(3)) != HANG_UP:
            assert (header, len(incoming.read(320))) == (AUDIO, 320)
            count += 1
    return count


def variables(port, number):
    found = {}
    with socket.create_connection(("127.0.0.1", port), 20) as agi:
        agi.sendall(f"agi_arg_1: {uuid.UUID(int=number)}\n\n".encode())
        for command in agi.makefile():
            found.update(re.findall(r'SET VARIABLE (\w+) "(\w*)"', command))
            agi.sendall(b"200 result=1\n")
    return found["OIDO_STATUS"], found["EXT"]


def test_hang_ups_a_deaf_peer_and_a_reload_disturb_no_other_call(spawn, tmp_path):
    staff = Path(shutil.copy(STAFF, tmp_path))
    ports = "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0", "--operator", "9"
    daemon = spawn("serve", "--directory", staff, "--attendant", *ports, ready="listening")
    port, agi = map(int, re.findall(r"at [\d.]+:(\d+)", daemon.greeting))
    descriptors = Path(f"/proc/{daemon.pid}/fd")
    with Subscriber() as events:
        assert events.receive(20)
        idle = len(list(descriptors.iterdir()))
        began, steady, deaf = time.monotonic(), ring(port, 1), ring(port, 2, keys("0#"))
        speech = pcm(said("call robert miller please"))[:12_800]
        leaving = [
            ring(port, 3),
            ring(port, 4, b"\x10" + struct.pack(">H", len(speech)) + speech),
            ring(port, 5, keys("20")),
            ring(port, 6, keys("204")),
            ring(port, 7, AUDIO + b"half"),
        ]
        staff.write_text("name,extension\nNew Person,777\n")
        daemon.send_signal(signal.SIGHUP)
        while b"reloaded" not in daemon.stderr.readline():
            pass
        leaving[0].sendall(HANG_UP)
        for line in leaving:
            line.close()
        steady.sendall(keys("311"))  # it keeps the list with which it began
        newcomer = ring(port, 8, keys("777"))
        frames = frames_until_the_end(steady)
        assert frames * 0.02 <= time.monotonic() - began + 0.04
        frames_until_the_end(newcomer)
        seen = [event for _ in range(8) for event in until(Call, events)]
        calls = {uuid.UUID(e.stream).int: e for e in seen if isinstance(e, Call)}
        assert {n: (call.outcome, call.extension) for n, call in calls.items()} == {
            1: ("connected", "311"),
            2: ("operator", "9"),
            8: ("connected", "777"),
            **dict.fromkeys(range(3, 8), ("hung_up", "")),
        }
        assert abs(frames * 0.02 - calls[1].seconds) < 0.03
        assert any(isinstance(e, Prompt) and e.text.endswith("New Person.") for e in seen)
        assert sum(isinstance(e, Speech) for e in seen) == sum(e.topic == "result" for e in seen)
        assert [variables(agi, n) for n in (1, 2, 99)] == [
            ("sure", "311"),
            *[("operator", "9")] * 2,
        ]
        while len(list(descriptors.iterdir())) > idle:  # the deaf peer is dropped in the end
            time.sleep(0.05)
        deaf.close()


def test_a_call_that_the_daemon_cuts_short_is_handed_back_for_the_operator(spawn):
    options = "--attendant", "--audiosocket", "127.0.0.1:0", "--operator", "9"
    daemon = spawn("serve", "--directory", STAFF, *options, ready="listening")
    with Subscriber() as events:
        assert events.receive(20)
        line = ring(int(daemon.greeting.split(":")[-1]), 1)
        until(Prompt, events)
        daemon.terminate()
        frames_until_the_end(line)
        call = until(Call, events)[-1]
    assert (call.outcome, call.extension, call.reason) == ("operator", "9", "shutdown")
    assert daemon.wait(5) == 0


def test_a_hung_voice_holds_up_neither_a_caller_nor_the_daemons_end(spawn, espeak):
    options = "--attendant", "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0"
    daemon = spawn("serve", "--directory", STAFF, *options, ready="listening")
    port, agi = map(int, re.findall(r"at [\d.]+:(\d+)", daemon.greeting))
    espeak.write_text("exec sleep 60")
    silent_frames = 0
    with ring(port, 1, keys("204")) as line, line.makefile("rb") as incoming:
        while incoming.read(3) != HANG_UP:
            silent_frames = 0 if any(incoming.read(320)) else silent_frames + 1
    assert silent_frames * 0.02 <= 1.5
    assert variables(agi, 1) == ("sure", "204")
    status = Control().request("status")
    assert status["state"] == "listening" and "voice fails" in status["fault"]
    daemon.terminate()
    assert daemon.wait(3) == 0  # the synthesiser's own time limit is longer


def test_the_demo_call(demo):
    process, saved = demo
    printed = process.communicate()[0]
    assert "Which one: Ana García or Ana López?" in printed
    assert "would now ring 311: connected" in printed
    with wave.open(str(saved)) as sound:
        assert (sound.getnchannels(), sound.getnframes() > 40_000) == (2, True)
