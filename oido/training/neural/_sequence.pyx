# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The training's loops over time: two forward-backward passes, and the blocks' filters."""

import numpy as np

cdef float LEAK = 1e-5  # from any state to any other, so that every sequence is possible
cdef float NEGLIGIBLE = 3e-5


def occupy_all(const float[:, ::1] likelihoods, const float[::1] priors, const int[::1] firsts,
               const int[::1] targets, const float[::1] chances):
    """Return each state's share of each step, over all the sequences of a sparse bigram."""
    cdef Py_ssize_t steps = likelihoods.shape[0], states = likelihoods.shape[1], t, s, arc
    result = np.empty((steps, states), np.float32)
    cdef float[:, ::1] shares = result
    cdef float[::1] ahead = np.empty(states, np.float32), behind = np.ones(states, np.float32)
    cdef float total, value, leaked
    cdef float *now
    for t in range(steps):
        now = &shares[t, 0]
        value = LEAK if t else 1
        for s in range(states):
            now[s] = value * priors[s]
        for s in range(states if t else 0):
            value = shares[t - 1, s]
            if value > NEGLIGIBLE:
                for arc in range(firsts[s], firsts[s + 1]):
                    now[targets[arc]] += value * chances[arc]
        total = 0
        for s in range(states):
            now[s] *= likelihoods[t, s]
            total += now[s]
        value = 1 / total
        for s in range(states):
            now[s] *= value
    for t in range(steps - 2, -1, -1):
        now = &shares[t, 0]
        leaked = total = 0
        for s in range(states):
            ahead[s] = behind[s] * likelihoods[t + 1, s]
            leaked += priors[s] * ahead[s]
        for s in range(states):
            value = LEAK * leaked
            if now[s] > NEGLIGIBLE:
                for arc in range(firsts[s], firsts[s + 1]):
                    value += chances[arc] * ahead[targets[arc]]
            behind[s] = value
            total += value * now[s]
        value = 1 / total
        for s in range(states):
            behind[s] *= value
            now[s] *= behind[s]
    return result


def occupy_labelled(const float[:, ::1] likelihoods, const int[::1] labels, const float[::1] stays,
                    Py_ssize_t slack):
    """The same over the labelled states in order, each boundary free to move by `slack` steps."""
    cdef Py_ssize_t steps = labels.shape[0], t, run, low, high
    changes = np.diff(labels, prepend=-1) != 0
    cdef const Py_ssize_t[::1] runs = np.cumsum(changes, dtype=np.intp)  # from 1
    cdef const int[::1] states = np.append(np.int32(0), np.asarray(labels)[changes])
    cdef double[:, ::1] forward = np.zeros((steps + 1, states.shape[0] + 1))
    cdef double[:, ::1] backward = np.zeros((steps + 1, states.shape[0] + 1))
    result = np.zeros((steps, likelihoods.shape[1]), np.float32)
    cdef float[:, ::1] shares = result
    cdef double total
    forward[0, 0] = backward[steps, states.shape[0]] = 1
    for t in range(steps):
        low, high, total = runs[max(0, t - slack)], runs[min(steps - 1, t + slack)] + 1, 0
        for run in range(low, high):
            forward[t + 1, run] = likelihoods[t, states[run]] * (
                forward[t, run] * stays[states[run]] + forward[t, run - 1])
            total += forward[t + 1, run]
        for run in range(low, high):
            forward[t + 1, run] /= total
    for t in range(steps - 1, -1, -1):
        low, high, total = runs[max(0, t - slack)], runs[min(steps - 1, t + slack)] + 1, 0
        for run in range(low, high):
            backward[t, run] = backward[t + 1, run] * stays[states[run]] + backward[t + 1, run + 1]
            total += backward[t, run] * forward[t + 1, run]
        for run in range(low, high):
            backward[t, run] /= total
            shares[t, states[run]] += backward[t, run] * forward[t + 1, run]
            backward[t, run] *= likelihoods[t, states[run]]
    return result


def filter_steps(const float[:, ::1] steps, const float[:, ::1] taps, const long[::1] ages,
                 Py_ssize_t spacing):
    """Return steps by channels. The last tap is the present; none reaches past a step's age."""
    result = np.zeros((steps.shape[0], steps.shape[1]), np.float32)
    cdef float[:, ::1] filtered = result
    cdef Py_ssize_t t, back, last = taps.shape[0] - 1
    for t in range(steps.shape[0]):
        for back in range(last + 1):
            if back * spacing <= min(t, ages[t]):
                add_product(&filtered[t, 0], &taps[last - back, 0], &steps[t - back * spacing, 0],
                            steps.shape[1])
    return result


def filter_gradients(const float[:, ::1] steps, const float[:, ::1] taps, const long[::1] ages,
                     Py_ssize_t spacing, const float[:, ::1] gradient):
    """Given the gradient of `filter_steps`' result, return those of its steps and its taps."""
    results = [np.zeros_like(steps), np.zeros_like(taps)]
    cdef float[:, ::1] of_steps = results[0], of_taps = results[1]
    cdef Py_ssize_t t, back, source, last = taps.shape[0] - 1, width = steps.shape[1]
    for t in range(steps.shape[0]):
        for back in range(last + 1):
            if back * spacing <= min(t, ages[t]):
                source = t - back * spacing
                add_product(&of_steps[source, 0], &taps[last - back, 0], &gradient[t, 0], width)
                add_product(&of_taps[last - back, 0], &steps[source, 0], &gradient[t, 0], width)
    return results


cdef inline void add_product(float *sums, const float *a, const float *b, Py_ssize_t count) noexcept:
    cdef Py_ssize_t i
    for i in range(count):
        sums[i] += a[i] * b[i]
