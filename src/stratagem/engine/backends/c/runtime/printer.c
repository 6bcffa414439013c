/* Terms as text, laid out as `terms/printer.py` and `formats/json_terms.py` do. Nothing here recurses.
 *
 * What has yet to be written is on the held stack: a term, or a mark, which is a word with its lowest bit set.
 */

typedef enum { BYTE, COMMA, OPERATOR, MEMBER, CLOSING } Mark;

enum { BYTES_BEFORE_MEASURING = 1 << 24, BYTES_IN_A_PIECE = 1 << 20 };

typedef struct {
    Machine *m;
    Format format;
    int64_t depth; /* of JSON's brackets */
} Printer;

static inline void push_mark(Machine *m, Mark kind, uint32_t value) {
    push(m, (Term)((uintptr_t)value << 4 | kind << 1 | 1));
}

/* Gives whether there are any. The children of a JSON object are its members. */
static int push_items(Machine *m, Term term, int are_members) {
    Term *base = push_children(m, term);
    int64_t count = m->held - base;
    if (!count) return 0;
    reverse_held(m, base);
    for (hold(m, count - 1); count--;) {
        Term item = base[count];
        base[2 * count] = are_members ? (Term)((uintptr_t)INDEX(item) << 4 | MEMBER << 1 | 1) : item;
        if (count) base[2 * count - 1] = (Term)(COMMA << 1 | 1);
    }
    return 1;
}

static inline void bracket(Machine *m, char opening, Term term, char closing) {
    write_byte(m, opening), push_mark(m, BYTE, closing);
    if (term->symbol == CONS || SYMBOL_OF(term)->arity > SLOTS) return (void)push_items(m, term, 0);
    for (int index = SYMBOL_OF(term)->arity; index--;) {
        push(m, term->args[index]);
        if (index) push_mark(m, COMMA, 0);
    }
}

static int level_of(Machine *m, Term term) {
    Term plain = bare(term);
    if (plain->symbol == INTEGER || plain->symbol == REAL) return plain->integer < 0 ? PREFIX_LEVEL : NUMBER_LEVEL;
    if (plain->symbol == LONG_INTEGER) return plain->bytes[0] == '-' ? PREFIX_LEVEL : NUMBER_LEVEL;
    return term->symbol < UNIT ? ATOM_LEVEL : described(m, term->symbol, AS_TERM)->level;
}

static void push_grouped(Machine *m, Term term, int is_needed) {
    if (is_needed) push_mark(m, BYTE, ')');
    push(m, term);
    if (is_needed) push_mark(m, BYTE, '(');
}

static void lay_out_operator(Machine *m, Term term, int level) {
    Term name = SYMBOL_OF(term)->family;
    if (level == PREFIX_LEVEL) {
        int own = level_of(m, term->args[0]);
        write_text(m, name);
        return push_grouped(m, term->args[0], own == NUMBER_LEVEL ? name->bytes[0] == '-' : own < PREFIX_LEVEL);
    }
    for (int64_t index = SYMBOL_OF(term)->arity; index--;) {
        Term operand = arguments_of(m, term)[index];
        int own = level_of(m, operand);
        push_grouped(m, operand,
                     own == PREFIX_LEVEL && index ? 0
                     : own == level               ? !index == (level == POWER_LEVEL)
                                                  : own < level);
        if (index) push_mark(m, OPERATOR, INDEX(name));
    }
}

static int lay_out_term(Machine *m, Term term, Format format) {
    if (is_literal(term)) return write_literal(m, term, format);
    if (term->symbol == ANNOTATED) {
        push_mark(m, BYTE, '}'), push_items(m, term->args[1], 0), push_mark(m, BYTE, '{');
        return push_grouped(m, bare(term),
                            format == AS_TERM && !is_literal(bare(term)) && level_of(m, bare(term)) < ATOM_LEVEL),
               1;
    }
    if (term->symbol < UNIT) return bracket(m, '[', term, ']'), 1;
    Symbol *symbol = described(m, term->symbol, format);
    if (symbol->family->symbol == UNIT) {
        if (format == AS_ATERM || symbol->arity != 1) return bracket(m, '(', term, ')'), 1;
        return push_mark(m, BYTE, ')'), bracket(m, '(', term, ','), 1;
    }
    if (format == AS_TERM && symbol->level != ATOM_LEVEL) return lay_out_operator(m, term, symbol->level), 1;
    if (format == AS_ATERM && symbol->arity == 1 && has_text(symbol->family, "<>"))
        return bracket(m, '<', term, '>'), 1;
    if (!symbol->spelling) return 0;
    write_text(m, symbol->spelling);
    if (symbol->arity || format == AS_ATERM) bracket(m, '(', term, ')');
    return 1;
}

static void break_line(Printer *p) {
    Machine *m = p->m;
    int64_t width = m->exchange.indent * p->depth;
    if (m->exchange.indent < 0) return;
    write_byte(m, '\n');
    memset(room_in(m, OUT, width), ' ', width), OUT->length += width;
}

static void open_json(Printer *p, char opening, char closing) {
    write_byte(p->m, opening), push_mark(p->m, CLOSING, closing);
    p->depth++, break_line(p);
}

