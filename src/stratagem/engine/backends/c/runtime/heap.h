/* Making a term, which is where most of a run's time goes. `heap.c` has the rest of the heap. */

/* A program that compares terms defines this as 0, to spare the test. */
#ifndef SHARES_LOOSELY
#define SHARES_LOOSELY m->shares_loosely
#endif

void collect(Machine *m);
void expect_cells(Machine *m, int64_t cells);
Term make_number(Machine *m, uint32_t kind, int64_t bits);
Term make_text(Machine *m, uint32_t kind, const char *bytes, int64_t length);
Term make_wide(Machine *m, uint32_t symbol, const Term *items, int64_t count);

static inline uint64_t hash(uint32_t symbol, Term a, Term b, Term c) {
    uint64_t mixed = (uintptr_t)a + (uintptr_t)b * 0x2545F491u + (uintptr_t)c * 0x9E3779B185ull + symbol * 0x51ED27ull;
    return mixed * 0x9E3779B97F4A7C15ull;
}

/* For a table that drops entries. It must not go by addresses, or the steps of a run would differ from time to time. */
static inline uint64_t stable_hash(Machine *m, uint32_t symbol, Term a, Term b, Term c) {
    uintptr_t base = (uintptr_t)m->cells;
    return hash(symbol, (Term)(a ? (uintptr_t)a - base : 0), (Term)(b ? (uintptr_t)b - base : 0),
                (Term)(c ? (uintptr_t)c - base : 0));
}

/* Only the distances between the arguments are scrambled. So terms of one shape that are made one after another
 * lie next to each other in the sharing table too, which spares most of its cache misses. */
static inline uint64_t code_of_cell(uint32_t symbol, Term a, Term b, Term c) {
    uintptr_t last = (uintptr_t)(c ? c : b ? b : a);
    return (hash(symbol, (Term)((uintptr_t)a - last), (Term)(c ? (uintptr_t)b - last : 0), 0) >> 32) +
           last / sizeof(Cell);
}

/* A bucket has the number of its first cell, and above that one of six bits for each cell in it.
 * So most searches for a new term end without a look at any cell. */
enum { INDEX_MASK = (1 << INDEX_BITS) - 1 };

static inline uint32_t bit_for(uint64_t code) { return 1u << (INDEX_BITS + ((code >> INDEX_BITS & 63) * 6 >> 6)); }

static inline uint32_t first_in_bucket(Machine *m, uint64_t code) {
    uint32_t bucket = m->buckets[code & m->bucket_mask];
    return bucket & bit_for(code) ? bucket & INDEX_MASK : 0;
}

/* Gives the cell that was first until now. */
static inline uint32_t put_in_bucket(Machine *m, uint64_t code, uint32_t index) {
    uint32_t *bucket = m->buckets + (code & m->bucket_mask), before = *bucket;
    *bucket = (before & ~INDEX_MASK) | bit_for(code) | index;
    return before & INDEX_MASK;
}

/* A term that is made straight after its last argument, as most are, often lies next to it.
 * It is found there, and so is left out of the sharing table. */
enum { HAS_PARENT_NEXT = 1 << 5 };

static inline Term after_last(Machine *m, Term a, Term b, Term c) { return (c ? c : b ? b : a ? a : m->cells) + 1; }

static inline Term new_cell(Machine *m, uint32_t symbol, Term a, Term b, Term c) {
    if (RARELY(!m->free && m->top == m->capacity)) collect(m);
    Term cell = m->cells + (m->free ? m->free : m->top++);
    m->free = m->free ? cell->next : 0;
    *cell = (Cell){symbol, 0, 0, {{a, b, c}}};
    return m->newest = cell;
}

static inline Term shared(Machine *m, uint64_t code, Term cell) {
    return cell->next = put_in_bucket(m, code, INDEX(cell)), cell;
}

static inline int is_cell(Term cell, uint32_t symbol, Term a, Term b, Term c) {
    return cell->args[0] == a && cell->symbol == symbol && cell->args[1] == b && cell->args[2] == c;
}

static inline Term find_cell(Machine *m, uint64_t code, uint32_t symbol, Term a, Term b, Term c) {
    for (uint32_t index = first_in_bucket(m, code); index; index = m->cells[index].next)
        if (is_cell(m->cells + index, symbol, a, b, c)) return m->cells + index;
    return 0;
}

