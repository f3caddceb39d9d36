"""What a daemon lends to the switchboard. An older one, or none, lends nothing."""

import math
import time
from collections.abc import Sequence
from typing import Any

from oido.clients.control import Control
from oido.clients.switchboard.player import Sound
from oido.dialogue.flow import InLanguage
from oido.dialogue.parties import Party, parties_of
from oido.errors import OidoError
from oido.office import Office, Route

_RENEWAL_S, _POLL_S = 2.0, 0.02
_LONGEST_SOUND_S = 30  # whose echo the daemon takes out
_LONGEST_WAIT_S = 1.2  # for a prompt's sound; the switchboard hears nobody meanwhile


class Desk:
    def __init__(self, control: Control, speaks: bool) -> None:
        self.languages: list[str] = []  # in which the daemon hears a conversation; the first greets
        self.office, self.is_open = Office(), True
        self.operator = ""  # the extension; none without a staff list or an office file
        self.is_preparing = False  # its grammars
        self._control, self._speaks = control, speaks
        self._renewed = -math.inf

    def ask(self, op: str, **arguments: Any) -> dict[str, Any]:
        """The reply is empty if the daemon refuses or has gone."""
        try:
            return self._control.request(op, **arguments)
        except OidoError:
            return {}

    def renew(self, wait_s: float = 0) -> None:
        """Follow the daemon's reloads and the office's hours. Wait so long for its grammars."""
        if (began := time.monotonic()) < self._renewed + _RENEWAL_S:
            return
        while (reply := self.ask("attach", speaks=self._speaks)).get("ready") is False:
            if time.monotonic() >= began + wait_s:
                break
            time.sleep(_POLL_S)
        else:
            self._renewed = began
        self.is_preparing = reply.get("ready") is False
        if not reply:
            return
        greeting, closed_greeting = reply.get("greetings", ({}, {}))
        routes = (Route(names=n, extension=e, urgent=u) for n, e, u in reply.get("routes", ()))
        self.office = Office(greeting=greeting, closed_greeting=closed_greeting, routes=(*routes,))
        self.languages, self.is_open = reply.get("languages", []), reply.get("is_open", True)
        operator = parties_of([{"extension": reply.get("operator")}])  # if it can be dialled
        self.operator = operator[0].extension if operator else ""

    def number_for(self, target: str, party: Party) -> str:
        """Return that of a voicemail or a mobile; "" if the office gives none."""
        reply = self.ask("number_for", target=target, extension=party.extension, name=party.name)
        return str(reply.get("number", ""))

    def synthesise(self, parts: Sequence[InLanguage]) -> Sound | None:
        """Return None if the daemon has no voice, or that is too slow."""
        fields = [
            (code, "name", part.name, part.extension)
            if isinstance(part, Party)
            else (code, "words", *part)
            for code, part in parts
        ]
        deadline = time.monotonic() + _LONGEST_WAIT_S
        while (reply := self.ask("synthesise", parts=fields)) and time.monotonic() < deadline:
            if "audio" in reply:
                return Sound(reply["audio"][: 2 * _LONGEST_SOUND_S * reply["rate"]], reply["rate"])
            time.sleep(_POLL_S)
        return None
