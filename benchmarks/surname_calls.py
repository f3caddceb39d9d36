"""Real callers ask `oido serve --attendant` for 800 surnames, over AudioSocket and in real time."""

import socket
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue
from statistics import fmean

import numpy as np
from attendant import script
from callers import FRAME_SAMPLES, Utterance, over_mu_law
from harness import Clip, Daemon, arguments, as_recorded, daemon, model_path, pcm, publish
from names import SURNAME_SETS

from oido.daemon.calls.transports.audiosocket import AUDIO_HEADER, HANG_UP, NAME
from oido.events import Call, Prompt

_CALLS_AT_ONCE, _RINGS_APART_S = 25, 0.3
_REACTION_FRAMES = 25
_HISS = 3e-4
_MOST_TURNS = 3


def call(port: int, name: uuid.UUID, clip: Clip, prompts: SimpleQueue[Prompt]) -> None:
    """Send a frame for each that comes, and answer half a second after each prompt."""
    chance = np.random.default_rng(name.int)
    reply_to = script(clip, chance, keys="")
    prompt, speech, quiet_frames = None, np.zeros(0, np.float32), 0
    time.sleep(_RINGS_APART_S * name.int * (name.int <= _CALLS_AT_ONCE))
    with socket.create_connection(("127.0.0.1", port), 30) as line, line.makefile("rb") as wire:
        line.sendall(bytes([NAME, 0, 16]) + name.bytes)
        while (header := wire.read(3)) and header[0] != HANG_UP:
            quiet_frames = 0 if any(wire.read(int.from_bytes(header[1:]))) else quiet_frames + 1
            try:
                prompt, quiet_frames = prompts.get_nowait(), 0
            except Empty:
                if prompt and quiet_frames >= _REACTION_FRAMES and not len(speech):
                    reply, prompt = reply_to(prompt), None
                    speech = reply.samples if isinstance(reply, Utterance) else speech
            frame = _HISS * chance.standard_normal(FRAME_SAMPLES, np.float32)
            frame[: len(speech)] += speech[:FRAME_SAMPLES]
            speech = speech[FRAME_SAMPLES:]
            line.sendall(AUDIO_HEADER + pcm(over_mu_law(frame)))


def ring(served: Daemon, clips: list[Clip]) -> list[Call]:
    """Return how each call ended."""
    names = [uuid.UUID(int=number + 1) for number in range(len(clips))]
    prompts = {str(name): SimpleQueue[Prompt]() for name in names}
    ended: dict[str, Call] = {}
    with ThreadPoolExecutor(_CALLS_AT_ONCE) as pool:
        calls = pool.map(partial(call, served.ports["AudioSocket"]), names, clips, prompts.values())
        while len(ended) < len(clips) and (event := served.events.receive(30)):
            if isinstance(event, Prompt):
                prompts[event.stream].put(event)
            elif isinstance(event, Call):
                ended[event.stream] = event
        list(calls)  # raises what a caller did
    return [ended[name] for name in prompts]


def main() -> None:
    ended: list[tuple[Call, bool]] = []
    for name in SURNAME_SETS:
        clips = as_recorded(name)[:: arguments().every]
        options = "--attendant", "--audiosocket", "127.0.0.1:0", "--model", model_path("en")
        with daemon(*options, "--directory", arguments().dev / name / "staff.csv") as served:
            pairs = zip(ring(served, clips), clips, strict=True)
            ended += [(end, end.extension == clip.slots["extension"]) for end, clip in pairs]
    shares = {
        "right at the first turn": (right and end.turns == 1 for end, right in ended),
        "right within 3 turns": (right and end.turns <= _MOST_TURNS for end, right in ended),
        "wrong": (end.outcome == "connected" and not right for end, right in ended),
        "operator": (end.outcome == "operator" for end, _ in ended),
    }
    row = ["en-surnames", len(ended), *(100 * fmean(each) for each in shares.values())]
    publish("surname-calls", ("callers", "calls", *shares), [row])


if __name__ == "__main__":
    main()
