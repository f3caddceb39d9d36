"""Fetches the daemon's staff list when it has changed, and previews another beside it."""

import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from oido.clients.console.link import Link, Setup
from oido.clients.console.staff.listing import Listing
from oido.decoder import load_model
from oido.directory.learnt import Learnt
from oido.errors import EndpointError, GrammarError, OidoError

_model = lru_cache(maxsize=1)(lambda name, _run: load_model(name))


class StaffCache:
    """Any thread may use it."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._listing: Listing | None = None
        self._key: object = None

    def current(self) -> Listing:
        """While the daemon is down this is the last list that it had."""
        if self._listing and not self._link.is_up:
            return self._listing
        with self._lock:
            setup = self._link.describe()
            if not self._listing or self._key != _key_of(setup):
                reply = self._link.request("get_directory")
                learnt = tuple(map(Learnt.from_map, reply["learnt"]))
                path, model = Path(setup.directory or ""), _model(setup.model, self._link.run)
                self._listing = Listing(reply["content"], path, learnt, setup, model)
                self._key = _key_of(setup)
            self._listing.rows  # noqa: B018 (made once, under the lock)
            return self._listing

    def prepare(self) -> None:
        """Have the list ready before anybody looks."""
        threading.Thread(target=self._if_any, daemon=True).start()

    def name_at(self, extension: str) -> str:
        """Events do not wait for a changed list to be read; the last one will do meanwhile."""
        listing = self._listing or self._if_any()
        if listing and self._key != _key_of(self._link.setup) and not self._lock.locked():
            self.prepare()
        return listing.names_by_extension.get(extension, "") if listing else ""

    def preview(self, content: bytes, file_name: str) -> dict[str, Any]:
        """A list that cannot be read is no reason to refuse a better one."""
        if not self._link.is_up:
            raise EndpointError("the daemon is not running")
        old, setup = self._if_any(), self._link.setup
        if not setup.directory:
            raise OidoError("the daemon has no staff list; start it with --directory")
        folder = Path(setup.directory).parent
        path, model = folder / (Path(file_name).name or "list"), _model(setup.model, self._link.run)
        try:
            new = Listing(content, path, old.staff.learnt if old else (), setup, model)
            if not new.people or setup.strict:
                new.roster.staff.report(strict=True)
        except GrammarError as cause:
            raise GrammarError(str(cause).replace(str(path), path.name)) from None
        sample = {"sample": new.rows[:5], "revision": setup.revision}
        return new.overview() | new.changes_from(old) | sample

    def _if_any(self) -> Listing | None:
        with suppress(OidoError):
            if self._link.setup.directory:
                return self.current()
        return None


def _key_of(setup: Setup) -> object:
    return setup.revision, setup.model, setup.dictionary, setup.columns, setup.sure
