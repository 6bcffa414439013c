/* Terms in and out, in bulk, as the tables that `tables.py` describes. */

enum { ROOT_ROW = -BUILT_IN_SYMBOLS, SYMBOL_ROW = ROOT_ROW - 1, KNOWN_ROW = ROOT_ROW - 2 };

#define IMPORTED ((Term *)m->imported.bytes)

static Term import_text(Machine *m, uint32_t kind, int64_t length) {
    m->exchange.input_text += length;
    return make_text(m, kind, m->exchange.input_text - length, length);
}

/* Gives a term, or the number of a symbol. */
static Term import_row(Machine *m, int64_t code, const int64_t **words) {
    if (code == -INTEGER) return make_integer(m, *(*words)++);
    if (code == -REAL) return make_number(m, REAL, *(*words)++);
    if (code == -STRING || code == -LONG_INTEGER) return import_text(m, -code, *(*words)++);
    if (code == SYMBOL_ROW) {
        int64_t arity = *(*words)++, length = *(*words)++;
        return (Term)(uintptr_t)symbol_for(m, length < 0 ? CONSTANT(UNIT) : import_text(m, NAME, length), arity);
    }
    uint32_t symbol = code < 0 ? -code : (uintptr_t)IMPORTED[code];
    Term *args = hold(m, m->symbols[symbol].arity);
    for (Term *arg = args; arg < m->held; arg++) *arg = IMPORTED[*(*words)++];
    Term term = symbol == ANNOTATED ? annotate(m, args[0], args[1]) : make_node(m, symbol, args);
    m->held = args;
    return term;
}

/* The rows go on from those of earlier tables, which stay alive until `stratagem_forget`. The roots are pushed. */
static void import_table(Machine *m) {
    Exchange *exchange = &m->exchange;
    if (!exchange->input_words) return;
    const int64_t *words = exchange->input, *end = words + exchange->input_words;
    m->is_importing = 1;
    expect_cells(m, exchange->input_words / 2);
    while (words < end) {
        int64_t code = *words++;
        if (code == ROOT_ROW) {
            push(m, *words < 0 ? 0 : IMPORTED[*words]), words++;
            continue;
        }
        Term term = import_row(m, code, &words);
        if (code != SYMBOL_ROW) m->origins[INDEX(term)] = m->imported.length / sizeof(Term);
        append(m, &m->imported, &term, sizeof(Term));
    }
    m->is_importing = 0, exchange->input_words = 0;
}

/* The mark of a cell or a symbol holds a value, and the stamp of the fold that gave it. */
#define IS_FOLDED(mark) ((mark) >> 32 == m->stamp)
#define FOLDED(term) ((uint32_t)m->marks[INDEX(term)])

static uint64_t stamped(Machine *m, uint32_t value) { return (uint64_t)m->stamp << 32 | value; }

void begin_fold(Machine *m) {
    if (++m->stamp) return;
    memset(m->marks, 0, m->top * sizeof(uint64_t));
    for (int64_t number = 0; number < m->symbol_count; number++) m->symbols[number].mark = 0;
    m->stamp = 1;
}

static inline int is_imported(Machine *m, Term term) {
    uint64_t row = m->origins[INDEX(term)];
    return row < m->imported.length / sizeof(Term) && IMPORTED[row] == term;
}

static uint32_t export_row(Machine *m, Term term);

/* Visit each distinct subterm once, children first. The visitor must make no term. */
uint32_t fold(Machine *m, Term root, Fold *visit) {
    Term *base = m->held;
    for (push(m, root); m->held > base;) {
        Term term = m->held[-1], *top = m->held, *args = arguments_of(m, term);
        if (!IS_FOLDED(m->marks[INDEX(term)])) {
            uint32_t arity = visit == export_row && is_imported(m, term) ? 0 : SYMBOL_OF(term)->arity;
            while (arity--)
                if (!IS_FOLDED(m->marks[INDEX(args[arity])])) push(m, args[arity]);
            if (m->held > top) continue;
            m->marks[INDEX(term)] = stamped(m, visit(m, term));
        }
        m->held--;
    }
    return FOLDED(root);
}

static uint32_t size_of(Machine *m, Term term) {
    uint64_t size = 1;
    for (uint32_t index = 0; index < SYMBOL_OF(term)->arity; index++) size += FOLDED(arguments_of(m, term)[index]);
    return size < UINT32_MAX ? size : UINT32_MAX;
}

/* The number of nodes when sharing is written out, up to the largest that 32 bits hold. */
int64_t unfolded_size(Machine *m, Term term) {
    begin_fold(m);
    return fold(m, term, size_of);
}

static void put_word(Machine *m, int64_t word) { append(m, &m->exchange.words, &word, sizeof word); }

static void put_blob(Machine *m, Term text) {
    put_word(m, text->length);
    append(m, &m->exchange.blob, text->bytes, text->length);
}

static int64_t code_of(Machine *m, Term term) {
    Symbol *symbol = SYMBOL_OF(term);
    if (term->symbol < UNIT) return -(int64_t)term->symbol;
    if (!IS_FOLDED(symbol->mark)) {
        put_word(m, SYMBOL_ROW), put_word(m, symbol->arity);
        symbol->family->symbol == NAME ? put_blob(m, symbol->family) : put_word(m, -1);
        symbol->mark = stamped(m, m->exported_rows++);
    }
    return (uint32_t)symbol->mark;
}

static uint32_t export_row(Machine *m, Term term) {
    if (is_imported(m, term)) return put_word(m, KNOWN_ROW), put_word(m, m->origins[INDEX(term)]), m->exported_rows++;
    put_word(m, code_of(m, term));
    if (term->symbol == INTEGER || term->symbol == REAL) put_word(m, term->integer);
    if (term->symbol == STRING || term->symbol == LONG_INTEGER) put_blob(m, term);
    for (uint32_t index = 0; index < SYMBOL_OF(term)->arity; index++) put_word(m, FOLDED(arguments_of(m, term)[index]));
    return m->exported_rows++;
}

/* Add roots to the table that Python will take. Any of them may be absent. */
static void export_roots(Machine *m, const Term *roots, int64_t count) {
    if (!m->exchange.words.length) m->exported_rows = 0;
    m->whole_words = m->exchange.words.length;
    begin_fold(m);
    for (int64_t index = 0; index < count; index++) {
        int64_t row = roots[index] ? (int64_t)fold(m, roots[index], export_row) : -1;
        put_word(m, ROOT_ROW), put_word(m, row);
    }
    m->whole_words = m->exchange.words.length;
}

/* Have Python apply a primitive. A question that begins with `#` is one of those in `questions.py`. */
Term ask(Machine *m, const char *question, int count, const Term *arguments) {
    if (m->exchange.words.length) pause_with(m, RUNNING);
    export_roots(m, arguments, count);
    m->exchange.message = question;
    pause_with(m, ASKING);
    import_table(m);
    return *--m->held;
}
