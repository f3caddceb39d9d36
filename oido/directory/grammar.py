"""From a staff list to the definition of its grammar."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from oido.decoder.acoustic.model import Model
from oido.decoder.compiled import (
    PATHS,
    Definition,
    PathLike,
    compiling,
    open_dictionary,
    open_model,
)
from oido.decoder.grammar.expression import Expression, optional, sequence, word
from oido.decoder.grammar.meaning import Interpreter
from oido.decoder.grammar.words import split_words
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.terms import FILLER, Term
from oido.decoder.spotting.phrases import KeyPhrases, can_spot
from oido.directory.arbiter import RouteArbiter, route_phrases
from oido.directory.lists.staff import is_staff_list, read_staff
from oido.directory.people import StaffList
from oido.directory.roster import Roster
from oido.directory.routes import Routes
from oido.directory.switchboard import Directory, build_switchboard
from oido.directory.waits import RequestWaits
from oido.directory.waking import WakeInterpreter
from oido.errors import GrammarError, check_type
from oido.office import Office, read_office

_NO_OFFICE = Office()


@dataclass(frozen=True, kw_only=True)
class StaffDefinition(Definition):
    """It also holds what was understood of the list, which the compiled grammar does not keep."""

    roster: Roster
    routes: Routes
    directory: Directory
    request: Expression  # without the wake word
    dictionary: Dictionary


def define_file(
    path: PathLike | None,
    model: Model | PathLike,
    dictionary: PathLike | None,
    wake_word: str | None = None,
    any_extension: bool = False,
    columns: Mapping[str, str] | None = None,
    strict: bool = False,
    office: Office | PathLike | None = None,
) -> StaffDefinition:
    """This is what `Grammar.from_directory` compiles."""
    if office is not None and not isinstance(office, Office):
        office = read_office(office)
    if path is not None or office is None:
        check_type(path, PATHS, "the staff list must be the path of a file")
    check_type(wake_word or "", str, "the wake word must be text")
    check_type(columns or {}, Mapping, 'columns must be like {"extension": "Desk"}')
    staff = None if path is None else read_staff(Path(path), columns)
    options = dictionary, wake_word, any_extension, strict
    return define_staff(staff, open_model(model), *options, office=office or Office())


def define_staff(
    staff: StaffList | None,
    model: Model,
    dictionary: PathLike | None = None,
    wake_word: str | None = None,
    any_extension: bool = False,
    strict: bool | None = False,
    office: Office = _NO_OFFICE,
) -> StaffDefinition:
    """The list's faults are logged; raised if `strict`; passed over in silence if that is None."""
    entries = open_dictionary(dictionary)
    has_list, staff = staff is not None, staff or StaffList(office.path or Path(), [], [])
    with compiling(str(staff.path)):
        roster, routes = Roster(staff, model, entries), Routes(office, model, entries)
        if not (has_list or any(routes.phrases.values())):
            cause = f"{staff.path}: has no route or answer, so it needs a staff list beside it"
            raise GrammarError("\n".join(routes.problems) or cause)
        if strict is not None:
            routes.report(strict)
            if has_list:
                roster.report(strict)
        request, directory, variants = build_switchboard(
            roster, routes, model, entries, any_extension
        )
        waking = [Term(text, FILLER) for text in split_words(wake_word or "")]
        interpreter: Interpreter = WakeInterpreter(waking, directory) if waking else directory
        # A phrase that is spotted on its own would get past the wake word.
        phrases = route_phrases(routes) if can_spot(model) and not waking else []
        arbiter, source = RouteArbiter(directory, phrases), str(office.path)
        return StaffDefinition(
            sequence([optional(sequence(map(word, waking))), request]),
            variants | model.pronounce(waking, entries) if waking else variants,
            model,
            str(staff.path),
            interpreter,
            RequestWaits(directory),
            widens_beam=False,  # it gains a staff list nothing for the cost
            key_phrases=(
                KeyPhrases(phrases, model, entries, source, arbiter, variants) if phrases else None
            ),
            roster=roster,
            routes=routes,
            directory=directory,
            request=request,
            dictionary=entries,
        )


def refuse_as_grammar(path: Path) -> None:
    """Raise `GrammarError` with advice if a file that failed as a grammar is a staff list."""
    if is_staff_list(path):
        advice = "give it as --directory, or to Grammar.from_directory"
        raise GrammarError(f"{path}: a staff list, not a grammar; {advice}") from None
