/* Shared cells, and a mark-and-sweep collector for them.
 *
 * Cells never move, and every word on the C stack or the held stack that points into one keeps it alive. So
 * generated code holds terms in plain locals. A collection also rebuilds the sharing table.
 */

enum { LARGE_HEAP = 1 << 21, HELD_FOR_A_CELL = 2 };
enum { CACHE_BYTES = (LEAF_PLANES * SMALL_INTEGERS + RECENT_TERMS) * sizeof(uint32_t) };

static void mark_memo(Machine *m);
static void sweep_memo(Machine *m);
static void release_table(Machine *m, Table *table);

static size_t heap_bytes(uint32_t cells) {
    size_t each = sizeof(Cell) + sizeof(uint64_t) + HELD_FOR_A_CELL * sizeof(Term) + 3 * sizeof(uint32_t);
    return cells * each + CELLS_AHEAD * sizeof(Cell) + cells / 8 + sizeof(uint64_t) + CACHE_BYTES;
}

/* `wanted` leaves out the cells that are permanent. */
static void set_capacity(Machine *m, uint64_t wanted) {
    wanted = m->permanent + (wanted < m->least_capacity ? m->least_capacity : wanted);
    m->capacity = wanted < m->top ? m->top : wanted < m->reserved ? wanted : m->reserved;
    for (m->bucket_mask = 1; m->bucket_mask < m->capacity - m->permanent - 1;) m->bucket_mask = 2 * m->bucket_mask + 1;
}

