/* Opening and closing a machine. */
#include <unistd.h>

/* The first task. Its table has the program's symbols in their order, and its roots are the ground terms. */
EXPORTED void stratagem_set_up(Machine *m) {
    memcpy(m->ground, m->held_start, m->program->ground_terms * sizeof(Term));
    for (uint32_t number = BUILT_IN_SYMBOLS; number < m->constants; number++)
        look_up_declarations(m, m->symbols + number);
}

EXPORTED void stratagem_forget(Machine *m, int memo_too) {
    m->imported.length = 0;
    if (memo_too) m->subject = m->result = 0, forget(m);
}

EXPORTED void stratagem_close(Machine *m) {
    stratagem_cancel(m);
    if (m->cells) munmap(m->cells, heap_bytes(m->reserved));
    close_blocks(m);
    free(m->entries), free(m->symbols), free(m->symbol_slots), free(m->imported.bytes);
    free(m->exchange.words.bytes), free(m->exchange.blob.bytes), free(m->exchange.printed.bytes);
    if (m->owner == getpid()) pthread_mutex_destroy(&m->lock), pthread_cond_destroy(&m->turn_changed);
    free(m);
}

EXPORTED Machine *stratagem_open(const Program *program, int remembers, uint32_t least_cells, uint32_t most_cells) {
    size_t words = 2 * program->rules + program->ground_terms + program->extra_results;
    Machine *m = calloc(1, sizeof(Machine) + words * sizeof(Term) + program->memos * sizeof(Account));
    if (!m) return 0;
    m->exchange.fired = (int64_t *)(m + 1);
    m->exchange.fired_earlier = m->exchange.fired + program->rules;
    m->ground = (Term *)(m->exchange.fired_earlier + program->rules);
    m->extra = m->ground + program->ground_terms;
    m->accounts = (Account *)(m->extra + program->extra_results);
    pthread_mutex_init(&m->lock, 0);
    pthread_cond_init(&m->turn_changed, 0);
    m->program = program, m->constants = program->symbols, m->remembers = remembers, m->owner = getpid();
    m->entries = calloc(1 << MEMO_BITS, sizeof(Entry));
    if (!m->entries || !open_heap(m, least_cells, most_cells) || !open_symbols(m))
        return stratagem_close(m), (Machine *)0;
    forget(m);
    return m;
}
