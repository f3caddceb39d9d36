# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Frame-synchronous Viterbi beam search by token passing, with partial backtracking.

Each active state holds its few cheapest tokens with distinct word strings. The first of them
is Viterbi's; the others only make the N-best list. A token carries the word that it is in, so
words can share their last states.
"""

import numpy as np

from oido.decoder.lexicon import phones
from oido.decoder.lexicon.terms import FILLER, UNKNOWN

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY

cdef int ANY_SOUND = phones.ANY_SOUND
cdef int SETTLED_STEPS = 3  # after which the time of a word's end seldom moves


cdef void *resized(void *memory, size_t size) except NULL:
    memory = PyMem_Realloc(memory, size)
    if memory == NULL:
        raise MemoryError()
    return memory


cdef int reserve_rows(Column *column, int capacity, int width) except -1:
    column.states = <int *>resized(column.states, capacity * sizeof(int))
    column.counts = <int *>resized(column.counts, capacity * sizeof(int))
    column.tokens = <Token *>resized(column.tokens, capacity * sizeof(Token) * width)
    column.capacity = capacity
    return 0


cdef inline void move_row(Column *column, int row, int to, int width) noexcept:
    cdef int rank = 1
    if to != row:
        column.states[to], column.counts[to] = column.states[row], column.counts[row]
        column.tokens[to * width] = column.tokens[row * width]
        while rank < column.counts[to]:
            column.tokens[to * width + rank] = column.tokens[row * width + rank]
            rank += 1


cdef inline float cost_of(const float *costs, int emission) noexcept:
    return 0 if emission == ANY_SOUND else costs[emission]


cdef inline uint64_t extended(uint64_t text, uint64_t word) noexcept:
    return (text ^ text >> 31 ^ word) * 0x9E3779B97F4A7C15ULL + 1 if word else text


cdef class PackedGraph:
    """A `StateGraph` laid out for the search. Threads may share it.

    Only `rows` is written to: each state's row in the column that is being filled. Any search may
    have left its own there, so an entry counts only if that row holds the state. A search fills
    a column without letting go of the interpreter's lock.
    """

    def __init__(self, graph):
        self.emissions, self.places = graph.emissions, graph.places
        self.final_costs = graph.final_costs
        states = len(graph.emissions)
        # NumPy refuses a target that does not exist, so the loops below need not.
        emissions = graph.emissions[graph.targets.astype("u4")]
        kinds = 2 * graph.sources + (emissions < 0)
        order = np.argsort(kinds, kind="stable")
        arcs = np.empty(len(order), "i4, i4, i4, f4")
        arcs["f0"], arcs["f1"] = graph.targets[order], emissions[order]
        arcs["f2"], arcs["f3"] = graph.words[order], graph.costs[order]
        self.arcs = arcs
        firsts = np.searchsorted(kinds[order], np.arange(2 * states + 2))
        self.exits = firsts.astype(np.int32).view("i4, i4")
        self.rows = np.zeros(states, np.int32)
        self.emission_count = graph.emissions[graph.emissions != ANY_SOUND].max() + 1
        numbers = {"": 0}
        self.outputs = np.array(
            [numbers.setdefault(spoken.output, len(numbers)) for spoken in graph.vocabulary],
            np.int32,
        )
        keys = {FILLER: 0, UNKNOWN: len(numbers)}
        self.keys = np.array(
            [keys.get(spoken.term.role, numbers[spoken.output]) for spoken in graph.vocabulary],
            np.int32,
        )

    def __reduce__(self):
        views = [self.emissions, self.places, self.exits, self.outputs, self.keys,
                 self.final_costs, self.arcs]
        return _unpacked, (self.emission_count, *[view.base for view in views])


def _unpacked(int emission_count, *arrays):
    cdef PackedGraph graph = PackedGraph.__new__(PackedGraph)
    graph.emission_count = emission_count
    (graph.emissions, graph.places, graph.exits, graph.outputs, graph.keys,
     graph.final_costs, graph.arcs) = arrays
    graph.rows = np.zeros(graph.emissions.shape[0], np.int32)
    return graph


@cython.final
cdef class Search:
    """One utterance's search. A word is reported as (number, first step, step after its last)."""

    def __init__(self, PackedGraph graph not None, options):
        self.graph, self.beam = graph, options.beam
        self.max_active, self.width = options.max_active_states, options.tokens_per_state
        self.agreement_cost = options.agreement_cost
        self.stale_beam, self.stale_steps = options.stale_beam, options.stale_steps
        if not (min(self.width, self.max_active) > 0 and self.beam > 0):
            raise ValueError("the beam, the cap and the number of tokens must be positive")
        self.emission_count = graph.emission_count
        self.add_record(Record(0, 0, -1, 0, 0, 0))
        self.offer(&self.next, 0, Token(0, 0, 0, -1, 0))
        self.finish_step()

    def __dealloc__(self):
        cdef Column column
        cdef int side
        for side in range(2):
            column = self.now if side else self.next
            PyMem_Free(column.states)
            PyMem_Free(column.counts)
            PyMem_Free(column.tokens)
        PyMem_Free(self.records)

    @property
    def active_states(self):
        return self.now.size

    @property
    def stored_words(self):
        return self.record_count

    cpdef uint64_t best_text_hash(self):
        """Changes when the words of the best hypothesis do; 0 while it has none."""
        cdef uint64_t text = self.records[self.best.record].text
        return extended(text, self.graph.outputs[self.best.word]) if self.best_lingers() else text

    cpdef int pause_steps(self):
        """How long the best hypothesis has been between words."""
        return self.steps - self.records[self.best.record].end if self.best_place else 0

    cpdef int place(self):
        """Where the best hypothesis stands in its sentence."""
        return self.best_place

    cdef float lag_of(self, int place) noexcept:
        """How much dearer than the best hypothesis the cheapest one at `place` is."""
        return self.place_costs[place] - self.best.cost

    def lag(self, int place):
        """`lag_of`, for Python."""
        if not 0 <= place < PLACES:
            raise ValueError("there is no such place")
        return self.lag_of(place)

    def best_path(self):
        """Return the cost and the finished or agreed words of the best hypothesis."""
        last = [(self.best.word, self.best.start, self.steps)] if self.best_lingers() else []
        return self.best.cost, self.trace(self.best.record) + last

    cdef bint best_lingers(self) noexcept:
        """Whether it is still in a word that was agreed while another hypothesis led."""
        return self.records[self.best.record].printed < self.agreed_words

    def sentences(self):
        """Return the cost and words of each distinct complete sentence, cheapest first."""
        cdef Token token
        cdef int row, rank
        found = {}
        for row in range(self.now.size):
            if self.graph.places[self.now.states[row]] > UNFINISHED:
                for rank in range(self.now.counts[row]):
                    token = self.now.tokens[row * self.width + rank]
                    # Ties go to a state's first token, which agrees with the committed words.
                    cost = token.cost + self.graph.final_costs[self.now.states[row]]
                    entry = cost, rank, token.record
                    found[token.key] = min(entry, found.get(token.key, entry))
        return [(cost, self.trace(record)) for cost, _, record in sorted(found.values())]

    def last_words(self, float margin, int states):
        """Return the words of the hypotheses within `margin` of the best, if each has at most so
        many `states` left of a sentence that can go no further. Otherwise return none.
        """
        cdef Token token
        cdef int row, state
        words = set()
        for row in range(self.now.size):
            token, state = self.now.tokens[row * self.width], self.now.states[row]
            if token.cost > self.best.cost + margin:
                continue
            if self.graph.places[state] == FINISHED:
                words.add(self.records[token.record].word)
            elif token.word >= 0 and self.finishes_within(state, states):
                words.add(token.word)
            else:
                return set()
        return words

    cdef bint finishes_within(self, int state, int states) noexcept:
        cdef Exits exits = self.graph.exits[state]
        cdef int index, target
        if exits.to_nodes < self.graph.exits[state + 1].emitting:
            return self.graph.places[self.graph.arcs[exits.to_nodes].target] == FINISHED
        for index in range(exits.emitting, exits.to_nodes if states else 0):
            target = self.graph.arcs[index].target
            if target != state and self.finishes_within(target, states - 1):
                return True
        return False

    def advance(self, const float[::1] costs):
        """Take one step, given the cost of each emission."""
        if costs.shape[0] < self.emission_count:
            raise ValueError("the graph has more emissions than there are costs")
        self.step(&costs[0])

    cdef int step(self, const float *costs) except -1:
        cdef float limit
        if self.record_count > self.record_capacity // 2:
            self.free_dead_records()
        if self.next.capacity > 4 * self.now.size + 256:  # the first word is the widest choice
            reserve_rows(&self.next, self.next.capacity // 2, self.width)
        try:
            limit = self.prune(self.emit(costs))
            self.end_words(limit)
        finally:
            self.steps += 1
            self.finish_step()
        return 0

    cdef float emit(self, const float *costs) except? -1:
        """Move every token into the emitting states after it; return the beam's limit."""
        cdef float limit = INFINITY
        cdef Exits exits = self.graph.exits[self.best_state]
        cdef int row, index
        cdef const Arc *arc
        # Where the best token can go gives a tight limit before anything is stored.
        for index in range(exits.emitting, exits.to_nodes):
            arc = &self.graph.arcs[index]
            limit = min(limit, self.best.cost + (arc.cost + cost_of(costs, arc.emission)) + self.beam)
        self.borrow(limit)
        for row in range(self.now.size):
            limit = self.leave(row, costs, limit)
        return limit

    cdef int borrow(self, float limit) except -1:
        """Gather tokens at the nodes whose arcs theirs borrow, so that each is walked only once."""
        cdef int row, index, rank, state, rows = self.now.size
        cdef const Arc *arc
        cdef Token token
        for row in range(rows):
            state = self.now.states[row]
            if self.graph.emissions[state] >= 0:
                continue
            for index in range(self.graph.exits[state].to_nodes, self.graph.exits[state + 1].emitting):
                arc = &self.graph.arcs[index]
                for rank in range(self.now.counts[row] if arc.target != state else 0):
                    token = self.moved(self.now.tokens[row * self.width + rank], arc.cost, -1)
                    if token.cost > limit or not self.offer(&self.now, arc.target, token):
                        break
        return 0

    cdef float leave(self, int row, const float *costs, float limit) except? -1:
        """Take a row's tokens along its state's arcs."""
        cdef const Token *tokens = &self.now.tokens[row * self.width]
        cdef int state = self.now.states[row], count = self.now.counts[row], rank
        cdef const Arc *arc = &self.graph.arcs[0] + self.graph.exits[state].emitting
        cdef const Arc *end = &self.graph.arcs[0] + self.graph.exits[state].to_nodes
        cdef float added, first = tokens.cost
        cdef Token token
        while arc < end:
            added = arc.cost + cost_of(costs, arc.emission)
            if first + added <= limit:
                limit = min(limit, first + added + self.beam)
                for rank in range(count):
                    token = self.moved(tokens[rank], added, arc.word)
                    if token.cost > limit or not self.offer(&self.next, arc.target, token):
                        break
            arc += 1
        return limit

    cdef Token moved(self, Token token, float cost, int word) noexcept:
        token.cost += cost
        if word >= 0:
            token.word, token.key = word, extended(token.key, self.graph.keys[word])
        return token

    cdef float prune(self, float limit) except? -1:
        """Keep the states within the beam, and of those at most `max_active`."""
        cdef Column *column = &self.next
        cdef int row, kept = 0, ties = column.size, width = self.width
        cdef float[::1] leaders
        cdef float state_limit = limit
        if column.size > self.max_active:
            leading = np.empty(column.size, np.float32)
            leaders = leading
            for row in range(column.size):
                leaders[row] = column.tokens[row * width].cost
            leading.partition(self.max_active - 1)
            state_limit = min(limit, leaders[self.max_active - 1])
            ties = self.max_active
            for row in range(self.max_active):
                ties -= leaders[row] < state_limit
        for row in range(column.size):
            if column.tokens[row * width].cost == state_limit:
                ties -= 1
                if ties < 0:
                    continue
            if column.tokens[row * width].cost > state_limit:
                continue
            while column.tokens[row * width + column.counts[row] - 1].cost > limit:
                column.counts[row] -= 1
            move_row(column, row, kept, width)
            kept += 1
        column.size = kept
        return limit

    cdef int end_words(self, float limit) except -1:
        """Move tokens on to the grammar's nodes, which takes no time."""
        cdef int row, index, rank, state, emitting = self.next.size
        cdef const Arc *arc
        cdef Token token
        for row in range(emitting):
            state = self.next.states[row]
            for index in range(self.graph.exits[state].to_nodes, self.graph.exits[state + 1].emitting):
                arc = &self.graph.arcs[index]
                for rank in range(self.next.counts[row]):
                    token = self.moved(self.next.tokens[row * self.width + rank], arc.cost,
                                       arc.word)
                    if token.cost > limit:
                        break
                    if token.word >= 0:
                        token.record = self.record_word(token)
                    token.word, token.start = -1, self.steps + 1
                    if not self.offer(&self.next, arc.target, token):
                        break
        return 0

    cdef inline int offer(self, Column *column, int state, Token token) except -1:
        """Put a token in a column. Return 0 if any dearer one would be refused too."""
        cdef int row = self.graph.rows[state], count, place
        if row >= column.size or column.states[row] != state:
            if column.size == column.capacity:
                reserve_rows(column, column.capacity + column.capacity // 4 + 64, self.width)
            row = self.graph.rows[state] = column.size
            column.states[row], column.counts[row], column.tokens[row * self.width] = state, 1, token
            column.size += 1
            return 1
        cdef Token *tokens = &column.tokens[row * self.width]
        count = column.counts[row]
        if count == self.width and token.cost >= tokens[count - 1].cost:
            return 0
        for place in range(count):
            if tokens[place].key == token.key:
                if token.cost >= tokens[place].cost:
                    return 1
                break
        else:
            place = min(count, self.width - 1)
            column.counts[row] = place + 1
        while place and tokens[place - 1].cost > token.cost:
            tokens[place] = tokens[place - 1]
            place -= 1
        tokens[place] = token
        return 1

    cdef void finish_step(self) noexcept:
        """Make the next column the present one, and note its best token and agreed words."""
        cdef int row, rank, place, common, other
        cdef Token *tokens
        cdef Token token
        self.now, self.next = self.next, self.now
        self.next.size = 0
        self.best.cost = INFINITY
        for place in range(PLACES):
            self.place_costs[place] = INFINITY
        for row in range(self.now.size):
            token, place = self.now.tokens[row * self.width], self.graph.places[self.now.states[row]]
            self.place_costs[place] = min(self.place_costs[place], token.cost)
            if token.cost < self.best.cost:
                self.best, self.best_place, self.best_state = token, place, self.now.states[row]
        self.drop_stale_rivals()
        # Hypotheses that differ only in timing agree, so texts are compared and not records.
        common = self.best.record
        for row in range(self.now.size):
            if self.records[common].printed <= self.agreed_words:
                return
            tokens = &self.now.tokens[row * self.width]
            for rank in range(self.now.counts[row]):
                if rank and tokens[rank].cost >= tokens[0].cost + self.agreement_cost:
                    break
                other = tokens[rank].record
                while self.records[other].text != self.records[common].text:
                    if self.records[other].printed >= self.records[common].printed:
                        other = self.records[other].before
                    elif other == tokens[rank].record and self.will_say(tokens[rank], common):
                        break
                    else:
                        common = self.records[common].before
        self.agreed_words = max(self.agreed_words, self.records[common].printed)

    cdef bint will_say(self, Token token, int record) noexcept:
        """Whether it lingers in the word that the record ended a while ago."""
        return (token.word >= 0 and self.steps - self.records[record].end >= SETTLED_STEPS
                and extended(self.records[token.record].text, self.graph.outputs[token.word])
                == self.records[record].text)

    cdef void drop_stale_rivals(self) noexcept:
        """Where a grammar counts words, a rival with one word more never falls further behind."""
        cdef int old = self.best.record, row, other, kept = 0
        cdef Token *tokens
        while old and self.steps - self.records[old].end < self.stale_steps:
            old = self.records[old].before
        if self.records[old].printed <= self.agreed_words:
            return
        for row in range(self.now.size):
            tokens = &self.now.tokens[row * self.width]
            if tokens.cost > self.best.cost + self.stale_beam:
                other = tokens.record
                while self.records[other].printed > self.records[old].printed:
                    other = self.records[other].before
                if self.records[other].text != self.records[old].text:
                    continue
            move_row(&self.now, row, kept, self.width)
            kept += 1
        self.now.size = kept

    cdef int record_word(self, Token token) except -1:
        cdef Record last = self.records[token.record]
        cdef int output = self.graph.outputs[token.word]
        return self.add_record(Record(extended(last.text, output), token.record, token.word,
                                      token.start, self.steps + 1, last.printed + (output != 0)))

    cdef int add_record(self, Record record) except -1:
        if self.record_count == self.record_capacity:
            self.reserve_records(2 * self.record_capacity + 1024)
        self.records[self.record_count] = record
        self.record_count += 1
        return self.record_count - 1

    cdef int reserve_records(self, int capacity) except -1:
        self.records = <Record *>resized(self.records, capacity * sizeof(Record))
        self.record_capacity = capacity
        return 0

    cdef int free_dead_records(self) except -1:
        """Mark and compact. A record always comes after the one before it."""
        cdef int[::1] moved = np.zeros(self.record_count, np.int32)
        cdef int row, rank, record, kept = 1
        for row in range(self.now.size):
            for rank in range(self.now.counts[row]):
                record = self.now.tokens[row * self.width + rank].record
                while record and not moved[record]:
                    moved[record] = 1
                    record = self.records[record].before
        for record in range(1, self.record_count):
            if moved[record]:
                moved[record] = kept
                self.records[kept] = self.records[record]
                self.records[kept].before = moved[self.records[kept].before]
                kept += 1
        for row in range(self.now.size):
            for rank in range(row * self.width, row * self.width + self.now.counts[row]):
                self.now.tokens[rank].record = moved[self.now.tokens[rank].record]
        self.best.record = moved[self.best.record]
        self.record_count = kept
        return self.reserve_records(max(4 * kept, self.record_capacity))

    cdef list trace(self, int record):
        words = []
        while record:
            words.append(
                (self.records[record].word, self.records[record].start, self.records[record].end))
            record = self.records[record].before
        words.reverse()
        return words
