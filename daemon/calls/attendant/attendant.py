"""One caller's conversation, without its socket: joins line, recogniser and dialogue."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oido.daemon.calls.attendant.keys import Keys
from oido.daemon.calls.attendant.line import FRAME_SAMPLES, Line
from oido.daemon.reception import Reception
from oido.daemon.task import Task
from oido.decoder import Recognizer
from oido.dialogue.machine import Dialogue, Move, Parties
from oido.dialogue.parties import parties_in, parties_of
from oido.dialogue.prompts import MOST_NAMES_OFFERED
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ
from oido.events import Alternative, Call, Event, Prompt, Result, Speech

_SILENCE_S = 5.0
_OBJECTION_S = 1.4  # for a "no" to begin, and be noticed, after the name of whoever is rung
_LONGEST_TURN_S = 12.0
_LONGEST_CALL_S = 120.0
_MOST_RESTARTS = 2  # of prompts that a noise has cut off
_AFTER_KEY_S = 0.2  # its tone may reach us too
_BATCH_FRAMES, _QUIET_BATCH_FRAMES = 2, 6
_NBEST = 5
_GUESS_SCORE = 15.0  # how far behind the best a name may be, and still be offered next
# The kind of the event, for each prompt that does not go by its own name.
_KINDS = dict.fromkeys(("unlisted", "refused", "silence"), "repeat") | {"several": "which"}

_log = logging.getLogger("oido")


class Attendant:
    """`beat` is called every 20 ms, and is the only clock."""

    def __init__(
        self,
        task: Task,
        stream: str,
        publish: Callable[[list[Event]], None],
        overhear: Callable[[str, Floats, int, float], None] = lambda *_: None,
    ) -> None:
        assert task.reception
        self.ending: Call | None = None
        self._reception: Reception = task.reception
        self._operator = task.settings.operator
        self._stream = stream
        self._publish = publish
        self._overhear = overhear
        self._line = Line()
        self._keys = Keys(self._reception.grammars.replies, self._operator)
        self._dialogue = Dialogue(task.settings.switchboard.sure, on_telephone=True)
        self._grammar = self._next_grammar = self._reception.grammars.request
        self._recognizer = Recognizer(
            self._grammar,
            threshold=task.threshold,
            nbest=max(_NBEST, task.settings.nbest or 0),
            stream=stream,
        )
        self._speech_began_s: float | None = None
        self._waiting_since_s = 0.0
        self._was_cut_off = False
        self._restarts = 0
        self._batch: list[Floats] = []
        self._make(Move("greeting"))

    def hear(self, samples: Floats) -> None:
        """Take 8 kHz audio."""
        if not self.ending:
            self._recognise(self._line.hear(samples))

    def press(self, key: str) -> None:
        if self.ending or not (key.isdecimal() or self._keys.digits):
            return
        self._line.hush()
        self._stop_listening()
        self._keys.press(key, self._line.time_s)
        self._waiting_since_s = self._line.time_s
        if not self._keys.digits:
            self._say()
        elif self._keys.due_s <= self._line.time_s:
            self._on_keys()

    def beat(self) -> bytes:
        """Return the next 20 ms to send."""
        line = self._line
        self._recognise(line.suppressed_silence())
        if line.is_speaking:
            self._waiting_since_s = line.time_s
        else:
            self._watch_the_time()
        try:
            return line.next_frame()
        except Exception as cause:  # of whichever synthesiser; the caller must not be left
            _log.error("call %s goes to the operator: %s", self._stream, cause)
            self._make(Move("operator"))
            return line.next_frame()

    def hang_up(self) -> None:
        self._end("hung_up", "")

    def shut_down(self) -> None:
        self._end("operator", self._operator, reason="shutdown")

    def _watch_the_time(self) -> None:
        now_s, move = self._line.time_s, self._move
        waited_s = now_s - self._waiting_since_s
        if now_s >= _LONGEST_CALL_S and move.kind != "operator":
            self._keys.take()
            self._stop_listening()
            self._make(Move("operator"))
        elif self._keys.digits and now_s < _LONGEST_CALL_S:
            if now_s >= self._keys.due_s:
                self._on_keys()
        elif move.kind == "operator":
            self._end("operator", self._operator)
        elif self._speech_began_s is not None:
            if now_s - self._speech_began_s >= _LONGEST_TURN_S:
                for event in self._stop_listening():
                    if isinstance(event, Result):
                        self._on_result(replace(event, reason="too_long"))
        elif move.kind == "dialling":
            if waited_s >= _OBJECTION_S:
                self._connect()
        elif waited_s >= _SILENCE_S:
            self._make(self._dialogue.time_out())

    def _recognise(self, samples: Floats) -> None:
        """A few frames at a time cost little more than one, and silence can wait the longest."""
        if not len(samples):
            return
        self._batch.append(samples)
        frames = _BATCH_FRAMES if self._recognizer.in_utterance else _QUIET_BATCH_FRAMES
        if sum(map(len, self._batch)) < frames * FRAME_SAMPLES:
            return
        samples, self._batch = np.concatenate(self._batch), []
        # Changed only here, so that no events are left over from before the change.
        if self._next_grammar is not self._grammar and self._speech_began_s is None:
            self._grammar = self._next_grammar
            self._publish(self._recognizer.set_grammar(self._grammar))
        if not self._is_listening():
            self._publish(self._recognizer.pass_over(samples, tail_s=_AFTER_KEY_S))
            return
        self._overhear(self._stream, samples, RATE_HZ, self._recognizer.time)
        for event in self._recognizer.feed(samples):
            self._publish([event])
            if isinstance(event, Speech):
                self._speech_began_s = self._line.time_s
                if self._line.is_speaking and self._is_listening():
                    self._was_cut_off = True
                    self._line.hush()
            elif isinstance(event, Result):
                self._speech_began_s = None
                self._on_result(event)

    def _is_listening(self) -> bool:
        return not self._keys.digits and self._move.kind != "operator"

    def _stop_listening(self) -> list[Event]:
        self._speech_began_s = None
        events = self._recognizer.interrupt(tail_s=_AFTER_KEY_S)
        self._publish(events)
        return events

    def _on_result(self, result: Result) -> None:
        if self._move.kind == "operator":
            return
        move = self._dialogue.hear(result, self._was_cut_off, self._guesses(result))
        if move is self._move and move.kind == "dialling" and not self._was_cut_off:
            self._waiting_since_s -= _OBJECTION_S  # the caller has heard the name, and agrees
        elif move:
            self._make(move)
        elif self._was_cut_off and self._restarts < _MOST_RESTARTS:
            self._restarts += 1
            self._say()
        elif result.reason == "interrupted":
            self._waiting_since_s = self._line.time_s

    def _guesses(self, result: Result) -> list[Parties]:
        replies, nbest = self._reception.grammars.replies, result.nbest
        near = [each.text for each in nbest if each.score >= nbest[0].score - _GUESS_SCORE]
        return [parties_of(replies.people_in(text)) for text in (result.text, *near)]

    def _on_keys(self) -> None:
        began_s = self._recognizer.time - (self._line.time_s - self._keys.start_s)
        digits, meaning, is_number = self._keys.take()
        number, time, text = self._recognizer.skip_number(), self._recognizer.time, " ".join(digits)
        result = Result(
            stream=self._stream,
            time=time,
            utterance=number,
            text=text,
            accepted=not meaning.refusal,
            confidence=1.0,
            nbest=[Alternative(text=text, score=0.0)],
            slots=meaning.slots,
            reason=meaning.refusal,
        )
        start = round(max(0, began_s), 3)
        self._publish(
            [Speech(stream=self._stream, time=time, utterance=number, start=start), result]
        )
        dialogue = self._dialogue
        move = dialogue.dial(parties_in(result)) if is_number else dialogue.hear(result)
        self._make(move or self._move)

    def _make(self, move: Move) -> None:
        self._move = move
        grammars, dialogue = self._reception.grammars, self._dialogue
        self._keys.answers = move.kind == "confirm"
        self._keys.spells = dialogue.invites_spelling
        grammar = grammars.spelling if dialogue.invites_spelling else grammars.request
        grammar = grammars.answer if dialogue.question else grammar
        self._next_grammar = grammar
        self._say()

    def _say(self) -> None:
        reception, move = self._reception, self._move
        name_at = reception.grammars.replies.name_at
        parties = [replace(p, name=p.name or name_at(p.extension)) for p in move.parties]
        prompt = "connecting" if move.kind == "dialling" else str(move.kind)
        prompt = "several" if len(parties) > MOST_NAMES_OFFERED else prompt
        self._was_cut_off = False
        self._line.say(map(reception.speaker.sound_of, reception.prompts.parts(prompt, parties)))
        event = Prompt(
            stream=self._stream,
            time=self._recognizer.time,
            text=reception.prompts.text(prompt, parties),
            kind=_KINDS.get(prompt, prompt),
            extension=parties[0].extension if len(parties) == 1 else None,
        )
        self._publish([event])

    def _connect(self) -> None:
        (party,) = self._move.parties
        name = party.name or self._reception.grammars.replies.name_at(party.extension)
        self._end("connected", party.extension, name)

    def _end(self, outcome: str, extension: str, name: str = "", reason: str | None = None) -> None:
        if self.ending:
            return
        self._stop_listening()
        self.ending = Call(
            stream=self._stream,
            time=self._recognizer.time,
            outcome=outcome,
            extension=extension,
            turns=self._dialogue.turns,
            seconds=round(self._line.time_s, 2),
            name=name or None,
            reason=reason,
        )
        self._publish([self.ending])
