/* Ruling out subsets for a variable by where it occurs again, as `matching/lookahead.py` does.
 *
 * Each other occurrence gives some pools. A subset of two or more children must lie in a pool of each occurrence.
 */

enum { SUBSETS_FOR_A_LOOK = 8 };

typedef struct Pool {
    struct Pool *next;
    int64_t occurrence, least, most;
    int64_t dead_from; /* the child whose count has ruled it out, on the way to the subset that is being picked */
    int32_t from[]; /* for each child, how many copies the pool has of it and of all later ones */
} Pool;

/* The pools of one variable, on the held stack, with those of one occurrence together. */
typedef struct {
    Bag *bag;
    const Item *item;
    const int32_t *room;
    Pool *first;
    int64_t occurrences;
} Pools;

static int chooses(const Item *item, int variable) {
    for (int at = 0; at < item->sighting_count; at++)
        if (item->sightings[at].variable == variable && item->sightings[at].takes != ONE_CHILD) return 1;
    return 0;
}

static void add_pool(Machine *m, Pools *pools, const Term *children, int64_t count, int is_exact) {
    int64_t distinct = pools->bag->count, bytes = sizeof(Pool) + (distinct + 1) * sizeof(int32_t);
    Pool *pool = memset(hold_bytes(m, bytes), 0, bytes);
    for (int64_t at = 0, number; at < count; at++)
        if ((number = number_of(m, pools->bag, children[at])) >= 0 && pool->from[number] < pools->room[number])
            pool->from[number]++;
    for (int64_t number = distinct; number--;) pool->from[number] += pool->from[number + 1];
    spend(m, 1 + (count + distinct) / 4);
    pool->next = pools->first, pool->occurrence = pools->occurrences, pool->least = is_exact ? count : 0,
    pool->most = pool->from[0];
    if (pool->most >= 2 && pool->least <= pool->most) pools->first = pool;
    else m->held = (Term *)pool;
}

/* Follow a sighting down from a group of siblings. There the variable takes some of them, or exactly one. */
static void add_pools(Machine *m, Pools *pools, const Place *sighting, int depth, const Term *group, int64_t count) {
    if (depth == sighting->depth && sighting->takes == pools->item->takes) return add_pool(m, pools, group, count, 0);
    for (int64_t at = 0; at < count; at++) {
        Term *below = m->held;
        const Pool *before = pools->first;
        if (depth == sighting->depth) {
            if (spread(m, pools->item, group[at])) add_pool(m, pools, below, m->held - below, 1);
        } else if (family_of(m, group[at]) == FAMILY(sighting->steps[depth].family)) {
            int64_t index = sighting->steps[depth].index, children = (push_children(m, group[at]), m->held - below);
            if (index < children)
                add_pools(m, pools, sighting, depth + 1, below + (index < 0 ? 0 : index), index < 0 ? children : 1);
        }
        if (pools->first == before) m->held = below;
    }
}

static int is_worth_a_look(const Limit *limit, const Place *sighting, const Item *item, int64_t distinct) {
    int64_t cost = limit->bag ? limit->bag->count : limit->count < 0 ? 1 : limit->count + 1;
    /* A segment is a list, and a run is a term, so the one says little about the other. */
    int is_comparable = sighting->takes == ONE_CHILD || (sighting->takes == SEGMENT) == (item->takes == SEGMENT);
    return sighting->variable == item->variable && is_comparable &&
           (distinct > 60 || (int64_t)1 << distinct > SUBSETS_FOR_A_LOOK * cost);
}

/* Gives whether some other occurrence is worth a look, and with `pools`, looks at all that are. */
static int look_ahead(Search *s, const Item *item, int64_t distinct, Pools *pools) {
    Machine *m = s->m;
    int is_limited = 0;
    for (const Limit *limit = s->limits; limit; limit = limit->earlier) {
        for (int later = 0; later < limit->later_count && chooses(limit->chooser, item->variable); later++) {
            const Item *other = limit->later[later];
            for (int at = 0; at < other->sighting_count; at++) {
                if (!is_worth_a_look(limit, other->sightings + at, item, distinct)) continue;
                if (is_limited = 1, !pools) return 1;
                const Term *subjects =
                    limit->bag ? m->held : limit->subjects + (limit->count < 0 ? other->position : 0);
                if (limit->bag) push_rest(m, limit->bag);
                pools->item = item, pools->occurrences++;
                add_pools(m, pools, other->sightings + at, 0, subjects,
                          limit->bag         ? m->held - subjects
                          : limit->count < 0 ? 1
                                             : limit->count);
            }
        }
    }
    return is_limited;
}

/* Begin on the subsets of one size. */
static void revive_pools(Pools *pools, int64_t size) {
    for (Pool *pool = pools->first; pool; pool = pool->next)
        pool->dead_from = pool->least <= size && size <= pool->most ? INT64_MAX : -1;
}

/* Whether each occurrence still has a pool, if a subset has so many copies of this child and so many later ones. */
static int pools_allow(Pools *pools, int64_t number, int64_t copies, int64_t later) {
    int64_t served = 0, last_served = 0;
    for (Pool *pool = pools->first; pool; pool = pool->next) {
        if (pool->dead_from < number) continue;
        int fits = copies <= pool->from[number] - pool->from[number + 1] && later <= pool->from[number + 1];
        pool->dead_from = fits ? INT64_MAX : number;
        if (fits && pool->occurrence != last_served) last_served = pool->occurrence, served++;
    }
    return served == pools->occurrences;
}
