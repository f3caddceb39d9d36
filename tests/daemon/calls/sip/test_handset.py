"""A microphone and a loudspeaker of PulseAudio's, as a telephone that is dialled by voice."""

import ctypes.util
import subprocess

import pytest
import soundfile
from exchanges import (
    PASSWORD,
    Daemon,
    Kamailio,
    Phone,
    Program,
    ends_in_tone,
    eventually,
    program,
    tone,
)
from sip_caller import SipCaller
from support import STAFF, pcm, scene

from oido import OidoError

pytestmark = pytest.mark.usefixtures("_library")


@pytest.fixture
def earpiece(runtime, monkeypatch):
    """The microphone hears the sink "room". Returns a file of what the loudspeaker plays."""
    server = program("pulseaudio"), "-n", "--exit-idle-time=-1", "--daemonize=no"
    if not ctypes.util.find_library("portaudio"):
        pytest.skip("needs libportaudio2")
    for name, value in {
        "HOME": runtime,
        "PULSE_SERVER": f"unix:{runtime}/pulse/native",
        "PULSE_SOURCE": "room.monitor",
        "PULSE_SINK": "ear",
    }.items():
        monkeypatch.setenv(name, str(value))
    sinks = [f"-Lmodule-null-sink sink_name={name} norewinds=1" for name in ("ear", "room")]
    with Program() as pulse, Program() as recorder:
        pulse.run(*server, "-Lmodule-native-protocol-unix", *sinks)
        eventually(lambda: not subprocess.run(["pactl", "info"], capture_output=True).returncode)
        (played := runtime / "played").touch()
        layout = "--raw", "--rate=8000", "--channels=1", "--latency-msec=50"
        recorder.run("parec", "--device=ear.monitor", *layout, played)
        yield played


def play(samples):
    command = "pacat", "--device=room", "--rate=8000", "--channels=1", "--latency-msec=500"
    subprocess.run(command, input=pcm(samples), check=True)


def test_a_name_said_at_the_microphone_is_rung_talked_to_and_hung_up_on(earpiece, spawn, runtime):
    soundfile.write(voice := runtime / "voice.wav", tone(1100, 90), 8000)
    subprocess.run(
        ["espeak-ng", "-v", "en-us", "-w", runtime / "end.wav", "end the call"], check=True
    )
    with Kamailio() as exchange, Phone(exchange, "204", voice) as desk:
        flags = "--sip-account", f"700@127.0.0.1:{exchange.port}", "--directory", STAFF
        with Daemon(*flags, "--input", "mic:pulse", password=PASSWORD) as daemon:
            switchboard = spawn("switchboard", "--no-speak", *daemon.endpoints, ready="ready")
            daemon.status(registered=True, handset="idle", state="listening")
            with SipCaller(daemon.port) as caller:
                assert caller.status == 480
            play(scene(0.3, "call anna garcia", 0.5))
            if daemon.wait_for("result")["decision"] == "confirm":
                play(scene(1.5, "yes", 0.5))
            desk.wait_for("CALL_ESTABLISHED", "700")
            assert switchboard.stdout.readline().decode() == "Dialling 204 (Ana García)\n"
            daemon.status(handset="talking")
            with pytest.raises(OidoError, match="under way"):
                daemon.control.request("place_call", number="1290")
            eventually(lambda: ends_in_tone(earpiece.read_bytes(), 1100), "their sound")
            eventually(lambda: play(tone(500, 1)) or desk.hears(500), "our sound")
            results = daemon.events("result")
            play(scene(0.3, "call anna garcia", 1))
            assert daemon.events("result") == results
            subprocess.run(["paplay", "--device=room", runtime / "end.wav"], check=True)
            desk.wait_for("CALL_CLOSED")
            daemon.status(handset="idle")

            with pytest.raises(OidoError, match="digits"):
                daemon.control.request("place_call", number="204@elsewhere.example")
            daemon.control.request("place_call", number="311")
            daemon.status(handset="busy")
