# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The arithmetic of foreground.py, which explains it."""

import numpy as np

from libc.math cimport INFINITY, exp, logf, sqrt
from libc.string cimport memcpy

cdef extern from "vectors.h" nogil:
    float sum_floats(const float *values, Py_ssize_t count)
    void take_logs(float *values, Py_ssize_t count)
    void take_exponentials(const float *logs, Py_ssize_t count, float *values)

cdef enum:
    MAX_BANDS = 64
    HELD_FRAMES = 4  # a click is over sooner
    TRAIL_GAP_FRAMES = 4

cdef double DECAY = 1 - 1 / 300.0
cdef double PRIOR_FRAMES = 50
cdef double EXPECTED_FRAMES = 10
cdef float TRAIL_DECAY = 0.88
cdef float LARGEST_RISE = 8
cdef object FLOAT = np.dtype(np.float32)


cdef class LoudnessMeter:
    """Gives each frame the log power that it has kept up for 40 ms."""

    cdef const float[::1] weights
    cdef float powers[MAX_BANDS]
    cdef float recent[HELD_FRAMES]
    cdef float newest
    cdef Py_ssize_t frames

    def __init__(self, const float[::1] weights):
        if not 0 < weights.shape[0] <= MAX_BANDS:
            raise ValueError("there are too many bands")
        self.weights = weights

    def push(self, const float[:, :] bands):
        self.check(bands)
        result = np.empty(bands.shape[0], FLOAT)
        cdef float[::1] held = result
        cdef Py_ssize_t row
        for row in range(bands.shape[0]):
            held[row] = self.measure(&bands[row, 0])
        return result

    cdef int check(self, const float[:, :] bands) except -1:
        if bands.shape[1] != self.weights.shape[0]:
            raise ValueError("the frames differ from the model in their number of bands")
        if bands.shape[0] and bands.strides[1] != sizeof(float):
            raise ValueError("a frame's bands must lie side by side")
        return 0

    cdef float measure(self, const float *bands) noexcept:
        cdef float weighted[MAX_BANDS]
        cdef float held = INFINITY
        cdef Py_ssize_t count = self.weights.shape[0], i
        take_exponentials(bands, count, self.powers)
        for i in range(count):
            weighted[i] = self.weights[i] * self.powers[i]
        self.newest = logf(sum_floats(weighted, count) + 1e-30)
        self.recent[self.frames % HELD_FRAMES] = self.newest
        self.frames += 1
        for i in range(min(self.frames, HELD_FRAMES)):
            held = min(held, self.recent[i])
        return held


cdef class LevelRemover:
    cdef LoudnessMeter meter
    cdef const float[::1] prior_shape
    cdef Py_ssize_t adapted_bands
    cdef float floor
    cdef double level_sum, level_weight, shape_weight, peak_weight
    cdef float shape_sums[MAX_BANDS]
    cdef float trails[TRAIL_GAP_FRAMES][MAX_BANDS]

    def __init__(self, weights, const float[::1] prior_shape, adapted_bands, floor, loudness):
        self.meter = LoudnessMeter(weights)
        if not adapted_bands <= prior_shape.shape[0] == len(weights):
            raise ValueError("the prior differs from the model in its number of bands")
        self.prior_shape, self.adapted_bands, self.floor = prior_shape, adapted_bands, floor
        if loudness is not None:
            self.peak_weight = exp(loudness / 2)
            self.level_weight = EXPECTED_FRAMES * exp(loudness)
            self.level_sum = self.level_weight * loudness

    def push(self, const float[:, :] bands):
        self.meter.check(bands)
        result = np.empty((bands.shape[0], 2 * bands.shape[1]), FLOAT)
        cdef float[:, ::1] output = result
        cdef float levelled[MAX_BANDS]
        cdef Py_ssize_t row
        for row in range(bands.shape[0]):
            self.remove_level(&bands[row, 0], levelled)
            self.compare_with_trail(&bands[row, 0], levelled, &output[row, 0])
        return result

    cdef void remove_level(self, const float *bands, float *levelled) noexcept:
        cdef double held = self.meter.measure(bands), power = exp(held), weight = sqrt(power)
        cdef const float *prior = &self.prior_shape[0]
        cdef float newest = self.meter.newest, floor = self.floor
        cdef Py_ssize_t i
        self.level_weight = DECAY * self.level_weight + power
        self.level_sum = DECAY * self.level_sum + power * held
        self.shape_weight = DECAY * self.shape_weight + weight
        self.peak_weight = max(DECAY * self.peak_weight, weight)
        cdef float level = self.level_sum / self.level_weight, decay = DECAY, frame_weight = weight
        cdef float share = 1 / (self.shape_weight + PRIOR_FRAMES * self.peak_weight)
        for i in range(self.adapted_bands):
            self.shape_sums[i] = (decay * self.shape_sums[i]
                                  + frame_weight * (bands[i] - newest - prior[i]))
        for i in range(self.prior_shape.shape[0]):
            levelled[i] = bands[i] - level - prior[i] - share * self.shape_sums[i]
            levelled[i] = min(max(levelled[i], floor), -floor)

    cdef void compare_with_trail(self, const float *bands, const float *levelled,
                                 float *output) noexcept:
        cdef Py_ssize_t frames = self.meter.frames, count = self.prior_shape.shape[0], i, gap
        cdef float *oldest = self.trails[frames % TRAIL_GAP_FRAMES]
        cdef const float *latest = self.trails[(frames - 1) % TRAIL_GAP_FRAMES]
        cdef const float *powers = self.meter.powers
        cdef float trail[MAX_BANDS]
        cdef float rise, floor = self.floor
        if frames == 1:
            for gap in range(TRAIL_GAP_FRAMES):
                memcpy(self.trails[gap], powers, count * sizeof(float))
        for i in range(count):
            trail[i] = oldest[i] + <float>1e-30
            oldest[i] = TRAIL_DECAY * latest[i] + (1 - TRAIL_DECAY) * powers[i]
        take_logs(trail, count)
        for i in range(count):
            rise = min(max(bands[i] - trail[i], -LARGEST_RISE), LARGEST_RISE)
            # What lies under the floor must not show here either.
            output[2 * i] = levelled[i]
            output[2 * i + 1] = rise * min(<float>2, levelled[i] - floor) / <float>2
