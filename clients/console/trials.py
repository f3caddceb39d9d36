"""Has the daemon hear audio, or hold a call, on trial. No event of either is published."""

import os
from typing import Any

from oido.clients.console.link import Link
from oido.clients.console.live import shown
from oido.dsp.arrays import Floats
from oido.dsp.resample import Resampler, Sound
from oido.dsp.samples import Mono
from oido.events import Event, Result, event_from_map

HIGHEST_RATE_HZ = 192_000

News = list[dict[str, Any] | bytes]  # events as the page shows them, and the attendant's audio


class Trial:
    """The recogniser alone, for a daemon that is no switchboard."""

    def __init__(self, link: Link, rate_hz: int, heard_hz: int) -> None:
        self.is_over = False
        self._link = link
        self._named = {"name": f"trial-{os.urandom(4).hex()}", "rate": heard_hz}
        self._mono, self._resampler = Mono(), Resampler(rate_hz, heard_hz)

    def begin(self) -> None:
        """Return once audio is wanted."""

    def hear(self, audio: bytes, keys: str = "", last: bool = False) -> News:
        """Take up to a second of 16-bit mono."""
        return [*map(self._shown, self.events_of(audio, last))]

    def events_of(self, audio: bytes, last: bool) -> list[Event]:
        return _events(self._ask("trial", audio, last=last))

    def _ask(self, op: str, audio: bytes, **arguments: object) -> dict[str, Any]:
        audio = pcm_of(self._resampler.push(self._mono.push(audio)))
        return self._link.request(op, audio=audio, **arguments, **self._named)

    def _shown(self, event: Event) -> dict[str, Any]:
        sure = self._link.setup.sure
        content = shown(event, sure) if isinstance(event, Result) else event.to_map()
        return {"topic": event.topic} | content


class TrialCall(Trial):
    """A conversation with the attendant, by the same session as a telephone call."""

    _spoken_hz = 0

    def begin(self) -> None:
        self._link.request("trial_ring", **self._named)

    def hear(self, audio: bytes, keys: str = "", last: bool = False) -> News:
        reply = self._ask("trial_talk", audio, keys=keys, last=last)
        self.is_over, news = reply["is_over"], News(map(self._shown, _events(reply)))
        if reply["audio"] and reply["rate"] != self._spoken_hz:
            self._spoken_hz = reply["rate"]
            news.append({"topic": "rate", "rate": self._spoken_hz})
        return news + [reply["audio"]] * any(reply["audio"])


def results_of(link: Link, sound: Sound) -> list[Result]:
    """Return what the daemon makes of a recording at 8 or 16 kHz."""
    samples, rate_hz = sound
    trial, silence = Trial(link, rate_hz, rate_hz), bytes(rate_hz)
    audio = silence + pcm_of(samples) + silence
    pieces = (audio[start : start + rate_hz] for start in range(0, len(audio), rate_hz))
    events = [event for piece in pieces for event in trial.events_of(piece, last=False)]
    return [each for each in events + trial.events_of(b"", last=True) if isinstance(each, Result)]


def pcm_of(samples: Floats) -> bytes:
    return bytes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())


def _events(reply: dict[str, Any]) -> list[Event]:
    return [event for pair in reply["events"] if (event := event_from_map(*pair))]
