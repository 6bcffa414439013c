/* Whether an input fits the signature, as `core/sorts.py` has it. Python words the error. */

static int sort_of(Machine *m, Term term) {
    term = bare(term);
    if (is_literal(term)) return term->symbol == STRING ? STRING_SORT : term->symbol == REAL ? REAL_SORT : INTEGER_SORT;
    return is_list(term) ? LIST_SORT : SYMBOL_OF(term)->declared ? SYMBOL_OF(term)->declared->sort : ANY_SORT;
}

static int has_sort(Machine *m, Term term, int expected) {
    const Program *program = m->program;
    if (!program->admits[expected * program->sorts + sort_of(m, term)]) return 0;
    int element = program->element_sorts[expected];
    for (term = bare(term); element != ANY_SORT && term->symbol == CONS; term = term->args[1])
        if (!has_sort(m, term->args[0], element)) return 0;
    return 1;
}

static uint32_t check_node(Machine *m, Term term) {
    const Symbol *symbol = SYMBOL_OF(term);
    const Declaration *declared = symbol->declared;
    int fits = declared || !symbol->named || symbol->named->slots < 0 ||
               level_of_name(symbol->family, symbol->arity) != ATOM_LEVEL;
    for (int64_t index = 0; fits && declared && index < symbol->arity; index++)
        fits = has_sort(m, arguments_of(m, term)[index],
                        declared->slot_sorts[index < declared->slots ? index : declared->slots - 1]);
    if (!fits) give_up(m, "an input does not fit the signature");
    return 0;
}

static Term admitted(Machine *m, Term term) {
    if (m->program->sorts) begin_fold(m), fold(m, term, check_node);
    for (int index = 0; index < m->program->declaration_count; index++)
        if (m->program->declarations[index].is_special) return canonical(m, term);
    return term;
}
