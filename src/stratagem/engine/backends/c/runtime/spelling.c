/* How names, strings and numbers are written in each format. A function that gives 0 has met what it cannot write. */

#define OUT (&m->exchange.printed)

static inline void write_byte(Machine *m, char byte) { *room_in(m, OUT, 1) = byte, OUT->length++; }

static inline void write_text(Machine *m, Term text) {
    char *out = room_in(m, OUT, text->length + 8);
    if (text->length <= 8) memcpy(out, text->bytes, 8); /* every block has at least one word */
    else memcpy(out, text->bytes, text->length);
    OUT->length += text->length;
}

/* Python is asked about 256 characters at a time. */
static int is_printable(Machine *m, int32_t code) {
    if (code < 0x80) return code >= ' ' && code != 0x7F;
    if (!m->printable) m->printable = new_table(m);
    Term page = make_integer(m, code / 256);
    if (row_of(m, m->printable, page) < 0) add_row(m, m->printable, page, ASK("#printable", page));
    return m->printable->table->rows[row_of(m, m->printable, page)].value->bytes[code % 256] == '1';
}

static int write_quoted(Machine *m, Term text, char mark, Format format) {
    const char *escaped = format == AS_TERM ? "\n\r\t\\" : "\n\r\t\\\b\f", *end = text->bytes + text->length;
    write_byte(m, mark);
    for (const char *at = text->bytes; at < end;) {
        const char *start = at;
        while (at < end && *at >= ' ' && *at <= '~' && *at != mark && *at != '\\') at++;
        append(m, OUT, start, at - start);
        if ((start = at) == end) break;
        int32_t code = next_character(&at);
        const char *short_form = code && code < 0x80 ? strchr(escaped, code) : 0;
        if (is_surrogate(code)) return 0;
        if (short_form || code == mark) {
            write_byte(m, '\\'), write_byte(m, short_form ? "nrt\\bf"[short_form - escaped] : mark);
        } else if (format == AS_TERM ? is_printable(m, code) : format == AS_ATERM || code >= ' ') {
            append(m, OUT, start, at - start);
        } else {
            char *out = room_in(m, OUT, 11);
            OUT->length += snprintf(out, 11, code <= 0xFFFF ? "\\u%04x" : "\\U%08x", code);
        }
    }
    write_byte(m, mark);
    m->ticks -= text->length / 16;
    KEEP(text);
    return 1;
}

static int write_string(Machine *m, Term text, Format format) {
    int64_t unfinished = OUT->length - m->exchange.whole;
    if (write_quoted(m, text, '"', format)) return 1;
    OUT->length = m->exchange.whole + unfinished;
    return format == AS_TERM && (write_text(m, ASK("#written", text)), 1);
}

static void write_real(Machine *m, double real, Format format) {
    Decimal decimal = shortest(m, __builtin_fabs(real));
    char *start = room_in(m, OUT, 2 * MOST_DIGITS), *out = start;
    int before_point = decimal.count + decimal.exponent;
    if (__builtin_signbit(real)) *out++ = '-';
    if (before_point > -4 && before_point <= 16) {
        for (int place = before_point > 0 ? 0 : before_point - 1; place < decimal.count || place <= before_point;
             place++) {
            if (place == before_point) *out++ = '.';
            *out++ = place >= 0 && place < decimal.count ? decimal.digits[place] : '0';
        }
    } else {
        *out++ = decimal.digits[0];
        if (decimal.count > 1 || format == AS_ATERM) *out++ = '.';
        if (decimal.count == 1 && format == AS_ATERM) *out++ = '0';
        out = (char *)memcpy(out, decimal.digits + 1, decimal.count - 1) + decimal.count - 1;
        out += snprintf(out, 8, format == AS_ATERM ? "E%d" : "e%+03d", before_point - 1);
    }
    OUT->length += out - start;
}

static int write_literal(Machine *m, Term term, Format format) {
    if (term->symbol == STRING) return write_string(m, term, format);
    if (term->symbol == REAL) write_real(m, term->real, format);
    if (term->symbol == LONG_INTEGER) write_text(m, term);
    if (term->symbol == INTEGER) OUT->length = put_integer(room_in(m, OUT, INTEGER_WIDTH), term->integer) - OUT->bytes;
    return 1;
}

static int is_plain(Term name, Format format) {
    int is_word = format != AS_JSON && name->length &&
                  (is_letter(name->bytes[0]) || (format == AS_TERM && name->bytes[0] == '_'));
    for (const char *at = name->bytes; is_word && at < name->bytes + name->length; at++)
        is_word = format == AS_TERM ? goes_on_name(*at) : goes_on_aterm_name(*at) && *at != '\'';
    return is_word;
}

static Term spelled(Machine *m, Term name, Format format) {
    if (is_plain(name, format)) return name;
    for (int64_t index = 0; format == AS_TERM && index < name->length; index++)
        if (name->bytes[index] & 0x80) return ASK("#name", make_text(m, STRING, name->bytes, name->length));
    int64_t start = OUT->length; /* nothing here asks Python, so the text stays in its place */
    int could = write_quoted(m, name, format == AS_TERM ? '`' : '"', format);
    Term text = could ? make_text(m, STRING, OUT->bytes + start, OUT->length - start) : 0;
    OUT->length = start;
    return text;
}

/* A constructor's symbol, with its spelling and its level filled in. It is valid until the next symbol is made. */
static inline Symbol *described(Machine *m, uint32_t number, Format format) {
    Symbol *symbol = m->symbols + number;
    if (RARELY(symbol->spelled_for != (char)format)) {
        Term spelling = symbol->family->symbol == NAME ? spelled(m, symbol->family, format) : 0;
        symbol = m->symbols + number;
        symbol->spelling = spelling, symbol->spelled_for = format;
        symbol->level =
            level_of_name(symbol->family, symbol->arity > 2 && symbol->has_associative_name ? 2 : symbol->arity);
    }
    return symbol;
}
