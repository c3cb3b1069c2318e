/* The twin of weight_matrices.py. The compiler vectorises its loops over the lanes. */
#include "call.h"

enum { LANES = 64 };

INLINE void scan(const uint8_t *letters, const int64_t *starts, const int16_t *bonuses,
                 int16_t count, const int16_t *matrices, int64_t width, int64_t size,
                 int16_t *restrict best, int16_t *restrict places) {
    for (int lane = 0; lane < LANES; lane++) best[lane] = INT16_MIN, places[lane] = 0;
    for (int16_t place = 0; place < count; place++) {
        int16_t sums[LANES];
        for (int lane = 0; lane < LANES; lane++) sums[lane] = bonuses[place];
        for (int64_t column = 0; column < width; column++) {
            const int16_t *own =
                matrices + (column * size + letters[starts[place] + column]) * LANES;
            for (int lane = 0; lane < LANES; lane++) sums[lane] += own[lane];
        }
        for (int lane = 0; lane < LANES; lane++) {
            places[lane] = sums[lane] > best[lane] ? place : places[lane];
            best[lane] = MAX(best[lane], sums[lane]);
        }
    }
}

KERNEL(best_windows) {
    Array letters = array_argument(call, "letters", U8, 1);
    Array starts = array_argument(call, "starts", I64, 1);
    Array bonuses = array_argument(call, "bonuses", I16, 1);
    Array groups = array_argument(call, "groups", I64, 1);
    Array matrices = array_argument(call, "matrices", I16, 3);
    int64_t width = matrices.shape[0], size = matrices.shape[1], count = matrices.shape[2];
    require(call, starts.size == bonuses.size && groups.size > 0 && count % LANES == 0,
            "the arrays do not fit");
    begin_work(call);

    const int64_t *offsets = groups.data, rows = groups.size - 1;
    int16_t *best = NEW(int16_t, rows *count), *places = NEW(int16_t, rows *count);
    int16_t *block = NEW(int16_t, width * size * LANES);
    for (int64_t first = 0; first < count; first += LANES) {
        for (int64_t cell = 0; cell < width * size; cell++)
            memcpy(block + cell * LANES, (int16_t *)matrices.data + cell * count + first,
                   LANES * sizeof *block);
        for (int64_t group = 0; group < rows; group++) {
            int64_t from = offsets[group], windows = offsets[group + 1] - from;
            scan(letters.data, (int64_t *)starts.data + from, (int16_t *)bonuses.data + from,
                 (int16_t)windows, block, width, size, best + group * count + first,
                 places + group * count + first);
            poll_interrupt(call, 4 * windows * width);
        }
    }
    return_matrix(call, I16, best, rows, count);
    return_matrix(call, I16, places, rows, count);
}