static int lay_out_items(Printer *p, Term term, int are_members) {
    Machine *m = p->m;
    if (!SYMBOL_OF(term)->arity) return append(m, OUT, are_members ? "{}" : "[]", 2), 1;
    open_json(p, are_members ? '{' : '[', are_members ? '}' : ']');
    return push_items(m, term, are_members);
}

static int write_key(Machine *m, Term term) {
    Term spelling = described(m, term->symbol, AS_JSON)->spelling;
    if (spelling) write_text(m, spelling), append(m, OUT, ": ", 2);
    return spelling != 0;
}

static int is_named(Machine *m, Term term, const char *name) {
    return term->symbol > UNIT && SYMBOL_OF(term)->family->symbol == NAME && has_text(SYMBOL_OF(term)->family, name);
}

/* Python decides on a member called `Object`, which may be an object that has gone astray. */
static int lay_out_member(Machine *m, Term member) {
    if (member->symbol <= UNIT || is_named(m, member, "Object")) return 0;
    if (SYMBOL_OF(member)->arity == 1) return write_key(m, member) && push(m, member->args[0]);
    if (SYMBOL_OF(member)->arity != 2 || !is_named(m, member, "#member") || member->args[0]->symbol != STRING) return 0;
    return write_string(m, member->args[0], AS_JSON) && (append(m, OUT, ": ", 2), push(m, member->args[1]));
}

static int lay_out_json(Printer *p, Term term) {
    Machine *m = p->m;
    if (is_literal(term)) return write_literal(m, term, AS_JSON);
    if (term->symbol == ANNOTATED) return 0;
    if (SYMBOL_OF(term)->family->symbol != NAME) return lay_out_items(p, term, 0);
    if (SYMBOL_OF(term)->arity == 0) {
        const char *word = is_named(m, term, "True")    ? "true"
                           : is_named(m, term, "False") ? "false"
                           : is_named(m, term, "Null")  ? "null"
                                                        : 0;
        if (word) return append(m, OUT, word, strlen(word)), 1;
    } else if (SYMBOL_OF(term)->arity == 1) {
        Term only = term->args[0];
        if ((only->symbol == CONS || only->symbol == NIL) && is_named(m, term, "Object"))
            return lay_out_items(p, only, 1);
        if (only->symbol == STRING && is_named(m, term, "Number") && ASK("#json-number", only))
            return write_text(m, only), 1;
    }
    open_json(p, '{', '}');
    return write_key(m, term) && lay_out_items(p, term, 0);
}

static inline int write_mark(Printer *p, Mark kind, uint32_t value) {
    Machine *m = p->m;
    if (kind == MEMBER) return lay_out_member(m, m->cells + value);
    if (kind == OPERATOR) return write_byte(m, ' '), write_text(m, m->cells + value), write_byte(m, ' '), 1;
    if (kind == CLOSING) p->depth--, break_line(p);
    write_byte(m, kind == COMMA ? ',' : value);
    if (kind == COMMA && p->format == AS_JSON && m->exchange.indent >= 0) break_line(p);
    else if (kind == COMMA && p->format != AS_ATERM) write_byte(m, ' ');
    return 1;
}

/* It stops early after `enough` bytes. Until it has ended, `whole` does not count what it writes. Only in our own
 * format, which can hold any term, a long text is handed over in pieces. */
static int print_up_to(Machine *m, Term root, Format format, int64_t enough) {
    Printer printer = {m, format, 0};
    Term *base = m->held;
    int could = 1, is_measured = 0;
    for (push(m, root); could && m->held > base; spend(m, 1)) {
        uintptr_t item = (uintptr_t)*--m->held;
        if (item & 1) could = write_mark(&printer, item >> 1 & 7, item >> 4);
        else could = format == AS_JSON ? lay_out_json(&printer, (Term)item) : lay_out_term(m, (Term)item, format);
        if (OUT->length - m->exchange.whole < enough) continue;
        if (enough < BYTES_IN_A_PIECE) break;
        if (!is_measured && unfolded_size(m, root) > m->exchange.most_nodes) stop(m, TOO_LARGE_TO_PRINT);
        is_measured = 1, enough = format == AS_TERM ? BYTES_IN_A_PIECE : INT64_MAX;
        if (format == AS_TERM) m->exchange.whole = OUT->length, pause_with(m, RUNNING);
    }
    KEEP(root);
    m->held = base;
    if (could) write_byte(m, '\n'), m->exchange.whole = OUT->length;
    OUT->length = m->exchange.whole;
    return could;
}

int stratagem_print(Machine *m, Term term) { return print_up_to(m, term, m->exchange.to, BYTES_BEFORE_MEASURING); }

EXPORTED void stratagem_print_result(Machine *m) {
    if (!stratagem_print(m, m->result)) stop(m, UNPRINTABLE);
}

enum { BYTES_FOR_A_MESSAGE = 2000 };

EXPORTED void stratagem_abbreviate_subject(Machine *m) { print_up_to(m, m->subject, AS_TERM, BYTES_FOR_A_MESSAGE); }
