/* The memo: a direct-mapped cache of results, which each procedure uses only while it pays.
 *
 * A lookup costs its procedure a little credit, and a hit earns the steps that it saved. One
 * without credit goes without the memo for a while, and for twice as long each time.
 */
enum { MEMO_BITS = 16, LOOKUP_COST = 6, FIRST_CREDIT = 1 << 14, MOST_CREDIT = 1 << 20, LONGEST_PAUSE = 1 << 24 };

/* Entries of an earlier epoch count as empty. */
static void forget(Machine *m) {
    if (!++m->epoch) memset(m->entries, 0, sizeof(Entry) << MEMO_BITS), m->epoch = 1;
    m->stored = 0;
    for (int memo = 0; memo < MEMOS; memo++)
        m->accounts[memo] = (Account){m->remembers ? 0 : INT64_MAX, FIRST_CREDIT, FIRST_CREDIT, 0};
}

static inline Entry *entry_for(Machine *m, uint32_t memo, Term a, Term b, Term c) {
    return m->entries + (hash(memo, a, b, c) >> (64 - MEMO_BITS));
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

/* A procedure that takes its arguments as a cell holds them. */
typedef Term Packed(Machine *m, Term a, Term b, Term c);

OUT_OF_LINE static Term remembering(Machine *m, Term a, Term b, Term c, uint32_t memo, Packed *procedure) {
    Account *account = m->accounts + memo;
    Entry *entry = entry_for(m, memo, a, b, c);
    account->pause = 0;
    account->credit -= LOOKUP_COST;
    if (holds(m, entry, memo, a, b, c)) {
        m->saved += entry->cost;
        account->credit += entry->cost;
        account->has_paid |= entry->cost > LOOKUP_COST;
        if (account->credit > MOST_CREDIT) account->credit = MOST_CREDIT, account->next_pause = FIRST_CREDIT;
        return entry->result;
    }
    if (account->credit < 0) {
        int64_t pause = account->next_pause;
        *account = (Account){pause, FIRST_CREDIT, pause < LONGEST_PAUSE ? 2 * pause : pause, 0};
    }
    CHECK_DEPTH();
    int64_t before = STEPS() + m->saved;
    Term result = procedure(m, a, b, c);
    return store(m, memo, a, b, c, result, STEPS() + m->saved - before);
}

/* Whether this call goes without the memo. Generated code asks before it packs a wide call into a key. */
#define IS_PAUSED(memo) (--m->accounts[memo].pause >= 0)

/* Only the entries of a procedure that has paid keep their terms alive. */
static void mark_memo(Machine *m) {
    for (Entry *entry = m->entries; m->stored && entry < m->entries + (1 << MEMO_BITS); entry++) {
        if (entry->epoch != m->epoch || !m->accounts[entry->memo].has_paid) continue;
        for (int slot = 0; slot < 3; slot++) mark(m, entry->args[slot]);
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
