"""A virtual microphone that hears whatever is played."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def virtual_microphone() -> Iterator[None]:
    """Points this process, and those that it starts, at a private PulseAudio."""
    with tempfile.TemporaryDirectory(prefix="oido-") as folder:
        os.environ.update(
            HOME=folder, XDG_RUNTIME_DIR=folder, PULSE_SERVER=f"unix:{folder}/pulse/native"
        )
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--daemonize=no"]
        command += ["-L", "module-native-protocol-unix"]
        command += ["-L", "module-null-sink sink_name=room rate=48000 norewinds=1"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
            try:
                while subprocess.run(
                    ["pactl", "info"], capture_output=True, check=False
                ).returncode:
                    time.sleep(0.05)
                yield
            finally:
                server.terminate()


@contextmanager
def loudspeaker(latency_ms: int) -> Iterator[subprocess.Popen[bytes]]:
    """Plays the 8 kHz PCM that is written to it. A short latency makes the server wake everyone."""
    command = ["pacat", "--format=s16le", "--rate=8000", "--channels=1"]
    command += [f"--latency-msec={latency_ms}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as player:
        try:
            yield player
        finally:
            player.terminate()
