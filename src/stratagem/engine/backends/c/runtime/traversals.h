/* What generated code calls to go through the children of a term. */

/* A visitor gets the caller's variables, and updates those that it may bind. */
typedef Term Visit(Machine *m, Term child, Term *variables);
Term visit_all(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds);
Term visit_all_of_any(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds);
Term visit_one(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds);
Term visit_some(Machine *m, Term term, Visit *visit, Term *variables, int rebuilds);
Term with_parts(Machine *m, Term term, const Term *parts);
Term child_list(Machine *m, Term term);
Term with_child_list(Machine *m, Term term, Term children);
Term same_top(Machine *m, int levels, Term old, Term new);

/* One child after another, for `any`. */
typedef struct {
    Term parent, child, rest;
    int64_t position;
} Cursor;

int next_child(Machine *m, Cursor *cursor);
Term with_child(Machine *m, Term cursor, Term child);
static inline Term child_at(Machine *m, Term cursor) { return ((Cursor *)cursor)->child; }
static inline Term enter(Machine *m, Term term) { return term; }

/* Most nodes are of a free constructor and have their children in the cell. */
static inline int is_simple(Machine *m, Term term) {
    return term->symbol != CONS && !SYMBOL_OF(term)->is_special && SYMBOL_OF(term)->arity <= SLOTS;
}

/* Shared leaves lie anywhere in the heap, but the nodes above them lie in about the order in which they are visited.
 * So this asks early for the children of a node's neighbours. It does no harm if those are no pointers. */
static inline void fetch_ahead(Term term) {
    __builtin_prefetch(term[CELLS_AHEAD].args[0]), __builtin_prefetch(term[CELLS_AHEAD].args[1]);
    __builtin_prefetch(term[-CELLS_AHEAD].args[0]), __builtin_prefetch(term[-CELLS_AHEAD].args[1]);
}

/* A traversal that calls itself has this written out, which makes its calls direct. */
static inline __attribute__((always_inline)) Term visit_all_inline(Machine *m, Term term, Visit *visit, Term *variables,
                                                                   int rebuilds) {
    if (!SYMBOL_OF(term)->arity) return term;
    if (!is_simple(m, term)) return visit_all_of_any(m, term, visit, variables, rebuilds);
    spend(m, 1);
    fetch_ahead(term);
    Term a = visit(m, term->args[0], variables), b = term->args[1], c = term->args[2];
    if (!a || (b && !(b = visit(m, b, variables))) || (c && !(c = visit(m, c, variables)))) return 0;
    return !rebuilds || is_cell(term, term->symbol, a, b, c) ? term : make(m, term->symbol, a, b, c);
}
