"""The child process is the real one. It loads a stand-in for Piper's library, which hums."""

import json
import os
import shutil
import signal
import socket
import sys
import time
from pathlib import Path
from unittest import mock

import pytest
from audiosocket import HANG_UP, hello, keys
from support import STAFF, assert_one_message, oido, until

from oido import OidoError
from oido.cli.main import main
from oido.clients import Control, Subscriber
from oido.daemon.voice import cache, piper
from oido.daemon.voice.phonemes import as_spoken
from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import open_voice
from oido.dialogue.parties import Party
from oido.dialogue.prompts import Words
from oido.events import Call

NAME = "en_US-ljspeech-medium"
RUNTIME = """
from types import SimpleNamespace as SessionOptions
def InferenceSession(path, *_):
    assert open(path).read() != "damaged", "bad weights"
    return path
"""
LIBRARY = """
import os
from array import array
from types import SimpleNamespace as SynthesisConfig
class PiperConfig:
    sample_rate = 8000
    from_dict = classmethod(lambda kind, _: kind)
class PiperVoice(SynthesisConfig):
    def synthesize(self, text, _):
        with open(self.session + ".said", "a") as log:
            print(os.getpid(), text, file=log)
        hum = array("f", [0.5, 0.5, -0.5, -0.5] * 1000)
        yield SynthesisConfig(audio_float_array=SynthesisConfig(astype=lambda _: hum))
"""
HUM_SAMPLES = 4320
ANA, BOB = Party("1", "Ana"), Party("2", "Bob")


@pytest.fixture
def weights(tmp_path, monkeypatch):
    (tmp_path / "onnxruntime.py").write_text(RUNTIME)
    (tmp_path / "piper.py").write_text(LIBRARY)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (path := tmp_path / "oido" / "voices" / f"{NAME}.onnx").parent.mkdir(parents=True)
    path.write_text("weights")
    Path(f"{path}.json").write_text(json.dumps({"espeak": {"voice": "en"}}))
    return path


def speaker():
    return Speaker(open_voice(None, "en"), "en", lambda *_: [], {})


def said(weights):
    """Return each text that was synthesised, after the process that did it."""
    return [line.split(" ", 1) for line in Path(f"{weights}.said").read_text().splitlines()]


def sounds(weights):
    return list((weights.parents[2] / "cache" / "oido" / "sounds").iterdir())


def test_an_installed_voice_speaks_in_one_child_until_its_file_changes(weights):
    assert len(speaker().sound_of(ANA).result()) == HUM_SAMPLES
    open_voice(None, "es")
    speaker().sound_of(BOB).result()
    (child,) = {int(pid) for pid, _ in said(weights)}
    assert child != os.getpid()
    weights.write_text("other weights")
    speaker().sound_of(ANA).result()
    assert said(weights)[-1][1] == "Ana"
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_names_and_prompts_are_made_once_and_other_words_are_not_stored(weights):
    for _ in range(2):
        (voice := speaker()).prepare([Words("Hello", "greeting")])
        for part in (ANA, Words("4 1 7")):
            assert len(voice.sound_of(part).result()) == HUM_SAMPLES
    assert [text for _, text in said(weights)] == ["a", "Hello", "Ana", "4 1 7", "4 1 7"]
    for path in sounds(weights):
        path.write_bytes(path.read_bytes()[:1000])
    assert len(speaker().sound_of(ANA).result()) == HUM_SAMPLES


def test_the_cache_is_bounded_and_need_not_be_there(weights, monkeypatch, caplog):
    monkeypatch.setattr(cache, "MOST_FILES", 2)
    for name in "abcd":
        speaker().sound_of(Party("1", name)).result()
    assert len(sounds(weights)) == 2
    shutil.rmtree(folder := sounds(weights)[0].parent)
    folder.touch()
    assert all(len(speaker().sound_of(part).result()) == HUM_SAMPLES for part in (ANA, BOB))
    assert caplog.text.count("cannot be kept") == 1


