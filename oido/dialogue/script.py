"""The words for each move of a dialogue, in one language and for one office."""

from collections.abc import Iterator

from oido.dialogue import answers
from oido.dialogue.flow import Say
from oido.dialogue.moves import FAILURES, Move
from oido.dialogue.parties import Party
from oido.dialogue.prompts import MOST_NAMES_OFFERED, PAUSE, Part, Prompts, Words, text_of
from oido.languages import DEFAULT_LANGUAGE
from oido.office.parts import Office

_NO_OFFICE = Office()
# The kind of the event, for each move that does not go by its own name.
_KINDS = {"dialling": "connecting", "leave_message": "operator"} | dict.fromkeys(
    FAILURES, "confirm"
)
_KINDS |= dict.fromkeys(("unlisted", "refused", "silence", "listening", "hold"), "repeat")
_KINDS |= dict.fromkeys(("who_in", "message_for"), "which")

Sentence = list[Part]


class Script:
    def __init__(
        self,
        prompts: Prompts,
        office: Office = _NO_OFFICE,
        language: str = DEFAULT_LANGUAGE,
        has_people: bool = True,
    ) -> None:
        self.prompts, self.office, self.language = prompts, office, language
        self._has_people = has_people
        routes = sorted(office.routes, key=lambda route: route.urgent)
        self._routes = [(Party(r.extension, r.name_in(language)), r.key) for r in routes]
        texts = dict.fromkeys(filter(None, (each.text_in(language) for each in office.answers)))
        self._answers = {text: Words(text, f"answer-{n}") for n, text in enumerate(texts, 1)}

    @property
    def is_empty(self) -> bool:
        """There is nobody to ask for and nothing to be told, as before the first list."""
        return not (self._has_people or self._routes or self._answers)

    def say(self, move: Move, is_open: bool = True, has_keys: bool = True) -> Say:
        """A move's `target` must be one that can be reached; see `without_mobile`."""
        kind = _KINDS.get(move.kind, move.kind)
        kind = "repeat" if kind == "spell" and not self._has_people else kind
        named = move.parties[0].extension if len(move.parties) == 1 else None
        sentences = [*self._sentences(move, is_open, has_keys)]
        return _said(sentences, kind, None if move.kind in FAILURES else named)

    def without_mobile(self, move: Move) -> Say:
        """The words for dialling the desk, where the mobile was asked for and may not be rung."""
        parts = self.prompts.parts
        sentences = [parts("no_mobile"), parts("connecting", move.parties)]
        return _said(sentences, "connecting", move.parties[0].extension)

    def apology(self) -> Say:
        """The last words of a call that not even the operator has taken."""
        return _said([self.prompts.parts("nobody")], "goodbye", None)

    def fixed_words(self) -> list[Words]:
        """Return every stretch that is the same in all calls."""
        greetings = (self._own_greeting(is_open) for is_open in (True, False))
        own = [*filter(None, greetings), *self._answers.values(), PAUSE]
        return [*dict.fromkeys([*self.prompts.fixed_words(), *own])]

    def _sentences(self, move: Move, is_open: bool, has_keys: bool) -> Iterator[Sentence]:
        parts, parties = self.prompts.parts, move.parties
        match move.kind:
            case "greeting" if own := self._own_greeting(is_open):
                yield [own]
            case "greeting":
                yield from [parts("closed")] * (not is_open)
                yield parts("greeting")
            case "dialling":
                yield parts(
                    move.target if move.target in answers.TARGETS else "connecting", parties
                )
            case "which" if len(parties) > MOST_NAMES_OFFERED:
                yield parts("several")
            case "which" if move.is_retry and has_keys:
                for number, party in enumerate(parties, 1):
                    yield self.prompts.key_for(party, str(number), parties)
            case "confirm" if move.is_retry and has_keys:
                yield from (parts("confirm", parties), parts("yes_or_no"))
            case "repeat" | "unlisted":
                yield from (parts(move.kind), self._hint())
            case "spell":
                yield parts("spell") if self._has_people else self._hint()
                keyed = [(party, key) for party, key in self._routes if key]
                yield from (self.prompts.key_for(*each) for each in keyed[:MOST_NAMES_OFFERED])
                yield parts("zero")
            case "answer":
                yield [self._answers.get(move.text, Words(move.text))]
                yield parts("more")
            case "busy" | "no_answer" | "unreachable":
                yield from (parts(move.kind, parties), parts("offer_operator"))
            case _:
                yield parts(move.kind, parties, department=move.text)

    def _hint(self) -> Sentence:
        if not (routes := [party for party, _ in self._routes]):
            return self.prompts.parts("full_name" if self._has_people else "zero")
        return self.prompts.parts("name_or_menu" if self._has_people else "menu", routes)

    def _own_greeting(self, is_open: bool) -> Words | None:
        text = self.office.greeting_in(self.language, is_open)
        return Words(text, "greeting" if is_open else "closed") if text else None


def _said(sentences: list[Sentence], kind: str, extension: str | None) -> Say:
    parts = [part for sentence in sentences for part in (PAUSE, *sentence)][1:]
    return Say(parts, " ".join(map(text_of, sentences)), kind, extension)
