"""Programs in their own processes, on a daemon's real sockets, and `oido try`."""

import importlib.util
import re
import resource
import select
import shutil
import socket
import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from audiosocket import HANG_UP, frame, hello, keys
from sip_caller import SipCaller, encode
from support import AUDIO, ROOT, assert_one_message, oido, pcm, until

from oido.clients import Control, Subscriber
from oido.errors import OidoError
from oido.events import Call, Prompt, Ring
from oido.training.corpus.audio_cache import load_audio

HAS_SIP = importlib.util.find_spec("baresip") and shutil.which("ffmpeg")
METER = ROOT / "examples" / "meter.py"
PROGRAM = """
import sys
from oido.clients import HungUp, answer_calls

def line(call):
    try:
        heard = call.ask("Number?", grammar="( $oido.digits )", timeout=60)
    except HungUp:
        print("gone", "numpy" in sys.modules, flush=True)
        raise
    match heard.slots["digits"]:
        case "1": call.transfer("204")
        case "2": call.hang_up()
        case "3": raise RuntimeError("the database is down")
        case "4": call.ask("Well?", grammar="( yes | ")

answer_calls(line)
"""


class Exchange:
    def __init__(self, spawn):
        ports = "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0"
        ports += ("--sip", "127.0.0.1:0") if HAS_SIP else ()
        self.daemon = spawn("serve", "--app", "--operator", "9", *ports, ready="listening")
        ports = {n: int(p) for n, p in re.findall(r"(\w+) at [\d.]+:(\d+)", self.daemon.greeting)}
        self.port, self.agi, self.sip = ports["AudioSocket"], ports["AGI"], ports.get("SIP")
        self.programs = []

    def run(self, *arguments):
        """Start a program, and return once it has subscribed."""
        with Subscriber() as events:
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            self.programs.append(subprocess.Popen([sys.executable, *arguments], **pipes))
            # Beside each second's status, the daemon sends one to greet a subscriber.
            walls = [events.receive(20).wall for _ in range(3)]
            while walls[-1] - walls[-2] > 0.45 and len(walls) < 20:
                walls.append(events.receive(20).wall)
        return self.programs[-1]

    def ring(self, number, answers):
        """Interrupt each question with keys, samples or a function. Return the ending."""
        stream, answers, speech, due = str(uuid.UUID(int=number)), iter(answers), b"", 0
        address = "127.0.0.1", self.port
        with Subscriber() as events, socket.create_connection(address, 30) as line:
            line.sendall(hello(number))
            incoming, ended = line.makefile("rb"), None
            while incoming.read(3) != HANG_UP:
                incoming.read(320)
                while event := events.receive(0):
                    ended = event if isinstance(event, Call) and event.stream == stream else ended
                    if isinstance(event, Prompt) and (event.stream, event.kind) == (stream, "ask"):
                        due = 30  # frames
                if (due := due - 1) == 0:
                    if callable(answer := next(answers)):
                        answer()
                    elif isinstance(answer, str):
                        line.sendall(keys(answer))
                    else:
                        speech = pcm(answer)
                line.sendall(frame(0x10, speech[:320].ljust(320, b"\0")))
                speech = speech[320:]
            incoming.close()
            ended = ended or until(Call, events, stream=stream)[-1]
        return ended.outcome, ended.reason, self.extension_of(stream)

    def ring_by_sip(self, answers):
        answers = [a if callable(a) or isinstance(a, str) else encode(a, "PCMU") for a in answers]
        with Subscriber() as events, SipCaller(self.sip, number="5550100") as caller:
            stream = until(Ring, events, caller="5550100")[-1].stream
            for answer in answers:
                until(Prompt, events, stream=stream)
                caller.say(bytes([0xFF]) * 4800)  # silence
                if callable(answer):
                    answer()
                else:
                    (caller.press if isinstance(answer, str) else caller.say)(answer)
            ended = until(Call, events, stream=stream)[-1]
            assert caller.has_ended.wait(20)
        return ended.outcome, ended.reason, "".join(re.findall(r":(\d+)@", str(caller.referred_to)))

    def ring_both(self, by_audiosocket, by_sip):
        if not HAS_SIP:
            pytest.skip("needs the sip extra and ffmpeg")
        with ThreadPoolExecutor(1) as other:
            sip = other.submit(self.ring_by_sip, by_sip)
            return [self.ring(1, by_audiosocket), sip.result()]

    def extension_of(self, stream):
        with socket.create_connection(("127.0.0.1", self.agi), 20) as agi:
            agi.sendall(f"agi_arg_1: {stream}\n\n".encode() + b"200 result=1\n" * 3)
            return re.search(r'EXT "(.*)"', agi.makefile().read())[1]


