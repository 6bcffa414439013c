/* Arithmetic. An integer stays out of the heap for as long as only primitives take it.
 *
 * Only the common case is here. `numbers.c` has reals, and asks Python for what does not fit in 64 bits.
 */

typedef struct {
    Term term; /* null if the primitive has failed */
    int64_t integer;
} Scalar;

#define UNBOXED ((Term)1)
#define NO_SCALAR ((Scalar){0, 0})
#define SMALL(value) ((Scalar){UNBOXED, value})

static inline Scalar scalar(Term term) { return term->symbol == INTEGER ? SMALL(term->integer) : (Scalar){term, 0}; }

/* The same, but the place of a small integer tells its value, which spares a look at the cell. */
static inline Scalar unboxed(Machine *m, Term term) {
    return is_small(m, term) ? SMALL(term - m->small_integers + LEAST_SMALL) : scalar(term);
}

static inline Term box(Machine *m, Scalar value) {
    return value.term == UNBOXED ? make_integer(m, value.integer) : value.term;
}

typedef enum { ADD, SUBT, MUL, DIV, MOD, DIVIDE, MODULO, POW, LESS, AT_MOST } Arithmetic;

Scalar compute(Machine *m, Arithmetic operation, Scalar a, Scalar b);

#define BINARY(name, operation, is_easy, value) \
    static inline Scalar number_##name(Machine *m, Scalar left, Scalar right) { \
        int64_t a = left.integer, b = right.integer, result; \
        return RARELY(left.term != UNBOXED || right.term != UNBOXED || !(is_easy)) \
                   ? compute(m, operation, left, right) \
                   : value; \
    }

BINARY(add, ADD, !__builtin_add_overflow(a, b, &result), SMALL(result))
BINARY(subt, SUBT, !__builtin_sub_overflow(a, b, &result), SMALL(result))
BINARY(mul, MUL, !__builtin_mul_overflow(a, b, &result), SMALL(result))
BINARY(div, DIV, b > 0, SMALL(a / b))
BINARY(mod, MOD, b > 0, SMALL(a % b))
BINARY(divide, DIVIDE, b > 0 && a % b == 0, SMALL(a / b))
BINARY(modulo, MODULO, b > 0 && a >= 0, SMALL(a % b))
BINARY(pow, POW, 0, NO_SCALAR)
BINARY(less, LESS, 1, a < b ? left : NO_SCALAR)
BINARY(at_most, AT_MOST, 1, a <= b ? left : NO_SCALAR)

/* The value without its annotations, if its kind is between these two. */
static inline Scalar if_kind(Scalar value, uint32_t first, uint32_t last) {
    if (value.term == UNBOXED) return first <= INTEGER && INTEGER <= last ? value : NO_SCALAR;
    Term term = bare(value.term);
    return first <= term->symbol && term->symbol <= last ? scalar(term) : NO_SCALAR;
}

static inline Scalar number_is_int(Machine *m, Scalar a) { return if_kind(a, LONG_INTEGER, INTEGER); }
static inline Scalar number_is_real(Machine *m, Scalar a) { return if_kind(a, REAL, REAL); }
static inline Scalar string_is_string(Machine *m, Scalar a) { return if_kind(a, STRING, STRING); }

static inline Scalar as_scalar(Term term) { return term ? scalar(term) : NO_SCALAR; }

Scalar number_neg(Machine *m, Scalar a);
Scalar number_int(Machine *m, Scalar a);
Scalar number_real(Machine *m, Scalar a);
Scalar number_sqrt(Machine *m, Scalar a);
Scalar number_function(Machine *m, Scalar name, Scalar a);
