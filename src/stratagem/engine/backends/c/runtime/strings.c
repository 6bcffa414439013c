/* The primitives on strings, and those that turn constructors into strings. What needs Unicode's tables is asked for.
 */

static Term text_in(Machine *m, Scalar value) { return string_is_string(m, value).term; }
static Scalar substring(Machine *m, Term text, int64_t start) {
    return scalar(make_text(m, STRING, text->bytes + start, text->length - start));
}

/* Python has a string's length at hand, so the latest counts are kept, until the next collection. */
static int64_t count_characters(Machine *m, Term text) {
    struct Counted *known = m->counted + INDEX(text) % TEXTS_COUNTED;
    if (known->text == text) return known->characters;
    int64_t count = 0;
    for (int64_t index = 0; index < text->length; index++) count += (text->bytes[index] & 0xC0) != 0x80;
    m->ticks -= text->length / 16;
    *known = (struct Counted){text, count};
    return count;
}

Scalar string_length(Machine *m, Scalar value) {
    Term text = text_in(m, value);
    return text ? SMALL(count_characters(m, text)) : NO_SCALAR;
}

static Scalar with_case(Machine *m, Scalar value, char first, const char *primitive) {
    Term text = text_in(m, value);
    if (!text) return NO_SCALAR;
    if (count_characters(m, text) < text->length) return as_scalar(ASK(primitive, text));
    char *start = hold_bytes(m, text->length), *out = start;
    for (const char *at = text->bytes; at < text->bytes + text->length; at++)
        *out++ = first <= *at && *at < first + 26 ? *at ^ ('a' - 'A') : *at;
    return scalar(make_held_text(m, STRING, start, out));
}

Scalar string_upper(Machine *m, Scalar text) { return with_case(m, text, 'a', "upper-case"); }
Scalar string_lower(Machine *m, Scalar text) { return with_case(m, text, 'A', "lower-case"); }

static int stands_at(Term text, int64_t offset, Term part) {
    return offset >= 0 && offset + part->length <= text->length &&
           !memcmp(text->bytes + offset, part->bytes, part->length);
}

/* The offset of the part's first occurrence from `start` on, or -1. */
static int64_t find_text(Machine *m, Term text, int64_t start, Term part) {
    const char *from = text->bytes + start;
    const char *found = part->length ? memmem(from, text->length - start, part->bytes, part->length) : from;
    spend(m, 1 + ((found ? found - text->bytes : text->length) - start) / 64);
    return found ? found - text->bytes : -1;
}

Scalar string_replace(Machine *m, Scalar value, Scalar old_value, Scalar new_value) {
    Term text = text_in(m, value), old = text_in(m, old_value), new = text_in(m, new_value);
    if (!text || !old || !new) return NO_SCALAR;
    if (!old->length) return as_scalar(ASK("string-replace", text, old, new));
    int64_t count = 0, done = 0, at;
    for (at = 0; (at = find_text(m, text, at, old)) >= 0; at += old->length) count++;
    char *start = hold_bytes(m, text->length + count * (new->length - old->length)), *out = start;
    for (; (at = find_text(m, text, done, old)) >= 0; done = at + old->length) {
        out = (char *)memcpy(out, text->bytes + done, at - done) + (at - done);
        out = (char *)memcpy(out, new->bytes, new->length) + new->length;
    }
    memcpy(out, text->bytes + done, text->length - done);
    return scalar(make_held_text(m, STRING, start, out + (text->length - done)));
}

Scalar string_starts_with(Machine *m, Scalar value, Scalar start) {
    Term text = text_in(m, value), part = text_in(m, start);
    return text && part && stands_at(text, 0, part) ? scalar(text) : NO_SCALAR;
}

Scalar string_ends_with(Machine *m, Scalar value, Scalar end) {
    Term text = text_in(m, value), part = text_in(m, end);
    return text && part && stands_at(text, text->length - part->length, part) ? scalar(text) : NO_SCALAR;
}

Scalar string_after(Machine *m, Scalar value, Scalar wanted) {
    Term text = text_in(m, value), part = text_in(m, wanted);
    int64_t at = text && part ? find_text(m, text, 0, part) : -1;
    return at < 0 ? NO_SCALAR : substring(m, text, at + part->length);
}

Scalar string_to_int(Machine *m, Scalar value) {
    Term text = text_in(m, value);
    if (!text || !text->length) return NO_SCALAR;
    int64_t number = 0, first = text->bytes[0] == '-' || text->bytes[0] == '+';
    for (int64_t index = first; index < text->length; index++) {
        unsigned char byte = text->bytes[index];
        if (byte <= ' ' || byte >= 0x80 || index > 17) return as_scalar(ASK("string-to-int", text));
        if (byte < '0' || byte > '9') return NO_SCALAR;
        number = 10 * number + (byte - '0');
    }
    return first == text->length ? NO_SCALAR : SMALL(text->bytes[0] == '-' ? -number : number);
}