@pytest.fixture
def exchange(spawn):
    yield (started := Exchange(spawn))
    for program in started.programs:
        with program:
            program.kill()


def test_one_program_holds_many_calls_and_each_ends_in_its_own_way(exchange):
    program = exchange.run("-c", PROGRAM)
    with socket.create_connection(("127.0.0.1", exchange.port), 20) as line, Subscriber() as events:
        line.sendall(hello(99))
        until(Prompt, events)
    assert program.stdout.readline() == "gone False\n"
    with ThreadPoolExecutor(5) as callers:
        endings = list(callers.map(lambda n: exchange.ring(n, [f"{n}#"]), range(1, 6)))
    assert endings == [
        ("connected", None, "204"),
        ("hung_up", None, ""),
        *[("operator", "released", "9")] * 3,
    ]
    program.kill()
    complaints = program.stderr.read()
    assert "the database is down" in complaints
    assert "grammar:1" in complaints
    with pytest.raises(OidoError, match="ask does not take 'wait'"):
        Control().request("ask", stream="", grammar="yes", wait=1)


def test_the_meter_line_killed_in_mid_call_strands_nobody(exchange):
    assert len(METER.read_text().splitlines()) < 40
    program = exchange.run(METER)
    both = threading.Barrier(2, program.kill, timeout=20)
    endings = exchange.ring_both([both.wait], [both.wait])
    assert endings == [("operator", "program_lost", "9")] * 2


def test_the_meter_line_takes_real_speech(exchange, corpus):
    folder, program = corpus / "dev" / "en-strings" / "an4", exchange.run(METER)
    first, second = (load_audio(folder / f"0000{n}.flac") for n in (0, 1))
    endings = exchange.ring_both([first, "1", second, "1"], [second, "1", first, "1"])
    assert endings == [("hung_up", None, "")] * 2
    assert {program.stdout.readline() for _ in endings} == {"2684418,15133\n", "15133,2684418\n"}


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_calls_leave_descriptors_for_their_programs(exchange):
    exchange.run("-c", PROGRAM)
    resource.prlimit(exchange.daemon.pid, resource.RLIMIT_NOFILE, (128, 128))
    with ExitStack() as stack, Subscriber() as events:
        address = "127.0.0.1", exchange.port
        lines = [stack.enter_context(socket.create_connection(address, 20)) for _ in range(100)]
        assert lines[-1].recv(9) == b""
        taken = [line for line in lines if not select.select([line], [], [], 0)[0]]
        for number, line in enumerate(taken):
            line.sendall(hello(number))
        for _ in taken:
            until(Prompt, events, text="Number?")
    assert len(taken) > 10


def test_a_program_is_tried_with_words_keys_a_recording_and_silence():
    typed = "\n".join(["Double seven, four two.", "yes", "", "4217.5", str(AUDIO / "yes.flac"), ""])
    done = oido("try", METER, input=typed)
    assert done.returncode == 0, done.stderr
    assert "Program: Sorry.\n" in done.stdout
    assert "7742,4217.5\n" in done.stdout
    assert done.stdout.endswith("Program: Thank you. Goodbye.\nThe call is hung up.\n")


def test_a_trial_shows_a_program_that_fails():
    done = oido("try", "--answer", "three", "--", sys.executable, "-c", PROGRAM)
    assert done.returncode == 1
    assert "the database is down" in done.stderr
    assert done.stdout.endswith("The call goes to 0 (released).\n")


@pytest.mark.parametrize(
    ("options", "cause"),
    [([], "--app needs --audiosocket or --sip"), (["--attendant"], "not both")],
)
def test_a_daemon_that_could_hold_no_call_says_so(options, cause):
    assert_one_message(oido("serve", "--app", *options), 2, cause)
