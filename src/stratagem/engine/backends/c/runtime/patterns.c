/* Matching one pattern of a plan, as `matching/searching.py` does. */

/* For a pattern without a choice. What it binds stays on the trail, even if it does not fit. */
static int fits(Search *s, const Pattern *pattern, Term term) {
    Machine *m = s->m;
    const Item *const *items = pattern->items;
    switch (pattern->shape) {
    case VARIABLE:
        if (s->bindings[pattern->number].is_bound) return value_of(s, pattern->number) == term;
        return bind(s, pattern->number, (Binding){term}), 1;
    case LITERAL:
        return bare(term) == m->ground[pattern->number];
    case NODE:
        if ((term = bare(term))->symbol != (uint32_t)pattern->number) return 0;
        CHECK_DEPTH();
        for (int index = 0; index < pattern->count; index++)
            if (!fits(s, items[index]->pattern, arguments_of(m, term)[index])) return 0;
        return 1;
    case BOTH:
    case WITH_NOTES:
        return fits(s, items[0]->pattern, term) &&
               fits(s, items[1]->pattern, pattern->shape == BOTH ? term : notes_of(m, term));
    case LIST:
        if (!is_list(term = bare(term))) return 0;
        CHECK_DEPTH();
        for (int index = 0; index < pattern->count; index++, term = term->args[1]) {
            if (items[index]->joins) return fits(s, items[index]->pattern, term); /* the tail */
            if (term->symbol != CONS || !fits(s, items[index]->pattern, term->args[0])) return 0;
        }
        return term->symbol == NIL;
    default:
        return 1;
    }
}

typedef struct {
    Next next;
    const Pattern *pattern;
    const Term *parts;
    int index;
    Next *afterwards;
} InTurn;

/* Match each item with the part at its position, from left to right. */
static int match_in_turn(Search *s, Next *self) {
    InTurn rest = *(InTurn *)self;
    const Item *const *items = rest.pattern->items, *item = items[rest.index++];
    int later = rest.pattern->count - rest.index;
    Limit limit = {item, items + rest.index, later, 0, rest.parts, -1, s->limits};
    if (item->is_choosing) s->limits = &limit;
    int outcome = match(s, item->pattern, rest.parts[item->position], 0, later ? &rest.next : rest.afterwards);
    s->limits = limit.earlier;
    return outcome;
}

/* The items without a choice go first, to bind what they can. */
static int match_together(Search *s, const Pattern *pattern, const Term *parts, Next *next) {
    int before = s->trail_length;
    for (int index = 0; index < pattern->certain; index++)
        if (!fits(s, pattern->items[index]->pattern, parts[pattern->items[index]->position]))
            return undo(s, before, GO_ON);
    return undo(s, before, match_in_turn(s, &(InTurn){{match_in_turn}, pattern, parts, pattern->certain, next}.next));
}

OUT_OF_LINE static int match_with_choices(Search *s, const Pattern *pattern, Term term, int is_extended, Next *next) {
    Machine *m = s->m;
    Term plain = bare(term), *base = m->held;
    int outcome = GO_ON;
    CHECK_DEPTH();
    if (pattern->shape == BOTH || pattern->shape == WITH_NOTES) {
        outcome = match_together(s, pattern, (Term[]){term, pattern->shape == BOTH ? term : notes_of(m, term)}, next);
    } else if (pattern->shape == NODE) {
        if (plain->symbol == (uint32_t)pattern->number)
            outcome = match_together(s, pattern, arguments_of(m, plain), next);
    } else if (pattern->shape == LIST) {
        if (push_run(m, plain)) outcome = match_sequence(s, pattern, base, m->held - base, 0, next);
    } else if (is_run_of(m, pattern->number, plain)) {
        outcome = pattern->shape == MULTISET
                      ? match_multiset(s, pattern, plain, is_extended, next)
                      : match_sequence(s, pattern, arguments_of(m, plain), SYMBOL_OF(plain)->arity, is_extended, next);
    }
    KEEP(term);
    m->held = base;
    return outcome;
}

static int match(Search *s, const Pattern *pattern, Term term, int is_extended, Next *next) {
    if (pattern->searches) return match_with_choices(s, pattern, term, is_extended, next);
    int before = s->trail_length;
    s->m->ticks--;
    return undo(s, before, fits(s, pattern, term) ? next->run(s, next) : GO_ON);
}

typedef struct {
    Next next;
    Then *then;
} Found;

static int give_match(Search *s, Next *self) {
    Then *then = ((Found *)self)->then;
    spend(s->m, 1);
    return then->run(s->m, then, (Term)s->bindings) ? STOP : GO_ON;
}

/* Call `then` with the bindings for each match. A variable that has a value in them is bound already.
 * A search for every result has the count of its `successes`. One for the first goes on only after a refusal. */
int search(Machine *m, const Plan *plan, Term *subjects, Binding *bindings, Term successes, Then *then) {
    static const int64_t none = 0;
    int trail[plan->variables + 1];
    Search s = {m, plan, bindings, trail, 0, 0, successes ? (int64_t *)successes : &none};
    Found found = {{give_match}, then};
    for (int variable = 0; variable < plan->variables; variable++)
        bindings[variable].is_bound = bindings[variable].value != 0;
    spend(m, 1);
    if (plan->pattern->count > 1) return match_together(&s, plan->pattern, subjects, &found.next);
    return match(&s, plan->pattern->items[0]->pattern, subjects[0], plan->is_extended, &found.next);
}
