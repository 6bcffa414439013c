/* Matching children in any order. It makes its choices in the order in which `matching/multisets.py` does. */

/* The items that have yet to be matched with what is left of a bag. */
typedef struct {
    Next next;
    Bag *bag;
    const Item *const *items;
    int count;
} Among;

/* A variable that takes each subset in turn, unless one subset shows what all would do. */
typedef struct Choice {
    const Item *item;
    Among others;
    int results_agree, verdicts_agree;
    int64_t successes_before;
    const struct Choice *earlier;
    const int32_t *room, *room_from; /* the copies that it may take of each child, and of it and all later ones */
    Term *chosen;
    int64_t size;
    Pools *pools; /* null, if all subsets of this size are tried */
    int are_pools_for_the_rest;
} Choice;

static int end_multiset(Search *s, Bag *bag) {
    int64_t left = bag->size - bag->taken_size;
    if (bag->partly ? bag->taken_size < 2 || !left : left) return GO_ON;
    Binding none = {s->m->cells + NIL}, rest = {.rest = bag, .count = left};
    int outcome =
        bag->is_extended ? with_leftovers(s, none, left ? rest : none, bag->next) : bag->next->run(s, bag->next);
    if (outcome) return outcome;
    for (const Choice *choice = bag->choices; choice; choice = choice->earlier)
        if (choice->results_agree || (choice->verdicts_agree && *s->successes == choice->successes_before))
            s->cut = choice, outcome = CUT;
    return outcome;
}

static inline void take_copies(Bag *bag, int64_t number, int64_t copies) {
    bag->taken[number] += copies, bag->taken_size += copies;
}

/* Take the children that a bound variable stands for, and hold their numbers. Gives whether they were all left. */
static int take_bound(Search *s, Bag *bag, const Item *item) {
    Machine *m = s->m;
    Term *child = m->held;
    if (!spread(m, item, value_of(s, item->variable))) return 0;
    for (; child < m->held; child++) {
        int64_t number = number_of(m, bag, *child);
        if (number < 0 || bag->taken[number] == bag->counts[number]) return m->held = child, 0;
        take_copies(bag, number, 1);
        *child = (Term)(uintptr_t)number;
    }
    return 1;
}

static int copies_of(const Item *item, const Item *const *items, int count) {
    int copies = 0;
    while (item->variable >= 0 && count--)
        copies += items[count]->variable == item->variable && items[count]->least == item->least;
    return copies ? copies : 1;
}

/* The variable with the lowest rank chooses next: one that takes a single child, or else has few choices. */
static int64_t rank_of_variable(Search *s, const Bag *bag, const Item *item, const Item *const *items, int count) {
    int is_limited = count > 2 && look_ahead(s, item, bag->count, 0);
    int64_t kind = 2 * item->joins + item->is_anonymous;
    return (kind * (count + 1) + count - copies_of(item, items, count)) * 4 + 2 * !is_limited + !item->least;
}

static int is_allowed(Choice *choice, int64_t number, int64_t copies, int64_t later) {
    if (!choice->pools) return 1;
    if (!choice->are_pools_for_the_rest) return pools_allow(choice->pools, number, copies, later);
    return pools_allow(choice->pools, number, choice->room[number] - copies, choice->room_from[number + 1] - later);
}

/* Each way to fill up the subset from this child on, those with the earliest children first. */
static int pick(Search *s, Choice *choice, int64_t number, int64_t wanted) {
    Machine *m = s->m;
    if (!wanted)
        return take(s, choice->item, (Binding){.run = choice->chosen, .count = choice->size}, &choice->others.next);
    CHECK_DEPTH();
    for (; choice->room_from[number] >= wanted; number++, spend(m, 1)) {
        int64_t copies = choice->room[number] < wanted ? choice->room[number] : wanted;
        for (; copies && choice->room_from[number + 1] >= wanted - copies; copies--) {
            if (!is_allowed(choice, number, copies, wanted - copies)) continue;
            for (int64_t copy = 0; copy < copies; copy++)
                choice->chosen[choice->size - wanted + copy] = choice->others.bag->distinct[number];
            take_copies(choice->others.bag, number, copies);
            int outcome = pick(s, choice, number + 1, wanted - copies);
            take_copies(choice->others.bag, number, -copies);
            if (outcome) return outcome;
        }
        if (!is_allowed(choice, number, 0, wanted)) break;
    }
    return GO_ON;
}

