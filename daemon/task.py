"""What to listen for and how strictly, as the settings have it."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from oido import models
from oido.config import Settings
from oido.daemon.child import in_child
from oido.decoder import Grammar, Model, load_model
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.decoder.grammar.notation import parse_grammar
from oido.decoder.models.word_model import WordModel
from oido.decoder.multilingual import MultilingualRecognizer, Translations
from oido.decoder.options import ResultOptions
from oido.directory.grammar import define_file, define_staff
from oido.directory.lists.source import ListSource, stamp_of, was_lost
from oido.directory.people import StaffList
from oido.directory.switchboard import Directory
from oido.directory.waits import RequestWaits
from oido.directory.waking import WakeInterpreter
from oido.errors import GrammarError, OidoError
from oido.events import MAIN_STREAM
from oido.languages import languages
from oido.office import Office, read_office

if TYPE_CHECKING:
    from oido.daemon.attendant_resources import AttendantResources
    from oido.daemon.voice.speaker import Speaker

_GUESSED_WORDS_SHOWN = 5
_ANY_LANGUAGE = {"digits": "( $oido.digits )", "extension": f"( {'$oido.digit ' * 4})"}

StampedOffice = tuple[str, Office]
_Kind = TypeVar("_Kind", bound=Grammar)
_log = logging.getLogger("oido")


class Programs(NamedTuple):
    """With --app: how a new call is offered to programs."""

    answer: Callable[..., object]  # like `calls.flows.answer`, which lies above this module
    speaker: "Speaker | None"  # unless the attendant has one


@dataclass(frozen=True)
class Task:
    settings: Settings
    grammar: Grammar
    attendant: "AttendantResources | None" = None  # with an attendant
    source: ListSource | None = None  # the staff list's files, as they were read
    office: Office = field(default_factory=Office)
    office_stamp: str = ""  # of its file, as it was read
    programs: Programs | None = None
    translations: Translations | None = None  # of its grammars, into the office's other languages

    @classmethod
    def load(
        cls,
        settings: Settings,
        default_grammar: str,
        model: Model | None = None,
        kind: type[Grammar] = Grammar,
        apart: bool = False,
        office: StampedOffice | None = None,
    ) -> "Task":
        """`default_grammar` names one that ships: "digits" or "extension".

        A daemon compiles `apart`, in a child process. `office` is its file, if that has been read.
        """
        ResultOptions.checked(settings.threshold or 0, settings.nbest, settings.check)
        has_parties = settings.directory or settings.office
        if (settings.wake_word or settings.any_extension) and not has_parties:
            raise OidoError("a wake word and any-extension need a directory")
        if settings.grammar and settings.office:
            raise OidoError("give a grammar or an office file, not both")
        if settings.keywords and (has_parties or settings.grammar or settings.check):
            raise OidoError("keywords go with no grammar, directory, office file or check")
        office_stamp, rules = office or _read_office(settings)
        source = _read_source(settings, is_daemon=apart)
        model = model or load_model(settings.model)
        make = partial(compile_grammar, kind, settings, model, default_grammar, rules, source)
        grammar = in_child(make, model) if apart else make()
        _report_guesses(grammar.guesses)
        return cls(settings, grammar, source=source, office=rules, office_stamp=office_stamp)

    @classmethod
    def load_attendant(cls, settings: Settings, default_grammar: str) -> "Task":
        from oido.daemon.attendant_resources import AttendantResources
        from oido.daemon.office_languages import models_for
        from oido.directory.attendant.grammars import ConversationGrammars

        has_calls = settings.takes_calls or settings.app
        if not ((settings.directory or settings.office) and has_calls):
            raise OidoError(
                "the attendant needs --directory or --office, and --audiosocket or --sip"
            )
        check_operator(settings)
        office = _read_office(settings)
        model, *others = models_for(settings, office[1])
        task = cls.load(settings, default_grammar, model, ConversationGrammars, True, office)
        assert isinstance(task.grammar, ConversationGrammars)
        return task._with(AttendantResources.open(settings, task.grammar, task.read_staff, others))

    @property
    def speaker(self) -> "Speaker | None":
        """The voice, if callers are spoken to."""
        if self.attendant:
            return self.attendant.speaker
        return self.programs.speaker if self.programs else None

    @property
    def threshold(self) -> float:
        return DEFAULT_THRESHOLD if self.settings.threshold is None else self.settings.threshold

    @property
    def options(self) -> ResultOptions:
        return ResultOptions.checked(self.threshold, self.settings.nbest, self.settings.check)

    @property
    def directory(self) -> Directory | None:
        """The staff list that is being listened for, if any."""
        policy = self.grammar.space.end_policy
        return policy.directory if isinstance(policy, RequestWaits) else None

    @property
    def wake_word(self) -> str | None:
        """The one that the present grammar needs, if any."""
        is_needed = isinstance(self.grammar.space.interpreter, WakeInterpreter)
        return self.settings.wake_word if is_needed else None

    def with_text(self, text: str) -> "Task":
        return replace(self, grammar=self.compile(text, Grammar))

    def compile(self, text: str, kind: type[_Kind]) -> _Kind:
        """Compile a client's grammar, in a child process."""
        _build_parsers()
        make = partial(kind, text, self.grammar.model, dictionary=self.settings.dictionary)
        return in_child(make, self.grammar.model)

    def with_source(self, source: ListSource) -> "Task":
        """Compile that list, with this task's office."""
        if source.content is None and not self.settings.directory:
            return self.with_staff(lambda: None)
        task = replace(self, source=source, settings=replace(self.settings, directory=source.path))
        return task.with_staff(partial(source.parse, self.settings.columns))

    def with_staff(self, read: Callable[[], StaffList | None]) -> "Task":
        """The list is read in the child process too."""
        settings, attendant, model = self.settings, self.attendant, self.grammar.model
        options = settings.dictionary, settings.wake_word, settings.any_extension, settings.strict
        define = partial(define_staff, office=self.office)
        if not attendant:
            grammar = in_child(lambda: Grammar(define(read(), model, *options)), model)
            return replace(self, grammar=grammar)
        return self._with(attendant.compiled_anew(settings, self.office, read))

    def _with(self, attendant: "AttendantResources") -> "Task":
        grammar, translations = attendant.grammars, attendant.translations
        return replace(self, grammar=grammar, attendant=attendant, translations=translations)

    def read_staff(self) -> StaffList | None:
        """Return the list as it was when the task was made."""
        return self.source.parse(self.settings.columns) if self.source else None

    def without_check(self) -> "Task":
        return replace(self, settings=replace(self.settings, check=None))

    def awake(self) -> "Task":
        """The same, but a request need not start with the wake word."""
        if not isinstance(interpreter := self.grammar.space.interpreter, WakeInterpreter):
            return self
        return replace(self, grammar=self.grammar.with_interpreter(interpreter.inner))

    def recognizer(self, rate_hz: int, stream: str = MAIN_STREAM) -> MultilingualRecognizer:
        nbest, check = self.settings.nbest, self.settings.check
        return MultilingualRecognizer(
            self.grammar,
            self.translations,
            rate=rate_hz,
            threshold=self.threshold,
            nbest=nbest,
            check=check,
            stream=stream,
            waits=self.settings.waits,
        )


