"""What an office file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from oido.office.hours import Hours

ANY_LANGUAGE = ""  # the key of a text or of phrases that were given for no language in particular

Texts = Mapping[str, str]  # by language
Phrases = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Route:
    """A department or service, reached by its name, a key phrase or one key."""

    names: Texts
    extension: str
    key: str = ""
    urgent: bool = False
    phrases: Phrases = field(default_factory=dict)
    line: int = 0

    def name_in(self, language: str) -> str:
        return _text_in(self.names, language) or next(iter(self.names.values()))

    def phrases_in(self, language: str) -> tuple[str, ...]:
        return _phrases_in(self.phrases, language)


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What is said to a caller who uses one of the phrases."""

    say: Texts
    phrases: Phrases
    key: str = ""
    line: int = 0

    def text_in(self, language: str) -> str:
        return _text_in(self.say, language)

    def phrases_in(self, language: str) -> tuple[str, ...]:
        return _phrases_in(self.phrases, language) if self.text_in(language) else ()


@dataclass(frozen=True, kw_only=True)
class Office:
    """As it stands, it is always open and has no routes: the same as no file."""

    path: Path | None = None
    languages: tuple[str, ...] = ()  # the first greets; none leaves it to the model
    language_keys: Mapping[str, str] = field(default_factory=dict)  # by language
    greeting: Texts = field(default_factory=dict)
    closed_greeting: Texts = field(default_factory=dict)
    hours: Hours = field(default_factory=Hours)
    closed_extension: str = ""
    routes: tuple[Route, ...] = ()
    answers: tuple[Answer, ...] = ()
    mobiles: bool | tuple[str, ...] = False  # everybody's may be rung, or those extensions'
    voicemail: str = ""  # as in "*{extension}"

    @property
    def extensions(self) -> set[str]:
        """Those that the file adds to the staff list's and the operator's."""
        return {self.closed_extension, *(route.extension for route in self.routes)} - {""}

    def operator_at(self, unix_time: float, usual: str) -> str:
        """Return the extension that takes the operator's calls at that time."""
        return usual if self.hours.is_open(unix_time) else self.closed_extension or usual

    def greeting_in(self, language: str, is_open: bool) -> str:
        """It is empty where the usual prompt applies."""
        return _text_in(self.greeting if is_open else self.closed_greeting, language)

    def voicemail_of(self, extension: str) -> str:
        """Return the number that reaches an extension's voicemail; "" if the file gives none."""
        return self.voicemail.replace("{extension}", extension)

    def allows_mobile(self, extension: str) -> bool:
        return self.mobiles if isinstance(self.mobiles, bool) else extension in self.mobiles


def _text_in(texts: Texts, language: str) -> str:
    return texts.get(language) or texts.get(ANY_LANGUAGE, "")


def _phrases_in(phrases: Phrases, language: str) -> tuple[str, ...]:
    return phrases.get(language) or phrases.get(ANY_LANGUAGE, ())
