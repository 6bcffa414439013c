/* The total order on terms that `terms/ordering.py` defines. A comparison is negative, zero or positive. */

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

int compare_texts(Term a, Term b) {
    int order = memcmp(a->bytes, b->bytes, a->length < b->length ? a->length : b->length);
    return order ? order : COMPARE(a->length, b->length);
}

/* Exactly, though most large integers are no real. */
static int compare_with_real(int64_t integer, double real) {
    if (real >= 0x1p63 || real < -0x1p63) return real > 0 ? -1 : 1;
    int64_t whole = (int64_t)real;
    return integer != whole ? COMPARE(integer, whole) : COMPARE((double)whole, real);
}

int compare_numbers(Machine *m, Term a, Term b) {
    if (a->symbol == INTEGER && b->symbol == INTEGER) return COMPARE(a->integer, b->integer);
    if (a->symbol > b->symbol) return -compare_numbers(m, b, a);
    if (a->symbol == REAL) return COMPARE(a->real, b->real);
    if (a->symbol == INTEGER) return compare_with_real(a->integer, b->real);
    int sign = a->bytes[0] == '-' ? -1 : 1;
    if (b->symbol == REAL && (b->real >= 0x1p63 || b->real <= -0x1p63))
        give_up(m, "a long integer is compared with a real");
    if (b->symbol != LONG_INTEGER || (b->bytes[0] == '-') != (sign < 0)) return sign;
    return sign * (a->length != b->length ? COMPARE(a->length, b->length) : compare_texts(a, b));
}

static int rank_of(Machine *m, Term term) {
    if (is_literal(term)) return term->symbol == STRING;
    return SYMBOL_OF(term)->family->symbol == NAME ? 2 : SYMBOL_OF(term)->family == CONSTANT(UNIT) ? 3 : 4;
}

/* Two different literals, or the constructors of two terms, without annotations. */
static int compare_heads(Machine *m, Term a, Term b) {
    int kind = rank_of(m, a), order = kind - rank_of(m, b);
    if (order) return order;
    if (kind == 1) return compare_texts(a, b);
    if (kind == 0) {
        if ((order = compare_numbers(m, a, b))) return order;
        return a->symbol != b->symbol ? (a->symbol == REAL ? 1 : -1) : a->integer < 0 ? 1 : -1; /* -0.0 is after 0.0 */
    }
    Symbol *ours = SYMBOL_OF(a), *theirs = SYMBOL_OF(b);
    return ours->family != theirs->family ? compare_texts(ours->family, theirs->family)
                                          : COMPARE(ours->arity, theirs->arity);
}

static int64_t count_notes(Machine *m, Term term) {
    int64_t count = 0;
    for (Term notes = notes_of(m, term); notes->symbol == CONS; notes = notes->args[1]) count++;
    return count;
}

/* The first pair of children that differ decides, so this needs no recursion. */
static int compare_terms(Machine *m, Term left, Term right) {
    for (; left != right; m->ticks--) {
        Term a = bare(left), b = bare(right);
        if (a->symbol == INTEGER && b->symbol == INTEGER && a != b) return COMPARE(a->integer, b->integer);
        if (a != b && (a->symbol != b->symbol || is_literal(a))) return compare_heads(m, a, b);
        if (a != left || b != right) {
            int64_t ours = count_notes(m, left), theirs = count_notes(m, right);
            if (ours != theirs) return COMPARE(ours, theirs);
        }
        if (a == b) {
            left = left->args[1], right = right->args[1];
            continue;
        }
        Term *ours = arguments_of(m, a), *theirs = arguments_of(m, b);
        while (*ours == *theirs) ours++, theirs++;
        left = *ours, right = *theirs;
    }
    return 0;
}

/* A merge sort. Most of its input is in order already, so it looks for that first. */
static void sort_terms(Machine *m, Term *terms, int64_t count) {
    if (count <= 8) {
        for (int64_t done = 1, at; done < count; done++) {
            Term term = terms[done];
            for (at = done; at && compare_terms(m, terms[at - 1], term) > 0; at--) terms[at] = terms[at - 1];
            terms[at] = term;
        }
        return;
    }
    int64_t half = count / 2, from_left = 0, from_right = half;
    sort_terms(m, terms, half);
    sort_terms(m, terms + half, count - half);
    if (compare_terms(m, terms[half - 1], terms[half]) <= 0) return;
    Term *left = memcpy(hold(m, half), terms, half * sizeof(Term)), *out = terms;
    while (from_left < half) {
        int takes_right = from_right < count && compare_terms(m, left[from_left], terms[from_right]) > 0;
        *out++ = takes_right ? terms[from_right++] : left[from_left++];
    }
    m->held = left;
}
