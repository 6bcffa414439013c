/* Reals as digits and back. No decimal point reaches the C library, since that depends on the locale. */

enum { EXACT_DIGITS = 15, EXACT_POWERS = 22 };

static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

double real_from(const Decimal *decimal) {
    if (decimal->count <= EXACT_DIGITS && abs(decimal->exponent) <= EXACT_POWERS) {
        int64_t whole = 0; /* both it and the power are exact, so there is only one rounding */
        for (int index = 0; index < decimal->count; index++) whole = 10 * whole + (decimal->digits[index] - '0');
        return decimal->exponent < 0 ? whole / POWERS[-decimal->exponent] : whole * POWERS[decimal->exponent];
    }
    char text[MOST_DIGITS + INTEGER_WIDTH + 2],
        *out = (char *)memcpy(text, decimal->digits, decimal->count) + decimal->count;
    *out++ = 'e';
    *put_integer(out, decimal->exponent) = 0;
    return strtod(text, 0);
}

static Decimal trimmed(Decimal decimal) {
    while (decimal.count && decimal.digits[decimal.count - 1] == '0') decimal.count--, decimal.exponent++;
    if (!decimal.count) decimal.exponent = 0;
    return decimal;
}

/* A real without a sign, rounded to so many digits. */
Decimal rounded(double real, int count) {
    char text[2 * MOST_DIGITS], *at = text;
    Decimal decimal = {{0}};
    snprintf(text, sizeof text, "%.*e", count - 1, real);
    for (; *at != 'e'; at++)
        if (is_digit(*at)) decimal.digits[decimal.count++] = *at;
    decimal.exponent = atoi(at + 1) - (count - 1);
    return trimmed(decimal);
}

/* From a number as it is written, without its sign. */
Decimal decimal_from(Machine *m, const char *at, const char *end) {
    Decimal decimal = {{0}};
    for (int is_after_point = 0; at < end && (*at | 0x20) != 'e'; at++) {
        if (*at == '.') {
            is_after_point = 1;
            continue;
        }
        if (decimal.count == MOST_DIGITS || decimal.exponent < -9999) stop(m, UNREADABLE);
        if (decimal.count || *at != '0') decimal.digits[decimal.count++] = *at;
        decimal.exponent -= is_after_point;
    }
    if (end - at > 6) stop(m, UNREADABLE);
    if (at < end) decimal.exponent += atoi(at + 1);
    return trimmed(decimal);
}

/* The fewest digits that read back as a real without a sign, as Python's `repr` has them. */
Decimal shortest(Machine *m, double real) {
    for (int places = 0; places <= EXACT_POWERS && real * POWERS[places] < POWERS[EXACT_DIGITS]; places++) {
        int64_t whole = (int64_t)(real * POWERS[places] + 0.5);
        if (whole / POWERS[places] != real) continue;
        Decimal decimal = {.exponent = -places};
        decimal.count = put_integer(decimal.digits, whole) - decimal.digits;
        return trimmed(decimal);
    }
    /* Tiny reals have fewer digits, and a power of two is nearer to one neighbour, so rounding may miss their spelling.
     */
    int is_power_of_two = !((uint64_t)(Cell){.real = real}.integer << 12);
    for (int count = EXACT_DIGITS; real >= 0x1p-1022 && (count == EXACT_DIGITS || !is_power_of_two); count++) {
        Decimal decimal = rounded(real, count);
        if (real_from(&decimal) == real) return decimal;
    }
    Term text = ASK("#written", make_real(m, real));
    char copy[MOST_DIGITS] = {0};
    return decimal_from(m, memcpy(copy, text->bytes, text->length), copy + text->length);
}
