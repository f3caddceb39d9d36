"""Gets from the daemon what the history needs and events do not say: settings, names and audio."""

from contextlib import suppress

from oido.clients.console.history.database import Database
from oido.clients.console.link import Link
from oido.clients.console.staff.cache import StaffCache
from oido.errors import OidoError
from oido.events import Result

_AUDIO_LEASE_S = 300  # long enough for the console to start again


class DaemonLookups:
    def __init__(self, link: Link, database: Database, staff: StaffCache) -> None:
        self._link = link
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
        with suppress(OidoError):
            if self._database.retention.keeps_audio and self._link.is_up:
                reply = self._link.request("get_audio", result=result.seq)
                if reply["run"] == result.run and self._database.retention.keeps_audio:
                    return reply["audio"], reply["rate"]
        return None

    def renew_audio(self) -> None:
        if self._database.retention.keeps_audio:
            self.ask_for_audio()

    def ask_for_audio(self) -> None:
        """Or tell the daemon to drop what it has. One that is down is told when it is back."""
        seconds = _AUDIO_LEASE_S * self._database.retention.keeps_audio
        with suppress(OidoError):
            if self._link.is_up:
                self._link.request("keep_audio", seconds=seconds)
