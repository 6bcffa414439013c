/* What the searching matchers share: the state of one search, and the values of its variables.
 *
 * A matcher calls `next` for each way in which it matches, and undoes its bindings afterwards.
 */

/* CUT abandons the choices up to the one that is the search's `cut`. */
enum { GO_ON, STOP, CUT };

typedef struct Search Search;

typedef struct Next {
    int (*run)(Search *s, struct Next *self);
} Next;

/* The variables that `chooser` picks subsets for must also be found by the `later` items, among some subjects.
 * These are what is left of a bag, or else a run, or else with a count of -1, each item's own. */
typedef struct Limit {
    const Item *chooser, *const *later;
    int later_count;
    const struct Bag *bag;
    const Term *subjects;
    int64_t count;
    const struct Limit *earlier;
} Limit;

struct Search {
    Machine *m;
    const Plan *plan;
    Binding *bindings;
    int *trail, trail_length; /* the variables that the search has bound, in order */
    const Limit *limits;
    const int64_t *successes;
    const struct Choice *cut;
};

/* The children of one term as a multiset: each distinct one has a number, and a count of its copies. */
typedef struct Bag {
    Term *distinct;
    int32_t *counts, *taken;
    int64_t count, size, taken_size;
    int is_extended, partly;
    struct Index *indexes;
    const struct Choice *choices;
    Next *next;
} Bag;

static int match(Search *s, const Pattern *pattern, Term term, int is_extended, Next *next);

#define FAMILY(number) family_of(m, m->ground[number])

static void push_rest(Machine *m, const Bag *bag) {
    for (int64_t number = 0; number < bag->count; number++)
        for (int32_t copies = bag->counts[number] - bag->taken[number]; copies--;) push(m, bag->distinct[number]);
}

static void push_bound_run(Machine *m, const Binding *binding) {
    if (binding->rest) push_rest(m, binding->rest);
    else memcpy(hold(m, binding->count), binding->run, binding->count * sizeof(Term));
    m->ticks -= binding->count / 4;
}

Term force(Machine *m, Binding *binding) {
    Term *base = m->held;
    push_bound_run(m, binding);
    if (binding->takes == SEGMENT) return binding->value = make_list(m, base, CONSTANT(NIL));
    binding->value =
        binding->count == 1 ? *base : make_node(m, symbol_for(m, FAMILY(binding->takes), binding->count), base);
    m->held = base;
    return binding->value;
}

/* Push the elements of a variable's value, without making the list first. Gives whether it is a list. */
int push_found(Machine *m, Term bindings, int variable) {
    Binding *binding = (Binding *)bindings + variable;
    if (binding->value || binding->takes != SEGMENT) return push_run(m, found(m, bindings, variable));
    return push_bound_run(m, binding), 1;
}

static inline int is_bound(Search *s, const Item *item) {
    return item->variable >= 0 && s->bindings[item->variable].is_bound;
}
static inline Term value_of(Search *s, int variable) { return found(s->m, (Term)s->bindings, variable); }

static inline void bind(Search *s, int variable, Binding binding) {
    s->bindings[variable] = binding;
    s->bindings[variable].is_bound = 1;
    s->trail[s->trail_length++] = variable;
}

static inline int undo(Search *s, int trail_length, int outcome) {
    while (s->trail_length > trail_length) s->bindings[s->trail[--s->trail_length]].is_bound = 0;
    return outcome;
}

static inline int is_run_of(Machine *m, int family, Term value) { return SYMBOL_OF(value)->family == FAMILY(family); }

/* Push the children that a value stands for where this item is. Gives whether it can stand for any. */
static int spread(Machine *m, const Item *item, Term value) {
    if (item->takes == SEGMENT) return value->symbol != ANNOTATED && push_run(m, value);
    return item->takes >= 0 && is_run_of(m, item->takes, value) ? push_children(m, value) != 0 : push(m, value);
}

/* Match an item with a run of children. */
static int take(Search *s, const Item *item, Binding run, Next *next) {
    int before = s->trail_length;
    run.takes = item->takes;
    if (item->variable >= 0) bind(s, item->variable, run);
    else if (!item->is_anonymous) return match(s, item->pattern, force(s->m, &run), 0, next);
    return undo(s, before, next->run(s, next));
}

/* Go on from a match of a part of a longer term, whose other children are these. */
static int with_leftovers(Search *s, Binding before, Binding after, Next *next) {
    Binding *leftovers = s->bindings + s->plan->variables - 2;
    before.takes = after.takes = SEGMENT;
    leftovers[0] = before, leftovers[1] = after;
    return next->run(s, next);
}
