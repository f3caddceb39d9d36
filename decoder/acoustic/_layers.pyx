# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Scores frames: the layers of the network, and Gaussian mixtures."""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, expf, logf
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memmove

cdef extern from "dense.h" nogil:
    enum: MAX_COLUMNS, MAX_STEPS, MAX_KERNELS, PANEL_ROWS, COLUMN_GRAIN, TAME_PAIR_SUM
    ctypedef struct Matrix:
        const int8_t *weights
        const float *row_sums
        const float *scales
        const float *biases
        Py_ssize_t rows, columns
        float least
        bint is_tame
    ctypedef struct Job:
        const float *inputs
        Py_ssize_t stride, steps
        float *outputs
        bint adds
    ctypedef struct Kernel:
        const char *name
        void (*apply)(const Matrix *matrix, const Job *job) noexcept
    int usable_kernels(Kernel *found)
    void scores_to_costs(const float *scores, Py_ssize_t count, float scale, float *costs)
    void filter_channels(const float *ring, Py_ssize_t oldest, const float *filter, Py_ssize_t taps,
                         Py_ssize_t spacing, Py_ssize_t width, float *output)
    void multiply(const float *vector, const float *matrix, Py_ssize_t rows, Py_ssize_t columns,
                  float *product)

cdef enum:
    CACHE_LINE = 64

cdef Kernel kernels[MAX_KERNELS]
KERNELS = tuple([kernels[index].name.decode() for index in range(usable_kernels(kernels))])
KERNEL = KERNELS[0]
cdef object FLOAT = np.dtype(np.float32)


def score_mixtures(const float[:, ::1] expanded, const float[:, :, ::1] terms, float scale,
                   float[:, ::1] costs):
    cdef Py_ssize_t components = terms.shape[1], emissions = terms.shape[2], row, e, c
    cdef float[:, ::1] densities = np.empty((components, emissions), np.float32)
    cdef float peak, total
    for row in range(expanded.shape[0]):
        multiply(&expanded[row, 0], &terms[0, 0, 0], terms.shape[0], components * emissions,
                 &densities[0, 0])
        for e in range(emissions):
            peak, total = -INFINITY, 0
            for c in range(components):
                peak = max(peak, densities[c, e])
            for c in range(components):
                if densities[c, e] > peak - 10:
                    total += expf(densities[c, e] - peak)
            costs[row, e] = peak + logf(total)
        scores_to_costs(&costs[row, 0], emissions, scale, &costs[row, 0])


cdef class Layer:
    """At each step in time it reads `inputs` values and writes `outputs`.

    What it must remember lives in `memory` floats that the stream owns, so streams share layers.
    """

    cdef readonly Py_ssize_t inputs, outputs, memory

    cdef void run(self, const float *input, Py_ssize_t steps, float *output, float *memory,
                  Py_ssize_t earlier_steps) noexcept:
        """Take up to MAX_STEPS steps."""


