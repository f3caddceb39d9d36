"""Says prompts aloud, through espeak-ng, where the daemon's voice cannot be had."""

import shutil
import subprocess
import time
import wave
from contextlib import suppress
from io import BytesIO

from oido.clients.switchboard.player import Sound

LONGEST_PROMPT_S = 20.0
_LONGEST_WAIT_S = 1.5  # for a prompt's sound; the switchboard hears nobody meanwhile


def can_speak() -> bool:
    """Whether espeak-ng is there and has a loudspeaker."""
    spoken = _run(" ", "en", LONGEST_PROMPT_S) if shutil.which("espeak-ng") else None
    return bool(spoken and spoken.returncode == 0 and b"error" not in spoken.stderr.lower())


def synthesise(text: str, language: str) -> Sound | None:
    """Return what a `Playback` of the text will play, or None if that is not made in time."""
    spoken = _run(text, language, _LONGEST_WAIT_S, "--stdout")
    try:
        with wave.open(BytesIO(spoken.stdout if spoken else b"")) as sound:
            rate_hz = sound.getframerate()
            return Sound(sound.readframes(round(LONGEST_PROMPT_S * rate_hz)), rate_hz)
    except (wave.Error, EOFError):
        return None


class Playback:
    def __init__(self, text: str, language: str) -> None:
        self._deadline = time.monotonic() + LONGEST_PROMPT_S
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            self._process = subprocess.Popen(
                _command(language), stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
            )
            assert self._process.stdin
            with self._process.stdin as pipe:
                pipe.write(_plain(text))

    @property
    def is_over(self) -> bool:
        ended = not self._process or self._process.poll() is not None
        return ended or time.monotonic() > self._deadline

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


def _command(language: str) -> list[str]:
    """The text goes by standard input, so it cannot be an option."""
    return ["espeak-ng", "-v", language, "--stdin"]


def _plain(text: str) -> bytes:
    plain = text.replace("[", " ").replace("]", " ")  # [[ ]] would hold phonemes
    # When it plays, espeak-ng 1.51 copies the text without its end mark, and reads out what follows
    # in its memory. So the mark goes in the text.
    return plain.encode() + b"\0"


def _run(
    text: str, language: str, timeout_s: float, *options: str
) -> subprocess.CompletedProcess[bytes] | None:
    command = [*_command(language), *options]
    try:
        return subprocess.run(command, input=_plain(text), capture_output=True, timeout=timeout_s)
    except (OSError, subprocess.TimeoutExpired):
        return None
