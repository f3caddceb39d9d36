# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Keeps an utterance's costs for its confidence, in about half a megabyte at the very most."""

import numpy as np

cimport cython
from libc.stdint cimport int16_t

cdef enum:
    MAX_EMISSIONS = 32767
    UNITS_PER_COST = 64
    LARGEST = 32767  # units
    KEPT_STATES = 48
    PRUNED_SIZE = 2 * KEPT_STATES + 1  # the states, their costs, and the cost of all others
    PAGE_STEPS = 32

cdef float REST_SHARE = 0.25
WHOLE_BYTES = 200_000  # the first 2.5 s, with the shipped English model


@cython.final
cdef class CostLog:
    """Later steps keep only their cheapest states, among which a sentence that fits has its own."""

    cdef Py_ssize_t emissions, whole_steps, steps
    cdef const Py_ssize_t[::1] pauses
    cdef list pages
    cdef int16_t[::1] page, scratch

    def __init__(self, Py_ssize_t emission_count, pauses):
        """The emissions in `pauses` are always kept, since they show unexplained sound."""
        if not (0 <= min(pauses) <= max(pauses) < emission_count <= MAX_EMISSIONS
                and len(pauses) < KEPT_STATES):
            raise ValueError("there are too many emissions, or the pauses do not fit them")
        self.emissions, self.pauses, self.pages = emission_count, np.array([*pauses], np.intp), []
        self.whole_steps = round(WHOLE_BYTES / (2 * emission_count * PAGE_STEPS)) * PAGE_STEPS
        self.scratch = np.empty(emission_count, np.int16)

    def append(self, const float[:, ::1] costs):
        cdef Py_ssize_t row, size
        cdef int16_t *stored
        if costs.shape[1] != self.emissions:
            raise ValueError("the costs differ from the model in their number of emissions")
        for row in range(costs.shape[0]):
            size = self.emissions if self.steps < self.whole_steps else PRUNED_SIZE
            if self.steps % PAGE_STEPS == 0:
                self.pages.append(np.empty(PAGE_STEPS * size, np.int16))
                self.page = self.pages[len(self.pages) - 1]
            stored = &self.page[self.steps % PAGE_STEPS * size]
            if self.steps < self.whole_steps:
                to_units(&costs[row, 0], self.emissions, stored)
            else:
                to_units(&costs[row, 0], self.emissions, &self.scratch[0])
                self.prune(&self.scratch[0], stored)
            self.steps += 1

    def between(self, size_t start, Py_ssize_t end):
        """Return steps by emissions."""
        result = np.empty((min(end, self.steps) - <Py_ssize_t>start, self.emissions), np.float32)
        cdef float[:, ::1] costs = result
        cdef const int16_t[::1] page = None
        cdef const int16_t *stored
        cdef float *restored
        cdef float unit = 1.0 / UNITS_PER_COST
        cdef Py_ssize_t step, i
        for step in range(<Py_ssize_t>start, <Py_ssize_t>start + costs.shape[0]):
            if page is None or step % PAGE_STEPS == 0:
                page = self.pages[step // PAGE_STEPS]
            stored = &page[step % PAGE_STEPS * (page.shape[0] // PAGE_STEPS)]
            restored = &costs[step - start, 0]
            if step < self.whole_steps:
                for i in range(self.emissions):
                    restored[i] = unit * stored[i]
                continue
            for i in range(self.emissions):
                restored[i] = unit * stored[2 * KEPT_STATES]
            for i in range(KEPT_STATES):
                restored[stored[i]] = unit * stored[KEPT_STATES + i]
        return result

    cdef void prune(self, int16_t *units, int16_t *stored) noexcept:
        cdef Py_ssize_t kept = self.pauses.shape[0], i
        cdef int total = 0
        for i in range(self.emissions):
            total += units[i]
        for i in range(KEPT_STATES):  # places that stay free repeat the last pause
            stored[i] = self.pauses[min(i, kept - 1)]
            stored[KEPT_STATES + i] = units[stored[i]]
        for i in range(kept):
            units[self.pauses[i]] = LARGEST
        cdef int16_t limit = limit_for(units, self.emissions, KEPT_STATES - kept)
        for i in range(self.emissions):
            if units[i] < limit:
                stored[kept], stored[KEPT_STATES + kept] = i, units[i]
                kept += 1
        # All other states lie between the cheapest of them and the mean.
        stored[2 * KEPT_STATES] = limit + <int>(REST_SHARE * max(0, total // self.emissions - limit))


cdef void to_units(const float *costs, Py_ssize_t count, int16_t *units) noexcept:
    cdef Py_ssize_t i
    cdef int rounded
    for i in range(count):
        rounded = <int>(costs[i] * <float>UNITS_PER_COST + <float>0.5)
        units[i] = rounded if rounded < LARGEST else LARGEST


cdef int16_t limit_for(const int16_t *units, Py_ssize_t count, Py_ssize_t most) noexcept:
    """The highest limit that at most so many lie under, found bit by bit."""
    cdef int16_t limit = 0, bit = (LARGEST + 1) // 2, tried, under
    cdef Py_ssize_t i
    while bit:
        tried, under = limit | bit, 0
        for i in range(count):
            under += units[i] < tried
        if under <= most:
            limit = tried
        bit >>= 1
    return limit
