"""Checks each of the console's requests, and hands it to whatever does the work."""

import re
import time
from collections.abc import Callable
from typing import Any

from oido.daemon.administration.changes import Change, Tickets
from oido.daemon.administration.description import describe, get_directory, get_office
from oido.daemon.administration.replica import with_files
from oido.daemon.administration.setup import get_setup, with_account
from oido.daemon.administration.trials import Trials, attended
from oido.daemon.audio.clips import ClipBuffer
from oido.daemon.main_stream import MainStream
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.daemon.worker import Worker
from oido.directory.amendments import Amendments
from oido.directory.learnt import Learnt
from oido.errors import OidoError

_LONGEST_LEASE_S = 3600
_ATTENDANT_KEPT_S = 600  # one that was made for trials alone

_Reply = Callable[[dict[str, Any] | OidoError], None]


class Administration:
    def __init__(self, main: MainStream, publisher: Publisher, worker: Worker) -> None:
        self._main = main
        self._publisher = publisher
        self._worker = worker
        self._trials, self._tickets = Trials(), Tickets()
        self._attended: tuple[Task, Task, float] | None = None  # for which task, and until when

    def perform(self, request: dict[str, Any], reply: _Reply) -> bool:
        """Return False if the request's arguments are wrong."""
        task = self._main.task
        match request:
            case {"op": "describe"}:
                self._forget_idle()
                reply(describe(task))
            case {"op": "get_directory"}:
                which = (key for key in ("previous", "on_disk") if request.get(key) is True)
                reply(get_directory(task, next(which, "in_force")))
            case {"op": "get_office"}:
                reply(get_office(task))
            case {"op": "get_setup"}:
                reply(get_setup(task))
            case {"op": "cancel_change", "ticket": str(ticket)}:
                reply({"is_cancelled": not self._tickets.settle(ticket[:100], is_written=False)})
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
            case {"name": str(name), "rate": 8000 | 16_000 as rate_hz} if len(name) <= 100:
                return self._try(request, name, int(rate_hz), reply)
            case _:
                return self._change(request, reply)
        return True

    def _change(self, request: dict[str, Any], reply: _Reply) -> bool:
        """A call keeps the task with which it began, so none is lost."""
        revision, ticket = request.get("revision"), request.get("ticket", "")
        try:
            make = _maker_of(request)
        except ValueError as cause:
            raise OidoError(str(cause)) from None
        if not (make and isinstance(revision, str | None) and isinstance(ticket, str)):
            return False

        def done(outcome: Task | OidoError) -> None:
            if isinstance(outcome, Task):
                self._main.set_task(outcome)
                reply({key: describe(outcome)[key] for key in ("revision", "loaded")})
            else:
                reply(outcome)

        self._worker.submit(
            lambda: make(Change(self._main.task, revision, ticket[:100], self._tickets)), done
        )
        return True

    def _try(self, request: dict[str, Any], name: str, rate_hz: int, reply: _Reply) -> bool:
        last, keys = request.get("last") is True, str(request.get("keys", ""))
        match request:
            case {"op": "trial", "audio": bytes(audio)} if len(audio) <= 2 * rate_hz:
                reply({"events": self._trials.hear(self._main.task, name, audio, rate_hz, last)})
            case {"op": "trial_ring"}:
                self._ring(name, rate_hz, reply)
            case {"op": "trial_talk", "audio": bytes(audio)} if len(
                audio
            ) <= 2 * rate_hz and re.fullmatch("[0-9*#]{0,20}", keys):
                reply(self._trials.talk(name, audio, rate_hz, keys, last))
            case _:
                return False
        return True

    def _ring(self, name: str, rate_hz: int, reply: _Reply) -> None:
        """A daemon without an attendant makes one, and keeps it for a while."""
        task = self._main.task

        def done(outcome: Task | OidoError) -> None:
            try:
                if isinstance(outcome, OidoError):
                    raise outcome
                self._attended = task, outcome, time.monotonic() + _ATTENDANT_KEPT_S
                self._trials.ring(outcome, name, rate_hz)
                reply({})
            except OidoError as refusal:
                reply(refusal)

        self._forget_idle()
        if task.attendant or self._attended:
            done(self._attended[1] if self._attended else task)
        else:
            self._worker.submit(lambda: attended(task), done)

    def _forget_idle(self) -> None:
        self._trials.forget_idle()
        kept = self._attended
        if kept and (kept[0] is not self._main.task or kept[2] < time.monotonic()):
            self._attended = None


def _maker_of(request: dict[str, Any]) -> Callable[[Change], Task] | None:
    """Raises ValueError."""
    edits = Amendments.from_map(request["amendments"]) if "amendments" in request else None
    match request:
        case {"op": "set_directory", "content": bytes(content)}:
            return lambda change: change.of_list(content, edits)
        case {"op": "set_directory", "on_disk": True}:
            return lambda change: change.to_the_list_on_disk(edits)
        case {"op": "set_directory"} if edits is not None and "content" not in request:
            return lambda change: change.of_list(None, edits)
        case {"op": "set_learnt", "add": [], "remove": []}:
            return Change.to_the_list_on_disk
        case {"op": "set_learnt", "add": list(added), "remove": list(removed)}:
            add, remove = ([*map(Learnt.from_map, each)] for each in (added, removed))
            return lambda change: change.of_learnt(add, remove)
        case {"op": "set_office", "text": str() | None as text}:
            return lambda change: change.of_office(text)
        case {
            "op": "set_files",
            "content": bytes() | None as staff,
            "learnt": list(maps),
            "office": str(office),
        } if edits is not None:
            learnt = [*map(Learnt.from_map, maps)]
            return lambda change: with_files(change.task, staff, edits, learnt, office)
        case {"op": "set_sip", "account": str(account), "password": str(password)}:
            return lambda change: with_account(change.task, account, password, change.revision)
        case {"op": "renew_voice"}:
            return Change.of_nothing
    return None
