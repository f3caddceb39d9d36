"""The models and grammars for the languages that an office file lists."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from oido.config import Settings
from oido.daemon.child import in_child
from oido.decoder import Model, load_model
from oido.decoder.multilingual import Translations
from oido.directory.attendant.grammars import ConversationGrammars
from oido.directory.grammar import define_staff
from oido.directory.language_choice import choose
from oido.directory.people import Person, StaffList
from oido.errors import OidoError
from oido.models import SHIPPED
from oido.office import Office

_LAST_LATIN_LETTER = "\u024f"

Read = Callable[[], StaffList | None]


def models_for(settings: Settings, office: Office, loaded: Sequence[Model] = ()) -> list[Model]:
    """Return one for each language, in order: that of the settings, or else the shipped one."""
    known = {model.language_code: model for model in loaded}
    codes = office.languages
    if settings.model in SHIPPED:
        codes = codes or (settings.model,)
    else:
        own = load_model(settings.model) if len(known) != 1 else loaded[0]
        known[own.language_code], codes = own, codes or (own.language_code,)
        if own.language_code not in codes:
            raise OidoError(f"{office.path}: its languages lack that of the model {settings.model}")
    for code in sorted({*codes} - {*known, *SHIPPED}):
        raise OidoError(f"{office.path}: no model ships for the language {code!r}; give --model")
    return [known.get(code) or load_model(code) for code in codes]


def compile_conversation(
    settings: Settings, office: Office, read: Read, model: Model, is_quiet: bool = False
) -> ConversationGrammars:
    """Compile in a child process. If `is_quiet`, the list's faults are known already."""
    return in_child(partial(_compile, settings, office, read, model, is_quiet), model)


def translations_of(
    grammars: Sequence[ConversationGrammars],
) -> Translations | None:
    points = ((each, each.request, each.answer, each.spelling) for each in grammars)
    return Translations([*zip(*points, strict=True)], choose) if len(grammars) > 1 else None


def _compile(
    settings: Settings, office: Office, read: Read, model: Model, is_quiet: bool
) -> ConversationGrammars:
    """The dictionary and the list's pronunciations are written in the first language's sounds."""
    staff, is_first = read(), model.language_code not in office.languages[1:]
    if staff and not is_first:
        staff = replace(staff, people=[*map(_as_spelt, staff.people)])
    dictionary = settings.dictionary if is_first else None
    strict = settings.strict if is_first and not is_quiet else None
    options = settings.wake_word, settings.any_extension, strict, office
    definition = define_staff(staff, model, dictionary, *options)
    if not is_first:
        definition.routes.report(settings.strict)
    return ConversationGrammars(definition)


def _as_spelt(person: Person) -> Person:
    is_readable = all(letter <= _LAST_LATIN_LETTER for letter in person.name if letter.isalpha())
    return replace(person, pronunciation="") if is_readable else person
