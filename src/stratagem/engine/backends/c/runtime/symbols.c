/* The constructors that a machine has met, by family and arity. Those of the program come first. */

static uint32_t *slot_for(Machine *m, Term family, int64_t arity) {
    uint64_t mask = 2 * m->symbol_room - 1;
    for (uint64_t at = hash(arity, family, 0, 0) >> 32;; at++) {
        uint32_t *slot = m->symbol_slots + (at & mask);
        if (!*slot || (m->symbols[*slot].family == family && m->symbols[*slot].arity == arity)) return slot;
    }
}

static int grow_symbols(Machine *m) {
    int64_t room = m->symbol_room ? 2 * m->symbol_room : 64;
    Symbol *symbols = realloc(m->symbols, room * sizeof(Symbol));
    if (symbols) m->symbols = symbols;
    uint32_t *slots = symbols ? calloc(2 * room, sizeof(uint32_t)) : 0;
    if (!slots) return 0;
    free(m->symbol_slots);
    m->symbol_slots = slots, m->symbol_room = room;
    for (int64_t number = UNIT; number < m->symbol_count; number++)
        *slot_for(m, m->symbols[number].family, m->symbols[number].arity) = number;
    return 1;
}

/* As `Signature.find`. */
static void look_up_declarations(Machine *m, Symbol *symbol) {
    const Declaration *first = m->program->declarations;
    for (int index = 0; index < m->program->declaration_count; index++) {
        const Declaration *own = first + index;
        if (m->symbols[own->symbol].family != symbol->family) continue;
        int64_t arity = symbol->arity;
        int stretches = own->is_variadic ? arity >= own->slots - 1 : own->is_associative;
        if (own->slots == arity || (stretches && !symbol->declared)) symbol->declared = own;
        if (!symbol->named) symbol->named = own;
        symbol->is_special = own->is_special;
        symbol->has_associative_name |= own->is_associative;
    }
}

uint32_t symbol_for(Machine *m, Term family, int64_t arity) {
    uint32_t number = *slot_for(m, family, arity);
    if (number) return number;
    if (arity == 2 && family->symbol == NAME && has_text(family, "$")) give_up(m, "there is an application");
    if (m->symbol_count == m->symbol_room && !grow_symbols(m)) stop(m, NO_MEMORY);
    number = m->symbol_count;
    Term constant = arity ? 0 : number < m->constants ? CONSTANT(number) : new_cell(m, number, 0, 0, 0);
    m->symbols[m->symbol_count++] = (Symbol){family, constant, arity};
    if (number >= m->constants) look_up_declarations(m, m->symbols + number);
    return *slot_for(m, family, arity) = number;
}

static int open_symbols(Machine *m) {
    if (!grow_symbols(m)) return 0;
    memset(m->symbols, 0, BUILT_IN_SYMBOLS * sizeof(Symbol));
    m->symbols[REST].arity = SLOTS;
    m->symbols[ANNOTATED] = (Symbol){.arity = 2, .is_special = 1};
    m->symbols[CONS] = (Symbol){CONSTANT(NIL), 0, 2};
    m->symbols[NIL] = (Symbol){CONSTANT(NIL), CONSTANT(NIL), 0};
    m->symbols[UNIT] = (Symbol){CONSTANT(UNIT), CONSTANT(UNIT), 0};
    m->symbol_count = BUILT_IN_SYMBOLS;
    *slot_for(m, CONSTANT(UNIT), 0) = UNIT;
    return 1;
}
