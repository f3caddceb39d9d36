"""The programs that can speak a text."""

import shutil
import subprocess
import wave
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Protocol

import numpy as np

from oido.daemon.voice.phonemes import Alphabet, voice_rules
from oido.dsp.arrays import Floats
from oido.dsp.resample import resample
from oido.dsp.samples import Mono
from oido.errors import OidoError

_TIMEOUT_S = 5.0


class PassingError(OidoError):
    """A synthesiser was too slow, was killed or could not be started. It may work next time."""


class Synthesiser(Protocol):
    alphabet: Alphabet  # of the phonemes that it takes between double brackets

    def speak(self, text: str) -> Floats:
        """Return samples at 8 kHz, or raise OidoError."""

    def stop(self) -> None:
        """From another thread: end any process that it has started."""


def open_synthesiser(voice: str | None, language: str) -> Synthesiser:
    """`voice` is one of espeak-ng's, or the .onnx file of one of Piper's."""
    if voice and voice.lower().endswith(".onnx"):
        return Piper(Path(voice))
    return Espeak(voice or voice_rules(language).espeak_voice or language)


def version_of(voice: str | None) -> object:
    """Return a value that changes when the voice's files or its program do."""
    if not (voice and voice.lower().endswith(".onnx")):
        return shutil.which("espeak-ng")
    files = (path for path in (Path(voice), Path(f"{voice}.json")) if path.is_file())
    return tuple((status.st_size, status.st_mtime_ns) for status in map(Path.stat, files))


class Espeak:
    alphabet: Alphabet = "espeak"

    def __init__(self, voice: str) -> None:
        if not (program := shutil.which("espeak-ng")):
            raise OidoError(
                "the attendant has no voice: install espeak-ng, or give a Piper --voice"
            )
        self._voice = voice
        self._command = [program, "-b", "1", "-v", voice, "--stdin", "--stdout"]
        self._process: subprocess.Popen[bytes] | None = None

    def speak(self, text: str) -> Floats:
        """The text goes by standard input, so it cannot be an option."""
        problem, pipe = f"espeak-ng cannot speak as {self._voice!r}", subprocess.PIPE
        try:
            with subprocess.Popen(self._command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
                self._process = process
                try:
                    audio, errors = process.communicate(text.encode(), _TIMEOUT_S)
                finally:
                    process.kill()
        except subprocess.TimeoutExpired:
            raise PassingError(f"{problem}: no sound came in {_TIMEOUT_S:g} s") from None
        except OSError as cause:
            raise PassingError(f"{problem}: {cause}") from None
        if process.returncode < 0:
            raise PassingError(f"{problem}: it was ended by signal {-process.returncode}")
        if not process.returncode:
            with suppress(wave.Error, EOFError), wave.open(BytesIO(audio)) as sound:
                return resample(Mono().push(sound.readframes(len(audio))), sound.getframerate())
        said = " ".join(errors.decode(errors="replace").split())
        raise OidoError(f"{problem}: {said or 'no sound came'}")

    def stop(self) -> None:
        if self._process:
            self._process.kill()


class Piper:
    alphabet: Alphabet = "ipa"

    def __init__(self, path: Path) -> None:
        for needed in (path, Path(f"{path}.json")):
            if not needed.is_file():
                raise OidoError(f"{needed}: no such file; a Piper voice is an .onnx and its .json")
        try:
            from piper import PiperVoice
        except ImportError:
            raise OidoError("a Piper voice needs: pip install 'oido[piper]'") from None
        try:
            self._voice = PiperVoice.load(path)
        except Exception as cause:  # the runtime's errors have no common base
            raise OidoError(f"{path}: not a Piper voice: {' '.join(str(cause).split())}") from None

    def speak(self, text: str) -> Floats:
        sentences = [chunk.audio_float_array for chunk in self._voice.synthesize(text)]
        samples = np.concatenate([np.zeros(1), *sentences]).astype(np.float32)
        return resample(samples, self._voice.config.sample_rate)

    def stop(self) -> None:
        """It runs in this process."""
