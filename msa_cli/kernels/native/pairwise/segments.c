/* The twin of segments.py. */
#include "vector.h"

enum { WIDTH = LANES(float) };
static const float WALL = -1e9f;

typedef struct {
    const uint8_t *a;
    float *table; /* the scores along B of each letter, and then of the position after A's end */
    int64_t stride;
    float margin;
    Entry *a_best, *b_best;
} Segments;

/* Walks back from the last cell before the extension stopped, to the segment's peak and on to its
 * start. */
static void claim(const Segments *segments, int32_t i, int32_t j, float sum, float peak) {
    for (bool inside = false; sum > 0; i--, j--) {
        inside |= sum == peak;
        float from_start = sum;
        sum -= segments->table[segments->a[i] * segments->stride + j];
        if (!inside || MIN(from_start, peak - sum) < segments->margin) continue;
        if (peak > segments->a_best[i].value) segments->a_best[i] = (Entry){i, j, peak};
        if (peak > segments->b_best[j].value) segments->b_best[j] = (Entry){i, j, peak};
    }
}

KERNEL(segment_pairs) {
    Array a = array_argument(call, "a", U8, 1), b = array_argument(call, "b", U8, 1);
    Array scores = array_argument(call, "scores", F32, 2);
    vf32 cutoff = splat_f32((float)float_argument(call, "cutoff"));
    float drop = (float)float_argument(call, "drop");
    float margin = (float)float_argument(call, "margin");
    begin_work(call);

    int32_t n = (int32_t)a.size, m = (int32_t)b.size;
    int64_t letters = scores.shape[0], stride = round_up(m + 1, WIDTH);
    Segments segments = {a.data,
                         NEW(float, (letters + 1) * stride),
                         stride,
                         margin,
                         NEW_ZEROS(Entry, n),
                         NEW_ZEROS(Entry, m)};
    const uint8_t *codes = b.data;
    const float *matrix = scores.data;
    for (int64_t letter = 0; letter <= letters; letter++)
        for (int64_t j = 0; j < stride; j++)
            segments.table[letter * stride + j] =
                letter < letters && j < m ? matrix[letter * letters + codes[j]] : WALL;

    /* Each diagonal has a running sum and a peak. */
    float *sums = NEW_ZEROS(float, n + stride), *peaks = NEW_ZEROS(float, n + stride);
    for (int32_t i = 0; i <= n; i++) {
        const float *row = segments.table + (i < n ? segments.a[i] : letters) * stride;
        float *sum_at = sums + n - i, *peak_at = peaks + n - i;
        for (int32_t j = 0; j <= m; j += WIDTH) {
            vf32 sum = load_f32(sum_at + j) + load_f32(row + j), zero = {0};
            vf32 peak = max_f32(load_f32(peak_at + j), sum);
            vi32 is_over = (sum <= zero) | (sum < peak - drop);
            uint32_t lanes = lanes_greater_f32(SELECT(is_over, peak, zero), cutoff);
            for (; lanes; lanes &= lanes - 1) {
                int32_t at = j + __builtin_ctz(lanes);
                claim(&segments, i - 1, at - 1, sum_at[at], peak_at[at]);
            }
            store_f32(sum_at + j, SELECT(is_over, zero, sum));
            store_f32(peak_at + j, SELECT(is_over, zero, peak));
        }
        poll_interrupt(call, m);
    }

    Entry *pairs = segments.a_best;
    int64_t count = 0;
    for (int32_t i = 0; i < n; i++)
        if (pairs[i].value > 0 && segments.b_best[pairs[i].column].row == i)
            pairs[count++] = pairs[i];
    return_array(call, ENTRY, pairs, count);
}
