/* Making terms under a signature, as `runtime/canonical.py` does. */

static inline int has_name(Machine *m, Term term, Term family) { return SYMBOL_OF(term)->family == family; }

static void flatten(Machine *m, Term family, Term *base) {
    Term *end = m->held, *first = base;
    while (first < end && !has_name(m, *first, family)) first++;
    if (first == end) return;
    for (Term *arg = first; arg < end; arg++)
        has_name(m, *arg, family) ? (void)push_children(m, *arg) : (void)push(m, *arg);
    int64_t count = m->held - end;
    m->held = (Term *)memmove(first, end, count * sizeof(Term)) + count;
}

/* Where the terms are sorted, equal ones are neighbours. */
static void drop_repeats(Machine *m, Term *base, int are_sorted) {
    Term seen = are_sorted ? 0 : new_table(m), *kept = base;
    for (Term *arg = base; arg < m->held; arg++)
        if (seen ? add_row(m, seen, *arg, 0) : kept == base || kept[-1] != *arg) *kept++ = *arg;
    m->held = kept;
}

/* Gives the whole result, if too few children are left for a term of this constructor. */
static Term apply_axioms(Machine *m, const Declaration *declared, Term family, Term *base) {
    int64_t given = m->held - base;
    Term unit = declared->unit < 0 ? 0 : m->ground[declared->unit];
    if (declared->is_associative) flatten(m, family, base);
    if (unit) {
        Term *kept = base;
        for (Term *arg = base; arg < m->held; arg++)
            if (*arg != unit) *kept++ = *arg;
        m->held = kept;
    }
    if (declared->is_commutative) sort_terms(m, base, m->held - base);
    if (declared->is_idempotent) drop_repeats(m, base, declared->is_commutative);
    int64_t count = m->held - base;
    if (!declared->is_associative && (count == given || declared->is_variadic)) return 0;
    return count == 1 ? base[0] : count == 0 ? unit : 0;
}

Term construct(Machine *m, Term family, Term *base) {
    if (family == CONSTANT(NIL)) return make_list(m, base, family);
    int64_t given = m->held - base;
    uint32_t number = symbol_for(m, family, given);
    const Declaration *named = m->symbols[number].named, *declared = m->symbols[number].declared;
    int is_special = m->symbols[number].is_special;
    if (is_special && named->needs_python) give_up(m, "a constructor has a hook, or an invariant that needs Python");
    spend(m, 1 + given / 4);
    Term term = is_special && declared ? apply_axioms(m, declared, family, base) : 0;
    if (term) return m->held = base, term;
    term = make_node(m, m->held - base == given ? number : symbol_for(m, family, m->held - base), base);
    m->held = base;
    if (!is_special || !named->invariant) return term;
    m->nested_invariants++;
    Term result = named->invariant(m, term);
    m->nested_invariants--;
    return result ? (m->rewrites++, result) : term;
}

/* A chain of one associative constructor is flattened at once, rather than at each of its levels. */
static void push_operands(Machine *m, Term term) {
    CHECK_DEPTH();
    for (uint32_t index = 0; index < SYMBOL_OF(term)->arity; index++) {
        Term arg = arguments_of(m, term)[index];
        has_name(m, arg, SYMBOL_OF(term)->family) ? push_operands(m, arg) : (void)push(m, arg);
    }
    spend(m, 1);
}

static Term made_canonical(Machine *m, Term term, Term done) {
    if (!SYMBOL_OF(term)->arity && !SYMBOL_OF(term)->is_special) return term;
    int64_t row = row_of(m, done, term);
    if (row >= 0) return done->table->rows[row].value;
    CHECK_DEPTH();
    Term *base = m->held, result;
    const Declaration *declared = SYMBOL_OF(term)->declared;
    if (term->symbol == ANNOTATED) {
        result = made_canonical(m, term->args[0], done);
        result = annotate(m, result, made_canonical(m, term->args[1], done));
    } else {
        declared && declared->is_associative ? push_operands(m, term) : (void)push_children(m, term);
        for (Term *child = base; child < m->held; child++) *child = made_canonical(m, *child, done);
        result = construct(m, SYMBOL_OF(term)->family, base);
    }
    add_row(m, done, term, result);
    return result;
}

Term canonical(Machine *m, Term term) { return made_canonical(m, term, new_table(m)); }