/* Pages cost nothing until they are touched. Where the address space is capped, less is taken. */
static int open_heap(Machine *m, uint32_t least, uint32_t most) {
    for (m->permanent = m->constants + SMALL_INTEGERS;; most /= 2) {
        m->reserved = m->permanent + most < 1 << INDEX_BITS ? m->permanent + most : 1 << INDEX_BITS;
        if (most < 1 << 16) return 0;
        void *memory = mmap(0, heap_bytes(m->reserved), PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (memory != MAP_FAILED && (m->cells = memory)) break;
    }
    m->marks = (uint64_t *)(m->cells + m->reserved + CELLS_AHEAD);
    m->live = m->marks + m->reserved;
    m->held = m->held_start = (Term *)(m->live + m->reserved / 64 + 1);
    m->held_end = m->held + (size_t)HELD_FOR_A_CELL * m->reserved;
    m->leaves = (uint32_t *)m->held_end;
    m->recent = m->leaves + LEAF_PLANES * SMALL_INTEGERS;
    m->origins = m->recent + RECENT_TERMS;
    m->shares_loosely = !m->program->compares_terms;
    m->buckets = m->origins + m->reserved; /* their number is a power of two, and so may be nearly twice as large */
    prefer_huge_pages(m->cells + m->permanent, (m->reserved - m->permanent) * sizeof(Cell));
    prefer_huge_pages(m->buckets, m->reserved * sizeof(uint32_t));
    for (uint32_t symbol = 0; symbol < m->constants; symbol++) m->cells[symbol].symbol = symbol;
    m->newest = m->cells, m->small_integers = m->cells + m->constants;
    m->top = m->permanent, m->least_capacity = least;
    set_capacity(m, 0);
    m->block_capacity = (int64_t)least * BLOCK_BYTES_FOR_A_CELL;
    return 1;
}

static inline int is_live(Machine *m, uint32_t index) { return m->live[index / 64] >> index % 64 & 1; }
static inline int is_marked(Machine *m, Term term) {
    return !term || INDEX(term) < m->permanent || is_live(m, INDEX(term));
}

/* The chains of the sharing table are about to be rebuilt, so their links serve as the work list. */
static inline uint32_t with_marked(Machine *m, uint32_t pending, Term term) {
    if (is_marked(m, term)) return pending;
    m->live[INDEX(term) / 64] |= (uint64_t)1 << INDEX(term) % 64;
    term->next = pending;
    return INDEX(term);
}

static void mark(Machine *m, Term root) {
    for (uint32_t pending = with_marked(m, 0, root); pending;) {
        Term term = m->cells + pending, *args = arguments_of(m, term);
        pending = term->next;
        for (uint32_t index = SYMBOL_OF(term)->arity; index--;) pending = with_marked(m, pending, args[index]);
        for (int64_t row = 0; term->symbol == TABLE && term->table && row < term->table->count; row++) {
            pending = with_marked(m, pending, term->table->rows[row].term);
            pending = with_marked(m, pending, term->table->rows[row].value);
        }
    }
}

/* These words may be anything. On the C stack they include the sanitiser's guard zones. */
__attribute__((no_sanitize("address"))) OUT_OF_LINE static void mark_words(Machine *m, const void *start,
                                                                           const void *end) {
    for (const volatile uintptr_t *word = start; word < (const uintptr_t *)end; word++) {
        uintptr_t index = (*word - (uintptr_t)m->cells) / sizeof(Cell);
        if (index < m->top && m->cells[index].symbol != FREE) mark(m, m->cells + index);
    }
}

/* Gives the number of words. */
OUT_OF_LINE static size_t mark_stacks(Machine *m) {
    char *top = __builtin_frame_address(0);
    mark_words(m, top, m->stack_base);
    mark_words(m, m->held_start, m->held);
    return (m->stack_base - top) / sizeof(Term) + (m->held - m->held_start);
}

static size_t count_marked(Machine *m) {
    size_t count = 0;
    for (uint32_t word = m->permanent / 64; word <= m->top / 64; word++) count += __builtin_popcountll(m->live[word]);
    return count;
}

static inline int has_block(Machine *m, Term cell) {
    return (cell->symbol >= NAME && cell->symbol <= LONG_INTEGER) || SYMBOL_OF(cell)->arity > SLOTS;
}

static inline uint64_t stirred(uint64_t code, uint64_t word) {
    code = (code ^ word) * 0x9E3779B97F4A7C15ull;
    return code ^ code >> 32;
}

static inline uint64_t code_of_number(uint32_t kind, int64_t bits) { return stirred(stirred(kind, bits), 0); }

static void sweep(Machine *m) {
    uint32_t free = 0;
    memset(m->buckets, 0, (m->bucket_mask + (size_t)1) * sizeof(uint32_t));
    for (uint32_t index = m->top - 1; index >= m->permanent; index--) {
        Term cell = m->cells + index;
        if (!is_live(m, index)) {
            if (has_block(m, cell)) release(m, cell->bytes, cell->length);
            if (cell->symbol == TABLE) release_table(m, cell->table);
            if (is_small(m, cell->args[0]) && SYMBOL_OF(cell)->arity == 1)
                *leaf_for(m, cell->symbol, cell->args[0]) = 0;
            cell->symbol = FREE, cell->next = free, free = index;
        } else if (has_block(m, cell)) {
            shared(m, cell->code, cell);
        } else if (cell->symbol == INTEGER || cell->symbol == REAL) {
            shared(m, code_of_number(cell->symbol, cell->integer), cell);
        } else if (SYMBOL_OF(cell)->arity && !m->shares_loosely) {
            Term a = cell->args[0], b = cell->args[1], c = cell->args[2];
            if (cell == after_last(m, a, b, c)) cell[-1].flags |= HAS_PARENT_NEXT;
            else shared(m, code_of_cell(cell->symbol, a, b, c), cell);
        }
    }
    memset(m->live + m->permanent / 64, 0, (m->top / 64 - m->permanent / 64 + 1) * sizeof(uint64_t));
    m->free = free;
}

OUT_OF_LINE void collect(Machine *m) {
    __builtin_unwind_init(); /* puts the registers on the stack */
    size_t roots = mark_stacks(m) + m->symbol_count;
    if (m->imported.length) mark_words(m, m->imported.bytes, m->imported.bytes + m->imported.length);
    mark_words(m, &m->subject, &m->printable + 1);
    mark_words(m, m->ground, m->accounts);
    for (int64_t index = 0; index < m->unowned_count; index++) mark(m, m->unowned[index]);
    for (Symbol *symbol = m->symbols; symbol < m->symbols + m->symbol_count; symbol++)
        mark(m, symbol->family), mark(m, symbol->constant), mark(m, symbol->spelling);
    if (m->capacity < LARGE_HEAP && m->capacity < m->reserved) mark_memo(m);
    sweep_memo(m);
    size_t live = count_marked(m);
    if (m->saved > EFFORT() / 2 || live > 2 * LARGE_HEAP || live > m->reserved / 4) m->shares_loosely = 0;
    set_capacity(m, live * (live < LARGE_HEAP ? 4 : 2) + roots / 2);
    sweep(m);
    m->block_capacity = 2 * m->block_bytes + (int64_t)(m->capacity - m->permanent) * BLOCK_BYTES_FOR_A_CELL;
    m->newest = m->cells;
    m->unowned_count = 0;
    memset(m->counted, 0, sizeof m->counted);
    m->exchange.collections++;
    if (live + live / 16 >= m->reserved - m->permanent ||
        m->block_bytes > BLOCK_BYTES_FOR_A_CELL * (int64_t)m->reserved)
        stop(m, NO_MEMORY);
}

/* Spare the collections that would find nothing while an input is read. */
void expect_cells(Machine *m, int64_t cells) {
    if (cells <= m->capacity - m->permanent || m->capacity == m->reserved) return;
    m->least_capacity = cells < m->reserved ? cells : m->reserved;
    collect(m);
}

Term make_number(Machine *m, uint32_t kind, int64_t bits) {
    uint64_t code = code_of_number(kind, bits);
    Term known = find_cell(m, code, kind, (Term)(uintptr_t)bits, 0, 0);
    return known ? known : shared(m, code, new_cell(m, kind, (Term)(uintptr_t)bits, 0, 0));
}

/* The bytes are copied before anything is collected, so they may lie in the block of a cell that is dead. */
static inline Term make_with_block(Machine *m, uint32_t symbol, uint64_t code, const void *bytes, int64_t length,
                                   int64_t terms) {
    m->ticks -= length / 32;
    for (uint32_t index = first_in_bucket(m, code); index; index = m->cells[index].next) {
        Term cell = m->cells + index;
        if (cell->code == code && cell->symbol == symbol && cell->length == length &&
            !memcmp(cell->bytes, bytes, length))
            return cell;
    }
    m->unowned = memcpy(allocate(m, length), bytes, length), m->unowned_count = terms;
    if (RARELY(m->block_bytes > m->block_capacity)) collect(m), m->unowned_count = terms;
    Term cell = shared(m, code, new_cell(m, symbol, (Term)m->unowned, (Term)(uintptr_t)length, (Term)(uintptr_t)code));
    m->unowned_count = 0;
    return cell;
}

Term make_text(Machine *m, uint32_t kind, const char *bytes, int64_t length) {
    uint64_t code = kind + ((uint64_t)length << 8), word;
    int64_t done = 0;
    for (; done + 8 <= length; done += 8) memcpy(&word, bytes + done, 8), code = stirred(code, word);
    for (word = 0; done < length; done++) word = word << 8 | (unsigned char)bytes[done];
    return make_with_block(m, kind, stirred(stirred(code, word), 0), bytes, length, 0);
}

Term make_wide(Machine *m, uint32_t symbol, const Term *items, int64_t count) {
    uint64_t code = symbol;
    for (int64_t index = 0; index < count; index++)
        code = (code << 23 | code >> 41) * 5 + (uintptr_t)items[index] * 0x9E3779B97F4A7C15ull;
    return make_with_block(m, symbol, stirred(stirred(code, 0), 0), items, count * sizeof(Term), count);
}
