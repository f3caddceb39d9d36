# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The loops behind `EchoPath`: taking a filtered source off the audio, and fitting that filter."""

import numpy as np

cdef extern from "vectors.h" nogil:
    float dot_floats(const float *a, const float *b, Py_ssize_t count)
    void correlate(const float *source, const float *taps, Py_ssize_t tap_count, Py_ssize_t count,
                   float *output)

cdef enum:
    _TAPS = 64

TAPS = _TAPS
cdef object FLOAT = np.dtype(np.float32)


def mean_power(const float[::1] samples):
    """Return the mean square of a frame."""
    cdef Py_ssize_t whole = samples.shape[0] // 16 * 16, i
    cdef double total = dot_floats(&samples[0], &samples[0], whole)
    for i in range(whole, samples.shape[0]):
        total += samples[i] * samples[i]
    return total / max(1, samples.shape[0])


def subtract_filtered(const float[::1] heard, const float[::1] played, Py_ssize_t delay_samples,
                      const float[::1] taps):
    """Return `heard` less the echo of `played`, which ends at the same moment."""
    cdef Py_ssize_t count = heard.shape[0], i
    cdef Py_ssize_t first = played.shape[0] - delay_samples - count - _TAPS + 1
    if first < 0 or delay_samples < 0 or taps.shape[0] != _TAPS:
        raise ValueError("too little was played for this filter")
    result = np.empty(count, FLOAT)
    cdef float[::1] rest = result
    correlate(&played[first], &taps[0], _TAPS, count, &rest[0])
    for i in range(count):
        rest[i] = heard[i] - rest[i]
    return result


def normal_equations(const float[::1] source, const float[:, ::1] heard, const double[::1] weights):
    """Return both sides of the least squares from `source`'s windows to the weighted frames."""
    cdef Py_ssize_t size = heard.shape[1], frame, i, j
    if source.shape[0] != heard.shape[0] * size + _TAPS - 1 or weights.shape[0] != heard.shape[0]:
        raise ValueError("the source, the frames and their weights do not fit each other")
    sides = np.zeros((_TAPS, _TAPS)), np.zeros(_TAPS)
    cdef double[:, ::1] products = sides[0]
    cdef double[::1] targets = sides[1]
    cdef float sums[_TAPS]
    cdef double weight, entering, leaving
    cdef const float *own
    for frame in range(heard.shape[0]):
        own, weight = &source[frame * size], weights[frame]
        if not weight:
            continue
        correlate(own, &heard[frame, 0], size, _TAPS, sums)
        for j in range(_TAPS):
            targets[j] += weight * sums[j]
        correlate(own, own, size, _TAPS, sums)
        for j in range(_TAPS):
            products[0, j] += weight * sums[j]
        # Along a diagonal, each product differs from the last only by the samples at both ends.
        for i in range(_TAPS - 1):
            entering, leaving = weight * own[size + i], weight * own[i]
            for j in range(i, _TAPS - 1):
                products[i + 1, j + 1] += entering * own[size + j] - leaving * own[j]
    for i in range(_TAPS):
        for j in range(i, _TAPS):
            products[i, j] += products[i - 1, j - 1] if i else 0
            products[j, i] = products[i, j]
    return sides
