/* JSON as the terms that `formats/json_terms.py` makes of it. That reads whatever stops this reader. */

static uint32_t symbol_named(Machine *m, const char *name, int arity) {
    return symbol_for(m, make_text(m, NAME, name, strlen(name)), arity);
}

static int is_same_decimal(Decimal a, const Decimal *b) {
    return a.count == b->count && a.exponent == b->exponent && !memcmp(a.digits, b->digits, a.count);
}

/* Whether the digits are the real's shortest spelling, or the real rounded to so many digits. */
static int spells(Machine *m, const Decimal *written, double real) {
    if (!written->count || (written->count <= EXACT_DIGITS && real >= 0x1p-1022)) return 1;
    return is_same_decimal(rounded(real, written->count), written) || is_same_decimal(shortest(m, real), written);
}

static Term read_json_number(Reader *r) {
    Machine *m = r->m;
    int is_negative = *r->at == '-', is_real;
    const char *start = r->at + is_negative;
    if (!is_digit(*start) || (*start == '0' && is_digit(start[1]))) refuse(r);
    const char *end = r->at = end_of_number(start, &is_real);
    advance(r, 0);
    if (!is_real) return integer_from(m, start, end, is_negative);
    Decimal written = decimal_from(m, start, end);
    double real = real_from(&written);
    if (!__builtin_isinf(real) && spells(m, &written, real)) return make_real(m, is_negative ? -real : real);
    uint32_t symbol = symbol_named(m, "Number", 1);
    return make(m, symbol, make_text(m, STRING, start - is_negative, end - start + is_negative), 0, 0);
}

static Term read_json_value(Reader *r, uint32_t object);

static Term read_member(Reader *r, uint32_t object) {
    Machine *m = r->m;
    if (*r->at != '"') refuse(r);
    Term key = read_string(r, NAME, 1);
    if (*r->at != ':') refuse(r);
    advance(r, 1);
    Term value = read_json_value(r, object);
    if (value->symbol == STRING && has_text(key, "Number")) refuse(r);
    if (key != m->symbols[object].family || !is_list(value)) return make(m, symbol_for(m, key, 1), value, 0, 0);
    uint32_t symbol = symbol_named(m, "#member", 2);
    return make(m, symbol, make_text(m, STRING, key->bytes, key->length), value, 0);
}

static Term read_word(Reader *r, const char *word, const char *name) {
    if (strncmp(r->at, word, strlen(word))) refuse(r);
    advance(r, strlen(word));
    return make_node(r->m, symbol_named(r->m, name, 0), 0);
}

static Term read_json_value(Reader *r, uint32_t object) {
    Machine *m = r->m;
    char first = *r->at;
    spend(m, 1);
    if (first == '"') return read_string(r, STRING, 1);
    if (first == 't') return read_word(r, "true", "True");
    if (first == 'f') return read_word(r, "false", "False");
    if (first == 'n') return read_word(r, "null", "Null");
    if (first != '[' && first != '{') return read_json_number(r);
    CHECK_DEPTH();
    Term *base = m->held;
    char closer = first == '[' ? ']' : '}';
    advance(r, 1);
    for (int more = *r->at != closer; more;) {
        push(m, first == '[' ? read_json_value(r, object) : read_member(r, object));
        if ((more = *r->at == ',')) advance(r, 1);
    }
    if (*r->at != closer) refuse(r);
    advance(r, 1);
    Term items = make_list(m, base, CONSTANT(NIL));
    return first == '[' ? items : make(m, object, items, 0, 0);
}

/* A value must end its line, except where brackets meet. */
Term read_json(Reader *r) {
    int is_bracketed = *r->at == '[' || *r->at == '{';
    Term value = read_json_value(r, symbol_named(r->m, "Object", 1));
    if (*r->at && !r->starts_line && !(is_bracketed && (*r->at == '[' || *r->at == '{'))) refuse(r);
    return value;
}
