/* `all`, `one`, `some` and `any`, and the congruences. A term whose children stay the same is given back. */

typedef enum { ALL, ONE, SOME } Traversal;

static Term visit_children(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds, Traversal kind) {
    Term plain = bare(term), rest = plain, unchanged_tail = 0, *base = m->held;
    int is_a_list = plain->symbol == CONS, has_succeeded = kind == ALL;
    int64_t arity = SYMBOL_OF(plain)->arity, changed = 0; /* one past the last child that has changed */
    if (!is_a_list) push_children(m, plain);
    for (int64_t index = 0; is_a_list ? rest->symbol == CONS : index < arity; index++) {
        if (is_a_list) push(m, rest->args[0]), rest = rest->args[1], spend(m, 1);
        Term new = visit(m, base[index], variables);
        if (!new && kind == ALL) return m->held = base, (Term)0;
        if (!new) continue;
        if (new != base[index]) base[index] = new, changed = index + 1, unchanged_tail = rest;
        has_succeeded = 1;
        if (kind == ONE) break;
    }
    if (!changed || !rebuilds) return m->held = base, has_succeeded ? term : 0;
    if (!is_a_list) return rebuild(m, term, base);
    m->held = base + changed;
    return with_notes_of(m, term, make_list(m, base, unchanged_tail));
}

Term visit_all_of_any(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds) {
    return visit_children(m, term, visit, variables, rebuilds, ALL);
}

Term visit_all(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds) {
    return visit_all_inline(m, term, visit, variables, rebuilds);
}

Term visit_one(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds) {
    if (!SYMBOL_OF(term)->arity) return 0;
    if (!is_simple(m, term)) return visit_children(m, term, visit, variables, rebuilds, ONE);
    spend(m, 1);
    for (int index = 0; index < SLOTS && term->args[index]; index++) {
        Term new = visit(m, term->args[index], variables), *old = term->args;
        if (!new) continue;
        if (!rebuilds || new == old[index]) return term;
        return make(m, term->symbol, index == 0 ? new : old[0], index == 1 ? new : old[1], index == 2 ? new : old[2]);
    }
    return 0;
}

Term visit_some(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds) {
    return SYMBOL_OF(term)->arity ? visit_children(m, term, visit, variables, rebuilds, SOME) : 0;
}

/* The term with the children that are held from `base` on, which may all be its own. It is no list. */
static Term with_children(Machine *m, Term term, Term *base) {
    if (memcmp(base, arguments_of(m, bare(term)), (m->held - base) * sizeof(Term))) return rebuild(m, term, base);
    m->held = base;
    return term;
}

Term with_parts(Machine *m, Term term, const Term *parts) {
    if (bare(term)->symbol == CONS) return with_notes_of(m, term, make(m, CONS, parts[0], bare(parts[1]), 0));
    int64_t arity = SYMBOL_OF(bare(term))->arity;
    return with_children(m, term, memcpy(hold(m, arity), parts, arity * sizeof(Term)));
}

Term child_list(Machine *m, Term term) {
    return is_list(term) ? bare(term) : make_list(m, push_children(m, term), CONSTANT(NIL));
}

Term with_child_list(Machine *m, Term term, Term children) {
    return is_list(term) ? with_notes_of(m, term, bare(children)) : with_children(m, term, push_children(m, children));
}

/* A new cursor has only its parent set. */
int next_child(Machine *m, Cursor *cursor) {
    Term plain = bare(cursor->parent), cell = cursor->child ? cursor->rest : plain;
    cursor->position += cursor->child != 0;
    spend(m, 1);
    if (plain->symbol == CONS) {
        if (cell->symbol != CONS) return 0;
        cursor->child = cell->args[0], cursor->rest = cell->args[1];
        return 1;
    }
    if (cursor->position >= SYMBOL_OF(plain)->arity) return 0;
    cursor->child = arguments_of(m, plain)[cursor->position];
    return 1;
}

Term with_child(Machine *m, Term handle, Term child) {
    Cursor *cursor = (Cursor *)handle;
    Term *base = m->held, cell = bare(cursor->parent);
    if (child == cursor->child) return cursor->parent;
    if (cell->symbol != CONS) {
        push_children(m, cell)[cursor->position] = child;
        return rebuild(m, cursor->parent, base);
    }
    for (int64_t index = 0; index < cursor->position; index++, cell = cell->args[1]) push(m, cell->args[0]);
    push(m, child);
    return with_notes_of(m, cursor->parent, make_list(m, base, cursor->rest));
}

/* Succeeds if two terms have the same constructors in their first so many levels. */
Term same_top(Machine *m, int levels, Term old, Term new) {
    Term a = bare(old), b = bare(new);
    for (; a != b && a->symbol == CONS && b->symbol == CONS; a = a->args[1], b = b->args[1], spend(m, 1))
        if (levels > 1 && !same_top(m, levels - 1, a->args[0], b->args[0])) return 0;
    if (a == b) return new;
    if (a->symbol != b->symbol || is_literal(a)) return 0;
    for (uint32_t index = 0; levels > 1 && index < SYMBOL_OF(a)->arity; index++)
        if (!same_top(m, levels - 1, arguments_of(m, a)[index], arguments_of(m, b)[index])) return 0;
    return new;
}
