from oido.daemon.calls.transports.audiosocket import AUDIO_HEADER, KEY, FrameReader


def test_audio_that_has_piled_up_comes_in_one_piece_and_in_order():
    blocks = [bytes([number]) * 320 for number in range(15)]
    frames = [AUDIO_HEADER + block for block in blocks]
    data = b"\x01\x00\x10" + bytes(16) + b"".join([*frames[:13], b"\x03\x00\x015", *frames[13:]])
    reader = FrameReader()
    assert list(reader.read(data[:-1]))[1:] == [
        (0x10, b"".join(blocks[:13])),
        (KEY, b"5"),
        (0x10, blocks[13]),
    ]
    assert list(reader.read(data[-1:])) == [(0x10, blocks[14])]
