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
from libc.string cimport memcpy, memset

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
    if to != row:
        column.states[to], column.counts[to] = column.states[row], column.counts[row]
        memcpy(&column.tokens[to * width], &column.tokens[row * width],
               column.counts[row] * sizeof(Token))


cdef inline float cost_of(const float *costs, int emission) noexcept:
    return 0 if emission == ANY_SOUND else costs[emission]


cdef inline uint64_t extended(uint64_t text, uint64_t word) noexcept:
    return (text ^ text >> 31 ^ word) * 0x9E3779B97F4A7C15ULL + 1 if word else text


cdef class PackedGraph:
    """A `StateGraph` laid out for the search. It is only ever read, so threads may share it."""

    def __init__(self, graph):
        self.emissions, self.places = graph.emissions, graph.places
        self.final_costs = graph.final_costs
        states = len(graph.emissions)
        arcs = np.empty(len(graph.targets), "i4, i4, i4, f4")
        # NumPy refuses a target that does not exist, so the loops below need not.
        arcs["f0"], arcs["f1"] = graph.targets, graph.emissions[graph.targets.astype("u4")]
        arcs["f2"], arcs["f3"] = graph.words, graph.costs
        self.arcs = arcs
        self.first_arcs = np.searchsorted(graph.sources, np.arange(states + 1)).astype(np.int32)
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
        views = [self.emissions, self.places, self.first_arcs, self.outputs, self.keys,
                 self.final_costs, self.arcs]
        return _unpacked, (self.emission_count, *[view.base for view in views])


def _unpacked(int emission_count, *arrays):
    cdef PackedGraph graph = PackedGraph.__new__(PackedGraph)
    graph.emission_count = emission_count
    (graph.emissions, graph.places, graph.first_arcs, graph.outputs, graph.keys,
     graph.final_costs, graph.arcs) = arrays
    return graph


@cython.final
cdef class Search:
    """One utterance's search. A word is reported as (number, first step, step after its last)."""

    def __init__(self, PackedGraph graph not None, options):
        self.graph, self.beam = graph, options.beam
        self.max_active, self.width = options.max_active_states, options.tokens_per_state
        self.agreement_cost = options.agreement_cost
        self.stale_beam, self.stale_steps = options.stale_beam, options.stale_steps
        if self.width < 1 or self.max_active < 1 or not self.beam > 0:
            raise ValueError("the beam, the cap and the number of tokens must be positive")
        self.emission_count = graph.emission_count
        self.grow_index()
        self.add_record(Record(0, 0, -1, 0, 0, 0))
        self.offer(0, Token(0, 0, 0, -1, 0))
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
        PyMem_Free(self.index)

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
        cdef const Arc *arc
        cdef int index
        for index in range(self.graph.first_arcs[state], self.graph.first_arcs[state + 1]):
            arc = &self.graph.arcs[index]
            if arc.emission < 0:
                return self.graph.places[arc.target] == FINISHED
            if states and arc.target != state and self.finishes_within(arc.target, states - 1):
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
        cdef float limit = INFINITY, added
        cdef int row, index
        cdef const Arc *arc
        # Where the best token can go gives a tight limit before anything is stored.
        for index in range(self.graph.first_arcs[self.best_state],
                           self.graph.first_arcs[self.best_state + 1]):
            arc = &self.graph.arcs[index]
            if arc.emission >= 0:
                added = arc.cost + cost_of(costs, arc.emission)
                limit = min(limit, self.best.cost + added + self.beam)
        for row in range(self.now.size):
            limit = self.leave(row, self.now.states[row], 0, costs, limit)
        return limit

    cdef float leave(self, int row, int state, float owed, const float *costs,
                     float limit) except? -1:
        """Take a row's tokens along the arcs of `state`: its own, or one that it borrows from."""
        cdef const Token *tokens = &self.now.tokens[row * self.width]
        cdef bint borrows = state == self.now.states[row] and self.graph.emissions[state] < 0
        cdef const Arc *arc
        cdef float added
        cdef int index, rank
        cdef Token token
        for index in range(self.graph.first_arcs[state], self.graph.first_arcs[state + 1]):
            arc = &self.graph.arcs[index]
            if arc.emission < 0:
                if borrows and arc.target != state and tokens[0].cost + arc.cost <= limit:
                    limit = self.leave(row, arc.target, arc.cost, costs, limit)
                continue
            added = owed + arc.cost + cost_of(costs, arc.emission)
            for rank in range(self.now.counts[row]):
                if tokens[rank].cost + added > limit:
                    break
                token = self.moved(tokens[rank], added, arc.word)
                if not self.offer(arc.target, token):
                    break
                limit = min(limit, token.cost + self.beam)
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
        self.clear_index()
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
            for index in range(self.graph.first_arcs[state], self.graph.first_arcs[state + 1]):
                arc = &self.graph.arcs[index]
                if arc.emission >= 0:
                    continue
                for rank in range(self.next.counts[row]):
                    token = self.moved(self.next.tokens[row * self.width + rank], arc.cost,
                                       arc.word)
                    if token.cost > limit:
                        break
                    if token.word >= 0:
                        token.record = self.record_word(token)
                    token.word, token.start = -1, self.steps + 1
                    if not self.offer(arc.target, token):
                        break
        return 0

    cdef int offer(self, int state, Token token) except -1:
        """Put a token in the next column. Return 0 if any dearer one would be refused too."""
        cdef Slot *slot = self.slot_of(state)
        cdef int row = slot.row if slot.era == self.era else self.add_row(state), count, place
        cdef Token *tokens = &self.next.tokens[row * self.width]
        count = self.next.counts[row]
        if count == self.width and token.cost >= tokens[count - 1].cost:
            return 0
        for place in range(count):
            if tokens[place].key == token.key:
                if token.cost >= tokens[place].cost:
                    return 1
                break
        else:
            place = min(count, self.width - 1)
            self.next.counts[row] = place + 1
        while place and tokens[place - 1].cost > token.cost:
            tokens[place] = tokens[place - 1]
            place -= 1
        tokens[place] = token
        return 1

    cdef int add_row(self, int state) except -1:
        cdef Column *column = &self.next
        if column.size == column.capacity:
            reserve_rows(column, column.capacity + column.capacity // 4 + 64, self.width)
        if column.size >= self.index_size // 2:
            self.grow_index()
        column.states[column.size], column.counts[column.size] = state, 0
        self.slot_of(state)[0] = Slot(self.era, state, column.size)
        column.size += 1
        return column.size - 1

    cdef Slot *slot_of(self, int state) noexcept:
        """The state's slot in the index, or the free one that it would take."""
        cdef unsigned at = <unsigned>state * 0x9E3779B1U >> 10 & (self.index_size - 1)
        while self.index[at].era == self.era and self.index[at].state != state:
            at = (at + 1) & (self.index_size - 1)
        return &self.index[at]

    cdef void clear_index(self) noexcept:
        self.era += 1

    cdef int grow_index(self) except -1:
        cdef int row, size = max(256, 2 * self.index_size)
        self.index = <Slot *>resized(self.index, size * sizeof(Slot))
        self.index_size, self.era = size, 1
        memset(self.index, 0, size * sizeof(Slot))
        for row in range(self.next.size):
            self.slot_of(self.next.states[row])[0] = Slot(self.era, self.next.states[row], row)
        return 0

    cdef void finish_step(self) noexcept:
        """Make the next column the present one, and note its best token and agreed words."""
        cdef int row, rank, place, common, other
        cdef Token *tokens
        cdef Token token
        self.now, self.next = self.next, self.now
        self.next.size = 0
        self.clear_index()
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
