/* Finding the children of a bag that have some family, or some subterm at the end of a path.
 *
 * An index is made when it is first asked for, and lasts as long as its bag.
 */

enum { WORTH_AN_INDEX = 6 };

/* A list of children's numbers. Without postings it is all the numbers from `first` on. */
typedef struct {
    const struct Posting {
        int32_t number, next;
    } *postings;
    int32_t first, count;
} Candidates;

typedef struct Index {
    struct Index *next;
    const void *purpose;
    int64_t bytes, mask;
    struct Key {
        Term key;
        int32_t first, last, count;
    } *keys;
    struct Posting *postings;
} Index;

/* The purposes of the two indexes that belong to no clue. */
static const char BY_FAMILY = 0, BY_ITSELF = 0;

static inline struct Key *key_in(const Index *index, Term key) {
    for (uint64_t at = (uintptr_t)key * 0x9E3779B97F4A7C15ull >> 32;; at++) {
        struct Key *slot = index->keys + (at & index->mask);
        if (!slot->key || slot->key == key) return slot;
    }
}

static Candidates look_in(const Index *index, Term key) {
    struct Key *slot = key_in(index, key);
    return (Candidates){index->postings, slot->first, slot->count};
}

static const Index *index_for(const Bag *bag, const void *purpose) {
    const Index *index = bag->indexes;
    while (index && index->purpose != purpose) index = index->next;
    return index;
}

static void push_posting(Machine *m, Term key, int64_t number) { push(m, key), push(m, (Term)(uintptr_t)number); }

/* From the postings that are held from `base` on, in rising order of their numbers. */
static const Index *add_index(Machine *m, Bag *bag, const void *purpose, Term *base) {
    int64_t count = (m->held - base) / 2, slots = 4;
    while (slots < 2 * count) slots *= 2;
    int64_t bytes = sizeof(Index) + slots * sizeof(struct Key) + count * sizeof(struct Posting);
    Index *index = memset(allocate(m, bytes), 0, bytes);
    *index = (Index){bag->indexes, purpose, bytes, slots - 1, (struct Key *)(index + 1)};
    index->postings = (struct Posting *)(index->keys + slots);
    for (int32_t at = 0; at < count; at++) {
        struct Key *slot = key_in(index, base[2 * at]);
        int32_t number = (uintptr_t)base[2 * at + 1];
        if (slot->key && index->postings[slot->last].number == number) continue;
        *(slot->key ? &index->postings[slot->last].next : &slot->first) = at;
        slot->key = base[2 * at], slot->last = at, slot->count++;
        index->postings[at].number = number;
    }
    m->held = base, m->ticks -= count;
    return bag->indexes = index;
}

static void release_indexes(Machine *m, Bag *bag) {
    for (Index *index = bag->indexes, *next; index; index = next) next = index->next, release(m, index, index->bytes);
}

static Candidates with_key(Machine *m, Bag *bag, const char *purpose, Term key) {
    const Index *index = index_for(bag, purpose);
    if (index) return look_in(index, key);
    Term *base = m->held;
    for (int64_t number = 0; number < bag->count; number++)
        push_posting(m, purpose == &BY_FAMILY ? family_of(m, bag->distinct[number]) : bag->distinct[number], number);
    return look_in(add_index(m, bag, purpose, base), key);
}

/* The number of a child, or -1 if the bag does not have it. */
static int64_t number_of(Machine *m, Bag *bag, Term child) {
    if (bag->count > 32) {
        Candidates found = with_key(m, bag, &BY_ITSELF, child);
        return found.count ? found.postings[found.first].number : -1;
    }
    int64_t number = bag->count - 1;
    while (number >= 0 && bag->distinct[number] != child) number--;
    return number;
}

static inline int32_t next_candidate(Candidates *candidates) {
    int32_t at = candidates->first;
    candidates->count--;
    candidates->first = candidates->postings ? candidates->postings[at].next : at + 1;
    return candidates->postings ? candidates->postings[at].number : at;
}

static void post_subterms(Machine *m, Term term, const Step *steps, int depth, int64_t number) {
    if (!depth) return push_posting(m, term, number);
    term = bare(term);
    for (int64_t index = 0; index < SYMBOL_OF(term)->arity; index++)
        if (steps->index < 0 || steps->index == index)
            post_subterms(m, arguments_of(m, term)[index], steps + 1, depth - 1, number);
}

/* The children that an item with a constructor could match, as far as the indexes tell. */
static Candidates candidates_for(Search *s, Bag *bag, const Item *item) {
    Machine *m = s->m;
    if (bag->count < WORTH_AN_INDEX || item->family < 0) return (Candidates){0, 0, bag->count};
    Candidates kin = with_key(m, bag, &BY_FAMILY, FAMILY(item->family)), best = kin;
    for (int at = 0; at < item->clue_count && best.count > 1; at++) {
        const Place *clue = item->clues + at;
        if (!s->bindings[clue->variable].is_bound) continue;
        Term value = value_of(s, clue->variable), *base = m->held;
        const Index *index = index_for(bag, clue);
        for (Candidates left = kin; !index && left.count;) {
            int32_t number = next_candidate(&left);
            post_subterms(m, bag->distinct[number], clue->steps, clue->depth, number);
        }
        if (!index) index = add_index(m, bag, clue, base);
        int is_run = clue->takes >= 0 && is_run_of(m, clue->takes, value);
        for (int64_t piece = 0; piece < (is_run ? SYMBOL_OF(value)->arity : 1); piece++) {
            Candidates found = look_in(index, is_run ? arguments_of(m, value)[piece] : value);
            if (found.count < best.count) best = found;
        }
    }
    return best;
}
