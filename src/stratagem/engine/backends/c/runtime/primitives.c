/* The C bodies of primitives. A function on integers returns whether it has a result. What does not fit in
 * 64 bits, and any arithmetic on floats or strings, stops the run, and Python does it instead. */

static inline int is_integer(Machine *m, Term term) {
    if (RARELY(term->symbol == OPAQUE)) stop(m, NEEDS_PYTHON);
    return term->symbol == INTEGER;
}

static inline Term as_list(Machine *m, Term term) { return term->symbol == CONS || term->symbol == NIL ? term : 0; }

static inline Term make_integer(Machine *m, int64_t value) { return make_literal(m, INTEGER, value); }

static inline int unless(Machine *m, int is_beyond_us) {
    if (RARELY(is_beyond_us)) stop(m, NEEDS_PYTHON);
    return 1;
}

#define UNARY(name) static inline int integer_##name(Machine *m, int64_t *result, int64_t a)
#define BINARY(name) static inline int integer_##name(Machine *m, int64_t *result, int64_t a, int64_t b)
#define DIVISIBLE (b && unless(m, a == INT64_MIN && b == -1))

BINARY(add) { return unless(m, __builtin_add_overflow(a, b, result)); }
BINARY(subt) { return unless(m, __builtin_sub_overflow(a, b, result)); }
BINARY(mul) { return unless(m, __builtin_mul_overflow(a, b, result)); }
BINARY(div) { return DIVISIBLE && (*result = a / b, 1); }
BINARY(mod) { return DIVISIBLE && (*result = a % b, 1); }
BINARY(divide) { return DIVISIBLE && unless(m, a % b != 0) && (*result = a / b, 1); }
BINARY(modulo) { return DIVISIBLE && (*result = a % b + (a % b && (a < 0) != (b < 0) ? b : 0), 1); }
BINARY(less) { return *result = a, a < b; }
BINARY(at_most) { return *result = a, a <= b; }
UNARY(neg) { return integer_subt(m, result, 0, a); }
UNARY(is_int) { return *result = a, 1; }
UNARY(int) { return *result = a, 1; }

BINARY(pow) {
    if (b < 0) return unless(m, a != 0) && 0;
    for (*result = 1; b; b >>= 1) {
        if (b & 1) integer_mul(m, result, *result, a);
        if (b > 1) integer_mul(m, &a, a, a);
    }
    return 1;
}
