import ctypes.util
import shutil
import subprocess
import time

import pytest
import soundfile
from support import assert_one_message, at_rate, oido, scene

from oido import AudioError
from oido.clients import Control
from oido.daemon.microphone import Device, choose_microphone


@pytest.fixture
def room(runtime, monkeypatch):
    """A private sound server whose microphone hears what `paplay` plays."""
    if not (shutil.which("pulseaudio") and ctypes.util.find_library("portaudio")):
        pytest.skip("the virtual microphone needs pulseaudio and libportaudio2")
    monkeypatch.setenv("HOME", str(runtime))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{runtime}/pulse/native")
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--daemonize=no"]
    command += ["-L", "module-native-protocol-unix"]
    command += ["-L", "module-null-sink sink_name=room rate=48000 norewinds=1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        try:
            while subprocess.run(["pactl", "info"], capture_output=True).returncode:
                assert server.poll() is None
                time.sleep(0.05)
            yield
        finally:
            server.kill()


def test_a_recording_played_into_the_microphone_is_dialled(room, spawn, tmp_path):
    soundfile.write(
        tmp_path / "call.wav", at_rate(scene(1.0, "two zero four one", 0.5), 48000), 48000
    )
    assert "pulse" in oido("devices").stdout
    assert_one_message(oido("serve", "--input", "mic:trumpet"), 1, "'trumpet'", "pulse")
    switchboard = spawn("switchboard", ready="ready")
    spawn("serve", "--input", "mic:pulse", ready="listening")
    while Control().request("status")["time"] < 0.3:
        time.sleep(0.05)
    subprocess.run(["paplay", tmp_path / "call.wav"], check=True)
    assert switchboard.stdout.readline() == b"Dialling 2041\n"


@pytest.mark.parametrize("command", ["serve", "devices"])
def test_a_missing_portaudio_library(command, tmp_path, monkeypatch):
    # Hides the library from sounddevice, which looks for it in this way.
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes.util\n"
        "find = ctypes.util.find_library\n"
        "ctypes.util.find_library = lambda name: None if 'portaudio' in name else find(name)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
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
