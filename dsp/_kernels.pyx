# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The arithmetic of dsp/: filters, LPC analysis and the running mean. Callers check the sizes."""

import numpy as np

from libc.math cimport expf, fabsf
from libc.string cimport memmove

cdef extern from "vectors.h" nogil:
    void filter_phases(const float *samples, const float *taps, Py_ssize_t phases,
                       Py_ssize_t width, long long position, long long stride, long long unit,
                       Py_ssize_t count, float *output)
    float sum_floats(const float *values, Py_ssize_t count)
    void autocorrelate(const double *frame, Py_ssize_t length, Py_ssize_t lags, double *out)
    void multiply(const float *vector, const float *matrix, Py_ssize_t rows, Py_ssize_t columns,
                  float *product)
    void take_logs(float *values, Py_ssize_t count)

cdef enum:
    MAX_WINDOW = 512
    MAX_LAGS = 40
    MAX_BANDS = 64
    SPECTRUM_POINTS = 128
    FIRST_FEATURE = 3

cdef object FLOAT = np.dtype(np.float32)


def filter_polyphase(const float[::1] samples, const float[:, ::1] taps, long long position,
                     long long stride, long long unit, float[::1] output):
    """Filter at `position`, then at each further `stride`, both counted in 1/`unit` samples."""
    filter_phases(&samples[0], &taps[0, 0], taps.shape[0], taps.shape[1], position, stride, unit,
                  output.shape[0], &output[0])


