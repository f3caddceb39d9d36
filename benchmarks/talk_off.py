"""Talk-off: how many keys the tone detector finds in real speech and noise, which hold none."""

import numpy as np
from harness import arguments, publish

from oido.dsp.dtmf import ToneDetector
from oido.dsp.resample import RATE_HZ
from oido.training.corpus.audio_cache import load_audio

_SOUNDS = ".opus", ".flac", ".wav"
_LOUD_PEAK = 0.5


def main() -> None:
    paths = sorted(path for path in arguments().dev.rglob("*") if path.suffix in _SOUNDS)
    paths = paths[:: arguments().every]
    seconds, keys = 0.0, [0, 0]
    for path in paths:
        samples = load_audio(path)
        seconds += len(samples) / RATE_HZ
        for column, gain in enumerate((1, _LOUD_PEAK / max(np.abs(samples).max(), 1e-9))):
            if found := ToneDetector().push(np.asarray(gain * samples, np.float32)):
                print(f"{path}: {found}")
                keys[column] += len(found)
    heading = "recordings", "hours", "keys found", "at a peak of half the full scale"
    publish("talk-off", heading, [[len(paths), seconds / 3600, *keys]])


if __name__ == "__main__":
    main()
