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


def with_offers(say: Say, others: Iterable[Script], has_keys: bool = True) -> Say:
    """Add, in each other language, how to get it."""
    for script in others:
        key = script.office.language_keys.get(script.language, "") if has_keys else ""
        offer = script.prompts.language_offer(key)
        parts = *say.parts, PAUSE, *(InLanguage(script.language, part) for part in offer)
        say = say._replace(parts=parts, text=f"{say.text} {text_of(offer)}")
    return say


class LanguageSwitch(Flow):
    """It listens by the attendant's grammars, each named after its language, as in "es request"."""

    def __init__(self, attendant: Attendant, languages: Mapping[str, tuple[Staff, Script]]) -> None:
        self._attendant, self._languages = attendant, languages
        self._unoffered = [script for _, script in languages.values()][1:]

    def start(self) -> Actions:
        return self._localised(self._attendant.start(), offers_in="greeting")

    def on_turn(self, turn: Turn) -> Actions:
        attendant = self._attendant
        code = turn.result.slots.get("language") if turn.is_dtmf else language_of(turn.result)
        if code in self._languages and code != attendant.script.language:
            attendant.staff, attendant.script = self._languages[code]
            self._unoffered = []
            turn = turn._replace(barged_in=turn.barged_in or "language" in turn.result.slots)
        if not (actions := attendant.on_turn(turn)):
            return actions
        # Who spoke over the greeting, and was not understood, has not yet heard the offer.
        is_owed = turn.barged_in and not turn.result.accepted
        actions = self._localised(actions, offers_in="repeat" if is_owed else "")
        self._unoffered = []
        return actions

    def on_timeout(self) -> Actions:
        self._unoffered = []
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

    def _localised(self, actions: Actions, offers_in: str = "") -> Actions:
        """A prompt of the kind `offers_in` ends with the offer of the other languages."""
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
                offered = self._unoffered if action.kind == offers_in else []
                action = with_offers(action._replace(parts=parts), offered)
            localised.append(action)
        return localised