cdef class Dense(Layer):
    """Its rows are filled up to whole panels, so `outputs` may exceed those of `weights`."""

    cdef Kernel kernel
    cdef Matrix matrix
    cdef const int8_t[::1] weights
    cdef const float[::1] row_sums, scales, biases

    def __init__(self, weights, scales, biases, *, bint rectify, kernel=KERNEL):
        rows, self.inputs = weights.shape
        if not (0 < self.inputs <= MAX_COLUMNS and rows and scales.shape == biases.shape == (rows,)
                and weights.dtype == np.int8 and weights.min() >= -127):
            raise ValueError("a dense layer has the wrong shape or type")
        self.outputs = rows + -rows % PANEL_ROWS
        columns = (self.inputs + COLUMN_GRAIN - 1) // COLUMN_GRAIN * COLUMN_GRAIN
        filled = np.zeros((self.outputs, columns), np.int8)
        filled[:rows, :self.inputs] = weights
        fours = filled.view(np.int32).reshape(-1, PANEL_ROWS, columns // 4).transpose(0, 2, 1)
        self.weights = on_cache_lines(fours.ravel().view(np.int8))
        filling = np.zeros(self.outputs - rows, FLOAT)
        self.scales, self.biases = np.append(scales, filling), np.append(biases, filling)
        self.kernel = kernels[<int>KERNELS.index(kernel)]
        self.matrix.weights = &self.weights[0]
        self.matrix.scales, self.matrix.biases = &self.scales[0], &self.biases[0]
        self.matrix.rows, self.matrix.columns = self.outputs, self.inputs
        self.matrix.least = 0 if rectify else -INFINITY
        pair_sums = filled[:, ::2].astype(np.int16) + filled[:, 1::2]
        self.matrix.is_tame = np.abs(pair_sums).max() <= TAME_PAIR_SUM
        self.row_sums = pair_sums.sum(axis=1).astype(FLOAT)
        self.matrix.row_sums = &self.row_sums[0]

    cdef void run(self, const float *input, Py_ssize_t steps, float *output, float *memory,
                  Py_ssize_t earlier_steps) noexcept:
        self.apply(Job(input, self.inputs, steps, output, False))

    cdef void apply(self, Job job) noexcept:
        self.kernel.apply(&self.matrix, &job)


cdef on_cache_lines(const int8_t[::1] values):
    cdef int8_t[::1] room = np.empty(values.shape[0] + CACHE_LINE, np.int8)
    cdef Py_ssize_t start = -<size_t>&room[0] % CACHE_LINE
    memcpy(&room[start], &values[0], values.shape[0])
    return room[start:]


@cython.final
cdef class Convolution(Layer):
    """Slides `kernel` over every second band and the last `frames` frames.

    A frame is bands by channels, and a step brings `new_frames` of them. The kernel's columns and
    the memory are bands by frames by channels, so that each patch lies in one piece.
    """

    cdef Dense kernel
    cdef Py_ssize_t new_frames, bands, channels, line, margin

    def __init__(self, Dense kernel not None, int new_frames, int frames, int bands, int channels,
                 int span):
        if not (0 < new_frames <= frames <= 16 and 0 < bands <= 64 and bands % 2 == 0
                and 0 < channels <= 256 and 0 < span <= 15 and span % 2 == 1
                and frames * span * channels == kernel.inputs):
            raise ValueError("a convolution has the wrong shape")
        self.kernel, self.new_frames, self.bands, self.channels = kernel, new_frames, bands, channels
        self.line = frames * channels
        self.margin = span // 2 * self.line  # zeros beyond the outer bands
        self.inputs = new_frames * bands * channels
        self.outputs = bands // 2 * kernel.outputs
        self.memory = bands * self.line + 2 * self.margin

    cdef void run(self, const float *input, Py_ssize_t steps, float *output, float *memory,
                  Py_ssize_t earlier_steps) noexcept:
        cdef Py_ssize_t step
        for step in range(steps):
            self.remember(input + step * self.inputs, memory + self.margin)
            self.slide(memory, output + step * self.outputs)

    cdef void remember(self, const float *input, float *lines) noexcept:
        cdef Py_ssize_t channels = self.channels, fresh = self.new_frames * channels, frame, band, i
        cdef float *newest
        memmove(lines, lines + fresh, (self.bands * self.line - fresh) * sizeof(float))
        for frame in range(self.new_frames):
            newest = lines + self.line - fresh + frame * channels
            for band in range(self.bands):
                for i in range(channels):
                    newest[i] = input[i]
                input, newest = input + channels, newest + self.line

    cdef void slide(self, const float *memory, float *output) noexcept:
        cdef Py_ssize_t done = 0, count, stride = 2 * self.line
        while count := min(MAX_STEPS, self.bands // 2 - done):
            self.kernel.apply(
                Job(memory + done * stride, stride, count, output + done * self.kernel.outputs, False))
            done += count


cdef class Block(Layer):
    """Filters each channel over time, mixes them, and adds the input of `ahead` steps ago.

    The filter's taps lie `spacing` steps apart.
    """

    cdef const float[:, ::1] filter
    cdef Dense widen, narrow
    cdef Py_ssize_t ahead, spacing

    def __init__(self, const float[:, ::1] filter, Dense widen not None, Dense narrow not None,
                 int ahead, int spacing=1):
        if not (0 <= ahead < filter.shape[0] and 0 < spacing <= 16 and widen.outputs == narrow.inputs
                and filter.shape[1] == widen.inputs == narrow.outputs):
            raise ValueError("a block has the wrong shape")
        self.filter, self.widen, self.narrow, self.ahead = filter, widen, narrow, ahead
        self.inputs = self.outputs = widen.inputs
        self.spacing = spacing
        self.memory = ((filter.shape[0] - 1) * spacing + 1) * self.inputs

    cdef void run(self, const float *input, Py_ssize_t steps, float *output, float *memory,
                  Py_ssize_t earlier_steps) noexcept:
        cdef float mixed[MAX_STEPS * MAX_COLUMNS]
        cdef float hidden[MAX_STEPS * MAX_COLUMNS]
        cdef Py_ssize_t width = self.inputs, size = self.memory // width, step, newest
        for step in range(steps):
            newest = (earlier_steps + step) % size
            memcpy(memory + newest * width, input + step * width, width * sizeof(float))
            filter_channels(memory, newest + 1, &self.filter[0, 0], self.filter.shape[0],
                            self.spacing, width, mixed + step * width)
            memcpy(output + step * width, memory + (newest + size - self.ahead) % size * width,
                   width * sizeof(float))
        self.widen.apply(Job(&mixed[0], width, steps, &hidden[0], False))
        self.narrow.apply(Job(&hidden[0], self.narrow.inputs, steps, output, True))


cdef class Stack:
    """One utterance's pass through the layers."""

    cdef tuple layers
    cdef float[::1] memory, gathered
    cdef Py_ssize_t filled, steps, delay_steps, emissions, widest

    def __init__(self, tuple layers, Py_ssize_t delay_steps, Py_ssize_t emissions):
        cdef Layer layer
        width = (<Layer?>layers[0]).inputs
        self.gathered = np.zeros(width, np.float32)
        for layer in layers:
            if layer.inputs != width:
                raise ValueError("a layer does not fit the one before it")
            width = layer.outputs
        if not 0 < emissions <= width:
            raise ValueError("the last layer does not fit the emissions")
        self.layers, self.delay_steps, self.emissions = layers, delay_steps, emissions
        self.memory = np.zeros(1 + sum([layer.memory for layer in layers]), np.float32)
        self.widest = max([max(layer.inputs, layer.outputs) for layer in layers])

    def push(self, const float[:, ::1] features):
        cdef Py_ssize_t size = features.shape[0] * features.shape[1], taken = 0, count
        cdef Py_ssize_t inputs = self.gathered.shape[0]
        cdef Py_ssize_t steps = (self.filled + size) // inputs, row = 0
        result = np.empty((max(0, steps - max(0, self.delay_steps - self.steps)), self.emissions),
                          FLOAT)
        cdef float[:, ::1] costs = result
        cdef const float *values = &features[0, 0]
        cdef Py_ssize_t group = min(steps, MAX_STEPS)
        cdef float *activations = <float *>PyMem_Malloc(2 * group * self.widest * sizeof(float))
        if activations == NULL:
            raise MemoryError()
        while group := min(steps, MAX_STEPS):
            count = group * inputs - self.filled
            memcpy(activations, &self.gathered[0], self.filled * sizeof(float))
            memcpy(activations + self.filled, values + taken, count * sizeof(float))
            row = self.score(activations, group, costs, row)
            self.filled, taken, steps = 0, taken + count, steps - group
        PyMem_Free(activations)
        memcpy(&self.gathered[self.filled], values + taken, (size - taken) * sizeof(float))
        self.filled += size - taken
        return result

    cdef Py_ssize_t score(self, float *input, Py_ssize_t steps, float[:, ::1] costs,
                          Py_ssize_t row) noexcept:
        """Fill the costs from `row` on; return the next row. `input` has room for two layers."""
        cdef float *output = input + steps * self.widest
        cdef float *memory = &self.memory[0]
        cdef Py_ssize_t step
        cdef Layer layer
        for layer in self.layers:
            layer.run(input, steps, output, memory, self.steps)
            input, output = output, input
            memory += layer.memory
        for step in range(max(0, self.delay_steps - self.steps), steps):
            scores_to_costs(input + step * layer.outputs, self.emissions, 1, &costs[row, 0])
            row += 1
        self.steps += steps
        return row
