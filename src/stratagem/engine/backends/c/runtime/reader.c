/* Text as terms, in our syntax or as ATerms. It reads only what is usual and well formed. Anything else stops it,
 * and `terms/reader.py` reads that or words the error. */

static _Noreturn void refuse(Reader *r) { stop(r->m, UNREADABLE); }

static inline int is_line_end(char c) { return c == '\n' || c == '\r'; }

static void skip_comment(Reader *r) {
    const char *at = r->at + 2;
    if (r->at[1] == '/') {
        while (*at && !is_line_end(*at)) at++;
    } else {
        for (; at[0] != '*' || at[1] != '/'; at++) *at ? (void)(r->starts_line |= is_line_end(*at)) : refuse(r);
        at += 2;
    }
    r->at = at;
}

void skip_space(Reader *r) {
    for (r->starts_line = 0;;) {
        char c = *r->at;
        if (c == ' ' || c == '\t' || is_line_end(c)) r->starts_line |= is_line_end(c), r->at++;
        else if (c == '/' && r->m->exchange.from == AS_TERM && (r->at[1] == '/' || r->at[1] == '*')) skip_comment(r);
        else return;
    }
}

static inline void advance(Reader *r, int bytes) {
    r->at += bytes, r->starts_line = 0;
    if ((unsigned char)*r->at <= ' ' || *r->at == '/') skip_space(r);
}

/* Whether a line end stands between a complete term and the next token. */
static inline int is_cut_off(Reader *r) { return r->starts_line && !r->depth; }

static int32_t read_hexadecimal(Reader *r, const char **at, int digits) {
    uint32_t code = 0;
    for (char c; digits--; code = 16 * code + (is_digit(c) ? c - '0' : (c | 0x20) - 'a' + 10))
        if (c = *(*at)++, !is_digit(c) && !((c | 0x20) >= 'a' && (c | 0x20) <= 'f')) refuse(r);
    return code <= 0x10FFFF ? code : (refuse(r), 0);
}

/* What follows a backslash. */
static int32_t read_escape(Reader *r, const char **at, int is_json) {
    const char *letters = is_json ? "nrtbf\\\"/" : "nrtbf\\\"'`",
               *meanings = is_json ? "\n\r\t\b\f\\\"/" : "\n\r\t\b\f\\\"'`";
    char letter = *(*at)++;
    if (strchr(letters, letter)) return meanings[strchr(letters, letter) - letters];
    if (letter != 'u' && (letter != 'U' || is_json)) refuse(r);
    int32_t code = read_hexadecimal(r, at, letter == 'u' ? 4 : 8);
    if (!is_surrogate(code)) return code;
    if (letter != 'u' || code >= 0xDC00 || *(*at)++ != '\\' || *(*at)++ != 'u') refuse(r);
    int32_t low = read_hexadecimal(r, at, 4);
    if (low < 0xDC00 || low > 0xDFFF) refuse(r);
    return 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
}

/* A string or a name, between two of the quotation mark that comes next. */
Term read_string(Reader *r, uint32_t kind, int is_json) {
    const char *start = r->at + 1, *end = start, mark = *r->at;
    int has_escapes = 0;
    for (; *end != mark; end++) {
        if (*end == '\\') has_escapes = 1, end++;
        if ((unsigned char)*end < ' ' && (is_json || !*end || is_line_end(*end))) refuse(r);
    }
    r->at = end, advance(r, 1);
    if (!has_escapes) return make_text(r->m, kind, start, end - start);
    char *text = hold_bytes(r->m, end - start), *out = text;
    while (start < end) {
        if (*start == '\\') start++, out = put_character(out, read_escape(r, &start, is_json));
        else *out++ = *start++;
    }
    return make_held_text(r->m, kind, text, out);
}

static const char *end_of_digits(const char *at) {
    while (is_digit(*at)) at++;
    return at;
}

const char *end_of_number(const char *at, int *is_real) {
    const char *whole = at = end_of_digits(at);
    if (*at == '.' && is_digit(at[1])) at = end_of_digits(at + 1);
    if ((*at | 0x20) == 'e') {
        const char *exponent = at + 1 + (at[1] == '+' || at[1] == '-');
        if (is_digit(*exponent)) at = end_of_digits(exponent);
    }
    *is_real = at != whole;
    return at;
}

Term integer_from(Machine *m, const char *start, const char *end, int is_negative) {
    int64_t value = 0; /* it is gathered below zero, where there is room for one more */
    int fits = 1;
    for (const char *at = start; fits && at < end; at++)
        fits = !__builtin_mul_overflow(value, 10, &value) && !__builtin_sub_overflow(value, *at - '0', &value);
    if (fits && (is_negative || value != INT64_MIN)) return make_integer(m, is_negative ? value : -value);
    while (*start == '0') start++;
    char *text = hold_bytes(m, end - start + 1);
    *text = '-';
    memcpy(text + is_negative, start, end - start);
    return make_held_text(m, LONG_INTEGER, text, text + is_negative + (end - start));
}

static Term number_at(Reader *r, const char **at, int is_negative) {
    int is_real;
    const char *start = *at, *end = *at = end_of_number(start, &is_real);
    if (!is_real) return integer_from(r->m, start, end, is_negative);
    Decimal decimal = decimal_from(r->m, start, end);
    double real = real_from(&decimal);
    if (__builtin_isinf(real)) refuse(r);
    return make_real(r->m, is_negative ? -real : real);
}

