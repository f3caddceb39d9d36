# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The loop behind `EndDetector`, which runs at every step of the search."""

from libc.limits cimport INT_MAX

from oido.decoder.search._search cimport IN_WORD, MAY_CONTINUE, UNFINISHED, Search

cdef enum:
    MAX_RULES = 24

cdef struct Rule:  # as `Rule.in_steps` gives it; places and endings are sets of bits
    int places, endings
    int pause_steps, quiet_steps, length_steps
    bint heeds_closure


cdef class Watch:
    """Runs a search through rows of costs, and stops only at a step that somebody should hear of.

    That is when the best words change, a word is agreed, speech has lasted `speech_steps_due`,
    or a rule holds.
    """

    cdef Search search
    cdef Rule rules[MAX_RULES]
    cdef int rule_count, silence, speech_steps_due
    cdef float quiet_cost, rival_cost
    cdef readonly int quiet_steps, speech_steps
    cdef readonly bytearray speech_like  # by step
    cdef public int ending  # of the best hypothesis; the caller keeps it up to date

    def __init__(self, Search search not None, rules, *, int silence, float quiet_cost,
                 float rival_cost, int speech_steps_due):
        if len(rules) > MAX_RULES or not 0 <= silence < search.emission_count:
            raise ValueError("the rules or the silence do not fit the search")
        for rule in rules:
            self.rules[self.rule_count] = rule
            self.rule_count += 1
        self.search, self.silence = search, silence
        self.quiet_cost, self.rival_cost = quiet_cost, rival_cost
        self.speech_steps_due, self.speech_like = speech_steps_due, bytearray()

    def run(self, const float[:, ::1] costs, size_t row):
        """Start at `row`. Return the row after the news, or 0 if the rows ran out without any."""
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
            if (search.best_text_hash() != text or search.agreed_words != agreed_words
                    or self.speech_steps == self.speech_steps_due or self.rules_holding()):
                return row
        return 0

    def steps_to_spare(self):
        """How many must pass before a rule can hold, if the best hypothesis stays where it is."""
        cdef Search search = self.search
        cdef int least = INT_MAX, index
        cdef const Rule *rule
        for index in range(self.rule_count):
            rule = &self.rules[index]
            if rule.places >> search.place() & 1 and rule.endings >> self.ending & 1:
                least = min(least, max(rule.pause_steps - search.pause_steps(),
                                       rule.quiet_steps - self.quiet_steps,
                                       rule.length_steps - search.steps))
        return least

    cpdef int rules_holding(self):
        """Return a bit for each rule that holds now, the first rule's lowest."""
        cdef Search search = self.search
        cdef int place = search.place(), pause_steps = search.pause_steps()
        cdef int wary_place, other, index, holding = 0
        cdef const Rule *rule
        for other in range(UNFINISHED, place):
            if search.lag_of(other) < self.rival_cost:
                place = other
                break
        wary_place = place
        if place > MAY_CONTINUE and search.lag_of(IN_WORD) < self.rival_cost:
            wary_place = MAY_CONTINUE  # the pause may be the closure of a stop
        for index in range(self.rule_count):
            rule = &self.rules[index]
            if (rule.places >> (wary_place if rule.heeds_closure else place) & 1
                    and rule.endings >> self.ending & 1
                    and pause_steps >= rule.pause_steps
                    and self.quiet_steps >= rule.quiet_steps
                    and search.steps >= rule.length_steps):
                holding |= 1 << index
        return holding
