/* The loop over a term's children, and the way into the normaliser that a library is made for. */

/* `all(visit)`, where `visit` cannot fail. A list's tail and a REST cell are no children, but hold more of them. */
static Term map_children(Machine *m, Term term, Term (*visit)(Machine *, Term)) {
    if (IS_LITERAL(term) || !term->args[0]) return term;
    CHECK_DEPTH();
    Term a = visit(m, term->args[0]), b = term->args[1], c = term->args[2];
    if (b) b = term->symbol == CONS ? map_children(m, b, visit) : visit(m, b);
    if (c) c = c->symbol == REST ? map_children(m, c, visit) : visit(m, c);
    return make(m, term->symbol, a, b, c);
}

/* A cell has a flag for being normal. Other results are filed under memo 0, which is always in use. */
static Term walk(Machine *m, Term term) {
    if (m->flags[INDEX(term)] & NORMAL) return term;
    Entry *entry = entry_for(m, 0, term, 0, 0);
    if (holds(m, entry, 0, term, 0, 0)) return entry->result;
    Term result = walk_afresh(m, term);
    m->flags[INDEX(result)] |= NORMAL;
    return m->remembers && result != term ? store(m, 0, term, 0, 0, result, 0) : result;
}
