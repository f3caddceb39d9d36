"""An attendant that goes on in whichever of the office's languages the caller chooses."""

from collections.abc import Iterable, Mapping

from oido.dialogue.attendant import Attendant, Staff
from oido.dialogue.flow import (
    Actions,
    Ending,
    Flow,
    InLanguage,
    Listen,
    Recording,
    Say,
    Transfer,
    TransferFailure,
    Turn,
)
from oido.dialogue.prompts import PAUSE, text_of
from oido.dialogue.script import Script
from oido.events import Result


def language_of(result: Result) -> str | None:
    """Return the language that was asked for, by name or by key, or else the one spoken."""
    return (result.accepted and result.slots.get("language")) or result.language


def with_offers(say: Say, others: Iterable[Script]) -> Say:
    """Add, in each other language, how to get it."""
    for script in others:
        key = script.office.language_keys.get(script.language, "")
        offer = script.prompts.language_offer(key)
        parts = *say.parts, PAUSE, *(InLanguage(script.language, part) for part in offer)
        say = say._replace(parts=parts, text=f"{say.text} {text_of(offer)}")
    return say


class LanguageSwitch(Flow):
    """It listens by the attendant's grammars, each named after its language, as in "es request"."""

    def __init__(self, attendant: Attendant, languages: Mapping[str, tuple[Staff, Script]]) -> None:
        self._attendant, self._languages = attendant, languages
        self._others = [script for _, script in languages.values()][1:]
        self._offers_in, self._prompts = "greeting", 0  # the kind of prompt that ends in an offer

    def start(self) -> Actions:
        return self._localised(self._attendant.start())

    def on_turn(self, turn: Turn) -> Actions:
        attendant = self._attendant
        result = turn.result
        code = result.slots.get("language") if turn.is_dtmf else language_of(result)
        # Who spoke over the greeting, and was not understood, has not heard the offer.
        if self._prompts == 1 and turn.barged_in and not result.accepted:
            self._offers_in = "repeat"
        if code and code in self._languages and code != attendant.script.language:
            attendant.staff, attendant.script = self._languages[code]
            self._offers_in = ""
            turn = turn._replace(barged_in=turn.barged_in or "language" in result.slots)
        return self._localised(attendant.on_turn(turn))

    def on_timeout(self) -> Actions:
        return self._localised(self._attendant.on_timeout())

    def on_late_audio(self) -> Actions:
        return self._localised(self._attendant.on_late_audio())

    def on_voice_fault(self) -> Actions:
        return self._localised(self._attendant.on_voice_fault())

    def on_transferred(self) -> None:
        self._attendant.on_transferred()

    def on_transfer_failed(self, transfer: Transfer, cause: TransferFailure) -> Actions:
        return self._localised(self._attendant.on_transfer_failed(transfer, cause))

    def on_end(self, as_asked: bool) -> None:
        self._attendant.on_end(as_asked)

    def give_up(self) -> Actions:
        return self._localised(self._attendant.give_up())

    def _localised(self, actions: Actions) -> Actions:
        attendant = self._attendant
        self.turns, self.reason = attendant.turns, attendant.reason
        self.longest_call_s = attendant.longest_call_s
        code = self.language = attendant.script.language
        localised: list[Say | Listen | Ending] = []
        for action in actions:
            if isinstance(action, Listen):
                action = action._replace(grammar=f"{code} {action.grammar}")
            elif isinstance(action, Say):
                parts = [
                    part if isinstance(part, Recording | InLanguage) else InLanguage(code, part)
                    for part in action.parts
                ]
                offered = self._others if action.kind == self._offers_in else []
                self._offers_in, self._prompts = "", self._prompts + 1
                action = with_offers(action._replace(parts=parts), offered)
            localised.append(action)
        return localised
