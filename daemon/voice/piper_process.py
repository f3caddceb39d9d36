"""Runs a Piper voice for its parent, and ends with it. As a script, it loads nothing of oido's.

A request is a line of JSON: a text. A reply is a line of JSON, with `rate_hz` and `bytes` or with
`error`, and then that many bytes of 32-bit floats.
"""

import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

# Slower than the voices' own pace, and with less of their randomness, which slurs names.
MANNER: dict[str, Any] = {"length_scale": 1.15, "noise_scale": 0.333, "noise_w_scale": 0.333}
_BETWEEN_SENTENCES_S = 0.2


def _load(path: str) -> Any:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it is on by default, and oido is offline
    import onnxruntime
    from piper import PiperConfig, PiperVoice

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 2 if (os.cpu_count() or 1) > 2 else 1  # calls need a core
    options.enable_cpu_mem_arena = False  # it would keep what the longest text needed
    config = PiperConfig.from_dict(json.loads(Path(f"{path}.json").read_bytes()))
    session = onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    return PiperVoice(config=config, session=session)


def _speak(voice: Any, text: str) -> bytes:
    from piper import SynthesisConfig

    manner = SynthesisConfig(**MANNER)
    pause = bytes(4 * round(_BETWEEN_SENTENCES_S * voice.config.sample_rate))
    chunks = voice.synthesize(text, manner)
    return pause.join(chunk.audio_float_array.astype("<f4").tobytes() for chunk in chunks)


def main(path: str) -> None:
    for number in (signal.SIGINT, signal.SIGHUP):  # a terminal sends them to the parent too
        signal.signal(number, signal.SIG_IGN)
    with suppress(OSError):  # if memory runs out, the daemon should outlive its voice
        Path("/proc/self/oom_score_adj").write_text("900")
    replies, voice = os.fdopen(os.dup(1), "wb"), None
    os.dup2(2, 1)  # what a library prints is no reply
    for line in sys.stdin.buffer:
        try:
            voice = voice or _load(path)
            audio = _speak(voice, json.loads(line))
            header = {"rate_hz": voice.config.sample_rate, "bytes": len(audio)}
        except MemoryError:
            return
        except Exception as cause:  # the runtime's errors have no common base
            kind = "Piper cannot say that" if voice else "not a Piper voice"
            header, audio = {"error": f"{kind}: {' '.join(str(cause).split())}"}, b""
        replies.write(f"{json.dumps(header)}\n".encode() + audio)
        replies.flush()


if __name__ == "__main__":
    main(sys.argv[1])
