import ctypes.util
import os
import shutil
import signal
import subprocess
import time
from contextlib import closing, suppress

import numpy as np
import pytest
import soundfile
from support import (
    STAFF,
    accepted,
    across_a_room,
    assert_one_message,
    hear,
    of,
    oido,
    pcm,
    said,
    scene,
    until,
)

from oido import AudioError, OidoError
from oido.clients import Control, Subscriber
from oido.clients.switchboard import voice
from oido.daemon.audio import portaudio
from oido.daemon.audio.devices import Device, choose_microphone
from oido.daemon.audio.microphone import MicrophoneSource
from oido.daemon.audio.recording import judge_level, record
from oido.decoder import Grammar
from oido.events import Button, Result, Speech, Status


class Room:
    """A private sound server whose microphone hears what `paplay` plays."""

    def start(self):
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--daemonize=no"]
        command += ["-L", "module-native-protocol-unix"]
        command += ["-L", "module-null-sink sink_name=room rate=48000 norewinds=1"]
        self.server = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        while subprocess.run(["pactl", "info"], capture_output=True).returncode:
            assert self.server.poll() is None
            time.sleep(0.05)

    def stop(self):
        self.server.kill()
        self.server.wait()

    def play(self, samples, wait=True, rate=8000):
        # On a busy machine a short buffer runs dry, which would put holes in the recording.
        command = ["pacat", f"--rate={rate}", "--channels=1", "--latency-msec=500"]
        player = subprocess.Popen(command, stdin=subprocess.PIPE)
        player.stdin.write(pcm(samples))
        player.stdin.close()
        return player.wait() if wait else player


@pytest.fixture
def room(runtime, monkeypatch):
    if not (shutil.which("pulseaudio") and ctypes.util.find_library("portaudio")):
        pytest.skip("the virtual microphone needs pulseaudio and libportaudio2")
    monkeypatch.setenv("HOME", str(runtime))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{runtime}/pulse/native")
    room = Room()
    room.start()
    yield room
    room.stop()


def test_a_recording_played_into_the_microphone_is_dialled_and_the_prompt_is_not(room, spawn):
    assert "pulse" in oido("devices").stdout
    switchboard = spawn("switchboard", ready="ready")
    spawn("serve", "--input", "mic:pulse", ready="listening")
    with Subscriber() as subscriber:
        room.play(scene(0.5, "two zero four one", 0.5))
        assert switchboard.stdout.readline() == b"Dialling 2041\n"
        if shutil.which("espeak-ng"):  # it now says "Dialling 2 0 4 1" into the same room
            events = until(Result, subscriber)
            later = [event for _ in range(4) for event in until(Status, subscriber)]
            assert accepted(events) == ["two zero four one"]
            assert max(status.level for status in of(Status, later[1:])) > -40
            assert {status.state for status in of(Status, later)} == {"listening"}
            assert not of(Speech, later)


def test_a_real_name_from_across_a_real_room_is_dialled(room, spawn, corpus):
    folder = corpus / "dev" / "en-names"
    spawn("serve", "--input", "mic:pulse", "--directory", folder / "staff.csv", ready="listening")
    switchboard = spawn("switchboard", "--no-speak", ready="ready")
    room.play(across_a_room(corpus, folder / "0000.opus", 3), rate=16000)
    line = switchboard.stdout.readline()
    assert line.startswith(b"Dialling") and b"2000" in line


@pytest.mark.parametrize("how", ["unplugged", "stalled"])
def test_a_microphone_that_is_missing_or_goes_away_is_picked_up_again(room, spawn, how):
    room.stop()
    spawn("serve", "--input", "mic:pulse", ready="no microphone")
    with Subscriber() as subscriber:
        assert "'pulse'" in until(Status, subscriber, state="no_microphone")[-1].fault
        room.start()
        until(Status, subscriber, state="listening")
        room.play(scene(0.5, "four one two"))
        if how == "stalled":
            room.server.send_signal(signal.SIGSTOP)
        else:
            room.stop()
        events = until(Status, subscriber, state="no_microphone") + until(Status, subscriber)
        assert (len(of(Speech, events)), len(of(Result, events)), accepted(events)) == (1, 1, [])
        if how == "stalled":
            room.server.send_signal(signal.SIGCONT)
        else:
            room.start()
        until(Status, subscriber, state="listening")
        room.play(scene(0.5, "nine five three six", 0.5))
        assert accepted(until(Result, subscriber)) == ["nine five three six"]


def test_it_stops_cleanly_while_its_microphone_hangs(room, spawn):
    daemon = spawn("serve", "--input", "mic:pulse", ready="listening")
    room.server.send_signal(signal.SIGSTOP)
    assert b"stopped sending" in daemon.stderr.readline()
    daemon.terminate()
    assert daemon.wait() == 0


def test_a_microphone_that_offers_only_stereo_at_44100_hz(room, monkeypatch):
    sounddevice = portaudio.sounddevice()
    open_stream, opened = sounddevice._StreamBase, []

    def fussy(**options):
        if (options["samplerate"], options["channels"]) != (44100, 2):
            raise sounddevice.PortAudioError("Invalid sample rate", -9997)
        opened.append(options["samplerate"])
        return open_stream(**options)

    portaudio.look_for_devices()
    monkeypatch.setattr(sounddevice, "_StreamBase", fussy)
    player = room.play(scene(0.5, "two zero four one"), wait=False)
    heard = hear(Grammar("< $oido.digit >"), record("pulse", 3))
    player.wait()
    assert (opened, accepted(heard)) == ([44100], ["two zero four one"])


