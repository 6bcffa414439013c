/* Sets of terms in the order of their arrival, and the frontiers of searches, which are such sets.
 *
 * A table hangs from a cell, so the collector frees it. Each slot of its hash set is a cell's number and a row's.
 */

enum { FIRST_ROOM = 8 };

Term new_table(Machine *m) {
    if (m->block_bytes > m->block_capacity) collect(m);
    Term cell = new_cell(m, TABLE, 0, 0, 0);
    cell->table = memset(allocate(m, sizeof(Table)), 0, sizeof(Table));
    return cell;
}

static int64_t slot_bytes(int64_t room) { return 4 * room * sizeof(uint32_t); }

static void release_rows(Machine *m, Table *table) {
    release(m, table->rows, table->room * sizeof(struct Row));
    release(m, table->slots, slot_bytes(table->room));
    release(m, table->heap, table->room * sizeof(uint32_t));
}

static void release_table(Machine *m, Table *table) {
    if (table) release_rows(m, table), release(m, table, sizeof(Table));
}

/* A search makes its new terms one after another, so neighbouring cells share a cache line here too. */
static inline uint32_t *slot_in(Table *table, uint32_t cell) {
    for (uint64_t at = (cell / 8 * 0x9E3779B97F4A7C15ull >> 32) * 8 + cell % 8;; at++) {
        uint32_t *slot = table->slots + 2 * (at & (2 * table->room - 1));
        if (!slot[0] || slot[0] == cell) return slot;
    }
}

OUT_OF_LINE static void grow_table(Machine *m, Table *table) {
    Table larger = *table;
    larger.room = table->room ? table->room * (table->room < 1 << 18 ? 4 : 2) : FIRST_ROOM;
    larger.rows = allocate(m, larger.room * sizeof(struct Row));
    larger.slots = memset(allocate(m, slot_bytes(larger.room)), 0, slot_bytes(larger.room));
    if (table->heap)
        larger.heap =
            memcpy(allocate(m, larger.room * sizeof(uint32_t)), table->heap, table->heap_count * sizeof(uint32_t));
    for (int64_t row = 0; row < table->count; row++) {
        uint32_t cell = INDEX((larger.rows[row] = table->rows[row]).term), *slot = slot_in(&larger, cell);
        slot[0] = cell, slot[1] = row;
    }
    release_rows(m, table);
    *table = larger;
}

int64_t row_of(Machine *m, Term table, Term term) {
    uint32_t *slot = table->table->room ? slot_in(table->table, INDEX(term)) : 0;
    return slot && slot[0] ? (int64_t)slot[1] : -1;
}

/* Gives whether the term is new. */
int add_row(Machine *m, Term cell, Term term, Term value) {
    Table *table = cell->table;
    if (table->count == table->room) grow_table(m, table);
    uint32_t *slot = slot_in(table, INDEX(term));
    if (slot[0]) return 0;
    slot[0] = INDEX(term), slot[1] = table->count;
    table->rows[table->count++] = (struct Row){term, value};
    return 1;
}

Term add_new(Machine *m, Term frontier, Term term) {
    Table *table = frontier->table;
    return add_row(m, frontier, term, table->drained ? table->rows[table->drained - 1].term : 0) ? term : 0;
}

Term drain(Machine *m, Term frontier) {
    Table *table = frontier->table;
    return table->drained < table->count ? table->rows[table->drained++].term : 0;
}

Term contents(Machine *m, Term frontier) {
    Term *base = m->held;
    for (int64_t row = 0; row < frontier->table->count; row++) push(m, frontier->table->rows[row].term);
    return make_list(m, base, CONSTANT(NIL));
}

Term way_to(Machine *m, Term frontier, Term term) {
    Term way = CONSTANT(NIL);
    for (; term; term = frontier->table->rows[row_of(m, frontier, term)].value) way = make(m, CONS, term, way, 0);
    return way;
}

/* Cheapest first, and of equals the oldest. A term without a cost is dearer than any other. */
static int comes_before(Machine *m, Table *table, uint32_t first, uint32_t second) {
    Term ours = table->rows[first].value, theirs = table->rows[second].value;
    int order = ours == theirs ? 0 : !ours ? 1 : !theirs ? -1 : compare_numbers(m, ours, theirs);
    return order ? order < 0 : first < second;
}

Term rank(Machine *m, Term frontier, Term term, Term cost) {
    if (cost && (!is_literal(cost = bare(cost)) || cost->symbol == STRING)) ASK("#cost", term, cost);
    Table *table = frontier->table;
    uint32_t row = row_of(m, frontier, term);
    table->rows[row].value = cost;
    if (!table->heap) table->heap = allocate(m, table->room * sizeof(uint32_t));
    int64_t at = table->heap_count++;
    for (; at && comes_before(m, table, row, table->heap[(at - 1) / 2]); at = (at - 1) / 2)
        table->heap[at] = table->heap[(at - 1) / 2];
    table->heap[at] = row;
    return term;
}

Term take_cheapest(Machine *m, Term frontier) {
    Table *table = frontier->table;
    if (!table->heap_count) return 0;
    uint32_t *heap = table->heap, cheapest = heap[0], last = heap[--table->heap_count];
    int64_t at = 0;
    for (int64_t child; (child = 2 * at + 1) < table->heap_count; at = child) {
        child += child + 1 < table->heap_count && comes_before(m, table, heap[child + 1], heap[child]);
        if (!comes_before(m, table, heap[child], last)) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return table->rows[cheapest].term;
}
