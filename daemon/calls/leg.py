"""What a transport knows of a call, and can do for it."""

from typing import NamedTuple

from oido.dsp.resample import RATE_HZ


class Leg(NamedTuple):
    rate_hz: int = RATE_HZ  # at which a speaking call is heard: 8,000 or 16,000
    caller: str = ""  # the caller's number
    reports_transfers: bool = False  # the transport makes them itself, and tells how each went


NARROWBAND = Leg()
