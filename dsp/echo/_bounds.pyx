# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The loops behind `EchoEnvelope`: which delays still stand, and what echo they allow."""

import numpy as np

from libc.math cimport INFINITY

cdef extern from "vectors.h" nogil:
    void multiply(const float *vector, const float *matrix, Py_ssize_t rows, Py_ssize_t columns,
                  float *product)

cdef enum:
    SAMPLES = 160  # of a frame
    BINS = 80  # of 50 Hz
    BANDS = 8
    MOST_DELAYS = 64
    MEAN_FRAMES = 10  # over which what is played and what is heard are compared
    TESTED_EVERY_FRAMES = 3
    TESTS_TO_LEAD = 5  # before a delay can put others out
    EARLIER_FRAMES = 6  # a room's echo matches best a little after its direct sound
    LEARNING_FRAMES = 20

FRAME_SAMPLES, BAND_COUNT, COMPARED_FRAMES = SAMPLES, BANDS, MEAN_FRAMES
cdef int[BANDS + 1] EDGES = [0, 9, 14, 20, 27, 36, 47, 60, BINS]
cdef float RECOVERY = 1.06  # of a delay's least gain at each test, so that a lost packet is forgotten
cdef float RIVAL_SHARE = 0.25  # of the leader's least gain, under which a delay is out
# A band's gain is at most all of these: a constant; so much over its delay's least gain; and,
# after LEARNING_FRAMES of echo, so much over its mean.
cdef float LOUDEST_GAIN = 10 ** -0.3, OVER_LEAST = 10 ** 2.0, OVER_MEAN = 10 ** 1.3
# A few frames say little about one band, so it is also given shares of the whole's gain and bound.
cdef float SHARE_OF_GAIN = 0.5, SHARE_OF_BOUND = 0.05


def _windowed_sinusoids():
    window = np.hanning(SAMPLES + 2)[1:-1, None]
    phases = 2 * np.pi / SAMPLES * np.outer(np.arange(SAMPLES), np.arange(BINS))
    scale = np.sqrt(2 / (SAMPLES * np.square(window).sum()))
    return np.asarray(scale * window * np.hstack([np.cos(phases), np.sin(phases)]), np.float32)


cdef const float[:, ::1] BASIS = _windowed_sinusoids()


cdef void measure_bands(const float *samples, float *bands) noexcept:
    cdef float parts[2 * BINS]
    cdef int band, at
    multiply(samples, &BASIS[0, 0], SAMPLES, 2 * BINS, parts)
    for band in range(BANDS):
        bands[band] = 0
        for at in range(EDGES[band], EDGES[band + 1]):
            bands[band] += parts[at] * parts[at] + parts[BINS + at] * parts[BINS + at]


def band_powers(const float[:, ::1] frames):
    """Return frames by bands."""
    if frames.shape[1] != SAMPLES:
        raise ValueError("a frame has the wrong length")
    result = np.empty((frames.shape[0], BANDS), np.float32)
    cdef float[:, ::1] bands = result
    cdef Py_ssize_t row
    for row in range(frames.shape[0]):
        measure_bands(&frames[row, 0], &bands[row, 0])
    return result


