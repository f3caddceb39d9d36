"""Fetches the staff list that is in force, when it has changed."""

import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from oido.clients.console.link import Link, Setup
from oido.clients.console.refusal import RefusalError
from oido.clients.console.staff.listing import Listing
from oido.decoder import load_model
from oido.directory.amendments import Amendments
from oido.directory.learnt import Learnt
from oido.directory.lists.source import ListSource
from oido.errors import OidoError
from oido.office import Office, parse_office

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
            if not (setup := self._link.describe()).directory:
                raise RefusalError("the daemon has no staff list", 404, "no_list")
            if not self._listing or self._key != _key_of(setup):
                self._listing, self._key = self._fetch(setup), _key_of(setup)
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

    def _fetch(self, setup: Setup) -> Listing:
        reply = self._link.request("get_directory")
        source = ListSource(
            Path(setup.directory or ""),
            reply["content"],
            Amendments.from_map(reply.get("amendments", {})),
            tuple(map(Learnt.from_map, reply["learnt"])),
        )
        office = Office()
        with suppress(OidoError):  # the Office view says what is wrong with it
            office = parse_office(self._link.request("get_office")["text"])
        return Listing(source, office, setup, _model(setup.model, self._link.run))

    def _if_any(self) -> Listing | None:
        with suppress(OidoError):
            if self._link.setup.directory:
                return self.current()
        return None


def _key_of(setup: Setup) -> object:
    loaded = setup.loaded or setup.revision  # a daemon of an earlier release has only the second
    return loaded, setup.directory, setup.model, setup.dictionary, setup.columns, setup.sure
