"""oido benchmark"""

import resource
import socket
import time
import wave
from argparse import Namespace
from contextlib import ExitStack

from oido import models
from oido.decoder import Grammar, Recognizer
from oido.decoder.acoustic._layers import KERNEL

_FRAME_S, _FRAME_BYTES = 0.02, 320  # as a call brings them
_CALLS, _REPEATS = 20, 3
_SPARED_SHARE = 0.35  # of the core: for the sockets, the events, and calls that end together


def run(_: Namespace) -> int:
    grammar = Grammar.from_file(models.FOLDER / "en-extension.gram")
    with wave.open(str(models.FOLDER / "demo" / "en-2041.wav")) as sound:
        audio = sound.readframes(sound.getnframes()) * _REPEATS
    share = _share_of_a_call(grammar, audio)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Steady speech: {share:.2%} of a core, {megabytes:.0f} MB, {KERNEL} kernel.")
    calls = int((1 - _SPARED_SHARE) / share)
    print(f"One daemon can take about {calls} calls here, or a third as many with --attendant.")
    return 0


def _share_of_a_call(grammar: Grammar, audio: bytes) -> float:
    """Calls take turns and come through sockets, so each finds the caches as in the daemon."""
    with ExitStack() as stack:
        calls = [(Recognizer(grammar), *socket.socketpair()) for _ in range(_CALLS)]
        for _, near_end, far_end in calls:
            stack.enter_context(near_end)
            stack.enter_context(far_end)
        began = time.process_time()
        start = 0
        while start < len(audio):
            size = _FRAME_BYTES * max(1, round(calls[0][0].notice_s / _FRAME_S))
            for recognizer, near_end, far_end in calls:
                far_end.sendall(audio[start : start + size])
                recognizer.feed(near_end.recv(size))
            start += size
        return (time.process_time() - began) / (_CALLS * calls[0][0].time)
