/* The arithmetic that `scalars.h` leaves: reals, annotated numbers, and asking Python for long integers. */
#include <math.h>

static const char *const ARITHMETIC[] = {"add", "subt", "mul", "div", "mod", "divide", "modulo", "pow"};

static Scalar if_number(Scalar value) { return if_kind(value, LONG_INTEGER, REAL); }
static int is_long(Scalar value) { return value.term != UNBOXED && value.term->symbol == LONG_INTEGER; }
static double real_of(Scalar value) { return value.term == UNBOXED ? (double)value.integer : value.term->real; }
static Scalar if_finite(Machine *m, double real) { return isfinite(real) ? scalar(make_real(m, real)) : NO_SCALAR; }

/* Gives whether there is a result that fits. */
static int on_integers(Arithmetic operation, int64_t a, int64_t b, int64_t *result) {
    if (operation == ADD) return !__builtin_add_overflow(a, b, result);
    if (operation == SUBT) return !__builtin_sub_overflow(a, b, result);
    if (operation == MUL) return !__builtin_mul_overflow(a, b, result);
    if (operation == POW) {
        for (*result = 1; b > 0; b >>= 1)
            if ((b & 1 && __builtin_mul_overflow(*result, a, result)) || (b > 1 && __builtin_mul_overflow(a, a, &a)))
                return 0;
        return b == 0;
    }
    if (a == INT64_MIN && b == -1) return 0;
    int64_t left = a % b;
    *result = operation == MOD ? left : operation == MODULO ? left + (left && (a < 0) != (b < 0) ? b : 0) : a / b;
    return operation != DIVIDE || !left;
}

static double on_reals(Arithmetic operation, double a, double b) {
    if (operation == POW) return pow(a, b);
    if (operation == MOD) return fmod(a, b);
    return operation == ADD ? a + b : operation == SUBT ? a - b : operation == MUL ? a * b : a / b;
}

static Scalar compare_scalars(Machine *m, Scalar a, Scalar b, int may_be_equal) {
    Term ours = bare(box(m, a)), theirs = bare(box(m, b));
    if (!is_literal(ours) || !is_literal(theirs) || (ours->symbol == STRING) != (theirs->symbol == STRING))
        return NO_SCALAR;
    int order = ours->symbol == STRING ? compare_texts(ours, theirs) : compare_numbers(m, ours, theirs);
    return order < may_be_equal ? scalar(ours) : NO_SCALAR;
}

static int is_exact_as_real(int64_t integer) { return -((int64_t)1 << 53) < integer && integer < (int64_t)1 << 53; }

Scalar compute(Machine *m, Arithmetic operation, Scalar a, Scalar b) {
    if (operation >= LESS) return compare_scalars(m, a, b, operation == AT_MOST);
    if (!(a = if_number(a)).term || !(b = if_number(b)).term) return NO_SCALAR;
    int64_t result;
    int is_on_reals = !is_long(a) && !is_long(b) && operation != MODULO;
    if (a.term == UNBOXED && b.term == UNBOXED) {
        if (operation >= DIV && operation <= MODULO && !b.integer) return NO_SCALAR;
        if (on_integers(operation, a.integer, b.integer, &result)) return SMALL(result);
        is_on_reals = operation == DIVIDE && is_exact_as_real(a.integer) && is_exact_as_real(b.integer);
    }
    if (is_on_reals) return if_finite(m, on_reals(operation, real_of(a), real_of(b)));
    return as_scalar(ASK(ARITHMETIC[operation], box(m, a), box(m, b)));
}

Scalar number_neg(Machine *m, Scalar a) {
    Scalar real = number_is_real(m, a);
    return real.term ? if_finite(m, -real.term->real) : number_subt(m, SMALL(0), a);
}

Scalar number_int(Machine *m, Scalar a) {
    Term real = number_is_real(m, a).term;
    if (!real) return number_is_int(m, a);
    return fabs(real->real) < 0x1p63 ? SMALL((int64_t)real->real) : as_scalar(ASK("int", real));
}

Scalar number_real(Machine *m, Scalar a) { return compute(m, MUL, a, if_finite(m, 1)); }
Scalar number_sqrt(Machine *m, Scalar a) { return compute(m, POW, a, if_finite(m, 0.5)); }

Scalar number_function(Machine *m, Scalar name, Scalar a) {
    static const struct {
        const char *name;
        double (*function)(double);
    } known[] = {{"sin", sin}, {"cos", cos}, {"atan", atan}, {"exp", exp}, {"log", log}};
    if (!(name = string_is_string(m, name)).term || !(a = if_number(a)).term) return NO_SCALAR;
    for (size_t index = 0; index < sizeof known / sizeof *known && !is_long(a); index++)
        if (has_text(name.term, known[index].name)) return if_finite(m, known[index].function(real_of(a)));
    return as_scalar(ASK("real-function", name.term, box(m, a)));
}
