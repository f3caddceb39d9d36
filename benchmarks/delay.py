"""How long words and results take, on the audio clock and from a microphone to a subscriber."""

import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from harness import (
    DOCS,
    arguments,
    daemon,
    dev_set,
    digit_strings,
    in_real_time,
    in_room,
    pcm,
    publish,
)
from matplotlib.figure import Figure
from microphone import loudspeaker, virtual_microphone

from oido import models
from oido.decoder import Grammar, Recognizer
from oido.decoder.models.quiet import levels_db
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEnd, FrontEndSettings
from oido.dsp.resample import RATE_HZ
from oido.events import Event, Result, Word

_BLOCK_S = 0.01
_PLAYED = 30
_STAFF = "en-names/staff.csv"
_UNDER_PEAK_DB = 35


def call(samples: Floats) -> tuple[Floats, float]:
    """Return it in a room, and when its speech ends: by the level, not by the recogniser's view."""
    settings = FrontEndSettings()
    levels = levels_db(FrontEnd(settings).push(samples))
    last = np.flatnonzero(levels > levels.max() - _UNDER_PEAK_DB)[-1]
    return in_room(samples, 0.3, 1.2), 0.3 + (last + 2) * settings.hop_s


def is_answer(event: Event) -> bool:
    return isinstance(event, Result) and event.accepted


def on_the_audio_clock(
    path: Path, calls: Sequence[tuple[Floats, float]]
) -> tuple[list[float], list[float]]:
    grammar = (Grammar.from_directory if path.suffix == ".csv" else Grammar.from_file)(path)
    results, commits = [], []
    for samples, end_s in calls:
        events = Recognizer(grammar).feed(samples)
        if answers := [event.time - end_s for event in events if is_answer(event)]:
            results += answers
            commits += [event.time - event.end for event in events if isinstance(event, Word)]
    return results, commits


def on_the_wall_clock(
    path: Path,
    calls: Sequence[tuple[Floats, float]],
) -> tuple[list[float], list[float], list[float]]:
    """Return the delays of results and of commits, and the part of each spent in ZeroMQ.

    Audio is handed to the sound server at the moment when it would have been spoken.
    """
    data = pcm(np.concatenate([samples for samples, _ in calls]))
    ends_s = np.cumsum([0, *(len(samples) / RATE_HZ for samples, _ in calls[:-1])]) + [
        end for _, end in calls
    ]
    received: list[tuple[float, Event]] = []
    options = "--input", "mic", "--directory" if path.suffix == ".csv" else "--grammar", path
    with virtual_microphone(), daemon(*options) as served, loudspeaker(20) as player:
        time.sleep(1)
        began = time.time()
        assert player.stdin
        playing = threading.Thread(
            target=in_real_time, args=[player.stdin.write, data, _BLOCK_S, began]
        )
        playing.start()
        while playing.is_alive():
            if event := served.events.receive(0.1):
                received.append((time.time(), event))
    results, commits, sending = [], [], []
    for arrived, answer in received:
        if isinstance(answer, Result) and answer.accepted:
            delay = min(arrived - began - ends_s, key=abs)
            results.append(delay)
            sending.append(arrived - (answer.wall or arrived))
            # The result ties the stream's clock to the wall's, at the end of its last word.
            offset = arrived - delay - answer.words[-1].end
            own = (
                (at, w)
                for at, w in received
                if isinstance(w, Word) and w.utterance == answer.utterance
            )
            commits += [at - offset - word.end for at, word in own]
    return results, commits, sending


def in_ms(seconds: Iterable[float]) -> list[int]:
    return [round(value) for value in 1000 * np.quantile(list(seconds), (0.5, 0.95))]


def plot(audio_ms: float, wall_ms: float, sending_ms: float) -> None:
    look_ahead_ms = 1000 * Grammar("one").model.look_ahead_s
    parts = {
        "network's look-ahead": look_ahead_ms,
        "window, and the pause that ends the utterance": audio_ms - look_ahead_ms,
        "sound server, buffers and computing": wall_ms - audio_ms - sending_ms,
        "ZeroMQ": sending_ms,
    }
    figure = Figure(figsize=(8, 2.4), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(list(parts), list(parts.values()), left=np.cumsum([0, *parts.values()])[:-1])
    axes.bar_label(
        bars, [f"{ms:.0f} ms" if ms > 5 else f"{ms:.1f} ms" for ms in parts.values()], padding=3
    )
    axes.invert_yaxis()
    axes.set(xlabel="ms after the end of speech (medians)", xlim=(0, 1.2 * wall_ms))
    figure.savefig(DOCS / "delay.png", dpi=90)


def main() -> None:
    numbers = [call(clip.samples) for clip in digit_strings(150, 4)]
    words = [call(clip.samples) for clip in dev_set("en-words")]
    four, listed = models.FOLDER / "en-extension.gram", arguments().dev / "en-words/task.gram"
    audio = [*on_the_audio_clock(four, numbers), on_the_audio_clock(listed, words)[0]]
    *wall, sending = on_the_wall_clock(four, numbers[:_PLAYED])
    wall.append(on_the_wall_clock(listed, words[:_PLAYED])[0])
    names, staff = [call(c.samples) for c in dev_set("en-names")], arguments().dev / _STAFF
    audio.append(on_the_audio_clock(staff, names)[0])
    wall.append(on_the_wall_clock(staff, names[::12])[0])
    titles = (
        "end of four digits to the result",
        "end of a digit to its commit",
        "end of one of 200 words to the result",
        "end of a first name to the result",
    )
    rows = [[title, *in_ms(a), *in_ms(w)] for title, a, w in zip(titles, audio, wall, strict=True)]
    publish(
        "delay",
        ("ms", "audio clock, median", "95th percentile", "wall clock, median", "95th percentile"),
        rows,
    )
    if arguments().write:
        plot(in_ms(audio[0])[0], in_ms(wall[0])[0], 1000 * float(np.median(sending)))


if __name__ == "__main__":
    main()
