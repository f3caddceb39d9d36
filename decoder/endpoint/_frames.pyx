# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The frames of one utterance, and their levels."""

from array import array

import numpy as np

from oido.dsp.frontend import EMPHASISED_MAGNITUDE

from cpython cimport array as arrays
from libc.string cimport memcpy

cdef enum:
    CLOSURE_FRAMES = 12
    SPARE_FRAMES = 64  # more than any batch

cdef double RECENT_S = 4.0
cdef int LEVEL = EMPHASISED_MAGNITUDE


cdef class FrameBuffer:
    """Keeps every frame's level, and the latest frames whole.

    Frames come in batches, so it may hold some beyond the end of the utterance.
    """

    cdef Py_ssize_t recent_count
    cdef float[:, ::1] ring
    cdef arrays.array all_levels

    def __init__(self, settings):
        self.recent_count = round(RECENT_S / settings.hop_s)
        self.ring = np.empty((self.recent_count + SPARE_FRAMES, settings.frame_size), np.float32)
        self.all_levels = array("f")

    def __len__(self):
        return len(self.all_levels)

    def append(self, const float[:, ::1] frames):
        cdef Py_ssize_t first = len(self.all_levels), row
        if frames.shape[1] != self.ring.shape[1]:
            raise ValueError("the frames differ in size from the front end's")
        arrays.resize_smart(self.all_levels, first + frames.shape[0])
        for row in range(frames.shape[0]):
            self.all_levels.data.as_floats[first + row] = frames[row, LEVEL]
            memcpy(&self.ring[(first + row) % self.ring.shape[0], 0], &frames[row, 0],
                   frames.shape[1] * sizeof(float))

    def levels(self, end):
        """Return the levels of the frames before `end`."""
        return np.frombuffer(self.all_levels[:end], np.float32)

    cpdef double peak(self, Py_ssize_t start, Py_ssize_t end):
        """The highest level of the frames from `start` to before `end`; 0 if there are none."""
        cdef float peak = 0
        cdef Py_ssize_t frame
        for frame in range(max(0, start), min(end, len(self.all_levels))):
            peak = max(peak, self.all_levels.data.as_floats[frame])
        return peak

    def lower_quartile(self, start, end):
        levels = sorted(self.all_levels[max(0, start):end])
        return levels[len(levels) // 4]

    def audible_from(self, Py_ssize_t frame, Py_ssize_t end):
        """Skip what is as quiet as the room: a model may put a stop's closure there."""
        cdef double room = self.peak(frame - CLOSURE_FRAMES, min(frame, end))
        cdef Py_ssize_t later
        for later in range(frame, min(frame + CLOSURE_FRAMES, end)):
            if self.peak(later, later + 1) > 1.5 * room:
                return later
        return frame

    def recent_frames(self, Py_ssize_t end):
        """Return the last few seconds before the frame `end`, which must be among the newest."""
        end = max(0, min(end, len(self.all_levels)))
        cdef Py_ssize_t first = max(0, end - self.recent_count), frame
        result = np.empty((end - first, self.ring.shape[1]), np.float32)
        cdef float[:, ::1] frames = result
        for frame in range(first, end):
            memcpy(&frames[frame - first, 0], &self.ring[frame % self.ring.shape[0], 0],
                   frames.shape[1] * sizeof(float))
        return result