def test_an_unreachable_sound_server_is_named_with_the_fix(room):
    room.stop()
    process = oido("devices", "--test", "pulse")
    assert_one_message(process, 1, "PulseAudio cannot be reached", "pulse/native", "--start")


def test_the_daemon_hears_a_microphone_above_the_telephones_band(room):
    portaudio.look_for_devices()
    with closing(MicrophoneSource("pulse", 48000)) as source:
        while source.fault:
            time.sleep(0.02)
        tone = pcm(0.3 * np.sin(2 * np.pi * 6000 * np.arange(48000) / 48000))
        subprocess.run(["pacat", "--rate=48000", "--channels=1"], input=tone, check=True)
        heard = np.concatenate([source.read() for _ in range(10)])
    spectrum = np.abs(np.fft.rfft(heard))
    assert spectrum.argmax() * source.rate_hz / len(heard) == pytest.approx(6000, abs=20)


def test_testing_a_silent_microphone(room):
    tested = oido("devices", "--test", "pulse")
    assert (tested.returncode, tested.stdout.splitlines()[1][:5]) == (1, "muted")
    assert_one_message(oido("devices", "--test", "trumpet"), 1, "'trumpet'", "pulse")


def test_levels_are_judged():
    verdicts = [
        judge_level((gain * said("one")).clip(-1, 1) + 0.01)[0] for gain in (0, 0.01, 1, 20)
    ]
    assert verdicts == ["muted", "too quiet", "good", "clipping"]


def test_enrolling_at_the_microphone_asks_again_and_survives_a_kill(room, spawn, tmp_path):
    arguments = (
        "enroll",
        "--out",
        tmp_path / "m",
        "--words",
        "six",
        "one",
        "--takes",
        1,
        "--mic",
        "pulse",
    )
    first = spawn(*arguments)
    for samples, reply in ((30 * said("six")).clip(-1, 1), b"clipped"), (said("six"), b'"one"'):
        assert b'"six"' in first.stdout.readline()
        room.play(samples)
        assert reply in first.stdout.readline()
    first.kill()
    second = spawn(*arguments)
    assert b'"one"' in second.stdout.readline()
    room.play(said("one"))
    assert second.wait() == 0
    assert accepted(hear(Grammar("< one | six >", tmp_path / "m"), scene("six", "one"))) == [
        "six one"
    ]


@pytest.mark.parametrize("command", ["serve", "devices"])
def test_a_missing_portaudio_library(command, tmp_path, monkeypatch):
    # Hides the library from sounddevice, which looks for it in this way.
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes.util\n"
        "find = ctypes.util.find_library\n"
        "ctypes.util.find_library = lambda name: None if 'portaudio' in name else find(name)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert_one_message(oido(command), 1, "PortAudio", "libportaudio2")


def test_choosing_a_microphone():
    names = ["USB Audio", "USB Audio Pro", "Built-in"]
    devices = [Device(index, name, 1, 48000, index == 2) for index, name in enumerate(names)]
    chosen = [choose_microphone(devices, name).index for name in ("", "usb audio", "pro", "1")]
    assert chosen == [2, 0, 1, 1]
    with pytest.raises(AudioError, match="several microphones match 'usb'"):
        choose_microphone(devices, "usb")
    with pytest.raises(AudioError, match="no microphone found"):
        choose_microphone([], "")


def test_the_doctor_tells_a_muted_microphone_from_one_that_hears(room, spawn):
    def verdict():
        printed = oido("doctor", "--input", "mic:pulse").stdout
        return next(line for line in printed.splitlines() if line[9:].startswith("microphone"))

    assert verdict() == "FAULT    microphone  it sends no signal at all"
    spawn("serve", "--input", "mic:pulse", ready="listening")
    assert verdict() == "FAULT    microphone  it sends no signal at all"
    with subprocess.Popen(["pacat", "--rate=8000", "/dev/urandom"]) as noise:
        try:
            assert verdict().startswith("ok       microphone  it hears the room")
        finally:
            noise.kill()


def test_the_switchboard_greets_in_the_daemons_voice_and_ignores_it(room, spawn, tmp_path):
    if not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    soundfile.write(tmp_path / "greeting.wav", scene("call robert miller please"), 8000)
    options = "--directory", STAFF, "--recordings", tmp_path
    spawn("serve", "--input", "mic:pulse", *options, ready="listening")
    switchboard = spawn("switchboard", ready="ready")
    with Subscriber() as subscriber:
        parts = [("en", "words", "Hello. Who would you like to speak to?", "greeting")]
        while True:
            with suppress(OidoError):
                if reply := Control().request("synthesise", parts=parts).get("audio"):
                    break
            until(Status, subscriber)
        assert len(reply) / 32_000 == pytest.approx(
            len(said("call robert miller please")) / 8000, abs=0.2
        )
        Control().request("greet")
        assert switchboard.stderr.readline().startswith(b"Hello")
        later = until(Button, subscriber) + [e for _ in range(4) for e in until(Status, subscriber)]
    assert max(status.level for status in of(Status, later)) > -40
    assert not of(Speech, later)


def test_espeak_says_nothing_that_it_was_not_given(room, monkeypatch):
    if not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    # glibc then fills all new memory with the letter a.
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.perturb=158:glibc.malloc.tcache_count=0")
    played = {text: voice._run(text, "en", 20, "-x").stdout.split() for text in (" ", "Ana")}
    assert played == {" ": [], "Ana": voice._run("Ana", "en", 20, "-x", "-q").stdout.split()}
    assert len(played["Ana"]) == 1