static int32_t *hold_counts(Machine *m, int64_t count) { return (int32_t *)hold_bytes(m, count * sizeof(int32_t)); }

static int try_subsets(Search *s, Choice *choice, int copies) {
    Machine *m = s->m;
    Bag *bag = choice->others.bag;
    Term *base = m->held;
    int32_t *room = hold_counts(m, bag->count), *room_from = hold_counts(m, bag->count + 1);
    int64_t most = bag->size - bag->taken_size, least = choice->item->least, distinct = 0;
    room_from[bag->count] = 0;
    for (int64_t number = bag->count; number--; distinct += room[number] > 0) {
        room[number] = (bag->counts[number] - bag->taken[number]) / copies;
        room_from[number] = room[number] + room_from[number + 1];
    }
    for (int other = 0; other < choice->others.count; other++) most -= choice->others.items[other]->least;
    if (most > room_from[0]) most = room_from[0];
    choice->room = room, choice->room_from = room_from, choice->chosen = hold(m, room_from[0]);
    Pools pools = {bag, 0, room};
    if (!bag->partly && choice->others.count == copies - 1) {
        if (most >= least) least = most = room_from[0];
    } else if (!look_ahead(s, choice->item, distinct, &pools) && !bag->partly && choice->others.count == 1) {
        choice->are_pools_for_the_rest = look_ahead(s, choice->others.items[0], distinct, &pools);
    }
    int outcome = GO_ON;
    for (choice->size = least; !outcome && choice->size <= most; choice->size++) {
        int64_t limited = choice->are_pools_for_the_rest ? room_from[0] - choice->size : choice->size;
        /* One child may be a whole term of another kind elsewhere, so the pools say nothing about it. */
        choice->pools = pools.occurrences && limited > 1 ? &pools : 0;
        revive_pools(&pools, limited);
        outcome = pick(s, choice, 0, choice->size);
    }
    m->held = base;
    return outcome;
}

static int choose_run(Search *s, const Item *item, Among others, int copies) {
    Bag *bag = others.bag;
    int roles = 1 << item->role, outcome = GO_ON;
    for (int other = 0; other < others.count; other++) roles |= 1 << others.items[other]->role;
    int results_agree = !bag->partly && (roles == 1 << DROPPED || roles == 1 << KEPT);
    Choice choice = {item, others, results_agree, !(roles & (1 << TESTED | 1 << SINGLE)), *s->successes, bag->choices};
    int64_t left = bag->size - bag->taken_size;
    bag->choices = &choice;
    if (others.count || bag->partly) {
        outcome = try_subsets(s, &choice, copies);
    } else if (left >= item->least) { /* the last variable takes what is left, which need not be listed yet */
        bag->taken_size += left;
        outcome = take(s, item, (Binding){.rest = bag, .count = left}, &choice.others.next);
        bag->taken_size -= left;
    }
    bag->choices = choice.earlier;
    return outcome == CUT && s->cut == &choice ? GO_ON : outcome;
}

static int match_among(Search *s, Next *self);

