/* The primitives on lists. */

#define EACH_CELL(cell, list) for (Term cell = bare(list); cell->symbol == CONS; cell = cell->args[1], spend(m, 1))

Term list_length(Machine *m, Term list) {
    int64_t length = 0;
    EACH_CELL(cell, list) length++;
    return is_list(list) ? make_integer(m, length) : 0;
}

Term list_reverse(Machine *m, Term list) {
    Term reversed = CONSTANT(NIL);
    EACH_CELL(cell, list) reversed = make(m, CONS, cell->args[0], reversed, 0);
    return is_list(list) ? reversed : 0;
}

Term list_concat(Machine *m, Term lists) {
    Term *base = m->held;
    EACH_CELL(cell, lists) {
        if (!is_list(cell->args[0])) return m->held = base, (Term)0;
        if (cell->args[1]->symbol == NIL) return make_list(m, base, bare(cell->args[0]));
        push_children(m, cell->args[0]);
    }
    return as_list(m, lists);
}

static Term set_of(Machine *m, Term list) {
    Term set = new_table(m);
    EACH_CELL(cell, list) add_row(m, set, cell->args[0], 0);
    return set;
}

Term list_nub(Machine *m, Term list) { return is_list(list) ? contents(m, set_of(m, list)) : 0; }

static Term select_among(Machine *m, Term list, Term others, int among) {
    if (!is_list(list) || !is_list(others)) return 0;
    Term *base = m->held, known = set_of(m, others);
    EACH_CELL(cell, list)
        if ((row_of(m, known, cell->args[0]) >= 0) == among) push(m, cell->args[0]);
    return make_list(m, base, CONSTANT(NIL));
}

Term list_isect(Machine *m, Term list, Term others) { return select_among(m, list, others, 1); }
Term list_diff(Machine *m, Term list, Term others) { return select_among(m, list, others, 0); }

/* Gives whether the term has just two children. */
static int split_pair(Machine *m, Term term, Term *first, Term *second) {
    Term *base = push_children(m, term);
    int is_pair = m->held - base == 2;
    if (is_pair) *first = base[0], *second = base[1];
    m->held = base;
    return is_pair;
}

Term list_distinct_findings(Machine *m, Term findings, Term order) {
    Term *base = m->held, results = new_table(m), visited = new_table(m), result;
    int are_reversed = order->symbol == STRING && has_text(order, "reversed");
    for (push(m, findings); m->held > base;) {
        Term tree = *--m->held;
        if (!add_row(m, visited, tree, 0)) continue;
        if (!is_list(tree)) {
            if (!split_pair(m, tree, &result, &tree)) return m->held = base, (Term)0;
            add_row(m, results, result, 0);
        }
        Term *subtrees = push_children(m, tree);
        if (!are_reversed) reverse_held(m, subtrees);
    }
    return contents(m, results);
}

/* The subtrees go from right to left, and each puts the results that stay before those found so far. */
static Term unite(Machine *m, Term tree, Term visited, Term to_the_right, Term united) {
    Term results, subtrees;
    CHECK_DEPTH();
    if (!add_row(m, visited, tree, 0)) return united;
    if (!split_pair(m, tree, &results, &subtrees)) return 0;
    Term *base = push_children(m, results), *staying = base;
    for (Term *result = base; result < m->held; result++)
        if (row_of(m, to_the_right, *result) < 0) *staying++ = *result;
    m->held = staying;
    for (push_children(m, subtrees); m->held > staying;)
        if (!(united = unite(m, *--m->held, visited, to_the_right, united))) return m->held = base, (Term)0;
    for (Term *result = base; result < staying; result++) add_row(m, to_the_right, *result, 0);
    return make_list(m, base, united);
}

Term list_unite_findings(Machine *m, Term findings) {
    Term visited = new_table(m);
    return unite(m, findings, visited, new_table(m), CONSTANT(NIL));
}

Term list_cheapest(Machine *m, Term pairs) {
    Term best = 0, least = 0, term, costs;
    if (!is_list(pairs)) return ASK("cheapest", pairs);
    EACH_CELL(pair, pairs) {
        if (!split_pair(m, pair->args[0], &term, &costs) || !is_list(costs)) return ASK("cheapest", pairs);
        EACH_CELL(cell, costs) {
            Term cost = bare(cell->args[0]);
            if (!is_literal(cost) || cost->symbol == STRING) return ASK("#cost", term, cell->args[0]);
            if (!least || compare_numbers(m, cost, least) < 0) best = term, least = cost;
        }
    }
    return best;
}
