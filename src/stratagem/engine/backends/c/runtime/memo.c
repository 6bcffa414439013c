/* The memo: a direct-mapped cache of results, which each procedure uses only while it pays.
 *
 * A lookup costs its procedure a little credit, and a hit earns the effort that it saved. One
 * without credit goes without the memo for a while, and for twice as long each time.
 */
enum { LOOKUP_COST = 6, FIRST_CREDIT = 1 << 14, MOST_CREDIT = 1 << 20, LONGEST_PAUSE = 1 << 24 };

/* Entries of an earlier epoch count as empty. */
void forget(Machine *m) {
    if (!++m->epoch) memset(m->entries, 0, sizeof(Entry) << MEMO_BITS), m->epoch = 1;
    m->stored = 0;
    for (int memo = 0; memo < m->program->memos; memo++)
        m->accounts[memo] = (Account){m->remembers ? 0 : INT64_MAX, FIRST_CREDIT, FIRST_CREDIT, 0};
}

static inline Entry *entry_for(Machine *m, uint32_t memo, Term a, Term b, Term c) {
    return m->entries + (stable_hash(m, memo, a, b, c) >> (64 - MEMO_BITS));
}

static inline int holds(Machine *m, Entry *entry, uint32_t memo, Term a, Term b, Term c) {
    return entry->args[0] == a && entry->memo == memo && entry->args[1] == b && entry->args[2] == c &&
           entry->epoch == m->epoch;
}

static inline Term store(Machine *m, uint32_t memo, Term a, Term b, Term c, Term result, int64_t cost) {
    *entry_for(m, memo, a, b, c) = (Entry){{a, b, c}, result, memo, m->epoch, cost < MOST_CREDIT ? cost : MOST_CREDIT};
    m->stored = 1;
    return result;
}

/* The entry for a call, or null. This keeps the procedure's account. */
static inline Entry *look_up(Machine *m, uint32_t memo, Term a, Term b, Term c) {
    Account *account = m->accounts + memo;
    Entry *entry = entry_for(m, memo, a, b, c);
    account->pause = 0;
    account->credit -= LOOKUP_COST;
    if (holds(m, entry, memo, a, b, c)) {
        m->saved += entry->cost;
        account->credit += entry->cost;
        account->has_paid |= entry->cost > LOOKUP_COST;
        if (account->credit > MOST_CREDIT) account->credit = MOST_CREDIT, account->next_pause = FIRST_CREDIT;
        return entry;
    }
    if (account->credit < 0) {
        int64_t pause = account->next_pause;
        *account = (Account){pause, FIRST_CREDIT, pause < LONGEST_PAUSE ? 2 * pause : pause, 0};
    }
    return 0;
}

Term remembering(Machine *m, Term a, Term b, Term c, uint32_t memo, Packed *procedure) {
    Entry *entry = look_up(m, memo, a, b, c);
    if (entry) return entry->result;
    int64_t before = EFFORT() + m->saved;
    Term result = procedure(m, a, b, c);
    return store(m, memo, a, b, c, result, EFFORT() + m->saved - before);
}

typedef struct {
    Then then, *outer;
    Term a, b, c;
    uint32_t memo;
    int64_t before, results;
    int is_known;
} Noting;

static void store_first(Machine *m, Noting *noting, Term result) {
    store(m, noting->memo, noting->a, noting->b, noting->c, result, EFFORT() + m->saved - noting->before);
}

static int note_result(Machine *m, Then *self, Term result) {
    Noting *noting = (Noting *)self;
    CHECK_DEPTH();
    if (!noting->results++) {
        if (noting->is_known) return 0;
        store_first(m, noting, result);
    }
    return noting->outer->run(m, noting->outer, result);
}

/* Only the first result is kept, or that there is none. For more, the procedure runs after all. */
int remembering_first(Machine *m, Term a, Term b, Term c, uint32_t memo, PackedSearch *procedure, Then *then) {
    Entry *entry = look_up(m, memo, a, b, c);
    if (entry && !entry->result) return 0;
    if (entry) {
        int64_t cost = entry->cost;
        if (then->run(m, then, entry->result)) return 1;
        m->saved -= cost, m->accounts[memo].credit -= cost;
    }
    Noting noting = {{note_result}, then, a, b, c, memo, EFFORT() + m->saved, 0, entry != 0};
    int has_stopped = procedure(m, a, b, c, &noting.then);
    if (!noting.results) store_first(m, &noting, 0);
    return has_stopped;
}

/* The way into a fused normaliser. Its flag says that a cell is normal, and its memo is always in use. */
Term walk(Machine *m, Term term, uint32_t memo, int flag, Unary *afresh) {
    Entry *entry = entry_for(m, memo, term, 0, 0);
    if (holds(m, entry, memo, term, 0, 0)) return entry->result;
    Term result = afresh(m, term);
    if (!m->unsettled || result == term) {
        result->flags |= flag;
        if (!flag) store(m, memo, result, 0, 0, result, 0);
    }
    return m->remembers && result != term ? store(m, memo, term, 0, 0, result, 0) : result;
}

/* Only the entries of a procedure that has paid keep their terms alive. */
static void mark_memo(Machine *m) {
    for (Entry *entry = m->entries; m->stored && entry < m->entries + (1 << MEMO_BITS); entry++) {
        if (entry->epoch != m->epoch || !m->accounts[entry->memo].has_paid) continue;
        for (int slot = 0; slot < SLOTS; slot++) mark(m, entry->args[slot]);
        mark(m, entry->result);
    }
}

static void sweep_memo(Machine *m) {
    int64_t kept = 0;
    for (Entry *entry = m->entries; m->stored && entry < m->entries + (1 << MEMO_BITS); entry++) {
        if (entry->epoch != m->epoch) continue;
        Term *args = entry->args;
        if (is_marked(m, entry->result) && is_marked(m, args[0]) && is_marked(m, args[1]) && is_marked(m, args[2]))
            kept = 1;
        else
            entry->epoch = 0;
    }
    m->stored = kept;
}
