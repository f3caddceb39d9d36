"""Scripted callers on a mu-law line with an echo, who talk to an attendant in this process."""

from collections.abc import Callable
from dataclasses import dataclass, field
from io import BytesIO
from unittest import mock

import numpy as np
import soundfile

from oido.daemon.calls.flows import answer
from oido.daemon.task import Task
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample
from oido.events import Call, Event, Prompt, Speech

FRAME_SAMPLES = RATE_HZ // 50
FRAME_S = FRAME_SAMPLES / RATE_HZ
_HISS = 3e-4
_REACTION_S = 0.5
_LONGEST_SAMPLES = 140 * RATE_HZ


@dataclass(frozen=True)
class Utterance:
    samples: Floats
    start: int  # of the speech in them
    end: int

    @classmethod
    def of(cls, samples: Floats, rate_hz: int) -> "Utterance":
        """The speech is found before the band is narrowed, where a final s still shows."""
        start, end = speech_span(resample(samples, rate_hz, 2 * RATE_HZ))
        return cls(resample(samples, rate_hz), start // 2, end // 2)


Reply = Utterance | str | None  # speech, keys, or nothing
HANG_UP = "hang up"  # in place of keys


def _mu_law_table() -> Floats:
    soundfile.write(
        file := BytesIO(), np.arange(-32768, 32768, dtype="i2"), RATE_HZ, "ULAW", format="AU"
    )
    file.seek(0)
    return np.asarray(soundfile.read(file, dtype="float32")[0])


_MU_LAW = _mu_law_table()


def over_mu_law(samples: Floats) -> Floats:
    return np.asarray(_MU_LAW[(samples.clip(-1, 0.9999) * 32768 + 32768).astype(int)])


def speech_span(samples: Floats) -> tuple[int, int]:
    """Out from the loudest frame, until it has been 30 dB under that for 20 frames.

    Where the recording's own noise is louder, the bound is 10 dB over the noise.
    """
    frames = samples[: len(samples) // FRAME_SAMPLES * FRAME_SAMPLES].reshape(-1, FRAME_SAMPLES)
    power = np.square(frames).mean(axis=1)
    bound = min(max(power.max() / 1000, 10 * np.quantile(power, 0.15)), power.max() / 10)
    loud = np.flatnonzero(power > bound)
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > 20) + 1)
    run = next(run for run in runs if power.argmax() in run)
    return int(run[0]) * FRAME_SAMPLES, int(run[-1] + 1) * FRAME_SAMPLES


@dataclass
class Record:
    call: Call | None = None
    events: list[Event] = field(default_factory=list)
    reply_s: list[float] = field(default_factory=list)  # from the end of speech to our sound
    stop_s: float | None = None  # from the start of speech over the greeting to the end of that


def converse(
    task: Task,
    reply_to: Callable[[Prompt], Reply],
    chance: np.random.Generator,
    echo: bool = False,
    barge_in_s: float | None = None,
    room: Floats | None = None,
    barged_prompt: int = 1,
) -> Record:
    """The caller answers half a second after each prompt, or at `barge_in_s` into the one
    of that number, which is the greeting.

    The echo passes through `room`, an impulse response of unit energy, if one is given.
    """
    assert task.attendant
    record = Record()
    session = answer(task, "call", mock.Mock(publish=record.events.extend, clips=None))
    gain = echo * 10 ** (-chance.uniform(15, 30) / 20)
    delay = int(chance.uniform(0.02, 0.3 if room is None else 0.7) * RATE_HZ)
    incoming = np.zeros(_LONGEST_SAMPLES, np.float32)
    prompt: Prompt | None = None
    seen = now = sounded = busy_until = prompts = 0
    speech_start = speech_end = None
    while audio := session.tick(FRAME_S):
        frame = np.frombuffer(audio, "<i2") / np.float32(32768)
        if frame.any():
            back = over_mu_law(frame) if room is None else np.convolve(over_mu_law(frame), room)
            incoming[now + delay : now + delay + len(back)] += gain * back
            sounded = now + FRAME_SAMPLES
            if speech_end is not None and prompt and now >= speech_end:
                record.reply_s.append((now - speech_end) / RATE_HZ)
                speech_end = None
        barges_in = barge_in_s is not None and prompts == barged_prompt
        is_replying = any(isinstance(event, Prompt) for event in record.events[seen:])
        if barges_in and speech_start is not None and not is_replying:
            record.stop_s = (sounded - speech_start) / RATE_HZ
        if prompt and now >= busy_until and (barges_in or now >= sounded + _REACTION_S * RATE_HZ):
            reply, prompt = reply_to(prompt), None
            if reply is HANG_UP:
                session.hang_up()
            elif isinstance(reply, str):
                for key in reply:
                    session.press(key)
            elif reply is not None:
                lead = round((barge_in_s or 0) * RATE_HZ) if barges_in else reply.start
                piece, at = (
                    reply.samples[max(0, reply.start - lead) :],
                    now + max(0, lead - reply.start),
                )
                incoming[at : at + len(piece)] += piece
                speech_start = now + lead
                busy_until = speech_end = speech_start + reply.end - reply.start
        hiss = _HISS * chance.standard_normal(FRAME_SAMPLES, np.float32)
        heard = over_mu_law(incoming[now : now + FRAME_SAMPLES] + hiss)
        session.hear((32768 * heard).astype("<i2").tobytes())
        now += FRAME_SAMPLES
        for event in record.events[seen:]:
            if isinstance(event, Prompt):
                prompt, sounded, prompts = event, now, prompts + 1
                task.attendant.speaker.wait_until_idle()
            elif isinstance(event, Speech) and now < busy_until:
                prompt = None  # the caller had not finished, and has talked over it
        seen = len(record.events)
    record.call = next(event for event in record.events if isinstance(event, Call))
    return record
