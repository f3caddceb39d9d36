# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Tells sound from the background of the room, by energy and zero crossings."""

from libc.math cimport INFINITY, sqrt

cpdef enum:
    HANGOVER_FRAMES = 3  # for which a sound is still called loud once it is over

cdef enum:
    BLOCK_FRAMES = 10
    MEMORY_BLOCKS = 15

# Mean magnitudes, on a full scale of 1. Under half a step of 16-bit audio there is no signal.
cdef double LEAST_BACKGROUND = 0.25 / 32768
# The thresholds are far below the textbook's 4 and 20 times the background, which miss speech
# in a noisy room. Waking costs only CPU time: the search decides whether anybody spoke.
cdef double LOWER_RATIO = 1.7
cdef double UPPER_RATIO = 2.4


cdef class ActivityDetector:
    """Online Rabiner-Sambur: says, frame by frame, whether the sound stands out from the room.

    The background is the quietest block of ten frames among the last fifteen, so it follows a
    fan that starts. It is tracked with and without pre-emphasis, because rumble hides speech in
    one and hiss in the other. Until it is known, any signal counts, since speech may start at
    the first sample. The caller keeps a pre-roll in place of the textbook's walk backwards.
    """

    cdef double blocks[MEMORY_BLOCKS][3]  # magnitude, emphasised magnitude, hiss threshold
    cdef double sums[4]  # of the open block: both magnitudes, crossings and their squares
    cdef double plain, emphasised, hiss_crossings
    cdef int block_frames, next_block, quiet_frames

    def __init__(self):
        cdef int block
        for block in range(MEMORY_BLOCKS):
            self.blocks[block][0] = self.blocks[block][1] = INFINITY
        self.plain = self.emphasised = LEAST_BACKGROUND
        self.hiss_crossings, self.quiet_frames = INFINITY, HANGOVER_FRAMES + 1

    def push(self, const float[:, :] frames):
        """Return a byte for each frame: 1 if it is loud."""
        if frames.shape[1] < 3:
            raise ValueError("a frame starts with two magnitudes and its crossings")
        cdef bytearray loud = bytearray(frames.shape[0])
        cdef Py_ssize_t row
        cdef bint is_loud
        for row in range(frames.shape[0]):
            # Apart, because Cython may evaluate what is stored in a bytearray several times.
            is_loud = self.decide(frames[row, 0], frames[row, 1], frames[row, 2])
            loud[row] = is_loud
            self.learn(frames[row, 0], frames[row, 1], frames[row, 2])
        return loud

    cdef bint decide(self, double plain, double emphasised, double crossings) noexcept:
        cdef double ratio = max(plain / self.plain, emphasised / self.emphasised)
        # A sound goes on, and a fricative starts, at the lower threshold.
        cdef bint is_eased = self.quiet_frames < HANGOVER_FRAMES or crossings > self.hiss_crossings
        if ratio > (LOWER_RATIO if is_eased else UPPER_RATIO):
            self.quiet_frames = 0
        elif self.quiet_frames <= HANGOVER_FRAMES:
            self.quiet_frames += 1
        return self.quiet_frames <= HANGOVER_FRAMES

    cdef void learn(self, double plain, double emphasised, double crossings) noexcept:
        cdef double *sums = self.sums
        cdef double *block = self.blocks[self.next_block]
        cdef int i
        sums[0] += plain / BLOCK_FRAMES
        sums[1] += emphasised / BLOCK_FRAMES
        sums[2] += crossings / BLOCK_FRAMES
        sums[3] += crossings * crossings / BLOCK_FRAMES
        self.block_frames = (self.block_frames + 1) % BLOCK_FRAMES
        if self.block_frames:
            return
        block[0], block[1] = max(sums[0], LEAST_BACKGROUND), max(sums[1], LEAST_BACKGROUND)
        block[2] = sums[2] + 2 * sqrt(max(0.0, sums[3] - sums[2] * sums[2]))
        sums[0] = sums[1] = sums[2] = sums[3] = 0
        self.next_block = (self.next_block + 1) % MEMORY_BLOCKS
        self.plain = self.emphasised = INFINITY
        for i in range(MEMORY_BLOCKS):
            if self.blocks[i][0] < self.plain:
                self.plain, self.hiss_crossings = self.blocks[i][0], self.blocks[i][2]
            self.emphasised = min(self.emphasised, self.blocks[i][1])
