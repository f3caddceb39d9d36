"""Short recordings from a microphone, for commands that ask somebody to speak."""

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from oido.daemon.audio.capture import Capture
from oido.daemon.audio.devices import choose_microphone, list_microphones
from oido.daemon.audio.sources import BLOCK_S
from oido.dsp._activity import ActivityDetector
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEnd, FrontEndSettings
from oido.dsp.resample import RATE_HZ
from oido.errors import AudioError

_STALL_S = 3.0
_SETTLING_S = 0.25  # until then the detector knows no background
_CLOSING_S = 0.5
_LEAST_SPEECH_S = 0.2
_MARGIN_S = 0.3
MUTED_DB, _QUIET_DB = -85.0, -38.0
_CLIPPED_SHARE = 0.002


def _blocks(name: str, seconds: float) -> Iterator[Floats]:
    with closing(Capture(choose_microphone(list_microphones(), name), RATE_HZ)) as capture:
        left = seconds * RATE_HZ
        while left > 0:
            time.sleep(BLOCK_S)
            if capture.silent_s() > _STALL_S:
                raise AudioError("the microphone has stopped sending sound")
            block = capture.read()
            left -= len(block)
            yield block


def record(name: str, seconds: float) -> Floats:
    return np.concatenate(list(_blocks(name, seconds)))


def record_utterance(name: str, prompt: str, longest_s: float = 10.0) -> Floats:
    """Print the prompt once the microphone is ready, and record until the speech is over."""
    settings = FrontEndSettings()
    front_end, detector = FrontEnd(settings), ActivityDetector()
    settling, closing_ = (round(s / settings.hop_s) for s in (_SETTLING_S, _CLOSING_S))
    blocks, loud = [], bytearray()
    for block in _blocks(name, longest_s):
        blocks.append(block)
        unsettled = len(loud) < settling
        loud += detector.push(front_end.push(block))
        if unsettled and len(loud) >= settling:
            print(prompt, flush=True)
        if (
            loud.count(1, settling) * settings.hop_s >= _LEAST_SPEECH_S
            and 1 not in loud[-closing_:]
        ):
            break
    first = max(0, loud.find(1, settling) * settings.hop_samples - round(_MARGIN_S * RATE_HZ))
    return np.concatenate(blocks)[first:]


def judge_level(samples: Floats) -> tuple[str, float]:
    """Return "muted", "too quiet", "clipping" or "good", and the peak in dB of full scale."""
    peak_db = float(20 * np.log10(np.abs(samples - np.median(samples)).max() + 1e-6))
    if np.mean(np.abs(samples) > 0.95) > _CLIPPED_SHARE:
        return "clipping", peak_db
    return (
        "muted" if peak_db < MUTED_DB else "too quiet" if peak_db < _QUIET_DB else "good",
        peak_db,
    )
