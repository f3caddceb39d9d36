"""oido devices"""

from argparse import Namespace

from oido.daemon.microphone import choose_microphone, list_microphones


def run(_: Namespace) -> int:
    devices = list_microphones()
    default = choose_microphone(devices, "")
    for device in devices:
        mark = "*" if device == default else " "
        print(f"{mark}{device.index:3}  {device.name}  ({device.channels} ch, {device.rate_hz} Hz)")
    print("* is the default. Choose another with: oido serve --input mic:NAME")
    return 0