cdef double levinson_durbin(const double *correlation, Py_ssize_t lags,
                            double *inverse) noexcept nogil:
    """Fill the inverse filter [1, -a(1), ...] and return the prediction error."""
    cdef double error = correlation[0], reflection, low, high
    cdef Py_ssize_t order, j
    inverse[0] = 1
    for order in range(1, lags):
        inverse[order] = low = high = 0
        for j in range(0, order, 2):  # two sums, so that neither waits for the other
            low += inverse[j] * correlation[order - j]
            high += inverse[j + 1] * correlation[order - j - 1]
        reflection = -(low + high) / error
        for j in range(order // 2 + 1):
            low, high = inverse[j], inverse[order - j]
            inverse[j] = low + reflection * high
            inverse[order - j] = high + reflection * low
        error *= 1 - reflection * reflection
    return error


cdef void measure_levels(const float *samples, Py_ssize_t hop, float pre_emphasis,
                         float *frame) noexcept nogil:
    cdef float plain[MAX_WINDOW]
    cdef float emphasised[MAX_WINDOW]
    cdef Py_ssize_t i
    cdef int crossings = 0
    for i in range(hop):
        plain[i] = fabsf(samples[i])
        emphasised[i] = fabsf(samples[i] - pre_emphasis * samples[i - 1])
        crossings += (samples[i] >= 0) != (samples[i - 1] >= 0)
    frame[0], frame[1] = sum_floats(plain, hop) / hop, sum_floats(emphasised, hop) / hop
    frame[2] = crossings


cdef void pool_spectrum(const double *inverse, double gain, const float[:, ::1] basis,
                        const float[:, ::1] band_weights, float *bands) noexcept nogil:
    cdef float taps[MAX_LAGS]
    cdef float response[2 * SPECTRUM_POINTS]
    cdef Py_ssize_t i
    for i in range(basis.shape[0]):
        taps[i] = inverse[i]
    multiply(taps, &basis[0, 0], basis.shape[0], 2 * SPECTRUM_POINTS, response)
    for i in range(SPECTRUM_POINTS):
        response[i] = 1 / (response[i] * response[i] + <float>1e-12
                           + response[SPECTRUM_POINTS + i] * response[SPECTRUM_POINTS + i])
    multiply(response, &band_weights[0, 0], SPECTRUM_POINTS, band_weights.shape[1], bands)
    for i in range(band_weights.shape[1]):
        bands[i] *= gain
    take_logs(bands, band_weights.shape[1])


cdef class Analyser:
    """Cuts one stream into windows, and gives each its levels and its features.

    The features are log bands; without `band_weights`, the correlation over the prediction error.
    """

    cdef Py_ssize_t hop, filled
    cdef float pre_emphasis
    cdef double noise_power, last_in, last_out
    cdef bint begun
    cdef const double[::1] window, lag_window
    cdef const float[:, ::1] basis, band_weights
    cdef float waiting[1 + MAX_WINDOW]  # from one sample before the window, for pre-emphasis
    cdef double windowed[MAX_WINDOW + MAX_LAGS + 16]

    def __init__(self, hop, pre_emphasis, noise_power, window, lag_window, basis, band_weights):
        self.hop, self.pre_emphasis, self.noise_power = hop, pre_emphasis, noise_power
        self.window, self.lag_window = window, lag_window
        self.basis, self.band_weights = basis, band_weights
        self.filled = 1

    def push(self, const float[::1] samples, Py_ssize_t spare=0, float filling=0):
        """Each frame ends with `spare` more values, which are `filling`."""
        cdef Py_ssize_t full = 1 + self.window.shape[0], row = 0, i = 0, j
        cdef Py_ssize_t count = max(0, self.filled + samples.shape[0] - full + self.hop) // self.hop
        cdef Py_ssize_t features = self.band_weights.shape[1] or self.lag_window.shape[0]
        result = np.empty((count, FIRST_FEATURE + features + spare), FLOAT)
        cdef float[:, ::1] frames = result
        if samples.shape[0] and not self.begun:
            # Taking the first sample as the offset keeps an offset from sounding as a click.
            self.last_in, self.begun = samples[0], True
        while i < samples.shape[0]:
            i += self.high_pass(&samples[i], min(samples.shape[0] - i, full - self.filled))
            if self.filled == full:
                self.analyse(&frames[row, 0])
                for j in range(spare):
                    frames[row, FIRST_FEATURE + features + j] = filling
                row += 1
                self.filled -= self.hop
                memmove(self.waiting, self.waiting + self.hop, self.filled * sizeof(float))
        return result

    cdef Py_ssize_t high_pass(self, const float *samples, Py_ssize_t count) noexcept:
        """At 25 Hz. The constant keeps silence out of slow subnormal numbers."""
        cdef double last_in = self.last_in, last_out = self.last_out
        cdef float *output = self.waiting + self.filled
        cdef Py_ssize_t i
        for i in range(count):
            last_out = samples[i] - last_in + 1e-20 + 0.98 * last_out
            last_in, output[i] = samples[i], last_out
        self.last_in, self.last_out, self.filled = last_in, last_out, self.filled + count
        return count

    cdef void analyse(self, float *frame) noexcept:
        cdef double correlation[MAX_LAGS]
        cdef double inverse[MAX_LAGS]
        cdef Py_ssize_t length = self.window.shape[0], lags = self.lag_window.shape[0], i
        cdef const float *start = self.waiting + 1
        measure_levels(start + (length - self.hop) // 2, self.hop, self.pre_emphasis, frame)
        for i in range(length):
            self.windowed[i] = self.window[i] * (start[i] - self.pre_emphasis * start[i - 1])
        autocorrelate(self.windowed, length, lags, correlation)
        for i in range(lags):
            correlation[i] *= self.lag_window[i]
        correlation[0] += 1e-7 * correlation[0] + self.noise_power * length
        cdef double error = levinson_durbin(correlation, lags, inverse)
        if self.band_weights.shape[1]:
            pool_spectrum(inverse, error, self.basis, self.band_weights, frame + FIRST_FEATURE)
        else:
            for i in range(lags):
                frame[FIRST_FEATURE + i] = correlation[i] / error


def multiply_rows(const float[:, :] rows, const float[:, ::1] matrix):
    """A matrix product in which, unlike in BLAS, a row's result depends on no other row."""
    if not 0 < rows.shape[1] == matrix.shape[0] or not matrix.shape[1]:
        raise ValueError("the rows do not fit the matrix")
    result = np.empty((rows.shape[0], matrix.shape[1]), FLOAT)
    cdef float[:, ::1] products = result
    cdef const float[:, ::1] packed = np.ascontiguousarray(rows)
    cdef Py_ssize_t row
    for row in range(rows.shape[0]):
        multiply(&packed[row, 0], &matrix[0, 0], matrix.shape[0], matrix.shape[1],
                 &products[row, 0])
    return result


cdef class MeanRemover:
    """Subtracts a decaying mean in which each frame counts by its amplitude."""

    cdef const float[::1] prior_shape
    cdef double prior_frames, decay, total_weight, peak_weight
    cdef float floor
    cdef double sums[MAX_BANDS]

    def __init__(self, prior_shape, prior_frames, decay, floor):
        self.prior_shape, self.prior_frames = prior_shape, prior_frames
        self.decay, self.floor = decay, floor

    def push(self, const float[:, :] bands):
        cdef Py_ssize_t count = bands.shape[1], row, i
        if not count == self.prior_shape.shape[0] <= MAX_BANDS:
            raise ValueError("the frames and the prior differ in their number of bands")
        result = np.empty((bands.shape[0], count), FLOAT)
        cdef float[:, ::1] output = result
        cdef float level, weight
        cdef double mean_level, prior_weight, mean
        for row in range(bands.shape[0]):
            level = 0
            for i in range(count):
                level += bands[row, i]
            weight = expf(0.5 * level / count)
            self.total_weight = self.decay * self.total_weight + weight
            self.peak_weight = max(self.decay * self.peak_weight, weight)
            mean_level = 0
            for i in range(count):
                self.sums[i] = self.decay * self.sums[i] + weight * bands[row, i]
                mean_level += self.sums[i]
            mean_level /= count * self.total_weight
            prior_weight = self.prior_frames * self.peak_weight
            for i in range(count):
                mean = ((self.sums[i] + prior_weight * (mean_level + self.prior_shape[i]))
                        / (self.total_weight + prior_weight))
                output[row, i] = max(<float>(bands[row, i] - mean), self.floor)
        return result
