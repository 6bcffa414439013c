/* Taking any term apart and putting it together. The children of a list are its elements. */

Term make_node(Machine *m, uint32_t symbol, const Term *args) {
    uint32_t arity = m->symbols[symbol].arity;
    if (arity > SLOTS) return make_wide(m, symbol, args, arity);
    return arity ? make(m, symbol, args[0], arity > 1 ? args[1] : 0, arity > 2 ? args[2] : 0)
                 : m->symbols[symbol].constant;
}

/* Unlike `construct`, this heeds no axiom and no invariant. */
Term node_from(Machine *m, Term family, Term *base) {
    Term term = make_node(m, symbol_for(m, family, m->held - base), base);
    m->held = base;
    return term;
}

Term make_list(Machine *m, Term *base, Term tail) {
    spend(m, m->held - base);
    for (; m->held > base; m->held--) tail = make(m, CONS, m->held[-1], tail, 0);
    return tail;
}

Term annotate(Machine *m, Term term, Term notes) {
    if (notes->symbol == NIL) return bare(term);
    if (!m->program->takes_annotations) stop(m, NEEDS_ANNOTATIONS);
    return make(m, ANNOTATED, bare(term), notes, 0);
}

static inline Term with_notes_of(Machine *m, Term original, Term term) {
    return original->symbol == ANNOTATED ? annotate(m, term, original->args[1]) : term;
}

/* Gives where they begin. */
Term *push_children(Machine *m, Term term) {
    Term *base = m->held;
    term = bare(term);
    if (term->symbol == CONS) {
        for (; term->symbol == CONS; term = term->args[1]) push(m, term->args[0]);
    } else {
        Term *args = arguments_of(m, term), *copy = hold(m, SYMBOL_OF(term)->arity);
        while (copy < m->held) *copy++ = *args++;
    }
    spend(m, (m->held - base) / 4 + 1);
    return base;
}

int push_run(Machine *m, Term list) { return is_list(list) && push_children(m, list); }

/* The term with other children, of which at least one differs from its own. */
Term rebuild(Machine *m, Term term, Term *base) {
    Term plain = bare(term), rebuilt;
    if (plain->symbol == CONS) {
        rebuilt = make_list(m, base, CONSTANT(NIL));
    } else if (SYMBOL_OF(plain)->is_special) {
        int64_t before = m->rewrites;
        rebuilt = construct(m, SYMBOL_OF(plain)->family, base);
        m->unsettled |= m->rewrites != before;
    } else {
        rebuilt = make_node(m, plain->symbol, base);
        m->held = base;
    }
    return with_notes_of(m, term, rebuilt);
}
