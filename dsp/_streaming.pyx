# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Stages that go sample by sample or frame by frame: PCM, the channel mixer, the endpointer."""

import numpy as np

from libc.math cimport INFINITY, sqrt

cdef enum:
    BLOCK_FRAMES = 10
    MEMORY_BLOCKS = 15
    HANGOVER_FRAMES = 10
    FRICATIVE_FRAMES = 3

# Mean magnitudes, on a full scale of 1. Under half a step of 16-bit audio there is no signal.
cdef double LEAST_BACKGROUND = 0.25 / 32768
# The thresholds are far below the textbook's 4 and 20 times the background, which miss speech
# in a noisy room. Waking costs only CPU time: the search decides whether anybody spoke.
cdef double LOWER_RATIO = 1.7
cdef double UPPER_RATIO = 2.4
cdef object FLOAT = np.dtype(np.float32)


def pcm_to_floats(bytes data not None):
    """From 16-bit little-endian samples; an odd byte at the end is left."""
    cdef const unsigned char *octets = data
    cdef Py_ssize_t count = len(data) // 2, i
    result = np.empty(count, FLOAT)
    cdef float[::1] samples = result
    for i in range(count):
        samples[i] = <short>(octets[2 * i] | octets[2 * i + 1] << 8) * <float>(1 / 32768.0)
    return result


cdef class Endpointer:
    """Online Rabiner-Sambur: says, frame by frame, whether the sound stands out from the room.

    The background is the quietest block of ten frames among the last fifteen, so it follows a
    fan that starts. It is tracked with and without pre-emphasis, because rumble hides speech in
    one and hiss in the other. Until it is known, any signal counts, since speech may start at
    the first sample. The caller keeps a pre-roll in place of the textbook's walk backwards.
    """

    cdef double blocks[MEMORY_BLOCKS][3]  # magnitude, emphasised magnitude, hiss threshold
    cdef double sums[4]  # of the open block: both magnitudes, crossings and their squares
    cdef double plain, emphasised, hiss_crossings, last_ratio
    cdef int block_frames, next_block, hissing_frames, hangover_frames

    def __init__(self):
        cdef int block
        for block in range(MEMORY_BLOCKS):
            self.blocks[block][0] = self.blocks[block][1] = INFINITY
        self.plain = self.emphasised = LEAST_BACKGROUND
        self.hiss_crossings = INFINITY

    def push(self, const float[:, :] frames):
        """Return a byte for each frame: 1 if it is loud."""
        if frames.shape[1] < 3:
            raise ValueError("a frame starts with two magnitudes and its crossings")
        cdef bytearray loud = bytearray(frames.shape[0])
        cdef Py_ssize_t row
        for row in range(frames.shape[0]):
            loud[row] = self.decide(frames[row, 0], frames[row, 1], frames[row, 2])
            self.learn(frames[row, 0], frames[row, 1], frames[row, 2])
        return loud

    cdef bint decide(self, double plain, double emphasised, double crossings) noexcept:
        cdef double ratio = max(plain / self.plain, emphasised / self.emphasised)
        # Two frames in a row, so that the flutter of noise does not count.
        cdef double sustained = min(ratio, self.last_ratio)
        self.last_ratio = ratio
        if ratio > LOWER_RATIO and crossings > self.hiss_crossings:
            self.hissing_frames += 1
        else:
            self.hissing_frames = 0
        if (sustained > (LOWER_RATIO if self.hangover_frames else UPPER_RATIO)
                or self.hissing_frames >= FRICATIVE_FRAMES):
            self.hangover_frames = HANGOVER_FRAMES
        elif self.hangover_frames:
            self.hangover_frames -= 1
        return self.hangover_frames > 0

    cdef void learn(self, double plain, double emphasised, double crossings) noexcept:
        cdef double *sums = self.sums
        cdef double *block = self.blocks[self.next_block]
        cdef int i
        sums[0] += plain / BLOCK_FRAMES
        sums[1] += emphasised / BLOCK_FRAMES
        sums[2] += crossings / BLOCK_FRAMES
        sums[3] += crossings * crossings / BLOCK_FRAMES
        self.block_frames = (self.block_frames + 1) % BLOCK_FRAMES
        if self.block_frames:
            return
        block[0], block[1] = max(sums[0], LEAST_BACKGROUND), max(sums[1], LEAST_BACKGROUND)
        block[2] = sums[2] + 2 * sqrt(max(0.0, sums[3] - sums[2] * sums[2]))
        sums[0] = sums[1] = sums[2] = sums[3] = 0
        self.next_block = (self.next_block + 1) % MEMORY_BLOCKS
        self.plain = self.emphasised = INFINITY
        for i in range(MEMORY_BLOCKS):
            if self.blocks[i][0] < self.plain:
                self.plain, self.hiss_crossings = self.blocks[i][0], self.blocks[i][2]
            self.emphasised = min(self.emphasised, self.blocks[i][1])


cdef class ChannelMixer:
    """Averages channels, turning over any that is wired against the others and would cancel."""

    cdef readonly Py_ssize_t channels
    cdef double[::1] last, agreement, power, signs

    def __init__(self, Py_ssize_t channels):
        self.channels = channels
        self.last, self.agreement, self.power = np.zeros((3, channels))
        self.signs = np.ones(channels)

    def push(self, const float[:, :] samples):
        if samples.shape[1] != self.channels:
            raise ValueError("the number of channels has changed")
        result = np.empty(samples.shape[0], FLOAT)
        cdef float[::1] mono = result
        cdef double total, earlier, change
        cdef Py_ssize_t row, c
        for row in range(samples.shape[0]):
            total = earlier = 0
            for c in range(self.channels):
                # Changes are compared, not values, so that an offset does not count.
                change = samples[row, c] - self.last[c]
                self.last[c] = samples[row, c]
                self.agreement[c] = 0.999 * self.agreement[c] + change * earlier + 1e-30
                self.power[c] = 0.999 * self.power[c] + change * change + earlier * earlier + 1e-30
                if self.signs[c] * self.agreement[c] < -0.2 * self.power[c]:
                    self.signs[c] = -self.signs[c]
                earlier += self.signs[c] * change
                total += self.signs[c] * samples[row, c]
            mono[row] = total / self.channels
        return result
