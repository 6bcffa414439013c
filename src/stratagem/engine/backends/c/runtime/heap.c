/* Shared cells, and a mark-and-sweep collector for them.
 *
 * Cells never move, and every word on the C stack that points into one keeps it alive. So generated
 * code holds terms in plain locals. A collection also rebuilds the sharing table.
 */

/* Pages cost nothing until they are touched. */
static void *reserve(size_t bytes) {
    void *memory = mmap(0, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return memory == MAP_FAILED ? 0 : memory;
}

static size_t heap_bytes(uint32_t cells) {
    return (size_t)cells * (sizeof(Cell) + 2 * sizeof(uint32_t) + 1) + sizeof(Cell);
}

static inline uint64_t hash(uint32_t symbol, Term a, Term b, Term c) {
    uint64_t mixed = (uintptr_t)a + (uintptr_t)b * 0x2545F491u + (uintptr_t)c * 0x9E3779B185ull + symbol * 0x51ED27ull;
    return mixed * 0x9E3779B97F4A7C15ull;
}

static void set_capacity(Machine *m, uint64_t wanted) {
    wanted = wanted < m->least_capacity ? m->least_capacity : wanted < m->top ? m->top : wanted;
    m->capacity = wanted < m->reserved ? wanted : m->reserved;
    for (m->shift = 63; (uint64_t)1 << (64 - m->shift) < m->capacity;) m->shift--;
}

/* `most` is a power of two. Where the address space is capped, less is taken. */
static int open_heap(Machine *m, uint32_t least, uint32_t most) {
    for (m->reserved = most; !(m->cells = reserve(heap_bytes(m->reserved))); m->reserved /= 2)
        if (m->reserved < 1 << 16) return 0;
    if (m->reserved <= SYMBOLS) return 0;
    m->buckets = (uint32_t *)(m->cells + m->reserved + 1); /* `make` looks one cell ahead */
    m->scratch = m->buckets + m->reserved;
    m->flags = (uint8_t *)(m->scratch + m->reserved);
    for (m->top = 0; m->top < SYMBOLS; m->top++) m->cells[m->top].symbol = m->top;
    m->newest = m->cells;
    m->least_capacity = SYMBOLS + least;
    set_capacity(m, 0);
    return 1;
}

static inline int is_marked(Machine *m, Term term) {
    return !term || INDEX(term) < SYMBOLS || m->flags[INDEX(term)] & MARKED;
}

/* The chains of the sharing table are about to be rebuilt, so their links serve as the work list. */
static void mark(Machine *m, Term root) {
    if (is_marked(m, root)) return;
    m->flags[INDEX(root)] |= MARKED;
    root->next = 0;
    for (uint32_t pending = INDEX(root); pending;) {
        Term term = m->cells + pending;
        pending = term->next;
        for (int slot = 0; slot < 3 && !IS_LITERAL(term); slot++) {
            Term arg = term->args[slot];
            if (is_marked(m, arg)) continue;
            m->flags[INDEX(arg)] |= MARKED;
            arg->next = pending;
            pending = INDEX(arg);
        }
    }
}

/* It reads all of the stack, the sanitiser's guard zones too. Gives the number of words. */
__attribute__((no_sanitize("address"))) OUT_OF_LINE static size_t mark_stack(Machine *m) {
    volatile uintptr_t *first = __builtin_frame_address(0), *word = first;
    for (; (char *)word < m->stack_base; word++) {
        uintptr_t index = (*word - (uintptr_t)m->cells) / sizeof(Cell);
        if (index < m->top && m->cells[index].symbol != FREE) mark(m, m->cells + index);
    }
    return word - first;
}

static size_t count_marked(Machine *m) {
    size_t count = 0;
    for (uint32_t index = 0; index < m->top; index++) count += m->flags[index] & MARKED;
    return count;
}

static void sweep(Machine *m) {
    memset(m->buckets, 0, sizeof(uint32_t) << (64 - m->shift));
    uint32_t free = 0;
    for (uint32_t index = m->top - 1; index >= SYMBOLS; index--) {
        Term cell = m->cells + index;
        if (m->flags[index] & MARKED) {
            uint32_t *bucket = m->buckets + (hash(cell->symbol, cell->args[0], cell->args[1], cell->args[2]) >> m->shift);
            m->flags[index] &= ~MARKED;
            cell->next = *bucket;
            *bucket = index;
        } else {
            m->flags[index] = 0;
            cell->symbol = FREE;
            cell->next = free;
            free = index;
        }
    }
    m->free = free;
}

enum { LARGE_HEAP = 1 << 21 };

OUT_OF_LINE static void collect(Machine *m) {
    __builtin_unwind_init(); /* puts the registers on the stack */
    size_t stack_words = mark_stack(m);
    for (int64_t row = 0; row < m->imported_count; row++) mark(m, m->imported[row]);
    for (int slot = 0; slot < GROUND_TERMS; slot++) mark(m, m->ground[slot]);
    if (m->capacity < LARGE_HEAP && m->capacity < m->reserved) mark_memo(m);
    sweep_memo(m);
    size_t live = SYMBOLS + count_marked(m);
    set_capacity(m, live * (live < LARGE_HEAP ? 4 : 2) + stack_words / 2);
    sweep(m);
    m->collections++;
    if (live + live / 16 >= m->reserved) stop(m, NO_MEMORY);
}

static inline Term add(Machine *m, uint64_t code, uint32_t symbol, Term a, Term b, Term c) {
    if (RARELY(!m->free && m->top == m->capacity)) collect(m);
    uint32_t index = m->free ? m->free : m->top++, *bucket = m->buckets + (code >> m->shift);
    Term cell = m->cells + index;
    m->free = m->free ? cell->next : 0;
    *cell = (Cell){symbol, *bucket, {{a, b, c}}};
    *bucket = index;
    return m->newest = cell;
}

static inline int is_cell(Term cell, uint32_t symbol, Term a, Term b, Term c) {
    return cell->args[0] == a && cell->symbol == symbol && cell->args[1] == b && cell->args[2] == c;
}

static inline Term find(Machine *m, uint64_t code, uint32_t symbol, Term a, Term b, Term c) {
    for (uint32_t index = m->buckets[code >> m->shift]; index; index = m->cells[index].next)
        if (is_cell(m->cells + index, symbol, a, b, c)) return m->cells + index;
    return 0;
}

/* Two cases need no search. Nothing is built on the newest cell yet. And a term that was made
 * straight after its last argument, as in a list or a numeral, often lies next to it. */
OUT_OF_LINE static Term make(Machine *m, uint32_t symbol, Term a, Term b, Term c) {
    Term next = (c ? c : b ? b : a ? a : m->cells) + 1;
    if (is_cell(next, symbol, a, b, c)) return next;
    uint64_t code = hash(symbol, a, b, c);
    Term found = a == m->newest || b == m->newest || c == m->newest ? 0 : find(m, code, symbol, a, b, c);
    return found ? found : add(m, code, symbol, a, b, c);
}

_Static_assert(sizeof(Term) == sizeof(int64_t), "the native back end needs a 64-bit machine");

OUT_OF_LINE static Term make_literal(Machine *m, uint32_t kind, int64_t value) {
    Term bits = (Term)(uintptr_t)value;
    uint64_t code = hash(kind, bits, 0, 0);
    Term found = find(m, code, kind, bits, 0, 0);
    return found ? found : add(m, code, kind, bits, 0, 0);
}

static inline Term make_any(Machine *m, uint32_t symbol, Term a, Term b, Term c) {
    return !a && symbol < SYMBOLS ? CONSTANT(symbol) : make(m, symbol, a, b, c);
}