/* No traversal meets a name, so names may use any flag. */
enum { IS_PLAIN_NAME = 1 };

static Term read_name(Reader *r) {
    Machine *m = r->m;
    const char *start = r->at, *end = start;
    int is_ascii = 1;
    for (; r->is_aterm ? goes_on_aterm_name(*end) : goes_on_name(*end) || *end & 0x80; end++)
        is_ascii &= !(*end & 0x80);
    if (end == start) refuse(r);
    Term name = make_text(m, NAME, start, end - start);
    if (!is_ascii && !HAS_FLAG(name, IS_PLAIN_NAME)) {
        if (!ASK("#plain-name", make_text(m, STRING, start, end - start))) refuse(r);
        name->flags |= IS_PLAIN_NAME;
    }
    r->at = end, advance(r, 0);
    int may_bind = !r->is_aterm && end - start == 2 && !memcmp(start, "fn", 2);
    if (may_bind && (goes_on_name(*r->at) || *r->at == '`' || (signed char)*r->at < ' ')) refuse(r);
    return name;
}

static Term read_expression(Reader *r, int floor);

/* Push the terms between the bracket that comes next and its partner. Gives whether a comma stood last. */
static int read_items(Reader *r, char closer, Term *tail) {
    int ends_in_comma = 0;
    r->depth++, advance(r, 1);
    while (*r->at != closer) {
        push(r->m, read_expression(r, 1));
        if (!(ends_in_comma = *r->at == ',')) break;
        advance(r, 1);
    }
    if (tail && *r->at == '|' && !r->is_aterm) advance(r, 1), *tail = read_expression(r, 1);
    if (*r->at != closer) refuse(r);
    r->depth--, advance(r, 1);
    return ends_in_comma;
}

static Term read_atom(Reader *r) {
    Machine *m = r->m;
    Term *base = m->held, name, tail = CONSTANT(NIL);
    char first = *r->at;
    if (is_digit(first) || (first == '-' && is_digit(r->at[1]))) {
        r->at += first == '-';
        Term number = number_at(r, &r->at, first == '-');
        return advance(r, 0), number;
    }
    if (first == '[') {
        if (read_items(r, ']', &tail) || !is_list(tail)) refuse(r);
        return make_list(m, base, bare(tail));
    }
    if (first == '(') {
        int ends_in_comma = read_items(r, ')', 0);
        if (ends_in_comma && m->held - base != 1) refuse(r);
        return m->held - base == 1 && !ends_in_comma && !r->is_aterm ? *--m->held : node_from(m, CONSTANT(UNIT), base);
    }
    if (first == '"') {
        Term text = read_string(r, STRING, 0);
        if (!r->is_aterm || *r->at != '(' || is_cut_off(r)) return text;
        name = make_text(m, NAME, text->bytes, text->length);
    } else if (first == '`' && !r->is_aterm) {
        name = read_string(r, NAME, 0);
    } else {
        name = is_letter(first) || first == '_' || first & 0x80 ? read_name(r) : (refuse(r), (Term)0);
    }
    if (*r->at == '(' && (r->is_aterm || !is_cut_off(r)) && read_items(r, ')', 0)) refuse(r);
    return node_from(m, name, base);
}

static Term read_operand(Reader *r) {
    Machine *m = r->m;
    const char *start = r->at;
    Term *base = m->held;
    if (!r->is_aterm && (*start == '-' || *start == '~')) {
        advance(r, 1);
        Term operand = read_expression(r, POWER_LEVEL);
        const char *numeral = r->numeral;
        r->numeral = 0;
        if (*start == '-' && numeral) return annotate(m, number_at(r, &numeral, 1), notes_of(m, operand));
        return push(m, operand), node_from(m, make_text(m, NAME, start, 1), base);
    }
    Term term = read_atom(r);
    while (*r->at == '{' && (r->is_aterm || !is_cut_off(r))) {
        push_children(m, notes_of(m, term));
        if (read_items(r, '}', 0)) refuse(r);
        term = annotate(m, term, make_list(m, base, CONSTANT(NIL)));
    }
    r->numeral = is_digit(*start) ? start : 0;
    return term;
}

/* An operand, with the operators after it that bind at least so tightly. */
static Term read_expression(Reader *r, int floor) {
    Machine *m = r->m;
    CHECK_DEPTH();
    spend(m, 1);
    Term left = read_operand(r);
    for (int level; *r->at && !r->is_aterm && (level = infix_level(r->at[0], r->at[1])) >= floor && !is_cut_off(r);) {
        uint32_t symbol = symbol_for(m, make_text(m, NAME, r->at, infix_length(level)), 2);
        advance(r, infix_length(level));
        Term right = read_expression(r, level + (level != POWER_LEVEL));
        left = make(m, symbol, left, right, 0), r->numeral = 0;
    }
    return left;
}

/* It must end its line. An ATerm may go on after a kind of space that only Python knows. */
Term read_term(Reader *r) {
    Term term = read_expression(r, 1);
    if (*r->at && (!r->starts_line || (r->is_aterm && (signed char)*r->at < ' '))) refuse(r);
    return term;
}