def test_espeak_stands_in_for_a_hung_child_which_is_then_replaced(weights, monkeypatch):
    monkeypatch.setattr(piper, "_TIMEOUT_S", 1.5)
    voice = speaker()
    os.kill(int(said(weights)[0][0]), signal.SIGSTOP)
    assert len(voice.sound_of(ANA).result()) not in (0, HUM_SAMPLES)
    assert "too slow" in voice.voice.fault
    voice.wait_until_idle()
    voice.sound_of(ANA)
    voice.wait_until_idle()
    assert len(voice.sound_of(ANA).result()) == HUM_SAMPLES
    voice.sound_of(BOB).result()
    assert voice.voice.fault is None


def test_a_daemon_keeps_one_child_and_neither_callers_nor_its_end_wait_for_it(weights, spawn):
    options = "--directory", STAFF, "--attendant", "--audiosocket", "127.0.0.1:0"
    daemon = spawn("serve", *options, ready="listening")
    for _ in range(2):
        daemon.send_signal(signal.SIGHUP)
        while b"reloaded" not in daemon.stderr.readline():
            pass
    (child,) = {int(pid) for pid, _ in said(weights)}
    os.kill(child, signal.SIGSTOP)
    address = "127.0.0.1", int(daemon.greeting.split(":")[-1])
    silent_frames = longest = 0
    with Subscriber() as events, socket.create_connection(address, 20) as line:
        line.sendall(hello(1) + keys("204"))
        with line.makefile("rb") as incoming:
            while incoming.read(3) != HANG_UP:
                longest = max(longest, silent_frames)
                silent_frames = 0 if any(incoming.read(320)) else silent_frames + 1
        call = until(Call, events)[-1]
    assert (call.outcome, call.extension) == ("connected", "204")
    assert longest * 0.02 <= 1.5
    assert "voice fails" in Control().request("status")["fault"]
    daemon.terminate()
    assert daemon.wait(3) == 0
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_child_that_was_killed_is_started_again(weights):
    voice = speaker()
    os.kill(int(said(weights)[0][0]), signal.SIGKILL)
    time.sleep(0.1)
    assert len(voice.sound_of(ANA).result())
    voice.wait_until_idle()
    assert len(voice.sound_of(ANA).result()) == HUM_SAMPLES


def test_a_damaged_voice_is_refused_only_if_it_was_asked_for(weights, caplog):
    weights.write_text("damaged")
    assert open_voice(None, "en").alphabet == "espeak"
    assert "bad weights" in caplog.text
    with pytest.raises(OidoError, match="not a Piper voice: bad weights"):
        open_voice(NAME, "en")
    with pytest.raises(OidoError, match="run: oido voice install en_US-john-medium"):
        open_voice("en_US-john-medium", "en")


def test_one_command_installs_the_recommended_voice(weights, tmp_path, monkeypatch):
    hub = mock.Mock(__spec__=mock.Mock())
    files = {f"en/en_US/ljspeech/medium/{path.name}": path for path in weights.parent.iterdir()}
    hub.hf_hub_download = lambda _, file, local_dir: files[file]
    monkeypatch.setitem(sys.modules, "huggingface_hub", hub)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    assert open_voice(None, "en").alphabet == "espeak"
    assert main(["voice", "install", "es"]) == 1
    assert main(["voice", "install"]) == 0
    assert open_voice(None, "en").alphabet == "ipa-gb"
    assert_one_message(oido("voice", "install", "../en"), 2, "is no voice")


@pytest.mark.parametrize(
    ("name", "phones", "american", "british"),
    [
        ("Garcia", "G AA R S IY AH", "ɡɑːɹsˈiːə", "ɡɑːsˈiːə"),  # noqa: RUF001
        ("Robert", "R AA B ER T", "ɹˈɑːbɚt", "ɹˈɒbət"),  # noqa: RUF001
        ("Michelle", "M IH SH EH L", "mɪʃˈɛl", "mɪʃˈɛl"),  # noqa: RUF001
        ("Zorowski", "Z AO R AA F S K IY", "zɔːɹˈɑːfski", "zɔːɹˈɒfski"),  # noqa: RUF001
    ],
)
def test_a_name_has_its_stress_in_the_voices_own_accent(name, phones, american, british):
    words = [(name, tuple(phones.split()))]
    assert as_spoken(words, "en", "ipa") == f"[[{american}.]]"
    assert as_spoken(words, "en", "ipa-gb") == f"[[{british}.]]"
