"""A caller who talks to the attendant faster than real time, on a line that echoes."""

from dataclasses import replace
from unittest import mock

import numpy as np
from support import of, pcm, scene

from oido.config import Settings, Switchboard
from oido.daemon.calls.flows import answer
from oido.daemon.task import Task
from oido.events import Call, Prompt, Result, Speech

FRAME = 160


def load(**settings):
    return Task.load_attendant(Settings(audiosocket="-", operator="9", **settings), "extension")


def asking_below(task, sure):
    return replace(task, settings=replace(task.settings, switchboard=Switchboard(sure=sure)))


class Caller:
    def __init__(self, task):
        self.events, self.sent, self.task = [], [], task
        self.session = answer(task, "call", mock.Mock(publish=self.events.extend, clips=None))
        self.echo = np.r_[np.zeros(7 * FRAME), 0.17]  # the line's impulse response
        self._chance = np.random.default_rng(0)

    @property
    def prompts(self):
        return " ".join(f"{p.kind}:{p.extension or ''}".strip(":") for p in of(Prompt, self.events))

    def say(self, samples):
        for frame in np.pad(samples, (0, -len(samples) % FRAME)).reshape(-1, FRAME):
            count = len(self.events)
            self.sent.append(np.frombuffer(self.session.tick(0.02) or bytes(320), "<i2") / 32768)
            played = np.concatenate([np.zeros(len(self.echo)), *self.sent[-40:]])
            echo = np.convolve(played[-len(self.echo) - FRAME + 1 :], self.echo, "valid")
            hiss = 3e-4 * self._chance.standard_normal(FRAME)
            self.session.hear(pcm(frame + echo + hiss))
            if of(Prompt, self.events[count:]):
                self.task.attendant.speaker.wait_until_idle()

    def wait(self, until):
        while not (until() or self.session.ending):
            self.say(np.zeros(FRAME))

    def reply(self, *turns):
        """Each turn, of recordings and pauses or of keys, comes once a new prompt has been said."""
        answered = 0
        for turn in turns:
            self.wait(lambda before=answered: len(of(Prompt, self.events)) > before)
            self.say(np.zeros(3 * FRAME))
            self.wait(lambda: not np.any(self.sent[-20:]))
            answered = len(of(Prompt, self.events))
            if isinstance(turn, str) and not turn[0].isalpha():
                for key in turn:
                    self.session.press(key)
            else:
                self.say(scene(*([turn] if isinstance(turn, str) else turn), 0.5, noise=0))
        return self.ending()

    def ending(self):
        self.wait(lambda: False)
        (call,) = of(Call, self.events)
        assert self.events[-1] is call
        assert len(of(Speech, self.events)) == len(of(Result, self.events))
        return call.outcome, call.extension, call.turns
