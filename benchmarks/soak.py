"""A day of speech, noise and silence through the daemon at full speed."""

import numpy as np
from harness import daemon, dev_set, in_room, pcm, publish

from oido import models
from oido.clients import Subscriber
from oido.dsp.resample import RATE_HZ
from oido.events import Result, Speech

_ROUND_S = 1200
_ROUNDS = 72
_WARM_UP_ROUNDS = 3


def one_round() -> tuple[bytes, list[tuple[float, float, str]]]:
    """Return the audio, and the start, end and text of each string of digits in it."""
    pieces, answers, heard_s = [], [], 0.0
    others = [*dev_set("en-other")[::4], *dev_set("noise")[::2]]
    for number, clip in enumerate(dev_set("en-strings")):
        spoken = in_room(clip.samples, 2, 3, number)
        answers.append((heard_s, heard_s + len(spoken) / RATE_HZ, " ".join(clip.words)))
        pieces += [spoken, in_room(others[number * len(others) // 57].samples, 1, 2, number)]
        heard_s += sum(map(len, pieces[-2:])) / RATE_HZ
    audio = np.concatenate(pieces)
    return pcm(np.pad(audio, (0, _ROUND_S * RATE_HZ - len(audio)))), answers


def main() -> None:
    audio, answers = one_round()
    grammar = models.FOLDER / "en-digits.gram"
    seqs, unanswered, rights, megabytes = 0, 0, [], []
    with daemon("--input", "-", "--rate", RATE_HZ, "--grammar", grammar) as served:
        first = last = served.events.receive(10)
        assert first and last
        for number in range(_ROUNDS):
            served.control.request(
                "set_grammar", grammar=f"( call ( anna | peter ) {'$oido.digit ' * (number % 9)})"
            )
            served.control.request("set_grammar", grammar=grammar.read_text())
            with Subscriber(*served.endpoints):  # comes, reads nothing, and goes
                served.write(audio)
                served.wait_until_heard((number + 1) * _ROUND_S)
            heard = []
            while event := served.events.receive(0.05):
                seqs, last = seqs + 1, event
                unanswered += isinstance(event, Speech) - isinstance(event, Result)
                if isinstance(event, Result) and event.accepted:
                    heard.append((event.time - number * _ROUND_S, event.text))
            rights.append(
                np.mean([[t for at, t in heard if a < at < b] == [text] for a, b, text in answers])
            )
            megabytes.append(served.megabytes())
    rows: list[list[object]] = [
        ["hours of audio", _ROUNDS * _ROUND_S // 3600],
        [
            "MB gained after the first hour",
            f"{max(megabytes[_WARM_UP_ROUNDS:]) - megabytes[_WARM_UP_ROUNDS - 1]:.2f}",
        ],
        ["% right in the first 20 minutes", 100 * float(rights[0])],
        ["% right in the last", 100 * float(rights[-1])],
        ["events received", seqs],
        ["events lost", last.seq - first.seq - seqs],
        ["utterances without a result", unanswered],
    ]
    publish("soak", ("", "measured"), rows)


if __name__ == "__main__":
    main()
