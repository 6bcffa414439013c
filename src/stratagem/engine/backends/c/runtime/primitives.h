/* The C bodies of the primitives on lists, strings and whole terms. Their Python bodies say what they mean.
 * Each gives null if it fails. Python is asked for a primitive that has no body here. */

Term list_length(Machine *m, Term list);
Term list_reverse(Machine *m, Term list);
Term list_concat(Machine *m, Term lists);
Term list_nub(Machine *m, Term list);
Term list_isect(Machine *m, Term list, Term others);
Term list_diff(Machine *m, Term list, Term others);
Term list_distinct_findings(Machine *m, Term findings, Term order);
Term list_unite_findings(Machine *m, Term findings);
Term list_cheapest(Machine *m, Term pairs);

Scalar string_length(Machine *m, Scalar text);
Scalar string_upper(Machine *m, Scalar text);
Scalar string_lower(Machine *m, Scalar text);
Scalar string_replace(Machine *m, Scalar text, Scalar old, Scalar new);
Scalar string_starts_with(Machine *m, Scalar text, Scalar start);
Scalar string_ends_with(Machine *m, Scalar text, Scalar end);
Scalar string_after(Machine *m, Scalar text, Scalar part);
Scalar string_to_int(Machine *m, Scalar text);
Term string_concat(Machine *m, Term strings);
Term string_explode(Machine *m, Term text);
Term string_implode(Machine *m, Term characters);
Term string_tokenize(Machine *m, Term text, Term separators);
Term string_write(Machine *m, Term term);

Term term_constructor(Machine *m, Term term);
Term term_explode(Machine *m, Term term, Term partner);
Term term_make(Machine *m, Term name, Term arguments);

static inline Term term_make_like(Machine *m, Term original, Term name, Term arguments) {
    return term_make(m, name, arguments);
}
static inline Term term_is_tuple(Machine *m, Term term) { return family_of(m, term) == CONSTANT(UNIT) ? term : 0; }
static inline Term term_annotate(Machine *m, Term term, Term notes) {
    return is_list(notes) ? annotate(m, term, bare(notes)) : 0;
}

static inline int has_text(Term term, const char *text) {
    return term->length == (int64_t)strlen(text) && !memcmp(term->bytes, text, term->length);
}

/* Characters in UTF-8, which is known to be well formed. */
static inline int32_t next_character(const char **at) {
    int32_t code = (unsigned char)*(*at)++;
    if (code < 0x80) return code;
    int more = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : 1;
    for (code &= 0x3F >> more; more--;) code = code << 6 | (*(*at)++ & 0x3F);
    return code;
}

static inline char *put_character(char *out, int32_t code) {
    if (code < 0x80) return *out = code, out + 1;
    int more = code >= 0x10000 ? 3 : code >= 0x800 ? 2 : 1;
    *out++ = (char)(0xFF80 >> more | code >> 6 * more);
    while (more--) *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

enum { INTEGER_WIDTH = 20 };

static inline char *put_integer(char *out, int64_t value) {
    char digits[INTEGER_WIDTH], *first = digits + INTEGER_WIDTH;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    do *--first = '0' + rest % 10; while (rest /= 10);
    if (value < 0) *out++ = '-';
    while (first < digits + INTEGER_WIDTH) *out++ = *first++;
    return out;
}

/* Room for a text that is being put together, on the held stack. */
static inline char *hold_bytes(Machine *m, int64_t bytes) { return (char *)hold(m, bytes / sizeof(Term) + 1); }

static inline Term make_held_text(Machine *m, uint32_t kind, char *start, char *end) {
    Term text = make_text(m, kind, start, end - start);
    m->held = (Term *)start;
    return text;
}
