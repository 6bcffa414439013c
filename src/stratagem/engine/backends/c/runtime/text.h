/* What the readers and the printer share. */
#include <stdio.h>
#include <stdlib.h>

/* The levels of `terms/operators.py`. */
enum { PREFIX_LEVEL = 5, POWER_LEVEL = 6, ATOM_LEVEL = 9, NUMBER_LEVEL = 10 };

/* The level of the infix operator that the text begins with, or 0. Those of level 1 and 2 are two bytes long. */
static inline int infix_level(char first, char second) {
    switch (first) {
    case '|': return second == '|';
    case '&': return second == '&' ? 2 : 0;
    case '+': case '-': return 3;
    case '*': case '/': case '%': return 4;
    case '^': return POWER_LEVEL;
    default: return 0;
    }
}

static inline int infix_length(int level) { return level <= 2 ? 2 : 1; }

static inline int level_of_name(Term name, int64_t arity) {
    if (name->symbol != NAME || !name->length) return ATOM_LEVEL;
    int level = infix_level(name->bytes[0], name->length > 1 ? name->bytes[1] : 0);
    if (arity == 2 && level && name->length == infix_length(level)) return level;
    return arity == 1 && name->length == 1 && (name->bytes[0] == '-' || name->bytes[0] == '~') ? PREFIX_LEVEL
                                                                                               : ATOM_LEVEL;
}

static inline int is_digit(char c) { return c >= '0' && c <= '9'; }
static inline int is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
static inline int goes_on_name(char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '\''; }
static inline int goes_on_aterm_name(char c) { return goes_on_name(c) || c == '+' || c == '*' || c == '$' || c == '-'; }
static inline int is_surrogate(int32_t code) { return code >= 0xD800 && code <= 0xDFFF; }

/* reals.c. A real is its significant digits, without zeros at either end, times a power of ten. */
enum { MOST_DIGITS = 40 };

typedef struct {
    char digits[MOST_DIGITS];
    int count, exponent; /* of the last digit */
} Decimal;

double real_from(const Decimal *decimal);
Decimal rounded(double real, int count);
Decimal shortest(Machine *m, double real);

/* reader.c and json_reader.c. The text ends in a zero byte, has no other, and is well-formed UTF-8. */
typedef struct {
    Machine *m;
    const char *at;
    const char *numeral; /* where the last operand began, if it is a number without a sign */
    int is_aterm, starts_line, depth;
} Reader;

void skip_space(Reader *r);
Term read_term(Reader *r);
Term read_json(Reader *r);
Term read_string(Reader *r, uint32_t kind, int is_json);
const char *end_of_number(const char *at, int *is_real);
Term integer_from(Machine *m, const char *start, const char *end, int is_negative);
Decimal decimal_from(Machine *m, const char *start, const char *end);

/* printer.c. It gives whether it could print the term, and otherwise has written nothing. */
EXPORTED int stratagem_print(Machine *m, Term term);
