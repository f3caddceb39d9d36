"""Copies a change of the list, its edits, what is learnt or the office file to every daemon."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict

from oido.clients.console.cluster.files import Files, Held, Store
from oido.clients.console.cluster.member import Member
from oido.errors import EndpointError, OidoError

_RETRY_S = 30.0  # after a refusal, which cost the daemon a compilation

_log = logging.getLogger("oido")


class Replication:
    """One change or round at a time: daemons of one machine share their files."""

    def __init__(self, members: Sequence[Member], store: Store) -> None:
        self._members, self._store = members, store
        self._lock = threading.Lock()
        self._pool = ThreadPoolExecutor(len(members))
        self._looked_at: dict[Member, tuple[str | None, str]] = {}  # its run, and its `loaded`
        self._refused: dict[Member, tuple[Held, float]] = {}  # what, and until when it is left
        self._changed: Member | None = None  # by the console, so that its files win
        self._note_who_is_current()

    def align(self) -> None:
        """Return once each daemon that answers has the wanted files, or has refused them."""
        with self._lock:
            self._align()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Inside it, change one current daemon, and name that to `note_change`."""
        with self._lock:
            self._align()
            try:
                yield
            finally:
                self._align()

    def note_change(self, member: Member) -> None:
        self._changed = member

    def _align(self) -> None:
        found = dict(zip(self._members, self._pool.map(self._look, self._members), strict=True))
        for member in sorted(found, key=lambda each: each is not self._changed):
            if files := found[member]:
                self._judge(member, files)
        self._changed = None
        self._note_who_is_current()
        self._store.save()
        behind = [each for each in self._members if each.is_up and not each.is_current]
        list(self._pool.map(self._update, behind))
        self._note_who_is_current()
        self._store.save()

    def _look(self, member: Member) -> Files | None:
        """Return its files, if they may have changed."""
        link = member.link
        try:
            if not link.is_up:
                return None
            run, setup = link.run, link.describe()
            member.answers = True
            if not setup.directory or self._looked_at.get(member) == (run, setup.loaded):
                return None
            files = Files.in_force_at(link, self._store.wanted.office)
            if link.describe().loaded != setup.loaded:
                return None  # it reloaded meanwhile
        except EndpointError:
            member.answers = False
            return None
        except OidoError as cause:
            member.fault = str(cause)
            return None
        self._looked_at[member], member.fault = (run, setup.loaded), None
        return files

    def _judge(self, member: Member, files: Files) -> None:
        store = self._store
        before, now = store.held.get(member.name), Held(files.digest, self._looked_at[member][0])
        store.held[member.name] = now
        # A file that was edited by hand spreads; a machine that is new or restored catches up.
        is_edited = (
            before is not None
            and before.digest == store.wanted.digest
            and not files.lacks_a_file_of(store.wanted)
            and (before.run == now.run or now.digest not in store.earlier)
        )
        wins = member is self._changed or store.wanted.is_empty or is_edited
        if wins and files.digest != store.wanted.digest:
            _log.info("the list and office file of daemon %s are now those of all", member.name)
            store.want(files)

    def _update(self, member: Member) -> None:
        link, wanted = member.link, self._store.wanted
        offered = Held(wanted.digest, link.run)
        refused, until = self._refused.get(member, (None, 0.0))
        is_unseen = self._looked_at.get(member, ("",))[0] != link.run  # it may hold an edit
        if (is_unseen and not member.fault) or (refused == offered and time.monotonic() < until):
            return
        try:
            loaded = link.request("set_files", **asdict(wanted))["loaded"]
        except EndpointError:
            member.answers = False
        except OidoError as cause:
            if str(cause) != member.fault:
                _log.warning("daemon %s has not taken the files: %s", member.name, cause)
            member.fault = str(cause)
            self._refused[member] = offered, time.monotonic() + _RETRY_S
        else:
            self._store.held[member.name], member.fault = offered, None
            self._looked_at[member] = offered.run, loaded

    def _note_who_is_current(self) -> None:
        wanted = self._store.wanted
        for member in self._members:
            held = self._store.held.get(member.name)
            member.is_current = wanted.is_empty or bool(held and held.digest == wanted.digest)
