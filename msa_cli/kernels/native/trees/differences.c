/* The twin of differences.py. */
#include "call.h"

/* Counts over a stretch of columns fit in bytes, so the compiler can use its widest vectors. */
enum { TRANSITION = 2, STRETCH = 192 };

KERNEL(count_differences) {
    Array row = array_argument(call, "row", U8, 1), others = array_argument(call, "others", U8, 2);
    uint8_t letters = (uint8_t)int_argument(call, "letters");
    int64_t count = others.shape[0], width = row.size;
    require(call, others.shape[1] == width, "rows differ in width");
    begin_work(call);

    int64_t *counts = NEW_ZEROS(int64_t, 3 * count);
    for (int64_t other = 0; other < count; other++) {
        const uint8_t *a = row.data, *b = (const uint8_t *)others.data + other * width;
        for (int64_t start = 0; start < width; start += STRETCH) {
            uint8_t compared = 0, differing = 0, transitions = 0;
            for (int64_t at = start; at < MIN(start + STRETCH, width); at++) {
                uint8_t both = MAX(a[at], b[at]) < letters, change = a[at] ^ b[at];
                compared += both;
                differing += both & (change != 0);
                transitions += both & (change == TRANSITION);
            }
            counts[other] += compared;
            counts[count + other] += differing;
            counts[2 * count + other] += transitions;
        }
        poll_interrupt(call, width);
    }
    return_matrix(call, I64, counts, 3, count);
}
