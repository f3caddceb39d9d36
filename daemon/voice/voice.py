"""A synthesiser on a thread of its own, which reloads share and which knows when it is failing."""

import logging
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import lru_cache
from queue import Empty, SimpleQueue

from oido.daemon.voice.synthesisers import (
    PassingError,
    Synthesiser,
    open_synthesiser,
    version_of,
)
from oido.dsp.arrays import Floats
from oido.errors import OidoError

LONGEST_WAIT_S = 1.2  # of a caller in silence, for the sounds of one prompt
_STOPPING_S = 0.5

Sound = Future[Floats]
_Jobs = SimpleQueue[tuple[Callable[[], Floats], Sound] | None]

_log = logging.getLogger("oido")


class Voice:
    def __init__(self, synthesiser: Synthesiser) -> None:
        self.alphabet = synthesiser.alphabet
        self.fault: str | None = None  # until it next speaks in good time
        self.fixed_sounds: dict[str, Sound] = {}  # by text, so that a reload need not make them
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

    def speak(self, text: str) -> Floats:
        """Return samples at 8 kHz, or raise what the synthesiser raised. It may take seconds."""
        began = time.monotonic()
        try:
            samples = self._synthesiser.speak(text)
        except Exception as cause:  # Piper's errors have no common base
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
    """Return the last voice if it is the same. Raise `OidoError` only if waiting would not help."""
    return _opened(name, language, version_of(name))


@lru_cache(maxsize=1)
def _opened(name: str | None, language: str, _version: object) -> Voice:
    voice = Voice(open_synthesiser(name, language))
    with suppress(PassingError):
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
