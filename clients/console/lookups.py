"""Gets from the daemon what the history needs and events do not say: settings, names and audio."""

from collections.abc import Sequence
from contextlib import suppress

from oido.clients.console.history.database import Database
from oido.clients.console.link import Link
from oido.clients.console.staff.cache import StaffCache
from oido.errors import OidoError
from oido.events import Result

_AUDIO_LEASE_S = 300  # long enough for the console to start again


class DaemonLookups:
    def __init__(
        self, link: Link, daemons: Sequence[Link], database: Database, staff: StaffCache
    ) -> None:
        """`link` speaks for all the `daemons`, but each has only its own calls' audio."""
        self._link, self._daemons = link, daemons
        self._database = database
        self._staff = staff

    @property
    def sure(self) -> float:
        return self._link.setup.sure

    @property
    def has_wake_word(self) -> bool:
        return bool(self._link.setup.wake_word)

    def prepare(self) -> None:
        self._staff.prepare()

    def name_at(self, extension: str) -> str:
        return self._staff.name_at(extension)

    def audio_of(self, result: Result) -> tuple[bytes, int] | None:
        """Return 16-bit mono and its rate in Hz, if audio is kept and the daemon still has it."""
        link = next((each for each in self._daemons if each.run == result.run), None)
        with suppress(OidoError):
            if self._database.retention.keeps_audio and link and link.is_up:
                reply = link.request("get_audio", result=result.seq)
                if reply["run"] == result.run and self._database.retention.keeps_audio:
                    return reply["audio"], reply["rate"]
        return None

    def renew_audio(self, daemon: Link) -> None:
        if self._database.retention.keeps_audio:
            self._ask_for_audio(daemon)

    def ask_for_audio(self) -> None:
        """Or tell the daemons to drop what they have. One that is down is told when it is back."""
        for daemon in self._daemons:
            self._ask_for_audio(daemon)

    def _ask_for_audio(self, daemon: Link) -> None:
        seconds = _AUDIO_LEASE_S * self._database.retention.keeps_audio
        with suppress(OidoError):
            if daemon.is_up:
                daemon.request("keep_audio", seconds=seconds)
