# cython: language_level=3

cimport cython
from libc.stdint cimport uint64_t

cdef enum:  # as `Place` in places.py
    IN_WORD, UNFINISHED, MAY_LENGTHEN, MAY_CONTINUE, MAY_ADD_FILLER, FINISHED, PLACES

cdef struct Arc:
    int target, emission, word
    float cost

cdef struct Record:  # one finished word, and through `before` all those before it
    uint64_t text  # a hash of the words printed so far
    int before, word, start, end, printed

cdef struct Token:
    uint64_t key  # a hash of the words that tell it from other tokens, the present one included
    float cost
    int record
    int word  # the present one, once it is known
    int start  # the step at which its present word began

cdef struct Column:  # the active states of one step
    int size, capacity
    int *states
    int *counts
    Token *tokens  # `width` for each state, cheapest first

cdef struct Exits:  # of one state: where each kind of its arcs starts
    int emitting, to_nodes


cdef class PackedGraph:
    cdef const int[::1] emissions, places, outputs, keys
    cdef const Exits[::1] exits
    cdef const float[::1] final_costs
    cdef const Arc[::1] arcs
    cdef int emission_count
    cdef int[::1] rows


@cython.final
cdef class Search:
    cdef readonly int emission_count, steps
    cdef readonly int agreed_words  # printed words that every live hypothesis starts with
    cdef int step(self, const float *costs) except -1
    cpdef uint64_t best_text_hash(self)
    cpdef int pause_steps(self)
    cpdef int place(self)
    cdef float lag_of(self, int place) noexcept

    # The rest is private.
    cdef PackedGraph graph
    cdef float beam, agreement_cost, stale_beam
    cdef int stale_steps, max_active, width
    cdef Column now, next
    cdef Record *records
    cdef int record_count, record_capacity
    cdef Token best
    cdef int best_state, best_place
    cdef float place_costs[PLACES]
    cdef float emit(self, const float *costs) except? -1
    cdef int borrow(self, float limit) except -1
    cdef float leave(self, int row, const float *costs, float limit) except? -1
    cdef Token moved(self, Token token, float cost, int word) noexcept
    cdef float prune(self, float limit) except? -1
    cdef int end_words(self, float limit) except -1
    cdef int offer(self, Column *column, int state, Token token) except -1
    cdef void finish_step(self) noexcept
    cdef bint will_say(self, Token token, int record) noexcept
    cdef bint best_lingers(self) noexcept
    cdef void drop_stale_rivals(self) noexcept
    cdef int record_word(self, Token token) except -1
    cdef int add_record(self, Record record) except -1
    cdef int reserve_records(self, int capacity) except -1
    cdef bint finishes_within(self, int state, int states) noexcept
    cdef int free_dead_records(self) except -1
    cdef list trace(self, int record)
