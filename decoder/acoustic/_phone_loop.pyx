# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The arithmetic of phone_loop.py, which lays out the arrays."""

import numpy as np

from libc.math cimport INFINITY, expf

cdef enum:
    SHOWING_COST = 12  # a dearer state adds nothing that shows to its phone's likelihood
    UNITS_PER_COST = 64  # as finely as an utterance's costs are kept

cdef float likelihoods[SHOWING_COST * UNITS_PER_COST + 1]
for unit in range(SHOWING_COST * UNITS_PER_COST):
    likelihoods[unit] = expf(-unit / <float>UNITS_PER_COST)


def pool_costs(const float[:, ::1] costs, const int[::1] members, const int[::1] state_ends,
               const int[::1] state_phones):
    """Return each state's least cost and each phone's summed likelihood, step by step.

    `members` lists the emissions of one state after another, up to each of `state_ends`.
    """
    cdef Py_ssize_t states = state_ends.shape[0], t, s, member, first
    cdef const float *row
    if np.max(members) >= costs.shape[1]:
        raise ValueError("the phones have more emissions than the steps have costs")
    least = np.empty((costs.shape[0], states), np.float32)
    summed = np.zeros((costs.shape[0], state_phones[states - 1] + 1), np.float32)
    cdef float[:, ::1] pooled = least, shares = summed
    cdef float cost, best
    for t in range(costs.shape[0]):
        row, first = &costs[t, 0], 0
        for s in range(states):
            best = INFINITY
            for member in range(first, state_ends[s]):
                best = min(row[members[member]], best)
            pooled[t, s] = best
            if best < SHOWING_COST:
                for member in range(first, state_ends[s]):
                    cost = row[members[member]] * <float>UNITS_PER_COST
                    shares[t, state_phones[s]] += likelihoods[
                        min(<unsigned>SHOWING_COST * UNITS_PER_COST, <unsigned><int>cost)]
            first = state_ends[s]
    return least, summed


def best_states(const float[:, ::1] costs, const int[::1] sources, const int[::1] targets,
                const float[::1] arc_costs):
    """Return the cheapest path, which may start and end anywhere.

    One state more than `costs` has takes no time and joins the phones. Its own arcs come last.
    """
    cdef Py_ssize_t steps = costs.shape[0], joint = costs.shape[1], t, s, arc
    cdef int[:, ::1] came_from = np.empty((steps, joint + 1), np.int32)
    cdef float[:, ::1] columns = np.zeros((2, joint + 1), np.float32)
    cdef float *now = &columns[0, 0]
    cdef float *before = &columns[1, 0]
    cdef float cost
    cdef int *origins
    cdef int target, last = 0
    cdef bint better
    result = np.empty(steps, np.int32)
    cdef int[::1] path = result
    for t in range(steps):
        now, before, origins = before, now, &came_from[t, 0]
        for s in range(joint + 1):
            now[s], origins[s] = INFINITY if t else 0, 0
        for arc in range(sources.shape[0] if t else 0):
            target = targets[arc]
            cost = (now if sources[arc] == joint else before)[sources[arc]] + arc_costs[arc]
            better = cost < now[target]
            origins[target] += better * (sources[arc] - origins[target])
            now[target] = min(cost, now[target])
        for s in range(joint):
            now[s] += costs[t, s]
    for s in range(joint):
        if now[s] < now[last]:
            last = s
    for t in range(steps - 1, -1, -1):
        path[t] = last
        last = came_from[t, last]
        if last == joint:
            last = came_from[t, joint]
    return result
