# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Finds an utterance's lulls and peaks. The search runs behind the audio, so these come first."""

from array import array

from cpython cimport array as arrays
from libc.math cimport INFINITY

from oido.decoder.endpoint.rules import LULL_RATIO, LULLS_S
from oido.dsp.frontend import EMPHASISED_MAGNITUDE

cdef int LEVEL = EMPHASISED_MAGNITUDE


cdef class Lulls:
    cdef tuple lengths
    cdef int calm_frames
    cdef float hop_s, ratio, peak

    def __init__(self, double hop_s):
        self.lengths = tuple([round(seconds / hop_s) for seconds in LULLS_S])
        self.hop_s, self.ratio = hop_s, LULL_RATIO

    @property
    def is_reached(self):
        """Whether the last frame taken completed a lull."""
        return self.calm_frames in self.lengths

    @property
    def calm_s(self):
        return self.calm_frames * self.hop_s

    def take(self, const float[:, :] frames):
        """Take frames up to the next lull, or all; return how many."""
        cdef Py_ssize_t row
        if frames.shape[1] <= LEVEL:
            raise ValueError("a frame starts with its levels")
        for row in range(frames.shape[0]):
            self.peak = max(self.peak, frames[row, LEVEL])
            if frames[row, LEVEL] >= self.ratio * self.peak:
                self.calm_frames = 0
            else:
                self.calm_frames += 1
                if self.calm_frames in self.lengths:
                    return row + 1
        return frames.shape[0]


cdef class Peaks:
    """`top` is the highest level so far, and `age` the number of levels since."""

    cdef readonly double top
    cdef readonly Py_ssize_t age
    cdef readonly arrays.array levels  # all that were taken
    cdef bint rising

    def __init__(self, double top=-INFINITY):
        self.top, self.levels = top, array("f")

    def take(self, const float[::1] levels, Py_ssize_t start, double least):
        """Take levels until one falls from a new top above `least`.

        Return the place after it, or 0 if they ran out.
        """
        cdef Py_ssize_t place
        for place in range(max(0, start), levels.shape[0]):
            arrays.extend_buffer(self.levels, <char *>&levels[place], 1)
            self.age += 1
            if levels[place] > self.top:
                self.top, self.age, self.rising = levels[place], 0, True
            elif self.rising:
                self.rising = False
                if self.top > least:
                    return place + 1
        return 0
