# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The per-sample and per-frame loops of dsp/. Their callers own the state and check the sizes."""

from libc.math cimport expf, fabsf, isnan, logf
from libc.string cimport memset

cdef extern from "vectors.h" nogil:
    float dot_floats(const float *a, const float *b, Py_ssize_t count)
    void autocorrelate(const double *frame, Py_ssize_t length, Py_ssize_t lags, double *out)
    void multiply(const float *vector, const float *matrix, Py_ssize_t rows, Py_ssize_t columns,
                  float *product)

cdef enum:
    MAX_WINDOW = 512
    MAX_LAGS = 40
    SPECTRUM_POINTS = 128
    FIRST_FEATURE = 3


def filter_polyphase(const float[::1] samples, const float[:, ::1] taps, long long position,
                     long long stride, long long unit, float[::1] output):
    """Filter at `position`, then at each further `stride`, both counted in 1/`unit` samples."""
    cdef Py_ssize_t i, phase
    for i in range(output.shape[0]):
        phase = (position % unit) * taps.shape[0] // unit
        output[i] = dot_floats(&samples[position // unit], &taps[phase, 0], taps.shape[1])
        position += stride


def block_dc(float[::1] samples, double[::1] state):
    """High-pass at 25 Hz in place. `state` holds the last input and output, NaN at first."""
    if samples.shape[0] == 0:
        return
    if isnan(state[0]):
        # Taking the first sample as the offset keeps an offset from sounding as a click.
        state[0], state[1] = samples[0], 0
    cdef double last_in = state[0], last_out = state[1]
    cdef Py_ssize_t i
    for i in range(samples.shape[0]):
        # The constant keeps digital silence out of slow subnormal numbers.
        last_out = samples[i] - last_in + 0.98 * last_out + 1e-20
        last_in = samples[i]
        samples[i] = last_out
    state[0], state[1] = last_in, last_out


cdef double levinson_durbin(const double *correlation, Py_ssize_t lags,
                            double *inverse) noexcept nogil:
    """Fill the inverse filter [1, -a(1), ...] and return the prediction error."""
    cdef double error = correlation[0], reflection, low, high
    cdef Py_ssize_t order, j
    inverse[0] = 1
    for order in range(1, lags):
        reflection = 0
        for j in range(order):
            reflection -= inverse[j] * correlation[order - j]
        reflection /= error
        inverse[order] = 0
        for j in range(order // 2 + 1):
            low, high = inverse[j], inverse[order - j]
            inverse[j] = low + reflection * high
            inverse[order - j] = high + reflection * low
        error *= 1 - reflection * reflection
    return error


cdef void measure_levels(const float *samples, Py_ssize_t hop, float pre_emphasis,
                         float *frame) noexcept nogil:
    cdef float magnitude = 0, emphasised = 0
    cdef Py_ssize_t i, crossings = 0
    for i in range(hop):
        magnitude += fabsf(samples[i])
        emphasised += fabsf(samples[i] - pre_emphasis * samples[i - 1])
        crossings += (samples[i] >= 0) != (samples[i - 1] >= 0)
    frame[0], frame[1], frame[2] = magnitude / hop, emphasised / hop, crossings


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
        bands[i] = logf(gain * bands[i])


def analyse_frames(const float[::1] samples, Py_ssize_t hop, float pre_emphasis,
                   double noise_power, const double[::1] window, const double[::1] lag_window,
                   const float[:, ::1] basis, const float[:, ::1] band_weights,
                   float[:, ::1] frames):
    """Fill each row of `frames`; the first window starts at samples[1]."""
    cdef double windowed[MAX_WINDOW + MAX_LAGS + 8]
    cdef double correlation[MAX_LAGS]
    cdef double inverse[MAX_LAGS]
    cdef Py_ssize_t length = window.shape[0], lags = lag_window.shape[0], row, i
    cdef const float *start
    cdef double error
    memset(windowed, 0, sizeof(windowed))
    with nogil:
        for row in range(frames.shape[0]):
            start = &samples[1 + row * hop]
            measure_levels(start + (length - hop) // 2, hop, pre_emphasis, &frames[row, 0])
            for i in range(length):
                windowed[i] = window[i] * (start[i] - pre_emphasis * start[i - 1])
            autocorrelate(windowed, length, lags, correlation)
            for i in range(lags):
                correlation[i] *= lag_window[i]
            correlation[0] += 1e-7 * correlation[0] + noise_power * length
            error = levinson_durbin(correlation, lags, inverse)
            pool_spectrum(inverse, error, basis, band_weights, &frames[row, FIRST_FEATURE])


def subtract_running_mean(const float[:, :] bands, const float[::1] prior_shape,
                          double prior_frames, double decay, float floor, double[::1] state,
                          float[:, ::1] output):
    """`state` holds each band's weighted sum, then the total weight and the peak weight."""
    cdef Py_ssize_t count = bands.shape[1], row, i
    cdef float level, weight
    cdef double mean_level, prior_weight, mean
    for row in range(bands.shape[0]):
        level = 0
        for i in range(count):
            level += bands[row, i]
        weight = expf(0.5 * level / count)
        state[count] = decay * state[count] + weight
        state[count + 1] = max(decay * state[count + 1], weight)
        mean_level = 0
        for i in range(count):
            state[i] = decay * state[i] + weight * bands[row, i]
            mean_level += state[i]
        mean_level /= count * state[count]
        prior_weight = prior_frames * state[count + 1]
        for i in range(count):
            mean = ((state[i] + prior_weight * (mean_level + prior_shape[i]))
                    / (state[count] + prior_weight))
            output[row, i] = max(<float>(bands[row, i] - mean), floor)
