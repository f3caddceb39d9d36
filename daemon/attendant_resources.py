"""What all attended calls share: the grammars, the script and the voice."""

from dataclasses import dataclass
from typing import Self

from oido.config import Settings
from oido.daemon.voice.recordings import find_recordings, read_recording
from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import open_voice
from oido.dialogue.prompts import Prompts
from oido.dialogue.script import Script
from oido.directory.attendant.grammars import ConversationGrammars
from oido.errors import OidoError
from oido.files.prompts import read_prompts


@dataclass(frozen=True)
class AttendantResources:
    grammars: ConversationGrammars
    script: Script
    speaker: Speaker

    @classmethod
    def open(cls, settings: Settings, grammars: ConversationGrammars) -> Self:
        """A wrong setting of the voice shows now, and not in a call."""
        language = grammars.model.language_code
        if language not in (wordings := read_prompts(settings.prompts)):
            raise OidoError(f"the attendant needs a prompts.toml in the folder of {language!r}")
        replies = grammars.replies
        script = Script(
            Prompts(wordings[language]), replies.routes.office, language, replies.size > 0
        )
        fixed, recordings = script.fixed_words(), {}
        if settings.recordings:
            labels = {words.label for words in fixed} | replies.extensions
            recordings = find_recordings(settings.recordings, labels)
            for path in recordings.values():
                read_recording(path)
        voice = open_voice(settings.voice, language)
        speaker = Speaker(voice, language, grammars.pronunciation, recordings)
        speaker.prepare(fixed)
        return cls(grammars, script, speaker)
