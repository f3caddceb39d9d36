"""Describes the daemon, changes its staff list, and recognises audio on trial."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from oido.daemon.administration.staff_file import StaffFile
from oido.daemon.audio.clips import ClipBuffer
from oido.daemon.main_stream import MainStream
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task, revision_of
from oido.daemon.worker import Worker
from oido.decoder import Recognizer
from oido.directory.learnt import Learnt, read_learnt, write_learnt
from oido.directory.lists.staff import parse_staff, read_staff
from oido.errors import OidoError
from oido.models import SHIPPED

MAX_TRIALS = 4
_TRIAL_IDLE_S = 10.0
_LONGEST_LEASE_S = 3600

_Reply = Callable[[dict[str, Any] | OidoError], None]


class Administration:
    def __init__(self, main: MainStream, publisher: Publisher, worker: Worker) -> None:
        self._main = main
        self._publisher = publisher
        self._worker = worker
        self._trials: dict[tuple[str, int], tuple[Recognizer, float]] = {}

    def perform(self, request: dict[str, Any], reply: _Reply) -> bool:
        """Return False if the request's arguments are wrong."""
        match request:
            case {"op": "describe"}:
                reply(self._describe())
            case {"op": "get_directory"}:
                reply(self._get_directory(request.get("previous") is True))
            case {"op": "set_directory", "content": bytes(content)} if isinstance(
                revision := request.get("revision"), str | None
            ):
                self._change(lambda: self._with_list(content, revision), reply)
            case {"op": "set_learnt", "add": list(added), "remove": list(removed)}:
                try:
                    add, remove = ([*map(Learnt.from_map, each)] for each in (added, removed))
                except ValueError as cause:
                    raise OidoError(str(cause)) from None
                self._change(lambda: self._with_learnt(add, remove), reply)
            case {"op": "trial", "name": str(name), "audio": bytes(audio), "rate": int(hz)} if (
                hz in (8000, 16_000) and len(audio) <= 2 * hz and len(name) <= 100
            ):
                reply({"events": self._try(name, audio, hz, request.get("last") is True)})
            case {"op": "keep_audio", "seconds": int(s) | float(s)} if 0 <= s <= _LONGEST_LEASE_S:
                clips = (self._publisher.clips or ClipBuffer()) if s else None
                if clips:
                    clips.until = time.monotonic() + s
                self._publisher.clips = clips
                reply({})
            case {"op": "get_audio", "result": int(seq)}:
                if not (clip := self._publisher.clips and self._publisher.clips.clip(seq)):
                    raise OidoError(f"no audio is kept for the result {seq}")
                reply({"audio": clip[0], "rate": clip[1]})
            case _:
                return False
        return True

    @property
    def _path(self) -> Path:
        if not (path := self._main.task.settings.directory):
            raise OidoError("the daemon has no staff list; start it with --directory")
        return path

    def _describe(self) -> dict[str, Any]:
        task = self._main.task
        settings, path = task.settings, task.settings.directory
        revision = revision_of(path)
        is_shipped = settings.model in SHIPPED
        voice_is_a_file = settings.voice and settings.voice.lower().endswith(".onnx")
        return {
            "model": settings.model if is_shipped else _absolute(settings.model),
            "language": task.grammar.model.language_code,
            "directory": _absolute(path),
            "dictionary": _absolute(settings.dictionary),
            "columns": settings.columns,
            "strict": settings.strict,
            "wake_word": settings.wake_word,
            "sure": settings.switchboard.sure,
            "voice": _absolute(settings.voice) if voice_is_a_file else settings.voice,
            "takes_calls": settings.serves_calls,
            "revision": revision,
            "in_force": revision == task.revision and task.directory is not None,
            "has_previous": bool(path and StaffFile(path).previous),
        }

    def _get_directory(self, previous: bool) -> dict[str, Any]:
        return {
            "content": StaffFile(self._path).read(previous),
            "learnt": [each.to_map() for each in read_learnt(self._path)],
        }

    def _with_list(self, content: bytes, revision: str | None) -> Task:
        """Nothing is written until all has compiled, and with a `revision` only over that one."""
        task, path = self._main.task, self._path
        _check_revision(path, revision)
        columns, learnt = task.settings.columns, read_learnt(path)
        task = task.with_staff(lambda: replace(parse_staff(content, path, columns), learnt=learnt))
        _check_revision(path, revision)  # somebody may have edited the file meanwhile
        StaffFile(path).replace(content)
        return replace(task, revision=revision_of(path))

    def _with_learnt(self, add: list[Learnt], remove: list[Learnt]) -> Task:
        task, path = self._main.task, self._path
        columns = task.settings.columns
        learnt = *(each for each in read_learnt(path) if each not in add + remove), *add
        task = task.with_staff(lambda: replace(read_staff(path, columns), learnt=learnt))
        if add or remove:
            write_learnt(path, learnt)
        return replace(task, revision=revision_of(path))

    def _change(self, job: Callable[[], Task], reply: _Reply) -> None:
        """A call keeps the task with which it began, so none is lost."""

        def done(outcome: Task | OidoError) -> None:
            if isinstance(outcome, Task):
                self._main.set_task(outcome)
            reply({"revision": outcome.revision} if isinstance(outcome, Task) else outcome)

        self._worker.submit(job, done)

    def _try(self, name: str, audio: bytes, rate_hz: int, last: bool) -> list[object]:
        """The events go only to whoever asked, so nothing can be dialled."""
        now, key = time.monotonic(), (name, rate_hz)
        self._trials = {k: t for k, t in self._trials.items() if k == key or now < t[1]}
        if key in self._trials:
            recognizer, _ = self._trials.pop(key)
        elif len(self._trials) >= MAX_TRIALS:
            raise OidoError(f"past the limit of {MAX_TRIALS} trials at once")
        else:
            recognizer = self._main.task.awake().recognizer(rate_hz, name)
        events = recognizer.feed(audio)
        if last:
            events += recognizer.finish()
        else:
            self._trials[key] = recognizer, now + _TRIAL_IDLE_S
        return [(event.topic, event.to_map()) for event in events]


def _check_revision(path: Path, revision: str | None) -> None:
    if revision not in (None, revision_of(path)):
        raise OidoError("the list has changed since that revision; look at it again")


def _absolute(path: str | Path | None) -> str | None:
    return str(Path(path).absolute()) if path else None
