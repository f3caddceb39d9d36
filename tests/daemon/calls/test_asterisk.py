"""The shipped dialplans on a real Asterisk. Local channels stand for phones and voicemail."""

import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
import soundfile
from support import ROOT, STAFF, pcm, said, until

from oido.clients import Subscriber
from oido.dsp.resample import resample
from oido.events import Call

ASTERISK = shutil.which("asterisk")
pytestmark = pytest.mark.skipif(not ASTERISK, reason="needs asterisk on the PATH")

# None of these opens a port.
MODULES = """res_timing_timerfd pbx_config pbx_spool res_audiosocket app_audiosocket res_speech
    res_agi app_dial app_exec app_playback app_read app_senddtmf app_while func_logic func_strings
    func_uuid app_verbose codec_ulaw format_sln bridge_simple"""
BUSY, VOICEMAIL = "311", "8500"
PHONES = f"""
[phones]
exten => _X!,1,Log(NOTICE,rings ${{EXTEN}}.)
 same => n,ExecIf($["${{EXTEN}}"="{BUSY}"]?Hangup(17))
 same => n,Answer()
 same => n,Hangup()
"""


class Exchange:
    def __init__(self, folder):
        self.folder, self.log, self.process = folder, folder / "log" / "notices", None

    def start(self, dialplan, ports, steps, operator="0"):
        """Ring 700, and as the caller take the steps: a pause, samples to say, or keys to press."""
        plan = (ROOT / "examples" / dialplan).read_text()
        context = re.search(r"(?m)^\[(.+)\]", plan)[1]
        plan = re.sub(r"PJSIP/(\$\{\w+\})", r"Local/\1@phones", plan)
        plan = re.sub(r"VoiceMail\(.*", f"Dial(Local/{VOICEMAIL}@phones)", plan)
        plan = plan.replace("OPERATOR=0", f"OPERATOR={operator}")
        plan = plan.replace(":9092", f":{ports['AudioSocket']}")
        plan = re.sub(r"agi://127.0.0.1(:4573)?", f"agi://127.0.0.1:{ports['AGI']}", plan)
        caller = "".join(f" same => n,{self._step(*each)}\n" for each in enumerate([*steps, 40.0]))
        self._configure(f"{plan}{PHONES}\n[caller]\nexten => s,1,NoOp()\n{caller}")
        (self.folder / "spool" / "outgoing").mkdir()
        self.process = subprocess.Popen(
            [ASTERISK, "-f", "-C", self.folder / "etc" / "asterisk.conf"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
        )
        call = f"Channel: Local/700@{context}/n\nCodecs: ulaw\nContext: caller\nExtension: s\n"
        (self.folder / "spool" / "outgoing" / "call").write_text(call)

    def rung(self, count=1):
        """The phones that have rung, once there are that many."""
        deadline = time.monotonic() + 45
        while time.monotonic() < deadline and self.process.poll() is None:
            log = self.log.read_text() if self.log.exists() else ""
            if len(phones := re.findall(r"rings (\d+)\.", log)) >= count:
                return phones
            time.sleep(0.05)
        pytest.fail(f"no phone rang:\n{self.log.read_text()}")

    def _step(self, number, step):
        if isinstance(step, str):
            return f"SendDTMF({step},100,100)"
        # A caller in Wait() would send no frames at all.
        audio = bytes(2 * round(step * 8000)) if isinstance(step, float) else pcm(step)
        (self.folder / f"{number}.sln").write_bytes(audio)
        return f"Playback({self.folder}/{number})"

    def _configure(self, dialplan):
        folders = {name: self.folder / name for name in ("etc", "log", "run", "spool", "db", "key")}
        for folder in folders.values():
            folder.mkdir()
        places = "".join(f"ast{name}dir => {folder}\n" for name, folder in folders.items())
        files = {
            "asterisk": f"[directories]\n{places}astvarlibdir => {self.folder}\n",
            "modules": "[modules]\nautoload=no\n"
            + "".join(f"load={m}.so\n" for m in MODULES.split()),
            "logger": "[logfiles]\nnotices => notice,warning,error\n",
            "extensions": dialplan,
        }
        for name, text in files.items():
            (folders["etc"] / f"{name}.conf").write_text(text)


@pytest.fixture
def asterisk(runtime):
    yield (exchange := Exchange(Path(runtime)))
    if exchange.process:
        exchange.process.kill()
        exchange.process.wait()


@pytest.fixture
def daemon(spawn):
    def start(*options, staff=STAFF):
        ports = "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0"
        greeting = spawn(
            "serve", "--directory", staff, *ports, *options, ready="listening"
        ).greeting
        return dict(re.findall(r"(\w+) at [\d.]+:(\d+)", greeting))

    return start


@pytest.mark.parametrize(
    ("steps", "phones"),
    [
        ([0.8, said("call robert miller please"), 3.5, said("yes")], ["1290"]),
        ([0.5, "204"], ["204"]),
        ([0.5, "0"], ["500"]),
        ([0.5, BUSY], [BUSY, "0"]),
        ([], ["500"]),
    ],
    ids=["speaks over the greeting", "keys during it", "zero", "the phone is busy", "silence"],
)
def test_the_attendant_puts_a_caller_through(asterisk, daemon, steps, phones):
    asterisk.start("attendant.conf", daemon("--attendant", "--operator", "500"), steps)
    assert asterisk.rung(len(phones)) == phones


def test_a_real_recording_reaches_the_right_phone(asterisk, daemon, corpus):
    folder = corpus / "dev" / "en-names"
    ports = daemon("--attendant", staff=folder / "staff.csv")
    jarvis = resample(*soundfile.read(folder / "0000.opus", dtype="float32"))
    with Subscriber() as events:
        asterisk.start("attendant.conf", ports, [2.5, jarvis, 3.0, said("yes")])
        assert asterisk.rung() == ["2000"]
        assert until(Call, events)[-1].outcome == "connected"


PROGRAM = """
from oido.clients import answer_calls

def line(call):
    number = call.ask("Number?", grammar="( $oido.digits )").slots["digits"]
    call.hang_up() if number == "1" else call.transfer(number)

answer_calls(line)
"""


@pytest.mark.parametrize(("pressed", "phones"), [("41792638#", ["41792638"]), ("1#", [])])
def test_a_program_puts_a_caller_through_or_hangs_up(asterisk, daemon, pressed, phones):
    with subprocess.Popen([sys.executable, "-c", PROGRAM]) as program, Subscriber() as events:
        try:
            asterisk.start("attendant.conf", daemon("--app"), [1.5, pressed])
            assert until(Call, events)[-1].reason is None
            time.sleep(1)  # in which the operator must not ring
            assert asterisk.rung(len(phones)) == phones
        finally:
            program.kill()


@pytest.mark.parametrize("dialplan", ["attendant.conf", "extensions.conf"])
def test_the_operator_rings_when_the_daemon_is_down(asterisk, dialplan):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        asterisk.start(dialplan, dict.fromkeys(("AudioSocket", "AGI"), closed.getsockname()[1]), [])
        assert asterisk.rung() == ["0"]


_UNSURE = pytest.mark.xfail(strict=True, reason="the number is heard right, but is not sure")


@pytest.mark.parametrize(
    "text", ["call robert miller please", pytest.param("extension twelve ninety", marks=_UNSURE)]
)
def test_without_the_attendant_a_clear_request_is_put_through(asterisk, daemon, text):
    asterisk.start("extensions.conf", daemon(), [1.5, said(text)])
    assert asterisk.rung() == ["1290"]


@pytest.mark.parametrize(
    ("dialplan", "options"), [("attendant.conf", ["--attendant"]), ("extensions.conf", [])]
)
def test_past_the_limit_and_with_the_operator_busy_a_caller_can_leave_a_message(
    asterisk, daemon, dialplan, options
):
    ports = daemon("--max-calls", "1", *options)
    with socket.create_connection(("127.0.0.1", ports["AudioSocket"]), 20):
        asterisk.start(dialplan, ports, [], operator=BUSY)
        assert asterisk.rung(2) == [BUSY, VOICEMAIL]
