import os
import subprocess
import threading
from unittest import mock

import numpy as np
import pytest
import soundfile
from support import STAFF, said

from oido import OidoError
from oido.config import Settings
from oido.daemon.task import Task
from oido.daemon.voice import speaker, synthesisers
from oido.daemon.voice.phonemes import as_spoken
from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import Voice
from oido.dialogue.parties import Party
from oido.dialogue.prompts import Words
from oido.languages.es.spelling import PHONES


def attendant(directory=STAFF, **settings):
    settings = Settings(directory=directory, audiosocket="-", **settings)
    return Task.load_attendant(settings, "extension").attendant


def echoing(speak=lambda *_: said("yes")):
    synthesiser = mock.Mock(alphabet="espeak", speak=mock.Mock(side_effect=speak))
    return Speaker(Voice(synthesiser), "en", lambda *_: [], {}), synthesiser.speak


def sounds_of(text, language):
    command = ["espeak-ng", "-q", "-x", "--sep= ", "-v", language, "--stdin"]
    return (
        subprocess.run(command, input=text, capture_output=True, text=True)
        .stdout.strip()
        .splitlines()
    )


def test_a_name_is_said_as_the_list_pronounces_it(tmp_path):
    rows = "Siobhan,1,SH IH V AO N\nChevonne,2,SH IH V AO N\nSiobhan,3,S OW"
    (staff := tmp_path / "staff.csv").write_text(f"name,extension,pronunciation\n{rows}")
    voice = attendant(staff).speaker
    parties = Party("1", "Siobhan"), Party("2", "Chevonne"), Party("3", "Siobhan")
    one, two, three = (voice.sound_of(party).result() for party in parties)
    assert np.array_equal(one, two)
    assert len(three) < len(one)


def test_espeak_knows_every_phone(english):
    phones = {"en": set(english.phones.trees) - {"sil", "sp"}, "es": PHONES}
    for language, vowel in (("en", "AA"), ("es", "a")):
        words = [("x", (vowel, phone, vowel)) for phone in phones[language]]
        spoken = as_spoken(words, language, "espeak").split()
        assert all(word.startswith("[[") for word in spoken)
        sounds = sounds_of(".\n\n".join(spoken), language)
        assert len(sounds) == len(words)
        assert all(len(line.split()) >= 3 for line in sounds), sounds


def test_a_name_stays_text():
    voice, speak = echoing()
    voice.sound_of(Party("1", "[[h@loU]] \x0150S --help")).result()
    assert speak.call_args.args[0].split() == ["h@loU", "50S", "--help"]


def test_asking_for_a_sound_does_not_wait_for_it():
    may_end = threading.Event()
    voice, _ = echoing(lambda *_: may_end.wait(10) and said("yes"))
    sound = voice.sound_of(Words("Ana"))
    assert not sound.done()
    may_end.set()
    assert len(sound.result())


def test_only_the_latest_names_are_kept(monkeypatch):
    monkeypatch.setattr(speaker, "MOST_KEPT", 2)
    voice, speak = echoing()
    for name in "abacab":
        voice.sound_of(Words(name)).result()
    assert "".join(call.args[0] for call in speak.call_args_list) == "abcb"


def test_recordings_take_the_place_of_prompts_and_names(tmp_path):
    tone = np.sin(np.arange(16_000) * 0.2) / 4
    soundfile.write(tmp_path / "Confirm-2.wav", tone, 16_000)
    soundfile.write(tmp_path / "204.flac", tone, 8000)
    office = attendant(recordings=tmp_path)
    parts = office.script.prompts.parts("confirm", [Party("204", "Ana García")])
    seconds = [len(office.speaker.sound_of(part).result()) / 8000 for part in parts]
    assert seconds[1:] == pytest.approx([2.04, 1.29], abs=0.03)


def test_what_is_wrong_with_the_voice_shows_at_the_start(tmp_path, monkeypatch):
    with pytest.raises(OidoError, match="cannot speak as 'nosuchvoice'"):
        attendant(voice="nosuchvoice")
    with pytest.raises(OidoError, match=r"gone\.onnx: no such file"):
        attendant(voice=str(tmp_path / "gone.onnx"))
    (tmp_path / "204.wav").write_text("no sound")
    with pytest.raises(OidoError, match=r"204\.wav"):
        attendant(recordings=tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(OidoError, match="install espeak-ng"):
        attendant()


@pytest.mark.parametrize("trouble", ["exec sleep 60", "kill -9 $$", "exit 1"])
def test_one_bad_start_of_espeak_does_not_stop_the_daemon(espeak, monkeypatch, trouble):
    monkeypatch.setattr(synthesisers, "_TIMEOUT_S", 1.0)
    espeak.write_text(f"rm {espeak}; {trouble}")
    office = attendant()
    assert len(office.speaker.sound_of(*office.script.prompts.parts("greeting")).result())
    assert office.speaker.voice.fault is None


def test_a_voice_that_is_down_at_the_start_is_reported_and_may_come_back(espeak):
    espeak.write_text("kill -9 $$")
    office = attendant()
    office.speaker.wait_until_idle()
    assert "signal 9" in office.speaker.voice.fault
    espeak.unlink()
    assert len(office.speaker.sound_of(*office.script.prompts.parts("greeting")).result())
    assert office.speaker.voice.fault is None


def test_a_reload_keeps_the_prompts_of_a_voice_that_has_died(espeak):
    attendant()
    espeak.write_text("exit 1")
    office = attendant()
    assert len(office.speaker.sound_of(*office.script.prompts.parts("greeting")).result())


@pytest.mark.skipif(
    "OIDO_PIPER" not in os.environ, reason="set OIDO_PIPER to a Piper voice's .onnx"
)
def test_piper_says_a_name():
    sound = attendant(voice=os.environ["OIDO_PIPER"]).speaker.sound_of(
        Party("1290", "Robert Miller")
    )
    assert 0.5 < len(sound.result()) / 8000 < 2