Term string_concat(Machine *m, Term strings) {
    int64_t length = 0;
    EACH_CELL(cell, strings) {
        if (bare(cell->args[0])->symbol != STRING) return 0;
        length += bare(cell->args[0])->length;
    }
    if (!is_list(strings)) return 0;
    char *start = hold_bytes(m, length), *out = start;
    EACH_CELL(cell, strings)
    out = (char *)memcpy(out, bare(cell->args[0])->bytes, bare(cell->args[0])->length) + bare(cell->args[0])->length;
    return make_held_text(m, STRING, start, out);
}

Term string_explode(Machine *m, Term text) {
    Term *base = m->held;
    if ((text = bare(text))->symbol != STRING) return 0;
    for (const char *at = text->bytes; at < text->bytes + text->length;) push(m, make_integer(m, next_character(&at)));
    KEEP(text);
    return make_list(m, base, CONSTANT(NIL));
}

Term string_implode(Machine *m, Term characters) {
    int64_t count = 0;
    EACH_CELL(cell, characters) {
        Term code = bare(cell->args[0]);
        if (code->symbol != INTEGER || code->integer < 0 || code->integer > 0x10FFFF) return 0;
        count++;
    }
    if (!is_list(characters)) return 0;
    char *start = hold_bytes(m, 4 * count), *out = start;
    EACH_CELL(cell, characters) out = put_character(out, bare(cell->args[0])->integer);
    return make_held_text(m, STRING, start, out);
}

Term string_tokenize(Machine *m, Term text, Term separators) {
    if ((text = bare(text))->symbol != STRING || !string_implode(m, separators)) return 0;
    Term *base = m->held;
    const char *token = text->bytes, *end = token + text->length;
    for (const char *at = token; at < end;) {
        const char *before = at;
        int32_t code = next_character(&at), separates = 0;
        EACH_CELL(cell, separators) separates |= bare(cell->args[0])->integer == code;
        if (separates && before > token) push(m, make_text(m, STRING, token, before - token));
        if (separates) token = at;
    }
    if (end > token) push(m, make_text(m, STRING, token, end - token));
    KEEP(text);
    return make_list(m, base, CONSTANT(NIL));
}

/* A string in double quotes, if nothing in it needs an escape. */
static Term simply_quoted(Machine *m, Term text) {
    for (const char *at = text->bytes; at < text->bytes + text->length; at++)
        if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\') return 0;
    char *start = hold_bytes(m, text->length + 2);
    memcpy(start + 1, text->bytes, text->length);
    start[0] = start[text->length + 1] = '"';
    return make_held_text(m, STRING, start, start + text->length + 2);
}

Term string_write(Machine *m, Term term) {
    char digits[INTEGER_WIDTH];
    if (term->symbol == INTEGER) return make_text(m, STRING, digits, put_integer(digits, term->integer) - digits);
    Term quoted = term->symbol == STRING ? simply_quoted(m, term) : 0;
    return quoted ? quoted : ASK("write-to-string", term);
}

static int spells_a_string(Term name) {
    return name->length > 1 && name->bytes[0] == '"' && name->bytes[name->length - 1] == '"';
}

Term term_constructor(Machine *m, Term term) {
    Term family = family_of(m, term);
    if (family->symbol == STRING) return string_write(m, family);
    if (family->symbol == UNIT) return make_text(m, STRING, "", 0);
    if (family->symbol != NAME) return family;
    if (!family->length || spells_a_string(family)) return ASK("get-constructor", term);
    return make_text(m, STRING, family->bytes, family->length);
}

Term term_explode(Machine *m, Term term, Term partner) {
    uint32_t pair = symbol_for(m, CONSTANT(UNIT), 2);
    return make(m, pair, term_constructor(m, term), child_list(m, term), 0);
}

Term term_make(Machine *m, Term name, Term arguments) {
    if (!is_list(arguments)) return 0;
    if (is_list(name)) return arguments;
    Term text = bare(name);
    int has_none = bare(arguments)->symbol == NIL;
    if (is_literal(text) && text->symbol != STRING) return has_none ? text : 0;
    if (text->symbol != STRING) return ASK("mkterm", name, arguments);
    if (has_none && spells_a_string(text))
        return memchr(text->bytes, '\\', text->length) ? ASK("mkterm", name, arguments)
                                                       : make_text(m, STRING, text->bytes + 1, text->length - 2);
    Term family = text->length ? make_text(m, NAME, text->bytes, text->length) : CONSTANT(UNIT),
         *base = push_children(m, arguments);
    return node_from(m, family, base);
}
