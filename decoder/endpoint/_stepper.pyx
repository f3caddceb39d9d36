# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The loop that runs at every step of the search."""

from oido.decoder.search._search cimport PLACES, UNFINISHED, Search


cdef class Stepper:
    """Runs a search through rows of costs, and stops only where Python has something to do.

    That is when the best words change, a word is agreed, speech has lasted `speech_steps_due`,
    the silence has reached what `due_steps` holds for the present place, or at `last_step`.
    """

    cdef Search search
    cdef int silence, speech_steps_due, last_step
    cdef float quiet_cost, rival_cost
    cdef public int due_steps[PLACES]
    cdef readonly int quiet_steps, speech_steps  # in a row, by the model's cost of silence
    cdef readonly bytearray speech_like  # by step

    def __init__(self, Search search not None, *, int silence, float quiet_cost, float rival_cost,
                 int speech_steps_due, int last_step):
        if not 0 <= silence < search.emission_count:
            raise ValueError("the silence is not an emission of the search")
        self.search, self.silence = search, silence
        self.quiet_cost, self.rival_cost = quiet_cost, rival_cost
        self.speech_steps_due, self.last_step = speech_steps_due, last_step
        self.speech_like = bytearray()

    def run(self, const float[:, ::1] costs, size_t row, bint every_step):
        """Start at `row`. Return the row after a stop, or 0 if the rows ran out without one."""
        cdef Search search = self.search
        cdef unsigned long long text = search.best_text_hash()
        cdef int agreed_words = search.agreed_words
        if costs.shape[1] < search.emission_count:
            raise ValueError("the graph has more emissions than there are costs")
        while row < <size_t>costs.shape[0]:
            search.step(&costs[row, 0])
            if costs[row, self.silence] < self.quiet_cost:
                self.quiet_steps, self.speech_steps = self.quiet_steps + 1, 0
            else:
                self.quiet_steps, self.speech_steps = 0, self.speech_steps + 1
            self.speech_like.append(<bint>(self.speech_steps > 0))
            row += 1
            if (every_step or search.best_text_hash() != text or search.agreed_words != agreed_words
                    or self.speech_steps == self.speech_steps_due or search.steps >= self.last_step
                    or max(search.pause_steps(), self.quiet_steps) >= self.due_steps[self.place()]):
                return row
        return 0

    cpdef int place(self):
        """Return the best hypothesis's place, or that of a close rival which waits longer."""
        cdef int place
        for place in range(UNFINISHED, self.search.place()):
            if self.search.lag_of(place) < self.rival_cost:
                return place
        return self.search.place()
