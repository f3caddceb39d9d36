"""What all calls for programs share: the voice, and the grammars and recordings sent."""

import hashlib
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from oido.daemon.calls.programs.cache import Cache
from oido.daemon.calls.programs.questions import ProgramGrammar
from oido.daemon.task import Task
from oido.daemon.voice.recordings import find_recordings, read_recording
from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import open_voice
from oido.daemon.worker import Worker
from oido.dialogue.flow import Recording
from oido.dialogue.prompts import Prompts
from oido.errors import OidoError
from oido.files.prompts import read_prompts

_MOST_WORDS_KEPT, _LEAST_WORDS = 100_000, 1000  # a small grammar counts as this many
_MOST_BYTES_KEPT, _LEAST_BYTES = 16_000_000, 16_000


class ProgramResources:
    def __init__(self, task: Task) -> None:
        settings, language = task.settings, task.grammar.model.language_code
        if language not in (wordings := read_prompts(settings.prompts)):
            raise OidoError(f"--app needs a prompts.toml in the folder of {language!r}")
        self.prompts = Prompts(wordings[language])
        self._grammars = Cache[ProgramGrammar](_words_in, _MOST_WORDS_KEPT)
        self._recordings = Cache[Recording](_bytes_in, _MOST_BYTES_KEPT)

    def compile(
        self,
        text: str,
        task: Task,
        worker: Worker,
        done: Callable[[ProgramGrammar | OidoError], None],
    ) -> None:
        self._grammars.get(text, partial(task.compile, text, ProgramGrammar), worker, done)

    def decode(
        self, content: bytes, worker: Worker, done: Callable[[Recording | OidoError], None]
    ) -> None:
        """`content` is that of an audio file."""
        key = hashlib.blake2s(content).digest()
        self._recordings.get(key, partial(_decoded, content), worker, done)


def open_speaker(task: Task, prompts: Prompts) -> Speaker:
    """Return a voice that has ready what is said to a caller whom no program holds."""
    settings, language = task.settings, task.grammar.model.language_code
    labels = {words.label for words in prompts.fixed_words()}
    recordings = find_recordings(settings.recordings, labels) if settings.recordings else {}
    speaker = Speaker(open_voice(settings.voice, language), language, lambda *_: (), recordings)
    speaker.prepare([w for w in prompts.fixed_words() if w.label in ("operator", "nobody")])
    return speaker


def _words_in(grammar: ProgramGrammar) -> int:
    return max(_LEAST_WORDS, grammar.size)


def _bytes_in(recording: Recording) -> int:
    return max(_LEAST_BYTES, len(recording.audio))


def _decoded(content: bytes) -> Recording:
    try:
        with tempfile.TemporaryDirectory(prefix="oido-") as folder:
            (path := Path(folder, "audio")).write_bytes(content)
            try:
                return recording_in(path)
            except OidoError as cause:
                raise OidoError(str(cause).replace(str(path), "audio")) from None
    except OSError as cause:
        raise OidoError(f"cannot read the audio: {cause.strerror}") from None


def recording_in(path: Path) -> Recording:
    samples = read_recording(path)
    return Recording((samples * 32768).clip(-32768, 32767).astype("<i2").tobytes())