/* Items with a constructor go first, and of them the one with the fewest candidates. */
static int choose(Search *s, Bag *bag, const Item **open, int count) {
    Candidates candidates = {0, 0, bag->count};
    int chosen = -1, outcome = GO_ON;
    for (int index = 0; index < count; index++) {
        if (open[index]->takes != RIGID) continue;
        Candidates own = candidates_for(s, bag, open[index]);
        if (chosen < 0 || own.count < candidates.count) chosen = index, candidates = own;
    }
    int64_t lowest = chosen < 0 ? INT64_MAX : -1;
    for (int index = 0; lowest >= 0 && index < count; index++) {
        int64_t own = count == 1 ? 0 : rank_of_variable(s, bag, open[index], open, count);
        if (own < lowest) chosen = index, lowest = own;
    }
    const Item *item = open[chosen];
    int copies = item->joins ? copies_of(item, open, count) : 1;
    for (; chosen; chosen--) open[chosen] = open[chosen - 1];
    Among others = {{match_among}, bag, open + 1, count - 1};
    if (item->joins) return choose_run(s, item, others, copies);
    Limit limit = {item, others.items, others.count, bag, 0, 0, s->limits};
    if (item->is_choosing) s->limits = &limit;
    while (!outcome && candidates.count) {
        int32_t number = next_candidate(&candidates);
        if (bag->taken[number] == bag->counts[number]) continue;
        take_copies(bag, number, 1);
        outcome = match(s, item->pattern, bag->distinct[number], 0, &others.next);
        take_copies(bag, number, -1);
    }
    s->limits = limit.earlier;
    return outcome;
}

/* What is already bound is subtracted first. */
static int match_among(Search *s, Next *self) {
    Machine *m = s->m;
    Among *among = (Among *)self;
    Bag *bag = among->bag;
    if (!among->count) return end_multiset(s, bag);
    CHECK_DEPTH();
    spend(m, 1);
    const Item *open[among->count];
    Term *base = m->held;
    int count = 0, fits = 1;
    for (int index = 0; fits && index < among->count; index++) {
        if (is_bound(s, among->items[index])) fits = take_bound(s, bag, among->items[index]);
        else open[count++] = among->items[index];
    }
    int outcome = !fits ? GO_ON : count ? choose(s, bag, open, count) : end_multiset(s, bag);
    while (m->held > base) take_copies(bag, (uintptr_t)*--m->held, -1);
    return outcome;
}

static void fill_bag(Machine *m, Bag *bag, Term term) {
    const Term *children = arguments_of(m, term);
    const Declaration *declared = SYMBOL_OF(term)->declared;
    /* Equal children of a commutative constructor are neighbours. Its namesake with another arity may have any order.
     */
    Term seen = declared && declared->is_commutative ? 0 : new_table(m);
    bag->distinct = hold(m, bag->size), bag->counts = hold_counts(m, bag->size), bag->taken = hold_counts(m, bag->size);
    for (int64_t at = 0; at < bag->size; at++) {
        if (seen ? add_row(m, seen, children[at], 0) : !at || children[at] != children[at - 1]) {
            bag->distinct[bag->count] = children[at], bag->counts[bag->count] = 1, bag->taken[bag->count++] = 0;
        } else {
            bag->counts[seen ? row_of(m, seen, children[at]) : bag->count - 1]++;
        }
    }
    spend(m, bag->size / 4);
}

/* If it is extended, the matches of all the children are followed by those of only some. */
static int match_multiset(Search *s, const Pattern *pattern, Term term, int is_extended, Next *next) {
    Machine *m = s->m;
    Bag bag = {.size = SYMBOL_OF(term)->arity, .is_extended = is_extended, .next = next};
    int64_t needed = pattern->count ? pattern->items[0]->needed : 0;
    int stretches = 0, keeps = 0, outcome = GO_ON;
    if (needed > bag.size) return GO_ON;
    for (int index = 0; index < pattern->count; index++) {
        stretches |= pattern->items[index]->joins || is_bound(s, pattern->items[index]);
        keeps |= pattern->items[index]->role == KEPT;
    }
    Term *base = m->held;
    Among all = {{match_among}, &bag, pattern->items, pattern->count};
    fill_bag(m, &bag, term);
    if (stretches || needed == bag.size) outcome = match_among(s, &all.next);
    /* A variable that is put back can take the rest too, so a match of the whole has given each result already. */
    if (!outcome && is_extended && needed < bag.size && !keeps) bag.partly = 1, outcome = match_among(s, &all.next);
    release_indexes(m, &bag);
    m->held = base;
    return outcome;
}