def check_operator(settings: Settings) -> None:
    if not re.fullmatch("[0-9*#]{1,20}", settings.operator):
        raise OidoError(f"the operator's extension must be digits, not {settings.operator!r}")


def _build_parsers() -> None:
    """Each child would otherwise build its own, which takes five times as long as `expect`."""
    for text in ("(yes)", "public <answer> = yes;"):
        parse_grammar(text, "", "")


def _read_office(settings: Settings) -> StampedOffice:
    """The stamp is taken first, so that a change while the file is read shows later."""
    return stamp_of(settings.office), read_office(settings.office) if settings.office else Office()


def _read_source(settings: Settings, is_daemon: bool) -> ListSource | None:
    """Without a list an attendant still gives callers the operator, and the console takes one."""
    if not (path := settings.directory):
        return None
    return ListSource.read(path, is_daemon and (settings.attendant or was_lost(path)))


def compile_grammar(
    kind: type[_Kind],
    settings: Settings,
    model: Model,
    default_grammar: str,
    office: Office | None = None,
    source: ListSource | None = None,
) -> _Kind:
    dictionary = settings.dictionary
    if settings.keywords:
        return kind.from_keywords(settings.keywords, model, dictionary=dictionary)
    if source:
        choices = settings.wake_word, settings.any_extension, settings.strict, office or Office()
        return kind(define_staff(source.parse(settings.columns), model, dictionary, *choices))
    if settings.directory or settings.office:
        options = settings.wake_word, settings.any_extension, settings.columns, settings.strict
        office = office or (read_office(settings.office) if settings.office else None)
        return kind(define_file(settings.directory, model, dictionary, *options, office))
    if isinstance(model, WordModel) and not settings.grammar:
        spellings = (units[0].name for units in model.words.values())
        words = ("".join(f"\\{letter}" for letter in word) for word in spellings)
        return kind(f"< {' | '.join(words)} >", model)
    name = "nif" if settings.check == "nif" else "digits" if settings.check else default_grammar
    path: Path = settings.grammar or models.FOLDER / f"{model.language_code}-{name}.gram"
    if not (settings.grammar or path.is_file()):
        if name not in _ANY_LANGUAGE or model.language_code not in languages():
            advice = "give --grammar"
            raise GrammarError(f"there is no default {name} grammar in this language; {advice}")
        return kind(_ANY_LANGUAGE[name], model, dictionary=dictionary)
    return kind.from_file(path, model, dictionary=dictionary)


def _report_guesses(guesses: dict[str, list[str]]) -> None:
    """A few are shown as a dictionary would have them. Most staff lists have too many for a log."""
    advice = "correct any in a --dictionary file"
    if len(guesses) > _GUESSED_WORDS_SHOWN:
        some = ", ".join([*guesses][:_GUESSED_WORDS_SHOWN])
        told = f"guessed how to say {len(guesses):,} words, such as {some}"
        _log.warning("%s; `oido grammar check` lists them; %s", told, advice)
    elif lines := [f"{word} {phones}" for word, own in guesses.items() for phones in own]:
        _log.warning("%s", "\n  ".join([f"guessed these pronunciations; {advice}:", *lines]))