cdef class DelayBounds:
    """Frames are counted on the clock of the audio that comes back. The longest delay is first."""

    cdef int delays, lead, learnt_frames, heard_frames
    cdef long long first_frame
    cdef const float[:, ::1] played
    cdef const float[::1] inverses
    cdef float heard_powers[MEAN_FRAMES]
    cdef float least_gains[MOST_DELAYS]
    cdef float gains[MOST_DELAYS]  # the most that each may have; 0 if it is out
    cdef int tests[MOST_DELAYS]
    cdef float heard_sums[BANDS]
    cdef float played_sums[BANDS]

    def __init__(self, int delay_frames, int lead_frames):
        self.delays, self.lead = delay_frames + lead_frames + 1, lead_frames
        if not 0 < self.delays <= MOST_DELAYS:
            raise ValueError("too many delays")
        self.set_played(0, np.zeros((0, BANDS), np.float32), np.zeros(0, np.float32))
        self.forget()

    def set_played(self, long long first_frame, const float[:, ::1] bands, const float[::1] inverses):
        """By frame: its bands with a room's tail, and 1 over the recent power, or 0 if that is weak."""
        if bands.shape[1] != BANDS:
            raise ValueError("a frame has the wrong number of bands")
        self.first_frame, self.played, self.inverses = first_frame, bands, inverses

    def forget(self):
        """Take every delay and gain for possible again."""
        cdef int n
        for n in range(self.delays):
            self.least_gains[n], self.tests[n] = INFINITY, 0
        for n in range(BANDS):
            self.heard_sums[n] = self.played_sums[n] = 0
        self.learnt_frames = 0
        self.refute()

    @property
    def is_learning(self):
        """Whether some delay has not been tested yet."""
        return self.least_gains[0] == INFINITY

    def hear(self, long long frame, float power):
        """Take the power that is left of each frame in turn."""
        cdef long long row = self.oldest_row(frame)
        cdef float total = 0
        cdef int n
        self.heard_powers[self.heard_frames] = power
        self.heard_frames = (self.heard_frames + 1) % MEAN_FRAMES
        if frame % TESTED_EVERY_FRAMES:
            return
        for n in range(MEAN_FRAMES):
            total += self.heard_powers[n]
        for n in range(self.delays):
            if 0 <= row + n < self.inverses.shape[0] and self.inverses[row + n] > 0:
                self.least_gains[n] = min(RECOVERY * self.least_gains[n], total * self.inverses[row + n])
                self.tests[n] += 1
        self.refute()

    def most_power(self, long long frame):
        """Return the most that the echo may have in that frame."""
        cdef float bounds[BANDS]
        self.bound(frame, bounds)
        return total_of(bounds)

    def excess(self, long long frame, const float[::1] samples):
        """Return the share of the frame's power that cannot be echo."""
        cdef float bands[BANDS]
        cdef float bounds[BANDS]
        cdef float over = 0
        cdef int band
        measure_bands(whole_frame(samples), bands)
        self.bound(frame, bounds)
        for band in range(BANDS):
            over += max(0, bands[band] - bounds[band])
        return over / (total_of(bands) + 1e-20)

    def learn(self, long long frame, const float[::1] samples):
        """Take a frame that was judged to hold no voice."""
        cdef float bands[BANDS]
        cdef float loudest[BANDS]
        cdef long long row = self.oldest_row(frame)
        cdef float leader = 0
        cdef int n, band
        measure_bands(whole_frame(samples), bands)
        for band in range(BANDS):
            loudest[band] = 0
        for n in range(self.delays):
            leader = max(leader, self.gains[n])
        for n in range(self.delays):
            if self.gains[n] >= RIVAL_SHARE * leader and 0 <= row + n < self.played.shape[0]:
                for band in range(BANDS):
                    loudest[band] = max(loudest[band], self.played[row + n, band])
        for band in range(BANDS):
            self.heard_sums[band] += bands[band]
            self.played_sums[band] += loudest[band]
        self.learnt_frames += 1

    cdef long long oldest_row(self, long long frame) noexcept:
        return frame + self.lead + 1 - self.delays - self.first_frame

    cdef void refute(self) noexcept:
        cdef float best = 0, least
        cdef int n, longer
        for n in range(self.delays):
            if self.tests[n] >= TESTS_TO_LEAD:
                best = max(best, self.least_gains[n])
        for n in range(self.delays):
            least = self.least_gains[n]
            for longer in range(max(0, n - EARLIER_FRAMES), n):
                if self.tests[longer]:
                    least = max(least, self.least_gains[longer])
            self.gains[n] = min(OVER_LEAST * least, LOUDEST_GAIN) if least >= RIVAL_SHARE * best else 0

    cdef void bound(self, long long frame, float *bounds) noexcept:
        cdef float caps[BANDS]
        cdef long long row = self.oldest_row(frame)
        cdef bint has_learnt = self.learnt_frames >= LEARNING_FRAMES
        cdef float shared = SHARE_OF_GAIN * total_of(self.heard_sums) / (total_of(self.played_sums) + 1e-20)
        cdef int n, band
        for band in range(BANDS):
            caps[band] = OVER_MEAN * max(shared, self.heard_sums[band] / (self.played_sums[band] + 1e-20))
            bounds[band], caps[band] = 0, caps[band] if has_learnt else INFINITY
        for n in range(self.delays):
            if self.gains[n] and 0 <= row + n < self.played.shape[0]:
                for band in range(BANDS):
                    bounds[band] = max(bounds[band], self.played[row + n, band] * min(self.gains[n], caps[band]))
        shared = SHARE_OF_BOUND * total_of(bounds) * has_learnt
        for band in range(BANDS):
            bounds[band] += shared


cdef const float *whole_frame(const float[::1] samples) except NULL:
    if samples.shape[0] != SAMPLES:
        raise ValueError("a frame has the wrong length")
    return &samples[0]


cdef float total_of(const float *bands) noexcept:
    cdef float total = 0
    cdef int band
    for band in range(BANDS):
        total += bands[band]
    return total
