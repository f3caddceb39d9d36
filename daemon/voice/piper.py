"""Piper's neural voices. Each runs in a child process, which is started again if it fails."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np

from oido.daemon.voice import piper_process
from oido.daemon.voice.phonemes import Alphabet
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample
from oido.errors import OidoError, ResourceError, require

_LOADING_S, _TIMEOUT_S, _TIMEOUT_PER_LETTER_S = 20.0, 5.0, 0.1


class Piper:
    def __init__(self, path: Path) -> None:
        for needed in (path, settings := Path(f"{path}.json")):
            if not needed.is_file():
                raise OidoError(f"{needed}: no such file; a Piper voice is an .onnx and its .json")
        require("piper", "piper")
        try:
            accent = json.loads(settings.read_bytes())["espeak"]["voice"].lower()
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as cause:
            raise OidoError(f"{settings}: not a Piper voice's settings: {cause}") from None
        is_british = accent == "en" or accent.startswith("en-gb")
        self.alphabet: Alphabet = "ipa-gb" if is_british else "ipa"
        self.identity = f"{path.name} {version_of(path)} {piper_process.MANNER}"
        self._path = path
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def speak(self, text: str, rate_hz: int = RATE_HZ) -> Floats:
        with self._lock:
            try:
                header, audio = self._ask(text)
            except (OSError, RuntimeError) as cause:  # no process, or no thread to time it
                self.stop()
                raise ResourceError(f"{self._path}: Piper cannot be run: {cause}") from None
        if "error" in header:
            raise OidoError(f"{self._path}: {header['error']}")
        return resample(np.frombuffer(audio, "<f4"), header["rate_hz"], rate_hz)

    def stop(self) -> None:
        if process := self._process:
            process.kill()
            process.wait()

    def _ask(self, text: str) -> tuple[dict[str, int], bytes]:
        process, timeout_s = self._process, _TIMEOUT_S + _TIMEOUT_PER_LETTER_S * len(text)
        if not process or process.poll() is not None:
            command = [sys.executable, "-P", piper_process.__file__, str(self._path)]
            process = subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._process, timeout_s = process, timeout_s + _LOADING_S
        assert process.stdin and process.stdout
        watchdog = threading.Timer(timeout_s, process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            process.stdin.write(f"{json.dumps(text)}\n".encode())
            if (line := process.stdout.readline()).endswith(b"\n"):
                header, audio = json.loads(line), b""
                while (size := header.get("bytes", 0) - len(audio)) and (
                    piece := process.stdout.read(size)
                ):
                    audio += piece
                if not size:
                    return header, audio
        finally:
            watchdog.cancel()
        self.stop()
        raise ResourceError(f"{self._path}: Piper was ended, or took over {timeout_s:.0f} s")


def version_of(path: Path) -> tuple[tuple[int, int], ...]:
    """Return a value that changes when the voice's files do."""
    files = (each for each in (path, Path(f"{path}.json")) if each.is_file())
    return tuple((status.st_size, status.st_mtime_ns) for status in map(Path.stat, files))
