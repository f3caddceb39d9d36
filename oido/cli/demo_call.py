"""The caller of `oido demo --call`, who rings the attendant as Asterisk would."""

import socket
import uuid
import wave
from io import BytesIO
from pathlib import Path

import numpy as np

from oido import models
from oido.clients import Subscriber
from oido.daemon.calls.transports import audiosocket
from oido.errors import EndpointError, OidoError
from oido.events import Call, Prompt

# For each kind of prompt: the recording that answers it, and what that says.
_REPLIES = {
    "greeting": ("en-ana", "call Ana"),
    "which": ("en-lopez", "López"),
    "confirm": ("en-yes", "yes"),
    "repeat": ("en-lopez", "López"),
}
_RATE_HZ = 8000
_FRAME_BYTES = 320
_BARGE_IN_FRAMES, _PAUSE_FRAMES = 40, 18
_ECHO_FRAMES, _ECHO_GAIN = 6, 0.1
_PATIENCE_S = 10


def telephone(port: int, events: Subscriber, save: Path | None) -> None:
    print("A synthetic caller rings, on a line with an echo, and speaks over the greeting.\n")
    try:
        with socket.create_connection(("127.0.0.1", port), _PATIENCE_S) as line:
            sides = _converse(line, events)
    except OSError as cause:
        raise EndpointError(f"the demo's call broke off: {cause}") from None
    if save:
        with wave.open(content := BytesIO(), "wb") as sound:
            sound.setparams((2, 2, _RATE_HZ, 0, "NONE", ""))
            sound.writeframes(np.column_stack(sides).tobytes())
        try:
            save.write_bytes(content.getvalue())
        except OSError as cause:
            raise OidoError(f"{save}: {cause.strerror}") from None
        print(f"Saved {save}: the attendant on the left, the caller on the right.")


def _converse(line: socket.socket, events: Subscriber) -> tuple[np.ndarray, np.ndarray]:
    """Each frame that comes is answered with one, so the attendant sets the pace."""
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    line.sendall(b"\x01\x00\x10" + uuid.uuid4().bytes)
    heard = [np.zeros(_FRAME_BYTES // 2, "<i2")] * _ECHO_FRAMES
    said: list[np.ndarray] = []
    kind, speech, quiet_frames, ended = "", b"", 0, False
    with line.makefile("rb") as incoming:
        while incoming.read(len(audiosocket.AUDIO_HEADER)) == audiosocket.AUDIO_HEADER:
            heard.append(np.frombuffer(incoming.read(_FRAME_BYTES), "<i2"))
            quiet_frames = 0 if heard[-1].any() else quiet_frames + 1
            while event := events.receive(0):
                _show(event)
                ended |= isinstance(event, Call)
                if isinstance(event, Prompt):
                    kind, quiet_frames = event.kind, 0
            barges_in = kind == "greeting" and len(said) >= _BARGE_IN_FRAMES
            if kind in _REPLIES and not speech and (barges_in or quiet_frames >= _PAUSE_FRAMES):
                (recording, text), kind = _REPLIES[kind], ""
                print(f"Caller:     {text}", flush=True)
                with wave.open(str(models.FOLDER / "demo" / f"{recording}.wav")) as sound:
                    speech = sound.readframes(sound.getnframes())
            own, speech = speech[:_FRAME_BYTES].ljust(_FRAME_BYTES, b"\0"), speech[_FRAME_BYTES:]
            echo = _ECHO_GAIN * heard[-1 - _ECHO_FRAMES]
            said.append((np.frombuffer(own, "<i2") + echo).astype("<i2"))
            line.sendall(audiosocket.AUDIO_HEADER + said[-1].tobytes())
    while not ended:
        if not (event := events.receive(_PATIENCE_S)):
            raise EndpointError("the attendant did not end the call")
        _show(event)
        ended = isinstance(event, Call)
    return np.concatenate(heard[_ECHO_FRAMES:]), np.concatenate(said)


def _show(event: object) -> None:
    if isinstance(event, Prompt):
        print(f"Attendant:  {event.text}", flush=True)
    elif isinstance(event, Call):
        print(f"\nAsterisk would now ring {event.extension}: {event.outcome}", end=" ")
        print(f"after {event.turns} turns and {event.seconds:.1f} s.")
