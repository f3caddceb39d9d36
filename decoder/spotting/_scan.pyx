# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Runs the key phrases' HMMs beside the background's search, step by step."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from oido.decoder.search._search cimport FINISHED, MAY_LENGTHEN, Search

cdef object TOKEN = np.dtype("f4, i4, i4")


cdef struct Token:
    float cost  # over the background's best hypothesis
    int start  # step
    int state


@cython.final
cdef class Scan:
    """A phrase may start wherever the background is between words, at the background's cost.

    Each phrase's cheapest end is held for `hold_steps`, in case a cheaper one follows.
    """

    cdef Search background
    cdef const int[::1] owners, emissions, entries, first_arcs, targets
    cdef const float[::1] entry_costs, exit_costs, arc_costs
    cdef Token[::1] live, moved, held
    cdef int live_count, moved_count
    cdef unsigned[::1] places  # of the states in `moved`; one counts only if its state is there
    cdef int[::1] held_ends  # 0 if none is held
    cdef float beam, entry_beam, most_cost
    cdef int hold_steps, emission_count

    def __init__(self, Search background not None, phrases, float beam, float entry_beam,
                 float most_cost, int hold_steps):
        """`phrases` are `PhraseChains`. An end dearer than `most_cost` is passed over."""
        self.background, self.beam, self.entry_beam = background, beam, entry_beam
        self.most_cost, self.hold_steps = most_cost, hold_steps
        (self.owners, self.emissions, self.entries, self.first_arcs, self.targets,
         self.entry_costs, self.exit_costs, self.arc_costs) = phrases.arrays
        self.emission_count = max(phrases.emission_count, background.emission_count)
        count, states = len(phrases.words), self.owners.shape[0]
        self.live, self.moved = np.empty((2, states), TOKEN)
        self.places = np.zeros(states, np.uint32)
        self.held, self.held_ends = np.empty(count, TOKEN), np.zeros(count, np.int32)

    def run(self, const float[:, ::1] costs):
        """Return (phrase, first step, step after its last, cost) for each end whose hold is over."""
        cdef Search background = self.background
        cdef Py_ssize_t row, phrase
        cdef float entry, before
        cdef int place
        if costs.shape[1] < self.emission_count:
            raise ValueError("the phrases have more emissions than there are costs")
        found = []
        for row in range(costs.shape[0]):
            entry, before = INFINITY, background.best.cost
            for place in range(MAY_LENGTHEN, FINISHED + 1):
                entry = min(entry, background.lag_of(place))
            background.step(&costs[row, 0])
            self.advance(&costs[row, 0], entry, background.best.cost - before)
            for phrase in range(self.held.shape[0]):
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
        for n in range(self.live_count):
            if self.live[n].cost < self.most_cost:
                earliest = min(earliest, self.live[n].start)
        for n in range(self.held.shape[0]):
            if self.held_ends[n]:
                earliest = min(earliest, self.held[n].start)
        return earliest

    cdef tuple release(self, Py_ssize_t phrase):
        found = phrase, self.held[phrase].start, self.held_ends[phrase], self.held[phrase].cost
        self.held_ends[phrase] = 0
        return found

    cdef void advance(self, const float *costs, float entry, float added) noexcept:
        """Take one step, which has `added` so much to the background's cost."""
        cdef int n, arc, state, phrase, step = self.background.steps
        cdef Token token
        cdef float cost
        self.moved_count = 0
        for n in range(self.entries.shape[0]):
            state = self.entries[n]
            cost = entry + self.entry_costs[state] + costs[self.emissions[state]] - added
            if cost < self.entry_beam:
                self.offer(Token(cost, step - 1, state))
        for n in range(self.live_count):
            token = self.live[n]
            for arc in range(self.first_arcs[token.state], self.first_arcs[token.state + 1]):
                state = self.targets[arc]
                cost = token.cost + self.arc_costs[arc] + costs[self.emissions[state]] - added
                if cost < self.beam:
                    self.offer(Token(cost, token.start, state))
        self.live_count = self.moved_count
        for n in range(self.live_count):
            token = self.live[n] = self.moved[n]
            token.cost += self.exit_costs[token.state]
            if token.cost < self.most_cost:
                phrase = self.owners[token.state]
                if not self.held_ends[phrase] or token.cost < self.held[phrase].cost:
                    self.held[phrase], self.held_ends[phrase] = token, step

    cdef inline void offer(self, Token token) noexcept:
        cdef unsigned place = self.places[token.state]
        if place >= <unsigned>self.moved_count or self.moved[place].state != token.state:
            self.places[token.state], self.moved[self.moved_count] = self.moved_count, token
            self.moved_count += 1
        elif token.cost < self.moved[place].cost:
            self.moved[place] = token
