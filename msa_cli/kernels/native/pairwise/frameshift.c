/* The twin of frameshift.py. Its loops are left for the compiler to vectorise. */
#include "call.h"

enum { LOWEST = INT32_MIN / 2 };

INLINE void take_codon(int32_t *restrict row, int32_t *restrict inserting, const int32_t *above,
                       const int32_t *scores, int64_t width, int32_t open, int32_t extend) {
    inserting[0] = MAX(above[0] - open, inserting[0] - extend);
    row[0] = MAX(row[0], inserting[0]);
    for (int64_t j = 1; j < width; j++) {
        int32_t alone = MAX(above[j] - open, inserting[j] - extend);
        int32_t best = MAX(alone, above[j - 1] + 2 * scores[j - 1]);
        inserting[j] = alone;
        row[j] = MAX(row[j], best);
    }
}

INLINE void take_piece(int32_t *restrict row, const int32_t *above, const int32_t *scores,
                       int64_t width, int32_t shift) {
    row[0] = MAX(row[0], (above[0] - shift) | 1);
    for (int64_t j = 1; j < width; j++) {
        int32_t best = (MAX(above[j], above[j - 1] + 2 * scores[j - 1]) - shift) | 1;
        row[j] = MAX(row[j], best);
    }
}

/* Skipping codons is the only step that runs along the row. Once the ramp of extension costs is
 * added, each cell depends on a single maximum. */
INLINE void skip_codons(int32_t *restrict row, int32_t *restrict peaks, const int32_t *ramp,
                        int64_t width, int32_t open) {
    int32_t peak = LOWEST;
    for (int64_t j = 0; j < width; j++) peaks[j] = row[j] + ramp[j];
#pragma GCC unroll 8
    for (int64_t j = 0; j < width; j++) peaks[j] = peak = MAX(peak, peaks[j]);
    for (int64_t j = 1; j < width; j++) row[j] = MAX(row[j], peaks[j - 1] - ramp[j - 1] - open);
}

KERNEL(fill_frames) {
    Array words = array_argument(call, "words", U8, 2);
    Array profile = array_argument(call, "profile", I32, 2);
    Array starts = array_argument(call, "starts", I32, 1);
    Array ends = array_argument(call, "ends", I32, 1);
    Array table = output_argument(call, "table", I32, 2);
    int32_t open = 2 * (int32_t)int_argument(call, "gap_open");
    int32_t extend = 2 * (int32_t)int_argument(call, "gap_extend");
    int32_t shift = 2 * (int32_t)int_argument(call, "shift");
    int64_t height = starts.size, rows = table.shape[0], width = table.shape[1];
    require(call, words.shape[0] == 3 && words.shape[1] == height && ends.size == height,
            "the gene's arrays differ in length");
    require(call, rows >= MIN(4, height) && width == profile.shape[1] + 1,
            "the table does not fit");
    begin_work(call);

    int32_t *inserting = NEW(int32_t, 3 * width), *peaks = NEW(int32_t, width);
    int32_t *ramp = NEW(int32_t, width), *cells = table.data;
    for (int64_t j = 0; j < 3 * width; j++) inserting[j] = LOWEST;
    for (int64_t j = 0; j < width; j++) ramp[j] = extend * (int32_t)j;
    int64_t best = LOWEST, best_i = 0, best_j = 0;
    for (int64_t i = 0; i < height; i++) {
        int32_t *row = cells + i % rows * width, start = 2 * ((int32_t *)starts.data)[i];
        for (int64_t j = 0; j < width; j++) row[j] = start;
        for (int64_t size = 1; size <= MIN(i, 3); size++) {
            const int32_t *above = cells + (i - size) % rows * width;
            int64_t word = ((uint8_t *)words.data)[(size - 1) * height + i];
            const int32_t *scores = (int32_t *)profile.data + word * (width - 1);
            if (size == 3)
                take_codon(row, inserting + i % 3 * width, above, scores, width, open, extend);
            else take_piece(row, above, scores, width, shift);
        }
        skip_codons(row, peaks, ramp, width, open);

        int32_t highest = LOWEST;
        for (int64_t j = 0; j < width; j++) highest = MAX(highest, row[j]);
        int64_t total = highest + 2 * (int64_t)((int32_t *)ends.data)[i];
        if (total > best) {
            best = total, best_i = i, best_j = 0;
            while (row[best_j] != highest) best_j++;
        }
        poll_interrupt(call, width);
    }
    return_int(call, best);
    return_int(call, best_i);
    return_int(call, best_j);
}
