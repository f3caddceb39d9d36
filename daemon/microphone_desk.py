"""What the daemon lends to `oido switchboard`: a conversation's grammars, its office and a voice.

They are made when a switchboard first asks, and again after a reload. Other daemons pay nothing.
"""

import logging
import time
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from oido.daemon.attendant_resources import open_speakers, script_for
from oido.daemon.main_stream import MainStream
from oido.daemon.office_languages import compile_conversation, models_for
from oido.daemon.task import Task
from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import Sound, open_voice
from oido.daemon.worker import Worker
from oido.decoder import Grammar
from oido.decoder.grammar.end_policy import Ending
from oido.decoder.grammar.meaning import Sentence
from oido.decoder.multilingual import Translations
from oido.dialogue.flow import InLanguage
from oido.dialogue.parties import Party
from oido.dialogue.prompts import Words
from oido.directory.attendant.grammars import ConversationGrammars
from oido.directory.attendant.waits import ReplyWaits
from oido.directory.language_choice import choose
from oido.directory.waits import RequestWaits
from oido.dsp.resample import WIDE_RATE_HZ
from oido.errors import OidoError

_LEASE_S = 10.0  # should the switchboard die, the daemon's own grammar comes back
_MOST_EXTENSIONS = 5000  # a longer list would keep the compiler from questions for too long
_MOST_PARTS, _MOST_LETTERS = 60, 500

_log = logging.getLogger("oido")


class _PatientWaits(ReplyWaits):
    """A name is dialled at once here, so only an answer is taken at the first pause."""

    def ending(self, sentence: Sentence, usual: Ending) -> Ending:
        is_answer = "answer" in self.directory.interpret([sentence]).slots
        return (ReplyWaits if is_answer else RequestWaits).ending(self, sentence, usual)


class Conversation(NamedTuple):
    grammars: list[ConversationGrammars]  # by language; none without a staff list or an office
    tasks: dict[tuple[str, str], Task]  # by language, and "rest", "request" or "answer"


class MicrophoneDesk:
    def __init__(self, main: MainStream, worker: Worker) -> None:
        self._main, self._worker = main, worker
        self._task: Task | None = None  # that the rest is for
        self._conversation: Conversation | None = None
        self._has_asked_for_voice = False
        self._sounds: tuple[object, list[Sound]] = None, []  # of the last prompt

    def perform(self, request: dict[str, Any]) -> dict[str, Any]:
        """Return the reply at once, or raise `OidoError`."""
        self._follow_reloads()
        match request:
            case {"op": "attach", "speaks": bool(speaks)}:
                return self._attach(speaks)
            case {
                "op": "expect_reply",
                "language": str(code),
                "point": str(point),
                "seconds": int(seconds) | float(seconds),
            } if self._conversation and (code, point) in self._conversation.tasks and seconds > 0:
                task = self._conversation.tasks[code, point]
                self._main.expect(task, seconds, waits_for_pause=request.get("now") is not True)
                return {}
            case {"op": "expect_reply"} if len(request) == 1:
                self._main.expect(None, 0, waits_for_pause=True)
                return {}
            case {"op": "synthesise", "parts": list(parts)} if self._main.speaker:
                return self._synthesise(parts, self._main.speaker)
            case {
                "op": "number_for",
                "target": str(target),
                "extension": str(extension),
                "name": str(name),
            } if directory := self._main.task.directory:
                return {"number": directory.number_for(target, extension, name)}
        raise OidoError(f"{request['op']} is for `oido switchboard`, once `attach` is ready")

    def _follow_reloads(self) -> None:
        if self._task is not (task := self._main.task):
            self._task, self._conversation, self._has_asked_for_voice = task, None, False
            self._worker.submit(
                partial(prepare_conversation, task), partial(self._on_prepared, task)
            )

    def _attach(self, speaks: bool) -> dict[str, Any]:
        task, conversation = self._main.task, self._conversation
        self._rest()
        if conversation and speaks and not self._has_asked_for_voice:
            self._has_asked_for_voice = True
            self._worker.submit(partial(_open_voice, task, conversation), self._on_voice)
        office, now = task.office, time.time()
        codes = [each.model.language_code for each in conversation.grammars] if conversation else []
        reply: dict[str, Any] = {"ready": conversation is not None, "languages": codes}
        if task.directory:
            reply["operator"] = office.operator_at(now, task.settings.operator)
            reply["is_open"] = office.hours.is_open(now)
            reply["greetings"] = dict(office.greeting), dict(office.closed_greeting)
            reply["routes"] = [(dict(r.names), r.extension, r.urgent) for r in office.routes]
        return reply

    def _on_prepared(self, task: Task, outcome: Conversation | OidoError) -> None:
        if isinstance(outcome, OidoError):
            _log.warning("the switchboard gets only requests, yes and no: %s", outcome)
            outcome = Conversation([], {})
        if task is self._task:
            self._conversation = outcome
            self._rest()

    def _rest(self) -> None:
        if self._task is self._main.task and self._conversation and self._conversation.tasks:
            self._main.rest_on(next(iter(self._conversation.tasks.values())), _LEASE_S)

    def _on_voice(self, outcome: Speaker | OidoError) -> None:
        if isinstance(outcome, OidoError):
            _log.warning("the switchboard gets no voice from here: %s", outcome)
        else:
            self._main.speaker = outcome

    def _synthesise(self, parts: list[Any], speaker: Speaker) -> dict[str, Any]:
        """The reply has no `audio` while it is being made; the switchboard then asks again."""
        if parts != self._sounds[0]:
            if len(parts) > _MOST_PARTS:
                raise OidoError(f"a prompt has at most {_MOST_PARTS} parts")
            self._sounds = parts, [speaker.sound_of(_part_of(part)) for part in parts]
        if not all(sound.done() for sound in self._sounds[1]):
            return {}
        sounds, self._sounds = self._sounds[1], (None, [])
        samples = np.concatenate([np.zeros(0), *(sound.result() for sound in sounds)])
        return {"audio": (samples * 32768).astype("<i2").tobytes(), "rate": speaker.rate_hz}


