"""A synthesiser on a thread of its own, which reloads share and which knows when it is failing."""

import logging
import shutil
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from oido.daemon.voice.cache import SoundCache
from oido.daemon.voice.installed import piper_file
from oido.daemon.voice.phonemes import voice_rules
from oido.daemon.voice.piper import Piper, version_of
from oido.daemon.voice.synthesisers import Espeak, Synthesiser
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ
from oido.errors import OidoError, ResourceError

LONGEST_WAIT_S = 1.2  # of a caller in silence, for the sounds of one prompt
_STOPPING_S = 0.5

Sound = Future[Floats]
_Jobs = SimpleQueue[tuple[Callable[[], Floats], Sound] | None]

_log = logging.getLogger("oido")
_opened: dict[str, tuple[object, "Voice"]] = {}  # by language
_opening = threading.Lock()


class Voice:
    def __init__(
        self,
        synthesiser: Synthesiser,
        fallback: "Voice | None" = None,
        cache: SoundCache | None = None,
    ) -> None:
        """`fallback` says what this one fails to, or is too slow to."""
        self.alphabet, self.fallback, self.cache = synthesiser.alphabet, fallback, cache
        self.fault: str | None = None  # until it next speaks in good time
        self.fixed_sounds: dict[int, dict[str, Sound]] = {}  # by rate and text, for the next reload
        self._synthesiser = synthesiser
        self._jobs: _Jobs = SimpleQueue()
        # An executor's thread would hold up the process's exit for as long as a synthesiser hangs.
        thread = threading.Thread(target=_work, args=[self._jobs], name="voice", daemon=True)
        thread.start()
        weakref.finalize(self, _stop, self._jobs, synthesiser, thread)

    def submit(self, make: Callable[[], Floats]) -> Sound:
        """Return at once. Sounds are made one at a time, in order."""
        self._jobs.put((make, sound := Sound()))
        return sound

    def speak(self, text: str, rate_hz: int = RATE_HZ) -> Floats:
        """Return samples, or raise what the synthesiser raised. It may take seconds."""
        began = time.monotonic()
        try:
            samples = self._synthesiser.speak(text, rate_hz)
        except Exception as cause:
            self.report(str(cause) or repr(cause))
            raise
        if self.fault and time.monotonic() - began < LONGEST_WAIT_S:
            self.fault = None
            _log.info("the attendant's voice works again")
        return samples

    def report(self, cause: str) -> None:
        if not self.fault:
            _log.error("the attendant's voice fails: %s", cause)
        self.fault = f"the attendant's voice fails: {cause}"


def open_voice(name: str | None, language: str) -> Voice:
    """Return the language's last voice if it is the same.

    With no `name` it is the installed neural voice, or failing that espeak-ng's. Raise `OidoError`
    only if waiting would not help.
    """
    path = piper_file(name, language)
    version = name, path, path and version_of(path), shutil.which("espeak-ng")
    with _opening:
        if _opened.get(language, (None,))[0] != version:
            _opened[language] = version, _open(name, path, language)
        return _opened[language][1]


def _open(name: str | None, path: Path | None, language: str) -> Voice:
    usual = voice_rules(language).espeak_voice or language
    if path:
        try:
            piper = Piper(path)
            fallback = Voice(Espeak(usual)) if shutil.which("espeak-ng") else None
            return _tried(Voice(piper, fallback, SoundCache(piper.identity)))
        except OidoError as cause:
            if name:
                raise
            _log.warning("%s; espeak-ng speaks in its place", cause)
    return _tried(Voice(Espeak(name or usual)))


def _tried(voice: Voice) -> Voice:
    with suppress(ResourceError):
        try:
            voice.speak("a")
        except OidoError:  # a machine that is starting up is short of time and memory
            voice.speak("a")
    return voice


def _work(jobs: _Jobs) -> None:
    while job := jobs.get():
        try:
            job[1].set_result(job[0]())
        except Exception as cause:  # whoever waits must get an answer
            job[1].set_exception(OidoError(str(cause)))  # without the frames, which hold the voice
        del job


def _stop(jobs: _Jobs, synthesiser: Synthesiser, thread: threading.Thread) -> None:
    with suppress(Empty):
        while True:
            jobs.get_nowait()
    jobs.put(None)
    synthesiser.stop()
    if thread is not threading.current_thread():
        thread.join(_STOPPING_S)
