"""What a synthesiser is, and the one that needs no download."""

import shutil
import subprocess
import wave
from contextlib import suppress
from io import BytesIO
from typing import Protocol

from oido.daemon.voice.phonemes import Alphabet
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample
from oido.dsp.samples import Mono
from oido.errors import OidoError, ResourceError

_TIMEOUT_S = 5.0


class Synthesiser(Protocol):
    alphabet: Alphabet  # of the phonemes that it takes between double brackets

    def speak(self, text: str, rate_hz: int = RATE_HZ) -> Floats:
        """Raise `ResourceError` if it may work next time, or else `OidoError`."""

    def stop(self) -> None:
        """From another thread: end any process that it has started."""


class Espeak:
    alphabet: Alphabet = "espeak"

    def __init__(self, voice: str) -> None:
        if not (program := shutil.which("espeak-ng")):
            raise OidoError("there is no voice: install espeak-ng, or run `oido voice install`")
        self._voice = voice
        self._command = [program, "-b", "1", "-v", voice, "--stdin", "--stdout"]
        self._process: subprocess.Popen[bytes] | None = None

    def speak(self, text: str, rate_hz: int = RATE_HZ) -> Floats:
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
            raise ResourceError(f"{problem}: no sound came in {_TIMEOUT_S:g} s") from None
        except OSError as cause:
            raise ResourceError(f"{problem}: {cause}") from None
        if process.returncode < 0:
            raise ResourceError(f"{problem}: it was ended by signal {-process.returncode}")
        if not process.returncode:
            with suppress(wave.Error, EOFError), wave.open(BytesIO(audio)) as sound:
                samples = Mono().push(sound.readframes(len(audio)))
                return resample(samples, sound.getframerate(), rate_hz)
        said = " ".join(errors.decode(errors="replace").split())
        raise OidoError(f"{problem}: {said or 'no sound came'}")

    def stop(self) -> None:
        if self._process:
            self._process.kill()
