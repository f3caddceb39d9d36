"""The words for each move at a microphone, where there are no keys to press."""

from oido.clients.switchboard.desk import Desk
from oido.dialogue.flow import InLanguage, Recording, Say
from oido.dialogue.language_switch import with_offers
from oido.dialogue.moves import Move
from oido.dialogue.prompts import Prompts, text_of
from oido.dialogue.script import Script
from oido.files.prompts import Wordings


def words_for(
    move: Move, language: str, wordings: Wordings, desk: Desk
) -> tuple[str, list[InLanguage]]:
    """Return the text, and its parts for a voice."""
    script = Script(Prompts(wordings[language]), desk.office, language)
    has_hint = move.is_retry and desk.operator  # without a staff list, a name is of no use
    is_bare = move.kind in ("repeat", "unlisted") and not has_hint
    if is_bare or (move.kind == "dialling" and not move.target):
        parts = script.prompts.parts(move.kind, move.parties)
        say = Say(parts, text_of(parts), move.kind)
    else:
        say = script.say(move, desk.is_open, has_keys=False)
    if move.kind == "greeting" and [language] == desk.languages[:1]:
        codes = (code for code in desk.languages[1:] if code in wordings)
        others = (Script(Prompts(wordings[code]), language=code) for code in codes)
        say = with_offers(say, others)
    spoken = (part for part in say.parts if not isinstance(part, Recording))
    return say.text, [p if isinstance(p, InLanguage) else InLanguage(language, p) for p in spoken]
