# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Runs the key phrases' HMMs beside the background's search, step by step."""

import numpy as np

from libc.math cimport INFINITY

from oido.decoder.search._search cimport FINISHED, MAY_LENGTHEN, Search


cdef struct Token:
    float cost  # over the background's best hypothesis
    int start  # step


cdef class Scan:
    """A phrase may start wherever the background is between words, at the background's cost.

    Each phrase's cheapest end is held for `hold_steps`, in case a cheaper one follows.
    """

    cdef Search background
    cdef const int[::1] first_states, first_arcs, emissions, sources, targets
    cdef const float[::1] entry_costs, exit_costs, arc_costs
    cdef Token[::1] tokens, moved, held
    cdef int[::1] held_ends  # 0 if none is held
    cdef unsigned char[::1] is_alive
    cdef float beam, most_cost
    cdef int hold_steps, emission_count

    def __init__(self, Search background not None, phrases, float beam, float most_cost,
                 int hold_steps):
        """`phrases` are `KeyPhrases`. An end dearer than `most_cost` is passed over."""
        self.background, self.beam, self.most_cost = background, beam, most_cost
        self.hold_steps = hold_steps
        self.first_states, self.first_arcs = phrases.first_states, phrases.first_arcs
        (self.emissions, self.entry_costs, self.exit_costs, self.sources, self.targets,
         self.arc_costs) = phrases.arrays
        self.emission_count = max(np.max(self.emissions) + 1, background.emission_count)
        count, states = len(phrases.first_states) - 1, np.diff(phrases.first_states)
        token = np.array((INFINITY, 0), "f4, i4")
        self.tokens, self.moved = np.full(states.sum(), token), np.full(states.max(), token)
        self.held, self.held_ends = np.full(count, token), np.zeros(count, np.int32)
        self.is_alive = np.zeros(count, np.uint8)

    def run(self, const float[:, ::1] costs):
        """Return (phrase, first step, step after its last, cost) for each end whose hold is over."""
        cdef Search background = self.background
        cdef Py_ssize_t row, phrase
        cdef float entry, before, added
        cdef int place
        if costs.shape[1] < self.emission_count:
            raise ValueError("the phrases have more emissions than there are costs")
        found = []
        for row in range(costs.shape[0]):
            entry, before = INFINITY, background.best.cost
            for place in range(MAY_LENGTHEN, FINISHED + 1):
                entry = min(entry, background.lag_of(place))
            background.step(&costs[row, 0])
            added = background.best.cost - before
            for phrase in range(self.held.shape[0]):
                self.advance(phrase, &costs[row, 0], entry, added)
                if 0 < self.held_ends[phrase] <= background.steps - self.hold_steps:
                    found.append(self.release(phrase))
        return found

    def finish(self):
        """Return the ends that are still held."""
        return [self.release(n) for n in range(self.held.shape[0]) if self.held_ends[n]]

    def earliest_start(self):
        """Return the first step of any phrase that is held, or that fits as far as it has got."""
        cdef int earliest = self.background.steps
        cdef Py_ssize_t n
        for n in range(self.tokens.shape[0]):
            if self.tokens[n].cost < self.most_cost:
                earliest = min(earliest, self.tokens[n].start)
        for n in range(self.held.shape[0]):
            if self.held_ends[n]:
                earliest = min(earliest, self.held[n].start)
        return earliest

    cdef tuple release(self, Py_ssize_t phrase):
        found = phrase, self.held[phrase].start, self.held_ends[phrase], self.held[phrase].cost
        self.held[phrase].cost, self.held_ends[phrase] = INFINITY, 0
        return found

    cdef void advance(self, Py_ssize_t phrase, const float *costs, float entry,
                      float added) noexcept:
        cdef int first = self.first_states[phrase], count = self.first_states[phrase + 1] - first
        cdef int state, arc, step = self.background.steps
        cdef Token *tokens = &self.tokens[first]
        cdef Token *moved = &self.moved[0]
        cdef float cost
        cdef bint is_alive = False
        for state in range(count):
            moved[state] = Token(entry + self.entry_costs[first + state], step - 1)
        if self.is_alive[phrase]:
            for arc in range(self.first_arcs[phrase], self.first_arcs[phrase + 1]):
                cost = tokens[self.sources[arc]].cost + self.arc_costs[arc]
                if cost < moved[self.targets[arc]].cost:
                    moved[self.targets[arc]] = Token(cost, tokens[self.sources[arc]].start)
        for state in range(count):
            tokens[state].cost = INFINITY
            if moved[state].cost == INFINITY:
                continue
            cost = moved[state].cost + costs[self.emissions[first + state]] - added
            if cost >= self.beam:
                continue
            tokens[state], is_alive = Token(cost, moved[state].start), True
            cost += self.exit_costs[first + state]
            if cost < min(self.most_cost, self.held[phrase].cost):
                self.held[phrase], self.held_ends[phrase] = Token(cost, moved[state].start), step
        self.is_alive[phrase] = is_alive