/* Each small integer has its own place after the constants, which is filled in when it is first used. */
enum { LEAST_SMALL = -1024, SMALL_INTEGERS = 1 << 18 };

static inline Term make_integer(Machine *m, int64_t value) {
    if ((uint64_t)value - LEAST_SMALL >= SMALL_INTEGERS) return make_number(m, INTEGER, value);
    Term cell = m->small_integers + (value - LEAST_SMALL);
    cell->symbol = INTEGER, cell->integer = value;
    return cell;
}

static inline int is_small(Machine *m, Term term) {
    return (uintptr_t)term - (uintptr_t)m->small_integers < SMALL_INTEGERS * sizeof(Cell);
}

/* Leaves such as `Var(3)` are very common, and have a cache of their own that is small enough to stay near the
 * processor. An entry is the number of a cell, and above that as much of its symbol as the entry's place does not tell.
 */
enum { LEAF_PLANES = 8, LEAF_SYMBOLS = LEAF_PLANES << (32 - INDEX_BITS) };

static inline uint32_t *leaf_for(Machine *m, uint32_t symbol, Term integer) {
    return m->leaves + symbol % LEAF_PLANES * SMALL_INTEGERS + (integer - m->small_integers);
}

/* A program that never compares terms needs sharing only to save work. So it shares just the terms that it has
 * made lately, through a table that stays near the processor, until `collect` finds that more would pay. */
enum { RECENT_TERMS = 1 << 15 };

static inline Term make_loosely(Machine *m, uint32_t symbol, Term a, Term b, Term c) {
    uint64_t code = stable_hash(m, symbol, a, b, c) >> 32;
    uint32_t *entry = m->recent + code % RECENT_TERMS, tag = code & ~INDEX_MASK;
    Term cell = m->cells + (*entry & INDEX_MASK);
    if ((*entry & ~INDEX_MASK) == tag && is_cell(cell, symbol, a, b, c)) return cell;
    cell = new_cell(m, symbol, a, b, c);
    return *entry = tag | INDEX(cell), cell;
}

/* Nothing is built on the newest cell yet, so there is no need to search for what is. */
__attribute__((unused)) OUT_OF_LINE static Term make(Machine *m, uint32_t symbol, Term a, Term b, Term c) {
    if (SHARES_LOOSELY) return make_loosely(m, symbol, a, b, c);
    Term next = after_last(m, a, b, c), cell;
    if (a != m->newest && b != m->newest && c != m->newest) {
        if (next[-1].flags & HAS_PARENT_NEXT && is_cell(next, symbol, a, b, c)) return next;
        if ((cell = find_cell(m, code_of_cell(symbol, a, b, c), symbol, a, b, c))) return cell;
    }
    if ((cell = new_cell(m, symbol, a, b, c)) != next) return shared(m, code_of_cell(symbol, a, b, c), cell);
    return next[-1].flags |= HAS_PARENT_NEXT, cell;
}

__attribute__((unused)) OUT_OF_LINE static Term make_leaf(Machine *m, uint32_t symbol, Term integer) {
    uint32_t *entry = leaf_for(m, symbol, integer), tag = symbol / LEAF_PLANES << INDEX_BITS;
    if (*entry && (*entry & ~INDEX_MASK) == tag) return m->cells + (*entry & INDEX_MASK);
    Term leaf = make(m, symbol, integer, 0, 0);
    return *entry = tag | INDEX(leaf), leaf;
}

static inline Term make_unary(Machine *m, uint32_t symbol, Term a) {
    return is_small(m, a) && symbol < LEAF_SYMBOLS ? make_leaf(m, symbol, a) : make(m, symbol, a, 0, 0);
}

static inline Term make_real(Machine *m, double value) {
    return make_number(m, REAL, (Cell){.real = value}.integer);
}

/* The words are not cleared. Whoever takes some puts `m->held` back afterwards. */
static inline Term *hold(Machine *m, int64_t words) {
    if (RARELY(words > m->held_end - m->held)) stop(m, NO_MEMORY);
    return (m->held += words) - words;
}

static inline void reverse_held(Machine *m, Term *first) {
    for (Term *last = m->held - 1, other; first < last; first++, last--) other = *first, *first = *last, *last = other;
}

static inline int push(Machine *m, Term term) { return *hold(m, 1) = term, 1; }
