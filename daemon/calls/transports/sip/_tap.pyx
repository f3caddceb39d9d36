# cython: language_level=3
"""Keeps the start of the last packet on a socket of baresip's, without the GIL."""

from libc.string cimport memcpy

cdef enum:
    KEPT_BYTES = 128
    MOST_KEY_BYTES = 48  # a packet of audio is longer

cdef struct Buffer:  # libre's `struct mbuf`
    char *data
    size_t size, position, end

cdef struct Kept:
    char data[KEPT_BYTES]
    size_t length, short_packets


cdef char on_packet(void *source, Buffer *packet, Kept *kept) noexcept nogil:
    """Has the signature of a `udp_helper_recv_h`, and lets every packet go on."""
    kept.length = min(packet.end - packet.position, <size_t>KEPT_BYTES)
    memcpy(kept.data, packet.data + packet.position, kept.length)
    if 12 < kept.length <= MOST_KEY_BYTES and not 64 <= (kept.data[1] & 0x7F) < 96:  # not RTCP
        kept.short_packets += 1
    return 0


cdef class Tap:
    cdef Kept kept

    def callback(self):
        """Return the addresses of the function that fills it, and of that one's data."""
        return <size_t>&on_packet, <size_t>&self.kept

    @property
    def short_packets(self):
        """How many have been too short for audio, as those of keys are."""
        return self.kept.short_packets

    def last_packet(self):
        """Only for the thread on which the callback runs."""
        return self.kept.data[: self.kept.length]
