/* How a term that is not known to be normal enters the generated functions. */

static Term walk(Machine *m, Term term);

/* A list's tail and a REST cell are no terms of their own, so no rule is tried on them. */
static Term walk_inside(Machine *m, Term term) {
    if (!term->args[0]) return term;
    CHECK_DEPTH();
    Term a = walk(m, term->args[0]), b = term->args[1], c = term->args[2];
    b = !b ? 0 : term->symbol == CONS ? walk_inside(m, b) : walk(m, b);
    c = !c ? 0 : c->symbol == REST ? walk_inside(m, c) : walk(m, c);
    return make(m, term->symbol, a, b, c);
}

/* The memo files these results under FREE, which is no function's symbol. */
static Term walk(Machine *m, Term term) {
    if (m->flags[INDEX(term)] & NORMAL) return term;
    Entry *entry = entry_for(m, FREE, term, 0, 0);
    if (holds(m, entry, FREE, term, 0, 0)) return entry->result;
    Term inside = IS_LITERAL(term) ? term : walk_inside(m, term), *args = inside->args;
    Rules *rules = rules_for(inside->symbol);
    Term result = !rules                     ? general_rules(m, inside)
                  : IS_PAUSED(inside->symbol) ? rules(m, args[0], args[1], args[2])
                                              : remembering(m, args[0], args[1], args[2], inside->symbol, rules);
    m->flags[INDEX(result)] |= NORMAL;
    return m->remembers && result != term ? store(m, FREE, term, 0, 0, result, 0) : result;
}
