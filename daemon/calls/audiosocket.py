"""The frames of Asterisk's AudioSocket: a kind, a length and a payload."""

from collections.abc import Iterator

from oido.daemon.calls.conversation import ProtocolError

HANG_UP, NAME, KEY, ERROR = 0x00, 0x01, 0x03, 0xFF
RATES_HZ = dict(enumerate((8000, 12000, 16000, 24000, 32000, 44100, 48000, 96000, 192000), 0x10))
_HEADER_BYTES = 3
_NAME_BYTES = 16
_MOST_JOINED_BYTES = 3520  # at 8 kHz, a call's longest rest and one frame more

HANG_UP_FRAME = bytes(_HEADER_BYTES)
AUDIO_HEADER = b"\x10\x01\x40"  # of 20 ms at 8 kHz
SILENT_FRAME = AUDIO_HEADER + bytes(320)


class FrameReader:
    def __init__(self) -> None:
        self.name = ""  # the call's UUID, once it has come
        self._buffer = b""

    @property
    def is_between_frames(self) -> bool:
        return not self._buffer

    def read(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """Yield the kind and the payload of each frame that `data` completes.

        Audio that has piled up comes in longer pieces, which cost less: a busy core catches up.
        """
        self._buffer += data
        while len(buffer := self._buffer) >= _HEADER_BYTES:
            kind, length = buffer[0], buffer[1] << 8 | buffer[2]
            if not self.name and (kind, length) not in ((NAME, _NAME_BYTES), (HANG_UP, 0)):
                raise ProtocolError("an AudioSocket call must start with its UUID")
            if len(buffer) < (end := _HEADER_BYTES + length):
                return
            payload, header = buffer[_HEADER_BYTES:end], buffer[:_HEADER_BYTES]
            while (
                kind in RATES_HZ
                and len(payload) + length <= _MOST_JOINED_BYTES
                and buffer.startswith(header, end)
                and len(buffer) >= (later_end := end + _HEADER_BYTES + length)
            ):
                payload, end = payload + buffer[end + _HEADER_BYTES : later_end], later_end
            self._buffer = buffer[end:]
            if kind == NAME and not self.name:
                text = payload.hex()
                self.name = "-".join((text[:8], text[8:12], text[12:16], text[16:20], text[20:]))
            yield kind, payload
