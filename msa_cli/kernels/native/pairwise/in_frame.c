/* The twin of in_frame.py. */
#include "call.h"

enum { NONCODING, BETWEEN_CODONS, IN_CODON };
#define NOTHING (-((int64_t)1 << 60))

typedef struct {
    const int64_t *lows, *highs;
    int64_t **rows; /* each from its own low */
} Band;

INLINE int64_t cell(const Band *band, int64_t i, int64_t j) {
    bool inside = i >= 0 && band->lows[i] <= j && j < band->highs[i];
    return inside ? band->rows[i][j - band->lows[i]] : NOTHING;
}

KERNEL(align_in_frame) {
    Array queries = array_argument(call, "query", U8, 1);
    Array targets = array_argument(call, "target", U8, 1);
    Array kinds = array_argument(call, "places", U8, 1);
    Array lows = array_argument(call, "lows", I64, 1), highs = array_argument(call, "highs", I64, 1);
    Array matrices = array_argument(call, "matrix", I32, 2);
    int64_t extend = int_argument(call, "gap_extend"), shift = int_argument(call, "shift");
    int64_t opening = int_argument(call, "gap_open") - extend;
    int64_t height = queries.size, width = targets.size, letters = matrices.shape[1];
    require(call, kinds.size == width + 1 && lows.size == height + 1 && highs.size == height + 1,
            "the band does not fit the sequences");
    Band band = {lows.data, highs.data, NULL};
    require(call, band.lows[0] == 0 && band.highs[height] == width + 1, "the band misses a corner");
    begin_work(call);

    const uint8_t *query = queries.data, *target = targets.data, *places = kinds.data;
    const int32_t *matrix = matrices.data;
    int64_t size = 0, *any = NEW(int64_t, width + 1), *whole = NEW(int64_t, width + 1);
    for (int64_t i = 0; i <= height; i++) size += band.highs[i] - band.lows[i];
    int64_t *row = NEW(int64_t, size), *inserting = NEW(int64_t, 4 * (width + 1));
    for (int64_t j = 0; j < 4 * (width + 1); j++) inserting[j] = NOTHING;
    for (int64_t j = 0; j <= width; j++)
        any[j] = shift * (places[j] != NONCODING), whole[j] = shift * (places[j] == IN_CODON);
    band.rows = NEW(int64_t *, height + 1);
    for (int64_t i = 0; i <= height; i++) {
        int64_t low = band.lows[i], high = band.highs[i], paid = i * extend;
        int64_t *codons = inserting + (1 + i % 3) * (width + 1);
        /* The best starts of a deletion of any length, and of those that may end here and at the
         * next two places. */
        int64_t deleting = NOTHING, here = NOTHING, next = NOTHING, last = NOTHING;
        band.rows[i] = row;
        for (int64_t j = low; j < high; j++) {
            int64_t own = MAX(inserting[j] - 2 * any[j], codons[j] - 2 * whole[j]) - paid - opening;
            if (i && j)
                own = MAX(own, cell(&band, i - 1, j - 1) + matrix[query[i - 1] * letters + target[j - 1]]);
            if (!i && !j) own = 0;
            int64_t ramp = j * extend;
            int64_t best = MAX(own, MAX(deleting - any[j], here - whole[j]) - ramp - opening);
            int64_t later = MAX(here, own + ramp - whole[j]);
            deleting = MAX(deleting, own + ramp - any[j]), here = next, next = last, last = later;
            inserting[j] = MAX(inserting[j], best + paid), codons[j] = MAX(codons[j], best + paid);
            *row++ = best;
        }
        poll_interrupt(call, high - low);
    }

    uint8_t *end = NEW(uint8_t, height + width) + height + width, *path = end;
    for (int64_t i = height, j = width; i || j;) {
        int64_t score = cell(&band, i, j);
        if (i && j &&
            score == cell(&band, i - 1, j - 1) + matrix[query[i - 1] * letters + target[j - 1]]) {
            *--path = BOTH, i--, j--;
            continue;
        }
        for (size = 1;; size++) {
            require(call, size <= MAX(i, j), "the band has no path");
            const int64_t *toll = size % 3 ? any : whole, before = score + opening + size * extend;
            if (before + 2 * toll[j] == cell(&band, i - size, j)) {
                memset(path -= size, A_ONLY, (size_t)size), i -= size;
                break;
            }
            if (size <= j && before + toll[j] + toll[j - size] == cell(&band, i, j - size)) {
                memset(path -= size, B_ONLY, (size_t)size), j -= size;
                break;
            }
        }
    }
    return_array(call, U8, path, end - path);
}
