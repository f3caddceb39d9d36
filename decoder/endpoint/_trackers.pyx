# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Follow an utterance's level frame by frame, ahead of the search."""

from array import array

from cpython cimport array as arrays
from libc.math cimport INFINITY

from oido.dsp.frontend import EMPHASISED_MAGNITUDE

cdef int LEVEL = EMPHASISED_MAGNITUDE


cdef class Fade:
    """`frames` counts the newest frames in a row whose level is under `ratio` of the peak."""

    cdef readonly int frames
    cdef float ratio, peak

    def __init__(self, float ratio):
        self.ratio = ratio

    def take(self, const float[:, :] frames, int least, int most):
        """Take frames until the count lies from `least` to `most`, or all; return how many."""
        cdef Py_ssize_t row
        if frames.shape[1] <= LEVEL:
            raise ValueError("a frame starts with its levels")
        for row in range(frames.shape[0]):
            self.peak = max(self.peak, frames[row, LEVEL])
            self.frames = self.frames + 1 if frames[row, LEVEL] < self.ratio * self.peak else 0
            if least <= self.frames <= most:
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
