/* The twin of numbers.py. */
#include <stdlib.h>

#include "call.h"

/* With up to this many digits, both they and the power of ten are exact as doubles, so one division
 * rounds correctly. */
enum { EXACT_DIGITS = 15 };
static const double POWERS[EXACT_DIGITS + 1] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

INLINE bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
INLINE bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* Returns the end of the field, or its start if it is not a number. */
INLINE char *read_number(char *start, const char *end, double *value) {
    char *at = start;
    uint64_t whole = 0;
    while (is_digit(*at)) whole = 10 * whole + (uint64_t)(*at++ - '0');
    int64_t digits = at - start, decimals = 0;
    if (*at == '.')
        for (at++; is_digit(*at); decimals++) whole = 10 * whole + (uint64_t)(*at++ - '0');
    digits += decimals;
    if (digits && digits <= EXACT_DIGITS && is_space(*at)) {
        *value = (double)(int64_t)whole / POWERS[decimals];
        return at;
    }
    /* strtod alone would take "nan", "inf" and hexadecimal too. */
    char *stop = start + strspn(start, "0123456789+-.eE");
    *value = strtod(start, &at);
    return at == stop && (at == end || is_space(*at)) ? at : start;
}

KERNEL(parse_numbers) {
    Array text = array_argument(call, "text", U8, 1);
    begin_work(call);

    char *copy = NEW(char, text.size + 1), *at = copy, *end = copy + text.size;
    memcpy(copy, text.data, (size_t)text.size);
    *end = '\0';
    double *values = NEW(double, text.size / 2 + 2);
    int64_t count = 0;
    for (;; count++) {
        while (is_space(*at)) at++;
        char *next = read_number(at, end, values + count);
        if (next == at) break;
        at = next;
    }
    return_array(call, F64, values, count);
    return_int(call, at - copy);
}