def _part_of(fields: object) -> InLanguage:
    match fields:
        case [str(language), "words" | "name" as kind, str(text), str(label)] if (
            len(text) <= _MOST_LETTERS
        ):
            return InLanguage(
                language, Words(text, label) if kind == "words" else Party(label, text)
            )
    raise OidoError("a part of a prompt is a language, 'words' or 'name', a text and a label")


def prepare_conversation(task: Task) -> Conversation:
    directory, settings = task.directory, task.settings
    if not (directory and task.grammar.model.hears_background):
        return Conversation([], {})
    if task.attendant:
        grammars = [each.grammars for each in task.attendant.languages.values()]
    elif len(directory.extensions) <= _MOST_EXTENSIONS:
        models = models_for(settings, task.office, [task.grammar.model])
        compile_for = partial(compile_conversation, settings, task.office, task.read_staff)
        grammars = [compile_for(model, is_quiet=True) for model in models]
    else:
        return Conversation([], {})
    points: dict[str, list[Grammar]] = {
        "request": [g.request.with_end_policy(_PatientWaits(g.replies)) for g in grammars],
        "answer": [g.answer.with_end_policy(_PatientWaits(g.replies)) for g in grammars],
    }
    resting = list[Grammar](grammars) if settings.wake_word else points["request"]
    points = {"rest": resting, **points}  # the first task is the one to rest on
    task = replace(task.without_check(), translations=Translations([*points.values()], choose))
    tasks = {
        (grammar.model.language_code, point): replace(task, grammar=grammar)
        for point, own in points.items()
        for grammar in own
    }
    return Conversation(grammars, tasks)


def _open_voice(task: Task, conversation: Conversation) -> Speaker:
    settings, language = task.settings, task.grammar.model.language_code
    if not (grammars := conversation.grammars):
        voice = open_voice(settings.voice, language)
        return Speaker(voice, language, lambda *_: (), {}, WIDE_RATE_HZ)
    scripts = [script_for(settings, each) for each in grammars]
    speaker = open_speakers(settings, grammars, scripts, WIDE_RATE_HZ)
    for own, script in zip((speaker, *speaker.others.values()), scripts, strict=True):
        own.prepare(script.fixed_words(), wait_s=0)
    return speaker
