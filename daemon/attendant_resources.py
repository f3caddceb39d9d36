"""What all attended calls share: the grammars, the script and the voice, in each language."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from oido.config import Settings
from oido.daemon.office_languages import Read, compile_conversation, models_for, translations_of
from oido.daemon.voice.recordings import find_recordings, read_recording
from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import open_voice
from oido.decoder import Model
from oido.decoder.multilingual import Translations
from oido.dialogue.prompts import Prompts
from oido.dialogue.script import Script
from oido.directory.attendant.grammars import ConversationGrammars
from oido.dsp.resample import RATE_HZ
from oido.errors import OidoError
from oido.files.prompts import read_prompts
from oido.office import Office


@dataclass(frozen=True)
class AttendantResources:
    """Those of the language that greets."""

    grammars: ConversationGrammars
    script: Script
    speaker: Speaker
    others: tuple["AttendantResources", ...] = ()
    translations: Translations | None = None

    @classmethod
    def open(
        cls, settings: Settings, grammars: ConversationGrammars, read: Read, others: Sequence[Model]
    ) -> Self:
        """Also compile the list that `read` gives, for the other languages' models.

        A wrong setting of the voice shows now, and not in a call.
        """
        office = grammars.replies.routes.office
        every = [grammars, *(compile_conversation(settings, office, read, m) for m in others)]
        scripts = [script_for(settings, each) for each in every]
        speaker = open_speakers(settings, every, scripts)
        speakers = speaker, *speaker.others.values()
        for own, script in zip(speakers, scripts, strict=True):
            own.prepare(script.fixed_words())
        first, *rest = map(cls, every, scripts, speakers)
        return replace(first, others=tuple(rest), translations=translations_of(every))

    @property
    def languages(self) -> dict[str, "AttendantResources"]:
        return {each.script.language: each for each in (self, *self.others)}

    def compiled_anew(self, settings: Settings, office: Office, read: Read) -> Self:
        loaded = [each.grammars.model for each in self.languages.values()]
        model, *others = models_for(settings, office, loaded)
        grammars = compile_conversation(settings, office, read, model)
        return self.open(settings, grammars, read, others)


def script_for(settings: Settings, grammars: ConversationGrammars) -> Script:
    language, replies = grammars.model.language_code, grammars.replies
    if language not in (wordings := read_prompts(settings.prompts)):
        raise OidoError(f"the attendant needs a prompts.toml in the folder of {language!r}")
    return Script(Prompts(wordings[language]), replies.routes.office, language, replies.size > 0)


def open_speakers(
    settings: Settings,
    grammars: Sequence[ConversationGrammars],
    scripts: Sequence[Script],
    rate_hz: int = RATE_HZ,
) -> Speaker:
    """Return the first language's, which has the others. People's recorded names serve them all."""
    speakers: dict[str, Speaker] = {}
    names: dict[str, Path] = {}
    for own, script in zip(grammars, scripts, strict=True):
        code, extensions, folder = script.language, own.replies.extensions, settings.recordings
        folder = folder / code if folder and speakers else folder
        recordings = {}
        if folder and (folder.is_dir() or not speakers):
            labels = {words.label for words in script.fixed_words()} | extensions
            recordings = find_recordings(folder, labels)
        for path in recordings.values():
            read_recording(path)
        voice = open_voice(None if speakers else settings.voice, code)
        speakers[code] = Speaker(voice, code, own.pronunciation, names | recordings, rate_hz)
        people = extensions - script.office.extensions
        names = names or {label: path for label, path in recordings.items() if label in people}
    first = speakers.pop(scripts[0].language)
    first.others = speakers
    return first
